"""Random numbers for the kernels, from a state that the caller keeps in `random_state[0]`."""

import numpy as np

from hybrid.jit import helper
from hybrid.model.integers import Ints


@helper
def random_below(random_state: Ints, count: int) -> int:
    """A random whole number from 0 to count - 1, by Knuth's linear congruential generator."""
    state = np.uint64(random_state[0]) * np.uint64(6364136223846793005) + np.uint64(
        1442695040888963407
    )
    random_state[0] = np.int64(state)
    return int((np.int64(state >> np.uint64(33)) * count) >> 31)


@helper
def random_share(random_state: Ints) -> float:
    """A random number above 0 and below 1."""
    return (random_below(random_state, 2**30) + 0.5) / 2**30
