"""Checks of single values and of mappings, with messages that name the field."""

import difflib
import math
import numbers
import reprlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from hybrid.model.errors import InputError

Number = int | float
_LARGEST = 2**62  # with room to spare in 64 bits


def shown(value: object) -> str:
    """A value as it appears in a message: quoted, and short however large it is."""
    if isinstance(value, int) and abs(value) > 10**30:
        return "a number of more than 30 digits"
    short = reprlib.Repr()
    short.maxstring = 70
    short.maxlevel = 2
    return "nothing" if value is None else short.repr(value)


def number(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> Number:
    """A finite number in a range; whole values come back as int."""
    if type(value) is int and least <= value <= most and abs(value) <= _LARGEST:
        return value  # the usual case, kept quick for a million prices
    if isinstance(value, bool) or not isinstance(value, int | float | numbers.Real | Decimal):
        raise InputError(f"{name} must be a number, not {shown(value)}")
    # Through text, so that a float32 keeps the decimals that it prints with.
    plain: Number = int(value) if isinstance(value, numbers.Integral) else _as_float(value)
    if not abs(plain) <= _LARGEST:
        raise InputError(f"{name} must be finite and fit 64-bit arithmetic, not {shown(plain)}")
    plain = int(plain) if plain == int(plain) else plain
    if not least <= plain <= most:
        limit = f"at least {least}" if plain < least else f"at most {most}"
        raise InputError(f"{name} must be {limit}, not {plain}")
    return plain


def _as_float(value: Any) -> float:
    return float(str(value)) if hasattr(value, "dtype") else float(value)


def whole(name: str, value: Any, least: float = 0, most: float = math.inf) -> int:
    """A whole number in a range."""
    plain = number(name, value, least, most)
    if not isinstance(plain, int):
        raise InputError(f"{name} must be a whole number, not {plain}")
    return plain


def positive(name: str, value: Any) -> Number:
    """A number above zero."""
    plain = number(name, value)
    if plain <= 0:
        raise InputError(f"{name} must be above 0, not {plain}")
    return plain


def text(name: str, value: Any) -> str:
    """A string that is not blank and can be written to a file."""
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{name} must be text, not {shown(value)}")
    if "\0" in value or value.encode(errors="replace").decode() != value:
        raise InputError(f"{name} holds a character that is not text: {shown(value)}")
    return value


def as_written(value: Any) -> Any:
    """A number as text, where a name is meant; anything else as it is."""
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def flag(name: str, value: Any) -> bool:
    """True or false."""
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {shown(value)}")
    return value


def listed(name: str, value: Any) -> list[Any]:
    """The items of a list, tuple, array or other sequence."""
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise InputError(f"{name} must be a list, not {shown(value)}")
    return list(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """One of a few words; a near miss gets a suggestion."""
    if isinstance(value, str) and value in options:
        return value
    close = difflib.get_close_matches(str(value).lower()[:80], options, n=1)
    hint = f"did you mean {close[0]!r}?" if close else f"expected one of {', '.join(options)}"
    raise InputError(f"unknown {name} {shown(value)}; {hint}")


def mapping(name: str, value: Any) -> dict[Any, Any]:
    """A mapping with any keys."""
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a mapping of keys to values, not {shown(value)}")
    return dict(value)


def keyed(value: Any, required: Collection[str], optional: Collection[str] = ()) -> dict[str, Any]:
    """A mapping with all the required keys and no unknown one."""
    found = mapping("this", value)
    for key in found:
        choice("key", key, [*required, *optional])
    for key in required:
        if key not in found:
            raise InputError(f"the key {key!r} is missing")
    return found


def set_fields(frozen: object, **values: object) -> None:
    """Store checked values on a frozen dataclass, from its `__post_init__`."""
    for name, value in values.items():
        object.__setattr__(frozen, name, value)


def some_of(texts: Iterable[str], most: int = 5) -> str:
    """The first few of the different texts, for a message."""
    different = list(dict.fromkeys(texts))
    more = ["..."] if len(different) > most else []
    return ", ".join([*map(shown, different[:most]), *more])


def check_size(name: str, size: int, limit: int) -> None:
    """Refuse a list that is empty or too long."""
    if size == 0:
        raise InputError(f"{name} is empty")
    if size > limit:
        raise InputError(f"{name} has {size:,} entries; the limit is {limit:,}")


def all_of(kind: type, name: str, values: Any) -> tuple[Any, ...]:
    """A list whose items are all of one class, as a tuple."""
    items = tuple(listed(name, values))
    for index, item in enumerate(items):
        if not isinstance(item, kind):
            raise InputError(f"{name}[{index}] must be a {kind.__name__}, not {shown(item)}")
    return items


def one_or_many(name: str, value: Any, least: float = -math.inf) -> Number | tuple[Number, ...]:
    """One number, or a list of them as a tuple."""
    if not isinstance(value, Iterable) or isinstance(value, str | Mapping):
        return number(name, value, least)
    return tuple(number(f"{name}[{index}]", item, least) for index, item in enumerate(value))


def each(value: Number | Sequence[Number], count: int) -> Sequence[Number]:
    """One number or a list of them, as a list."""
    return value if isinstance(value, Sequence) else [value] * count


def check_length(name: str, value: object, intervals: int) -> None:
    """Refuse a list that does not have one value for each interval."""
    if isinstance(value, tuple) and len(value) != intervals:
        raise InputError(f"{name} has {len(value):,} values for {intervals:,} intervals")


def spans(name: str, values: Any) -> tuple[tuple[int, int], ...]:
    """Pairs [from, to] of times."""
    pairs = listed(name, values)
    return tuple(_span(f"{name}[{index}]", pair) for index, pair in enumerate(pairs))


def _span(name: str, value: Any) -> tuple[int, int]:
    ends = listed(name, value)
    if len(ends) != 2:
        raise InputError(f"{name} must be a pair [from, to], not {shown(value)}")
    first = whole(f"the start of {name}", ends[0])
    last = whole(f"the end of {name}", ends[1], least=first)
    return first, last
