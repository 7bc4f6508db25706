"""Pickled results of earlier releases look for their mesh's classes in `dphv.io.meshes.mesh`."""

import sys

from dphv.ingest import mesh

sys.modules[f"{__name__}.mesh"] = mesh
