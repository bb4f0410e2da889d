"""A shop's schedule as the plots and the report see it: machine by machine, and at the site."""

import numpy as np
from numpy.typing import NDArray

from hybrid.model.integers import integers
from hybrid.model.result import Result
from hybrid.model.shop import Shop
from hybrid.model.shop_checker import machines_of
from hybrid.model.site import Site
from hybrid.model.timeline import machine_power, phases
from hybrid.model.values import each


def powers_of(shop: Shop, result: Result) -> dict[str, NDArray[np.float64]]:
    """What each machine draws in each interval."""
    return {
        name: np.array(machine_power(view, schedule), float)
        for name, (view, schedule) in machines_of(shop, result).items()
    }


def costs_of(shop: Shop, result: Result) -> dict[str, float]:
    """Each machine's cost at plain prices, and what the site's surplus and peak change in that."""
    site = shop.site or Site()
    found = {
        name: float(sum(phase.cost for phase in phases(view, schedule)))
        for name, (view, schedule) in machines_of(shop, result).items()
    }
    total = sum(powers_of(shop, result).values())
    load = np.array(each(site.load, shop.horizon))
    if integers(shop).surplus.any():
        surplus_used = np.clip(-load, 0, total)
        price_change = np.array(each(site.sell_price, shop.horizon)) - shop.prices
        found["(own power)"] = float(surplus_used @ price_change)
    if site.peak_price:
        rise = (load + total).max() - max(site.peak_so_far, load.max())
        found["(peak)"] = float(site.peak_price * max(0, rise))
    return found
