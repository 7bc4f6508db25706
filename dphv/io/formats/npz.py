"""A sparse matrix from `scipy.sparse.save_npz`, or the `adj_*` arrays of graph learning sets."""

import io
import zipfile
import zlib
from typing import Any

import numpy as np

from dphv.errors import InputError, require_extra
from dphv.io.detect.columns import listed
from dphv.io.files.archives import checked_zip
from dphv.io.files.head import Head
from dphv.io.files.listing import File
from dphv.io.formats.memory import read_matrix
from dphv.io.formats.numbered import check_size
from dphv.io.reading import Reading, Request

_PREFIXES = ("adj_", "adj_matrix.")
_FAULTS = (ValueError, TypeError, LookupError, EOFError, OSError, MemoryError, NotImplementedError)


def read(files: list[File], head: Head, request: Request) -> Reading:
    sparse = require_extra("scipy.sparse", "scipy", f"reading {head.file.path}")
    content = checked_zip(head.file, request.engine)
    try:
        matrix = _matrix(sparse, content, head.file.path)
    except InputError:
        raise
    except (*_FAULTS, AttributeError, OverflowError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"{head.file.path} is no sound sparse matrix ({error}); save it again with"
            " scipy.sparse.save_npz"
        ) from None
    reading = read_matrix(matrix, request)
    reading.format = "npz"
    return reading


def _matrix(sparse: Any, content: bytes, path: str) -> Any:
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        if prefix := next((prefix for prefix in _PREFIXES if f"{prefix}indptr" in arrays), None):
            parts = tuple(arrays[prefix + name] for name in ("data", "indices", "indptr"))
            matrix = sparse.csr_array(parts, shape=tuple(arrays[f"{prefix}shape"]))
        elif "format" in arrays:
            matrix = sparse.load_npz(io.BytesIO(content))
        else:
            raise ValueError(f"it has the arrays {listed(list(arrays))}")
    if hasattr(matrix, "check_format"):  # Compiled code trusts the indices.
        matrix.check_format(full_check=True)
    check_size(max(matrix.shape), path, matrix.nnz)
    return matrix
