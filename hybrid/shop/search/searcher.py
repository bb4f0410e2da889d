"""One thread's search, with its memory and the scales of its temperatures and penalties."""

import numpy as np

from hybrid.model.integers import Ints
from hybrid.model.limits import MAX_COST
from hybrid.shop.arrays import Timetable, copy_of
from hybrid.shop.problem import ShopProblem
from hybrid.shop.search.annealing import (
    BEST_COST,
    WORSE_TAKEN,
    Climate,
    Progress,
    Workspace,
    anneal,
)
from hybrid.shop.search.decoder import new_tables
from hybrid.shop.search.ledger import MISSING, enter, new_ledger
from hybrid.shop.search.ruin import Habits
from hybrid.shop.search.segments import MOST_SEGMENTS, ROWS, new_segments
from hybrid.spaces.costs import INFINITE

_URGENT_RISE, _URGENT_FOCUS = 1.6, 0.6  # until the solve has any schedule
# The penalties' least and first weights, as multiples of the usual price. Set by trial.
_LEAST_LIMIT_WEIGHT, _LEAST_WAIT_WEIGHT, _FIRST_WEIGHT = 0.1, 0.05, 3
_ALIKE_SLACK = 4  # in the first queue, windows that differ by fewer jobs' lengths count as alike
_SEGMENT_JOBS = 12  # a segment reaches at most so many usual jobs' lengths to each side


def small_moves(length: int) -> Habits:
    """They win where machines switch at once, or where time is short. All were set by trial."""
    return Habits(
        length,
        longest_reach=4.0,
        most_targets=3,
        at_fault=0.3,
        evicts=0.15,
        moves_order=0.2,
        linked=0.3,
        exchanges=0.6,
        second_job=0.6,
        same_time=0.3,
        beside_a_job=0.5,
        blinks=0.01,
    )


def large_moves(length: int) -> Habits:
    """Where switching takes time, the work of whole shifts has to move at once."""
    return small_moves(length)._replace(
        longest_reach=7.0,
        most_targets=5,
        evicts=0.3,
        second_job=0.75,
        same_time=0.4,
        beside_a_job=0.3,
    )


class Searcher:
    """Works on one timetable at a time, and keeps the best that it has led to."""

    def __init__(self, problem: ShopProblem, seed: int, stop: Ints) -> None:
        shop, ways = problem.arrays, problem.arrays.ways
        self.shop, self.stop = shop, stop
        length, power = problem.usual_job
        stride, price = _stride(problem), problem.usual_price
        self.habits = self.small_moves = small_moves(length)
        self.large_moves = large_moves(length) if shop.classes.margin.any() else self.small_moves
        most_weight = MAX_COST // (MOST_SEGMENTS * stride)
        largest_power = int(max(1, ways.run_power.max(initial=1), shop.classes.power.max()))
        self.climate = Climate(
            moves=0,
            temperature=0.0,
            peak_width=1.0,
            period=16,
            rise=1.3,
            decay=0.95,
            least_limit_weight=max(1, round(_LEAST_LIMIT_WEIGHT * price)),
            most_limit_weight=max(1, most_weight // largest_power),
            least_wait_weight=max(1, round(_LEAST_WAIT_WEIGHT * price * power)),
            most_wait_weight=most_weight // (shop.horizon + 1),
        )
        rng, slack = np.random.default_rng(seed), shop.jobs.deadline - shop.jobs.release
        queue = np.lexsort((-shop.jobs.shortest, slack // (_ALIKE_SLACK * length)))
        random_state, counts = rng.integers(2**62, size=1), np.zeros(4, np.int64)
        ledger = new_ledger(shop)
        best = copy_of(Timetable(ledger.machine, ledger.start, ledger.doing))
        tables, progress = new_tables(problem, stride), Progress(random_state, queue, counts, best)
        self.work = Workspace(ledger, new_segments(stride), tables, progress)
        self.first_weights = (
            min(self.climate.most_limit_weight, round(_FIRST_WEIGHT * price)),
            min(self.climate.most_wait_weight, round(_FIRST_WEIGHT * price * power)),
        )
        self.is_urgent = False

    def begin_with(self, timetable: Timetable, is_urgent: bool, is_hurried: bool) -> None:
        """Go on from another timetable. If it `is_urgent`, any schedule at all comes first."""
        self.habits = self.small_moves if is_hurried else self.large_moves
        ledger, progress, self.is_urgent = self.work.ledger, self.work.progress, is_urgent
        ledger.urgency[:] = self.shop.jobs.shortest
        ledger.limit_weight[:], ledger.wait_weight[:] = self.first_weights
        progress.counts[BEST_COST] = enter(self.shop, ledger, timetable)
        progress.best.machine[:], progress.best.start[:], progress.best.doing[:] = timetable

    def run(self, moves: int, temperature: float, peak_width: float) -> int:
        """Make some moves, and return how many of them made things worse."""
        # Like the other penalties, the peak's must not overflow a segment's sums.
        peak_width = max(peak_width, self.shop.peak_price / self.climate.most_limit_weight)
        climate = self.climate._replace(moves=moves, temperature=temperature, peak_width=peak_width)
        habits, counts = self.habits, self.work.progress.counts
        if self.is_urgent and self.best_cost == INFINITE:
            climate, habits = (
                climate._replace(rise=_URGENT_RISE),
                habits._replace(at_fault=_URGENT_FOCUS),
            )
        counts[WORSE_TAKEN] = 0
        anneal(self.shop, self.work, habits, climate, self.stop)
        return int(counts[WORSE_TAKEN])

    @property
    def unplaced(self) -> int:
        """How many jobs the timetable at hand leaves out."""
        return int(self.work.ledger.tally[MISSING])

    @property
    def best_cost(self) -> int:
        """INFINITE while every timetable has broken a rule."""
        return int(self.work.progress.counts[BEST_COST])

    def best(self) -> Timetable:
        """The cheapest timetable that breaks no rule."""
        return copy_of(self.work.progress.best)

    def current(self) -> Timetable:
        """The timetable at hand, which may break rules."""
        ledger = self.work.ledger
        return copy_of(Timetable(ledger.machine, ledger.start, ledger.doing))


def searcher_bytes(problem: ShopProblem) -> int:
    """About how much memory one searcher takes."""
    rows = ROWS * (2 * MOST_SEGMENTS + problem.arrays.classes.most_nodes + 1)
    arcs = max(len(own.arcs) for own in problem.classes)
    return 8 * (rows + arcs) * _stride(problem) + 24 * len(problem.names) * problem.horizon


def _stride(problem: ShopProblem) -> int:
    shop = problem.arrays
    longest = max(shop.ways.duration.max(initial=1), shop.classes.time.max())
    half = _SEGMENT_JOBS * problem.usual_job[0] + longest + 2 * shop.classes.margin.max()
    return 2 * int(min(shop.horizon, half)) + 2
