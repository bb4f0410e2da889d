"""Lagrangian heuristics: schedules, and rough ones for the GA, read off the relaxation."""

import numpy as np

from hybrid.model.integers import Ints
from hybrid.single.bounds.block.packing import find_blocks, offer_packing
from hybrid.single.bounds.lagrangian.relaxation import Path, Relaxation
from hybrid.single.network.beam import MOST_JOBS, Beam, best_schedule

# A beam's time is about arcs × width. A wider beam finds the optimum sooner, but delays the
# next resource. Set by trial.
_BEAM_WORK = 2_000_000
_NARROWEST, _WIDEST = 8, 64
_PACKING_ATTEMPTS = 2  # few, since another path follows soon


def surpluses(relaxation: Relaxation) -> Ints:
    """[path, job type]: how many more jobs of the type a recent path has than it should."""
    counts = relaxation.problem.types.counts
    used = [np.bincount(path.job_types, minlength=len(counts)) for path in relaxation.paths]
    return np.array(used, np.int64).reshape(-1, len(counts)) - counts


def search_beam(relaxation: Relaxation) -> None:
    """Offer the schedule that a beam finds, which is often optimal once the relaxation is tight."""
    problem = relaxation.problem
    state = relaxation.state
    small = len(problem.type_of) <= MOST_JOBS and relaxation.arcs <= _BEAM_WORK // _NARROWEST
    if not (relaxation.open and small):
        return
    counts = problem.types.counts
    width = min(_WIDEST, _BEAM_WORK // relaxation.arcs)
    no_resource = np.zeros_like(counts)  # the network's nodes already know the work done
    beam = Beam(width=width, cutoff=relaxation.threshold, weight=no_resource)
    found, _ = best_schedule(relaxation.network, counts, relaxation.multipliers, beam, state.stop)
    if found:
        starts = found.places // problem.graph.nodes
        state.offer(problem.by_job(found.job_types, starts), relaxation.stage)


def seed_from_paths(relaxation: Relaxation, count: int, rng: np.random.Generator) -> None:
    """Repair the `count` recent paths that are nearest to being schedules, as seeds for the GA.

    A repair drops surplus jobs at random, and takes the times of missing ones from other paths.
    Jobs may then overlap, which the GA's decoder mends.
    """
    problem = relaxation.problem
    state = relaxation.state
    counts = problem.types.counts
    if not relaxation.open:
        return
    # One more path has each job at its release, in case no real one has its type.
    at_releases = Path(job_types=problem.type_of, starts=problem.types.release[problem.type_of])
    paths = [*relaxation.paths, at_releases]
    job_types = np.concatenate([path.job_types for path in paths])
    starts = np.concatenate([path.starts for path in paths])
    path_of = np.repeat(np.arange(len(paths)), [len(path.starts) for path in paths])
    errors = np.abs(surpluses(relaxation)).sum(axis=1)
    nearest = np.argsort(errors, kind="stable")[:count]
    for path in nearest[::-1]:
        if state.stop[0]:
            return
        # Within each type: this path's jobs, then the other paths', and last the releases.
        rank = rng.random(len(job_types))
        rank[path_of == path] -= 1
        rank[path_of == len(paths) - 1] += 1
        order = np.lexsort((rank, job_types))
        sorted_types = job_types[order]
        place_in_type = np.arange(len(order)) - np.searchsorted(sorted_types, sorted_types)
        chosen = order[place_in_type < counts[sorted_types]]
        state.seeds.append(problem.by_job(job_types[chosen], starts[chosen]))
    if relaxation.packs_blocks:
        best = relaxation.best_path()
        durations = problem.types.duration[best.job_types]
        if durations.sum() == problem.work:
            blocks = find_blocks(best.starts, durations)
            offer_packing(problem, blocks, state, rng, relaxation.stage, _PACKING_ATTEMPTS)
