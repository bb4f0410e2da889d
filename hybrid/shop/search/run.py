"""One run of simulated annealing, from hot to cold, in slices of time."""

import math
import time
from dataclasses import dataclass

from hybrid.model.params import ShopParams
from hybrid.shop.rules.rule import Scales
from hybrid.shop.search.searcher import Searcher
from hybrid.shop.search.tariff_shift import TariffShift

# All set by trial.
_BATCH = 32  # moves between two looks at the clock
_CALIBRATION = 0.25  # the first part of a run, which may look for the hot temperature
_CALIBRATION_GAIN = 0.2  # more finds it sooner, but less exactly
_FIRST_HOT, _HOTTEST = 0.03, 0.4  # as shares of a usual job's cost
_LEAST_HOT = 0.1  # of its fees
_SHIFTED = 0.2  # the part of a run that may have a shifted tariff
_SMOOTHING_TO_LOWER = 1.4  # a peak falls only if the search sees all periods that reach it
_REPEATED = 0.05  # the part of a run that `go_on` repeats
_TRUE_PEAK_FROM = 0.8  # the part of a run after which the peak is no longer smoothed


@dataclass
class Temperature:
    """The hot temperature, which all runs on one shop share."""

    params: ShopParams
    hot: float
    hottest: float
    # Where fees are at stake, small changes of energy would mislead the calibration.
    least_hot: float

    def at(self, point: float) -> float:
        """On the way from hot (0) to cold (1)."""
        return float(
            max(self.hot, self.least_hot) ** (1 - point) * (self.params.cooling * self.hot) ** point
        )

    def calibrate(self, acceptance: float) -> None:
        """Move it towards that at which the right share of the moves makes things worse."""
        error = max(-2.0, 1 - acceptance / self.params.hot_acceptance)
        self.hot = min(self.hottest, self.hot * math.exp(_CALIBRATION_GAIN * error))


def first_temperature(scales: Scales, params: ShopParams) -> Temperature:
    """A guess, before any calibration."""
    return Temperature(
        params=params,
        hot=_FIRST_HOT * scales.cost,
        hottest=_HOTTEST * scales.cost,
        least_hot=_LEAST_HOT * scales.fees,
    )


@dataclass(eq=False)
class Run:
    """It cools over `moves` moves, or faster if it must to end by `deadline`.

    It begins at the point `begin` of the way from hot (0) to cold (1). One that `calibrates` first
    looks for the hot temperature.
    """

    searcher: Searcher
    temperature: Temperature
    moves: int
    deadline: float
    begin: float = 0.0
    calibrates: bool = False
    lowers_the_peak: bool = False
    made: int = 0
    seconds: float = 0.0
    progress: float = 0.0

    @property
    def is_over(self) -> bool:
        """Whether it has cooled down, or the solve has ended."""
        return self.progress >= 1 or bool(self.searcher.stop[0])

    def shift_tariff(self, shift: TariffShift) -> None:
        """Let the first part of the run have other prices."""
        self.searcher.set_tariff(shift)
        self.lowers_the_peak = shift.peak_factor > 1

    def go_on(self) -> None:
        """Repeat the last part of a run that is over."""
        self.progress = 1 - _REPEATED

    def advance(self, seconds: float) -> None:
        """Go on for about so long."""
        now = began = time.perf_counter()
        while not self.is_over and now - began < seconds:
            was_placing = self.searcher.unplaced or self.searcher.is_stuck
            point = self.begin + (1 - self.begin) * self.progress
            smoothing = max(0.0, 1 - point / _TRUE_PEAK_FROM)
            if self.searcher.tariff.is_shifted and self.lowers_the_peak:
                smoothing = _SMOOTHING_TO_LOWER
            worse = self.searcher.run(_BATCH, self.temperature.at(point), smoothing)
            before, now = now, time.perf_counter()
            self.made += _BATCH
            self.seconds += now - before
            if self.calibrates and self.progress < _CALIBRATION and not was_placing:
                self.temperature.calibrate(worse / _BATCH)
            by_clock = (1 - self.progress) * (now - before) / max(1e-9, self.deadline - before)
            self.progress += max(_BATCH / self.moves, by_clock)
            if self.searcher.tariff.is_shifted and self.progress > _SHIFTED:
                self.searcher.set_tariff(None)
