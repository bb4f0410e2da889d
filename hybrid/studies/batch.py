"""Runs a batch: saves each result as it finishes, and does only what is missing."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from hybrid.formats.documents import read_json
from hybrid.formats.files import prepare_folder
from hybrid.formats.results import result_from
from hybrid.model.errors import InputError
from hybrid.model.instance import Instance
from hybrid.model.result import Improvement, Result, Status
from hybrid.model.shop import Shop
from hybrid.model.values import Number, mapping
from hybrid.studies.batch_config import BatchConfig
from hybrid.studies.pool import open_pool
from hybrid.studies.releases import FIRST_VERSION
from hybrid.studies.runs import Run, digest, instance_digest, save_run, versions
from hybrid.studies.tasks import Failure, Say

Watcher = Callable[[Improvement], object]


@dataclass
class Member:
    """One row of a batch."""

    name: str
    variant: str
    method: str
    seed: int
    optimum: Number | None
    run: Run | None = None
    path: Path | None = None
    result: Result | None = None
    error: str | None = None
    version: str | None = None  # the version of hybrid that made the result

    @property
    def done(self) -> bool:
        """Whether there is nothing left to run."""
        return bool(self.error or (self.result and not self.result.interrupted))

    @property
    def fault(self) -> str | None:
        """Why the member failed, or how its result contradicts the config's optimum."""
        result = self.result
        optimum = self.optimum
        if result is None or optimum is None:
            return self.error
        too_low = result.cost is not None and result.cost < optimum
        too_high = result.status == Status.INFEASIBLE or (
            result.bound is not None and result.bound > optimum
        )
        return f"contradicts the given optimum {optimum}" if too_low or too_high else None


def list_members(config: BatchConfig, out: Path) -> list[Member]:
    """The batch's rows, with the results that `out` holds for the same instance and settings."""
    folder = prepare_folder(out / "runs")
    members = []
    for name, instance in config.instances.items():
        content = instance_digest(instance) if isinstance(instance, Instance | Shop) else ""
        for variant, method, seed in product(config.variants, config.methods, config.seeds):
            member = Member(name, variant, method, seed, optimum=config.optima.get(name))
            members.append(member)
            if not isinstance(instance, Instance | Shop):
                member.error = str(instance)
                continue
            member.run = Run(
                instance=instance,
                method=method,
                seed=seed,
                time_limit=config.time_limit,
                workers=config.placement.workers,
                params=config.variants[variant],
            )
            # Changed settings give a new name, so the older result is kept and not mistaken for it.
            label = "-".join(filter(None, (name[-60:], variant[:30], method, f"seed{seed}")))
            stem = re.sub(r"[^A-Za-z0-9_-]+", "_", label)
            settings = member.run.settings()
            paths = []  # this release's name for the file, then those of earlier releases
            for params in (settings["params"], *config.earlier[variant]):
                fingerprint = digest([content, name, variant, settings | {"params": params}])
                paths.append(folder / f"{stem}-{fingerprint}.json")
            member.path = paths[0]
            for path in paths:
                if not member.done:
                    with suppress(InputError):
                        stored = read_json(path)
                        member.result = result_from(stored)
                        member.version = _version_in(stored)
    return members


def _version_in(stored: dict[str, Any]) -> str:
    about = mapping("run", stored.get("run", {}))
    libraries = mapping("versions", about.get("versions", {}))
    return str(libraries.get("hybrid", FIRST_VERSION))


def run_members(
    config: BatchConfig,
    members: list[Member],
    say: Say,
    on_done: Callable[[Member], object] = lambda _: None,
    watcher: Watcher | None = None,
) -> None:
    """Solve the members that are not done. Ctrl-C is raised again once its result is saved."""
    missing = [(member, member.run) for member in members if member.run and not member.done]
    if not missing:
        return
    with open_pool(config.placement, say) as pool:
        in_this_process = config.placement.scheduler is None and pool.slots == 1
        work = partial(_execute, watcher=watcher if in_this_process else None)
        for index, answer in pool.map(work, [run for _, run in missing]):
            member, run = missing[index]
            if isinstance(answer, Failure):
                member.error = answer.message
            else:
                result, libraries = answer
                member.result = result
                member.version = libraries["hybrid"]
                save_run(
                    run,
                    result,
                    libraries,
                    member.path or Path(),
                    instance=member.name,
                    variant=member.variant,
                )
                if member.result.interrupted:
                    raise KeyboardInterrupt
            on_done(member)


def _execute(run: Run, watcher: Watcher | None) -> tuple[Result, dict[str, str]]:
    """A run's result, and the worker's versions of the libraries, which may differ from ours."""
    return run.execute(watcher, lazily=True), versions()
