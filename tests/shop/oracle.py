"""A small shop's optimum by exhaustive search. It shares no code with the solver or the checker.

In each interval the machines choose one after another. A free machine may switch, or begin a batch
with its changeover. That fixes a *script*: a step for each interval until the batch ends, which is
its work there, or else leaves it free to switch.
"""

from fractions import Fraction
from functools import cache
from itertools import combinations, takewhile
from math import inf
from typing import NamedTuple

from hybrid import Changeover, Mode, Peak, Site

UNSET, DONE = "unset", "done"


class Step(NamedTuple):
    power: float | None  # None: it may switch
    needs: tuple[tuple[str, float], ...]


class MachineState(NamedTuple):
    state: str
    to_draw: tuple[float, ...]  # of a transition that is under way
    script: tuple[Step, ...]
    family: str | None


def at(values, now):
    return values[now] if isinstance(values, tuple) else values


def inside(spans, now):
    return any(first <= now < last for first, last in spans)


def optimum(shop):
    """The least cost, or None."""
    search = Search(shop)
    machines = tuple(
        MachineState(m.initial or "off", (), (), m.initial_family or UNSET)
        for m in shop.machines.values()
    )
    peaks = tuple((paid_for, 0) for _, _, paid_for in search.charges)
    best = search.least(0, 0, machines, (None,) * len(shop.jobs), 0, (), peaks)
    return None if best == inf else float(best)


