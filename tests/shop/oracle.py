"""Random small shops with every feature, and their optimum by exhaustive search.

All fractions in them are halves, so sums of floats are exact.
"""

import random
from functools import cache
from math import inf

from hybrid import Job, Machine, Mode, Shop, Site, Transition
from hybrid.model.job import predecessors_of


def touches(spans, first, last):
    return any(begin < last and first < end and begin < end for begin, end in spans)


def optimum(shop):
    """The least cost, or None. In each interval the machines choose one after another."""
    names, horizon, site = list(shop.machines), shop.horizon, shop.site or Site()
    longest_lag = max((lag for job in shop.jobs for _, lag in predecessors_of(job)), default=0)

    def at(values, now):
        return values[now] if isinstance(values, tuple) else values

    paid_for = max(site.peak_so_far, *(at(site.load, now) for now in range(horizon)))
    all_off = sum(machine.states["off"] for machine in shop.machines.values())

    @cache
    def bill(now, power):
        load = at(site.load, now)
        if site.limit is not None and power > max(all_off, at(site.limit, now) - load):
            return inf
        price, sell_price = at(shop.prices, now), at(site.sell_price, now)
        with_it, without = (
            net * (price if net > 0 else sell_price) for net in (load + power, load)
        )
        return with_it - without

    @cache
    def at_once(name, state):
        """Each state that a machine can switch to in no time, with the least fee."""
        fees, moves = {state: 0}, [m for m in shop.machines[name].transitions if not m.time]
        for move in moves * len(moves):
            fee = fees.get(move.source, inf) + move.cost
            if fee < fees.get(move.target, inf):
                fees[move.target] = fee
        return fees

    def curve(job, name):
        for mode in job.modes or [Mode(names)]:
            if name in mode.machines:
                powers = mode.power, job.power, shop.machines[name].states["proc"]
                power = next(power for power in powers if power is not None)
                return (
                    power
                    if isinstance(power, tuple)
                    else (power,) * (mode.duration or job.duration)
                )
        return None

    @cache
    def options_of(*situation):
        return list(options(*situation))

    def options(name, state, now, ends):
        """What a free machine may begin: its next state, its powers, the fee, and the job."""
        machine, fees = shop.machines[name], at_once(name, state)
        down = [*machine.outages, (0, machine.initial is None)]
        down.append((horizon - (machine.final is None), horizon))

        def is_up(length):
            return now + length <= horizon and not touches(down, now, now + length)

        for other, fee in fees.items():
            if other == "off" or is_up(1):
                yield other, (machine.states[other],), fee, None
        for move in machine.transitions:
            if move.time and move.source in fees and is_up(move.time):
                yield (
                    move.target,
                    (move.power,) * move.time,
                    fees[move.source] + move.cost,
                    None,
                )
        for index, job in enumerate(shop.jobs if "proc" in fees else ()):
            if ends[index] is not None or not (powers := curve(job, name)):
                continue
            end = now + len(powers)
            waits = any(ends[k] is None or ends[k] + lag > now for k, lag in predecessors_of(job))
            closed = touches(machine.closed, now, end) or touches(machine.no_start, now, now + 1)
            in_window = job.release <= now and (job.deadline is None or end <= job.deadline)
            if in_window and is_up(len(powers)) and not (waits or closed):
                fee = 0 if job.due is None else max(0, end - job.due) * job.late_cost
                fee += 0 if job.planned_start in (None, now) else job.move_cost
                yield "proc", powers, fees["proc"] + fee, index

    @cache
    def least(now, turn, machines, ends, total, peak):
        if now == horizon:
            finals = (
                at_once(n, state).get(shop.machines[n].final or "off", inf)
                for n, (state, _) in zip(names, machines, strict=True)
            )
            return inf if None in ends else sum(finals) + site.peak_price * (peak - paid_for)
        if turn == len(names):
            if (cost := bill(now, total)) == inf:
                return inf
            peak = max(peak, at(site.load, now) + total) if site.peak_price else peak
            ends = tuple(end if end is None else max(end, now - longest_lag) for end in ends)
            return cost + least(now + 1, 0, machines, ends, 0, peak)
        state, to_draw = machines[turn]
        best = inf
        for after, powers, fee, job in (
            [(state, to_draw, 0, None)] if to_draw else options_of(names[turn], state, now, ends)
        ):
            onward = (*machines[:turn], (after, powers[1:]), *machines[turn + 1 :])
            begun = tuple(now + len(powers) if k == job else end for k, end in enumerate(ends))
            best = min(best, fee + least(now, turn + 1, onward, begun, total + powers[0], peak))
        return best

    first = tuple((machine.initial or "off", ()) for machine in shop.machines.values())
    best = least(0, 0, first, (None,) * len(shop.jobs), 0, paid_for)
    return None if best == inf else best


