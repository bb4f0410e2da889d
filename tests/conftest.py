import importlib
import os
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

import hybrid
from hybrid.mip.process import Child
from tests.cluster import LocalCluster
from tests.helpers import FURNACE, MACHINE, MONDAY, saved

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("HYBRID_EXAMPLES", 150)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _kernels():
    hybrid.warm_up()


@pytest.fixture
def shared():
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the benchmark sets and real price files in ../shared are absent")
    return folder


@pytest.fixture
def cluster(tmp_path_factory):
    pytest.importorskip("distributed")
    with closing(LocalCluster(tmp_path_factory)) as started:
        yield started


def run_inline(self, module, task):
    """Stands in for the child process, whose start takes longer than a tiny model's solve."""
    replies = []
    importlib.import_module(module).serve(task, lambda *reply: replies.append(reply))
    yield from replies


@pytest.fixture
def inline_models(monkeypatch):
    monkeypatch.setattr(Child, "run", run_inline)


@pytest.fixture
def plan(tmp_path):
    """Plans from texts, on a machine file to which `machine` adds, or which it replaces."""

    def make(jobs, prices=(50,) * 24, minutes=60, first=MONDAY, machine="", tariff=None, **options):
        if prices is not None:
            index = pd.date_range(first, periods=len(prices), freq=f"{minutes}min")
            prices = pd.Series(prices, index, name="EUR/MWh")
        return hybrid.plan(
            saved(tmp_path / "jobs.csv", jobs) if isinstance(jobs, str) else jobs,
            prices,
            saved(tmp_path / "machine.yaml", MACHINE * ("states" not in machine) + machine),
            tariff=tariff and saved(tmp_path / "tariff.yaml", tariff),
            **{"timezone": "Europe/Berlin", **options},
        )

    return make


@pytest.fixture
def daily(plan):
    """At 100 EUR/MWh, a kWh costs ten cents."""

    def make(jobs, at=None, prices=(100,) * 24, machine=FURNACE, **options):
        return plan(jobs, prices, machine=machine, start=at and f"2026-03-09 {at}", **options)

    return make


@pytest.fixture(scope="session")
def shop_kernels():
    hybrid.warm_up(shops=True)
