"""Tables on standard output; progress and warnings on standard error; exit statuses."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TextIO

from hybrid.model.result import Improvement, Result, Status, relative_gap
from hybrid.report.tables import Table, percent, printable

DONE, FAILED, BAD_INPUT, INFEASIBLE, NO_SCHEDULE, INTERRUPTED = 0, 1, 2, 3, 4, 130


def exit_status(result: Result) -> int:
    """The exit status that a solve's result calls for; an interruption is also reported."""
    if result.interrupted:
        warn("interrupted; this is the best so far")
        return INTERRUPTED
    return {Status.INFEASIBLE: INFEASIBLE, Status.UNKNOWN: NO_SCHEDULE}.get(result.status, DONE)


def warn(message: str, kind: str = "note") -> None:
    """One line on standard error."""
    print(f"{kind}: {printable(message)}", file=sys.stderr)


def show(table: Table, file: TextIO | None = None) -> None:
    """Print a table at its full width: a figure that is cut off or folded is a wrong figure."""
    from rich.cells import cell_len  # rich's own tables take a second for a shop's week

    texts, numeric = table.texts(), table.numeric()
    widths = [max(map(cell_len, column)) for column in zip(*texts, strict=True)]
    lines = []
    for row in texts:
        blanks = [" " * (width - cell_len(text)) for width, text in zip(widths, row, strict=True)]
        cells = zip(row, blanks, numeric, strict=True)
        lines.append("  ".join(pad + text if right else text + pad for text, pad, right in cells))
    is_unicode = (getattr(file or sys.stdout, "encoding", None) or "utf").lower().startswith("utf")
    lines.insert(1, ("─" if is_unicode else "-") * cell_len(lines[0]))
    print(*map(str.rstrip, lines), "", sep="\n", file=file)


def show_facts(facts: dict[str, object]) -> None:
    """Print names with their values, leaving out those that have none."""
    width = max(map(len, facts)) + 2
    for name, value in facts.items():
        if value is not None:
            print(f"{name:{width}}{printable(str(value))}")


@dataclass(frozen=True)
class Meter:
    """Feeds the progress line."""

    improved: Callable[[Improvement], object]
    advance: Callable[[], object]
    reach: Callable[[int, int], object]  # so many of so many; a log gets a line for each


@contextmanager
def progress(label: str, total: int | None = None, done: int = 0) -> Iterator[Meter]:
    """A live line, where standard error is a terminal."""
    if not sys.stderr.isatty():
        yield Meter(lambda _: None, lambda: None, lambda done, of: warn(f"{done} of {of}", label))
        return
    from rich import console
    from rich import progress as bars

    counter = [bars.BarColumn(), bars.MofNCompleteColumn()] if total else []
    columns: list[str | bars.ProgressColumn] = [bars.SpinnerColumn(), label, *counter]
    columns += [bars.TimeElapsedColumn(), "{task.description}"]
    with bars.Progress(*columns, console=console.Console(stderr=True), transient=True) as live:
        task = live.add_task("", total=total, completed=done)

        def improved(step: Improvement) -> None:
            gap = percent(relative_gap(step.cost, step.bound))
            state = "no bound yet" if gap is None else f"gap {gap}%"
            live.update(
                task,
                description=f"{'no schedule yet' if step.cost is None else state} ({step.stage})",
            )

        yield Meter(
            improved,
            lambda: live.advance(task),
            lambda done, of: live.update(task, completed=done, total=of),
        )
