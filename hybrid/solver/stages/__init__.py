"""The stages of a solve, in the order in which they run.

With a generation limit, the list runs from top to bottom, each stage to its end. Without one, the
three lanes run side by side, and the stages of each lane run in the order of the list.
`solver/running.py` does both. To add a stage, write a subclass of `Stage` and list it here.
"""

from hybrid.solver.stage import Stage
from hybrid.solver.stages.block_bound import BlockBoundStage, CompileStage, WorkBoundStage
from hybrid.solver.stages.first_schedule import FirstScheduleStage
from hybrid.solver.stages.genetic import GeneticStage
from hybrid.solver.stages.lagrangian import LagrangianStage, RefinementStage
from hybrid.solver.stages.models import CpSpacesStage, ExactProofStage, IlpRefStage, IlpSpacesStage

STAGES: list[type[Stage]] = [
    # The lane "bound".
    FirstScheduleStage,
    WorkBoundStage,
    BlockBoundStage,
    CompileStage,
    LagrangianStage,
    # The lane "ga".
    GeneticStage,
    # The lane "bound" again: a proof needs a good schedule to prune with, so it follows the GA.
    RefinementStage,
    # The lane "scip". A solve uses at most one of the three models.
    IlpSpacesStage,
    IlpRefStage,
    CpSpacesStage,
    ExactProofStage,
]
