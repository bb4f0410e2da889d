"""Synthetic shops from a seed: two ovens that are alike, a line and a press, at one site."""

from collections.abc import Callable
from dataclasses import replace

from hybrid.model.job import Job, Mode
from hybrid.model.limits import MAX_INTERVALS
from hybrid.model.machine import OFF, PROC, Machine, quickest_switch
from hybrid.model.shop import Shop
from hybrid.model.site import Site
from hybrid.model.subtractive_generator import SubtractiveGenerator
from hybrid.model.values import whole

DAY = 96  # quarter hours
SHIFT = (24, 88)  # from 06:00 to 22:00
MOST_SLACK = 3 * DAY  # on each side of a job's window, around its place in the hidden schedule
_HALF_DAYLIGHT = 24  # the intervals from sunrise to noon
_OVENS = ("oven 1", "oven 2")
_PEAK_PRICE = 400_000  # what one unit of power costs over about ten hours


def nights(horizon: int) -> list[tuple[int, int]]:
    """The times outside the shift."""
    days = range(0, horizon + DAY, DAY)
    return [(max(0, day - DAY + SHIFT[1]), day + SHIFT[0]) for day in days]


def solar_power(at_noon: int, time: int) -> int:
    """Solar power over the day: a parabola that is 0 at sunrise and at sunset."""
    from_noon = time % DAY - DAY // 2
    daylight = max(0, _HALF_DAYLIGHT**2 - from_noon**2)
    return at_noon * daylight // _HALF_DAYLIGHT**2


def generate_shop(
    machines: dict[str, Machine],
    count: int,
    stretch: float,
    random: SubtractiveGenerator,
    daily_prices: Callable[[int, SubtractiveGenerator], list[int]],
) -> Shop:
    """`machines` has an "oven", a "line" and a "press", each with an `idle` state.

    The windows and the limit are built around a hidden schedule, in which the machines heat one
    after another, and then idle between their jobs.
    """
    named = {
        **dict.fromkeys(_OVENS, machines["oven"]),
        "line": machines["line"],
        "press": machines["press"],
    }
    heating = sum(quickest_switch(machine, OFF, PROC) for machine in named.values())
    free_from = dict.fromkeys(named, heating + 1)
    jobs: list[Job] = []
    placed: list[tuple[str, int]] = []
    for index in range(count):
        job, name = _job(named, free_from, random)
        has_predecessor = index > 0 and random.between(0, 2) == 0
        start = free_from[name] + random.between(0, round((stretch - 1) * job.duration))
        if has_predecessor:
            lag = random.between(0, 4)
            job = replace(job, after=[index - 1], lag=lag)
            start = max(start, placed[-1][1] + jobs[-1].duration + lag)
        while not SHIFT[0] <= start % DAY <= SHIFT[1] - job.duration:
            start += 1
        free_from[name] = start + job.duration
        release = max(0, start - random.between(0, MOST_SLACK))
        deadline = free_from[name] + random.between(0, MOST_SLACK)
        jobs.append(replace(job, release=release, deadline=deadline))
        placed.append((name, start))
    days = max(free_from.values()) // DAY + 1
    horizon = whole("the number of intervals", days * DAY, 1, MAX_INTERVALS)
    prices = daily_prices(horizon, random)
    load = _load(horizon, random)
    idling = sum(machine.states["idle"] for machine in named.values())
    drawn = [idling] * horizon
    for job, (name, start) in zip(jobs, placed, strict=True):
        for now in range(start, start + job.duration):
            assert isinstance(job.power, int)
            drawn[now] += job.power - named[name].states["idle"]
    switching = idling + max(
        move.power for machine in named.values() for move in machine.transitions
    )
    limit = max(other + max(power, switching) for other, power in zip(load, drawn, strict=True))
    site = Site(
        load=load,
        sell_price=min(prices) // 2,
        limit=limit,
        peak_price=_PEAK_PRICE,
        peak_so_far=limit // 2,
    )
    closed = {name: replace(machine, closed=nights(horizon)) for name, machine in named.items()}
    return Shop(prices, closed, jobs, site)


def _job(
    machines: dict[str, Machine], free_from: dict[str, int], random: SubtractiveGenerator
) -> tuple[Job, str]:
    """A job, and its machine in the hidden schedule. An oven's job may also run on the line."""
    name = min(free_from, key=free_from.__getitem__)
    duration = random.between(3, 16)
    usual = int(machines[name].states[PROC])
    power = random.between(usual * 2 // 3, usual * 3 // 2)
    modes = [Mode(_OVENS if name in _OVENS else [name])]
    if name in _OVENS and random.between(0, 1):
        modes.append(Mode(["line"], duration=duration * 3 // 2, power=power * 3 // 5))
    return Job(duration, power, modes=modes), name


def _load(horizon: int, random: SubtractiveGenerator) -> list[int]:
    """Other loads in working hours, less solar power."""
    load = []
    for time in range(horizon):
        if time % DAY == 0:
            sun = random.between(10, 60)
        other_loads = random.between(4, 8)
        if SHIFT[0] <= time % DAY < SHIFT[1]:
            other_loads += 12
        load.append(other_loads - solar_power(sun, time))
    return load
