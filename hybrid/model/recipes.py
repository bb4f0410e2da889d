"""The paper's instances from their recipe, and synthetic ones from a seed."""

import math
from dataclasses import replace
from itertools import pairwise

from hybrid.model.instance import Instance
from hybrid.model.job import Job
from hybrid.model.limits import MAX_INTERVALS, MAX_JOBS
from hybrid.model.machine import Machine, Transition
from hybrid.model.shop import Shop
from hybrid.model.shop_recipe import DAY, SHIFT, generate_shop, nights
from hybrid.model.site import Site
from hybrid.model.subtractive_generator import SubtractiveGenerator
from hybrid.model.values import choice, each, number, whole


def _machine(states: dict[str, int], *moves: tuple[str, str, int, int]) -> Machine:
    idling = ("proc", "idle", 0, 0), ("idle", "proc", 0, 0)
    return Machine(states, [Transition(*move) for move in (*moves, *idling)])


MACHINES = {
    "nosby": _machine(
        {"off": 0, "proc": 4, "idle": 2}, ("off", "proc", 2, 5), ("proc", "off", 1, 1)
    ),
    "twosby": _machine(
        {"off": 0, "standby1": 2, "standby2": 4, "proc": 10, "idle": 8},
        ("off", "proc", 4, 15),
        ("standby1", "proc", 3, 13),
        ("standby2", "proc", 2, 12),
        *(("proc", state, 1, 2) for state in ("off", "standby1", "standby2")),
    ),
    "kiln": _machine(
        {"off": 0, "warm": 4, "proc": 22, "idle": 9},
        ("off", "proc", 10, 30),
        ("warm", "proc", 3, 27),
        ("proc", "warm", 1, 3),
        ("warm", "off", 1, 1),
        ("proc", "off", 2, 2),
    ),
}
_SIZES = {"medium": (30, 60, 90), "large": (150, 170, 190)}
_FACTORS = (1.3, 1.6, 1.9, 2.2)
PAPER_NAMES = tuple(
    f"{size}-{machine}-{index:02}"
    for size in _SIZES
    for machine in ("nosby", "twosby")
    for index in range(12)
)
FAMILIES = ("paper", "long", "power", "windows", "shifts", "plant", "site", "shop")
# A day of prices, every three hours: cheap at night and at noon.
_DAY_SHAPE = (90, 75, 110, 140, 55, 70, 175, 130, 90)


