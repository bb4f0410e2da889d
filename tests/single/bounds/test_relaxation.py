"""The Lagrangian bound, against a linear programme."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array

import hybrid
from hybrid.single.bounds.lagrangian.lp_bound import first_relaxation, raise_to_lp_bound
from hybrid.spaces.problem import Problem
from tests.helpers import state_of


@pytest.mark.parametrize("family", ["plant", "site"])
@pytest.mark.parametrize("seed", range(2))
def test_the_ascent_reaches_the_lp_bound(family, seed):
    hybrid.warm_up()
    problem = Problem(hybrid.generate(family, jobs=8, seed=seed))
    state, counts = state_of(problem), problem.types.counts
    root = first_relaxation(problem, np.zeros(len(counts)), state, 10**6, False)
    network, nodes, arcs = root.network, len(root.network.place), np.arange(root.arcs)
    tails = np.repeat(np.arange(nodes), np.diff(network.first))
    rows = np.concatenate([tails, network.head, nodes + network.job_type])
    signs = np.repeat([1, -1, 1], root.arcs)
    matrix = coo_array((signs, (rows, np.tile(arcs, 3)))).tocsr()[:-1]
    totals = [1, *[0] * (nodes - 2), -1, *counts]
    lp = linprog(network.cost / root.scale, A_eq=matrix, b_eq=totals).fun
    list(raise_to_lp_bound(root, np.random.default_rng(0), 1))
    assert lp - 1e-3 * abs(lp) <= root.value / root.scale <= lp + 1e-7 * abs(lp)
