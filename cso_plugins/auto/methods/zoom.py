"""Learns from the objective's response how long the useful steps from the user's guess are."""

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.mode import Mode, Proposal, Results
from cso_plugins.engine import ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.ranking import VALUE, VIOLATION

# The length of the probes along single variables, in units at the guess.
_PROBE = 1e-3
# They are made only if the run has this many evaluations left for each variable.
_ROOM = 30
# The most variables that are probed in one round.
_MOST_AT_ONCE = 100
# A unit is corrected if it is wrong by more than this factor. Less may be the work of ripples or of noise.
_FAR_OFF = 20.0
# The most times that one variable is probed.
_MOST_PASSES = 4
# The first step in all variables at once, in units at the guess.
_FIRST_STEP = 0.02
# The shortest such step.
_SHORTEST_STEP = 1e-9
# The factor from one step to the next.
_SHRINKAGE = 0.1
# The pairs of opposite steps that are tried at each length.
_PAIRS = 2
# A warm start with this many results shows the scale itself.
_WARM = 50


class Zoom(Mode):
    """First the variables' scales relative to each other, if the bounds say nothing of them, and then their common one.

    For the first, a probe to each side gives a variable's slope and curvature. For the second, ever shorter steps
    come in opposite pairs, of which one gains as soon as they are short enough to follow the slope.
    """

    label = "zooming"
    feeds_surrogates = False

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        space = evidence.space
        assert evidence.scale.guess is not None
        self.guess, self.score = evidence.scale.guess
        self.column = VIOLATION if self.score[VIOLATION] else VALUE
        is_unscaled = evidence.scale.is_zoomed or (space.open_low | space.open_high).any()
        should_probe = is_unscaled and not evidence.run.noisy and evidence.clock.remaining >= _ROOM * space.dim
        self.unprobed = np.flatnonzero(~space.discrete & should_probe)
        self.slopes, self.curvatures = np.zeros((2, space.dim))
        self.passes, self.step = 0, _FIRST_STEP

    @classmethod
    def suits(cls, evidence: Evidence) -> bool:
        has_guess = evidence.scale.guess is not None and len(evidence.first_x) < _WARM + evidence.run.workers
        return has_guess and evidence.is_vector_problem and not evidence.space.discrete.all()

    @property
    def is_probing(self) -> bool:
        return len(self.unprobed) > 0

    @property
    def is_ready(self) -> bool:
        """The steps end once the search has left the guess. A gain by a probe does not count as that."""
        if self.is_probing or self.step < _SHORTEST_STEP:
            return self.is_probing
        return not (np.abs(self.evidence.x - self.guess) > 3 * _PROBE * self.evidence.scale.near).any()

    def propose(self, idle: int) -> Proposal:
        evidence, space = self.evidence, self.evidence.space
        if self.is_probing:
            return Proposal(self._probes(self.unprobed[:_MOST_AT_ONCE]))
        steps = self.step * evidence.scale.near * ~space.discrete * evidence.rng.standard_normal((_PAIRS, space.dim))
        self.score = evidence.score
        return Proposal(space.clip(evidence.x + np.vstack([steps, -steps])))

    def absorb(self, results: Results) -> None:
        evidence, rises = self.evidence, results.scores[:, self.column] - self.score[self.column]
        if self.is_probing:
            self._take_probes(results.x, rises)
        elif ranking.better(results.scores, self.score).any():
            evidence.scale.rescale(np.where(evidence.space.discrete, 1.0, self.step / _FIRST_STEP))
            self.step = 0.0
        elif np.abs(rises).max() <= evidence.noise.selection_bias:  # a plateau, or noise
            self.step = 0.0
        else:
            self.step *= _SHRINKAGE

    def _probes(self, variables: Array) -> Array:
        """At a bound, both probes of a variable lie on one side."""
        space, guess = self.evidence.space, self.guess
        step = _PROBE * self.evidence.scale.near
        places = [np.where(guess + step > space.high, -2, 1), np.where(guess - step < space.low, 2, -1)]
        is_probed = np.arange(space.dim) == variables[:, None]
        return space.clip(np.vstack([guess + is_probed * place * step for place in places]))

    def _take_probes(self, x: Array, rises: Array) -> None:
        """The parabola through the guess and a variable's probes is slope · t + curvature · t², for t in units."""
        evidence = self.evidence
        variables, self.unprobed = np.split(self.unprobed, [_MOST_AT_ONCE])
        lengths = ((x - self.guess) / evidence.scale.near).sum(axis=1).reshape(2, -1)
        secants = rises.reshape(2, -1) / lengths
        curvatures = (secants[0] - secants[1]) / (lengths[0] - lengths[1])
        rounding = 2 * evidence.resolution.at(self.score[self.column]) / _PROBE**2
        self.slopes[variables] = np.abs(secants[0] - curvatures * lengths[0])
        self.curvatures[variables] = np.maximum(np.abs(curvatures) - rounding, 0)
        if not self.is_probing:
            self._rescale()

    def _rescale(self) -> None:
        """A variable's scale is the step over which its curvature costs as much as all the variables can gain."""
        slopes, curvatures = self.slopes, self.curvatures
        known = np.isfinite(slopes + curvatures) & ~self.evidence.space.discrete
        gain = np.fmin(slopes * (slopes / (4 * curvatures)), slopes)[known].sum()
        # Ripples and noise raise all curvatures alike, so the flattest variable keeps its unit.
        factors = np.sqrt(max(gain, curvatures.min(initial=np.inf, where=known)) / curvatures)
        factors = np.where(known & (factors < 1 / _FAR_OFF), 2 * factors, 1.0)
        # A variable that hardly acts was scaled by a guess that is far too small.
        widening = gain / (slopes + np.sqrt(curvatures) * np.sqrt(gain))
        self.evidence.scale.rescale(np.where(known & (widening > _FAR_OFF), widening, factors))
        self.slopes, self.curvatures, self.passes = slopes * factors, curvatures * factors**2, self.passes + 1
        # A probe that was longer than the scale itself may have seen only a plateau.
        self.unprobed = np.flatnonzero((factors < 10 * _PROBE) & (self.passes < _MOST_PASSES))
