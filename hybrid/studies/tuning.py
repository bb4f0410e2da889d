"""Runs or resumes an Optuna study of the solver's parameters.

Only this process talks to the storage. Workers get an instance and return a result, so they need
neither the database nor a shared disk.
"""

import random
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from statistics import mean

import optuna
from optuna.distributions import CategoricalDistribution
from optuna.trial import TrialState

from hybrid import __version__
from hybrid.formats.documents import FORMAT, to_yaml
from hybrid.formats.files import write_atomically
from hybrid.formats.params import GROUP_OF, SOLVER_KEYS, changed, value_of
from hybrid.model.errors import InputError
from hybrid.studies.scoring import find_references, score, solve_all
from hybrid.studies.tasks import Failure, Pool, Say
from hybrid.studies.tune_config import TuneConfig

_MOST_FAILURES = 5  # in a row, for each slot
# The first trials are drawn at random. TPE learns from them, and so do the importances.
_RANDOM_SHARE = 0.2
_FEWEST_RANDOM_TRIALS = 10


@dataclass
class _Attempt:
    """A trial that is under way."""

    trial: optuna.Trial
    waiting: list[int]  # the instances that it has yet to run on, the next one last
    scores: list[float] = field(default_factory=list)


def finished_trials(study: optuna.Study) -> list[optuna.trial.FrozenTrial]:
    """The trials that were completed or pruned."""
    return study.get_trials(deepcopy=False, states=(TrialState.COMPLETE, TrialState.PRUNED))


def tune(
    study: optuna.Study,
    config: TuneConfig,
    pool: Pool,
    out: Path | None,
    say: Say,
    on_trial: Callable[[], object] = lambda: None,
) -> None:
    """Go on until the study has `config.trials` finished trials.

    As many trials as the pool has slots advance together, by one instance at a time.
    """
    if "references" not in study.user_attrs:
        study.set_user_attr("references", find_references(config, pool, config.train))
    references = study.user_attrs["references"]
    instances = list(config.train.values())
    _prepare(study, config)
    attempts: list[_Attempt] = []
    failures = 0
    while (missing := config.trials - len(finished_trials(study))) > 0:
        slots = pool.slots
        while len(attempts) < min(slots, missing):
            trial = study.ask(config.space)
            trial.set_user_attr("version", __version__)
            order = random.Random(trial.number).sample(range(len(instances)), len(instances))
            attempts.append(_Attempt(trial, order))
        runs = [
            config.run(
                instances[attempt.waiting[-1]],
                values=attempt.trial.params,
                seed=config.seed + attempt.trial.number,
            )
            for attempt in attempts
        ]
        for attempt, result in zip(list(attempts), solve_all(pool, runs), strict=True):
            if isinstance(result, Failure):
                attempt.trial.set_user_attr("failure", result.message)
                study.tell(attempt.trial, state=TrialState.FAIL)
                attempts.remove(attempt)
                say(f"trial {attempt.trial.number} failed: {result.message}")
                failures += 1
                if failures >= _MOST_FAILURES * slots:
                    raise InputError(f"{failures} trials in a row failed: {result.message}")
                continue
            reference = references[attempt.waiting[-1]]
            if _advance(study, attempt, score(result, reference, config.time_limit)):
                attempts.remove(attempt)
                failures = 0
                write_best(study, config, out)
                on_trial()
    write_best(study, config, out)


def _advance(study: optuna.Study, attempt: _Attempt, scored: float) -> bool:
    """Record the next instance's score; True if that ends the trial."""
    attempt.scores.append(scored)
    attempt.trial.report(scored, attempt.waiting.pop())
    if not attempt.waiting:
        study.tell(attempt.trial, mean(attempt.scores))
    elif attempt.trial.should_prune():
        study.tell(attempt.trial, state=TrialState.PRUNED)
    else:
        return False
    return True


def _prepare(study: optuna.Study, config: TuneConfig) -> None:
    """Set the sampler. Queue a new study's defaults, or the trials that a killed process left."""
    # With the same seed, a resumed study would draw the same parameters again.
    seed = config.seed + len(study.trials)
    if config.sampler == "random":
        study.sampler = optuna.samplers.RandomSampler(seed)
    else:
        random_trials = max(_FEWEST_RANDOM_TRIALS, int(_RANDOM_SHARE * config.trials))
        study.sampler = optuna.samplers.TPESampler(
            seed=seed, constant_liar=True, n_startup_trials=random_trials
        )
    if not study.trials:
        defaults = {}
        for name, values in config.space.items():
            default = value_of(config.base, name)
            if _holds(values, default):
                defaults[name] = default
        study.enqueue_trial(defaults)
    for trial in study.get_trials(states=(TrialState.RUNNING,)):
        study.tell(trial.number, state=TrialState.FAIL)
        study.enqueue_trial(trial.params)


def _holds(values: optuna.distributions.BaseDistribution, value: float | None) -> bool:
    if isinstance(values, CategoricalDistribution):
        return value in values.choices
    return value is not None and bool(vars(values)["low"] <= value <= vars(values)["high"])


def write_best(study: optuna.Study, config: TuneConfig, out: Path | None) -> None:
    """Write the GA's and the tuned parameters, without switches that only served the study."""
    if out:
        best = asdict(changed(config.base, study.best_params))
        tuned = {name: best[name] for name in SOLVER_KEYS if name in config.space}
        data = {"format": FORMAT, **tuned, "genetic": best["genetic"]}
        if any(GROUP_OF.get(name) == "shop" for name in config.space):
            data["shop"] = best["shop"]
        write_atomically(out / "best.yaml", to_yaml(data))
