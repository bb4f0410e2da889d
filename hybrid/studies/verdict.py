"""Compares tuned with default parameters on the test instances, and writes the study's report."""

import io
import math
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import optuna
from matplotlib.figure import Figure
from numpy.typing import NDArray
from optuna.trial import TrialState

from hybrid.formats.files import write_atomically
from hybrid.report.tables import Cell, Table, rounded
from hybrid.studies.pool import Pool
from hybrid.studies.scoring import WORST, find_references, score, solve_all
from hybrid.studies.tune_config import TuneConfig
from hybrid.studies.tuning import finished_trials

_FEWEST_FOR_IMPORTANCE = 5


@dataclass(frozen=True)
class Comparison:
    """Each test instance's score, averaged over the seeds. Lower is better."""

    default: NDArray[np.float64]
    tuned: NDArray[np.float64]

    def interval(self) -> tuple[float, float, float]:
        """The mean gain and its 95% interval. The pairs are instances, not single runs."""
        from scipy.stats import t as student

        gains = self.default - self.tuned
        half = math.inf
        if len(gains) > 1:
            half = student.ppf(0.975, len(gains) - 1) * gains.std(ddof=1) / math.sqrt(len(gains))
        return float(gains.mean()), float(gains.mean() - half), float(gains.mean() + half)

    def verdict(self) -> str:
        """The result in plain words."""
        gain, low, high = self.interval()
        if low > 0:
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


def compare(study: optuna.Study, config: TuneConfig, pool: Pool) -> Comparison:
    """Run both sets of parameters on every test instance and seed."""
    references = find_references(config, pool, config.test)
    cases = list(
        product(
            zip(config.test.values(), references, strict=True),
            config.test_seeds,
            ({}, study.best_params),
        )
    )
    results = solve_all(
        pool, [config.run(instance, genetic, seed) for (instance, _), seed, genetic in cases]
    )
    scores = [
        score(result, case[0][1], config.time_limit)
        for case, result in zip(cases, results, strict=True)
    ]
    return Comparison(*np.reshape(scores, (len(config.test), -1, 2)).mean(axis=1).T)


def write_report(
    study: optuna.Study, config: TuneConfig, comparison: Comparison, out: Path
) -> None:
    """Write report.md with its two plots."""
    trials = finished_trials(study)
    pruned = sum(trial.state == TrialState.PRUNED for trial in trials)
    values: list[list[Cell]] = [
        [
            name,
            getattr(config.base.genetic, name),
            rounded(value, 3) if isinstance(value, float) else value,
        ]
        for name, value in study.best_params.items()
    ]
    scores: list[list[Cell]] = [
        [name, rounded(default, 3), rounded(tuned, 3)]
        for name, default, tuned in zip(
            config.test, comparison.default, comparison.tuned, strict=True
        )
    ]
    for name, figure in (("history", _history(trials)), ("importance", _importance(study))):
        figure.savefig(picture := io.BytesIO(), format="png", dpi=120)
        write_atomically(out / f"{name}.png", picture.getvalue())
    parts = [
        "# Tuning report",
        comparison.verdict(),
        f"A score is the cost's excess over a reference cost in percent, capped at {WORST:g} and "
        "averaged "
        f"over {config.time_limit:g} s; lower is better. {len(trials)} trials, {pruned} of them "
        "pruned, ran on "
        f"{len(config.train)} training instances. The test has {len(config.test)} other instances "
        "and "
        f"{len(config.test_seeds)} seeds.",
        Table(["parameter", "default", "tuned"], values).markdown(),
        Table(["test instance", "default", "tuned"], scores).markdown(),
        "![Scores by trial](history.png)\n![Importance of the parameters](importance.png)\n",
    ]
    write_atomically(out / "report.md", "\n\n".join(part.strip() for part in parts) + "\n")


def _history(trials: list[optuna.trial.FrozenTrial]) -> Figure:
    figure = Figure(figsize=(7, 3.5), layout="constrained")
    ax = figure.add_subplot(xlabel="trial", ylabel="score")
    for state, colour in ((TrialState.PRUNED, "silver"), (TrialState.COMPLETE, "tab:blue")):
        numbers = [trial.number for trial in trials if trial.state == state]
        means = [np.mean([*t.intermediate_values.values()]) for t in trials if t.state == state]
        ax.plot(numbers, means, ".", color=colour, label=state.name.lower())
    ax.step(numbers, np.minimum.accumulate(means), "tab:red", where="post", label="best")
    ax.legend()
    return figure


def _importance(study: optuna.Study) -> Figure:
    figure = Figure(figsize=(7, 3.5), layout="constrained")
    ax = figure.add_subplot(xlabel="importance (PED-ANOVA, on the completed trials)")
    shares: dict[str, float] = {}
    if len(study.get_trials(states=(TrialState.COMPLETE,))) >= _FEWEST_FOR_IMPORTANCE:
        evaluator = optuna.importance.PedAnovaImportanceEvaluator()
        shares = optuna.importance.get_param_importances(study, evaluator=evaluator)
    ax.barh(list(shares)[::-1], list(shares.values())[::-1])
    ax.set_title("" if shares else "too few completed trials to tell")
    return figure
