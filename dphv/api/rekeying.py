"""A DataFrame joined to keys that Spark hashes to their parts, with the DataFrame API alone.

Expressions are SQL, since `pyspark.sql.functions` serves only one kind of session in a process.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pyarrow as pa
from pyspark.errors import AnalysisException
from pyspark.sql import Column, DataFrame
from pyspark.sql.types import DataType, StringType, StructType

from dphv.engine.spark.frames import frame_of_table
from dphv.errors import InputError

# Spark cannot tell the size of a table that Python unpacks, so a hint chooses the join.
_BROADCAST_BYTES = 8 * 2**20
_REMEDY = "filter such rows out, or add them to the graph with vertices="


class Lookup(NamedTuple):
    columns: Sequence[str]  # of the DataFrame, which together hold a vertex's id
    table: pa.Table  # each vertex's id and key

    @property
    def name(self) -> str:
        return f"the column {', '.join(map(repr, self.columns))}"


def rekey(df: Any, lookups: Sequence[Lookup]) -> DataFrame:
    """Each key replaces the last of its id's columns that no other id uses."""
    joined, keys = _with_keys(df, lookups)
    columns = joined.columns[: len(df.columns)]
    used = [name for lookup in lookups for name in lookup.columns]
    for lookup, key in zip(lookups, keys, strict=True):
        if not (own := [name for name in lookup.columns if used.count(name) == 1]):
            raise InputError(f"{lookup.name} is named twice; name each id once")
        columns[df.columns.index(own[-1])] = key
    return joined.selectExpr(*columns).toDF(*df.columns)


def repartition(df: Any, lookup: Lookup, k: int) -> DataFrame:
    joined, (key,) = _with_keys(df, [lookup])
    keyed = joined.selectExpr(*joined.columns[: len(df.columns)], f"{key} AS key")
    return keyed.repartition(k, "key").drop("key").toDF(*df.columns)


def _with_keys(df: Any, lookups: Sequence[Lookup]) -> tuple[DataFrame, list[str]]:
    """`df` with its columns called c0, c1 and so on, and the keys. Unknown ids are refused."""
    joined = df.toDF(*(f"c{at}" for at in range(len(df.columns))))
    places = [[_place(df, name) for name in lookup.columns] for lookup in lookups]
    for number, lookup in enumerate(lookups):
        joined = _joined(joined, places[number], lookup, number)
    found = [f"key{number}" for number in range(len(lookups))]
    shown = [*found, *dict.fromkeys(name for own in places for name in own)]
    for row in joined.where(" OR ".join(f"{key} IS NULL" for key in found)).select(*shown).take(1):
        number = row.index(None)
        stranger = ", ".join(repr(row[name]) for name in places[number])
        raise InputError(
            f"{lookups[number].name} holds {stranger}, which is not a vertex of the graph;"
            f" {_REMEDY}"
        )
    # The rows may change between this check and the caller's action.
    failure = f"raise_error('dphv: an id is not a vertex of the graph; {_REMEDY}')"
    return joined, [f"coalesce({key}, {failure})" for key in found]


def _place(df: DataFrame, name: str) -> str:
    if df.columns.count(name) != 1:
        problem = "there are two columns" if name in df.columns else "there is no column"
        raise InputError(f"{problem} {name!r}; name one of {', '.join(df.columns)}")
    return f"c{df.columns.index(name)}"


def _joined(df: DataFrame, columns: list[str], lookup: Lookup, number: int) -> DataFrame:
    keys = frame_of_table(df.sparkSession, lookup.table).toDF(f"id{number}", f"key{number}")
    theirs, ours = _leaves(df, columns), _leaves(keys, [f"id{number}"])
    keys = keys.hint("broadcast" if lookup.table.nbytes <= _BROADCAST_BYTES else "merge")
    try:
        if len(theirs) == len(ours):
            joined = df.join(keys, list(map(_equal, theirs, ours)), "left")
            joined.schema  # noqa: B018 (Connect checks the types only now)
            return joined
    except AnalysisException as error:
        if "DATATYPE_MISMATCH" not in str(error):
            raise
    given = ", ".join(df.schema[name].dataType.simpleString() for name in columns)
    raise InputError(
        f"{lookup.name} has the type {given}, and the graph's ids have"
        f" {keys.schema[0].dataType.simpleString()}; cast it, or list the columns of a composite id"
    )


Leaf = tuple[Column, DataType]


def _leaves(df: DataFrame, names: list[str]) -> list[Leaf]:
    """The columns, with structs taken apart, so that the names of their fields do not matter."""

    def parts(column: Column, kind: DataType) -> list[Leaf]:
        if not isinstance(kind, StructType):
            return [(column, kind)]
        return [leaf for field in kind for leaf in parts(column[field.name], field.dataType)]

    return [leaf for name in names for leaf in parts(df[name], df.schema[name].dataType)]


def _equal(theirs: Leaf, ours: Leaf) -> Column:
    if isinstance(theirs[1], StringType) or isinstance(ours[1], StringType):
        # Spark would compare them as numbers, and take "007" for 7.
        return theirs[0].cast("string") == ours[0].cast("string")
    return theirs[0] == ours[0]