def random_shop(seed):
    rng = random.Random(seed)
    count, fraction = rng.choice([1, 2, 2, 2, 3]), rng.choice([1, 1, 1, 0.5])
    horizon = rng.randint(4, {1: 9, 2: 7, 3: 5}[count])  # the search grows fast with the machines

    def sometimes(chance, value, otherwise=None):
        return value if rng.random() < chance else otherwise

    def spans(chance):
        first = rng.randrange(horizon)
        return sometimes(chance, [(first, first + rng.randint(1, 2))], [])

    def machine():
        states = {"off": sometimes(0.15, 1, 0), "proc": rng.randint(1, 5)}
        states |= sometimes(0.4, {"idle": rng.randint(0, 2) * fraction}, {})
        pairs = [(a, b) for a in states for b in states if a != b]
        moves = [
            Transition(
                a,
                b,
                rng.choice([0, 0, 1, 2] if b == "proc" else [0, 0, 0, 1]),
                rng.randint(0, 6),
                sometimes(0.2, 3, 0),
            )
            for a, b in pairs
            if "idle" not in (a, b) or rng.random() < 0.7
        ]
        initial, final = (sometimes(0.6, rng.choice(["off", *states])) for _ in range(2))
        return Machine(states, moves, spans(0.25), initial, final, spans(0.1), spans(0.1))

    machines = [machine()]
    for _ in range(count - 1):
        machines.append(sometimes(0.35, machines[-1], machine()))
    names = [f"m{k}" for k in range(len(machines))]

    def power(duration):
        curve = [rng.randint(0, 6) for _ in range(duration)]
        return rng.choice([None, rng.randint(0, 6) * fraction, curve])

    def job(index):
        duration, other = rng.choice([1, 1, 2, 2, 3]), rng.randint(1, 2)
        chosen = rng.sample(names, rng.randint(1, len(names)))
        modes = [
            Mode(chosen[:1], other, power(other) or 2),
            *([Mode(chosen[1:])] if chosen[1:] else []),
        ]
        after = [k for k in range(index) if rng.random() < 0.15]
        return Job(
            duration,
            power(duration),
            release=sometimes(0.2, rng.randint(1, 3), 0),
            deadline=sometimes(0.2, rng.randint(3, horizon + 1)),
            due=sometimes(0.25, rng.randint(0, horizon)),
            late_cost=rng.randint(1, 5) * fraction,
            planned_start=sometimes(0.1, rng.randrange(horizon)),
            move_cost=4,
            modes=sometimes(0.6, modes),
            after=after,
            lag=sometimes(0.5, [rng.randint(0, 2) for _ in after], sometimes(0.3, 1, 0)),
        )

    jobs = [job(0)]
    for index in range(1, rng.randint(1, 3 + (len(names) == 2))):
        jobs.append(sometimes(0.25, jobs[-1], job(index)))

    def series(low, high):
        return [rng.randint(low, high) * fraction for _ in range(horizon)]

    site = Site(
        load=sometimes(0.7, series(-5, 4), 0),
        sell_price=sometimes(0.6, series(-1, 6), 0),
        limit=sometimes(0.6, rng.choice([rng.randint(5, 12), series(5, 24)])),
        peak_price=sometimes(0.4, rng.randint(1, 9) * fraction, 0),
        peak_so_far=rng.randint(0, 8),
    )
    prices = series(sometimes(0.3, -4, 0), 9)
    return Shop(prices, dict(zip(names, machines, strict=True)), jobs, sometimes(0.65, site))
