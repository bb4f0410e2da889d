"""Synthetic factories from a seed, with all of a plant's rules.

Each order has three steps: it is pressed, trimmed, and then hardened in an oven.

There always is a schedule, since all orders but the first may be left out, and nothing has a
deadline or a limit on power. The first order, on its own, fits into the first day's shift up to
the oven: a changeover from 06:00, both steps at their longest and lunch end by 20:30. The oven
never closes, and the horizon has a second day.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from hybrid.model.changeover import Changeover
from hybrid.model.job import Job, Mode
from hybrid.model.limits import MAX_INTERVALS
from hybrid.model.machine import Machine
from hybrid.model.shop import Shop
from hybrid.model.shop_recipe import DAY, SHIFT, nights
from hybrid.model.site import Peak, Site
from hybrid.model.subtractive_generator import SubtractiveGenerator
from hybrid.model.values import Number, whole

_STEPS = 3
_MACHINES_PER_CELL = {"press": 2, "line": 1, "oven": 1}
_ORDERS_PER_CELL = 40  # more orders get more cells, and beyond `_MOST_CELLS` more days
_MOST_CELLS = 5
_ORDERS_PER_DAY = 4  # about what one cell's presses can do
_MOULDS_PER_CELL = 4
_PROGRAMMES = ("soft", "hard")
_HOUR = DAY // 24
_LUNCH = (48, 50)
_SETTERS_SHIFT = range(24, 56)  # from 06:00 to 14:00
_PEAK_HOURS = (32, 80)  # from 08:00 to 20:00
# Money, where one unit of power costs about 10,000 in an interval.
_SKIP_COST = 10_000_000  # of a step; several times its energy
_LATE_COST = 30_000
_MOULD_CHANGE_COST = 200_000
_PEAK_PRICE = 100_000


def generate_factory(
    machines: dict[str, Machine],
    count: int,
    stretch: float,
    random: SubtractiveGenerator,
    daily_prices: Callable[[int, SubtractiveGenerator], list[int]],
) -> Shop:
    """`machines` has a "press", a "line" and an "oven". The last order may lack its later steps."""
    orders = math.ceil(count / _STEPS)
    cells = min(_MOST_CELLS, math.ceil(orders / _ORDERS_PER_CELL))
    days = 1 + math.ceil(stretch * orders / (cells * _ORDERS_PER_DAY))
    horizon = whole("the number of intervals", days * DAY, 1, MAX_INTERVALS)
    names = {
        kind: [f"{kind} {number + 1}" for number in range(cells * per_cell)]
        for kind, per_cell in _MACHINES_PER_CELL.items()
    }
    moulds = [f"mould {number + 1}" for number in range(cells * _MOULDS_PER_CELL)]
    jobs = [job for order in range(orders) for job in _order(order, names, moulds, days, random)]

    resources: dict[str, Number | list[Number]] = dict.fromkeys(moulds, 1)
    resources["operator"] = 2 * cells
    resources["setter"] = [cells if now % DAY in _SETTERS_SHIFT else 0 for now in range(horizon)]
    by_day = Peak(2 * _PEAK_PRICE, spans=_each_day(_PEAK_HOURS, horizon), mean_of=_HOUR)
    site = Site(peaks=[by_day, Peak(_PEAK_PRICE, so_far=20 * cells)])
    equipped = _equipped(machines, moulds[0], horizon)
    named = {name: equipped[kind] for kind in names for name in names[kind]}
    return Shop(daily_prices(horizon, random), named, jobs[:count], site, resources)


def _equipped(machines: dict[str, Machine], first_mould: str, horizon: int) -> dict[str, Machine]:
    """The machines with their breaks, changeovers and capacities."""
    breaks = sorted([*nights(horizon), *_each_day(_LUNCH, horizon)])
    mould_change = Changeover(time=_HOUR, power=2, cost=_MOULD_CHANGE_COST, uses={"setter": 1})
    cooling = Changeover("hard", "soft", time=_HOUR, power=0)
    return {
        "press": replace(
            machines["press"], closed=breaks, changeovers=[mould_change], initial_family=first_mould
        ),
        "line": replace(machines["line"], closed=breaks),
        "oven": replace(machines["oven"], changeovers=[cooling, Changeover(time=1)], capacity=6),
    }


def _order(
    order: int,
    names: dict[str, list[str]],
    moulds: list[str],
    days: int,
    random: SubtractiveGenerator,
) -> list[Job]:
    """An order's steps. The presses may pause overnight, and the line only over lunch."""
    first_job = _STEPS * order
    is_firm = order == 0
    release = 0 if is_firm else DAY * random.between(0, max(0, days - 3))
    mould = moulds[random.between(0, len(moulds) - 1)]
    pressing = Job(
        duration=random.between(8, 40),
        power=random.between(3, 6),
        name=f"P{order + 1}",
        modes=[Mode(names["press"])],
        family=mould,
        longest_pause=DAY - (SHIFT[1] - SHIFT[0]),
        uses={"operator": 1},
        holds={mould: 1},
    )
    trimming = Job(
        duration=random.between(3, 12),
        name=f"T{order + 1}",
        modes=[Mode(names["line"])],
        after=[first_job],
        lag=-2,
        longest_pause=_LUNCH[1] - _LUNCH[0],
        uses={"operator": 1},
    )
    hardening = Job(
        duration=random.between(8, 16),
        name=f"H{order + 1}",
        due=release + DAY * random.between(2, 4),
        late_cost=_LATE_COST,
        modes=[Mode(names["oven"])],
        after=[first_job + 1],
        max_lag=12 * _HOUR,
        family=_PROGRAMMES[random.between(0, 1)],
        size=random.between(1, 4),
    )
    skip_cost = None if is_firm else _SKIP_COST
    steps = pressing, trimming, hardening
    return [replace(job, release=release, skip_cost=skip_cost) for job in steps]


def _each_day(span: tuple[int, int], horizon: int) -> list[tuple[int, int]]:
    return [(midnight + span[0], midnight + span[1]) for midnight in range(0, horizon, DAY)]
