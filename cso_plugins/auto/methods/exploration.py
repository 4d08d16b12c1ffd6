"""Space-filling points, for as long as the results give no direction."""

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.mode import Mode, Proposal

# Each point is the best of this many candidates.
_CANDIDATES = 8
# A candidate is judged by its distance from up to this many of the latest points.
_NEIGHBOURS = 64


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
