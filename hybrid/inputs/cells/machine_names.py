"""Finds the machines that a cell names, by their own names or their groups'."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hybrid.inputs.cells.numbers import is_missing

UNNAMED = ""  # the name of the machine in a file without `machines`
_ANY = re.compile(r"\*|any|all|alle|beliebig", re.IGNORECASE)
# In turn, since a name may itself hold one of the later ones.
# A comma between digits is a decimal mark, as in `Press 2,5 t`.
SEPARATORS = [r"[;|\n]", r",(?!\d)|(?<!\d),", r"\s(?i:or|oder|ou)\s"]


class Named(NamedTuple):
    """The machines that a cell names, and the names in it that the machine file lacks."""

    known: tuple[str, ...]
    unknown: tuple[str, ...] = ()


class MachineNames:
    """The names of a machine file. Case, blanks, dashes and leading zeros need not match."""

    def __init__(self, groups_of: Mapping[str, Sequence[str]] | None = None) -> None:
        self.all = tuple(groups_of or [UNNAMED])
        self.are_named = self.all != (UNNAMED,)
        self._exact: dict[str, list[str]] = defaultdict(list)
        for name, groups in (groups_of or {}).items():
            for called in (name, *groups):
                self._exact[called].append(name)
        self._loose: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for called in self._exact:
            self._loose[_loosely(called)].append(called)

    def in_cell(self, cell: str) -> Named:
        """A blank cell names all machines. So does any cell, if the one machine has no name."""
        if not self.are_named or (self.is_blank(cell) and not self.called(cell)):
            return Named(self.all)
        parts = [cell]
        for separator in (*SEPARATORS, "/"):
            parts = [own.strip() for part in parts for own in self._split(part, separator)]
        parts = [own for part in parts for own in self._at_any_comma(part)]
        known = {name for part in parts for name in self.called(part)}
        unknown = tuple(part for part in parts if part and not self.called(part))
        if not known:
            return Named((), unknown or (cell,))
        return Named(tuple(name for name in self.all if name in known), unknown)

    def called(self, name: str) -> list[str]:
        """The machine of this name, or those of this group."""
        alike = [name] if name in self._exact else self._loose.get(_loosely(name), [])
        return self._exact[alike[0]] if len(alike) == 1 else []

    def look_alikes(self) -> list[list[str]]:
        """Names that differ only in their spelling, and may be meant as one."""
        return [names for names in self._loose.values() if len(names) > 1]

    @staticmethod
    def is_blank(cell: str) -> bool:
        """Whether a cell leaves the choice open."""
        may_be_a_name = cell.startswith(("#", "?")) or cell.upper() == "NA"
        return (is_missing(cell) and not may_be_a_name) or bool(_ANY.fullmatch(cell))

    def _at_any_comma(self, part: str) -> list[str]:
        """For lists such as `1,2`."""
        names = self._split(part, ",")
        return names if all(map(self.called, names)) else [part]

    def _split(self, part: str, separator: str) -> list[str]:
        return [part] if self.called(part) else re.split(separator, part)


def _loosely(name: str) -> tuple[str, ...]:
    """Its numbers, words and signs: `Press 1+` is not `Press 1`."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    pieces = re.findall(r"\d+|[^\W\d_]+|[+*%'′]|-$", re.sub(r"(?<=\D)[ _-]+(?=\D)", "", plain))
    return tuple(piece.lstrip("0") or "0" for piece in pieces) or (name,)
