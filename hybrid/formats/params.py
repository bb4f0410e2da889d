"""Parameter files, such as a study's `best.yaml`."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from hybrid.formats.documents import current, read_yaml
from hybrid.formats.files import PathLike
from hybrid.model.errors import located
from hybrid.model.params import GeneticParams, Params
from hybrid.model.values import keyed, text

GENETIC_KEYS = [field.name for field in fields(GeneticParams)]


def read_params(path: PathLike) -> Params:
    """Read parameters from YAML; what the file leaves out keeps its default."""
    return params_from(str(path), Path(), Params())


def params_from(source: Any, folder: Path, base: Params) -> Params:
    """`base`, changed by a mapping, or by the file that `source` names relative to `folder`."""
    if isinstance(source, str):
        path = folder / text("the file's name", source)
        with located(path):
            return params_from(current(read_yaml(path)), folder, base)
    changes = keyed(source, [], [field.name for field in fields(Params)])
    with located("genetic"):
        genetic = replace(base.genetic, **keyed(changes.pop("genetic", {}), [], GENETIC_KEYS))
    return replace(base, genetic=genetic, **changes)
