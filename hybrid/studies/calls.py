"""Batches and studies for programs and notebooks."""

import logging
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from hybrid.formats.files import PathLike, prepare_folder
from hybrid.model.result import Result
from hybrid.studies.batch import list_members, run_members
from hybrid.studies.batch_config import read_batch_config
from hybrid.studies.pool import open_pool
from hybrid.studies.summary import write_summary

if TYPE_CHECKING:
    import optuna

_say = logging.getLogger("hybrid").warning


@dataclass(frozen=True)
class BatchRun:
    """One run of a batch. `error` says why it failed, or that it contradicts a given optimum."""

    instance: str
    variant: str
    method: str
    seed: int
    result: Result | None
    error: str | None
    version: str | None


def run_batch(config: PathLike | Mapping[str, Any], out: PathLike | None = None) -> list[BatchRun]:
    """Solve instances × variants × methods × seeds, as `hybrid run` does.

    Parameters
    ----------
    config
        A YAML file, or its mapping. A mapping may hold `Instance`, `Shop` and `Params` objects, and
        its paths are relative to the working folder.
    out
        A folder to save the results in, and to resume from. Without it, nothing is kept.

    Returns
    -------
    list of BatchRun
        Each run's `instance`, `variant`, `method`, `seed`, `result`, `error` and `version`.

    Examples
    --------
    >>> runs = hybrid.run_batch({"instances": [{"paper": "medium-nosby-00"}], "seeds": [0, 1]})
    >>> [run.result.cost for run in runs]
    [1426, 1426]
    """
    batch = read_batch_config(config)
    with tempfile.TemporaryDirectory() as scratch:
        folder = prepare_folder(scratch if out is None else out)
        members = list_members(batch, folder)
        try:
            run_members(batch, members, _say)
        finally:
            write_summary(members, folder)
    return [
        BatchRun(
            instance=member.name,
            variant=member.variant,
            method=member.method,
            seed=member.seed,
            result=member.result,
            error=member.fault,
            version=member.version,
        )
        for member in members
    ]


def run_study(config: PathLike | Mapping[str, Any], out: PathLike | None = None) -> "optuna.Study":
    """Tune the solver's parameters with Optuna, as `hybrid tune` does.

    Parameters
    ----------
    config
        A YAML file, or its mapping. A mapping may hold `Instance`, `Shop` and `Params` objects, and
        its paths are relative to the working folder.
    out
        A folder for the study and its report. Without it, only a `storage` that the config names
        keeps the study.

    Returns
    -------
    optuna.Study
        Its `user_attrs["verdict"]` says how the best parameters did on the test instances.

    Examples
    --------
    >>> config = {"trials": 2, "time_limit": 0.1, "space": {"population": [8, 16]}, "parallel": 1}
    >>> config |= {"train": [hybrid.generate(seed=1)], "test": [hybrid.generate(seed=2)]}
    >>> list(hybrid.run_study(config).best_params)
    ['population']
    """
    from hybrid.studies.storage import open_study
    from hybrid.studies.tune_config import read_tune_config
    from hybrid.studies.tuning import tune
    from hybrid.studies.verdict import compare, write_report

    tuning = read_tune_config(config)
    folder = None if out is None else prepare_folder(out)
    with open_study(tuning, folder, _say) as study, open_pool(tuning.placement, _say) as pool:
        tune(study, tuning, pool, folder, _say)
        comparison = compare(study, tuning, pool, _say)
        if folder:
            write_report(study, tuning, comparison, folder)
    return study
