"""Rough schedules for the GA, read off the relaxation's recent paths."""

import numpy as np

from hybrid.bounds.block.packing import offer_packing
from hybrid.bounds.lagrangian.relaxation import Relaxation
from hybrid.model.integers import Ints
from hybrid.network.beam import MOST_JOBS, best_schedule

_BEAM_WORK, _WIDEST = 2_000_000, 64


def surpluses(relaxation: Relaxation) -> Ints:
    """[path, kind]: how many more jobs of the kind a recent path has than it should."""
    copies = relaxation.problem.kinds.copies
    counts = [np.bincount(kinds, minlength=len(copies)) for kinds, _ in relaxation.paths]
    return np.array(counts, np.int64).reshape(-1, len(copies)) - copies


def search_beam(relaxation: Relaxation) -> None:
    """Offer the schedule that a beam finds, which is often optimal once the relaxation is tight."""
    problem, board, network = relaxation.problem, relaxation.board, relaxation.network
    if relaxation.open and len(problem.kind_of) <= MOST_JOBS and relaxation.arcs <= _BEAM_WORK // 8:
        copies, width = problem.kinds.copies, min(_WIDEST, _BEAM_WORK // relaxation.arcs)
        limits = relaxation.threshold, width, board.stop
        found, _ = best_schedule(problem, network, copies, relaxation.reward, 0 * copies, *limits)
        if found:
            board.offer(problem.by_job(found.kinds, found.starts), relaxation.stage)


def sow(relaxation: Relaxation, count: int, rng: np.random.Generator) -> None:
    """Repair the most truthful paths: drop surplus jobs, and take missing ones from other paths."""
    problem, board = relaxation.problem, relaxation.board
    copies, duration = problem.kinds.copies, problem.kinds.duration
    if not relaxation.open:
        return
    # Each job's release stands by as one more path, in case no real one has its kind.
    paths = [*relaxation.paths, (problem.kind_of, problem.kinds.release[problem.kind_of])]
    kinds, starts = map(np.concatenate, zip(*paths, strict=True))
    owner = np.repeat(np.arange(len(paths)), [len(path[0]) for path in paths])
    errors = np.abs(surpluses(relaxation)).sum(axis=1)
    for path in np.argsort(errors, kind="stable")[:count][::-1]:
        if board.stop[0]:
            return
        rank = rng.random(len(kinds)) - (owner == path) + (owner == len(paths) - 1)
        order = np.lexsort((rank, kinds))
        first = np.searchsorted(kinds[order], kinds[order])
        chosen = order[np.arange(len(order)) - first < copies[kinds[order]]]
        board.seeds.append(problem.by_job(kinds[chosen], starts[chosen]))
    if relaxation.packs:
        kinds, starts = relaxation.best_path()
        if duration[kinds].sum() == problem.work:
            offer_packing(
                problem, starts, duration[kinds], board, rng, relaxation.stage, attempts=2
            )
