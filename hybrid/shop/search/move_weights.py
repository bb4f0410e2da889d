"""The sizes of the search's moves, and the chances of their kinds."""

from typing import NamedTuple

from hybrid.model.params import ShopParams


class MoveWeights(NamedTuple):
    """How large a move is, and the chance that it does each of these things."""

    reach: int  # the usual length of a job; a segment reaches up to `longest_reach` times as far
    longest_reach: float
    batches: int  # the most that a segment has on each side of its centre
    most_targets: int  # further segments, beside the first
    users: int  # tries to free a segment at another user of an overloaded resource
    takes_a_user: float  # and takes that out
    at_fault: float  # begins where a rule is broken, or at the peak
    evicts: float  # empties the first segment, and sends its jobs elsewhere
    moves_route: float  # takes out a job with all that it is linked to
    mends_route: float  # the same, if it begins at a broken link
    second_job: float  # takes one more job out of the first segment, and again
    same_time: float  # a further segment lies at the same time, on another machine
    linked: float  # it lies around a job that is linked to this one
    beside_a_job: float  # else it lies around some job, and not anywhere
    in_family: float  # the same for a job of its family, where that saves a changeover or a batch
    on_time: float  # it lies where the job is not late
    exchanges: float  # takes a job out of a further segment, and again
    leaves_a_batch: float  # takes jobs out alone, without the rest of their batches
    parts_a_batch: float  # takes out all jobs of those batches, to be put back each on its own
    blinks: float  # passes over a segment when a job is put back


def large_moves(length: int, params: ShopParams) -> MoveWeights:
    """Where switching takes time, whole shifts have to move at once. All were set by trial."""
    return MoveWeights(
        reach=length,
        longest_reach=float(params.longest_reach),
        batches=5,
        most_targets=5,
        users=3,
        takes_a_user=0.3,
        at_fault=float(params.at_fault),
        evicts=float(params.evicts),
        moves_route=float(params.moves_route),
        mends_route=0.5,
        linked=float(params.linked),
        exchanges=float(params.exchanges),
        second_job=0.75,
        same_time=0.4,
        beside_a_job=0.3,
        in_family=0.5,
        on_time=0.85,
        leaves_a_batch=0.4,
        parts_a_batch=0.2,
        blinks=0.01,
    )


def small_moves(length: int, params: ShopParams) -> MoveWeights:
    """They win where machines switch at once, or where time is short."""
    return large_moves(length, params)._replace(
        longest_reach=params.longest_reach * 4 / 7,
        most_targets=3,
        evicts=params.evicts / 2,
        second_job=0.6,
        same_time=0.3,
        beside_a_job=0.5,
    )
