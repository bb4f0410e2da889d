"""What has become of a job since the previous plan."""

from dataclasses import dataclass
from enum import StrEnum

from hybrid.inputs.jobs.order import LEFT_OUT, Order, OrderStatus
from hybrid.inputs.previous import Span


class Standing(StrEnum):
    """What has become of a job."""

    TO_PLAN = "to plan"
    AGAIN = "planned again"
    RUNNING = "running"
    DONE = "done"
    ON_HOLD = "on hold"
    GONE = "left the list"


TO_RUN = (Standing.TO_PLAN, Standing.AGAIN)


@dataclass
class JobProgress:
    """One job, with its row in the previous plan. One that has begun has `began` and `ends`."""

    order: Order
    span: Span | None
    standing: Standing = Standing.TO_PLAN
    why: str = ""
    began: int = 0
    ends: int = 0
    is_listed: bool = True
    is_shifted: bool = False  # an earlier load of its order began at another time than planned
    machine: str | None = None  # of one that has begun, if that is known
    is_off_plan: bool = False  # it is done, but cannot have run when it was planned
    ended_by: int | None = None  # an earlier plan knew that it had
    position: int | None = None  # of its batch among the shop's jobs, if it is one of them

    @property
    def has_facts(self) -> bool:
        """Whether the list says anything of its progress."""
        order = self.order
        return bool(order.status or order.started or order.remaining not in (None, order.seconds))

    @property
    def has_begun(self) -> bool:
        """Whether the list says so, and does not call it finished or on hold."""
        order = self.order
        is_running = order.status == OrderStatus.RUNNING
        return order.status not in LEFT_OUT and bool(order.started or is_running)

    @property
    def is_partly_done(self) -> bool:
        """Whether the list says that it needs some of its time, but not all."""
        return self.order.remaining not in (None, 0, self.order.seconds)

    @property
    def likely_machine(self) -> str | None:
        """The only one that the list names, or else the one that the previous plan chose."""
        machines = self.order.machines
        planned = self.span.machine if self.span else None
        return machines[0] if len(machines) == 1 else planned if planned in machines else None

    @property
    def known_end(self) -> int | None:
        """When it ended or will end, if it has begun and anything tells."""
        order = self.order
        if order.ended:
            return order.ended.when
        if self.began or self.ends:
            return self.ends
        return (
            order.started.when + round(order.seconds) if order.started and order.seconds else None
        )
