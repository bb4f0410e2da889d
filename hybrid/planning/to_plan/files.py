"""Writes a plan's files."""

from __future__ import annotations

from datetime import datetime
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from hybrid.formats.documents import to_json
from hybrid.formats.files import PathLike, prepare_folder, read_bytes, write_together
from hybrid.model.errors import located
from hybrid.model.instance import each
from hybrid.model.timeline import machine_power
from hybrid.planning.to_plan.output import (
    changes_table,
    plan_data,
    plan_facts,
    plan_tables,
    reading_table,
)

if TYPE_CHECKING:
    from hybrid.planning.to_plan.plan import Plan


def save_plan(plan: Plan, folder: PathLike) -> None:
    """Write all of a plan's files, even with no schedule, so that none of an older plan stays."""
    from hybrid.report.page import render_page

    tables = plan_tables(plan) if plan.machine else {}
    if plan.changes:
        tables["Since the previous plan"] = changes_table(plan)
    page = render_page(
        "Production plan" if plan.hindsight is None else "Replay of daily planning",
        plan_facts(plan),
        plan.notes,
        tables | {"The job list": reading_table(plan)},
        plan.instance,
        plan.result,
        plan.scale,
    )
    out = prepare_folder(folder)
    texts = [*(table.csv() for table in plan_tables(plan, iso=True).values()), _power_csv(plan)]
    files: dict[Path, str | bytes] = _for_history(out / "plan.json")
    for name, text in zip(("plan.csv", "machine.csv", "power.csv"), texts, strict=True):
        files[out / name] = "\ufeff" + text  # with a byte-order mark, for Excel
    write_together(files | {out / "report.html": page, out / "plan.json": to_json(plan_data(plan))})


def _power_csv(plan: Plan) -> str:
    """What the machine and the whole site draw in each step."""
    instance, scale, steps = plan.instance, plan.scale, []
    if plan.result.states:
        load = each(instance.site.load if instance.site else 0, instance.horizon)
        steps = [*plan.lead_power, *zip(machine_power(instance, plan.result), load, strict=True)]
    step, zone = scale.step.total_seconds(), scale.moment(0).tzinfo
    first = scale.moment(-len(plan.lead_power)).timestamp()
    # Not through `Table`, which is slow on a year of minutes; no cell here is a user's text.
    lines = [
        f"{datetime.fromtimestamp(first + k * step, zone).isoformat()},{own},{round(own + rest, 6)}"
        for k, (own, rest) in enumerate(steps)
    ]
    return "\r\n".join(["start,machine kW,site kW", *lines, ""])


def _for_history(old: Path) -> dict[Path, str | bytes]:
    """The plan that is about to be replaced, under the time at which it was made."""
    if not old.is_file() or not old.stat().st_size:
        return {}
    made = f"plan-{datetime.fromtimestamp(old.stat().st_mtime):%Y-%m-%d-%H%M%S}"
    history = prepare_folder(old.parent / "history")
    names = (f"{made}-{k}.json" if k > 1 else f"{made}.json" for k in count(1))
    with located(old):
        return {history / next(n for n in names if not (history / n).exists()): read_bytes(old)}
