"""Finds the table in nested data, as JSON and XML hold it."""

import re
from collections.abc import Iterator
from typing import Any

from hybrid.inputs.cells.stamps import from_number, parse_period
from hybrid.inputs.series.reshape import PVGIS_TIME
from hybrid.inputs.tables.sheet import MAX_ROWS, Sheet, cell_text, sheet_from
from hybrid.model.errors import InputError
from hybrid.model.limits import MAX_NESTING
from hybrid.model.values import shown

Rows = list[list[Any]]
Path = tuple[str, ...]
_NAMING_KEYS = ("name", "title", "label", "area", "zone", "type", "id")
_UNIT_KEY = re.compile(r"units?\b|\w*_units?$|uom|currency", re.IGNORECASE)


def from_nested(data: Any) -> Sheet:
    """The longest table. Lists of one shape belong together: in a row, or else side by side."""
    context: list[str] = []
    shapes: dict[tuple[str, ...], dict[Path, Rows]] = {}
    for path, (header, *rows) in _tables_in(data, (), context):
        shapes.setdefault(tuple(header), {}).setdefault(path, []).extend(rows)
    if not shapes:
        raise InputError("holds no list of times with values")
    names, lists = max(shapes.items(), key=lambda shape: sum(map(len, shape[1].values())))
    sheet = sheet_from(_joined(list(names), lists), "entry")
    sheet.context.extend(context[:1000])
    return sheet


def _joined(header: list[str], lists: dict[Path, Rows]) -> Rows:
    """Lists that begin at the same time are different series, each named by where it stands."""
    firsts = [rows[0] for rows in lists.values()]
    times = [k for k, value in enumerate(firsts[0]) if _is_time(value)]
    if len({str([row[k] for k in times if k < len(row)]) for row in firsts}) == len(lists):
        return [header, *(row for rows in lists.values() for row in rows)]
    shared = set.intersection(*map(set, lists))
    names = [" ".join(key for key in path if key not in shared) for path in lists]
    if len(header) != len(times) + 1 or len(lists) > 100:
        named = zip(names, lists.values(), strict=True)
        return [["series", *header], *([name, *row] for name, rows in named for row in rows)]
    own = next(k for k in range(len(header)) if k not in times)
    table: dict[tuple[str, ...], list[Any]] = {}
    for index, rows in enumerate(lists.values()):
        for row in rows:
            when = tuple(cell_text(row[k]) for k in times)
            while when in table and table[when][len(times) + index] is not None:
                when += ("again",)  # as in autumn's repeated hour
            blank = [*(row[k] for k in times), *[None] * len(lists)]
            table.setdefault(when, blank)[len(times) + index] = row[own]
    return [[*(header[k] for k in times), *names], *table.values()]


def _tables_in(data: Any, path: Path, context: list[str]) -> Iterator[tuple[Path, Rows]]:
    """Lists of records, lists of pairs, parallel lists, and mappings from time to value."""
    if len(path) > MAX_NESTING:
        raise InputError("is nested too deeply")
    if isinstance(data, str):
        context.append(data)
    elif isinstance(data, list) and data:
        if all(isinstance(item, dict) for item in data):
            records = [_flat(item) for item in data]
            keys = list(dict.fromkeys(key for record in records for key in record))[:100]
            if any(_is_time(value) for value in records[0].values()):
                yield path, [keys, *([r.get(key) for key in keys] for r in records[:MAX_ROWS])]
        elif all(isinstance(item, list) for item in data) and data[-1] and _is_time(data[-1][0]):
            yield path, [["time"], *data]
        for index, item in enumerate(data[:1000] if isinstance(data[0], dict | list) else ()):
            said: list[str] = []
            tables = list(_tables_in(item, (*path, _name_of(item) or str(index + 1)), said))
            context += [text for text in said if tables and text.startswith("unit: ")]
            yield from tables
    elif isinstance(data, dict):
        yield from ((path, table) for table in _tables_of(data, path[-1] if path else ""))
        if units := [v for k, v in data.items() if isinstance(v, str) and _UNIT_KEY.match(k)]:
            units.sort(key=lambda unit: "wh" in unit.lower())  # a currency, then the energy
            context.append(f"unit: {'/'.join(units)}")
        for key, value in data.items():
            yield from _tables_in(value, (*path, key), context)


def _tables_of(data: dict[str, Any], name: str) -> Iterator[Rows]:
    lists = {
        key: values
        for key, values in data.items()
        if isinstance(values, list) and values and not isinstance(values[0], dict | list)
    }
    if times := next((values for values in lists.values() if _is_time(values[0])), None):
        columns = {key: values for key, values in lists.items() if len(values) == len(times)}
        if len(columns) == 1 < len(lists):
            raise InputError(f"its lists {', '.join(map(shown, lists))} differ in length")
        yield [list(columns), *map(list, zip(*columns.values(), strict=True))]
    if data and all(map(_is_time, data)) and not isinstance(next(iter(data.values())), dict | list):
        yield [["time", name], *map(list, data.items())]


def _name_of(item: Any) -> str:
    names = {key.lower(): value for key, value in item.items()} if isinstance(item, dict) else {}
    return next((names[key] for key in _NAMING_KEYS if isinstance(names.get(key), str)), "")


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items():
        flat |= (
            {f"{key}.{k}": v for k, v in value.items()} if isinstance(value, dict) else {key: value}
        )
    return flat


def _is_time(value: Any) -> bool:
    cell = cell_text(value)
    return bool(parse_period(cell) or from_number(cell, serial=False) or PVGIS_TIME.fullmatch(cell))
