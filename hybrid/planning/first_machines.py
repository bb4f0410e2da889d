"""`hybrid init`: a machine file to fill in, with the machines that the user's lists name."""

import json
import re
from contextlib import suppress

from hybrid.inputs.cells.machine_names import MachineNames
from hybrid.inputs.jobs import vocabulary as v
from hybrid.inputs.jobs.headings import with_headings_as_column
from hybrid.inputs.jobs.hints import JobHints
from hybrid.inputs.jobs.sheets import tabs_in
from hybrid.inputs.jobs.suspects import names_machines
from hybrid.inputs.jobs.table import find_table
from hybrid.model.errors import InputError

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
machines:
"""


def machine_template(files: list[str]) -> str:
    """The text of the file, for these job lists and tables of products."""
    names: dict[str, None] = {}
    cells = [cell for file in files for cell in _machine_cells(file)]
    for cell in cells:
        for name in map(str.strip, re.split(r"[,;|\n]| or ", cell)):
            if MachineNames.is_blank(name):
                continue
            known = MachineNames(dict.fromkeys(names, ()))
            if not known.called(name):
                names[name] = None
    if len(names) < 2:
        return _ONE_MACHINE
    entries = (
        f'  {json.dumps(name, ensure_ascii=False)}:\n    power: "?"\n' for name in sorted(names)
    )
    return _SEVERAL_MACHINES + "".join(entries)


def _machine_cells(file: str) -> list[str]:
    """The distinct cells of the column that names machines, from each sheet of a file."""
    cells: list[str] = []
    with suppress(InputError):  # the settings file will say what is wrong with it
        for tab in tabs_in(file, JobHints(), lambda _: None):
            table = find_table(tab.sheet, {}, lambda _: None)
            table = with_headings_as_column(table, MachineNames(), lambda _: None)
            by_header = [
                column for column in table.columns if v.field_named(column.words) == v.MACHINE
            ]
            by_content = [
                column for column in table.columns if names_machines(column, table.filled(column))
            ]
            if candidates := by_header + by_content:
                cells += table.filled(candidates[0])
    return list(dict.fromkeys(cells))
