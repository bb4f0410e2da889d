"""How much each parameter matters, from an additive model of the trials' scores.

Optuna's evaluators read a parameter's importance off the best completed trials, and after TPE
and pruning those all share the parameter that matters most. A regression on every trial, pruned
or not, does not mind how the trials were chosen.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.trial import FrozenTrial

Floats = NDArray[np.float64]
# With fewer trials than either of these asks for, the fit would follow the noise.
_FEWEST_TRIALS = 15
_TRIALS_PER_TERM = 2
_RIDGE = 0.1  # shrinks the effects a little, so that a rarely tried choice cannot upset the fit
_LEAST_EXPLAINED = 0.1  # of the scores' variance; below that, no importances are given
_FITTING_ROUNDS = 20  # of alternating least squares in `trial_scores`


@dataclass(frozen=True)
class Importances:
    """Each parameter's share of the main effects, largest first; empty if they cannot be told."""

    shares: dict[str, float]
    remark: str


def importances(
    trials: Sequence[FrozenTrial], space: Mapping[str, BaseDistribution]
) -> Importances:
    """A share is the variance of a parameter's effect, when it is drawn from its whole range."""
    terms = {
        name: np.array([_terms(values, trial.params[name]) for trial in trials])
        for name, values in space.items()
        if not values.single()
    }
    term_counts = [columns.shape[-1] for columns in terms.values()]
    needed = max(_FEWEST_TRIALS, _TRIALS_PER_TERM * sum(term_counts))
    if len(trials) < needed:
        return Importances({}, f"Importances need {needed} trials; {len(trials)} are too few.")
    scores, weight = trial_scores(trials)
    design = np.column_stack([np.ones(len(trials)), *terms.values()]) * weight[:, None]
    scores = (scores - np.average(scores, weights=weight**2)) * weight
    solver = np.linalg.solve(design.T @ design + _RIDGE * np.eye(design.shape[1]), design.T)
    effects = solver @ scores
    leverage = np.einsum("ij,ji->i", design, solver)
    left_out = (scores - design @ effects) / (1 - leverage)  # the leave-one-out residuals
    explained = 1 - (left_out @ left_out) / (scores @ scores) if scores.any() else 0
    if explained < _LEAST_EXPLAINED:
        return Importances({}, "No parameter's effect can be told from the noise in these trials.")
    effects_by_parameter = np.split(effects[1:], np.cumsum(term_counts)[:-1])
    variances = np.array([effect @ effect for effect in effects_by_parameter])
    shares = dict(zip(terms, (variances / variances.sum()).tolist(), strict=True))
    return Importances(
        dict(sorted(shares.items(), key=lambda item: -item[1])),
        f"The parameters, each on its own, explain {explained:.0%} of the variance of the scores "
        "of trials that are left out of the fit.",
    )


def trial_scores(trials: Sequence[FrozenTrial]) -> tuple[Floats, Floats]:
    """Each trial's mean score as if it had run on every instance, and the weight that it earns."""
    instances = sorted({index for trial in trials for index in trial.intermediate_values})
    table = np.array(
        [[trial.intermediate_values.get(index, np.nan) for index in instances] for trial in trials]
    )
    # A score is fitted as a trial's effect plus an instance's.
    trial_effect = np.zeros(len(trials))
    for _ in range(_FITTING_ROUNDS):
        instance_effect = np.nanmean(table - trial_effect[:, None], axis=0)
        trial_effect = np.nanmean(table - instance_effect, axis=1)
    weight = np.sqrt(np.isfinite(table).mean(axis=1))
    return trial_effect + instance_effect.mean(), weight


def _terms(values: BaseDistribution, value: float) -> Floats:
    """Functions of a value that are orthonormal over its range, so that variances add up."""
    if isinstance(values, CategoricalDistribution):
        count = len(values.choices)
        contrasts: Floats = np.linalg.svd(np.eye(count) - 1 / count)[0][:, :-1] * np.sqrt(count)
        return contrasts[values.choices.index(value), :]
    ends = np.array([vars(values)["low"], value, vars(values)["high"]], float)
    low, here, high = np.log(ends) if vars(values)["log"] else ends
    place = 2 * (here - low) / (high - low) - 1  # from -1 to 1
    # The Legendre polynomials of degree 1 and 2.
    return np.array([np.sqrt(3) * place, np.sqrt(5) * (3 * place**2 - 1) / 2])