def paper_instance(name: str) -> Instance:
    """One of the paper's 48 instances, made from its recipe.

    Parameters
    ----------
    name
        The size, `medium` or `large`; the machine, `nosby` or `twosby`; and a number from 00 to 11.

    Returns
    -------
    Instance
        The instance as it was published.

    Examples
    --------
    >>> instance = hybrid.paper_instance("large-twosby-11")
    >>> len(instance.jobs), instance.horizon
    (190, 1275)
    """
    size, machine, index = choice("instance", name, PAPER_NAMES).split("-")
    random, edges = SubtractiveGenerator(42), _edges(MACHINES[machine])
    for count in _SIZES[size][: int(index) // 4 + 1]:
        durations = [random.between(1, 5) for _ in range(count)]
        longest = math.ceil(_FACTORS[-1] * sum(durations)) + edges
        prices = [random.between(1, 10) for _ in range(longest)]
    horizon = math.ceil(_FACTORS[int(index) % 4] * sum(durations)) + edges
    return Instance(prices[:horizon], MACHINES[machine], [Job(duration) for duration in durations])


def generate(
    family: str = "paper",
    jobs: int = 30,
    seed: int = 0,
    *,
    stretch: float = 1.6,
    machine: str | None = None,
) -> Instance | Shop:
    """A synthetic instance that has a schedule, and is the same in every release.

    Parameters
    ----------
    family
        "paper" has short jobs and "long" long ones, on random prices. "power", "windows" and
        "shifts" have quarter-hour prices with a daily shape, and that one feature;
        "plant" has all three. "site" has windows, power curves, other loads, solar power and a
        limit. "shop" has four machines with shifts, a choice of machine, steps in sequence, solar
        power, a limit and a peak price.
    jobs
        The number of jobs.
    seed
        Chooses among the family's instances.
    stretch
        The horizon, as about this multiple of the total work.
    machine
        "nosby", "twosby" or "kiln". By default "twosby" on random prices, and else "kiln". In a
        shop, it is the kind of the two ovens.

    Returns
    -------
    Instance or Shop
        The instance.

    Examples
    --------
    >>> len(hybrid.generate("plant", jobs=20, seed=1).jobs)
    20
    """
    daily = choice("family", family, FAMILIES) not in ("paper", "long")
    chosen = MACHINES[choice("machine", machine or ("kiln" if daily else "twosby"), MACHINES)]
    random = SubtractiveGenerator(whole("seed", seed, 0, 2**31 - 2))
    count, stretch = whole("jobs", jobs, 1, MAX_JOBS), number("stretch", stretch, 1, 100)
    if family == "shop":
        machines = {"oven": chosen, "line": MACHINES["twosby"], "press": MACHINES["nosby"]}
        return generate_shop(machines, count, stretch, random, _daily_prices)
    durations = {"paper": (1, 5), "long": (5, 60)}.get(family, (3, 24))
    made = [Job(random.between(*durations)) for _ in range(count)]
    work, shifts = sum(job.duration for job in made), family in ("shifts", "plant")
    idle = math.ceil(stretch * work) - work
    horizon = work + idle + _edges(chosen)
    if daily:
        starts = _hidden_schedule(made, idle, _edges(chosen), shifts, random)
        horizon = max(horizon, starts[-1] + made[-1].duration + _edges(chosen))
    whole("the number of intervals", horizon, 1, MAX_INTERVALS)
    prices = (
        _daily_prices(horizon, random) if daily else [random.between(1, 10) for _ in range(horizon)]
    )
    if family in ("power", "plant"):
        usual = int(chosen.states["proc"])
        made = [replace(job, power=random.between(usual // 2, usual * 3 // 2)) for job in made]
    if family in ("windows", "plant", "site"):
        made = [
            replace(
                job,
                release=max(0, start - random.between(0, 3 * DAY)),
                deadline=start + job.duration + random.between(0, 3 * DAY),
            )
            for job, start in zip(made, starts, strict=True)
        ]
    if family == "site":
        return _at_a_site(Instance(prices, chosen, made), starts, random)
    return Instance(prices, chosen, made, nights(horizon) if shifts else ())


def _at_a_site(instance: Instance, starts: list[int], random: SubtractiveGenerator) -> Instance:
    """Jobs draw most at first. The limit binds in working hours, but allows the hidden schedule."""
    usual, jobs = int(instance.machine.states["proc"]), []
    for job in instance.jobs:
        high, low = random.between(usual, 2 * usual), random.between(usual // 3, usual)
        hot = random.between(1, job.duration // 2)
        jobs.append(replace(job, power=[high] * hot + [low] * (job.duration - hot)))
    load = []
    for time in range(instance.horizon):
        if time % DAY == 0:
            sun = random.between(usual // 2, 3 * usual)
        working = SHIFT[0] + 4 <= time % DAY < SHIFT[1] - 16
        daylight = max(0, 24**2 - (time % DAY - DAY // 2) ** 2)
        load.append(random.between(0, usual // 3) + usual * working - sun * daylight // 24**2)
    limit = max(load) + int(max(instance.machine.powers.values()))
    for job, start in zip(jobs, starts, strict=True):
        for now, power in enumerate(each(job.power or 0, job.duration), start):
            load[now] = min(load[now], limit - int(power))
    return replace(instance, jobs=jobs, site=Site(load, min(instance.prices) // 2, limit))


def _edges(machine: Machine) -> int:
    """The intervals that the first and last `off`, and one start and stop, take up."""
    return 2 + sum(
        move.time for move in machine.transitions if {move.source, move.target} == {"off", "proc"}
    )


def _hidden_schedule(
    jobs: list[Job], idle: int, first: int, shifts: bool, random: SubtractiveGenerator
) -> list[int]:
    """Start times to build the windows and the horizon around."""
    waits = sorted(random.between(0, max(0, idle - first)) for _ in jobs)
    starts, now = [], first
    for job, (before, wait) in zip(jobs, pairwise([0, *waits]), strict=True):
        now += (wait - before) // (2 if shifts else 1)
        while shifts and not SHIFT[0] <= now % DAY <= SHIFT[1] - job.duration:
            now += 1
        starts.append(now)
        now += job.duration
    return starts


def _daily_prices(horizon: int, random: SubtractiveGenerator) -> list[int]:
    prices = []
    for time in range(horizon):
        if time % DAY == 0:
            knots = [100 * level + random.between(-3500, 3500) for level in _DAY_SHAPE]
        knot, past = divmod(time % DAY, 12)
        prices.append(
            (knots[knot] * (12 - past) + knots[knot + 1] * past) // 12 + random.between(-900, 900)
        )
    return prices
