"""GML: keys, each with a value or with a list of more keys in square brackets."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from dphv.errors import InputError
from dphv.ingest.faults import shown
from dphv.io.files.head import Head
from dphv.io.files.listing import File
from dphv.io.formats.documents import DEEPEST, Document, Network, read_document
from dphv.io.reading import Reading, Request

# Writers leave quotes inside strings, with or without a backslash.
_STRING = r'"(?:[^"\\]++|\\"(?![ \t]*[\n\]])|\\|"(?![\s\]]))*+"'
_ENTRY = re.compile(
    rf'(?:\s|#[^\n]*)*+(?:(\])|([^\s"\[\]]++)\s*+(?:(\[)|({_STRING})|([^\s"\[\]]++))|(\Z)|(?=.))'
)
_ENTITY = re.compile(r"&(?:#\d{1,7}|#x[0-9a-fA-F]{1,6}|[a-zA-Z]\w*);")


class _List(NamedTuple):
    key: str
    line: int
    values: dict[str, str]


def read(files: list[File], head: Head, request: Request) -> Reading:
    document = read_document(head, request)
    network, declared, graphs = Network(head, document.guessed), set(), 0
    undeclared: dict[str, int] = {}  # the line where an edge names a node that has not come yet
    for parent, (key, line, values) in _lists(document):
        if key == "node" and parent.key == "graph":
            name = _required(values, "id", "node", head.at(line))
            if name in declared:
                raise InputError(
                    f"{head.at(line)}: two nodes have the id {shown(name)}; change one"
                )
            declared.add(name)
            network.vertex(line, name, values)
        elif key == "edge" and parent.key == "graph":
            src, dst = (_required(values, end, key, head.at(line)) for end in ("source", "target"))
            undeclared |= {end: line for end in (src, dst) if end not in declared}
            directed = values.pop("directed", parent.values.get("directed", "0"))
            network.edge(line, (src, dst), values, directed not in ("0", "false"))
        elif key == "graphics":
            parent.values.update({axis: values[axis] for axis in "xy" if axis in values})
        elif key == "graph" and not parent.key and (graphs := graphs + 1) > 1:
            raise InputError(f"{head.at(line)}: a second graph starts; give each its own file")
    for name in sorted(undeclared.keys() - declared, key=undeclared.__getitem__):
        place = head.at(undeclared[name])
        raise InputError(f"{place}: no node has the id {shown(name)}; add it, or remove the edge")
    return network.reading("gml", request, by_label=True)


def _required(values: dict[str, str], key: str, what: str, place: str) -> str:
    if key not in values:
        raise InputError(f"{place}: the {what} has no {key}; give it one")
    return values.pop(key)


def _lists(document: Document) -> Iterator[tuple[_List, _List]]:
    """Each list as it closes, after the list that holds it."""
    text, stack, line, counted = document.text, [_List("", 1, {})], 1, 0
    for entry in _ENTRY.finditer(text):
        closing, key, opening, string, word, end = entry.groups()
        if string or word:
            value = word or _ENTITY.sub(lambda found: html.unescape(found[0]), string[1:-1])
            stack[-1].values[key] = value
        elif opening and len(stack) <= DEEPEST:
            line, counted = line + text.count("\n", counted, entry.start(2)), entry.start(2)
            stack.append(_List(key.lower(), line, {}))
        elif opening:
            raise document.fault(entry.end(), f"lists nest over {DEEPEST} deep; flatten them")
        elif closing and len(stack) > 1:
            yield stack[-2], stack.pop()
        elif end is None:
            found = shown(text[entry.end() - bool(closing) :][:80].partition("\n")[0])
            raise document.fault(entry.end(), f"expected a key and value, not {found}; correct it")
    if len(stack) > 1:
        raise InputError(
            f"{document.head.at(stack[-1].line)}: the [ is never closed; copy the file again if it"
            " is cut short"
        )
