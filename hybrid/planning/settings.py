"""A settings file: the options of a plan, written down once."""

import glob
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hybrid.formats.documents import current, read_yaml
from hybrid.formats.files import PathLike
from hybrid.model.errors import InputError, located
from hybrid.model.values import choice, listed, mapping, shown, text
from hybrid.planning.options import DECLARATIONS, HISTORY, Form
from hybrid.planning.sources import as_entries, is_pattern, sources_of

_FORMS = {name: declared.form for name, declared in DECLARATIONS.items()} | {"out": Form.FILE}
_NAMES = {declared.spelling: name for name, declared in DECLARATIONS.items() if declared.spelling}


def read_settings(path: PathLike) -> dict[str, Any]:
    """A settings file's options by their keywords, with its paths made relative to it."""
    options: dict[str, Any] = {}
    with located(path):
        for key, value in mapping("the file", current(read_yaml(path))).items():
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
            return float("inf") if value == "inf" else value
        case _:
            return text(name, str(value) if isinstance(value, int | float) else value)


def _path(name: str, value: Any, folder: Path) -> str:
    path = os.path.expanduser(text(name, value))
    if _FORMS[name] == Form.SERIES and is_pattern(path) and not (folder / path).exists():
        folder = Path(glob.escape(str(folder)))  # the folder's name is not part of the pattern
    return str(folder / path)


def pairs_from(option: str, given: Any) -> dict[str, list[str]]:
    """Texts such as `KEY=VALUE`, or a mapping to one value or several, as each key's values."""
    pairs: dict[str, list[str]] = {}
    if isinstance(given, Mapping):
        for key, values in given.items():
            several = values if isinstance(values, list | tuple | set) else [values]
            pairs[str(key)] = ["" if value is None else str(value) for value in several] or [""]
        return pairs
    for pair in listed(option, [given] if isinstance(given, str) else given or []):
        key, sign, value = text(option, pair).partition("=")
        if not sign or not key.strip():
            raise InputError(f"{option} {shown(pair)} must have the form NAME=VALUE")
        pairs.setdefault(key.strip(), []).append(value.strip())
    return pairs


def states_from(given: Any) -> list[str]:
    """One state or several, or a mapping from machines to states, as texts `[MACHINE=]STATE`."""
    if isinstance(given, Mapping):
        return [f"{machine}={text('state', state)}" for machine, state in given.items()]
    if given is None:
        return []
    entries = given if isinstance(given, list | tuple) else [given]
    return [text("state", str(entry) if type(entry) is int else entry) for entry in entries]
