"""A searcher's own copy of the tariff, which it can shift for a while."""

from dataclasses import dataclass

import numpy as np

from hybrid.jit import Floats
from hybrid.model.limits import MAX_COST
from hybrid.shop.problem import ShopProblem

_ROOM = (
    8  # shifted costs must still fit in 64 bits, so larger ones than this allows are not shifted
)


@dataclass
class TariffShift:
    """What is added to each price, as a share of the usual one; and a factor on the peak prices."""

    prices: Floats
    peak_factor: float = 1.0

    def __bool__(self) -> bool:
        return bool(self.prices.any()) or self.peak_factor != 1


class OwnTariff:
    """`arrays` is the shop with prices of its own."""

    def __init__(self, problem: ShopProblem) -> None:
        self.problem = problem
        shop = problem.arrays
        meter = shop.meter
        self.arrays = shop._replace(
            meter=meter._replace(price=meter.price.copy(), sell_price=meter.sell_price.copy()),
            peaks=shop.peaks._replace(price=shop.peaks.price.copy()),
        )
        self.is_shifted = False

    def set(self, shift: TariffShift | None) -> None:
        """With None, the prices are the true ones."""
        true, own = self.problem.arrays, self.arrays
        own.meter.price[:] = true.meter.price
        own.meter.sell_price[:] = true.meter.sell_price
        own.peaks.price[:] = true.peaks.price
        self.is_shifted = shift is not None
        if shift and self.problem.ceiling < MAX_COST // _ROOM:
            added = np.rint(shift.prices.clip(-2, 2) * self.problem.scales.price).astype(np.int64)
            own.meter.price[:] += added
            own.meter.sell_price[:] += added
            own.peaks.price[:] = np.ceil(shift.peak_factor * true.peaks.price)
