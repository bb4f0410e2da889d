"""Least-cost scheduling of one machine with power-saving states against changing prices.

The names here are the public interface. Each is imported on first use, to keep start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from hybrid.formats.instances import read, write
    from hybrid.formats.params import read_params
    from hybrid.formats.results import read_result, write_result
    from hybrid.model.checker import InvalidSchedule, check
    from hybrid.model.errors import InputError
    from hybrid.model.instance import Instance, Job, Machine, Transition
    from hybrid.model.params import GeneticParams, Params
    from hybrid.model.recipes import generate, paper_instance
    from hybrid.model.result import Improvement, Result, Status
    from hybrid.planning.planner import plan
    from hybrid.planning.prices.reader import read_prices
    from hybrid.report.plots import plot_convergence, plot_costs, plot_prices, plot_schedule
    from hybrid.solver.kernels import warm_up
    from hybrid.solver.preprocessing import Spaces, decode
    from hybrid.solver.solve import solve

_HOMES = {
    "formats.instances": ["read", "write"],
    "formats.params": ["read_params"],
    "formats.results": ["read_result", "write_result"],
    "model.checker": ["InvalidSchedule", "check"],
    "model.errors": ["InputError"],
    "model.instance": ["Instance", "Job", "Machine", "Transition"],
    "model.params": ["GeneticParams", "Params"],
    "model.recipes": ["generate", "paper_instance"],
    "model.result": ["Improvement", "Result", "Status"],
    "planning.planner": ["plan"],
    "planning.prices.reader": ["read_prices"],
    "report.plots": ["plot_convergence", "plot_costs", "plot_prices", "plot_schedule"],
    "solver.kernels": ["warm_up"],
    "solver.preprocessing": ["Spaces", "decode"],
    "solver.solve": ["solve"],
}
__all__ = [
    "GeneticParams",
    "Improvement",
    "InputError",
    "Instance",
    "InvalidSchedule",
    "Job",
    "Machine",
    "Params",
    "Result",
    "Spaces",
    "Status",
    "Transition",
    "check",
    "decode",
    "generate",
    "paper_instance",
    "plan",
    "plot_convergence",
    "plot_costs",
    "plot_prices",
    "plot_schedule",
    "read",
    "read_params",
    "read_prices",
    "read_result",
    "solve",
    "warm_up",
    "write",
    "write_result",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"hybrid.{module}"), name)
    raise AttributeError(f"module 'hybrid' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
