"""PC.1 and PC.2, the conditions that remove spaces which leave too little time for the jobs."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybrid.model.integers import Ints
from hybrid.model.params import Params


def pruned_spaces(
    params: Params, left: Any, right: Ints, jobs: tuple[int, int], removed: Counter[str]
) -> NDArray[np.bool_]:
    """Which spaces PC.1 and PC.2 remove. `jobs` has the longest duration and the total work."""
    longest, work = jobs
    # Clamped at 0. Unclamped, as in the paper, the first and last space would lose optima.
    left, right = np.maximum(0, left), np.maximum(0, right)
    pc1 = params.pc1 & (np.maximum(left, right) < longest)
    pc2 = params.pc2 & (left + right < work) & ~pc1
    removed.update(removed_by_pc1=int(pc1.sum()), removed_by_pc2=int(pc2.sum()))
    return np.logical_or(pc1, pc2)  # type: ignore[no-any-return]
