"""Collects an integer program's variables, rows and coefficients, many at a time."""

from typing import Any

import numpy as np

from hybrid.mip.milp import Milp
from hybrid.model.integers import Ints


class MilpBuilder:
    """Each argument is one whole number, or an array with one for each thing that is added.

    A `kind` names variables or rows in an export. There, those that are `in_power` count in the
    user's unit of power.
    """

    def __init__(self) -> None:
        self._fields: dict[str, list[Ints]] = {}
        self._variable_kinds: list[tuple[str, int]] = []
        self._row_kinds: list[tuple[str, int]] = []

    def variables(
        self,
        kind: str,
        cost: Any,
        upper: Any,
        known: Any,
        is_whole: bool = True,
        in_power: bool = False,
        priority: int = 0,
    ) -> Ints:
        """Add variables from 0 to `upper`, with their values in a known schedule; their numbers."""
        numbers = self._add(
            cost=cost,
            upper=upper,
            known=known,
            is_whole=is_whole,
            variable_in_power=in_power,
            priority=priority,
        )
        self._variable_kinds.append((kind, len(numbers)))
        return numbers

    def rows(self, kind: str, low: Any, high: Any, in_power: bool = False) -> Ints:
        """Add rows whose sums must lie from `low` to `high`, and return their numbers."""
        numbers = self._add(low=low, high=high, row_in_power=in_power)
        self._row_kinds.append((kind, len(numbers)))
        return numbers

    def put(self, row: Any, variable: Any, coefficient: Any) -> None:
        """Add a variable to a row's sum, times a coefficient."""
        self._add(row=row, column=variable, coefficient=coefficient)

    def milp(self, offset: int, has_start: bool) -> Milp:
        """The program. Its decisions are the first kind of variables."""
        arrays: dict[str, Any] = {k: np.concatenate(v) for k, v in self._fields.items()}
        # Other solvers refuse a file in which a row has a variable twice.
        variables = len(arrays["cost"])
        cells, entry = np.unique(arrays["row"] * variables + arrays["column"], return_inverse=True)
        sums = np.zeros(len(cells), np.int64)
        np.add.at(sums, entry, arrays["coefficient"])
        arrays["row"], arrays["column"] = np.divmod(cells[sums != 0], variables)
        arrays["coefficient"] = sums[sums != 0]
        known = arrays.pop("known")
        if has_start:
            arrays["start"] = np.flatnonzero(known)
            arrays["start_values"] = known[arrays["start"]]
        (_, decisions), *others = self._variable_kinds
        return Milp(
            offset, **arrays, decisions=decisions, row_kinds=self._row_kinds, other_variables=others
        )

    def _add(self, **fields: Any) -> Ints:
        first = sum(map(len, self._fields.get(next(iter(fields)), [])))
        arrays = np.broadcast_arrays(*map(np.atleast_1d, fields.values()))
        for name, values in zip(fields, arrays, strict=True):
            self._fields.setdefault(name, []).append(values.astype(np.int64))
        return first + np.arange(len(arrays[0]))
