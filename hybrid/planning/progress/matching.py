"""Finds each row of today's list in the previous plan."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace

from hybrid.inputs.jobs.order import ENDED, Listed, Order, OrderStatus, step_number
from hybrid.inputs.previous import Previous, Span
from hybrid.model.errors import InputError, Questions, ask, options_for
from hybrid.model.values import shown
from hybrid.planning.progress.links import order_of

QUANTITIES = "total", "left"  # what a list's quantities may count
LOAD_NUMBER = re.compile(r" \(\d+/\d+\)$")
_BY_PLACE = re.compile(r"(line|row) \d+")  # the name of a row that has none
# Of rows that are alike, these get the earliest times.
_FIRST_TO_RUN: dict[OrderStatus | None, int] = {OrderStatus.FINISHED: 0, OrderStatus.RUNNING: 1}
# What two rows must share to be the same order, the surest first. None matches nothing.
_LIKENESSES: list[Callable[[Listed], Hashable | None]] = [
    lambda row: row,
    lambda row: (row.name, row.number, row.step, row.marks) if row.marks else None,
    lambda row: row._replace(name="", marks=()) if row.number else None,
    lambda row: row._replace(marks=()),
    lambda row: None if _BY_PLACE.fullmatch(row.name) else row._replace(deadline=None, marks=()),
    lambda row: None if _BY_PLACE.fullmatch(row.name) else (row.name, row.number, row.step),
]


def pair_with_previous(
    rows: list[Order], previous: Previous, now: int, quantities: str | None
) -> tuple[list[list[Span]], list[Span]]:
    """For each row its jobs in the previous plan, in time order; and the jobs that no row has."""
    spans: dict[Listed, list[Span]] = defaultdict(list)
    has_steps = any(row.listed.step for row in rows)
    for span in _renumbered(rows, _with_rows(rows, previous, now), now):
        assert span.listed
        spans[span.listed if has_steps else span.listed._replace(step=None)].append(span)
    groups: dict[Listed, list[int]] = defaultdict(list)
    knows_steps = any(before.step for before in spans)  # the plans of earlier releases do not
    for index, row in enumerate(rows):
        if knows_steps or not row.listed.step:
            groups[row.listed].append(index)
        elif set(row.machines) & set(previous.machines):
            groups[row.listed._replace(step=None)].append(index)
    paired: list[list[Span]] = [[] for _ in rows]
    unpaired: list[Span] = []
    with Questions() as questions:
        for today, before in _matches(list(groups), list(spans)).items():
            indices = sorted(groups.pop(today), key=lambda k: _FIRST_TO_RUN.get(rows[k].status, 2))
            own = spans.pop(before)
            with questions:
                own = _still_counted([rows[k] for k in indices], own, now, quantities)
            for index in sorted(indices, key=lambda k: len(rows[k].machines)):
                # Rows that differ only in their machines get the jobs that were planned there.
                machines = rows[index].machines
                loads = rows[index].loads
                if any(rows[k].machines != machines for k in indices):
                    own.sort(key=lambda span: (span.machine not in machines, span.began))
                paired[index], own = own[:loads], own[loads:]
            unpaired += own
        begun = {
            (row.name, row.number, row.step) for row, own in spans.items() if own[0].began < now
        }
        for today, indices in groups.items():
            is_unsure = any(rows[k].status is None for k in indices)
            if is_unsure and (today.name, today.number, today.step) in begun:
                questions.add(_cannot_tell(today.name))
    return paired, unpaired + [span for own in spans.values() for span in own]


def _renumbered(rows: list[Order], spans: list[Span], now: int) -> list[Span]:
    """In time order, and with today's numbers where an order's steps have been renumbered.

    That is so if its route has the same machines and times as before. A single step with a new
    number may as well be a further one, so it needs a status.
    """
    spans = sorted(spans, key=lambda span: span.began)
    today = defaultdict(list)
    before = defaultdict[str, dict[str, list[int]]](dict)  # positions in `spans`, by step
    for row in sorted(rows, key=lambda row: step_number(row.listed.step) or ()):
        today[order_of(row.listed)].append(row)
    for index, span in enumerate(spans):
        if span.listed and span.listed.step:
            before[order_of(span.listed)].setdefault(span.listed.step, []).append(index)
    for order, old in before.items():
        new = [row for row in today[order] if row.listed.step]
        steps = {row.listed.step for row in new}
        if steps <= old.keys() or old.keys() <= steps:
            continue
        firsts = [spans[indices[0]] for indices in old.values()]
        if len(new) == len(old) > 1 and all(map(_is_same_work, new, firsts)):
            for row, indices in zip(new, old.values(), strict=True):
                for index in indices:
                    spans[index] = replace(spans[index], listed=row.listed)
            continue
        gone = [span for step, span in zip(old, firsts, strict=True) if step not in steps]
        for row in (row for row in new if row.listed.step not in old and row.status is None):
            if any(span.began < now and _is_same_work(row, span) for span in gone):
                raise _cannot_tell(row.name)
    return spans


def _is_same_work(row: Order, span: Span) -> bool:
    is_there = span.machine is None or span.machine in row.machines
    return is_there and span.listed is not None and span.listed.seconds == row.listed.seconds


def _matches(today: list[Listed], before: list[Listed]) -> dict[Listed, Listed]:
    """Pairs that are alike, where neither is as much like any other."""
    matches: dict[Listed, Listed] = {}
    likenesses = _LIKENESSES
    # A column of order numbers may have come or gone since the previous plan.
    if any(row.number for row in today) != any(row.number for row in before):
        likenesses = [*likenesses, lambda row: (row.name, row.step)]
    for likeness in likenesses:
        sides: dict[Hashable, tuple[list[Listed], list[Listed]]] = defaultdict(lambda: ([], []))
        taken = set(matches.values())
        for row in today:
            if row not in matches:
                sides[likeness(row)][0].append(row)
        for row in before:
            if row not in taken:
                sides[likeness(row)][1].append(row)
        for shared, (new, old) in sides.items():
            if shared is not None and len(new) == len(old) == 1:
                matches[new[0]] = old[0]
    return matches


def _still_counted(
    rows: list[Order], spans: list[Span], now: int, quantities: str | None
) -> list[Span]:
    """The jobs of the previous plan that today's quantity still counts."""
    ended = sum(span.end <= now for span in spans)
    loads = sum(row.loads for row in rows)
    if quantities == "left" or (rows[0].counts_left and rows[0].remaining is None):
        overruns = ended == len(spans) and rows[0].status == OrderStatus.RUNNING
        return spans[ended - 1 if overruns else ended :]
    is_said = all(row.status in (OrderStatus.OPEN, *ENDED) for row in rows)
    may_be_left = ended and loads < len(spans) and loads <= max(ended, len(spans) - ended)
    if may_be_left and not (quantities or is_said):
        raise ask(
            f"{shown(rows[0].listed.name)} had {len(spans)} loads, of which {ended} should have "
            f"run, and now has {loads}. The list may count their total, or those that are left",
            *options_for("jobs.quantities", QUANTITIES),
        )
    return spans


