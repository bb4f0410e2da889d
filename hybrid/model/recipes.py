"""The paper's instances from their recipe, and synthetic ones from a seed."""

import math
from dataclasses import replace
from itertools import pairwise

from hybrid.model.factory_recipe import generate_factory
from hybrid.model.instance import Instance
from hybrid.model.job import Job
from hybrid.model.limits import MAX_INTERVALS, MAX_JOBS
from hybrid.model.machine import Machine, Transition
from hybrid.model.shop import Shop
from hybrid.model.shop_recipe import DAY, MOST_SLACK, SHIFT, generate_shop, nights, solar_power
from hybrid.model.site import Site
from hybrid.model.subtractive_generator import SubtractiveGenerator
from hybrid.model.values import choice, each, number, whole

_IDLING = (Transition("proc", "idle", time=0, power=0), Transition("idle", "proc", time=0, power=0))
MACHINES = {
    "nosby": Machine(
        {"off": 0, "proc": 4, "idle": 2},
        [
            Transition("off", "proc", time=2, power=5),
            Transition("proc", "off", time=1, power=1),
            *_IDLING,
        ],
    ),
    "twosby": Machine(
        {"off": 0, "standby1": 2, "standby2": 4, "proc": 10, "idle": 8},
        [
            Transition("off", "proc", time=4, power=15),
            Transition("standby1", "proc", time=3, power=13),
            Transition("standby2", "proc", time=2, power=12),
            Transition("proc", "off", time=1, power=2),
            Transition("proc", "standby1", time=1, power=2),
            Transition("proc", "standby2", time=1, power=2),
            *_IDLING,
        ],
    ),
    "kiln": Machine(
        {"off": 0, "warm": 4, "proc": 22, "idle": 9},
        [
            Transition("off", "proc", time=10, power=30),
            Transition("warm", "proc", time=3, power=27),
            Transition("proc", "warm", time=1, power=3),
            Transition("warm", "off", time=1, power=1),
            Transition("proc", "off", time=2, power=2),
            *_IDLING,
        ],
    ),
}
_PAPER_SEED = 42
_JOB_COUNTS = {"medium": (30, 60, 90), "large": (150, 170, 190)}
_HORIZON_FACTORS = (1.3, 1.6, 1.9, 2.2)  # the horizon as a multiple of the total work
PAPER_NAMES = tuple(
    f"{size}-{machine}-{index:02}"
    for size in _JOB_COUNTS
    for machine in ("nosby", "twosby")
    for index in range(12)
)
FAMILIES = ("paper", "long", "power", "windows", "shifts", "plant", "site", "shop", "factory")
# A day of prices, every three hours: cheap at night and at noon.
_DAY_SHAPE = (90, 75, 110, 140, 55, 70, 175, 130, 90)
_KNOT_SPACING = 12  # the intervals in those three hours
# The most that chance adds or takes away, in hundredths of the shape's unit.
_KNOT_NOISE = 3500
_INTERVAL_NOISE = 900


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
    count_index, factor_index = divmod(int(index), len(_HORIZON_FACTORS))
    random = SubtractiveGenerator(_PAPER_SEED)
    overhead = _switching_overhead(MACHINES[machine])
    # One stream of draws serves all job counts, so those of the smaller ones must be made first.
    for count in _JOB_COUNTS[size][: count_index + 1]:
        durations = [random.between(1, 5) for _ in range(count)]
        longest = math.ceil(_HORIZON_FACTORS[-1] * sum(durations)) + overhead
        prices = [random.between(1, 10) for _ in range(longest)]
    horizon = math.ceil(_HORIZON_FACTORS[factor_index] * sum(durations)) + overhead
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
        power, a limit and a peak price. "factory" is a shop with pauses, changeovers, batches,
        people and tools, greatest lags, overlaps, two peak charges and optional orders.
    jobs
        The number of jobs.
    seed
        Chooses among the family's instances.
    stretch
        The horizon, as about this multiple of the total work.
    machine
        "nosby", "twosby" or "kiln". By default "twosby" on random prices, and else "kiln". In a
        shop or a factory, it is the kind of the ovens.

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
    default_machine = "kiln" if daily else "twosby"
    chosen = MACHINES[choice("machine", machine or default_machine, MACHINES)]
    random = SubtractiveGenerator(whole("seed", seed, 0, 2**31 - 2))
    count = whole("jobs", jobs, 1, MAX_JOBS)
    stretch = number("stretch", stretch, 1, 100)
    if family in ("shop", "factory"):
        machines = {"oven": chosen, "line": MACHINES["twosby"], "press": MACHINES["nosby"]}
        recipe = generate_shop if family == "shop" else generate_factory
        return recipe(machines, count, stretch, random, _daily_prices)
    shortest, longest = {"paper": (1, 5), "long": (5, 60)}.get(family, (3, 24))
    made = [Job(random.between(shortest, longest)) for _ in range(count)]
    work = sum(job.duration for job in made)
    shifts = family in ("shifts", "plant")
    idle = math.ceil(stretch * work) - work
    overhead = _switching_overhead(chosen)
    horizon = work + idle + overhead
    if daily:
        starts = _hidden_schedule(made, idle=idle, first=overhead, shifts=shifts, random=random)
        horizon = max(horizon, starts[-1] + made[-1].duration + overhead)
    whole("the number of intervals", horizon, 1, MAX_INTERVALS)
    if daily:
        prices = _daily_prices(horizon, random)
    else:
        prices = [random.between(1, 10) for _ in range(horizon)]
    if family in ("power", "plant"):
        usual = int(chosen.states["proc"])
        made = [replace(job, power=random.between(usual // 2, usual * 3 // 2)) for job in made]
    if family in ("windows", "plant", "site"):
        made = [
            replace(
                job,
                release=max(0, start - random.between(0, MOST_SLACK)),
                deadline=start + job.duration + random.between(0, MOST_SLACK),
            )
            for job, start in zip(made, starts, strict=True)
        ]
    if family == "site":
        return _at_a_site(Instance(prices, chosen, made), starts, random)
    return Instance(prices, chosen, made, closed=nights(horizon) if shifts else ())


def _at_a_site(instance: Instance, starts: list[int], random: SubtractiveGenerator) -> Instance:
    """Jobs draw most at first. The limit binds in working hours, but allows the hidden schedule."""
    usual = int(instance.machine.states["proc"])
    jobs = []
    for job in instance.jobs:
        high = random.between(usual, 2 * usual)
        low = random.between(usual // 3, usual)
        hot = random.between(1, job.duration // 2)
        jobs.append(replace(job, power=[high] * hot + [low] * (job.duration - hot)))
    load = []
    for time in range(instance.horizon):
        if time % DAY == 0:
            sun = random.between(usual // 2, 3 * usual)
        working = SHIFT[0] + 4 <= time % DAY < SHIFT[1] - 16
        other_loads = random.between(0, usual // 3)
        if working:
            other_loads += usual
        load.append(other_loads - solar_power(sun, time))
    limit = max(load) + int(max(instance.machine.powers.values()))
    for job, start in zip(jobs, starts, strict=True):
        for now, power in enumerate(each(job.power or 0, job.duration), start):
            load[now] = min(load[now], limit - int(power))
    site = Site(load=load, sell_price=min(instance.prices) // 2, limit=limit)
    return replace(instance, jobs=jobs, site=site)


def _switching_overhead(machine: Machine) -> int:
    """The intervals that the first and last `off`, and one start and stop, take up."""
    return 2 + sum(
        move.time for move in machine.transitions if {move.source, move.target} == {"off", "proc"}
    )


def _hidden_schedule(
    jobs: list[Job], idle: int, first: int, shifts: bool, random: SubtractiveGenerator
) -> list[int]:
    """Start times to build the windows and the horizon around."""
    idle_before = sorted(random.between(0, max(0, idle - first)) for _ in jobs)  # cumulative
    gaps = [later - earlier for earlier, later in pairwise([0, *idle_before])]
    starts = []
    now = first
    for job, gap in zip(jobs, gaps, strict=True):
        now += gap // 2 if shifts else gap
        while shifts and not SHIFT[0] <= now % DAY <= SHIFT[1] - job.duration:
            now += 1
        starts.append(now)
        now += job.duration
    return starts


def _daily_prices(horizon: int, random: SubtractiveGenerator) -> list[int]:
    prices = []
    for time in range(horizon):
        if time % DAY == 0:
            knots = [
                100 * level + random.between(-_KNOT_NOISE, _KNOT_NOISE) for level in _DAY_SHAPE
            ]
        knot, past = divmod(time % DAY, _KNOT_SPACING)
        weighted = knots[knot] * (_KNOT_SPACING - past) + knots[knot + 1] * past
        noise = random.between(-_INTERVAL_NOISE, _INTERVAL_NOISE)
        prices.append(weighted // _KNOT_SPACING + noise)
    return prices
