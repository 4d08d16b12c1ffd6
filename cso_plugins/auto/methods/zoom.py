"""While nothing beats the user's guess, ever shorter steps from it find the scale on which it can be improved."""

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.mode import Mode, Proposal, Results
from cso_plugins.engine import ranking
from cso_plugins.engine.ranking import VALUE, VIOLATION

# The first step, in units at the guess.
_FIRST_STEP = 0.02
# The shortest step.
_SHORTEST_STEP = 1e-9
# The factor from one step to the next.
_SHRINKAGE = 0.1
# The pairs of opposite steps that are tried at each length.
_PAIRS = 2
# A warm start with this many results shows the scale itself.
_WARM = 50


class Zoom(Mode):
    """Steps come in opposite pairs, of which one gains as soon as they are short enough to follow the slope."""

    label = "zooming"

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        self.step = _FIRST_STEP

    @classmethod
    def suits(cls, evidence: Evidence) -> bool:
        has_guess = evidence.scale.guess is not None and len(evidence.first_x) < _WARM + evidence.run.workers
        return has_guess and evidence.is_vector_problem and not evidence.space.discrete.all()

    @property
    def is_ready(self) -> bool:
        guess = self.evidence.scale.guess
        return self.step >= _SHORTEST_STEP and guess is not None and not ranking.better(self.evidence.score, guess[1])

    def propose(self, idle: int) -> Proposal:
        evidence, space = self.evidence, self.evidence.space
        steps = self.step * evidence.scale.near * ~space.discrete * evidence.rng.standard_normal((_PAIRS, space.dim))
        return Proposal(space.clip(evidence.x + np.vstack([steps, -steps])))

    def absorb(self, results: Results) -> None:
        evidence, scale = self.evidence, self.evidence.scale
        assert scale.guess is not None
        score = scale.guess[1]
        column = VIOLATION if score[VIOLATION] else VALUE
        if ranking.better(results.scores, score).any():
            scale.observe_gain_near_guess(self.step / _FIRST_STEP)
            self.step = 0.0
        elif (
            np.abs(results.scores[:, column] - score[column]).max() <= evidence.noise.selection_bias
        ):  # a plateau, or noise
            self.step = 0.0
        else:
            self.step *= _SHRINKAGE
