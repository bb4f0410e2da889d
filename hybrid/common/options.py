"""How to solve an instance."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from hybrid.model.params import Params
from hybrid.model.result import Improvement
from hybrid.model.start import Start

Operator = Callable[..., Any]  # a crossover or a mutation, written as for DEAP
Report = Callable[[Improvement], object]  # is told of each better schedule or bound


@dataclass(frozen=True)
class SolverOptions:
    """The arguments of `solve()` that the stages read."""

    method: str
    params: Params
    seed: int
    workers: int
    operators: Mapping[str, Operator] = field(default_factory=dict)  # the user's own, by role
    start: Start | None = None
