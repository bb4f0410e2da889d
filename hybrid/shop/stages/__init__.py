"""The stages of a shop's solve, in the order in which they run."""

from hybrid.common.stage import Stage
from hybrid.shop.stages.counting import CountingStage
from hybrid.shop.stages.dual import ShopDualStage
from hybrid.shop.stages.genetic import ShopGeneticStage
from hybrid.shop.stages.ilp import ShopIlpStage
from hybrid.shop.state import ShopState

SHOP_STAGES: list[type[Stage[ShopState]]] = [
    CountingStage,
    ShopDualStage,
    ShopGeneticStage,
    ShopIlpStage,
]
