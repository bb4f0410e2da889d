"""Scores a run by its cost over time, against a reference cost for its instance."""

from collections.abc import Sequence
from dataclasses import replace

from hybrid.model.errors import InputError
from hybrid.model.instance import Instance
from hybrid.model.params import Params
from hybrid.model.result import Result
from hybrid.model.shop import Shop
from hybrid.studies.runs import Run
from hybrid.studies.tasks import Failure, Pool
from hybrid.studies.tune_config import TuneConfig

WORST = 5.0  # in percent: the score for any time without a schedule, or with a poorer one


def score(result: Result, reference: float, time_limit: float) -> float:
    """The mean over the time limit of the best cost's excess over the reference, in percent."""
    area = 0.0
    since = 0.0
    level = WORST
    for step in result.trace:
        if step.cost is not None and step.time < time_limit:
            area += level * (step.time - since)
            since = step.time
            excess = 100 * (step.cost - reference) / (abs(reference) or 1)
            level = min(WORST, excess)
    return (area + level * (time_limit - since)) / time_limit


def solve_all(pool: Pool, runs: Sequence[Run]) -> list[Result | Failure]:
    """The runs' results, in order."""
    results = {}
    for index, answer in pool.map(_execute, runs):
        if isinstance(answer, Result) and answer.interrupted:
            raise KeyboardInterrupt
        results[index] = answer
    return [results[index] for index in range(len(runs))]


def _execute(run: Run) -> Result:
    return replace(run.execute(), starts=None, states=None, machines=None, machine_states=None)


def find_references(
    config: TuneConfig, pool: Pool, instances: dict[str, Instance | Shop]
) -> list[float]:
    """Each instance's cost after a longer run of the whole solver."""
    runs = [
        Run(
            instance=instance,
            method="hybrid",
            seed=config.seed,
            time_limit=config.reference_time,
            workers=config.placement.workers,
            params=Params(),
        )
        for instance in instances.values()
    ]
    references = []
    for name, result in zip(instances, solve_all(pool, runs), strict=True):
        if isinstance(result, Failure):
            raise InputError(f"{name} has no reference cost: {result.message}")
        if result.cost is None:
            raise InputError(
                f"{name} cannot be tuned on: {result.reason or 'no schedule within reference_time'}"
            )
        references.append(float(result.cost))
    return references
