"""A plan as figures, tables and plain data."""

from collections.abc import Callable
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from hybrid.formats.documents import FORMAT
from hybrid.inputs.cells.machine_names import UNNAMED
from hybrid.inputs.cells.numbers import spelt
from hybrid.inputs.jobs.order import Listed
from hybrid.model.result import Status
from hybrid.planning.to_plan.content import Entry, Pause, PlanContent
from hybrid.report.tables import Cell, Table, percent

BASELINE = "every job as early as possible"
_OF_THE_PEAK = ("peak_at", "peak_cost", "baseline_peak_cost", "peak_so_far")
_ALWAYS_WRITTEN = ("name", "start", "end", "kwh", "cost")  # of an entry's fields


def plan_facts(plan: PlanContent) -> dict[str, str]:
    """The headline figures."""
    if plan.cost is None:
        return {"Status": plan.status, "Reason": plan.reason or "", **_rows(plan)}

    def money(amount: Decimal | None) -> str:
        return f"{amount:,} {plan.currency}"

    facts = {"Total cost": money(plan.cost)}
    costs = {"energy": plan.energy_cost}
    if plan.peak_cost is not None:
        costs["peak charge"] = plan.peak_cost
    if plan.switching_cost or plan.late_cost:
        costs |= {"switching": plan.switching_cost, "lateness": plan.late_cost}
    if len(costs) > 1:
        *others, last = (f"{name} {amount:,}" for name, amount in costs.items())
        facts["Total cost"] += f", of which {', '.join(others)} and {last}"
    if plan.hindsight is None:
        facts["Status"] = _status(plan)
    facts |= _savings(plan)
    if plan.hindsight is not None:
        facts["Hindsight"] = f"{money(plan.hindsight)}, with all prices known"
        if plan.baseline is not None and plan.baseline > plan.hindsight:
            kept = 100 * (plan.baseline - plan.cost) / (plan.baseline - plan.hindsight)
            facts["Kept"] = f"{kept:.1f}%, of the saving that hindsight gives"
    if plan.forecast_from:
        facts["Forecast"] = (
            f"from {plan.forecast_from:%a %Y-%m-%d %H:%M}, so the costs are estimates"
        )
    if late := sum(bool(job.late) for job in plan.jobs):
        facts["Late"] = f"{late} of {len(plan.jobs)} jobs"
    facts["Energy"] = f"{plan.kwh:,} kWh"
    if plan.own_kwh and plan.kwh:
        covered = f"{plan.own_kwh:,} kWh or {100 * plan.own_kwh / plan.kwh:.1f}%"
        facts["Energy"] += f", of which {covered} is the site's own"
    if plan.peak_kw is not None:
        said = [f"{plan.peak_kw:,} kW"]
        if plan.peak_at:
            said.append(f"on {clock_of(plan)(plan.peak_at)}")
        if plan.peak_so_far:
            said.append(f"after {plan.peak_so_far:,} kW so far")
        if plan.scale.limit is not None:
            said.append(f"against a limit of {plan.scale.limit:,} kW")
        facts["Site's peak"] = ", ".join(said)
    step = spelt(int(plan.scale.step.total_seconds()))
    return facts | _rows(plan) | {"Times": f"{plan.scale.moment(0).tzinfo}, in steps of {step}"}


def _savings(plan: PlanContent) -> dict[str, str]:
    """A plan's headline is its energy alone, since each day's plan would count one peak again."""
    how = "the list's own plan" if plan.baseline_is_list else BASELINE
    if plan.baseline is None or plan.saving is None or plan.energy_saving is None:
        return {"Baseline": f"none, since no schedule was found with {how}"}
    others = {
        "peak charge": (plan.baseline_peak_cost or 0, plan.peak_cost or 0),
        "lateness": (plan.baseline_late_cost or 0, plan.late_cost or 0),
    }
    saved = {name: before - now for name, (before, now) in others.items() if before or now}
    baseline = {"Baseline": f"{plan.baseline:,} {plan.currency}, with {how}"}
    if plan.hindsight is not None:
        headline = _share(plan, plan.saving, plan.baseline, "the baseline")
        if saved:
            parts = {"energy": plan.energy_saving} | saved
            headline += ": " + ", ".join(f"{name} {amount:+,}" for name, amount in parts.items())
        return {"Saving": headline} | baseline
    energy = plan.baseline - sum(before for before, _ in others.values())
    of_what = "the baseline's energy" if saved else "the baseline"
    facts = {"Saving": _share(plan, plan.energy_saving, energy, of_what)}
    for name, amount in saved.items():
        once = ", once in a billing period and not each day" if name == "peak charge" else ""
        side = "above" if amount < 0 else "below"
        facts[name.capitalize()] = f"{abs(amount):,} {plan.currency} {side} the baseline's{once}"
    quote = "a replay's saving, since those of successive plans overlap"
    return facts | baseline | {"To quote": quote}


