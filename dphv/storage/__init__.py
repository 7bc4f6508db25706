"""Files as the driver sees them: on its own disk, or on any file system that Hadoop knows."""

from dphv.storage.failures import access_errors
from dphv.storage.paths import is_uri
from dphv.storage.places import Storage, storage_for
from dphv.storage.staging import check_target, staged

__all__ = ["Storage", "access_errors", "check_target", "is_uri", "staged", "storage_for"]
