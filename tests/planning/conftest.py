import pytest

import hybrid
from tests.helpers import saved, series
from tests.planning.shop import CHEAP_AT_TEN, PRESSES


@pytest.fixture
def shop(tmp_path, shop_kernels, inline_models):
    def make(jobs, machines=PRESSES, prices=CHEAP_AT_TEN, tariff=None, keys=(), **options):
        return hybrid.plan(
            {"file": saved(tmp_path / "jobs.csv", jobs), **dict(keys)},
            series(prices),
            saved(tmp_path / "machines.yaml", machines),
            tariff=tariff and saved(tmp_path / "tariff.yaml", tariff),
            **{"timezone": "Europe/Berlin", **options},
        )

    return make
