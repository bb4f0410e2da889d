"""What goes into a plan's report."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from hybrid.inputs.cells.numbers import spelt
from hybrid.model.machine import ARROW, OFF
from hybrid.model.result import Status
from hybrid.model.shop import Shop
from hybrid.model.shop_checker import batches_in
from hybrid.model.timeline import CHANGEOVER, JOBS
from hybrid.model.values import each
from hybrid.planning.to_plan.content import Entry, PlanContent
from hybrid.planning.to_plan.orders import attention, order_of, orders_table
from hybrid.planning.to_plan.output import (
    changes_table,
    clock_of,
    plan_facts,
    plan_tables,
    reading_table,
)
from hybrid.planning.to_plan.sheets import family_in, in_words, sheets_of
from hybrid.report.board import Bar, Usage, board
from hybrid.report.page import Page, render_page


def plan_page(plan: PlanContent) -> str:
    """A shop gets a board in place of the plotted schedule."""
    page = Page("Production plan" if plan.hindsight is None else "Replay of daily planning")
    page.attention = attention(plan)
    page.facts = plan_facts(plan)
    tables = plan_tables(plan) if plan.machine else {}
    if plan.machine:
        page.quality = _quality(plan, page.facts.pop("Status", None))
        orders = orders_table(plan)
        title = f"Orders ({len(orders.rows):,}), the least slack first"
        page.overview = {title: orders} if plan.jobs else {}
        page.sheets = sheets_of(plan)
    if isinstance(plan.instance, Shop) and plan.machine:
        shop = plan.instance
        page.timeline = board(_bars(plan, shop), _usage(plan, shop), shop.prices, plan.scale)
        del tables["Machine"]
    if plan.changes:
        tables["Since the previous plan"] = changes_table(plan)
    page.tables = tables | {"The job list": reading_table(plan)}
    return render_page(page, plan.instance, plan.result, plan.scale)


def _quality(plan: PlanContent, status: str | None) -> str | None:
    if status is None:
        return None
    if plan.status == Status.OPTIMAL:
        return f"No plan with these rules and prices is cheaper. The solver's status is {status}."
    return (
        "This plan keeps every rule, and is the cheapest that was found in the time given. The "
        "solver also works out a cost that no plan can go below. The gap to that is a limit on "
        f"what more time could save, which is usually far less. The solver's status is {status}."
    )


def _bars(plan: PlanContent, shop: Shop) -> dict[str, list[Bar]]:
    rows = {
        name: [
            Bar(*span, "closed") for span in (*machine.closed, *machine.no_start, *machine.outages)
        ]
        for name, machine in zip(plan.machines, shop.machines.values(), strict=True)
    }
    for entry in plan.machine:
        if entry.name not in (JOBS, CHANGEOVER, OFF) and entry.start != entry.end:
            bar = _bar(plan, entry, in_words(entry.name))
            rows[entry.machine or ""].append(
                bar._replace(kind="switch" if ARROW in entry.name else "state")
            )
    for entry in plan.changeovers:
        bar = _bar(plan, entry, f"changeover to {family_in(entry)}, for {entry.name}")
        rows[entry.machine or ""] += _in_pieces(plan, entry, bar._replace(kind="changeover"))
    batches = defaultdict(list)
    for job in plan.jobs:
        batches[job.machine or "", job.start].append(job)
    for (machine, _), jobs in batches.items():
        for lane, job in enumerate(jobs):
            bar = _job_bar(plan, job)._replace(lane=(lane, len(jobs)))
            rows[machine] += _in_pieces(plan, job, bar)
    return rows


def _job_bar(plan: PlanContent, job: Entry) -> Bar:
    order = order_of(job)
    family = family_in(job)
    what = job.name if order in job.name else f"{job.name}, of order {order}"
    return _bar(plan, job, f"{what}, {family}" if family else what)._replace(
        kind="late" if job.late else "job",
        label=job.name,
        order=order,
        family=family,
        names=list(filter(None, (order, job.name, job.part, family))),
    )


def _bar(plan: PlanContent, entry: Entry, what: str) -> Bar:
    when = clock_of(plan)
    cost = f"{entry.cost:,} {plan.currency}" + (", by the forecast" if entry.forecast else "")
    late = f", late by {spelt(int(entry.late.total_seconds()))}" if entry.late else ""
    details = [
        what,
        f"{when(entry.start)} to {when(entry.end)}{late}",
        f"{cost}, {entry.kwh:,} kWh",
    ]
    return Bar(_interval(plan, entry.start), _interval(plan, entry.end), "job", details=details)


def _in_pieces(plan: PlanContent, entry: Entry, bar: Bar) -> Iterator[Bar]:
    first = bar.first
    for pause in entry.pauses:
        stops, goes_on = _interval(plan, pause.start), _interval(plan, pause.end)
        yield bar._replace(first=first, last=stops)
        yield Bar(stops, goes_on, "pause")
        first = goes_on
    yield bar._replace(first=first)


def _interval(plan: PlanContent, moment: datetime) -> float:
    seconds = moment.timestamp() - plan.scale.moment(0).timestamp()
    return seconds / plan.scale.step.total_seconds()


def _usage(plan: PlanContent, shop: Shop) -> dict[str, Usage]:
    """Of the resources that work uses, such as people. Tools are held, and not shown."""
    used = defaultdict[str, list[float]](lambda: [0] * shop.horizon)
    for batch in batches_in(shop, plan.result) if shop.resources else ():
        demands = (batch.working, batch.mode.uses), (batch.changing, batch.changeover.uses)
        for spans, uses in demands:
            for name, amount in (uses or {}).items():
                for now in (now for span in spans for now in range(*span)):
                    used[name][now] += amount
    return {
        name: Usage(own, each(shop.resources[name], shop.horizon)) for name, own in used.items()
    }
