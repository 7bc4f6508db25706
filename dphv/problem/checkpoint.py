"""A folder from which a run resumes after its driver has died.

    checkpoint.json   the format's version, and which graph, problem and options the run has
    NAME.npz          a finished step's array, marked with the run and the name that it belongs to

Every file is written aside and renamed, and a zip's checksum shows damage.

A step whose meaning changes takes a new name. Once that is computed, the later steps of release 0.1
no longer apply either, and are computed again.
"""

import hashlib
import io
import json
import logging
import os
from collections.abc import Callable, Container, Mapping
from typing import Any

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.engine.protocol import Engine
from dphv.errors import InputError
from dphv.problem.fingerprints import graph_fingerprint, problem_fingerprint
from dphv.problem.problem import Problem
from dphv.storage.paths import joined
from dphv.storage.places import storage_for
from dphv.storage.staging import staged

VERSION = 1  # of the layout
_FORMAT = "dphv-checkpoint"
_MANIFEST = "checkpoint.json"
_OWN = "/2"  # This ends the mark of every step, except those that release 0.1 stored.
_UNNAMED = {"objective": "cut"}  # a manifest leaves these defaults out
_REMEDY = "delete it, or give --checkpoint another folder"


def open_checkpoint(
    folder: str | os.PathLike[str],
    graph: BlockGraph,
    problem: Problem,
    options: Mapping[str, Any],
    rounded_edges: bool = False,
    has_targets: bool = False,
) -> "FolderCheckpoint":
    """Start a checkpoint, or take up this same run's. `options` are all that shape the answer."""
    manifest = {
        "format": _FORMAT,
        "version": VERSION,
        "graph": graph_fingerprint(graph),
        "problem": problem_fingerprint(problem),
        "options": json.loads(json.dumps(dict(options), default=str)),
    }
    # Release 0.1 made other integers of fractions, so in its checkpoints these marks may differ.
    marks = ["hash", "costs"] if rounded_edges else []
    if any(problem.slack) or any(scale != 1 for scale in problem.scales):
        marks += ["weights", "limits", "minimums"]
    elif has_targets:  # Earlier releases let the noise in a share such as 1/6 raise its limit.
        marks += ["limits"]
    if marks:
        manifest["rounded"] = marks
    return FolderCheckpoint(os.fspath(folder), graph.engine, manifest)


class FolderCheckpoint:
    def __init__(self, folder: str, engine: Engine, manifest: dict[str, Any]) -> None:
        self._folder = folder
        self._engine = engine
        self._storage = storage_for(folder, engine)
        self._suffix = ".npz"
        self._inheriting = True  # whether release 0.1 made all the steps so far
        if self._storage.exists(self._path(_MANIFEST)):
            manifest = self._verified(manifest)
        else:
            self._require_empty()
            self._write(_MANIFEST, _text(manifest) + b"\n")
        self._run = _digest(manifest)

    def step(self, name: str, compute: Callable[[], np.ndarray]) -> np.ndarray:
        file, mark = name + self._suffix, f"{self._run}/{name}"
        if self._storage.exists(self._path(file)):
            values, inherited = self._load(file, mark)
            self._inheriting &= inherited
            if self._inheriting or not inherited:
                logging.getLogger("dphv").info("resumed %s from the checkpoint", name)
                return values
        self._inheriting = False
        values = compute()
        packed = io.BytesIO()
        np.savez(packed, values=values, mark=f"{mark}{_OWN}")
        self._write(file, packed.getvalue())
        return values

    def _verified(self, wanted: dict[str, Any]) -> dict[str, Any]:
        """The manifest that marks this run's steps."""
        try:
            stored = json.loads(self._read(_MANIFEST))
            if stored["format"] != _FORMAT:
                raise ValueError(stored["format"])
            unsure = set(wanted.get("rounded", ())) - set(stored.get("rounded", ()))
            difference, doubt = _difference(stored, wanted, unsure), _difference(stored, wanted, ())
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(
                f"the checkpoint {self._folder} has a damaged {_MANIFEST}: {_REMEDY}"
            ) from error
        if difference:
            raise InputError(f"the checkpoint {self._folder} is from {difference}: {_REMEDY}")
        if not doubt:
            return stored
        logging.getLogger("dphv").warning(
            f"the checkpoint {self._folder} is from a release that rounded fractions differently,"
            " so its steps are left as they are and computed again"
        )
        self._suffix = f".{_digest(wanted)[:8]}.npz"
        return wanted

    def _require_empty(self) -> None:
        if not self._folder:
            raise InputError("the checkpoint's name is empty: give --checkpoint a folder")
        if not self._storage.exists(self._folder):
            return
        if not self._storage.is_dir(self._folder):
            raise InputError(f"the checkpoint {self._folder} is a file: give --checkpoint a folder")
        entries = self._storage.list(self._folder)
        if any(not os.path.basename(entry).startswith(".") for entry in entries):
            raise InputError(
                f"the checkpoint {self._folder} holds files but no {_MANIFEST}: "
                "give --checkpoint a new or empty folder"
            )

    def _load(self, file: str, mark: str) -> tuple[np.ndarray, bool]:
        """The step, and whether release 0.1 made it."""
        packed = io.BytesIO(self._read(file))
        try:
            with np.load(packed, allow_pickle=False) as stored:
                found = str(stored["mark"])
                intact = stored.zip.testzip() is None and found in (mark, mark + _OWN)
                values: np.ndarray = np.require(stored["values"], requirements="W")
        except Exception:  # zipfile and numpy have many ways to say that the bytes are wrong.
            intact = False
        if not intact:
            raise InputError(
                f"the checkpoint file {self._path(file)} is damaged, or from another run: "
                "delete it, and its step is computed again"
            )
        return values, found == mark

    def _read(self, file: str) -> bytes:
        try:
            with self._storage.open_read(self._path(file)) as stream:
                return stream.read()
        except OSError as error:
            reason = error.strerror or error
            raise InputError(f"cannot read the checkpoint {self._path(file)}: {reason}") from error

    def _write(self, file: str, content: bytes) -> None:
        with (
            staged(self._path(file), self._engine, overwrite=True) as aside,
            self._storage.open_write(aside) as stream,
        ):
            stream.write(content)

    def _path(self, file: str) -> str:
        return joined(self._folder, file)


def _text(manifest: dict[str, Any]) -> bytes:
    return json.dumps(manifest, indent=2, sort_keys=True).encode()


def _digest(manifest: dict[str, Any]) -> str:
    return hashlib.sha256(_text(manifest)).hexdigest()


def _difference(stored: dict[str, Any], wanted: dict[str, Any], unsure: Container) -> str | None:
    def differing(of: str) -> list[str]:
        marks = wanted[of].items()
        return [name for name, mark in marks if stored[of][name] != mark and name not in unsure]

    if stored["version"] != VERSION:
        return f"another release (format version {stored['version']}; this one reads {VERSION})"
    if differing("graph"):
        return "another graph"
    before, now = _UNNAMED | stored["options"], _UNNAMED | wanted["options"]
    changes = [
        f"{name} was {before.get(name)!r} and is {now.get(name)!r}"
        for name in sorted({*before, *now})
        if before.get(name) != now.get(name) and name != "sizes"
    ]
    if changes:
        return f"other options ({'; '.join(changes)})"
    if before.get("sizes") != now.get("sizes"):
        return "a graph with other vertex sizes"
    changes = differing("problem")
    return f"other options (it differs in: {', '.join(changes)})" if changes else None
