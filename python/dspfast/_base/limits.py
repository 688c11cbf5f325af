"""The sizes that are refused before any work starts."""

import math
import os
import sys
from pathlib import Path

import numpy as np

from .arrays import Floats, Shape

HIGHEST_ORDER = 100_000

# Asking the system how much memory is free costs more than filling an array of this many bytes.
_ALWAYS_FITS = 2**20 * 64


class TooLargeError(MemoryError, ValueError):
    """A request needs more memory than this process can get."""


def _available_bytes() -> int:
    if sys.platform == "win32":
        return sys.maxsize  # Windows grants no memory that it cannot back, so NumPy's error serves
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for path, label, unit in [
        ("/proc/meminfo", "MemAvailable:", 1024),
        ("/sys/fs/cgroup/memory.max", "", 1),
        ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "", 1),
    ]:
        try:
            text = Path(path).read_text()
            limits.append(int(text[text.index(label) + len(label) :].split()[0]) * unit)
        except (OSError, ValueError):
            continue  # this system has no such limit
    return min(limits)


def _refusal(what: str, size: int) -> TooLargeError:
    return TooLargeError(
        f"{what} needs {size / 1e9:,.1f} GB, more memory than is available; "
        "ask for it in smaller parts"
    )


def require_memory(what: str, size: int) -> None:
    """Refuse work that needs `size` bytes, if they are not there.

    Linux grants an allocation that it cannot back, and kills the process once it is used.
    """
    if size > _ALWAYS_FITS and size > _available_bytes():
        raise _refusal(what, size)


def new_result(shape: Shape) -> Floats:
    """An uninitialised float64 array, or a clear refusal."""
    size = 8 * math.prod(shape)
    if size <= _ALWAYS_FITS:
        return np.empty(shape)
    what = f"a result of shape {shape}"
    require_memory(what, size)
    try:
        return np.empty(shape)
    except MemoryError:
        raise _refusal(what, size) from None
