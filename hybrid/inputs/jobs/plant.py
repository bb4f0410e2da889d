"""What the reader of a job list must know of the machine file, beside the machines' names."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from fractions import Fraction


@dataclass(frozen=True)
class Plant:
    """A column for a rule is looked for only where the plant has that rule."""

    has_families: bool = False  # some machine has changeovers or takes batches
    has_batches: bool = False
    size_unit: str | None = None  # of all capacities
    resources: Collection[str] = ()
    speeds: Mapping[str, Fraction] = field(default_factory=dict)  # of those that have one
    has_late_cost: bool = False  # for all orders
    needs_start: bool = False  # the list's own plan is the baseline
