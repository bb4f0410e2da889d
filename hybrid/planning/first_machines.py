"""`hybrid init`: a machine file to fill in, with the machines that the user's lists name."""

import json
import re
from collections.abc import Iterable

from hybrid.inputs.cells.machine_names import SEPARATORS, MachineNames
from hybrid.inputs.jobs import fields as f
from hybrid.inputs.jobs.columns import Columns
from hybrid.report.tables import printable

_ONE_MACHINE = """\
# Fill in each `?`. Powers are in kW, and times carry their unit, as in `90 min`.
# A machine that is on or off at once needs only `power: 40`, in place of states and transitions.
states: {off: 0, idle: "?", proc: "?"}  # jobs run in proc
transitions:
  - {from: off, to: proc, time: "?", power: "?"}
  - {from: proc, to: off, time: 0 min, power: 0}
  - {from: proc, to: idle, time: 0 min, power: 0}
  - {from: idle, to: proc, time: 0 min, power: 0}
timezone: "?"  # such as Europe/Berlin
# shifts:
#   - {days: Mon-Fri, from: "06:00", to: "22:00"}
# pauses: true  # a job may stop at a break or a shift's end, and go on afterwards
"""
_SEVERAL_MACHINES = """\
# Fill in each `?`. Powers are in kW, and times carry their unit, as in `90 min`.
# A machine that is on or off at once needs only its power. One that must heat has, in its place:
#     states: {off: 0, idle: 30, proc: 100}  # jobs run in proc
#     transitions:
#       - {from: off, to: proc, time: 1 h, power: 160}
#       - {from: proc, to: off, time: 0 min, power: 0}
#       - {from: proc, to: idle, time: 0 min, power: 0}
#       - {from: idle, to: proc, time: 0 min, power: 0}
# If a name below stands for several machines, list those, each with `group: THAT NAME`.
# To leave a machine unplanned, remove it, and add `other_machines: skip` to the settings' jobs.
timezone: "?"  # such as Europe/Berlin
# shifts:  # for each machine that has none of its own
#   - {days: Mon-Fri, from: "06:00", to: "22:00"}
# pauses: true  # a job may stop at a break or a shift's end, and go on afterwards
machines:
"""


def machine_template(tables: Iterable[Columns]) -> str:
    """The text of the file. If two columns may name the machines, both stand there as comments."""
    sure: list[str] = []
    in_doubt: list[str] = []
    for columns in tables:
        rivals = [column for column, fields in columns.doubted.items() if f.MACHINE in fields]
        candidates = columns.taken.get(f.MACHINE, []) + rivals
        if len(candidates) > 1:
            for column in candidates:
                in_doubt.append(f"  # If the column {printable(repr(column.header))} names them:\n")
                in_doubt += _entries(columns.table.cells(column).values(), "  # ")
        else:
            for column in candidates + columns.taken.get(f.ALTERNATIVE, []):
                sure += columns.table.cells(column).values()
    entries = _entries(sure, "  ") + in_doubt
    return _SEVERAL_MACHINES + "".join(entries) if len(entries) > 1 else _ONE_MACHINE


def _entries(cells: Iterable[str], indent: str) -> list[str]:
    names: dict[str, tuple[str, ...]] = {}
    for cell in dict.fromkeys(cells):
        for name in map(str.strip, re.split("|".join(SEPARATORS), cell)):
            if not (MachineNames.is_blank(name) or MachineNames(names).called(name)):
                names[name] = ()
    quoted = (json.dumps(name, ensure_ascii=not name.isprintable()) for name in sorted(names))
    return [f'{indent}{name}:\n{indent}  power: "?"\n' for name in quoted]
