"""What has become of a job since the previous plan."""

from dataclasses import dataclass
from enum import StrEnum

from hybrid.inputs.jobs.order import Order, OrderStatus
from hybrid.inputs.previous import Span


class Outcome(StrEnum):
    """What has become of a job."""

    TO_PLAN = "to plan"
    AGAIN = "planned again"
    RUNNING = "running"
    DONE = "done"
    ON_HOLD = "on hold"
    GONE = "left the list"


TO_RUN = (Outcome.TO_PLAN, Outcome.AGAIN)


@dataclass
class Fate:
    """One job, with its row in the previous plan. One that has begun has `began` and `ends`."""

    order: Order
    span: Span | None
    outcome: Outcome = Outcome.TO_PLAN
    why: str = ""
    began: int = 0
    ends: int = 0
    is_listed: bool = True
    shifted: bool = False  # an earlier load of its order began at another time than planned
    machine: str | None = None  # of one that has begun, if that is known
    is_off_plan: bool = False  # it is done, but cannot have run when it was planned
    ended_by: int | None = None  # an earlier plan knew that it had

    @property
    def has_facts(self) -> bool:
        """Whether the list says anything of its progress."""
        order = self.order
        return bool(order.status or order.started or order.remaining not in (None, order.seconds))

    @property
    def has_begun(self) -> bool:
        """Whether the list says so, and does not call it finished or on hold."""
        order = self.order
        is_left_out = order.status in (OrderStatus.FINISHED, OrderStatus.ON_HOLD)
        return not is_left_out and bool(order.started or order.status == OrderStatus.RUNNING)

    @property
    def known_end(self) -> int | None:
        """When it ended or will end, if it has begun and anything tells."""
        order = self.order
        if self.began or order.ended:
            return order.ended.when if order.ended else self.ends
        return (
            order.started.when + round(order.seconds) if order.started and order.seconds else None
        )
