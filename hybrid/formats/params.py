"""Parameter files, such as a study's `best.yaml`."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from hybrid.formats.documents import current, read_yaml
from hybrid.formats.files import PathLike
from hybrid.model.errors import located
from hybrid.model.params import GeneticParams, Params
from hybrid.model.values import keyed, text

SOLVER_KEYS = [field.name for field in fields(Params) if field.name != "genetic"]
GENETIC_KEYS = [field.name for field in fields(GeneticParams)]


def read_params(path: PathLike) -> Params:
    """Read the solver's parameters from a file.

    Parameters
    ----------
    path
        YAML with any keys of `Params`, such as a study's `best.yaml`.

    Returns
    -------
    Params
        Those of the file, and the defaults for what it leaves out.

    Examples
    --------
    >>> with open("params.yaml", "w") as file:
    ...     print("genetic: {population: 30}", file=file)
    >>> hybrid.read_params("params.yaml").genetic.population
    30
    """
    return params_from(str(path), Path(), Params())


def params_from(source: Any, folder: Path, base: Params) -> Params:
    """`base`, changed by a mapping, or by the file that `source` names relative to `folder`."""
    if isinstance(source, Params):
        return source
    if isinstance(source, str | Path):
        path = folder / text("the file's name", str(source))
        with located(path):
            return params_from(current(read_yaml(path)), folder, base)
    changes = keyed(source, [], [*SOLVER_KEYS, "genetic"])
    with located("genetic"):
        genetic = changes.pop("genetic", {})
        if not isinstance(genetic, GeneticParams):
            genetic = replace(base.genetic, **keyed(genetic, [], GENETIC_KEYS))
    return replace(base, genetic=genetic, **changes)


def changed(base: Params, values: dict[str, Any]) -> Params:
    """`base` with other values. The GA's parameters and the solver's come in one flat mapping."""
    genetic = {name: value for name, value in values.items() if name in GENETIC_KEYS}
    others = {name: value for name, value in values.items() if name not in genetic}
    return replace(base, genetic=replace(base.genetic, **genetic), **others)


def value_of(params: Params, name: str) -> Any:
    """One of the GA's or the solver's parameters."""
    return getattr(params.genetic if name in GENETIC_KEYS else params, name)
