"""METIS's options and their codes."""

from enum import IntEnum, IntFlag
from numbers import Integral
from typing import Any

from dphv.errors import InputError

CType = IntEnum("CType", "RM SHEM", start=0)
GType = IntEnum("GType", "DUAL NODAL", start=0)
IPType = IntEnum("IPType", "GROW RANDOM EDGE NODE METISRB", start=0)
OPType = IntEnum("OPType", "PMETIS KMETIS OMETIS", start=0)
ObjType = IntEnum("ObjType", "CUT VOL NODE", start=0)
PType = IntEnum("PType", "RB KWAY", start=0)
RType = IntEnum("RType", "FM GREEDY SEP2SIDED SEP1SIDED", start=0)
OptionKey = IntEnum(
    "OptionKey",
    "PTYPE OBJTYPE CTYPE IPTYPE RTYPE DBGLVL NITER NCUTS SEED NO2HOP MINCONN CONTIG COMPRESS"
    " CCORDER PFACTOR NSEPS UFACTOR NUMBERING HELP TPWGTS NCOMMON NOOUTPUT BALANCE GTYPE UBVEC",
    start=0,
)


class DebugLevel(IntFlag):
    INFO, TIME, COARSEN, REFINE, IPART, MOVEINFO = 1, 2, 4, 8, 16, 32
    SEPINFO, CONNINFO, CONTIGINFO, MEMORY = 64, 128, 256, 2048


class Refusal(InputError, ValueError, RuntimeError):
    """Programs written for pymetis catch one of these two built-in errors."""


class Options:
    """Each option is a whole number, and -1 means its default.

    `seed`, `ufactor`, `contig` and `objtype` are honoured. `minconn` and `numbering` are refused.
    The others only tune METIS's own search, or its command line, and have no effect.
    """

    def __init__(self, **options: int) -> None:
        for name, value in options.items():
            setattr(self, name, value)

    def __getattr__(self, name: str) -> int:
        _check_name(name)
        return self.__dict__.get(name.lower(), -1)

    def __setattr__(self, name: str, value: Any) -> None:
        if not isinstance(value, Integral):
            raise TypeError(f"the METIS option {name} must be a whole number, not {value!r}")
        _check_name(name)
        self.__dict__[name.lower()] = int(value)

    def set_defaults(self) -> None:
        self.__dict__.clear()


def _check_name(name: str) -> None:
    if name.upper() not in OptionKey.__members__:
        raise AttributeError(f"METIS has no option {name!r}")


def admitted(options: Options | None) -> Options:
    """The options, unless one asks for what dphv cannot give."""
    options = options or Options()
    if options.numbering > 0:
        raise Refusal("the option numbering=1 is not supported; number the vertices from 0")
    if options.minconn > 0:
        raise Refusal(
            "the option minconn is not supported, as dphv does not lower the number of a part's"
            " neighbours; leave it out"
        )
    return options
