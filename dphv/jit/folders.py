"""The folders in which compiled kernels are kept."""

import functools
import os
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs

BUNDLE = Path(__file__).parent / "bundle"
INSTALLED = Path(__file__).parent / "__pycache__" / "kernels"


@functools.cache
def cache_root() -> Path:
    """The first folder that can be written to. Without one, each run compiles for itself."""
    for find in (_chosen, _user_cache, _private_temporary):
        with suppress(OSError, RuntimeError, KeyError):  # The last two mean that there is no home.
            (folder := find()).mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=folder, buffering=0) as trial:
                trial.write(b"?")  # A full disk may still take an empty file.
            return folder
    return INSTALLED


def _chosen() -> Path:
    return Path(os.environ.get("DPHV_CACHE_DIR") or INSTALLED).expanduser().absolute()


def _user_cache() -> Path:
    return platformdirs.user_cache_path("dphv").expanduser()


def _private_temporary() -> Path:
    """Cached code is executed, so a folder in the shared temporary space must be ours alone."""
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir()) / f"dphv-kernels-{os.getuid()}"
        with suppress(FileExistsError):
            folder.mkdir(mode=0o700, exist_ok=True)
            status = folder.lstat()
            if status.st_uid == os.getuid() and not status.st_mode & 0o077:
                return folder
    return Path(tempfile.mkdtemp(prefix="dphv-kernels-"))
