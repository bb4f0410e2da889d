"""The site: what else is behind the machines' meter."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from hybrid.model.errors import InputError, located
from hybrid.model.limits import MAX_PEAKS
from hybrid.model.values import (
    Number,
    all_of,
    check_length,
    check_size,
    keyed,
    number,
    one_or_many,
    set_fields,
    spans,
    whole,
)


@dataclass(frozen=True)
class Peak:
    """A charge on a shop's highest mean power in a metering period.

    Parameters
    ----------
    price
        Paid once for each unit of power by which the machines raise that mean.
    so_far
        The mean that is already being paid for. The highest of the other loads alone counts too.
    spans
        The spans [from, to) that count. By default, the whole horizon.
    mean_of
        The intervals in a metering period. Each span is cut into such periods.

    Examples
    --------
    >>> by_day = hybrid.Peak(price=12, so_far=250, spans=[(32, 80), (128, 176)], mean_of=4)
    >>> site = hybrid.Site(peaks=[by_day])
    """

    price: Number
    so_far: Number = 0
    spans: Sequence[tuple[int, int]] | None = None
    mean_of: int = 1

    def __post_init__(self) -> None:
        set_fields(
            self,
            price=number("price", self.price, 0),
            so_far=number("so_far", self.so_far),
            spans=None if self.spans is None else spans("spans", self.spans),
            mean_of=whole("mean_of", self.mean_of, 1),
        )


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
    peaks
        In a shop: further charges, each a `Peak` with its own times and metering period.

    Examples
    --------
    >>> site = hybrid.Site(load=[3, 1, -4, 2], sell_price=1, limit=10)
    """

    load: Number | Sequence[Number] = field(default=0, repr=False)
    sell_price: Number | Sequence[Number] = field(default=0, repr=False)
    limit: Number | Sequence[Number] | None = field(default=None, repr=False)
    peak_price: Number = 0
    peak_so_far: Number = 0
    peaks: Sequence[Peak] = ()

    def __post_init__(self) -> None:
        set_fields(
            self,
            peak_price=number("peak_price", self.peak_price, 0),
            peak_so_far=number("peak_so_far", self.peak_so_far),
            load=one_or_many("load", self.load),
            sell_price=one_or_many("sell_price", self.sell_price),
            limit=None if self.limit is None else one_or_many("limit", self.limit),
            peaks=all_of(Peak, "peaks", self.peaks),
        )
        if self.peaks:
            check_size("peaks", len(self.peaks), MAX_PEAKS)


def checked_site(given: Any, horizon: int) -> Site:
    """A site, or its keys and values, that fits a horizon."""
    site = given if isinstance(given, Site) else Site(**keyed(given, [], vars(Site())))
    for key in ("load", "sell_price", "limit"):
        check_length(key, getattr(site, key), horizon)
    for index, peak in enumerate(site.peaks):
        with located(f"peaks[{index}]"):
            _check_spans(peak, horizon)
    return site


def peak_charges(site: Site | None) -> list[Peak]:
    """All that cost something, with that of `peak_price` first."""
    if site is None:
        return []
    charges = Peak(site.peak_price, site.peak_so_far), *site.peaks
    return [peak for peak in charges if peak.price and _counts_some_time(peak)]


def metering_periods(peak: Peak, horizon: int) -> list[int]:
    """When each of a charge's metering periods begins."""
    return sorted({t for span in _spans_of(peak, horizon) for t in range(*span, peak.mean_of)})


def _counts_some_time(peak: Peak) -> bool:
    return peak.spans is None or any(first < last for first, last in peak.spans)


def _spans_of(peak: Peak, horizon: int) -> Sequence[tuple[int, int]]:
    return [(0, horizon)] if peak.spans is None else peak.spans


def _check_spans(peak: Peak, horizon: int) -> None:
    for first, last in _spans_of(peak, horizon):
        span = "the horizon" if peak.spans is None else f"the span [{first}, {last})"
        if last > horizon:
            raise InputError(f"{span} ends after the horizon of {horizon} intervals")
        if (last - first) % peak.mean_of:
            raise InputError(
                f"{span} has {last - first} intervals, which is no multiple of mean_of, "
                f"{peak.mean_of}"
            )
    if peak.mean_of > 1:
        for first, following in pairwise(metering_periods(peak, horizon)):
            if following < first + peak.mean_of:
                raise InputError(f"the metering periods from {first} and from {following} overlap")
