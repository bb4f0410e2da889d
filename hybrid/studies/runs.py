"""One solve with all that defines it, as batches and studies send it to a worker."""

import hashlib
import json
import platform
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from hybrid import __version__
from hybrid.common.options import SolverOptions
from hybrid.formats.documents import to_json
from hybrid.formats.files import write_atomically
from hybrid.formats.instances import instance_data
from hybrid.formats.results import result_data
from hybrid.model.instance import Instance
from hybrid.model.params import Params
from hybrid.model.result import Improvement, Result
from hybrid.model.shop import Shop
from hybrid.solver.kernels import cores
from hybrid.solver.solve import run_solver

_LIBRARIES = ("numpy", "numba", "deap", "pyscipopt", "joblib", "optuna", "ortools")


@dataclass(frozen=True)
class Run:
    """The arguments of `solve()`."""

    instance: Instance | Shop
    method: str
    seed: int
    time_limit: float | None
    workers: int
    params: Params

    def settings(self) -> dict[str, Any]:
        """Everything but the instance, as plain data."""
        plain = {key: value for key, value in vars(self).items() if key != "instance"}
        return {**plain, "params": asdict(self.params)}

    def execute(
        self,
        on_improvement: Callable[[Improvement], object] | None = None,
        lazily: bool = False,
        start: Result | None = None,
    ) -> Result:
        """Solve, with no more workers than the computer that runs it has cores."""
        workers = min(self.workers, cores())
        options = SolverOptions(self.method, self.params, self.seed, workers)
        return run_solver(self.instance, self.time_limit, options, on_improvement, lazily, start)


def save_run(
    run: Run,
    result: Result,
    libraries: dict[str, str],
    path: Path,
    instance: str,
    variant: str = "",
) -> None:
    """Save a result with all that is needed to repeat it."""
    about = {"instance": instance, "variant": variant, **run.settings(), "versions": libraries}
    write_atomically(path, to_json({**result_data(result), "run": about}))


def digest(data: object) -> str:
    """A short fingerprint of plain data."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:16]


def instance_digest(instance: Instance | Shop) -> str:
    """A fingerprint of an instance's content."""
    return digest(instance_data(instance))


@cache
def versions() -> dict[str, str]:
    """The versions of hybrid, Python and the installed libraries."""
    found = {"hybrid": __version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found
