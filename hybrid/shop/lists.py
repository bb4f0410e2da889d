"""Lists of lists as flat arrays. `begin[k]` and `begin[k + 1]` delimit the entries of number k."""

from collections.abc import Iterable, Sized
from typing import Any

import numpy as np

from hybrid.model.integers import Ints


def ints(values: Iterable[Any]) -> Ints:
    """Whole numbers as an array."""
    return np.fromiter(values, np.int64)


def zeros(count: int) -> Ints:
    """Room for so many whole numbers."""
    return np.zeros(count, np.int64)


def begins(lists: Iterable[Sized]) -> Ints:
    """Where each list begins in their concatenation, and where the last one ends."""
    return np.append(0, np.cumsum(ints(map(len, lists))))


def ranges(first: Ints, last: Ints, most: float = np.inf) -> tuple[Ints, Ints]:
    """Each k, with each number from first[k] to last[k] - 1. More than `most` is a MemoryError."""
    counts = last - first
    if counts.sum() > most:
        raise MemoryError
    which = np.repeat(np.arange(len(first)), counts)
    return which, np.arange(len(which)) - (np.cumsum(counts) - last)[which]
