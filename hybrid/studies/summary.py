"""A batch's results as tables."""

from pathlib import Path
from statistics import mean

from hybrid.formats.files import write_atomically
from hybrid.model.result import Result, Status, relative_gap
from hybrid.report.tables import Cell, Table, percent, rounded
from hybrid.studies.batch import Member

# Of SCIP's latest model: its columns, and those that each rule removed.
_PRUNING = {
    "columns": "columns",
    "cut by PC.1": "removed_by_pc1",
    "cut by PC.2": "removed_by_pc2",
    "cut by cutoff": "removed_by_cutoff",
}


def results_table(members: list[Member], brief: bool = False) -> Table:
    """One row for each run. `brief` leaves out the columns that say nothing in this batch."""
    rows = [_row(member) for member in members]
    columns = list(rows[0])
    if brief:
        left_out = {"notes"}
        for key in ("variant", "method", "seed", "version"):
            if len({row[key] for row in rows}) == 1:
                left_out.add(key)
        columns = [
            key
            for key in columns
            if key not in left_out and any(row[key] is not None for row in rows)
        ]
    return Table(columns, [[row[key] for key in columns] for row in rows])


def _row(member: Member) -> dict[str, Cell]:
    result = member.result or Result(Status.UNKNOWN)
    run = member.run
    return {
        "instance": member.name,
        "variant": member.variant,
        "method": member.method,
        "seed": member.seed,
        "n": len(run.instance.jobs) if run else None,
        "h": run.instance.horizon if run else None,
        "status": _status(member),
        "cost": result.cost,
        "bound": result.bound,
        "gap %": percent(result.gap),
        "time s": rounded(result.seconds, 3) if member.result else None,
        "found by": result.found_by,
        "proved by": result.proved_by,
        "published": member.optimum,
        "notes": "; ".join(remarks(member)),
        "version": member.version,
        **{column: result.stats.get(key) for column, key in _PRUNING.items()},
    }


def _status(member: Member) -> str:
    if member.fault:
        return "failed"
    return member.result.status if member.result else "not run"


def remarks(member: Member) -> list[str]:
    """What went wrong with a run, or was left out of it."""
    said = (member.result.reason, *member.result.notes) if member.result else ()
    return [remark for remark in (member.fault, *said) if remark]


def totals_table(members: list[Member]) -> Table:
    """One row for each variant and method. Excess is over the optimum, or the batch's best."""
    best: dict[str, float] = {}
    for member in members:
        if member.result and member.result.cost is not None:
            cost = member.result.cost
            best[member.name] = min(cost, best.get(member.name, cost))
    best |= {member.name: member.optimum for member in members if member.optimum is not None}
    keys = list(dict.fromkeys((member.variant, member.method) for member in members))
    rows: list[list[Cell]] = []
    for key in keys:
        group = [member for member in members if (member.variant, member.method) == key]
        done = [
            (member.name, member.result) for member in group if member.result and not member.fault
        ]
        excesses = [relative_gap(result.cost, best.get(name)) for name, result in done]
        rows.append(
            [
                " ".join(key).strip(),
                len(group),
                sum(result.cost is not None for _, result in done),
                sum(result.proved_by is not None for _, result in done),
                percent(_mean(excesses)),
                percent(_mean([result.gap for _, result in done])),
                rounded(sum(result.seconds for _, result in done), 2),
            ]
        )
    return Table(
        ["method", "runs", "scheduled", "proved", "mean excess %", "mean gap %", "total time s"],
        rows,
    )


def _mean(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return mean(known) if known else None


def write_summary(members: list[Member], out: Path) -> None:
    """Write summary.csv and summary.md."""
    table = results_table(members)
    write_atomically(out / "summary.csv", table.csv())
    write_atomically(out / "summary.md", f"{table.markdown()}\n{totals_table(members).markdown()}")
