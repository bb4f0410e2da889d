"""The stage of a shop's GA, with the sequence search before it."""

from concurrent.futures import ThreadPoolExecutor

from hybrid.common.stage import Stage, Steps
from hybrid.model.params import GeneticParams
from hybrid.shop.genetic.list_phase import ListPhase
from hybrid.shop.genetic.origins import Origins
from hybrid.shop.sequence.terms import can_be_listed
from hybrid.shop.state import ShopState


class ShopGeneticStage(Stage[ShopState]):
    """One slice of the GA's runs in each step."""

    name = "the GA"
    lane = "ga"

    def is_enabled(self) -> bool:
        return self.state.params.ga

    def is_ready(self) -> bool:
        """Its kernels rely on each job's window lying within the horizon."""
        return self.state.each_job_fits

    def steps(self) -> Steps:
        from hybrid.shop.genetic.algorithm import ShopGeneticAlgorithm  # DEAP takes 0.1 s to import

        state = self.state
        options = state.options
        if (empty := state.problem.empty_timetable()) is None:
            return
        genetic, usual = state.params.genetic, GeneticParams()
        if (genetic.crossover, genetic.mutation) != (usual.crossover, usual.mutation):
            state.note("a shop has its own crossover and mutation, so those named were not used")
        view = state.near_plan or state
        with ThreadPoolExecutor(max(1, options.workers - 1)) as pool:
            origins = Origins(empty)
            if state.near_plan and state.start:
                origins.keep_near(state.start)
            elif can_be_listed(state.problem):
                phase = ListPhase(state.problem, state, options, origins, pool)
                yield from phase.steps(state.spare_cores)
            ga = ShopGeneticAlgorithm(view.problem, origins, state.params, view, options.seed)
            while not ga.finished:
                ga.advance(state.spare_cores(), pool)
                state.has_cutoff = ga.generation > 0
                yield None
