"""Rough schedules for the GA, read off the relaxation's recent paths."""

import numpy as np

from hybrid.bounds.block.packing import offer_packing
from hybrid.bounds.lagrangian.relaxation import Relaxation
from hybrid.model.integers import Ints
from hybrid.network.beam import MOST_JOBS, best_schedule

_BEAM_WORK, _WIDEST = 2_000_000, 64


def surpluses(relaxation: Relaxation) -> Ints:
    """[path, job_type]: how many more jobs of the job type a recent path has than it should."""
    counts = relaxation.problem.types.counts
    used = [np.bincount(types, minlength=len(counts)) for types, _ in relaxation.paths]
    return np.array(used, np.int64).reshape(-1, len(counts)) - counts


def search_beam(relaxation: Relaxation) -> None:
    """Offer the schedule that a beam finds, which is often optimal once the relaxation is tight."""
    problem, state, network = relaxation.problem, relaxation.state, relaxation.network
    if relaxation.open and len(problem.type_of) <= MOST_JOBS and relaxation.arcs <= _BEAM_WORK // 8:
        counts, width = problem.types.counts, min(_WIDEST, _BEAM_WORK // relaxation.arcs)
        limits = relaxation.threshold, width, state.stop
        found, _ = best_schedule(
            problem, network, counts, relaxation.multipliers, 0 * counts, *limits
        )
        if found:
            state.offer(problem.by_job(found.types, found.starts), relaxation.stage)


def seed_from_paths(relaxation: Relaxation, count: int, rng: np.random.Generator) -> None:
    """Repair the most truthful paths: drop surplus jobs, and take missing ones from other paths."""
    problem, state = relaxation.problem, relaxation.state
    counts, duration = problem.types.counts, problem.types.duration
    if not relaxation.open:
        return
    # Each job's release stands by as one more path, in case no real one has its job type.
    paths = [*relaxation.paths, (problem.type_of, problem.types.release[problem.type_of])]
    types, starts = map(np.concatenate, zip(*paths, strict=True))
    owner = np.repeat(np.arange(len(paths)), [len(path[0]) for path in paths])
    errors = np.abs(surpluses(relaxation)).sum(axis=1)
    for path in np.argsort(errors, kind="stable")[:count][::-1]:
        if state.stop[0]:
            return
        rank = rng.random(len(types)) - (owner == path) + (owner == len(paths) - 1)
        order = np.lexsort((rank, types))
        first = np.searchsorted(types[order], types[order])
        chosen = order[np.arange(len(order)) - first < counts[types[order]]]
        state.seeds.append(problem.by_job(types[chosen], starts[chosen]))
    if relaxation.packs:
        types, starts = relaxation.best_path()
        if duration[types].sum() == problem.work:
            offer_packing(
                problem, starts, duration[types], state, rng, relaxation.stage, attempts=2
            )
