"""A shop's schedule as the plots and the report see it: machine by machine, and at the site."""

import numpy as np
from numpy.typing import NDArray

from hybrid.model.instance import Instance
from hybrid.model.integers import integers
from hybrid.model.result import Result
from hybrid.model.shop import Shop
from hybrid.model.shop_checker import machines_of
from hybrid.model.site import Peak, Site, metering_periods, peak_charges
from hybrid.model.timeline import phases
from hybrid.model.values import each
from hybrid.model.work import machine_power


def powers_of(problem: Instance | Shop, result: Result) -> dict[str, NDArray[np.float64]]:
    """What each machine draws in each interval."""
    machines = machines_of(problem, result)
    return {name: np.array(machine_power(schedule), float) for name, schedule in machines.items()}


def costs_of(shop: Shop, result: Result) -> dict[str, float]:
    """Each machine's cost at plain prices, and all that the shop pays or saves besides."""
    site = shop.site or Site()
    timelines = {name: phases(schedule) for name, schedule in machines_of(shop, result).items()}
    found = {
        name: float(sum(phase.cost - phase.lateness for phase in timeline))
        for name, timeline in timelines.items()
    }
    if lateness := sum(phase.lateness for timeline in timelines.values() for phase in timeline):
        found["(lateness)"] = float(lateness)
    total = np.sum(list(powers_of(shop, result).values()), axis=0)
    load = np.array(each(site.load, shop.horizon))
    if integers(shop).surplus.any():
        surplus_used = np.clip(-load, 0, total)
        price_change = np.array(each(site.sell_price, shop.horizon)) - shop.prices
        found["(own power)"] = float(surplus_used @ price_change)
    for peak in peak_charges(site):
        rise = highest_mean(peak, load + total) - max(peak.so_far, highest_mean(peak, load))
        found["(peak)"] = found.get("(peak)", 0) + peak.price * max(0, rise)
    if jobs := left_out(result):
        found["(left out)"] = float(sum(shop.jobs[job].skip_cost or 0 for job in jobs))
    return found


def highest_mean(peak: Peak, power: NDArray[np.float64]) -> float:
    """Of a power over the metering periods of a charge."""
    return float(power[metered_intervals(peak, len(power))].mean(axis=1).max())


def metered_intervals(peak: Peak, horizon: int) -> NDArray[np.int64]:
    """A row for each metering period."""
    return np.add.outer(metering_periods(peak, horizon), np.arange(peak.mean_of), dtype=np.int64)


def left_out(result: Result) -> list[int]:
    """The positions of the jobs that do not run."""
    return [job for job, start in enumerate(result.starts or ()) if start is None]
