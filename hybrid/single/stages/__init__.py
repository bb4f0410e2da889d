"""The stages of a solve, in the order in which they run.

With a generation limit, the list runs from top to bottom, each stage to its end. Without one, the
three lanes run side by side, and the stages of each lane run in the order of the list.
`solver/lanes.py` does both. To add a stage, write a subclass of `Stage` and list it here.
"""

from hybrid.common.stage import Stage
from hybrid.single.stages.block_bound import BlockBoundStage, CompileStage, WorkBoundStage
from hybrid.single.stages.first_schedule import FirstScheduleStage
from hybrid.single.stages.genetic import GeneticStage
from hybrid.single.stages.lagrangian import LagrangianStage, RefinementStage
from hybrid.single.stages.models import CpSpacesStage, ExactProofStage, IlpRefStage, IlpSpacesStage
from hybrid.single.state import SingleState

STAGES: list[type[Stage[SingleState]]] = [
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
