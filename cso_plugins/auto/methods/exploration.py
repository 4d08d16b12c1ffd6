"""Points by design, for as long as the results give no direction: space-filling ones, and the first of a short run."""

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.mode import Mode, Proposal

# Each point is the best of this many candidates.
_CANDIDATES = 8
# A candidate is judged by its distance from up to this many of the latest points.
_NEIGHBOURS = 64
# The length of a step along one variable, in units.
_STEP = 0.2


class Exploration(Mode):
    """Best-candidate sampling (Mitchell 1991). It also fills in when no other mode has a point to give."""

    label = "exploring"
    stepwise = False

    @classmethod
    def suits(cls, evidence: Evidence) -> bool:
        return True

    @property
    def is_ready(self) -> bool:
        return self.label not in self.evidence.settings.without and not self.evidence.space.orders

    def propose(self, idle: int) -> Proposal:
        evidence = self.evidence
        taken = np.vstack([evidence.history.x[-_NEIGHBOURS:], evidence.ledger.awaited(_NEIGHBOURS)])
        candidates = evidence.scale.sample(_CANDIDATES)
        # Distances wrap around the ranges, or the corners would always be furthest away.
        offsets = (candidates[:, None] - taken) / evidence.scale.extent
        offsets = np.where(evidence.space.unordered, 0.5 * (offsets != 0), offsets - np.rint(offsets))
        return Proposal(candidates[[(offsets * offsets).sum(axis=2).min(axis=1).argmax()]])


class Middle(Mode):
    """The middle of the ranges, which is the point nearest to all others, and so the model's best single result."""

    label = "stalking"

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        self.is_done = False

    @classmethod
    def suits(cls, evidence: Evidence) -> bool:
        return evidence.is_vector_problem

    @property
    def is_ready(self) -> bool:
        return not self.is_done

    def propose(self, idle: int) -> Proposal:
        space, self.is_done = self.evidence.space, True
        middle = np.where(space.unordered, self.evidence.x, (space.init_low + space.init_high) / 2)
        return Proposal(space.snap(middle)[None])


class CoordinateSteps(Mode):
    """Two steps along each variable, which show the model its slope and curvature (Powell 2009).

    Each starts from the best point so far. The second goes the other way if the first has not gained.
    """

    label = "stalking"

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        self.made = 0
        self.signs, self.starts = np.zeros((2, evidence.space.dim))

    @classmethod
    def suits(cls, evidence: Evidence) -> bool:
        return evidence.is_vector_problem

    @property
    def is_ready(self) -> bool:
        return self.made < 2 * self.evidence.space.dim

    def propose(self, idle: int) -> Proposal:
        evidence, space = self.evidence, self.evidence.space
        x, (is_second, variable) = evidence.x.copy(), divmod(self.made, space.dim)
        step = _STEP * evidence.scale.unit_at(x)[variable] * evidence.rng.uniform(0.9, 1.1)
        if not is_second:
            self.signs[variable], self.starts[variable] = evidence.rng.choice([-1, 1]), x[variable]
        elif x[variable] == self.starts[variable]:
            self.signs[variable] *= -1
        if x[variable] == (space.high if self.signs[variable] > 0 else space.low)[variable]:
            step *= -0.5
        x[variable] += self.signs[variable] * step
        self.made += 1
        return Proposal(space.clip(x)[None])
