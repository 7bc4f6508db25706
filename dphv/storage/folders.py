"""Folders of tables with a manifest, written at a URI through Spark Connect.

Connect can neither rename nor write a single file. So a folder is written where it will stay, with
its manifest last, and the manifest is itself a folder that holds one text file.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TypeVar

from dphv.errors import DphvError
from dphv.storage import committed
from dphv.storage.failures import access_errors
from dphv.storage.paths import base_name
from dphv.storage.places import Storage, storage_for
from dphv.storage.staging import refuse_inputs

T = TypeVar("T")


def write_manifest(path: str, data: bytes, engine: Any) -> None:
    """On any storage. Where it can, the file is flushed by a rename."""
    if committed.is_committed(path, engine):
        text = engine.session.createDataFrame([(data.decode().rstrip(),)], "value string")
        text.coalesce(1).write.text(path, compression="none")
        return
    storage = storage_for(path, engine)
    with storage.open_write(f"{path}.unfinished") as file:
        file.write(data)
    storage.rename(f"{path}.unfinished", path)


def read_manifest(storage: Storage, path: str) -> bytes | None:
    """None for a folder that shows no text. Before Spark 4.3, Connect shows a plain one so too."""
    files = [path]
    if storage.is_dir(path):
        files = [file for file in storage.list(path) if base_name(file).startswith("part-")]
    for name in files:
        with storage.open_read(name) as file:
            return file.read()
    return None


def check_in_place(path: str, engine: Any, inputs: Iterable[Any]) -> None:
    """Refuse, before the work, a URI that holds an input or that the server cannot write."""
    from dphv.storage.connect import forget_listings

    forget_listings(engine)
    with access_errors("write", path):
        if storage_for(path, engine).exists(path):
            refuse_inputs(path, engine, inputs)
    committed.try_beside(path, engine)


def write_in_place(
    path: str, spare: str, engine: Any, write: Callable[[str], T], *, is_whole: bool
) -> T:
    """`write(path)`. If `path` holds whole output, `spare` first gets a copy of the new one."""
    from dphv.storage.connect import forget_listings, remove

    def written(folder: str) -> T:
        try:
            remove(engine.session, folder)
            forget_listings(engine)
            return write(folder)
        except BaseException:
            with suppress(Exception):  # The failure that brought us here matters more.
                remove(engine.session, folder)
            raise
        finally:
            forget_listings(engine)

    if is_whole:
        written(spare)
    try:
        outcome = written(path)
    except Exception as error:
        if not is_whole:
            raise
        raise DphvError(
            f"Spark failed while it replaced {path}; the new output is whole in {spare}"
        ) from error
    remove(engine.session, spare)
    return outcome
