"""One thread's search, with its memory and the scales of its moves and penalties."""

import numpy as np

from hybrid.jit_records import packed
from hybrid.mip.process import StageFailed
from hybrid.model.integers import Ints
from hybrid.model.limits import MAX_COST
from hybrid.model.params import ShopParams
from hybrid.shop.lists import ints, zeros
from hybrid.shop.problem import ShopProblem
from hybrid.shop.search.annealing import (
    BEST_COST,
    WORSE_TAKEN,
    AnnealingParams,
    Search,
    WeightRanges,
    anneal,
)
from hybrid.shop.search.marginal import Workspace, new_remainders
from hybrid.shop.search.move_weights import large_moves, small_moves
from hybrid.shop.search.segments import MOST_SEGMENTS, new_segments
from hybrid.shop.search.solution import Solution, load, new_solution
from hybrid.shop.search.tables import cells_for_each_time, new_tables
from hybrid.shop.search.tariff_shift import OwnTariff, TariffShift
from hybrid.shop.timetable import MISSING, Timetable, copy_into, copy_of
from hybrid.spaces.costs import INFINITE

# All set by trial.
_URGENT_RISE = 1.1  # until the solve has any schedule
_URGENT_AT_FAULT = 0.95
_URGENT_WEIGHT = 10
# A search that is stuck without a schedule stays hot, and lets old penalties fall.
_STUCK_AFTER = 30  # moves for each job
_STUCK_TEMPERATURE = 0.1  # as a share of a usual job's cost, times the factor on the penalties
_STUCK_DECAY = 0.999  # in each move
_STUCK_AT_FAULT = 0.5
_STUCK_BLINKS = 0.05
# The penalties' weights, as multiples of what the same energy usually costs.
_LEAST_RESOURCE_WEIGHT = 0.1
_LEAST_LINK_WEIGHT = 0.05
_FIRST_WEIGHT = 3
_ALIKE_SLACK = 4  # in the first queue, windows that differ by fewer jobs' lengths count as alike
_FAR = 1500  # intervals that a segment may reach to its machine's next job, or over pauses
_SEGMENT_JOBS = 12  # a segment reaches at most so many usual jobs' lengths to each side


