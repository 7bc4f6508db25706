"""An edge a line, in a notation that is no table: N-Triples, networkx's, `a -> b` and `(a, b)`."""

import re
from functools import partial
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from dphv.errors import InputError
from dphv.ingest.arrays import is_blank, matches, numpy_of, texts, where
from dphv.ingest.faults import refuse_first, shown
from dphv.ingest.ids import as_written
from dphv.ingest.numbers import Notation
from dphv.ingest.rows import with_notes
from dphv.io.detect.columns import Roles
from dphv.io.files.chunks import on_lines
from dphv.io.files.head import Head, require_text
from dphv.io.files.listing import File
from dphv.io.files.spans import Chunk
from dphv.io.formats.lines import Parsed, first_lines, read_lines, unquoted
from dphv.io.formats.text.fields import Dialect, Fields, checked_ids
from dphv.io.reading import Reading, Request, edge_rows

_NUMBER = r"[+-]?[\d.]+(?:[eE][+-]?\d+)?"
_DATA = rf"(?P<data>\{{.*\}}|{_NUMBER})"
_TUPLE = r"\((?:[^()]|\([^()]*\))*,(?:[^()]|\([^()]*\))*\)"
_ITEM = r"""u?'[^']*'|"[^"]*"|[^\s,;()\[\]{}]+"""
_ARROW = r"(?:<?-{1,2}>|<?=>|→)"
_TERM = r"<[^<>\s]*>|_:\S*[^\s.]"
_LITERAL = r'"(?:[^"\\]|\\.)*"(?:@[\w-]+|\^\^<[^>]*>)?'
_ESCAPE = re.compile(r"\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}")
_BLANK_NODES = (
    "each file has its own blank nodes, so _:b of the second is _:2.b; join files that share them"
)
_BRACKETS = r"^[\[\]]+,?$"


def _pair(end: str, between: str, after: str, before: str = "") -> str:
    return rf"^{before}(?P<src>{end}){between}(?P<dst>{end}){after}\s*(?:#.*)?$"


class Grammar(NamedTuple):
    sign: str  # a pattern that tells a line of this notation from a table's
    forms: tuple[str, ...]  # patterns with the groups src, dst and perhaps data or relation
    expected: str
    remedy: str = "correct it"
    kept: str = ""  # the group that is stored beside the ends


_TRIPLE = (
    rf"^(?P<src>{_TERM})\s*(?P<relation><[^<>\s]*>)\s*(?:(?P<dst>{_TERM})|{_LITERAL})"
    rf"\s*(?:{_TERM})?\s*\.\s*(?:#.*)?$"
)
_ENCLOSED = tuple(
    _pair(end, r"\s*[,;\s]\s*", rf"(?:\s*[,;\s]\s*{_DATA})?\s*[\])}}]+[,;]?", rf"\[?{opening}\s*")
    for end, opening in ((_ITEM, r"[\[({]"), (_TUPLE, r"\("))
)
_POINTING = (
    _pair(r"\d+", rf"\s*{_ARROW}\s*", r"\s*:\s*[^\d\s.+-].*"),
    _pair(r"[^\s,;>]+?", rf"(?:\s*{_ARROW}\s*|\s+--\s+)", rf"(?:\s*[\s:,]\s*{_DATA})?;?"),
    _pair(r"\w+", r"\s*--?\s*", ";?"),
    _pair(r"[^\t,;>]*[^\d\s,;>:]", rf" +(?:{_ARROW}|--) +", rf"\s*[\s:,]\s*{_DATA};?"),
    _pair(r"[^\t,;>\[]+?", rf" +(?:{_ARROW}|--) +", rf"(?:\s*[\t:,]\s*{_DATA})?;?"),
)
GRAMMARS = {
    "ntriples": Grammar(
        _TRIPLE,
        (_TRIPLE,),
        "`<subject> <predicate> <object> .`",
        "correct it, or remove it if it has a triple term of RDF 1.2 or RDF-star",
        "relation",
    ),
    "networkx": Grammar(
        rf"^(\S+\s+\S+\s+|[^\t]+\t[^\t]+\t|[^,;|]+[,;|][^,;|]+[,;|]|[^\d\t,{{][^\t,]* )"
        rf"""\{{(['"].*)?\}}(\s*#.*)?$|^{_TUPLE}[\s,;]+{_TUPLE}""",
        (
            _pair(rf"{_TUPLE}|[^\s{{]+", r"\s+", rf"(?:\s+{_DATA})?"),
            *(
                _pair(rf"{_TUPLE}|[^{mark}{{]+", f"[{mark}]", rf"(?:[{mark}]{_DATA})?")
                for mark in (r"\t", ",", ";", "|")
            ),
        ),
        "two names and their attributes",
        "where names hold blanks, write the file with delimiter='\\t'",
        kept="data",
    ),
    "tuples": Grammar(
        "|".join((*_ENCLOSED, r"^\[\(.*,.*\)")), _ENCLOSED, "`(a, b)`", "write one edge a line"
    ),
    "arrows": Grammar(
        "|".join((*_POINTING, rf"^[^\t,;]+ {_ARROW} ")),
        _POINTING,
        "`a -> b`",
        "write one edge a line, or give --format adjlist for lists of neighbours",
    ),
}


