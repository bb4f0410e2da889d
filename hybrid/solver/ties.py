"""Among a shop's schedules that cost no more than a given one, looks for the one to follow."""

from dataclasses import replace

from hybrid.model.job import Job
from hybrid.model.result import Result, Status, all_starts, with_schedule_of
from hybrid.model.shop import Shop
from hybrid.model.site import Site
from hybrid.model.start import Start
from hybrid.solver.fast_path import (
    PLAIN_SHOP,
    as_instance,
    in_shop_form,
    takes_fast_path,
    uses_only,
)

# With any other rule, the solver's schedule stays as it is.
_KNOWN_TO_TIES = PLAIN_SHOP.extended({Job: {"after"}, Site: {"peak_price", "peaks"}})


def with_ties_broken(shop: Shop, result: Result, wanted: Start | None) -> Result:
    """Ties go to the wanted machines and starts, then to the least energy, then to the earliest."""
    if takes_fast_path(shop):
        from hybrid.solver.preprocessing import Spaces

        tidy = Spaces(as_instance(shop)).settle(
            all_starts(result), wanted.starts if wanted else None
        )
        result = with_schedule_of(result, tidy)
        result = in_shop_form(shop, result)
    elif uses_only(_KNOWN_TO_TIES, shop):
        from hybrid.shop.ties import settle_shop

        result = settle_shop(shop, result, wanted)
    return replace(result, status=Status.OPTIMAL) if result.cost == result.bound else result