class Searcher:
    """Works on one timetable at a time, and keeps the best that it has led to."""

    def __init__(self, problem: ShopProblem, params: ShopParams, seed: int, stop: Ints) -> None:
        self.tariff = OwnTariff(problem)
        shop = self.shop = self.tariff.arrays
        self.params = params
        self.stop = stop
        length = problem.scales.length
        self.small_moves = small_moves(length, params)
        self.large_moves = (
            large_moves(length, params) if shop.classes.margin.any() else self.small_moves
        )
        self.move_weights = self.small_moves
        self.is_urgent = False
        self.moves_until_stuck = _STUCK_AFTER * len(shop.jobs.type_of)
        self.penalty_factor = 1
        self.usual_cost = problem.scales.cost

        stride = _stride(problem)
        self.solution = new_solution(shop)
        self.first_weights, weight_ranges = _penalty_weights(problem, stride)
        slack = shop.jobs.deadline - shop.jobs.release
        self.search = Search(
            work=Workspace(
                shop,
                self.solution,
                new_segments(stride, len(shop.jobs.type_of)),
                new_remainders(shop, stride),
            ),
            tables=new_tables(problem, stride),
            weight_ranges=weight_ranges,
            rng=np.random.default_rng(seed).integers(2**62, size=1),
            queue=np.lexsort((-shop.jobs.shortest, slack // (_ALIKE_SLACK * length))),
            counts=zeros(4),
            best=_timetable_in(self.solution),
        )
        self._packed = packed(self.search)

    def begin_with(self, timetable: Timetable, is_urgent: bool, is_hurried: bool) -> None:
        """Go on from another timetable. If it `is_urgent`, any schedule at all comes first."""
        solution = self.solution
        self.is_urgent = is_urgent
        self.move_weights = self.small_moves if is_hurried else self.large_moves
        solution.urgency[:] = self.shop.jobs.shortest
        # Where routes are stuck, low penalties let the costs lead to short modes.
        has_stuck_routes = self.moves_until_stuck < 0 and len(self.shop.links.later) > 0
        self.penalty_factor = _URGENT_WEIGHT if is_urgent and not has_stuck_routes else 1
        self._lower_penalties(0.0)
        self.tariff.set(None)
        self._load(timetable)

    def _lower_penalties(self, factor: float) -> None:
        """Multiply their weights by a factor, but to no less than those at a run's beginning."""
        solution = self.solution
        first = self.first_weights * self.penalty_factor
        first = np.minimum(first, self.search.weight_ranges.most)
        by_cell = np.repeat(first[:-1], self.shop.horizon)
        solution.usage.weight[:] = np.maximum(by_cell, factor * solution.usage.weight)
        solution.link_weight[:] = np.maximum(first[-1], factor * solution.link_weight)

    def set_tariff(self, shift: TariffShift | None) -> None:
        """Go on under a shifted tariff, or again under the true one. The best is forgotten."""
        self.tariff.set(shift)
        self._load(self.current())

    def _load(self, timetable: Timetable) -> None:
        self.search.counts[BEST_COST] = load(self.shop, self.solution, timetable)
        copy_into(self.search.best, timetable)

    def run(self, moves: int, temperature: float, peak_smoothing: float) -> int:
        """Make some moves, and return how many of them made things worse."""
        params = AnnealingParams(
            moves=moves,
            temperature=temperature,
            peak_smoothing=peak_smoothing,
            period=self.params.penalty_period,
            rise=float(self.params.penalty_rise),
            decay=float(self.params.penalty_decay),
        )
        weights = self.move_weights
        if self.is_urgent and not self.has_schedule:
            params = params._replace(rise=_URGENT_RISE)
            weights = weights._replace(at_fault=_URGENT_AT_FAULT)
            self.moves_until_stuck -= moves
        if self.is_stuck:
            hot = _STUCK_TEMPERATURE * self.penalty_factor * self.usual_cost
            params = params._replace(temperature=hot)
            weights = weights._replace(
                longest_reach=float(self.params.longest_reach),
                at_fault=_STUCK_AT_FAULT,
                blinks=_STUCK_BLINKS,
            )
            self._lower_penalties(_STUCK_DECAY**moves)
        self.search.counts[WORSE_TAKEN] = 0
        anneal(self._packed, weights, params, self.stop)
        return int(self.search.counts[WORSE_TAKEN])

    def repair(self, moves: int, temperature: float) -> bool:
        """Make some moves, and say whether there is a schedule."""
        self.run(moves, temperature, 1.0)
        return self.has_schedule

    @property
    def is_stuck(self) -> bool:
        """Whether the solve has long been without any schedule."""
        return self.is_urgent and self.moves_until_stuck < 0 and not self.has_schedule

    @property
    def unplaced(self) -> int:
        """How many jobs the timetable at hand leaves out."""
        return int(self.solution.totals[MISSING])

    @property
    def best_cost(self) -> int:
        """INFINITE while every timetable has broken a rule, or the tariff is shifted."""
        return INFINITE if self.tariff.is_shifted else int(self.search.counts[BEST_COST])

    @property
    def has_schedule(self) -> bool:
        """Whether some timetable has broken no rule."""
        return self.best_cost < INFINITE

    def best(self) -> Timetable:
        """The cheapest timetable that breaks no rule."""
        return copy_of(self.search.best)

    def current(self) -> Timetable:
        """The timetable at hand, which may break rules."""
        return _timetable_in(self.solution)


def most_searchers(problem: ShopProblem, memory_mb: int) -> int:
    """How many may work at once, in a quarter of the memory. It raises if not even one may."""
    cells = cells_for_each_time(problem) + MOST_SEGMENTS * (len(problem.arrays.peaks.price) + 5)
    by_interval = 3 * len(problem.names) + 2 * problem.arrays.resources.kinds + 2
    needed = 8 * (cells * _stride(problem) + by_interval * problem.horizon)
    if count := (memory_mb << 20) // 4 // needed:
        return count
    raise StageFailed(f"it would not fit in {memory_mb // 4} MB of memory")


def _timetable_in(solution: Solution) -> Timetable:
    return copy_of(Timetable(solution.places.machine, solution.places.start, solution.doing))


def _stride(problem: ShopProblem) -> int:
    shop = problem.arrays
    paused = np.sort(shop.pauses.last - shop.pauses.first)[-2:].sum()
    longest = shop.modes.duration.max(initial=1) + shop.changeovers.time.max() + paused
    longest = max(longest, shop.classes.time.max())
    half = _SEGMENT_JOBS * problem.scales.length + longest + 2 * shop.classes.margin.max()
    if shop.changeovers.has_any.any() or len(shop.pauses.first):
        half = max(half, _FAR)
    return int(min(shop.horizon, 2 * half)) + 2


def _penalty_weights(problem: ShopProblem, stride: int) -> tuple[Ints, WeightRanges]:
    """The first weights and their ranges: for each resource, and last for the links."""
    shop = problem.arrays
    price, power = problem.scales.price, problem.scales.power
    per_unit = [price, *(price * power / usual for usual in problem.resources.usual[1:])]
    least = [_LEAST_RESOURCE_WEIGHT * cost for cost in per_unit]
    least.append(_LEAST_LINK_WEIGHT * price * power)
    first = [*(_FIRST_WEIGHT * cost for cost in per_unit), _FIRST_WEIGHT * price * power]
    # The penalties of all segments together must not overflow.
    largest = [
        shop.largest_power * max(1, len(shop.peaks.price)),
        *problem.resources.most[1:],
        4 * (shop.horizon + 1),
    ]
    most = [max(1, MAX_COST // (MOST_SEGMENTS * stride) // max(1, units)) for units in largest]
    ranges = WeightRanges(ints(max(1, round(weight)) for weight in least), ints(most))
    return ints(map(min, most, map(round, first))), ranges
