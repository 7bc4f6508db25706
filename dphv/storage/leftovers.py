"""Hidden names for output on its way, and tidying those that a killed process left.

A name says which target and which process it belongs to, so that a later run on the same machine
can tell what is abandoned from what another run is still writing.
"""

import os
import re
import secrets
import socket
import zlib
from contextlib import suppress
from pathlib import PurePosixPath

from dphv.storage.paths import joined, parent_of
from dphv.storage.places import Storage

_LONGEST_SUFFIXES = 40  # A file's name has a limit, which the target's own may nearly reach.


def aside(target: str, kind: str, name: str = "") -> str:
    """A new sibling of `target` with the suffixes of `name`. `kind` is "new" or "old"."""
    suffixes = "".join(PurePosixPath(name).suffixes[-2:])[-_LONGEST_SUFFIXES:]
    hidden = f"{_prefix(target)}{os.getpid()}-{kind}-{secrets.token_hex(4)}{suffixes}"
    return joined(parent_of(target), hidden)


def tidy(storage: Storage, target: str) -> None:
    """Remove the half-written output of dead runs, and put back what they had moved away."""
    pattern = re.compile(re.escape(_prefix(target)) + r"(\d+)-(new|old)-")
    with suppress(OSError):
        for entry in storage.list(parent_of(target)):
            found = pattern.match(os.path.basename(entry))
            if found and not _alive(int(found[1])):
                if found[2] == "old":
                    settle(storage, entry, target)
                else:
                    storage.delete(entry)


def settle(storage: Storage, earlier: str, target: str) -> None:
    """Drop the earlier output if the new one arrived, else give it its name back."""
    if storage.exists(target):
        storage.delete(earlier)
    else:
        storage.rename(earlier, target)


def _prefix(target: str) -> str:
    owner = os.fsencode(f"{socket.gethostname()}/{os.path.basename(target)}")
    return f".dphv-{zlib.crc32(owner):08x}-"


def _alive(process: int) -> bool:
    if os.name != "posix":
        return True  # Signal 0 only asks on POSIX.
    try:
        os.kill(process, 0)
    except (ProcessLookupError, OverflowError):
        return False
    except PermissionError:
        return True
    return True
