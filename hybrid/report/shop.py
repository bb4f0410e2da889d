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
    machines = machines_of(shop, result)
    return {name: np.array(machine_power(*own), float) for name, own in machines.items()}


def costs_of(shop: Shop, result: Result) -> dict[str, float]:
    """Each machine's cost at plain prices, and what the site's surplus and peak change in that."""
    site, machines = shop.site or Site(), machines_of(shop, result).items()
    found = {name: float(sum(part.cost for part in phases(*own))) for name, own in machines}
    total, load = sum(powers_of(shop, result).values()), np.array(each(site.load, shop.horizon))
    if integers(shop).surplus.any():
        saved = np.array(each(site.sell_price, shop.horizon)) - shop.prices
        found["(own power)"] = float(np.clip(-load, 0, total) @ saved)
    if site.peak_price:
        rise = (load + total).max() - max(site.peak_so_far, load.max())
        found["(peak)"] = float(site.peak_price * max(0, rise))
    return found
