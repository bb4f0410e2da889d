"""Small shops with all features mixed, against exhaustive search.

To try seeds 0 to 2999: `python -m tests.shop.test_exhaustive 0 3000`.
"""

import sys
from collections import Counter
from functools import cache

import pytest

import hybrid
from hybrid.mip.process import Child
from hybrid.solver.parts import parts_of
from tests.conftest import run_inline
from tests.shop.oracle import optimum
from tests.shop.random_shops import random_shop

# Two founders fill this population, so that the later generations are children.
WITH_CHILDREN = hybrid.GeneticParams(generations=8, population=2, crossover_rate=1, mutation_rate=1)
VARIANTS = {
    "hybrid": ("hybrid", hybrid.Params()),
    "ilp-spaces": ("ilp-spaces", hybrid.Params()),
    "in a row": ("hybrid", hybrid.Params(genetic=hybrid.GeneticParams(generations=0))),
    "ga": ("ga", hybrid.Params(genetic=WITH_CHILDREN)),
    "bound": ("hybrid", hybrid.Params(ga=False, scip=False)),
}


@cache
def solved_by_search(seed):
    shop = random_shop(seed)
    return shop, optimum(shop)


def agrees(seed, variant):
    """What the solve showed, for a count."""
    (shop, best), (method, params) = solved_by_search(seed), VARIANTS[variant]
    result, where = hybrid.solve(shop, 60, method, seed, params=params), f"seed {seed}"
    if best is None:
        assert result.starts is None, where
        assert result.status == "infeasible" or variant in ("ga", "bound"), where
        return "none"
    if variant == "ga" and not parts_of(shop):
        assert result.stats["ga_children"] >= 5, where
    assert result.status != "infeasible", where
    assert result.bound is None or result.bound <= best, where
    assert result.cost is None or result.cost >= best, where
    if variant not in ("ga", "bound"):
        assert (result.status, result.cost) == ("optimal", best), where
    reached = result.bound if variant == "bound" else result.cost
    return "met" if reached is not None and reached == best else "missed"


@pytest.mark.parametrize("variant", VARIANTS)
def test_against_exhaustive_search(variant, inline_models, shop_kernels):
    shown = Counter(agrees(seed, variant) for seed in range(70))
    least = {"ga": 0.9, "bound": 0.5}.get(variant, 1)
    assert shown["none"] and shown["met"] >= max(15, least * (shown["met"] + shown["missed"]))


if __name__ == "__main__":
    Child.run = run_inline
    seeds = range(*map(int, sys.argv[1:3]))
    for name in sys.argv[3:] or VARIANTS:
        print(name, dict(Counter(agrees(seed, name) for seed in seeds)), flush=True)
