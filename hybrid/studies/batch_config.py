"""A batch's config: instances × variants × methods × seeds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hybrid.formats.documents import read_config
from hybrid.formats.files import PathLike
from hybrid.formats.params import params_from
from hybrid.model.errors import InputError, located
from hybrid.model.params import Params
from hybrid.model.values import Number, choice, keyed, mapping, number, positive, text, whole
from hybrid.solver.solve import DEFAULT_TIME_LIMIT, check_options
from hybrid.studies.pool import PLACEMENT_KEYS, Placement, placement_from
from hybrid.studies.releases import earlier_params
from hybrid.studies.sources import Named, load_instances, some

_OPTIONAL = ["methods", "seeds", "time_limit", "params", "variants", "optima", *PLACEMENT_KEYS]


@dataclass(frozen=True)
class BatchConfig:
    """A checked config. Without variants there is one, with an empty name."""

    instances: Named
    variants: dict[str, Params]
    earlier: dict[str, list[dict[str, Any]]]  # each variant, as earlier releases read it
    methods: list[str]
    seeds: list[int]
    time_limit: float | None
    optima: dict[str, Number]
    placement: Placement


def read_batch_config(config: PathLike | Mapping[str, Any]) -> BatchConfig:
    """A config from its file or its mapping."""
    return read_config(config, batch_config_from)


def batch_config_from(data: dict[str, Any], folder: Path) -> BatchConfig:
    """A config from plain data."""
    keyed(data, ["instances"], _OPTIONAL)
    with located("params"):
        base = params_from(data.get("params", {}), folder, Params())
    variants = {}
    given = [data.get("params", {})]
    earlier = {"": earlier_params(given, folder)}
    for name, changes in mapping("variants", data.get("variants", {})).items():
        with located(f"variants: {name}"):
            if isinstance(changes, Params) and "params" in data:
                raise InputError(
                    "a Params would replace all of `params`; give a mapping of changes"
                )
            variants[text("a variant's name", name)] = params_from(changes or {}, folder, base)
            earlier[name] = earlier_params([*given, changes or {}], folder)
    variants = variants or {"": base}
    limit = data.get("time_limit", DEFAULT_TIME_LIMIT)
    limit = None if limit in (None, math.inf) else positive("time_limit", limit)
    methods = some("methods", data.get("methods", "hybrid"))
    for method in methods:
        for params in variants.values():
            check_options(limit, method, params)
    seeds = [whole("a seed", seed) for seed in some("seeds", data.get("seeds", 0))]
    placement = placement_from(data)
    instances = load_instances("instances", data["instances"], folder)
    with located("optima"):
        known = mapping("optima", data.get("optima", {}))
        optima = {
            choice("instance", str(name), instances): number(name, cost)
            for name, cost in known.items()
        }
    return BatchConfig(
        instances=instances,
        variants=variants,
        earlier=earlier,
        methods=methods,
        seeds=seeds,
        time_limit=limit,
        optima=optima,
        placement=placement,
    )
