"""Under noise, evaluates the place that the search believes best again and again, to learn its value and the noise."""

import math

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.mode import Mode, Proposal, Results
from cso_plugins.engine import ranking
from cso_plugins.engine.ranking import VALUE

# The pairs on which an estimate rests. More would lag behind a point that still improves.
_MEMORY = 20
# A pair this many standard errors from the estimate shows that the value has changed.
_SURPRISE = 3.0
# This many show that the noise may have changed with it.
_GREAT_SURPRISE = 8.0
# Without declared noise no point may be repeated, so a pair is moved apart by this share of a typical sample's
# distance.
_SEPARATION = 0.02


class Resampling(Mode):
    """The values of a pair differ by noise alone. Their mean joins an estimate, which follows the place as it moves."""

    label = "resampling"
    feeds_surrogates = False

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        self.source = ""
        self.estimates: dict[str, tuple[float, int]] = {}

    @classmethod
    def suits(cls, evidence: Evidence) -> bool:
        return evidence.is_vector_problem

    @property
    def noise_matters(self) -> bool:
        """Whether a search has suggested a place, and is hindered by noise or does not yet know how much."""
        evidence, noise = self.evidence, self.evidence.noise
        suggested = evidence.belief.suggestion is not None
        return suggested and (noise.matters or (evidence.run.noisy and not noise.is_measured))

    @property
    def is_ready(self) -> bool:
        return self.noise_matters or bool(self.evidence.run.noisy and self.evidence.believed()[0])

    def propose(self, idle: int) -> Proposal:
        evidence = self.evidence
        self.source, x, typical = evidence.belief.suggestion or ("", evidence.x, evidence.x)
        step = _SEPARATION * np.where(evidence.space.discrete, 0.0, typical - x)
        if evidence.is_finishing and (believed := evidence.believed())[0] != self.source:
            self.source, x = believed[0] or "luckiest", believed[1]
        pairs = np.tile(evidence.space.snap(x), (2 * max(1, idle // 2 if evidence.is_finishing else 1), 1))
        if not evidence.run.noisy:
            pairs += step * np.resize([1, -1], (len(pairs), 1)) * evidence.rng.uniform(0.5, 1, pairs.shape)
        return Proposal(evidence.space.clip(pairs))

    def absorb(self, results: Results) -> None:
        noise, belief = self.evidence.noise, self.evidence.belief
        for rows in np.arange(len(results.x)).reshape(-1, 2):
            scores = results.scores[rows]
            if not ranking.valued(scores).all():
                continue
            first, second = (scores[:, VALUE] / 2).tolist()
            estimate, count = self.estimates.get(self.source, (0.0, 0))
            error = noise.deviation * math.sqrt((1 + 1 / (count or 1)) / 2)
            change = abs(first + second - estimate)
            count = 1 if change > _SURPRISE * error else min(count + 1, _MEMORY)
            noise.observe_repeat(math.sqrt(2) * abs(first - second), moved=change > _GREAT_SURPRISE * error)
            estimate += (first + second - estimate) / count
            self.estimates = {name: kept for name, kept in self.estimates.items() if name in belief.nominated}
            self.estimates[self.source] = estimate, count
            belief.nominate(
                self.source, results.x[rows[0]], scores[0], estimate, noise.deviation / math.sqrt(2 * count)
            )
