"""`hybrid init`: the keys for a plant's rules that a job list calls for, as comments."""

import re
from collections.abc import Iterator

from hybrid.inputs.jobs import fields as f
from hybrid.inputs.jobs.columns import Columns
from hybrid.inputs.jobs.order import Order
from hybrid.inputs.working_times import gaps_between
from hybrid.model.values import shown
from hybrid.planning.first_entries import comment
from hybrid.planning.inputs import PlanInputs
from hybrid.planning.progress.pauses import longest_pause

_BY_FIELD = {
    f.FAMILY: "If a change of it takes time, add `changeovers: 45 min` in the machine file",
    f.SIZE: "If an oven takes several jobs at once, add `capacity: 600 kg` in the machine file",
    f.NEEDS: "If people are short, add `resources: {operator: 2}` in the machine file",
    f.PRIORITY: "If orders may be late, add `late_cost: 50` here",
}


def rule_offers(tables: dict[str, Columns], inputs: PlanInputs | None) -> Iterator[str]:
    """Lines for the settings file. There are no `inputs` while questions are open."""
    columns = tables.get("jobs")
    for column in (column for table in tables.values() for column in table.unused):
        for field, offer in _BY_FIELD.items():
            if re.fullmatch(field.headers, column.words) or (
                field is f.NEEDS and re.search(field.words, column.words)
            ):
                yield from comment(
                    f"The list has the column {shown(column.header)}. {offer}, and "
                    f"put the column under `map`, as `{field.name}`."
                )
    if columns and columns.first(f.SETUP):
        yield from comment(
            "If a set-up is needed only after a job of another family, add `setup: on-change` "
            "under `jobs`, and a column as `family` under `map`."
        )
    too_long = (
        next((o for o in inputs.orders if _needs_a_pause(inputs, o)), None) if inputs else None
    )
    if too_long:
        yield from comment(
            f"Job {shown(too_long.name)} is longer than any shift. If jobs may stop for a break or "
            "the night, add `pauses: true` in the machine file; if they run on, `unattended: true`."
        )


def _needs_a_pause(inputs: PlanInputs, order: Order) -> bool:
    def fits(name: str) -> bool:
        closed = inputs.availability[name].closed
        shifts = gaps_between(closed, *inputs.prices.span)
        may_pause = longest_pause(order, inputs.machines[name].rules)
        seconds = order.on(name).seconds
        return not closed or bool(may_pause) or any(b - a >= seconds for a, b in shifts)

    return bool(order.machines) and not any(map(fits, order.machines))
