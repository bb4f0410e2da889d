"""Compares tuned with default parameters on the test instances, and writes the study's report."""

import io
import math
from collections import Counter
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import optuna
from matplotlib.figure import Figure
from numpy.typing import NDArray
from optuna.trial import TrialState

from hybrid.formats.files import write_atomically
from hybrid.formats.params import changed, value_of
from hybrid.model.errors import InputError
from hybrid.report.tables import Cell, Table, rounded
from hybrid.studies.importance import importances, trial_scores
from hybrid.studies.releases import FIRST_VERSION
from hybrid.studies.scoring import WORST, find_references, score, solve_all
from hybrid.studies.tasks import Failure, Pool, Say
from hybrid.studies.tune_config import TuneConfig
from hybrid.studies.tuning import finished_trials


@dataclass(frozen=True)
class Comparison:
    """Each test instance's score, averaged over the seeds. Lower is better."""

    default: NDArray[np.float64]
    tuned: NDArray[np.float64]
    instances: tuple[str, ...] = ()
    same: bool = False  # the best trial had the default parameters

    def interval(self) -> tuple[float, float, float]:
        """The mean gain and its 95% interval. The pairs are instances, not single runs."""
        from scipy.stats import t as student

        gains = self.default - self.tuned
        half_width = math.inf
        if len(gains) > 1:
            quantile = student.ppf(0.975, len(gains) - 1)
            half_width = quantile * gains.std(ddof=1) / math.sqrt(len(gains))
        gain = gains.mean()
        return float(gain), float(gain - half_width), float(gain + half_width)

    def verdict(self) -> str:
        """The result in plain words."""
        gain, low, high = self.interval()
        if self.same:
            words = "No trial beat the defaults, so the test shows only the noise. Keep them."
        elif low > 0:
            words = "The tuned parameters are better than the defaults."
        elif high < 0:
            words = "There is no gain: the tuned parameters are worse. Keep the defaults."
        else:
            words = "There is no gain that the test can tell from chance. Keep the defaults."
        return (
            f"{words} Mean score on the test instances: default {self.default.mean():.3f}, tuned "
            f"{self.tuned.mean():.3f}; gain {gain:.3f} (95% paired interval {low:.3f} to "
            f"{high:.3f})."
        )


def compare(study: optuna.Study, config: TuneConfig, pool: Pool, say: Say) -> Comparison:
    """Run both sets of parameters on every test instance and seed, and store the verdict."""
    references = find_references(config, pool, config.test)
    best_params = study.best_params
    runs = []
    run_references = []
    for instance, reference in zip(config.test.values(), references, strict=True):
        for seed, values in product(config.test_seeds, ({}, best_params)):
            runs.append(config.run(instance, values, seed))
            run_references.append(reference)
    results = solve_all(pool, runs)
    scores = [
        math.nan if isinstance(result, Failure) else score(result, reference, config.time_limit)
        for result, reference in zip(results, run_references, strict=True)
    ]
    # By instance, then seed, then default or tuned. The mean is over the seeds.
    means = np.reshape(scores, (len(config.test), -1, 2)).mean(axis=1)
    complete = np.isfinite(means).all(axis=1)
    names = np.array(list(config.test))
    failures = [result for result in results if isinstance(result, Failure)]
    if failures:
        if not complete.any():
            raise InputError(f"a run failed on every test instance: {failures[0].message}")
        say(f"the test leaves out {', '.join(names[~complete])}: {failures[0].message}")
    comparison = Comparison(
        default=means[complete, 0],
        tuned=means[complete, 1],
        instances=tuple(names[complete].tolist()),
        same=changed(config.base, best_params) == config.base,
    )
    study.set_user_attr("verdict", comparison.verdict())
    return comparison


def write_report(
    study: optuna.Study, config: TuneConfig, comparison: Comparison, out: Path
) -> None:
    """Write report.md with its plots."""
    trials = finished_trials(study)
    pruned = sum(trial.state == TrialState.PRUNED for trial in trials)
    values: list[list[Cell]] = [
        [
            name,
            value_of(config.base, name),
            rounded(value, 3) if isinstance(value, float) else value,
        ]
        for name, value in study.best_params.items()
    ]
    scores: list[list[Cell]] = [
        [name, rounded(default, 3), rounded(tuned, 3)]
        for name, default, tuned in zip(
            comparison.instances, comparison.default, comparison.tuned, strict=True
        )
    ]
    found = importances(trials, config.space)
    versions = Counter(trial.user_attrs.get("version", FIRST_VERSION) for trial in trials)
    made_by = " ".join(
        f"hybrid {version} made {count} of the trials." for version, count in versions.items()
    )
    if len(versions) > 1:
        made_by += " Scores of different versions may not be comparable."
    _save(_history(trials), out / "history.png")
    if found.shares:
        _save(_importance(found.shares), out / "importance.png")
    else:
        (out / "importance.png").unlink(missing_ok=True)
    shares: list[list[Cell]] = [
        [name, rounded(100 * share, 1)] for name, share in found.shares.items()
    ]
    paragraphs = [
        "# Tuning report",
        comparison.verdict(),
        f"A score is the cost's excess over a reference cost in percent, capped at {WORST:g} and "
        f"averaged over {config.time_limit:g} s; lower is better. {len(trials)} trials, {pruned} "
        f"of them pruned, ran on {len(config.train)} training instances. The test has "
        f"{len(comparison.instances)} other instances, each run with the seeds "
        f"{list(config.test_seeds)}.",
        made_by,
        Table(["parameter", "default", "tuned"], values).markdown(),
        Table(["test instance", "default", "tuned"], scores).markdown(),
        "![Scores by trial](history.png)",
        found.remark,
    ]
    if shares:
        paragraphs.append(Table(["parameter", "importance %"], shares).markdown())
        paragraphs.append("![Importance of the parameters](importance.png)")
    write_atomically(
        out / "report.md", "\n\n".join(paragraph.strip() for paragraph in paragraphs) + "\n"
    )


def _history(trials: list[optuna.trial.FrozenTrial]) -> Figure:
    figure = Figure(figsize=(7, 3.5), layout="constrained")
    ax = figure.add_subplot(xlabel="trial", ylabel="score")
    fitted, _ = trial_scores(trials)
    scores = dict(zip((trial.number for trial in trials), fitted, strict=True))
    for state, colour in ((TrialState.PRUNED, "silver"), (TrialState.COMPLETE, "tab:blue")):
        numbers = [trial.number for trial in trials if trial.state == state]
        means = [scores[number] for number in numbers]
        ax.plot(numbers, means, ".", color=colour, label=state.name.lower())
    # The completed trials came last, so the line follows the best of those.
    ax.step(numbers, np.minimum.accumulate(means), "tab:red", where="post", label="best")
    ax.legend()
    return figure


def _importance(shares: dict[str, float]) -> Figure:
    figure = Figure(figsize=(7, 3.5), layout="constrained")
    ax = figure.add_subplot(xlabel="share of the main effects' variance")
    ax.barh(list(shares)[::-1], list(shares.values())[::-1])
    return figure


def _save(figure: Figure, path: Path) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=120)
    write_atomically(path, picture.getvalue())
