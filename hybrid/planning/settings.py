"""A settings file: the options of a plan, written down once."""

import glob
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hybrid.formats.documents import current, read_yaml
from hybrid.formats.files import PathLike
from hybrid.model.errors import InputError, about_file
from hybrid.model.values import as_written, choice, mapping, shown, text
from hybrid.planning.options import DECLARATIONS, HISTORY, Form
from hybrid.planning.sources import as_entries, is_pattern, pairs_from, sources_of

_FORMS = {name: declared.form for name, declared in DECLARATIONS.items()} | {"out": Form.FILE}
_NAMES = {declared.spelling: name for name, declared in DECLARATIONS.items() if declared.spelling}


def read_settings(path: PathLike) -> dict[str, Any]:
    """A settings file's options by their keywords, with its paths made relative to it."""
    options: dict[str, Any] = {}
    with about_file(path):
        for key, value in mapping(
            "the file", current(read_yaml(path, keeps_spelling=True))
        ).items():
            spelt = choice("key", str(key).replace("-", "_"), [*_NAMES, *_FORMS])
            name = _NAMES.get(spelt, spelt)
            if name in options:
                raise InputError(f"{shown(key)} is given twice")
            if value is not None:
                options[name] = _setting(name, value, Path(path).parent)
    return options


def _setting(name: str, value: Any, folder: Path) -> Any:
    match _FORMS[name]:
        case Form.FILE:
            return _path(name, value, folder)
        case Form.INPUT | Form.SERIES if (name, value) != ("forecast", HISTORY):
            sources = sources_of(name, value)
            return as_entries([s._replace(file=_path(name, s.file, folder)) for s in sources])
        case Form.PAIRS:
            return pairs_from(name, value)
        case Form.STATES:
            return states_from(value)
        case Form.AMOUNT | Form.WHOLE | Form.REAL:
            if isinstance(value, int | float) and not isinstance(value, bool):
                return +value  # without its spelling
            return float("inf") if value == "inf" else value
        case _:
            return text(name, as_written(value))


def _path(name: str, value: Any, folder: Path) -> str:
    path = os.path.expanduser(text(name, value))
    if _FORMS[name] == Form.SERIES and is_pattern(path) and not (folder / path).exists():
        folder = Path(glob.escape(str(folder)))  # the folder's name is not part of the pattern
    return str(folder / path)


def states_from(given: Any) -> list[str]:
    """One state or several, or a mapping from machines to states, as texts `[MACHINE=]STATE`."""
    if isinstance(given, Mapping):
        return [f"{machine}={text('state', state)}" for machine, state in given.items()]
    if given is None:
        return []
    entries = given if isinstance(given, list | tuple) else [given]
    return [text("state", as_written(entry)) for entry in entries]
