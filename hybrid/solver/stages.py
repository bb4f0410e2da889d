"""The pipeline: the order of the stages, and what each hands to the next."""

import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from threading import Event

import numpy as np

from hybrid.bounds.block.block_bound import solve_block_bound
from hybrid.bounds.block.work_bound import solve_work_bound
from hybrid.bounds.lagrangian.dual import prove
from hybrid.exact.cp_spaces import solve_cp
from hybrid.exact.ilp_ref import solve_ref
from hybrid.exact.ilp_spaces import IlpSpaces
from hybrid.exact.milp import Outcome
from hybrid.exact.process import Child, StageFailed
from hybrid.genetic.user_operators import Operator
from hybrid.model.conflict import Conflict
from hybrid.model.params import Params
from hybrid.model.search_state import CompletionBounds
from hybrid.solver.conflicts import find_conflict
from hybrid.solver.first import earliest_starts
from hybrid.solver.incumbent import Incumbent
from hybrid.solver.kernels import warm_up
from hybrid.solver.running import Activity, share_cores
from hybrid.spaces.costs import INFINITE

_PATIENCE = 6  # SCIP joins in after so many fruitless generations, and a third of all
_HEAD_START = 0.03  # seconds that the block bound has to itself; most solves end in them
_FIRST_TURN, _PROVING_TURN = 0.5, 4.0  # SCIP's seconds; the second if only it can prove
_TURN_GROWTH = 1.3