def _with_rows(rows: list[Order], previous: Previous, now: int) -> list[Span]:
    """The previous plan's jobs. An older plan has no rows, so they are looked up by name."""
    spans = previous.jobs
    if all(span.listed for span in spans):
        return spans
    named: dict[str, set[Listed]] = defaultdict(set)
    for row in rows:
        name = row.other_names.get(previous.name_header or "") or row.listed.name
        named[name].add(row.listed._replace(step=None))
    found = []
    for span in spans:
        name = span.name if span.name in named else LOAD_NUMBER.sub("", span.name)
        length = span.end - span.began
        fitting = [row for row in named.get(name, ()) if abs(length - row.seconds) < previous.step]
        changed = [row._replace(seconds=length) for row in named.get(name, ())]
        candidates = fitting or changed or [Listed(name, None, length, None)]
        if len(candidates) > 1 and span.began < now:
            raise _cannot_tell(name)
        found.append(replace(span, listed=span.listed or min(candidates, key=str)))
    return found


def _cannot_tell(name: str) -> InputError:
    return InputError(
        f"--previous cannot tell which job {shown(name)} is; give each its own name, or a status"
    )


def sign_of_new_order(today: Listed, before: Listed) -> str | None:
    """Why a row that is paired with a job which has ended may be another order, if anything."""
    old_marks = dict(before.marks)
    for header, cell in today.marks:
        if cell and (old := old_marks.get(header)) and cell != old:
            return f"its {shown(header)} is now {shown(cell)}, not {shown(old)}"
    is_due_later = today.deadline and before.deadline and today.deadline > before.deadline
    if today.number is None and is_due_later:
        return "its deadline is later, as a new order's is"
    return None
