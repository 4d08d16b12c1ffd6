"""A nested AutoCSO on some of the variables, while the others stay at a base point."""

import math

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.engine import ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.rounds import Rounds
from cso_plugins.engine.run import Run
from cso_plugins.engine.stateful import Stateful


class Subproblem(Stateful):
    """`columns` is a mask of its variables. It plans on `share` of the evaluations that the whole run has left.

    If the base point `is_guess`, steps take their scale from it. Otherwise the whole ranges are searched.
    """

    def __init__(
        self, evidence: Evidence, columns: Array, base: Array, score: Array, share: float, is_guess: bool
    ) -> None:
        self.evidence, self.columns, self.base, self.share = evidence, columns, base, share
        self.run = run = Run(evidence.space.select(columns), evidence.rng, None, 1, 1)
        run.n_constraints, run.is_nested = evidence.run.n_constraints, True
        self._plan()
        self.rounds = Rounds(evidence.settings.variant, run, np.empty((0, run.space.dim)))
        self.adopt(base, score)
        if not is_guess:
            run.guesses = run.guesses[:0]

    @property
    def best(self) -> Array:
        """The base point with the best values found for the subproblem's variables."""
        return self._embed(self.run.elite_x)[0] if self.run.has_result else self.base

    def propose(self, idle: int) -> tuple[Array, list[int]]:
        """Points of the whole space, and the ids under which their results are expected."""
        self._plan()
        ids, x = self.rounds.issue(idle, idle or math.inf)
        return self._embed(x), ids.tolist()

    def absorb(self, x: Array, scores: Array, ids: list[int]) -> bool:
        """Take results, and return whether the best point has changed."""
        before, id_array = self.run.elite_x, np.array(ids)
        part = self.run.space.snap(x[:, self.columns])
        self.run.record(self.rounds.answer(id_array, self.rounds.locate(id_array), scores, part), None, scores)
        self.rounds.close_if_complete()
        return not np.array_equal(before, self.run.elite_x)

    def adopt(self, x: Array, score: Array) -> None:
        """Take a result from another mode, at the same base point, if it is the best so far."""
        run = self.run
        if not run.told or (not run.noisy and ranking.better(score, run.elite_scores).any()):
            self.learn(x[None], score[None])

    def learn(self, x: Array, scores: Array) -> None:
        """Take results from other modes, at the same base point."""
        if len(x):
            self.run.record(x[:, self.columns], None, scores)
            self.rounds.adopt(x[:, self.columns], scores)

    def _plan(self) -> None:
        """In a conditional space the horizon of a run of unknown length counts inactive variables, and is no guide."""
        clock = self.evidence.clock
        if clock.length is None and self.evidence.space.conditions is not None:
            self.run.budget = None
        else:
            self.run.budget = self.run.told + 1 + int(self.share * clock.remaining)

    def _embed(self, part: Array) -> Array:
        x = np.tile(self.base, (len(part), 1))
        x[:, self.columns] = part
        return x
