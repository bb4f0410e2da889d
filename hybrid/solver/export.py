"""ILP-SPACES as a file for any solver: whole, with plain costs, and with names that say what."""

from hybrid.mip.scip import model_file
from hybrid.model.errors import InputError
from hybrid.model.instance import Instance
from hybrid.model.integers import integers
from hybrid.model.params import Params
from hybrid.model.shop import Shop
from hybrid.shop.ilp import export as shop_export
from hybrid.single.ilp import export as single_export
from hybrid.solver.fast_path import check_supported


def exported(instance: Instance | Shop, params: Params, suffix: str) -> bytes:
    """The content of an .lp or .mps file whose optimum is the instance's least cost."""
    try:
        if isinstance(instance, Shop):
            check_supported(instance)
            milp, names = shop_export.named_model(instance, params)
        else:
            milp, names = single_export.named_model(instance, params)
        return model_file(milp, names, integers(instance), suffix)
    except MemoryError:
        raise InputError(
            f"its model would not fit in {params.memory_mb} MB; raise memory_mb in --params"
        ) from None
