"""When each job has to start, so that it and those after it are on time despite the calendar."""

from hybrid.jit import helper, kernel
from hybrid.jit_records import packed
from hybrid.model.integers import Ints
from hybrid.shop.arrays import ShopArrays
from hybrid.shop.lists import ints
from hybrid.shop.rules.calendar import may_work
from hybrid.shop.rules.precedence import in_topological_order


def latest_starts(shop: ShopArrays) -> Ints:
    """For each job, if it had the shop to itself."""
    latest = shop.jobs.wanted_end.copy()
    _ends_to_starts(packed(shop), ints(reversed(in_topological_order(shop.links))), latest)
    return latest


@kernel
def _ends_to_starts(shop: ShopArrays, links_backwards: Ints, latest: Ints) -> None:
    links = shop.links
    for link in links_backwards:
        earlier, later = links.earlier[link], links.later[link]
        needed = _latest_start(shop, later, latest[later]) - links.lag[link]
        latest[earlier] = min(latest[earlier], needed)
    for job in range(len(latest)):
        latest[job] = _latest_start(shop, job, latest[job])


@helper
def _latest_start(shop: ShopArrays, job: int, end: int) -> int:
    """It is negative if the job cannot end by then."""
    calendar = shop.calendar
    job_type = shop.jobs.type_of[job]
    latest = min(-1, end - shop.jobs.shortest[job])
    for mode in range(shop.modes.begin[job_type], shop.modes.begin[job_type + 1]):
        times = calendar.time_of_tick[calendar.clock[mode] :]
        duration = shop.modes.duration[mode]
        ticks = calendar.ticks_before[calendar.clock[mode] + max(0, end)]
        for tick in range(ticks - duration, -1, -1):
            if may_work(calendar, mode, times[tick], times[tick + duration - 1] + 1, False):
                latest = max(latest, times[tick])
                break
    return int(latest)
