"""Each part's share of each weight, from METIS's tpwgts file or from a list."""

import math
import re
from fractions import Fraction
from typing import Any

from dphv.engine.protocol import Engine
from dphv.errors import InputError
from dphv.io.files.sources import is_path, read_text
from dphv.problem.constraints import amounts

_SPAN = r"(\d{1,10})(?:-(\d{1,10}))?"
_LINE = re.compile(
    rf"{_SPAN}(?::{_SPAN})?=((?:\d{{1,30}}\.?\d{{0,30}}|\.\d{{1,30}})(?:[eE]-?\d\d?)?)"
)
# The largest common denominator, and the relative error, of shares in floats of 64 and of 32 bits.
_SIMPLE_FRACTIONS = ((10**7, 1e-14), (1000, 2e-7))


def read_shares(source: Any, k: int, kinds: int, engine: Engine) -> list[list[Fraction]]:
    """For each kind of weight, k shares that sum to 1."""
    if not is_path(source):
        given = amounts(source, "target_weights")
        if len(given) != k or min(given) <= 0:
            raise InputError(f"target_weights needs {k} shares above 0, one for each part")
        exact = {part: Fraction(str(share)) for part, share in enumerate(given)}
        return [_completed(exact, k, "target_weights")] * kinds
    shares: list[dict[int, Fraction]] = [{} for _ in range(kinds)]
    for number, line in enumerate(read_text(source, engine).splitlines(), 1):
        if entry := "".join(re.split("[%#]", line)[0].split()):
            parts, weights, share = _parse(entry, k, kinds, f"{source}, line {number}")
            for kind in weights:
                shares[kind].update(dict.fromkeys(parts, share))
    if not any(shares):
        raise InputError(f"{source} gives no shares; write lines like `0 = 0.25`")
    return [_completed(listed, k, str(source)) for listed in shares]


def _parse(entry: str, k: int, kinds: int, where: str) -> tuple[range, range, Fraction]:
    match = _LINE.fullmatch(entry)
    if not match or not 0 < Fraction(match[5]) <= 1:
        raise InputError(
            f"{where}: expected `PART[-PART][:WEIGHT[-WEIGHT]] = SHARE` with a share above 0 and"
            " up to 1, such as `0-1 = 0.25`"
        )
    parts = _span(match[1], match[2], k, f"{where}: parts")
    weights = _span(match[3], match[4], kinds, f"{where}: weights") if match[3] else range(kinds)
    return parts, weights, Fraction(match[5])


def _span(first: str, last: str | None, count: int, what: str) -> range:
    span = range(int(first), int(last or first) + 1)
    if not span or span[-1] >= count:
        told = first + (f"-{last}" if last else "")
        raise InputError(f"{what} run from 0 to {count - 1}, which does not cover {told}")
    return span


def _as_meant(shares: list[Fraction]) -> list[Fraction]:
    """A float cannot hold 1/6, and a share that is a hair too large would raise its limit by 1."""
    for denominator, error in _SIMPLE_FRACTIONS:
        near = {share: share.limit_denominator(denominator) for share in set(shares)}
        is_near = all(abs(simple - share) <= error * share for share, simple in near.items())
        if is_near and math.lcm(*(simple.denominator for simple in near.values())) <= denominator:
            return [near[share] for share in shares]
    return shares


def _completed(listed: dict[int, Fraction], k: int, origin: str) -> list[Fraction]:
    """As in METIS: unlisted parts share the rest, and a full list is scaled to sum to 1."""
    listed = dict(zip(listed, _as_meant(list(listed.values())), strict=True))
    total = sum(listed.values(), Fraction(0))
    if len(listed) == k:
        return [listed[part] / total for part in range(k)]
    if total >= 1:
        raise InputError(
            f"{origin}: the shares sum to {float(total):g}, which leaves nothing for the parts"
            " that are not listed; lower them, or list every part"
        )
    return [listed.get(part, (1 - total) / (k - len(listed))) for part in range(k)]
