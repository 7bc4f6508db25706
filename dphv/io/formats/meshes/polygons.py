"""Wavefront OBJ and OFF. meshio misreads OBJ's relative indices, and refuses OFF's polygons."""

import re
from collections.abc import Iterator
from itertools import groupby, islice

import numpy as np

from dphv.errors import InputError
from dphv.ingest.faults import shown
from dphv.ingest.mesh import Cells, Mesh
from dphv.io.formats.documents import Document

Line = tuple[int, list[str]]  # its number, and its words
_TYPES = {1: "vertex", 2: "line", 3: "triangle", 4: "quad"}


def read_obj(document: Document) -> Mesh:
    points: list[Line] = []
    faces: list[tuple[int, list[int]]] = []
    for line, (kind, *words) in _lines(document):
        if kind == "v":
            points.append((line, words))
        elif kind == "f":
            given = _integers(document, line, [word.partition("/")[0] for word in words])
            faces.append((line, [at + len(points) if at < 0 else at - 1 for at in given]))
    return _mesh(document, points, faces)


def read_off(document: Document) -> Mesh:
    text = re.sub(r"\A((?:\s|#[^\n]*)*+)[A-Z]*OFF", r"\1", document.text)
    lines = _lines(document._replace(text=text))
    first, words = next(lines, (1, []))
    point_count, face_count = _integers(document, first, [*words, "", ""][:2])
    points, faces = list(islice(lines, max(point_count, 0))), []
    for line, words in islice(lines, max(face_count, 0)):
        (size,) = _integers(document, line, words[:1])
        while len(words) <= size:  # Corners may go on below. What follows them is a colour.
            words += next(lines, (0, [""]))[1]
            if not words[-1]:
                break
        faces.append((line, _integers(document, line, words[1 : max(size, 0) + 1])))
    if (len(points), len(faces)) != (point_count, face_count) or next(lines, None):
        raise InputError(
            f"{document.head.at(first)}: the lines are not the {point_count:,} points and"
            f" {face_count:,} faces declared here; copy the file again, or correct the counts"
        )
    return _mesh(document, points, faces)


def _lines(document: Document) -> Iterator[Line]:
    waiting: list[str] = []
    for line, text in enumerate(document.text.split("\n"), 1):
        waiting += text.partition("#")[0].removesuffix("\\").split()
        if waiting and not text.endswith("\\"):
            yield line, waiting
            waiting = []


def _integers(document: Document, line: int, words: list[str]) -> list[int]:
    for word in words:
        if not re.fullmatch("-?[0-9]{1,18}", word):
            place = document.head.at(line)
            raise InputError(f"{place}: expected a whole number, not {shown(word)}; correct it")
    return list(map(int, words))


def _mesh(document: Document, points: list[Line], faces: list[tuple[int, list[int]]]) -> Mesh:
    coordinates = np.zeros((len(points), 3))
    for at, (line, words) in enumerate(points):
        try:
            coordinates[at, : len(words)] = [float(word.replace(",", ".")) for word in words[:3]]
        except ValueError:
            place = document.head.at(line)
            raise InputError(f"{place}: the coordinates are not numbers; correct them") from None
    for line, face in faces:
        if not face or min(face) < 0 or max(face) >= len(points):
            raise InputError(
                f"{document.head.at(line)}: the face needs points among the {len(points):,} that"
                " are listed; correct it"
            )
    runs = groupby((face for _, face in faces), len)
    blocks = [Cells(_TYPES.get(size, "polygon"), np.array(list(run))) for size, run in runs]
    return Mesh(coordinates, blocks)
