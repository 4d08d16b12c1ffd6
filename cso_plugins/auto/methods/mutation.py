"""Local search on discrete spaces: samples that differ from the best point in a few variables."""

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.mode import Mode, Proposal, Results
from cso_plugins.engine import ranking
from cso_plugins.models import variation

# The number of changed variables is geometric, with this probability of stopping at each.
_STOP_CHANCE = 0.6
# Steps are log-uniform between these powers of ten, in units.
_STEP_POWERS = -1.5, 0.0


class Mutation(Mode):
    """It also moves to samples that are just as good, and so crosses plateaus."""

    label = "prowling"
    stepwise = False

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        self.x, self.score = evidence.x, evidence.score

    @classmethod
    def suits(cls, evidence: Evidence) -> bool:
        return evidence.is_vector_problem and evidence.space.has_discrete

    def propose(self, idle: int) -> Proposal:
        evidence, space, rng = self.evidence, self.evidence.space, self.evidence.rng
        if ranking.better(evidence.score, self.score):
            self.x, self.score = evidence.x, evidence.score
        n = 4 + min(space.dim // 8, 12)
        chosen = np.zeros((n, space.dim), bool)
        rows = np.arange(n).repeat(rng.geometric(_STOP_CHANCE, n))
        chosen[rows, rng.integers(space.dim, size=len(rows))] = True
        lengths = evidence.scale.unit_at(self.x) * 10 ** rng.uniform(*_STEP_POWERS, (n, 1))
        steps = lengths * rng.uniform(-1, 1, chosen.shape)
        return Proposal(variation.change_some(space, np.tile(self.x, (n, 1)), chosen, steps, rng))

    def absorb(self, results: Results) -> None:
        x = self.evidence.space.snap(results.x)
        scores = np.where((x == self.x).all(axis=1, keepdims=True), ranking.MISSING, results.scores)
        row = ranking.best(scores)
        if ranking.usable(scores[row]) and not ranking.better(self.score, scores[row]):
            self.x, self.score = x[row], scores[row]
