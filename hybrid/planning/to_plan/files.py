"""Writes a plan's files."""

from datetime import datetime
from itertools import count
from pathlib import Path

from hybrid.formats.documents import to_json
from hybrid.formats.files import PathLike, one_at_a_time, prepare_folder, read_bytes, write_together
from hybrid.model.errors import located
from hybrid.model.shop_checker import machines_of
from hybrid.model.values import Number, each
from hybrid.model.work import machine_power
from hybrid.planning.to_instance.rounding import in_shop
from hybrid.planning.to_plan.content import PlanContent
from hybrid.planning.to_plan.output import plan_data, plan_tables
from hybrid.report.tables import Table


def save_plan(plan: PlanContent, folder: PathLike) -> None:
    """Write all of a plan's files, even with no schedule, so that none of an older plan stays."""
    from hybrid.planning.to_plan.report import plan_page  # matplotlib is slow to import

    page = plan_page(plan)
    out = prepare_folder(folder)
    tables = plan_tables(plan, iso=True)
    csv_texts = {
        "plan.csv": tables["Jobs"].csv(),
        "machine.csv": tables["Machine"].csv(),
        "power.csv": _power_csv(plan),
    }
    # With a byte-order mark, for Excel.
    files: dict[Path, str | bytes] = {
        out / name: "\ufeff" + text for name, text in csv_texts.items()
    }
    files[out / "report.html"] = page
    files[out / "plan.json"] = to_json(plan_data(plan))
    with one_at_a_time(out):  # or two saves would both keep the same older plan
        write_together(_for_history(out / "plan.json") | files)


def _power_csv(plan: PlanContent) -> str:
    """What each machine and the whole site draw in each step."""
    problem = plan.instance
    scale = plan.scale
    steps: list[tuple[Number, ...]] = []  # each has the machines' powers, and last the load
    if plan.result.starts is not None:
        load = each(problem.site.load if problem.site else 0, problem.horizon)
        powers = list(map(machine_power, machines_of(problem, plan.result).values()))
        steps = [*plan.lead_power, *zip(*powers, load, strict=True)]
    step = scale.step.total_seconds()
    zone = scale.moment(0).tzinfo
    first = scale.moment(-len(plan.lead_power)).timestamp()
    header = ["start", *(f"{in_shop(name)} kW" for name in plan.machines), "site kW"]
    # The rows do not go through `Table`, which is slow on a year of minutes; they hold no text.
    lines = [
        f"{datetime.fromtimestamp(first + k * step, zone).isoformat()},"
        f"{','.join(map(str, drawn[:-1]))},{round(sum(drawn), 6)}\r\n"
        for k, drawn in enumerate(steps)
    ]
    return Table(header, []).csv() + "".join(lines)


def _for_history(old: Path) -> dict[Path, str | bytes]:
    """The plan that is about to be replaced, under the time at which it was made."""
    if not old.is_file() or not old.stat().st_size:
        return {}
    made = f"plan-{datetime.fromtimestamp(old.stat().st_mtime):%Y-%m-%d-%H%M%S}"
    history = prepare_folder(old.parent / "history")
    names = (f"{made}-{k}.json" if k > 1 else f"{made}.json" for k in count(1))
    with located(old):
        unused_name = next(name for name in names if not (history / name).exists())
        return {history / unused_name: read_bytes(old)}
