"""How the stages work together."""

import numpy as np

import hybrid
from hybrid import Params
from hybrid.solver.running import Activity, share_cores

GO = np.zeros(1, np.int64)


def test_without_the_blocks_the_ga_finds_and_scip_proves():
    params = Params(blocks=False, refine=False)
    result = hybrid.solve(hybrid.paper_instance("large-twosby-01"), None, params=params)
    assert (result.cost, result.proved_by) == (21821, "scip")
    assert result.stats["warm_starts_accepted"] and "ga" in {step.stage for step in result.trace}
    assert all(result.stats[f"removed_by_{rule}"] for rule in ("pc1", "pc2", "cutoff"))


def test_a_stage_that_achieves_nothing_loses_its_share():
    activities = [Activity(iter([paid] * 3), 1) for paid in (False, None, True)]
    share_cores(activities, 1, GO)
    assert [activity.share for activity in activities] == [1 / 8, 1, 8]
