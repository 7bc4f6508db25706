"""The interface of pymetis 2025.2 on dphv's own methods: `import dphv.metis as pymetis`."""

from dphv.metis.functions import (
    CSRAdjacency,
    GraphPartition,
    MeshPartition,
    nested_dissection,
    part_graph,
    part_mesh,
    verify_nd,
    zero_copy_dtype,
)
from dphv.metis.options import (
    CType,
    DebugLevel,
    GType,
    IPType,
    ObjType,
    OptionKey,
    Options,
    OPType,
    PType,
    RType,
)

version, version_tuple = "2025.2.2", (2025, 2, 2)  # of the interface

__all__ = [
    "CSRAdjacency",
    "CType",
    "DebugLevel",
    "GType",
    "GraphPartition",
    "IPType",
    "MeshPartition",
    "OPType",
    "ObjType",
    "OptionKey",
    "Options",
    "PType",
    "RType",
    "nested_dissection",
    "part_graph",
    "part_mesh",
    "verify_nd",
    "version",
    "version_tuple",
    "zero_copy_dtype",
]
