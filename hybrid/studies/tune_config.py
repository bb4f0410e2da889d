"""A tuning study's config."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from hybrid.formats.documents import read_config
from hybrid.formats.files import PathLike
from hybrid.formats.params import GROUP_OF, SOLVER_KEYS, changed, params_from, value_of
from hybrid.model.errors import InputError, located
from hybrid.model.instance import Instance
from hybrid.model.params import Params
from hybrid.model.shop import Shop
from hybrid.model.values import choice, flag, keyed, positive, text, whole
from hybrid.studies.pool import PLACEMENT_KEYS, Placement, placement_from
from hybrid.studies.releases import earlier_params
from hybrid.studies.runs import Run, instance_digest
from hybrid.studies.sources import load_instances, some

_OPTIONAL = [
    "name",
    "storage",
    "trials",
    "seed",
    "test_seeds",
    "method",
    "params",
    "reference_time",
    "sampler",
]
# By default, a reference run gets so many time limits. More gives a better reference, but later.
_REFERENCE_TIME_FACTOR = 5


@dataclass(frozen=True)
class TuneConfig:
    """A checked config."""

    name: str
    storage: str | None
    folder: Path  # that paths are relative to
    sampler: str
    trials: int
    seed: int
    test_seeds: list[int]
    method: str
    time_limit: float
    reference_time: float
    base: Params
    earlier: list[dict[str, Any]]  # the base, as earlier releases read it
    space: dict[str, BaseDistribution]
    train: dict[str, Instance | Shop]
    test: dict[str, Instance | Shop]
    placement: Placement

    def run(self, instance: Instance | Shop, values: dict[str, Any], seed: int) -> Run:
        """A timed run with some parameters changed."""
        params = changed(self.base, values)
        return Run(
            instance=instance,
            method=self.method,
            seed=seed,
            time_limit=self.time_limit,
            workers=self.placement.workers,
            params=params,
        )

    def definition(self) -> dict[str, Any]:
        """What must stay the same for the trials' scores to be comparable."""
        return {
            "method": self.method,
            "time_limit": self.time_limit,
            "workers": self.placement.workers,
            "params": asdict(self.base),
            "space": {name: _described(values) for name, values in self.space.items()},
            "train": [instance_digest(instance) for instance in self.train.values()],
        }


def read_tune_config(config: PathLike | Mapping[str, Any]) -> TuneConfig:
    """A config from its file or its mapping."""
    return read_config(config, tune_config_from)


def tune_config_from(data: dict[str, Any], folder: Path) -> TuneConfig:
    """A config from plain data."""
    keyed(data, ["train", "test", "space", "time_limit"], [*_OPTIONAL, *PLACEMENT_KEYS])
    with located("params"):
        base = params_from(data.get("params", {}), folder, Params())
    with located("space"):
        given = keyed(data["space"], [], [*GROUP_OF, *SOLVER_KEYS])
        space = {name: _distribution(name, given[name]) for name in some("it", list(given))}
    if data.get("method") == "ga":
        unused = [name for name in space if name in SOLVER_KEYS]
        if unused:
            raise InputError(f"space: the method ga does not use {', '.join(unused)}")
    train = _instances("train", data["train"], folder)
    test = _instances("test", data["test"], folder)
    for name, instance in test.items():
        if instance in train.values():
            raise InputError(f"test: {name} is a training instance too")
    limit = positive("time_limit", data["time_limit"])
    return TuneConfig(
        name=text("name", data.get("name", "hybrid")),
        storage=None if data.get("storage") is None else text("storage", data["storage"]),
        folder=folder,
        sampler=choice("sampler", data.get("sampler", "tpe"), ("tpe", "random")),
        trials=whole("trials", data.get("trials", 100), 1),
        seed=whole("seed", data.get("seed", 0), 0, 2**31),
        test_seeds=[
            whole("a seed", seed) for seed in some("test_seeds", data.get("test_seeds", [0, 1, 2]))
        ],
        method=choice("method", data.get("method", "hybrid"), ("hybrid", "ga")),
        time_limit=limit,
        reference_time=positive(
            "reference_time", data.get("reference_time", _REFERENCE_TIME_FACTOR * limit)
        ),
        base=base,
        earlier=earlier_params([data.get("params", {})], folder),
        space=space,
        train=train,
        test=test,
        placement=placement_from(data, default_workers=1),
    )


def _instances(key: str, entries: Any, folder: Path) -> dict[str, Instance | Shop]:
    instances = {}
    for name, instance in load_instances(key, entries, folder).items():
        if isinstance(instance, InputError):
            raise instance
        instances[name] = instance
    return instances


def _distribution(name: str, given: Any) -> BaseDistribution:
    """A list of choices, or a range {low, high, log}."""
    if isinstance(given, tuple) and len(given) == 2:
        raise InputError(f"{name}: give a list for two choices, or {{low, high}} for a range")
    if not isinstance(given, dict):
        values = some(name, given)
        for value in values:
            changed(Params(), {name: value})  # refuses a value that is not allowed
        return CategoricalDistribution(values)
    with located(name):
        keyed(given, ["low", "high"], ["log"])
        low = value_of(changed(Params(), {name: given["low"]}), name)
        high = value_of(changed(Params(), {name: given["high"]}), name)
        log = flag("log", given.get("log", False))
        if not all(type(end) in (int, float) for end in (low, high)):
            raise InputError("takes a list of choices, not a range")
        if low > high or (log and low <= 0):
            raise InputError("low may not be above high, and on a log scale it must be above 0")
    if name.endswith(("_rate", "_share", "gap_limit")):
        return FloatDistribution(low, high, log=log)
    return IntDistribution(low, high, log=log)


def _described(values: Any) -> Any:
    if isinstance(values, CategoricalDistribution):
        return list(values.choices)
    return {"low": values.low, "high": values.high, "log": values.log}
