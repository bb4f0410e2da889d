"""Numbers, durations and powers as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from hybrid.inputs.tables.sheet import Typed
from hybrid.model.errors import InputError, ask, located
from hybrid.model.values import choice, number, shown

_MISSING = {
    "",
    "-",
    "--",
    "–",
    "—",
    "n/a",
    "n/e",
    "na",
    "nan",
    "null",
    "none",
    "#n/a",
    "#nv",
    "n.a.",
    "?",
}
_POINTS_ONLY = "?"  # with no evidence, 1.234 is a decimal and 1,234 is in doubt
_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]{0,40}|[.,]\d{1,40})(?:[eE][-+]?\d{1,2})?", re.ASCII)
_PLAIN = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,20})?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_DRESSING = re.compile(r"(?<=\d)[\s'’](?=\d{3}\b)|^'|\s*[€$£]\s*|\s*\b(?:EUR|USD|GBP|CHF)\b\s*")
_SECONDS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1),
    **dict.fromkeys(["m", "min", "mins", "minute", "minutes", "minuten"], 60),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours", "std", "stunde", "stunden"], 3600),
    **dict.fromkeys(["d", "day", "days", "tag", "tage"], 86400),
}
_KILOWATTS = {"w": Decimal("0.001"), "kw": Decimal(1), "mw": Decimal(1000)}
_AMOUNT = re.compile(r"([-+]?[\d.,]+)\s*([a-z]*)\.?\s*")


def is_missing(cell: str) -> bool:
    """Whether a cell says that there is no value."""
    return cell.lower() in _MISSING


def _bare(cell: str) -> str:
    if _NUMBER.fullmatch(cell):
        return cell
    bare = _DRESSING.sub("", cell).replace("−", "-").replace("–", "-")
    return f"-{bare[1:-1]}" if bare[:1] + bare[-1:] == "()" else bare


def is_number(cell: str) -> bool:
    """Whether a cell is a number in some spelling."""
    return bool(_NUMBER.fullmatch(_bare(cell)))


class NumberReader:
    """Reads the numbers of one table, whose cells together show which decimal mark it uses."""

    def __init__(
        self, cells: Iterable[str] = (), delimiter: str | None = None, decimal: str | None = None
    ) -> None:
        marks = {mark for cell in cells if (mark := _proven_mark(cell))}
        if decimal is not None:
            marks = {"." if choice("decimal", decimal, ("point", "comma")) == "point" else ","}
        elif not marks and delimiter != ";":  # semicolons suggest a country with decimal commas
            marks = {_POINTS_ONLY}
        self.mark = marks.pop() if len(marks) == 1 else None

    def read(self, cell: str) -> Decimal:
        """A cell's value; refused if it is no number, or could be two different ones."""
        if self.mark in (".", _POINTS_ONLY) and _PLAIN.fullmatch(cell):
            return Decimal(cell)
        bare = _bare(cell)
        if not _NUMBER.fullmatch(bare):
            raise InputError(f"{shown(cell)} is not a number")
        mark = "." if isinstance(cell, Typed) else _proven_mark(bare) or self.mark
        if mark == _POINTS_ONLY and "," not in bare:
            mark = "."
        if (
            mark in (None, _POINTS_ONLY)
            and not bare.lstrip("+-").isdigit()
            and "e" not in bare.lower()
        ):
            doubt = f"in {shown(cell)}, the mark may be for decimals or thousands"
            raise ask(doubt, "decimal=point", "decimal=comma")
        whole, _, decimals = bare.partition("," if mark == "," else ".")
        group = "." if mark == "," else ","
        if (group in whole and not _GROUPED[group].fullmatch(whole)) or re.search("[.,]", decimals):
            raise InputError(f"{shown(cell)} is not a number")
        return Decimal(
            f"{whole.replace(group, '')}.{decimals}" if decimals else whole.replace(group, "")
        )


def _proven_mark(cell: str) -> str | None:
    """The decimal mark, if the number shows it: 1,5 and 1.234,5 do, 1,234 does not."""
    if _PLAIN.fullmatch(cell) and cell[-3:-2] == ".":  # the usual case, kept quick
        return None if isinstance(cell, Typed) else "."
    found = [char for char in cell if char in ".,"]
    if not found or isinstance(cell, Typed) or not (digits := re.search(r"[\d.,]+", _bare(cell))):
        return None
    if _GROUPED[found[-1]].fullmatch(digits[0]):
        return None if len(found) == 1 else ",."[found[-1] == ","]
    return found[-1]


def time_unit(word: str) -> int | None:
    """The seconds in a unit such as `h` or `min`."""
    return _SECONDS.get(word.lower())


def read_seconds(
    value: Any, unit: int | None = None, numbers: NumberReader | None = None
) -> Fraction:
    """A length of time: `2.5 h`, `1 h 30 min`, `1h30`, `1:30`, or a number of `unit` seconds."""
    numbers, cell = numbers or NumberReader(), str(value).strip().lower().removeprefix("pt")
    if clock := re.fullmatch(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?\s*h?", cell):
        if unit not in (None, 3600) and clock[3] is None:
            raise InputError(
                f"{shown(value)} could be hours or minutes; write it like '1 h 30 min'"
            )
        return Fraction(int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3] or 0))
    if is_number(cell):
        amount = numbers.read(value if isinstance(value, Typed) else cell)
        if unit is None and amount:
            raise InputError(f"{shown(value)} has no unit; write '{cell} h' or '{cell} min'")
        return Fraction(amount) * (unit or 1)
    parts = _AMOUNT.findall(cell[:100])
    if len(parts) == 2 and time_unit(parts[0][1]) == 3600 and not parts[1][1]:
        parts[1] = parts[1][0], "min"
    if (
        not parts
        or _AMOUNT.sub("", cell[:100])
        or len(cell) > 100
        or any(word not in _SECONDS for _, word in parts)
    ):
        raise InputError(f"{shown(value)} is not a length of time, such as '90 min' or '2.5 h'")
    return sum(
        (Fraction(numbers.read(amount)) * _SECONDS[word] for amount, word in parts), Fraction()
    )


def read_step(option: str) -> int:
    """The seconds in a step of the grid."""
    with located("--step"):
        step = read_seconds(option)
        if step <= 0 or step % 60:
            raise InputError(f"must be whole minutes, such as 15min, not {shown(option)}")
    return int(step)


def power_unit(word: str) -> Decimal | None:
    """The kilowatts in W, kW or MW."""
    return _KILOWATTS.get(word.lower())


def read_kilowatts(
    value: Any, unit: Decimal = Decimal(1), numbers: NumberReader | None = None
) -> int | float:
    """A power, in kW unless it names W or MW."""
    if not isinstance(value, str):
        return number("power", value, 0)
    if named := re.fullmatch(r"(.*\d)\s*([km]?w)", value, re.IGNORECASE):
        value, unit = named[1], _KILOWATTS[named[2].lower()]
    return number("power", (numbers or NumberReader()).read(value) * unit, 0)


def spelt(seconds: Fraction | int) -> str:
    """A length of time in words: `1 h 30 min`."""
    hours, rest = divmod(round(seconds), 3600)
    parts = zip((hours, *divmod(rest, 60)), ("h", "min", "s"), strict=True)
    return " ".join(f"{amount} {unit}" for amount, unit in parts if amount) or "0 min"
