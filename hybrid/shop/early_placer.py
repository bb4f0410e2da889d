"""Puts one batch after another on its machine, as early as all rules and the switching allow."""

from collections.abc import Mapping
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid.jit import in_python
from hybrid.model.changeover import Changeover
from hybrid.model.integers import Ints, integers
from hybrid.model.modes import ResolvedMode, mode_on
from hybrid.model.one_machine import free_span
from hybrid.model.shop import machine_view
from hybrid.model.values import Number, each
from hybrid.shop.builder import ScheduleBuilder, Switching
from hybrid.shop.lists import ints, zeros
from hybrid.shop.problem import ShopProblem
from hybrid.shop.timetable import work_code

_TOLERANCE = 1e-9  # for sums of resources' amounts
_FIRST_REACH = 256  # intervals; most batches find a place so soon, which saves looking further
Flags = NDArray[np.bool_]


class _Work(NamedTuple):
    """A batch's run, or its changeover."""

    powers: Ints  # in each interval
    uses: Mapping[str, Number]
    code: int


class _Places(NamedTuple):
    """Where some work could run: in `length` consecutive `times` from each of the `firsts` on."""

    times: Ints  # the open intervals
    firsts: Ints
    length: int

    @property
    def starts(self) -> Ints:
        return self.times[self.firsts]

    @property
    def ends(self) -> Ints:
        return self.times[self.firsts + self.length - 1] + 1

    def intervals(self, index: int) -> Ints:
        return self.times[self.firsts[index] :][: self.length]