class Stages:
    """One solve's stages. They share the state, and return soon after it says stop."""

    def __init__(
        self,
        state: Incumbent,
        method: str,
        params: Params,
        seed: int,
        workers: int,
        cold: bool,
        own: Mapping[str, Operator],
    ) -> None:
        """If `cold`, only the block bound's kernels are ready. `own` has the user's operators."""
        if method != "hybrid":
            params = replace(params, bound=False, ga=method == "ga", scip=method == "ilp-spaces")
        self.state, self.problem, self.method, self.params = state, state.problem, method, params
        self.seed, self.workers, self.cold, self.own = seed, workers, cold, own
        self.rng = np.random.default_rng(seed)
        # The bounds and the child process get half of the memory each, unless one is alone.
        self.max_bytes = params.memory_mb * 2**20 // 2
        self.child = Child(state, max(100, params.memory_mb // (2 if params.bound else 1)))

    def run(self) -> None:
        """Work until the state says stop, or no stage has anything left to try."""
        state, problem, params = self.state, self.problem, self.params
        if self._settled_at_once():
            return
        if self.method == "cp-spaces":
            with self._optional("CP-SAT"):
                solve_cp(problem, params, state, self.child, self.seed, self.workers)
        elif self.method == "ilp-ref":
            with self._optional("SCIP"):
                self._certify(solve_ref(problem, state, self.child, self.seed))
        elif params.genetic.generations is None:
            self._side_by_side()
        else:
            self._in_a_row()

    def _side_by_side(self) -> None:
        """The GA waits briefly for the block bound; SCIP for the bound, and the GA to stall."""
        params, head_start = self.params, time.perf_counter() + _HEAD_START
        packed, stalled = Event(), Event()
        completion: Future[CompletionBounds | None] = Future()

        def spare_cores() -> int:
            return max(1, self.workers - bounds.running - scip.running)

        bounds = Activity(self._bounds(params, packed.set, completion), params.bound_share)
        ga = Activity(self._evolve(spare_cores, stalled.set), params.ga_share)
        ga.ready = lambda: packed.is_set() or (not self.cold and time.perf_counter() > head_start)
        scip = Activity(self._improve(completion), params.scip_share, seconds=_FIRST_TURN)
        scip.ready = lambda: completion.done() and stalled.is_set()
        share_cores([ga, bounds, scip], self.workers, self.state.stop)

    def _in_a_row(self) -> None:
        """Each stage once and to its end, so that nothing depends on the clock."""
        completion: Future[CompletionBounds | None] = Future()
        bounds = self._bounds(self.params, lambda: None, completion)
        self._follow(bounds, until=completion.done)
        self._follow(self._evolve(lambda: self.workers, lambda: None))
        self._follow(bounds)
        if self.params.scip and not self.state.stop[0]:
            with self._optional("SCIP"):
                self._certify(self._scip().solve_whole(completion.result()))

    def _settled_at_once(self) -> bool:
        """A first schedule, or else a quick proof that there is none."""
        state, problem = self.state, self.problem
        if not len(problem.type_of):  # the cheapest switching is all there is to find
            if not state.offer(problem.type_of, "first"):
                state.conflict = Conflict((), 0, 0, 0, 0, 0, 0)
        else:
            if self.method in ("hybrid", "ga") and problem.slack >= 0:
                state.seeds.append(first := earliest_starts(problem))
                state.offer(first, "first")
            state.conflict = find_conflict(problem, state.stop) if state.starts is None else None
            if state.conflict is None:
                return False
        state.raise_bound(INFINITE, "bound")
        return True

    def _bounds(
        self,
        params: Params,
        on_packed: Callable[[], object],
        completion: "Future[CompletionBounds | None]",
    ) -> Iterator[None]:
        problem, state, work_bound = self.problem, self.state, None
        if not problem.uniform:
            on_packed()
        with self._optional("the block bound"):
            work_bound = solve_work_bound(problem, state) if params.bound else None
            if work_bound and problem.uniform and params.blocks:
                solve_block_bound(problem, work_bound, state, self.rng, self.max_bytes // 8)
        if self.cold and not state.stop[0]:
            state.uncounted(warm_up)
        on_packed()
        yield
        with self._optional("the Lagrangian bound"):
            if work_bound:
                yield from prove(
                    problem,
                    work_bound,
                    params,
                    state,
                    self.max_bytes,
                    self.rng,
                    completion.set_result,
                )
        if not completion.done():
            completion.set_result(None)

    def _evolve(self, cores: Callable[[], int], on_stall: Callable[[], object]) -> Iterator[None]:
        if self.params.ga:
            from hybrid.genetic.algorithm import GeneticAlgorithm

            with self._optional("the GA"):
                search = GeneticAlgorithm(
                    self.problem, self.params.genetic, self.state, self.seed, self.own
                )
                while not search.finished:
                    search.evolve(cores())
                    if search.fruitless >= max(_PATIENCE, search.generation // 3):
                        on_stall()
                    yield
        on_stall()

    def _improve(self, handed: "Future[CompletionBounds | None]") -> Iterator[bool]:
        """SCIP on parts of the model, in ever longer turns; each says whether it paid."""
        state, completion, scip = self.state, handed.result(), self._scip()
        if not self.params.scip:
            return
        turn = _FIRST_TURN if self.params.refine else _PROVING_TURN
        with self._optional("SCIP"):
            for solve_part in scip.parts(completion) if self.params.bound else ():
                before = len(state.trace)
                solve_part(turn)
                turn *= _TURN_GROWTH
                yield any(step.stage == "scip" for step in state.trace[before:])
            if completion is None:
                self._certify(scip.solve_whole(None))
            elif not self.params.refine:
                self._certify(scip.widest)

    def _scip(self) -> IlpSpaces:
        return IlpSpaces(self.problem, self.params, self.state, self.child, self.seed)

    def _certify(self, outcome: Outcome) -> None:
        """Where SCIP finished but its tolerances leave a gap, close that in whole numbers."""
        if outcome.finished and outcome.blurred and not self.state.stop[0]:
            self.state.note(
                "the costs are too large for SCIP's tolerances to prove the last digits"
            )
            exact = replace(self.params, bound=True, blocks=False, refine=True)
            self._follow(self._bounds(exact, lambda: None, Future()))

    def _follow(self, steps: Iterator[None], until: Callable[[], bool] = lambda: False) -> None:
        while not self.state.stop[0] and not until() and next(steps, self) is not self:
            pass

    @contextmanager
    def _optional(self, stage: str) -> Iterator[None]:
        """The solve goes on without a stage that fails for want of memory or of its process."""
        try:
            yield
        except (StageFailed, MemoryError) as error:
            cause = error if isinstance(error, StageFailed) else "it ran out of memory"
            self.state.note(f"{stage} was given up: {cause}")