class Search:
    def __init__(self, shop):
        self.shop, self.site, self.names = shop, shop.site or Site(), list(shop.machines)
        self.links = [
            (
                other,
                index,
                at(job.lag, k),
                inf if at(job.max_lag, k) is None else at(job.max_lag, k),
            )
            for index, job in enumerate(shop.jobs)
            for k, other in enumerate(job.after)
        ]
        self.charges = []  # each with its periods, and the sum that is paid for anyway
        for peak in (Peak(self.site.peak_price, self.site.peak_so_far), *self.site.peaks):
            spans = peak.spans or [(0, shop.horizon)]
            periods = [range(t, t + peak.mean_of) for s in spans for t in range(*s, peak.mean_of)]
            loads = [sum(at(self.site.load, now) for now in period) for period in periods]
            if peak.price:
                self.charges.append((peak, periods, max(peak.so_far * peak.mean_of, *loads)))
        for method in ("least", "at_once", "moves", "batches", "bill"):
            setattr(self, method, cache(getattr(self, method)))

    def least(self, now, turn, machines, times, total, needs, peaks):
        """`times` has each job's start and end, None before it has begun, or `DONE`."""
        if now == self.shop.horizon:
            return self.at_the_end(machines, times, peaks)
        if turn == len(machines):
            cost = self.bill(now, total, needs)
            peaks = tuple(self.metered(now, total, peaks))
            return (
                inf if cost == inf else cost + self.least(now + 1, 0, machines, times, 0, (), peaks)
            )
        best = inf
        for machine, new_times, fee in self.choices(self.names[turn], machines[turn], now, times):
            power, *to_draw = machine.to_draw
            step_needs = machine.script[0].needs if machine.script else ()
            after = machine._replace(to_draw=tuple(to_draw), script=machine.script[1:])
            onward = (*machines[:turn], after, *machines[turn + 1 :])
            all_needs = tuple(sorted(needs + step_needs))
            rest = self.least(now, turn + 1, onward, new_times, total + power, all_needs, peaks)
            best = min(best, Fraction(fee) + rest)
        return best

    def at_the_end(self, machines, times, peaks):
        if any(times[i] is None and times[j] is not None for i, j, _, _ in self.links):
            return inf
        costs = [
            self.at_once(name, machine.state).get(self.shop.machines[name].final or "off", inf)
            for name, machine in zip(self.names, machines, strict=True)
        ]
        for job, time in zip(self.shop.jobs, times, strict=True):
            if time is None:
                costs.append(inf if job.skip_cost is None else job.skip_cost)
        if inf in costs:
            return inf
        for (peak, _, paid_for), (highest, _) in zip(self.charges, peaks, strict=True):
            costs.append(Fraction(peak.price * (highest - paid_for)) / peak.mean_of)
        return sum(map(Fraction, costs))

    def metered(self, now, total, peaks):
        for (_, periods, _), (highest, so_far) in zip(self.charges, peaks, strict=True):
            period = next((period for period in periods if now in period), None)
            so_far = so_far + at(self.site.load, now) + total if period else 0
            yield (max(highest, so_far), 0) if period and now == period[-1] else (highest, so_far)

    def bill(self, now, power, needs):
        site, load = self.site, at(self.site.load, now)
        for name, capacity in self.shop.resources.items():
            if sum(amount for resource, amount in needs if resource == name) > at(capacity, now):
                return inf
        all_off = sum(machine.states["off"] for machine in self.shop.machines.values())
        if site.limit is not None and power > max(all_off, at(site.limit, now) - load):
            return inf
        price, sell_price = self.shop.prices[now], at(site.sell_price, now)
        with_it, without = (n * (price if n > 0 else sell_price) for n in (load + power, load))
        return Fraction(with_it - without)

    def at_once(self, name, state):
        """Each state that a machine can switch to in no time, with the least fee."""
        fees, moves = {state: 0}, [m for m in self.shop.machines[name].transitions if not m.time]
        for move in moves * len(moves):
            fee = fees.get(move.source, inf) + move.cost
            if fee < fees.get(move.target, inf):
                fees[move.target] = fee
        return fees

    def is_down(self, name, now):
        machine, horizon = self.shop.machines[name], self.shop.horizon
        is_forced = now < (machine.initial is None) or now >= horizon - (machine.final is None)
        return is_forced or inside(machine.outages, now)

    def moves(self, name, state, now):
        """Each way to stay or to switch: the next state, the powers, and the fee."""
        machine, fees = self.shop.machines[name], self.at_once(name, state)
        found = [
            (other, (machine.states[other],), fee)
            for other, fee in fees.items()
            if other == "off" or not self.is_down(name, now)
        ]
        for move in machine.transitions:
            is_up = not any(self.is_down(name, now + k) for k in range(move.time))
            if move.time and move.source in fees and is_up:
                found.append(
                    (move.target, (move.power,) * move.time, fees[move.source] + move.cost)
                )
        return found

    def choices(self, name, machine, now, times):
        """The machine with what it draws from now on, the jobs' times, and the fee."""
        to_proc = self.at_once(name, machine.state).get("proc")
        if machine.to_draw:
            yield machine, times, 0
        elif machine.script and machine.script[0].power is not None:
            if to_proc is not None:
                yield (
                    machine._replace(state="proc", to_draw=(machine.script[0].power,)),
                    times,
                    to_proc,
                )
        else:
            free = len(list(takewhile(lambda step: step.power is None, machine.script))) or inf
            for state, powers, fee in self.moves(name, machine.state, now):
                if len(powers) <= free:
                    yield machine._replace(state=state, to_draw=powers), times, fee
            if not machine.script and to_proc is not None:
                for jobs, span, script, fee in self.batches(name, machine.family, now):
                    if (new_times := self.with_times(times, jobs, span)) is not None:
                        family = self.shop.jobs[jobs[0]].family
                        family = family if self.shop.machines[name].changeovers else UNSET
                        begun = MachineState("proc", (script[0].power,), script, family)
                        yield begun, new_times, to_proc + fee

    def with_times(self, times, jobs, span):
        """None if a job has begun already, or a link is broken."""
        if any(times[job] is not None for job in jobs):
            return None
        times = [span if job in jobs else time for job, time in enumerate(times)]
        open_links = set()
        for earlier, later, least, most in self.links:
            if times[earlier] is None or times[later] is None:
                open_links |= {earlier, later}
            elif {earlier, later} & set(jobs) and not least <= times[later][0] - times[earlier][
                1
            ] <= most:
                return None
        return tuple(t if t is None or job in open_links else DONE for job, t in enumerate(times))

    def terms(self, job, name):
        """A job's powers, longest pause, uses and holds on a machine."""
        for mode in job.modes or [Mode(self.names)]:
            if name in mode.machines:
                power, pause, uses, holds = (
                    getattr(job if getattr(mode, key) is None else mode, key)
                    for key in ("power", "longest_pause", "uses", "holds")
                )
                power = self.shop.machines[name].states["proc"] if power is None else power
                powers = [at(power, k) for k in range(mode.duration or job.duration)]
                return powers, pause, tuple((uses or {}).items()), tuple((holds or {}).items())
        return None

    def working_times(self, name, now, count, longest_pause):
        """None if so much work cannot begin now."""
        times, paused = [], 0
        while len(times) < count:
            is_shut = self.is_down(name, now) or inside(self.shop.machines[name].closed, now)
            paused = paused + 1 if is_shut else 0
            if paused > (longest_pause if times else 0) or now >= self.shop.horizon:
                return None
            times += [] if is_shut else [now]
            now += 1
        return times

    def batches(self, name, before, now):
        """All that can begin now: its jobs, its start and end, its script, and what it pays."""
        machine, jobs = self.shop.machines[name], self.shop.jobs
        able = [index for index, job in enumerate(jobs) if self.terms(job, name)]
        found = []
        for count in range(1, (len(able) if machine.capacity else 1) + 1):
            for batch in combinations(able, count):
                size = sum(jobs[k].size or machine.capacity or 0 for k in batch)
                if size <= (machine.capacity or inf) and len({jobs[k].family for k in batch}) == 1:
                    found += self.scripts(name, batch, before, now)
        return found

    def scripts(self, name, batch, before, now):
        machine, jobs = self.shop.machines[name], [self.shop.jobs[k] for k in batch]
        longest = max(jobs, key=lambda job: len(self.terms(job, name)[0]))
        powers, pause, uses, holds = self.terms(longest, name)
        change = changeover_between(machine, before, longest.family)
        changing = self.working_times(name, now, change.time, pause)
        if changing is None or now < longest.release:
            return
        for start in range(changing[-1] + 1, self.shop.horizon) if changing else [now]:
            working = self.working_times(name, start, len(powers), pause)
            if not working or any(inside(machine.no_start, t) for t in (*changing, start)):
                continue
            end = working[-1] + 1
            if any(
                start < j.release or (j.deadline is not None and end > j.deadline) for j in jobs
            ):
                continue
            script = dict.fromkeys(range(now, end), Step(None, holds))
            setting = powers[0] if change.power is None else change.power
            script |= dict.fromkeys(
                changing, Step(setting, holds + tuple((change.uses or {}).items()))
            )
            script |= {t: Step(p, holds + uses) for t, p in zip(working, powers, strict=True)}
            fee = change.cost
            for job in jobs:
                fee += 0 if job.due is None else max(0, end - job.due) * job.late_cost
                fee += 0 if job.planned_start in (None, start) else job.move_cost
            yield batch, (start, end), tuple(script.values()), fee


def changeover_between(machine, before, family):
    for entry in machine.changeovers if before != UNSET else ():
        fits = entry.source in (None, before) and entry.target in (None, family)
        if fits and (before != family or None not in (entry.source, entry.target)):
            return entry
    return Changeover()