def edge_lines(head: Head) -> pa.Array:
    lines = first_lines(head)
    return lines.filter(where(~matches(lines, _BRACKETS)))


class Form(NamedTuple):
    grammar: Grammar
    pattern: str
    weight: str | None  # the attribute that holds it
    keep: bool
    several: bool  # whether there are several files


def read(files: list[File], head: Head, request: Request) -> Reading:
    require_text(head)
    name, options, lines = str(request.options.format), request.options, edge_lines(head)
    grammar, asked = GRAMMARS[name], options.weight not in (None, "none")
    pattern = max(grammar.forms, key=lambda form: matches(lines, form).sum())
    weight = "weight" if options.weight in (None, "3") else str(options.weight)
    has_weights = matches(lines, _attribute(weight)).any()
    if "<data>" in pattern and weight == "weight":
        data = pc.extract_regex(lines, pattern).drop_null().field("data")
        has_weights |= matches(data, f"^{_NUMBER}$").any()
    if asked and not ("<data>" in pattern and (has_weights or not head.complete)):
        raise InputError(f"the edges of {request.name} have no {shown(weight)}; leave out --weight")
    # Past the first lines an attribute may yet turn up, and an edge without it weighs 1.
    is_open = name == "networkx" and not head.complete
    is_weighted = not options.unweighted and (has_weights or asked or is_open)
    form = Form(grammar, pattern, weight if is_weighted else None, request.keep, len(files) > 1)
    reading = read_lines(name, files, request, partial(_parsed, form))
    if form.weight and (has_weights or asked):
        reading.columns = {"weight": weight}
    if name == "ntriples" and reading.vertices is not None:
        reading.notes.append("triples whose object is a literal give a vertex, but no edge")
    return reading


def _attribute(name: str) -> str:
    """A pattern for a dictionary's entry. numpy 2 prints its numbers as np.float64(0.5)."""
    return rf"""[{{,]\s*u?['"]{re.escape(name)}['"]:\s*(?:np\.\w+\()?['"]?(?P<value>[^,)}}'"]*)"""


def _parsed(form: Form, chunk: Chunk) -> Parsed:
    fields = Fields(chunk, Dialect("\n"), 1, [0])
    lines = fields.text(0)
    parts, is_filler = pc.extract_regex(lines, form.pattern), matches(lines, _BRACKETS)
    with fields.located():
        refuse_first(
            numpy_of(parts.is_null()) & ~is_filler,
            lambda row: (
                f"expected {form.grammar.expected}, not {shown(lines[row].as_py())};"
                f" {form.grammar.remedy}"
            ),
        )
    is_edge = ~is_filler & ~is_blank(parts.field("dst"))
    ends = [unquoted(parts.field(end)) for end in ("src", "dst")]
    is_rdf = form.pattern == _TRIPLE
    has_blanks = is_rdf and form.several and any(matches(end, "^_:").any() for end in ends)
    if is_rdf:
        ends = [_terms(end, f"{chunk.key[0] + 1}." * form.several) for end in ends]
    alone = ends[0].filter(where(~is_filler & ~is_edge))
    parts, numbers = parts.filter(where(is_edge)), fields.lines[is_edge]
    with on_lines(chunk, lambda row: int(numbers[row])):
        columns = {
            at: checked_ids(as_written(end.filter(where(is_edge))), chunk.guessed)
            for at, end in enumerate(ends)
        }
        if form.weight is not None:
            columns[2] = _weights(parts.field("data"), form.weight)
        if form.keep and form.grammar.kept:
            columns[3] = parts.field(form.grammar.kept)
        roles = Roles(0, 1, None if form.weight is None else 2)
        names = ["src", "dst", form.weight or "", form.grammar.kept]
        rows = edge_rows(columns, names, roles, Notation("."))
    return Parsed(with_notes(rows, [_BLANK_NODES] * has_blanks), alone)


def _terms(terms: pa.Array, scope: str) -> pa.Array:
    """RDF's terms without their escapes, and with `scope` before the label of a blank node."""
    if scope:
        terms = pc.replace_substring_regex(terms, "^_:", f"_:{scope}")
    if not (escaped := matches(terms, r"\\[uU]")).any():
        return terms
    distinct = pc.dictionary_encode(terms.filter(where(escaped)))
    plain = [_ESCAPE.sub(_letter, term) for term in distinct.dictionary.to_pylist()]
    return pc.replace_with_mask(terms, where(escaped), texts(plain).take(distinct.indices))


def _letter(escape: re.Match[str]) -> str:
    code = int(escape[0][2:], 16)
    return escape[0] if 0xD800 <= code < 0xE000 or code > 0x10FFFF else chr(code)


def _weights(data: pa.Array, name: str) -> pa.Array:
    """A bare number, or else the attribute, or else 1."""
    named = pc.struct_field(pc.extract_regex(data, _attribute(name)), "value")
    return pc.coalesce(named, pc.replace_substring_regex(data, r"^(\{.*)?$", "1"))