class EarlyPlacer:
    """A timetable in the making, with what is left of each resource."""

    def __init__(self, problem: ShopProblem) -> None:
        shop = self.shop = problem.shop
        self.problem = problem
        self.builder = ScheduleBuilder(problem)
        self.machines = list(shop.machines.values())
        self.left = {
            name: np.array(each(capacity, shop.horizon), float)
            for name, capacity in shop.resources.items()
        }
        self.families = [machine.initial_family for machine in self.machines]
        self.is_closed = [self._flags([*m.closed, *m.outages]) for m in self.machines]
        for name, is_closed in zip(shop.machines, self.is_closed, strict=True):
            first, last = free_span(machine_view(shop, name))
            is_closed[:first] = is_closed[last:] = True
        self.is_no_start = [self._flags(list(m.no_start)) for m in self.machines]
        self._changeover = cache(self._first_changeover)

    def place(self, machine: int, jobs: list[int], ready: int, deadline: int) -> bool:
        """Run some jobs together behind the machine's last batch, if they can end in time."""
        name = self.problem.names[machine]
        modes = {
            job: mode for job in jobs if (mode := mode_on(self.shop, self.shop.jobs[job], name))
        }
        leader = max(sorted(modes), key=lambda job: modes[job].duration)
        soon = (
            max(ready, self.builder.free_from[machine]) + 2 * modes[leader].duration + _FIRST_REACH
        )
        for last in sorted({min(soon, deadline), deadline}):
            if start := self._place_by(machine, leader, modes[leader], ready, last):
                self.builder.machine[jobs] = machine
                self.builder.start[jobs] = start[0]
                self.builder.end[jobs] = self.builder.free_from[machine]
                self.families[machine] = self.shop.jobs[leader].family or ""
                return True
        return False

    def _place_by(
        self, machine: int, leader: int, mode: ResolvedMode, ready: int, last: int
    ) -> list[int]:
        """The start, or nothing. A changeover lies as near to its job as it can."""
        job = self.shop.jobs[leader]
        whole = integers(self.shop).powers
        powers = ints(whole[power] for power in each(mode.power, mode.duration))
        run = _Work(powers, mode.uses or {}, in_python(work_code)(leader, False))
        free = self.builder.free_from[machine]
        room = self.builder.room(machine)
        runs = self._places(machine, mode, run, (max(free, ready), last), room)
        begins = runs.starts
        entry = self._changeover(machine, self.families[machine], job.family or "")
        if entry.time:
            power = powers[0] if entry.power is None else whole[entry.power]
            code = in_python(work_code)(leader, True)
            change = _Work(np.full(entry.time, power), entry.uses or {}, code)
            changes = self._places(machine, mode, change, (max(free, job.release), last), room)
            nearest = np.searchsorted(changes.ends, runs.starts, side="right") - 1
            begins = np.append(changes.starts, -1)[nearest]
        is_possible = (begins >= 0) & self._can_hold(mode, begins, runs.ends)
        while is_possible.any():
            allowed = zeros(last + 1)
            allowed[begins[is_possible]] = 1
            if (first := self.builder.to_proc(machine, allowed, room)) is None:
                break
            index = int(np.flatnonzero(is_possible & (begins == first.end))[0])
            parts = [(change, changes.intervals(nearest[index]))] if entry.time else []
            if self._try(machine, first, [*parts, (run, runs.intervals(index))], room):
                for name, amount in (mode.holds or {}).items():
                    self.left[name][first.end : runs.ends[index]] -= amount
                return [int(runs.starts[index])]
            is_possible[index] = False
        return []

    def _try(
        self, machine: int, first: Switching, parts: list[tuple[_Work, Ints]], room: Ints
    ) -> bool:
        """Place some work, if the machine can switch through each of its gaps, and after it."""
        builder = self.builder
        steps: list[tuple[Switching, int, Ints]] = []
        end = first.end
        for work, times in parts:
            cuts = np.flatnonzero(np.diff(times) > 1) + 1
            for piece, powers in zip(
                np.split(times, cuts), np.split(work.powers, cuts), strict=True
            ):
                switching = builder.between(machine, end, int(piece[0]), room) if steps else first
                if switching is None:
                    return False
                steps.append((switching, work.code, powers))
                end = int(piece[-1]) + 1
        if (after := builder.to_final_state(machine, end, room)) is None:
            return False
        for step in steps:
            builder.work(machine, *step)
        builder.close(machine, after)
        for work, times in parts:
            for name, amount in work.uses.items():
                self.left[name][times] -= amount
        return True

    def _places(
        self, machine: int, mode: ResolvedMode, work: _Work, window: tuple[int, int], room: Ints
    ) -> _Places:
        length = len(work.powers)
        times = window[0] + np.flatnonzero(~self.is_closed[machine][slice(*window)])
        firsts = np.arange(max(0, len(times) - length + 1))

        def never(is_bad: Flags, first: int, last: int) -> Flags:
            """By start: whether no interval from its `first` to its `last` is bad."""
            before = np.append(0, np.cumsum(is_bad))
            return np.asarray(before[firsts + last] == before[firsts + first])

        is_changeover = work.code % 2 == 0
        fits = never(np.diff(times) > mode.longest_pause + 1, 0, length - 1)
        fits &= never(self.is_no_start[machine][times], 0, length if is_changeover else 1)
        edges = [0, *(np.flatnonzero(np.diff(work.powers)) + 1), length]
        for first, last in pairwise(edges):
            fits &= never(room[times] < work.powers[first], first, last)
        for name, amount in work.uses.items():
            held = (mode.holds or {}).get(name, 0)
            fits &= never(self.left[name][times] < amount + held - _TOLERANCE, 0, length)
        return _Places(times, firsts[fits], length)

    def _can_hold(self, mode: ResolvedMode, begins: Ints, ends: Ints) -> Flags:
        can_hold = np.ones(len(begins), bool)
        for name, amount in (mode.holds or {}).items():
            short_before = np.append(0, np.cumsum(self.left[name] < amount - _TOLERANCE))
            can_hold &= short_before[ends] == short_before[begins]
        return can_hold

    def _first_changeover(self, machine: int, before: str | None, family: str) -> Changeover:
        """A job without a family has an empty name. Before the first job, there may be None."""
        for entry in self.machines[machine].changeovers if before is not None else ():
            is_named = (entry.source, entry.target) == (before, family)
            fits = entry.source in (None, before) and entry.target in (None, family)
            if is_named or (fits and before != family):
                return entry
        return Changeover()

    def _flags(self, spans: list[tuple[int, int]]) -> Flags:
        flags = np.zeros(self.shop.horizon, bool)
        for first, last in spans:
            flags[first:last] = True
        return flags
