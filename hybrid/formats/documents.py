"""JSON and YAML as plain data, with limits, and errors that give the line."""

import io
import json
import os
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from hybrid.formats.files import PathLike, decode, read_bytes
from hybrid.model.errors import InputError, located
from hybrid.model.limits import MAX_NESTING
from hybrid.model.values import mapping, shown, whole

Config = TypeVar("Config")
FORMAT = 1
_TAG = "tag:yaml.org,2002:"
_NUMBER_TAGS = f"{_TAG}int", f"{_TAG}float"
_MAX_YAML_CHARACTERS = 2**20  # the parser is slow, and these files are written by hand
_MAX_YAML_VALUES = 100_000
_MAX_JSON_CONTAINERS = 3_000_000  # more would not fit in memory, nor within the other limits


def parse_json(text: str) -> Any:
    """The data in a JSON text. A key given twice is refused."""
    if text.count("[") + text.count("{") > _MAX_JSON_CONTAINERS:
        raise InputError(f"has more than {_MAX_JSON_CONTAINERS:,} lists and mappings")
    try:
        return json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("holds a number with too many digits") from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {repeated!r} is given twice")
    return found


def read_json(path: PathLike) -> dict[str, Any]:
    """A JSON file that holds a mapping."""
    return mapping("the file", parse_json(decode(read_bytes(path))))


def read_yaml(path: PathLike, keeps_spelling: bool = False) -> dict[str, Any]:
    """A YAML 1.2 file that holds a mapping. Dates stay text, for this package's reader of times.

    If it `keeps_spelling`, names such as `0100` and `1.10` stay whole: a key is then never a
    number, and `str` of a number is its text in the file.
    """
    from ruamel.yaml import YAML
    from ruamel.yaml.error import YAMLError

    text = decode(read_bytes(path))
    if len(text) > _MAX_YAML_CHARACTERS:
        raise InputError("is larger than the limit of 1 MB for YAML")
    parser = YAML(typ="safe", pure=True)
    parser.Constructor = _constructor(keeps_spelling)
    try:
        _check_expansion(YAML(typ="safe", pure=True).parse(text))
        data = parser.load(text)
    except InputError:
        raise
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None)
        place = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        raise InputError(f"{place}not valid YAML: {cause or str(error).splitlines()[0]}") from None
    except (ValueError, TypeError, LookupError, AssertionError) as error:  # a tag on a bad value
        raise InputError(f"not valid YAML: {error}") from None
    return mapping("the file", data)


def _constructor(keeps_spelling: bool) -> Any:
    from ruamel.yaml.constructor import SafeConstructor

    class Constructor(SafeConstructor):
        def construct_mapping(self, node: Any, deep: bool = False) -> Any:
            for key, _ in node.value if keeps_spelling else ():
                key.tag = f"{_TAG}str" if key.tag in _NUMBER_TAGS else key.tag
            return super().construct_mapping(node, deep)

        def construct_spelt(self, node: Any) -> Any:
            value = SafeConstructor.yaml_constructors[node.tag](self, node)
            return type("Spelt", (type(value),), {"__str__": lambda _: node.value})(value)

    Constructor.add_constructor(f"{_TAG}timestamp", SafeConstructor.construct_yaml_str)
    if keeps_spelling:
        for tag in _NUMBER_TAGS:
            Constructor.add_constructor(tag, Constructor.construct_spelt)
    return Constructor


def _check_expansion(events: Any) -> None:
    """Refuse deep nesting, and aliases that blow up, before anything is built."""
    from ruamel.yaml import events as kinds

    size = 0
    sizes: dict[str, int] = {}
    opened: list[tuple[str, int]] = []
    for event in events:
        line = f"line {event.start_mark.line + 1}"
        if isinstance(event, kinds.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in opened):
                raise InputError(f"{line}: the alias *{event.anchor} contains itself")
            size += sizes.get(event.anchor, 1)
        elif isinstance(event, kinds.CollectionStartEvent):
            opened.append((event.anchor, size))
        elif isinstance(event, kinds.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = size - before
        size += 1
        if len(opened) > MAX_NESTING:
            raise InputError(f"{line}: nested more than {MAX_NESTING} deep")
        if size > _MAX_YAML_VALUES:
            raise InputError(f"{line}: more than {_MAX_YAML_VALUES:,} values, counting aliases")


def to_yaml(data: dict[str, Any]) -> str:
    """Plain data as YAML, in the order given."""
    from ruamel.yaml import YAML

    stream = io.StringIO()
    YAML().dump(data, stream)
    return stream.getvalue()


def to_json(data: dict[str, Any]) -> str:
    """A mapping as JSON, with one line for each key."""
    lines = (
        f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in data.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def current(data: dict[str, Any]) -> dict[str, Any]:
    """A file's data without its `format` key, which is 1 where it is left out."""
    version = whole("format", data.get("format", FORMAT), 1)
    if version > FORMAT:
        raise InputError(
            f"has format {version}, from a newer hybrid; this one reads format {FORMAT}, so upgrade"
        )
    return {key: value for key, value in data.items() if key != "format"}


def read_config(config: object, parse: Callable[[dict[str, Any], Path], Config]) -> Config:
    """Parse a config that is given as a YAML file or as a mapping.

    Paths in a file are relative to that file, and paths in a mapping to the working folder.
    """
    if isinstance(config, Mapping):
        return parse(current(dict(config)), Path())
    if not isinstance(config, str | os.PathLike):
        raise InputError(f"config must be a file's name or a mapping, not {shown(config)}")
    with located(config):
        return parse(current(read_yaml(config)), Path(config).parent)
