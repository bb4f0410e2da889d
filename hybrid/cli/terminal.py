"""Tables on standard output; progress and warnings on standard error; exit statuses."""

import json
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import TextIO

from hybrid.model.errors import InputError
from hybrid.model.result import Improvement, Result, Status, relative_gap
from hybrid.report.tables import Table, percent, printable

# The exit statuses.
DONE = 0
FAILED = 1
BAD_INPUT = 2
INFEASIBLE = 3
NO_SCHEDULE = 4
INTERRUPTED = 130


class NotSaved(InputError):
    """The answer is on standard output, which must then hold nothing else."""


def exit_status(result: Result) -> int:
    """The exit status that a solve's result calls for; an interruption is also reported."""
    if result.interrupted:
        warn("interrupted; this is the best so far")
        return INTERRUPTED
    return {Status.INFEASIBLE: INFEASIBLE, Status.UNKNOWN: NO_SCHEDULE}.get(result.status, DONE)


def warn(message: str, kind: str = "note") -> None:
    """One line on standard error."""
    print(f"{kind}: {printable(message)}", file=sys.stderr)


def show_refusal(error: InputError, as_json: bool) -> None:
    """Each question on a line of its own, and all of them as JSON if that was asked for."""
    if len(error.questions) == 1:
        warn(str(error), "error")
    else:
        warn(f"{len(error.questions)} things are open or wrong", "error")
        for number, question in enumerate(error.questions, 1):
            warn(str(question), f"{number:3}")
    if as_json and not isinstance(error, NotSaved):
        questions = [{"key": question.key, **asdict(question)} for question in error.questions]
        print(json.dumps({"questions": questions}, indent=2))


def show(table: Table, file: TextIO | None = None) -> None:
    """Print a table at its full width: a figure that is cut off or folded is a wrong figure."""
    from rich.cells import cell_len  # rich's tables take a second for a shop's week

    texts = table.texts()
    numeric = table.numeric()
    widths = [max(map(cell_len, column)) for column in zip(*texts, strict=True)]
    lines = []
    for row in texts:
        blanks = [" " * (width - cell_len(text)) for width, text in zip(widths, row, strict=True)]
        cells = zip(row, blanks, numeric, strict=True)
        lines.append("  ".join(pad + text if right else text + pad for text, pad, right in cells))
    encoding = getattr(file or sys.stdout, "encoding", None) or "utf"
    is_unicode = encoding.lower().startswith("utf")
    lines.insert(1, ("─" if is_unicode else "-") * cell_len(lines[0]))
    print(*map(str.rstrip, lines), "", sep="\n", file=file)


def show_briefly(groups: dict[str, list[str]], lines: int) -> None:
    """Print the first lines of each group, so many in all, and none wider than the terminal."""
    width = shutil.get_terminal_size().columns
    for place, (heading, own) in enumerate(groups.items()):
        count = min(len(own), lines // (len(groups) - place) - 1)
        lines -= count + 1
        more = f" ({len(own) - count} more in the report)" if own[count:] else ""
        print(f"{heading}{more}")
        for line in map(printable, own[:count]):
            print(f"  {line}" if len(line) + 2 <= width else f"  {line[: width - 5]}...")
    print()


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
    reach: Callable[[int, int], object]  # takes done and total; a log gets a line for each


@contextmanager
def progress(label: str, total: int | None = None, done: int = 0) -> Iterator[Meter]:
    """A live line, where standard error is a terminal."""
    if not sys.stderr.isatty():
        yield Meter(
            improved=lambda _: None,
            advance=lambda: None,
            reach=lambda done, total: warn(f"{done} of {total}", label),
        )
        return
    from rich import console
    from rich import progress as bars

    columns: list[str | bars.ProgressColumn] = [bars.SpinnerColumn(), label]
    if total:
        columns += [bars.BarColumn(), bars.MofNCompleteColumn()]
    columns += [bars.TimeElapsedColumn(), "{task.description}"]
    with bars.Progress(*columns, console=console.Console(stderr=True), transient=True) as live:
        task = live.add_task("", total=total, completed=done)

        def improved(step: Improvement) -> None:
            gap = percent(relative_gap(step.cost, step.bound))
            if step.cost is None:
                state = "no schedule yet"
            elif gap is None:
                state = "no bound yet"
            else:
                state = f"gap {gap}%"
            live.update(task, description=f"{state} ({step.stage})")

        yield Meter(
            improved=improved,
            advance=lambda: live.advance(task),
            reach=lambda done, total: live.update(task, completed=done, total=total),
        )
