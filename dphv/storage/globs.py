"""Patterns of paths. They are matched here, since Python's and Hadoop's own rules differ."""

import re
from collections.abc import Iterator
from fnmatch import fnmatchcase

from dphv.storage.paths import slashed
from dphv.storage.places import Storage

_BRACES = re.compile(r"\{([^{}]*)\}")
_ROOT = re.compile(r"([\w+.-]+:(//[^/]*)?)?/|")


def glob(storage: Storage, pattern: str) -> list[str]:
    """What `*`, `?`, `[a-c]`, `{a,b}` and `**`, for any depth of folders, match. In order."""
    found = set()
    for choice in _choices(slashed(pattern)):
        root = _ROOT.match(choice)[0]  # type: ignore[index]
        found |= set(_matches(storage, root, [*filter(None, choice[len(root) :].split("/"))], ()))
    return sorted(found)


def _choices(pattern: str) -> list[str]:
    if not (found := _BRACES.search(pattern)):
        return [pattern]
    before, after = pattern[: found.start()], pattern[found.end() :]
    filled = (before + word + after for word in found[1].split(","))
    # A name may have braces of its own, as Windows writes GUIDs.
    literal = [] if "," in found[1] else [f"{before}{found[0]}{rest}" for rest in _choices(after)]
    return [*dict.fromkeys(choice for each in filled for choice in _choices(each)), *literal]


def _matches(
    storage: Storage, path: str, parts: list[str], above: tuple[str, ...]
) -> Iterator[str]:
    if not parts:
        yield from [path] if storage.exists(path) else []
        return
    part, *rest = parts
    prefix = path if path[-1:] in "/" else f"{path}/"
    if not re.search(r"[*?[]", part):
        yield from _matches(storage, prefix + part, rest, above)
        return
    if not storage.is_dir(path or "."):
        return
    names = [entry.rpartition("/")[2] for entry in storage.list(path or ".")]
    if part != "**":
        for name in names:
            if fnmatchcase(name, part.replace("[^", "[!")) and (name[0] != "." or part[0] == "."):
                yield from _matches(storage, prefix + name, rest, above)
    elif (real := storage.resolve(path or ".")) not in above:  # Links may lead in a circle.
        yield from _matches(storage, path, rest or ["*"], above)
        for name in names:
            if name[0] not in "._":  # Such as _temporary, where a failed job leaves its files.
                yield from _matches(storage, prefix + name, parts, (*above, real))
