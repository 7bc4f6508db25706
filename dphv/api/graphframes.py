"""A partition as a GraphFrame. Nothing else in dphv needs the package or its jar."""

from typing import TYPE_CHECKING, Any

from dphv.errors import DphvError, InputError
from dphv.storage.paths import is_remote

if TYPE_CHECKING:
    from pyspark.sql import DataFrame


def to_graphframe(source: Any, assignment: "DataFrame") -> Any:
    """`source` with a `part` column on its vertices, in place of any that they had.

    `source` is a GraphFrame or a Spark DataFrame of edges; `assignment` has `id` and `part`.
    """
    if hasattr(source, "triplets"):
        return _graphframe(_with_parts(source.vertices, assignment), source.edges)
    if not {"src", "dst"} <= set(getattr(source, "columns", ())):
        raise InputError(
            "to_graphframe needs a graph that came as a GraphFrame, or as a Spark DataFrame with "
            "the columns src and dst; for any other, use GraphFrame(result.to_spark(), edges)"
        )
    return _graphframe(assignment, source)


def _with_parts(vertices: "DataFrame", assignment: "DataFrame") -> "DataFrame":
    vertices = vertices.drop("part")
    key = vertices["id"]
    same = key.cast(assignment.schema["id"].dataType) == assignment["id"]
    return vertices.join(assignment, same, "left").drop(assignment["id"])


def _graphframe(vertices: "DataFrame", edges: "DataFrame") -> Any:
    try:
        from graphframes import GraphFrame
    except ImportError as error:
        raise DphvError(
            "to_graphframe needs the GraphFrames package: pip install 'dphv[graphframes]'"
        ) from error
    if is_remote(vertices):
        raise InputError("to_graphframe does not run on Spark Connect; join to_spark() instead")
    _require_jar(vertices.sparkSession)
    return GraphFrame(vertices, edges)


def _require_jar(session: Any) -> None:
    loader = session.sparkContext._jvm.Thread.currentThread().getContextClassLoader()
    if loader.getResource("org/graphframes/GraphFrame.class") is None:
        build = "spark3_2.12" if session.version.startswith("3.") else "spark4_2.13"
        raise DphvError(
            "to_graphframe needs the GraphFrames jar: start Spark with --packages (or "
            f"spark.jars.packages) io.graphframes:graphframes-{build}:{_installed_version()}"
        )


def _installed_version() -> str:
    from importlib import metadata

    try:
        return metadata.version("graphframes-py")
    except metadata.PackageNotFoundError:
        return "VERSION"
