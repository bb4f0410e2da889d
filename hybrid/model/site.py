"""The site: what else is behind the machines' meter."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from hybrid.model.values import Number, check_length, keyed, number, one_or_many, set_fields


@dataclass(frozen=True)
class Site:
    """What else is behind the machine's meter. Each value is one number, or one for each interval.

    An interval's bill is the net power times its price, or times `sell_price` if the net power is
    not positive. A schedule's cost is then the bill with the machine, less the bill without it.

    Parameters
    ----------
    load
        The other loads, less on-site generation.
    sell_price
        What a surplus earns.
    limit
        The most that the load and the machine may draw together. A power up to that of `off` is
        always allowed. In a shop, that is the sum of all machines' `off` powers.
    peak_price
        In a shop: paid once for each unit of power by which the machines raise the site's peak.
    peak_so_far
        The peak that is already being paid for. The peak of the other loads alone counts too.

    Examples
    --------
    >>> site = hybrid.Site(load=[3, 1, -4, 2], sell_price=1, limit=10)
    """

    load: Number | Sequence[Number] = field(default=0, repr=False)
    sell_price: Number | Sequence[Number] = field(default=0, repr=False)
    limit: Number | Sequence[Number] | None = field(default=None, repr=False)
    peak_price: Number = 0
    peak_so_far: Number = 0

    def __post_init__(self) -> None:
        set_fields(
            self,
            peak_price=number("peak_price", self.peak_price, 0),
            peak_so_far=number("peak_so_far", self.peak_so_far),
            load=one_or_many("load", self.load),
            sell_price=one_or_many("sell_price", self.sell_price),
            limit=None if self.limit is None else one_or_many("limit", self.limit),
        )


def checked_site(given: Any, horizon: int) -> Site:
    """A site, or its keys and values, that fits a horizon."""
    site = given if isinstance(given, Site) else Site(**keyed(given, [], vars(Site())))
    for key in vars(site):
        check_length(key, getattr(site, key), horizon)
    return site
