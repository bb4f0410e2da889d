"""Parameter files, such as a study's `best.yaml`."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from hybrid.formats.documents import current, read_yaml
from hybrid.formats.files import PathLike
from hybrid.model.errors import located
from hybrid.model.params import GeneticParams, Params, ShopParams
from hybrid.model.values import keyed, text

# The groups of parameters within `Params`. No two parameters have the same name.
GROUPS = {"genetic": GeneticParams, "shop": ShopParams}
SOLVER_KEYS = [field.name for field in fields(Params) if field.name not in GROUPS]
GROUP_OF = {field.name: group for group, kind in GROUPS.items() for field in fields(kind)}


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
    changes = keyed(source, [], [*SOLVER_KEYS, *GROUPS])
    for group, kind in GROUPS.items():
        given = changes.get(group, {})
        if not isinstance(given, kind):
            with located(group):
                keys = [field.name for field in fields(kind)]
                changes[group] = replace(getattr(base, group), **keyed(given, [], keys))
    return replace(base, **changes)


def changed(base: Params, values: dict[str, Any]) -> Params:
    """`base` with other values. Those of the groups and the solver's come in one flat mapping."""
    changes = {name: value for name, value in values.items() if name not in GROUP_OF}
    for group in GROUPS:
        of_group = {name: value for name, value in values.items() if GROUP_OF.get(name) == group}
        changes[group] = replace(getattr(base, group), **of_group)
    return replace(base, **changes)


def value_of(params: Params, name: str) -> Any:
    """Any one parameter."""
    return getattr(getattr(params, GROUP_OF[name]) if name in GROUP_OF else params, name)
