"""The rules of a shop. Each module has all that the search, the bound and the ILP need of one.

To add a rule, write a subclass of `Rule` in a new module, and list it here. `docs/contributing.md`
has an example.
"""

from hybrid.shop.rules.batches import BatchRule
from hybrid.shop.rules.calendar import CalendarRule
from hybrid.shop.rules.changeovers import ChangeoverRule
from hybrid.shop.rules.limit import LimitRule
from hybrid.shop.rules.pauses import PauseRule
from hybrid.shop.rules.peak import PeakRule
from hybrid.shop.rules.precedence import PrecedenceRule
from hybrid.shop.rules.resources import ResourceRule
from hybrid.shop.rules.rule import Rule
from hybrid.shop.rules.skips import SkipRule

RULES: list[type[Rule]] = [
    CalendarRule,
    LimitRule,
    PeakRule,
    ResourceRule,
    PrecedenceRule,
    SkipRule,
    PauseRule,
    ChangeoverRule,
    BatchRule,
]
