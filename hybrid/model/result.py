"""What a solve returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from fractions import Fraction

from hybrid.model.conflict import Conflict
from hybrid.model.errors import InputError
from hybrid.model.values import Number, number


class Status(StrEnum):
    """How a solve ended. Each member equals its name in lower case.

    Attributes
    ----------
    OPTIMAL
        No schedule costs less, which is proved.
    FEASIBLE
        There is a schedule, but no such proof.
    INFEASIBLE
        There is no schedule, which is proved.
    UNKNOWN
        Time ran out with neither a schedule nor that proof.

    Examples
    --------
    >>> hybrid.Status.OPTIMAL == "optimal"
    True
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Improvement:
    """One entry of a solve's trace: the best cost and bound, just after one of them improved.

    Parameters
    ----------
    time
        Seconds into the solve.
    cost, bound
        The best so far, or None while there is none.
    stage
        The label of the stage that did it, such as "first", "bound", "ga", "refine" or "scip".

    Examples
    --------
    >>> hybrid.solve(hybrid.paper_instance("medium-nosby-00")).trace[0].stage
    'first'
    """

    time: float
    cost: Number | None
    bound: Number | None
    stage: str


@dataclass(frozen=True)
class Result:
    """The best schedule found, a lower bound, and how the solve reached them.

    Parameters
    ----------
    status
        Whether there is a schedule, and what is proved.
    cost, bound
        The schedule's cost, and the least that any schedule can cost. Both are whole and exact if
        all prices and powers are whole.
    starts
        Each job's first interval, in input order. A job that is left out has None.
    states
        For each interval a state, or a transition such as "off->proc".
    trace
        Each improvement, in time order.
    seconds, compile_seconds, load_seconds
        The time taken, and apart from that the time spent compiling the solver, and loading it.
    found_by, proved_by
        The stage that found the schedule, and the one whose bound met its cost.
    reason
        Why there is no schedule, if that is proved.
    interrupted
        Whether Ctrl-C ended the solve.
    notes
        What else the user should know, such as a stage that was skipped.
    stats
        Counters, such as `ga_evaluations` and `warm_starts_accepted`. `columns`, `removed_by_pc1`,
        `removed_by_pc2` and `removed_by_cutoff` describe the latest ILP-SPACES model.
        `improved_by_founder` counts the founders that improved the best schedule, and likewise
        `_seed`, `_crossover`, `_mutation` and `_annealing`. A shop has `_list` too, and one
        machine `_neighbourhood` and `_decoder`.
    conflict
        Where a count proves that there is no schedule: the `jobs` that need `work` intervals from
        `first` to `last`, where there is only `room`. Result files keep only the `reason`.
    machines, machine_states
        Of a shop, which has no `states`: each job's machine, and each machine's states by its name.
    ends
        When each job ends, or None if it is left out. Pauses and batches can make that later than
        its start and its duration say.
    changeover_starts
        Of a shop: when each job's changeover begins, or None if that needs no time.

    Examples
    --------
    >>> result = hybrid.solve(hybrid.paper_instance("medium-nosby-00"))
    >>> result.cost, result.gap, len(result.starts)
    (1426, 0.0, 30)
    """

    status: Status
    cost: Number | None = None
    bound: Number | None = None
    starts: tuple[int | None, ...] | None = field(default=None, repr=False)
    states: tuple[str, ...] | None = field(default=None, repr=False)
    trace: tuple[Improvement, ...] = field(default=(), repr=False)
    seconds: float = 0.0
    compile_seconds: float = 0.0
    found_by: str | None = None
    proved_by: str | None = None
    reason: str | None = None
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    stats: Mapping[str, int] = field(default_factory=dict, repr=False, hash=False)
    conflict: Conflict | None = field(default=None, repr=False, compare=False)
    machines: tuple[str | None, ...] | None = field(default=None, repr=False)
    machine_states: Mapping[str, tuple[str, ...]] | None = field(
        default=None, repr=False, hash=False
    )
    load_seconds: float = field(default=0.0, repr=False)
    ends: tuple[int | None, ...] | None = field(default=None, repr=False)
    changeover_starts: tuple[int | None, ...] | None = field(default=None, repr=False)

    @property
    def gap(self) -> float | None:
        """How far the cost may be above the optimum, as a share of the cost."""
        return relative_gap(self.cost, self.bound)


def all_starts(result: Result) -> tuple[int, ...]:
    """The starts of a result that leaves no job out; none if it has no schedule."""
    starts = tuple(start for start in result.starts or () if start is not None)
    if len(starts) != len(result.starts or ()):
        raise InputError("the schedule leaves a job out, which only a shop with skip costs allows")
    return starts


def with_schedule_of(result: Result, other: Result) -> Result:
    """One result's record with another's schedule and cost."""
    keys = "cost", "starts", "ends", "states", "machines", "machine_states", "changeover_starts"
    return replace(result, **{key: getattr(other, key) for key in keys})


def relative_gap(cost: Number | None, bound: Number | None) -> float | None:
    """(cost - bound) / |cost|; a cost of zero is measured against the bound instead."""
    if cost is None or bound is None:
        return None
    return (cost - bound) / (abs(cost) or abs(bound) or 1)


def at_cost(result: Result, cost: Number) -> Result:
    """The result at another cost, with its bound and trace shifted by the same amount."""
    difference = Fraction(str(cost)) - Fraction(str(result.cost))

    def moved(amount: Number | None) -> Number | None:
        if amount is None:
            return None
        if amount == result.cost:
            return cost
        return number("a cost", Fraction(str(amount)) + difference)

    trace = [replace(step, cost=moved(step.cost), bound=moved(step.bound)) for step in result.trace]
    return replace(result, cost=cost, bound=moved(result.bound), trace=tuple(trace))
