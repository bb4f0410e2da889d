"""The stage of the genetic algorithm."""

import time

from hybrid.common.stage import Stage, Steps
from hybrid.single.stages.block_bound import BlockBoundStage, CompileStage
from hybrid.single.stages.first_schedule import FirstScheduleStage
from hybrid.single.state import SingleState

# The block bound has the cores to itself for this many seconds. Most solves that it can end are
# over by then, and the GA would only slow them down.
_HEAD_START = 0.03
# The GA has stalled after this many generations without a better schedule, if they are also a
# third of all so far. Fewer would call SCIP while the GA still gains faster. Set by trial.
_PATIENCE = 6
_PATIENCE_DIVISOR = 3


class GeneticStage(Stage[SingleState]):
    """One generation in each step. It sets `state.ga_stalled` once SCIP should join in."""

    name = "the GA"
    lane = "ga"

    def is_enabled(self) -> bool:
        return self.state.params.ga

    def is_ready(self) -> bool:
        state = self.state
        if FirstScheduleStage in state.unfinished or CompileStage in state.unfinished:
            return False
        if BlockBoundStage not in state.unfinished:
            return True
        return state.options.workers > 1 and time.perf_counter() > state.stages_began + _HEAD_START

    def steps(self) -> Steps:
        from hybrid.single.genetic.algorithm import GeneticAlgorithm  # DEAP takes 0.1 s to import

        state = self.state
        options = state.options
        ga = GeneticAlgorithm(
            state.problem, state.params.genetic, state, options.seed, options.operators
        )
        while not ga.finished:
            ga.evolve(state.spare_cores())
            if ga.fruitless >= max(_PATIENCE, ga.generation // _PATIENCE_DIVISOR):
                state.ga_stalled = True
            yield None
