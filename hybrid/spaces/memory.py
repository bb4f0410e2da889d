"""Large arrays that are quick to get."""

import mmap
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_HUGE_BYTES = 2**22  # from this size on, numpy asks Linux for huge pages


def zeros_in_small_pages(count: int, dtype: DTypeLike) -> NDArray[Any]:
    """Like `np.zeros`. On a virtual machine, each huge page can take milliseconds to get."""
    size = count * np.dtype(dtype).itemsize
    if size < _HUGE_BYTES:
        return np.zeros(count, dtype)
    try:
        return np.frombuffer(mmap.mmap(-1, size, access=mmap.ACCESS_COPY), dtype)
    except OSError as error:
        raise MemoryError from error
