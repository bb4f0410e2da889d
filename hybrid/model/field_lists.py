"""Lists of the model's fields that a piece of code understands.

Code that handles only a special case lists the fields that it supports, and not those that it
lacks. A new field then turns that code off until someone adds it here, so it is never ignored.
"""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields
from operator import attrgetter
from typing import Any, NamedTuple

from hybrid.model.job import Job, Mode
from hybrid.model.machine import CALENDAR_KEYS, Machine, Transition
from hybrid.model.site import Site


class _Unlisted(NamedTuple):
    """The fields of one class that a list leaves out."""

    names: list[str]
    defaults: list[object]
    values_in: Callable[[Any], list[object]]


class FieldList:
    """Some fields of each of the model's classes."""

    def __init__(self, listed: Mapping[type, set[str]]) -> None:
        self.listed = listed
        self._unlisted: dict[type, _Unlisted] = {}

    def extended(self, more: Mapping[type, set[str]]) -> "FieldList":
        """This list with further fields."""
        merged = {
            kind: self.listed.get(kind, set()) | more.get(kind, set())
            for kind in {*self.listed, *more}
        }
        return FieldList(merged)

    def other_fields_in(self, record: Any) -> list[str]:
        """The fields that are not listed, and in which a record differs from the default."""
        kind = type(record)
        if kind not in self._unlisted:
            self._unlisted[kind] = self._unlisted_of(kind)
        names, defaults, values_in = self._unlisted[kind]
        values = values_in(record)
        if values == defaults:
            return []
        return [
            name
            for name, value, default in zip(names, values, defaults, strict=True)
            if value != default
        ]

    def _unlisted_of(self, kind: type) -> _Unlisted:
        listed = set[str]().union(*(self.listed.get(base, ()) for base in kind.__mro__))
        others = [field for field in fields(kind) if field.init and field.name not in listed]
        getters = [attrgetter(field.name) for field in others]
        return _Unlisted(
            names=[field.name for field in others],
            defaults=[
                field.default if field.default_factory is MISSING else field.default_factory()
                for field in others
            ],
            values_in=lambda record: [getter(record) for getter in getters],
        )


# What an `Instance` takes, and so what the engine in `single/` solves.
ONE_MACHINE = FieldList(
    {
        Job: {
            *("duration", "power", "release", "deadline", "name"),
            *("due", "late_cost", "planned_start", "move_cost"),
            "lag",  # it means nothing without `after`
        },
        Mode: {"machines", "duration", "power"},
        Machine: {"states", "transitions", *CALENDAR_KEYS},
        Transition: {"source", "target", "time", "power", "cost"},
        Site: {
            *("load", "sell_price", "limit"),
            "peak_so_far",  # it means nothing without `peak_price`
        },
    }
)
