"""What the user says of a job list, or of a table of products."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from hybrid.inputs.cells.machine_names import MachineNames
from hybrid.inputs.jobs.columns import Columns
from hybrid.inputs.jobs.plant import Plant
from hybrid.inputs.tables.opening import TableHints
from hybrid.model.values import Number

ON_CHANGE = "on-change"


@dataclass(frozen=True, kw_only=True)
class JobHints(TableHints):
    """The keys of the file, and the options that bear on reading it."""

    map: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    ignore: Sequence[str] | None = None  # where it is given, nothing is guessed
    where: Mapping[str, list[str]] = field(default_factory=dict)
    statuses: Mapping[str, list[str]] = field(default_factory=dict)  # words, by their meaning
    steps: str | None = None  # "rows"
    repeats: str | None = None  # "all", "one" or "alternatives"
    quantities: str | None = None  # "total" or "left"
    quantity: str | None = None
    setup: str | None = None  # "always" or "on-change"
    priorities: Mapping[str, object] = field(default_factory=dict)  # factors, by word
    unit: str | None = None  # of lengths of time that state none
    day: str | None = None  # of times of day that have no date
    late_cost: Number | None = None
    remaining: Mapping[str, str] = field(default_factory=dict)  # lengths of time, by a job's name
    may_be_empty: bool = False
    machines: MachineNames = field(default_factory=MachineNames)
    plant: Plant = field(default_factory=Plant)
    other_machines: str | None = None  # "skip" or "refuse"
    on_columns: Callable[[Columns], object] = lambda columns: None  # also if questions are open
