"""The tag of a wheel that holds compiled kernels."""

import platform
import sys
import sysconfig


def wheel_tag() -> tuple[str, str, str]:
    """The Python that the kernels serve, its ABI, and the platform."""
    python = "cp{}{}".format(*sys.version_info)
    return python, python + getattr(sys, "abiflags", ""), _platform()


def _platform() -> str:
    """Kernels link to no library until they are loaded, so they ask for no recent system.

    Python's own name for the platform will not do. An index refuses a plain `linux`, and pip on
    macOS a minor version such as 14.5. Nor are the kernels `universal2`.
    """
    own, machine = sysconfig.get_platform(), platform.machine()
    if own.startswith("linux"):
        system = "manylinux_2_17" if platform.libc_ver()[0] == "glibc" else "musllinux_1_1"
        return f"{system}_{machine}"
    if own.startswith("macosx"):
        return f"macosx_11_0_{machine}"
    return own.replace("-", "_").replace(".", "_")
