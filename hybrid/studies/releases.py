"""How earlier releases wrote a config's parameters, so that what they stored is still found.

A batch's file names and a study's definition hold all parameters. A release that adds one, or
changes a default, must add the previous release's defaults here.
"""

from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from hybrid.formats.params import params_from
from hybrid.model.params import Params

FIRST_VERSION = "0.1.0"
_DEFAULTS: dict[str, dict[str, Any]] = {
    FIRST_VERSION: {
        **dict.fromkeys(
            ["bound", "refine", "ga", "scip", "warm_start", "cutoff", "pc1", "pc2"], True
        ),
        "gap_limit": 0,
        "memory_mb": 2000,
        "genetic": {
            "population": 16,
            "selection": "tournament",
            "tournament_size": 2,
            "crossover": "linear",
            "crossover_rate": 0.6,
            "mutation": "move",
            "mutation_rate": 0.6,
            "mutation_size": 2,
            "local_search": 30,
            "restart_after": 25,
            "generations": None,
        },
    },
    "0.4.0": {
        **dict.fromkeys(
            ["bound", "blocks", "refine", "ga", "scip", "warm_start", "cutoff", "pc1", "pc2"], True
        ),
        "bound_share": 3,
        "ga_share": 1,
        "scip_share": 0.25,
        "gap_limit": 0,
        "memory_mb": 2000,
        "genetic": {
            "population": 16,
            "selection": "tournament",
            "tournament_size": 2,
            "crossover": "stretch",
            "crossover_rate": 0.6,
            "mutation": "move",
            "mutation_rate": 0.6,
            "mutation_size": 2,
            "local_search": 3,
            "parts": 40,
            "part_jobs": 24,
            "beam_width": 12,
            "restart_after": 25,
            "generations": None,
        },
    },
}


def earlier_params(sources: Iterable[Any], folder: Path) -> list[dict[str, Any]]:
    """What each earlier release made of these changes to its defaults."""
    sources = list(sources)
    found = []
    for defaults in _DEFAULTS.values():
        params = Params()
        for source in (defaults, *sources):
            params = params_from(source, folder, params)
        found.append(_known(asdict(params), then=defaults, now=asdict(Params())))
    return found


def _known(values: dict[str, Any], then: dict[str, Any], now: dict[str, Any]) -> dict[str, Any]:
    """The values without the parameters that came later, unless the config changes them."""
    return {
        key: _known(value, then.get(key, {}), now[key]) if isinstance(value, dict) else value
        for key, value in values.items()
        if key in then or value != now[key]
    }
