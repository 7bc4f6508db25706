"""What the text of a path says, and how Spark and Hadoop spell it."""

import os
import posixpath
import re

# One letter before the colon is a Windows drive. Hadoop itself writes file:/tmp, with one slash.
_URI = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://|(file|hdfs|viewfs|dbfs):/")
TABLE = "table:"
# Hidden folders that tell which of the files beside them hold a table's rows.
LOGS = DELTA_LOG, HUDI_LOG, STREAM_LOG = "_delta_log", ".hoodie", "_spark_metadata"


def is_uri(path: object) -> bool:
    """Whether this is a path with a scheme, such as hdfs:// or s3a://, for Hadoop to open."""
    return isinstance(path, str) and _URI.match(path) is not None


def is_table(path: object) -> bool:
    """Whether this names a table in the Spark session's catalog."""
    return isinstance(path, str) and path.startswith(TABLE)


def is_remote(thing: object) -> bool:
    """Whether this is a session or a DataFrame of Spark Connect's."""
    return any(kind.__module__.startswith("pyspark.sql.connect") for kind in type(thing).__mro__)


def literal(path: str) -> str:
    """Spark takes every path for a glob."""
    scheme, _, rest = path.partition("://") if "://" in path else ("", "", path)
    host, slash, below = rest.partition("/")
    return scheme + "://" * bool(scheme) + host + slash + re.sub(r"([*?\[\]{}\\])", r"\\\1", below)


def below_host(path: str) -> str:
    """Spark spells the scheme and the host its own way."""
    return posixpath.normpath(re.sub(r"^[\w+.-]+:(//[^/]*)?", "", path))


def joined(folder: str, name: str) -> str:
    """With a slash on every system: Windows accepts it, and a URI knows no other separator."""
    return posixpath.join(folder, name)


def slashed(path: str) -> str:
    """A local path with slashes, whatever the system's separator."""
    return path if is_uri(path) else path.replace(os.path.sep, "/")


def file_uri(path: str) -> str:
    """A local path as Hadoop takes it, which is without escapes."""
    return "file:///" + slashed(os.path.abspath(path)).lstrip("/")


def base_name(path: str) -> str:
    return slashed(path).rstrip("/").rpartition("/")[2]


def parent_of(path: str) -> str:
    """Hadoop takes a host or a bucket without a slash for the user's home folder on it."""
    parent = (posixpath if is_uri(path) else os.path).dirname(path)
    return parent + "/" if is_uri(path) and re.fullmatch(r"[^/]*(//[^/]*)?", parent) else parent
