"""One table, written as CSV, Markdown, HTML or for the terminal. Text stays text in each."""

import csv
import html
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

Cell = str | int | float | Decimal | None
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def rounded(value: float, places: int) -> Decimal:
    """A number that is written with exactly so many decimals."""
    return Decimal(f"{value:.{places}f}") + 0  # adding 0 turns -0.00 into 0.00


def percent(share: float | None) -> Decimal | None:
    """A share in percent."""
    return None if share is None else rounded(100 * share, 3)


def printable(text: str) -> str:
    """Text on one line, without the control characters that a terminal would obey."""
    # A file name that is not UTF-8 holds surrogates, which no output can take.
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).encode(errors="replace").decode()


@dataclass(frozen=True)
class Table:
    """Columns that hold numbers are aligned right."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    @classmethod
    def of_filled(cls, columns: Mapping[str, Sequence[Cell]]) -> "Table":
        """From the columns by their headers, without those that are blank throughout."""
        filled = {name: cells for name, cells in columns.items() if any(cells)}
        return cls(list(filled), list(zip(*filled.values(), strict=True)))

    def numeric(self) -> list[bool]:
        """Whether each column holds numbers."""
        return [
            any(isinstance(row[column], int | float | Decimal) for row in self.rows)
            for column in range(len(self.columns))
        ]

    def texts(self) -> list[list[str]]:
        """The header and the rows as printable text."""
        return [
            ["" if cell is None else printable(str(cell)) for cell in row]
            for row in (self.columns, *self.rows)
        ]

    def csv(self) -> str:
        """CSV in which no cell can start a spreadsheet formula."""
        stream = io.StringIO()
        plain = csv.writer(stream)
        quoting = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC)
        for row in (self.columns, *self.rows):
            # A spreadsheet may also split at these, and run what follows.
            splits = any(isinstance(cell, str) and (";" in cell or "\t" in cell) for cell in row)
            writer = quoting if splits else plain
            writer.writerow(map(_as_text, row))
        return stream.getvalue()

    def markdown(self) -> str:
        """A pipe table."""
        lines = [
            [re.sub(r"[\\`*\[\]<>|&~]|\b_|_\b", r"\\\g<0>", text) for text in row]
            for row in self.texts()
        ]
        lines.insert(1, ["---:" if numeric else "---" for numeric in self.numeric()])
        return "".join(f"| {' | '.join(line)} |\n" for line in lines)

    def html(self) -> str:
        """A table element."""
        classes = [' class="number"' if numeric else "" for numeric in self.numeric()]
        lines = []
        for index, row in enumerate(self.texts()):
            tag = "td" if index else "th"
            cells = (
                f"<{tag}{attribute}>{html.escape(text)}</{tag}>"
                for attribute, text in zip(classes, row, strict=True)
            )
            lines.append(f"<tr>{''.join(cells)}</tr>\n")
        return f"<table>\n<thead>{lines[0]}</thead>{''.join(lines[1:])}</table>"


def _as_text(cell: Cell) -> Cell:
    is_formula = isinstance(cell, str) and _FORMULA.match(cell)
    return f"'{cell}" if is_formula else cell
