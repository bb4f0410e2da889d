"""Large arrays that are quick to get."""

import mmap
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from hybrid.model.integers import Ints

_HUGE_BYTES = 2**22  # from this size on, numpy asks Linux for huge pages
_KEPT_CELLS = 2**22  # a table up to this size is kept for reuse, so its memory is never freed
_kept: list[Ints] = []


def zeros_in_small_pages(count: int, dtype: DTypeLike) -> NDArray[Any]:
    """Like `np.zeros`. On a virtual machine, each huge page can take milliseconds to get."""
    size = count * np.dtype(dtype).itemsize
    if size < _HUGE_BYTES:
        return np.zeros(count, dtype)
    try:
        return np.frombuffer(mmap.mmap(-1, size, access=mmap.ACCESS_COPY), dtype)
    except OSError as error:
        raise MemoryError from error


@contextmanager
def scratch_table(count: int) -> Iterator[Ints]:
    """Room for integers, which is not cleared.

    A small one is lent again, since getting its pages anew would take as long as filling them.
    """
    if count > _KEPT_CELLS:
        yield zeros_in_small_pages(count, np.int64)
        return
    try:
        table = _kept.pop()
    except IndexError:
        table = zeros_in_small_pages(_KEPT_CELLS, np.int64)
    yield table[:count]
    _kept.append(table)