def _share(plan: PlanContent, saving: Decimal, whole: Decimal, of_what: str) -> str:
    share = f", {100 * saving / whole:.1f}% of {of_what}" if whole > 0 else ""
    return f"{saving:,} {plan.currency}{share}"


def _rows(plan: PlanContent) -> dict[str, str]:
    """Totals to hold against the system that the list came from."""
    if (rows := plan.rows) is None:
        return {}
    parts = [f"{rows.read:,} read", f"{rows.planned:,} planned, with {rows.hours:,} h of work"]
    parts += [f"{count:,} {reason}" for reason, count in rows.left_out.items()]
    return {"Rows": "; ".join(parts)}


def _status(plan: PlanContent) -> str:
    basis = " for this forecast" if plan.forecast_from else ""
    if plan.move_cost:
        basis += f" with {plan.move_cost:,} {plan.currency} for each move"
    if plan.status == Status.OPTIMAL:
        return f"optimal{basis}, gap 0%"
    if plan.gap is None:
        return "feasible, no bound yet"
    return (
        f"feasible, gap {percent(plan.gap)}%{basis}: no plan costs less than {plan.bound:,} "
        f"{plan.currency}"
    )


def clock_of(plan: PlanContent, iso: bool = False) -> Callable[[datetime | None], str | None]:
    """How to write a plan's times. They show their offset if that changes."""
    days = range(0, plan.instance.horizon, max(1, timedelta(days=28) // plan.scale.step))
    offsets = {plan.scale.moment(time).utcoffset() for time in (*days, plan.instance.horizon - 1)}
    offset_changes = len(offsets) > 1

    def when(moment: datetime | None) -> str | None:
        if moment is None:
            return None
        if iso:
            return moment.isoformat()
        return f"{moment:%a %Y-%m-%d %H:%M %z}" if offset_changes else f"{moment:%a %Y-%m-%d %H:%M}"

    return when


def plan_tables(plan: PlanContent, iso: bool = False) -> dict[str, Table]:
    """The jobs, when to switch each machine, and any steps on machines that are not planned."""
    when = clock_of(plan, iso)
    not_forecast = "firm" if plan.forecast_from else ""

    def table(title: str, entries: tuple[Entry, ...]) -> Table:
        columns: dict[str, list[Cell]] = {title: [e.name for e in entries]}
        if any(plan.machines):
            columns["machine"] = [e.machine for e in entries]
        columns |= {
            "start": [when(e.start) for e in entries],
            "end": [when(e.end) for e in entries],
            "kWh": [e.kwh for e in entries],
            "cost" if iso else f"cost {plan.currency}": [e.cost for e in entries],
        }
        if_any: dict[str, list[Cell]] = {
            "prices": ["forecast" if e.forecast else not_forecast for e in entries],
            "late by": [spelt(int(e.late.total_seconds())) if e.late else None for e in entries],
            "of which late": [e.late_cost or None for e in entries],
            "family": [e.listed and e.listed.family for e in entries],
            "batch": [e.batch for e in entries],
            "paused": [spelt(paused) if (paused := _paused(e)) else None for e in entries],
            "started": [when(e.started) for e in entries],
            "moved from": [when(e.moved_from) for e in entries],
        }
        columns |= {name: cells for name, cells in if_any.items() if any(cells)}
        return Table(list(columns), list(zip(*columns.values(), strict=True)))

    tables = {"Jobs": table("name", plan.jobs), "Machine": table("state", plan.switches)}
    if plan.changeovers:
        tables["Changeovers"] = table("changeover for", plan.changeovers)
    if plan.elsewhere:
        rows = [[e.name, e.machine, when(e.start), when(e.end)] for e in plan.elsewhere]
        columns = ["not planned", "machine", "earliest start", "earliest end"]
        tables["Steps on other machines"] = Table(columns, rows)
    return tables


def _paused(entry: Entry) -> int:
    return sum(int(pause.end.timestamp() - pause.start.timestamp()) for pause in entry.pauses)


def changes_table(plan: PlanContent) -> Table:
    """What became of each job of the previous plan."""
    rows = [[c.name, f"{c.planned:%a %Y-%m-%d %H:%M}", c.outcome, c.why] for c in plan.changes]
    return Table(["previous plan", "was to start", "now", "why"], rows)


def reading_table(plan: PlanContent) -> Table:
    """How the job list was read."""
    rows = [[header, field, meaning] for field, header, meaning in plan.reading]
    return Table(["column", "read as", "meaning"], rows)


def plan_data(plan: PlanContent) -> dict[str, Any]:
    """A plan as plain data. With no schedule it keeps the plan before it, for the next one."""
    amounts = ["cost", "bound", "gap", "kwh", "baseline", "saving", "energy_saving"]
    amounts += ["energy_cost", "switching_cost", "late_cost", "baseline_late_cost"]
    if plan.hindsight is not None:
        amounts.append("hindsight")
    if plan.peak_kw is not None:
        amounts += ["peak_kw", "own_kwh"]
    amounts += [k for k in _OF_THE_PEAK if getattr(plan, k) is not None]
    if_any = {
        "elsewhere": list(map(_entry_data, plan.elsewhere)),
        "awaited": list(map(_remembered, plan.awaited)),
        "changeovers": list(map(_entry_data, plan.changeovers)),
        "why_late": plan.why_late,
        "baseline_is_list": plan.baseline_is_list,
        "peaks": [
            _plain({"start": when, "kw": power} | ({"charge": charge} if charge else {}))
            for when, power, charge in plan.peaks
        ],
        "changes": [_plain(vars(change)) for change in plan.changes],
        "move_cost": plan.move_cost,
        "rows": plan.rows and _plain(plan.rows._asdict()),
    }
    machines = {
        name: {"state": own.state, "states": own.powers}
        | ({"set_up_for": own.set_up_for} if own.set_up_for else {})
        for name, own in plan.machines.items()
    }
    return {
        "format": FORMAT,
        "status": plan.status,
        **{key: _plain(getattr(plan, key)) for key in amounts},
        "currency": plan.currency,
        "timezone": str(plan.scale.moment(0).tzinfo),
        "step_minutes": int(plan.scale.step.total_seconds()) // 60,
        "forecast_from": _plain(plan.forecast_from),
        **({} if plan.scale.limit is None else {"limit_kw": plan.scale.limit}),
        "jobs": list(map(_entry_data, plan.jobs)),
        "machine": list(map(_entry_data, plan.machine)),
        "done": list(map(_remembered, plan.done)),
        **{key: value for key, value in if_any.items() if value},
        **machines.get(UNNAMED, {"machines": machines}),
        "reason": plan.reason,
        "notes": plan.notes,
        "columns": [
            dict(zip(("field", "header", "meaning"), r, strict=True)) for r in plan.reading
        ],
        **({"previous": plan.previous} if plan.cost is None and plan.previous else {}),
    }


def _entry_data(entry: Entry) -> dict[str, Any]:
    """Beyond those that are always written, a field is there only where it says something."""
    return {
        "late_minutes" if key == "late" else key: _plain(value)
        for key, value in vars(entry).items()
        if key in _ALWAYS_WRITTEN or value
    }


def _remembered(entry: Entry) -> dict[str, Any]:
    return {key: value for key, value in _entry_data(entry).items() if key not in ("kwh", "cost")}


def _plain(value: Any) -> Any:
    if isinstance(value, Listed):
        fields = value._asdict() | {"marks": dict(value.marks) or None}
        return {key: item for key, item in fields.items() if item is not None}
    if isinstance(value, Pause):
        return _plain(value._asdict())
    if isinstance(value, tuple):
        return list(map(_plain, value))
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, timedelta):
        return value.total_seconds() / 60
    return float(value) if isinstance(value, Decimal) else value
