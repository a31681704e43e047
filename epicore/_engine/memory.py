"""Refusing work that cannot fit in memory, before any of it is done."""

import math
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from ..errors import EpicoreError

# Where Linux gives the limit of a container, such as one on Binder.
_LIMIT_FILES = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(size: int, label: str, advice: str = "") -> None:
    """Refuse work, named by `label`, that needs more bytes than this process may still use."""
    # Most systems grant any request, and kill the process when the memory is used.
    if size > (room := _available()):
        fault = f"{label} needs {size / 1e9:,.1f} GB and cannot fit in memory"
        raise EpicoreError(f"{fault} ({room / 1e9:,.1f} GB is available). {advice}".strip())


def allocate(shape: tuple[int, ...], advice: str, dtype: type = float) -> np.ndarray:
    """Return an unfilled array, or raise an error that gives its size and `advice`."""
    label = f"The result, of shape {shape},"
    require_memory(np.dtype(dtype).itemsize * math.prod(shape), label, advice)
    with suppress(MemoryError):
        return np.empty(shape, dtype)
    raise EpicoreError(f"{label} cannot fit in memory. {advice}")


def _available() -> int:
    memory, process = psutil.virtual_memory(), psutil.Process()
    if not psutil.LINUX:
        return memory.total  # macOS and Windows swap out other programs to make room.
    limits, used = [memory.available], process.memory_info()
    for name in _LIMIT_FILES:
        with suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    # The limits that `ulimit -v` and `ulimit -d` set.
    for kind, size in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
        if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
            limits.append(max(limit - size, 0))
    return min(limits)
