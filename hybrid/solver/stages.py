"""The pipeline: the order of the stages, and what each hands to the next."""

import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from threading import Event

import numpy as np

from hybrid.bounds.block.block_bound import bound_blocks
from hybrid.bounds.block.work_bound import price_work
from hybrid.bounds.lagrangian.dual import prove
from hybrid.exact.cp_spaces import solve_cp
from hybrid.exact.ilp_ref import solve_ref
from hybrid.exact.ilp_spaces import IlpSpaces
from hybrid.exact.milp import Outcome
from hybrid.exact.process import Child, StageFailed
from hybrid.genetic.user_operators import Operator
from hybrid.model.conflict import Conflict
from hybrid.model.params import Params
from hybrid.model.search_state import Prospects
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
    """One solve's stages. They share the board, and return soon after it says stop."""

    def __init__(
        self,
        board: Incumbent,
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
        self.board, self.problem, self.method, self.params = board, board.problem, method, params
        self.seed, self.workers, self.cold, self.own = seed, workers, cold, own
        self.rng = np.random.default_rng(seed)
        # The bounds and the child process get half of the memory each, unless one is alone.
        self.bytes = params.memory_mb * 2**20 // 2
        self.child = Child(board, max(100, params.memory_mb // (2 if params.bound else 1)))

    def run(self) -> None:
        """Work until the board says stop, or no stage has anything left to try."""
        board, problem, params = self.board, self.problem, self.params
        if self._settled_at_once():
            return
        if self.method == "cp-spaces":
            with self._optional("CP-SAT"):
                solve_cp(problem, params, board, self.child, self.seed, self.workers)
        elif self.method == "ilp-ref":
            with self._optional("SCIP"):
                self._certify(solve_ref(problem, board, self.child, self.seed))
        elif params.genetic.generations is None:
            self._side_by_side()
        else:
            self._in_a_row()

    def _side_by_side(self) -> None:
        """The GA waits briefly for the block bound; SCIP for the bound, and the GA to stall."""
        params, head_start = self.params, time.perf_counter() + _HEAD_START
        packed, stalled = Event(), Event()
        prospects: Future[Prospects | None] = Future()

        def spare_cores() -> int:
            return max(1, self.workers - bounds.running - scip.running)

        bounds = Activity(self._bounds(params, packed.set, prospects), params.bound_share)
        ga = Activity(self._evolve(spare_cores, stalled.set), params.ga_share)
        ga.ready = lambda: packed.is_set() or (not self.cold and time.perf_counter() > head_start)
        scip = Activity(self._improve(prospects), params.scip_share, seconds=_FIRST_TURN)
        scip.ready = lambda: prospects.done() and stalled.is_set()
        share_cores([ga, bounds, scip], self.workers, self.board.stop)

    def _in_a_row(self) -> None:
        """Each stage once and to its end, so that nothing depends on the clock."""
        prospects: Future[Prospects | None] = Future()
        bounds = self._bounds(self.params, lambda: None, prospects)
        self._follow(bounds, until=prospects.done)
        self._follow(self._evolve(lambda: self.workers, lambda: None))
        self._follow(bounds)
        if self.params.scip and not self.board.stop[0]:
            with self._optional("SCIP"):
                self._certify(self._scip().solve_whole(prospects.result()))

    def _settled_at_once(self) -> bool:
        """A first schedule, or else a quick proof that there is none."""
        board, problem = self.board, self.problem
        if not len(problem.kind_of):  # the cheapest switching is all there is to find
            if not board.offer(problem.kind_of, "first"):
                board.conflict = Conflict((), 0, 0, 0, 0, 0, 0)
        else:
            if self.method in ("hybrid", "ga") and problem.slack >= 0:
                board.seeds.append(first := earliest_starts(problem))
                board.offer(first, "first")
            board.conflict = find_conflict(problem, board.stop) if board.starts is None else None
            if board.conflict is None:
                return False
        board.raise_bound(INFINITE, "bound")
        return True

    def _bounds(
        self, params: Params, on_packed: Callable[[], object], prospects: "Future[Prospects | None]"
    ) -> Iterator[None]:
        problem, board, price = self.problem, self.board, None
        if not problem.uniform:
            on_packed()
        with self._optional("the block bound"):
            price = price_work(problem, board) if params.bound else None
            if price and problem.uniform and params.blocks:
                bound_blocks(problem, price, board, self.rng, self.bytes // 8)
        if self.cold and not board.stop[0]:
            board.uncounted(warm_up)
        on_packed()
        yield
        with self._optional("the Lagrangian bound"):
            if price:
                yield from prove(
                    problem, price, params, board, self.bytes, self.rng, prospects.set_result
                )
        if not prospects.done():
            prospects.set_result(None)

    def _evolve(self, cores: Callable[[], int], on_stall: Callable[[], object]) -> Iterator[None]:
        if self.params.ga:
            from hybrid.genetic.algorithm import GeneticSearch

            with self._optional("the GA"):
                search = GeneticSearch(
                    self.problem, self.params.genetic, self.board, self.seed, self.own
                )
                while not search.finished:
                    search.evolve(cores())
                    if search.fruitless >= max(_PATIENCE, search.generation // 3):
                        on_stall()
                    yield
        on_stall()

    def _improve(self, handed: "Future[Prospects | None]") -> Iterator[bool]:
        """SCIP on parts of the model, in ever longer turns; each says whether it paid."""
        board, prospects, scip = self.board, handed.result(), self._scip()
        if not self.params.scip:
            return
        turn = _FIRST_TURN if self.params.refine else _PROVING_TURN
        with self._optional("SCIP"):
            for solve_part in scip.parts(prospects) if self.params.bound else ():
                before = len(board.trace)
                solve_part(turn)
                turn *= _TURN_GROWTH
                yield any(step.stage == "scip" for step in board.trace[before:])
            if prospects is None:
                self._certify(scip.solve_whole(None))
            elif not self.params.refine:
                self._certify(scip.widest)

    def _scip(self) -> IlpSpaces:
        return IlpSpaces(self.problem, self.params, self.board, self.child, self.seed)

    def _certify(self, outcome: Outcome) -> None:
        """Where SCIP finished but its tolerances leave a gap, close that in whole numbers."""
        if outcome.finished and outcome.blurred and not self.board.stop[0]:
            self.board.note(
                "the costs are too large for SCIP's tolerances to prove the last digits"
            )
            exact = replace(self.params, bound=True, blocks=False, refine=True)
            self._follow(self._bounds(exact, lambda: None, Future()))

    def _follow(self, steps: Iterator[None], until: Callable[[], bool] = lambda: False) -> None:
        while not self.board.stop[0] and not until() and next(steps, self) is not self:
            pass

    @contextmanager
    def _optional(self, stage: str) -> Iterator[None]:
        """The solve goes on without a stage that fails for want of memory or of its process."""
        try:
            yield
        except (StageFailed, MemoryError) as error:
            cause = error if isinstance(error, StageFailed) else "it ran out of memory"
            self.board.note(f"{stage} was given up: {cause}")
