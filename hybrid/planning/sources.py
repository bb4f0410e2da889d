"""The value of a file option: one file or several, each with the keys that say how to read it."""

import glob
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from hybrid.inputs.jobs.columns import ALSO, UNUSED
from hybrid.model.errors import InputError, located
from hybrid.model.values import as_written, choice, keyed, listed, shown, text

_MAPPINGS = ("map", "where", "remaining", "statuses", "priorities")
_FOR_ALL_FILES = ("decimal", "date_order")
_OF_TABLES = ("sheet", "encoding", "decimal", "date_order", "skip", "formulas")
_OF_SERIES = (*_OF_TABLES, "column", "unit", "rows", "stamps", "timezone")
_OF_PRODUCTS = (*_OF_TABLES, "unit", "map", "where", "ignore")
KEYS: dict[str, tuple[str, ...]] = {
    "jobs": (
        *_OF_PRODUCTS,
        "day",
        "quantity",
        "statuses",
        "steps",
        "repeats",
        "setup",
        "priorities",
        "quantities",
        "unsure",
        "unlisted",
        "other_machines",
        "remaining",
    ),
    "products": (*_OF_PRODUCTS, "other_machines"),
    **dict.fromkeys(["prices", "forecast", "sell_prices"], _OF_SERIES),
    **dict.fromkeys(["load", "solar"], (*_OF_SERIES, "sign", "values", "factor")),
    **dict.fromkeys(["machine", "tariff"], ()),
    "previous": ("machine",),
}
# The options that are short for one key of one file.
SHORT_FORMS = {
    **{key: ("prices", key) for key in ("column", "unit", "rows", "stamps")},
    "price_timezone": ("prices", "timezone"),
    "load_column": ("load", "column"),
    "solar_column": ("solar", "column"),
}


class Source(NamedTuple):
    """A file, a pattern or an object such as a DataFrame, and how to read it."""

    file: Any
    keys: dict[str, Any]


def sources_of(option: str, value: Any) -> list[Source]:
    """The entries of a file option; none if it is not given."""
    if value is None:
        return []
    entries = value if isinstance(value, list | tuple) else [value]
    sources = []
    for entry in entries:
        if not isinstance(entry, Mapping):
            sources.append(Source(entry, {}))
            continue
        with located(option):
            spelt = {str(key).replace("-", "_"): setting for key, setting in entry.items()}
            given = keyed(spelt, ["file"], KEYS[option])
            files = given.pop("file")
            keys = {
                key: _key_value(key, setting)
                for key, setting in given.items()
                if setting is not None or key == "ignore"
            }
        if not isinstance(files, list | tuple):
            files = [files]
        sources += [Source(file, keys) for file in files]
    return sources


def only_source(option: str, value: Any) -> Source | None:
    """The entry of an option that takes one file. Of several, the last counts."""
    return next(reversed(sources_of(option, value)), None)


def as_entries(sources: list[Source]) -> list[dict[str, Any]]:
    """Sources as the value of a file option."""
    return [{"file": source.file, **source.keys} for source in sources]


def with_key(options: dict[str, Any], assignment: str) -> dict[str, Any]:
    """The options with one key of a file set, by a text such as `jobs.sheet=Orders`."""
    with located(f"--set {shown(assignment)}"):
        name, equals, value = assignment.partition("=")
        option, dot, key = map(str.strip, name.partition("."))
        if equals and name in _FOR_ALL_FILES:
            return options | {name: value}
        if not (equals and dot):
            raise InputError("must have the form FILE.KEY=VALUE, such as jobs.sheet=Orders")
        option = choice("file option", option.replace("-", "_"), KEYS)
        key, _, inner = key.partition(".")
        if not KEYS[option]:
            raise InputError(f"the {option} file takes no keys")
        key = choice("key", key.replace("-", "_"), KEYS[option])
        if bool(inner) != (key in _MAPPINGS):
            raise InputError(f"{', '.join(_MAPPINGS)} take a name, as in jobs.map.duration=Soak")
        if not (sources := sources_of(option, options.get(option))):
            raise InputError(f"there is no {option} file to read that way")
    changed = [
        Source(file, keys | {key: _set(keys.get(key), key, inner, value.strip())})
        for file, keys in sources
    ]
    return options | {option: as_entries(changed)}


def _set(setting: Any, key: str, name: str, value: str) -> Any:
    """A key's setting with one more value. Lists grow, and anything else is replaced."""
    if key == "ignore":
        return [*(setting or []), value]
    if key == "skip" and setting and value:
        return f"{setting},{value}"
    if key == "statuses":
        words = pairs_from(key, setting)
        return words | {name: [*words.get(name, []), value]}
    if key == "map":
        return adds_to(pairs_from(key, setting), {name: [value]})
    return {**(setting or {}), name: value} if name else value


def adds_to(headers: dict[str, list[str]], more: dict[str, list[str]]) -> dict[str, list[str]]:
    """One `map` over another. It replaces a field's headers, unless it says that they join."""
    joined = dict(headers)
    for name, own in more.items():
        joins = name == UNUSED or all(header.startswith(ALSO) for header in own)
        joined[name] = [*headers.get(name, []), *own] if joins else own
    return joined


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


def files_of(file: Any) -> list[Any]:
    """The files of a folder or a pattern, in the order of their names; anything else as it is."""
    if not isinstance(file, str | os.PathLike) or os.path.isfile(file):
        return [file]
    if os.path.isdir(file):
        found = [
            str(path) for path in Path(file).iterdir() if not path.name.startswith((".", "~$"))
        ]
    elif is_pattern(str(file)):
        found = glob.glob(str(file))
    else:
        return [file]
    if not (files := sorted(filter(os.path.isfile, found))):
        raise InputError(f"{file}: no file is there")
    return files


def is_pattern(name: str) -> bool:
    """Whether a name has wildcards."""
    return any(sign in name for sign in "*?[")


def _key_value(key: str, value: Any) -> Any:
    if key in _MAPPINGS:
        if not isinstance(value, Mapping):
            raise InputError(f"{key} must be a mapping, not {shown(value)}")
        return dict(value)
    if key == "skip" and isinstance(value, list | tuple):
        return ",".join(map(str, value))
    if key == "ignore":
        return [] if value in (None, []) else pairs_from(key, {key: value})[key]
    return text(key, as_written(value))
