"""What a machine needs between jobs of two families."""

from collections.abc import Mapping
from dataclasses import dataclass

from hybrid.model.amounts import Amounts
from hybrid.model.values import Number, number, set_fields, text, whole


@dataclass(frozen=True)
class Changeover:
    """One entry of a machine's `changeovers`. The first entry that fits two jobs applies.

    It lies anywhere between the job before and its own job, while the machine is in `proc`.

    Parameters
    ----------
    source, target
        The families before and after it; `from` and `to` in a file. An entry that leaves one out
        fits any family there, but only where the family changes.
    time
        The intervals that it takes, which may be 0.
    power
        What the machine draws meanwhile. By default, the first power of the job after it.
    cost
        Paid each time, even if it takes no time.
    uses
        The amounts of resources that it needs while it works.

    Examples
    --------
    >>> to_white = hybrid.Changeover(target="white", time=4, cost=30, uses={"setter": 1})
    >>> any_other = hybrid.Changeover(time=1)
    """

    source: str | None = None
    target: str | None = None
    time: int = 0
    power: Number | None = None
    cost: Number = 0
    uses: Mapping[str, Number] | None = None

    def __post_init__(self) -> None:
        set_fields(
            self,
            source=None if self.source is None else text("from", self.source),
            target=None if self.target is None else text("to", self.target),
            time=whole("time", self.time),
            power=None if self.power is None else number("power", self.power, 0),
            cost=number("cost", self.cost, 0),
            uses=None if self.uses is None else Amounts("uses", self.uses) or None,
        )
