"""Works towards a list without an overrun.

The list grows by a dispatching rule until a job overruns, and is then annealed until none does. So
a move places only a few jobs anew. Jobs that keep overrunning gain weight.
"""

import math
from random import Random

import numpy as np

from hybrid.model.integers import Ints
from hybrid.shop.rules.precedence import links_into
from hybrid.shop.sequence.annealing import ListParams
from hybrid.shop.sequence.dispatch import DispatchingRule
from hybrid.shop.sequence.sequencer import Sequencer, overwrite

# All set by trial. The first two are for a usual job of length 1, and scale as the overrun does.
_TEMPERATURE = 0.2
_WORK_WEIGHT = 0.6
_LOOKAHEAD = 8  # jobs that are listed after the first that overruns
_WEIGHT_RISE = 0.04  # in each round
_WEIGHT_DECAY = 0.98
# For dispatching the list's end anew.
_TRIES = 3  # in each round
_FURTHEST_BACK = 100  # positions
_MOST_SOONER = 8  # lengths of a usual job
_CANDIDATES = 2, 4, 8, 16


class Repair:
    """It takes over a sequencer that has dispatched, and begins with an empty list."""

    def __init__(self, sequencer: Sequencer, seed: int) -> None:
        self.sequencer = sequencer
        self.rng = Random(seed)
        self.rule = sequencer.rule._replace(lookahead=_LOOKAHEAD)
        self.listed = 0
        self.moves = 0

    def take_round(self, moves: int) -> bool:
        """Make some moves, and say whether the list is whole and has no overrun."""
        sequencer = self.sequencer
        if not self._overrun:
            self._dispatch_from(self.listed, self.rule)
        # A move parts the batches after it, so those are better dispatched anew.
        tries = _TRIES if sequencer.problem.arrays.batches.capacity.any() else 0
        while tries and self._overrun:
            self._dispatch_again()
            tries -= 1
        scale = math.sqrt(sequencer.problem.scales.length)
        temperature, work_weight = _TEMPERATURE * scale, _WORK_WEIGHT / scale
        sequencer.anneal(ListParams(self.listed, moves, temperature, work_weight=work_weight))
        self.moves += moves

        weight = sequencer.search.placer.weight
        weight[:] = 1 if sequencer.is_feasible else 1 + _WEIGHT_DECAY * (weight - 1)
        weight[sequencer.current.order[self._overrunning()]] += _WEIGHT_RISE
        return sequencer.is_feasible

    @property
    def _overrun(self) -> float:
        return float(self.sequencer.current.overrun[self.listed])

    def _overrunning(self) -> Ints:
        """Their positions."""
        return np.flatnonzero(np.diff(self.sequencer.current.overrun[: self.listed + 1]))

    def _dispatch_again(self) -> None:
        """From some time before the first job that overruns. That job is more urgent this time."""
        problem = self.sequencer.problem
        links = problem.arrays.links
        position = int(self._overrunning()[0])
        job = self.sequencer.current.order[position]
        latest_start = self.rule.latest_start.copy()
        sooner = self.rng.randrange(_MOST_SOONER * problem.scales.length + 1)
        latest_start[[job, *links.earlier[links_into(links, job)]]] -= sooner
        rule = self.rule._replace(
            urgency=self.rng.random() ** 2,
            candidates=min(self.rule.candidates, self.rng.choice(_CANDIDATES)),
            queue=np.argsort(latest_start, kind="stable"),
            latest_start=latest_start,
        )
        self._dispatch_from(max(0, position - self.rng.randrange(_FURTHEST_BACK)), rule)

    def _dispatch_from(self, position: int, rule: DispatchingRule) -> None:
        """The new list is taken if it only extends the old, or as many jobs overrun less in it."""
        trial, listed = self.sequencer.dispatched(rule, position)
        is_better = listed >= self.listed and trial.overrun[self.listed] < self._overrun
        if position == self.listed or is_better:
            overwrite(self.sequencer.current, trial)
            self.listed = listed
