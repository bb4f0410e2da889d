"""What the user says of a job list, or of a table of products."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from hybrid.inputs.cells.machine_names import MachineNames
from hybrid.inputs.tables.opening import TableHints
from hybrid.model.values import Number


@dataclass(frozen=True, kw_only=True)
class JobHints(TableHints):
    """The keys of the file, and the options that bear on reading it."""

    map: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, list[str]] = field(default_factory=dict)
    quantity: str | None = None
    unit: str | None = None  # of lengths of time that state none
    day: str | None = None  # of times of day that have no date
    late_cost: Number | None = None
    remaining: Mapping[str, str] = field(default_factory=dict)  # lengths of time, by a job's name
    may_be_empty: bool = False
    machines: MachineNames = field(default_factory=MachineNames)
    other_machines: str | None = None  # "skip" or "refuse"
