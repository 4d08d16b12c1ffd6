"""Brent-STEP (Baudiš and Pošík 2015): where the objective is nearly a sum, a global search along every variable."""

import logging

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.evidence.landscape import NEARLY_ADDITIVE
from cso_plugins.auto.mode import Mode, Proposal, Results
from cso_plugins.engine import ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.ranking import VALUE, VIOLATION
from cso_plugins.models import line_search
from cso_plugins.models.warping import WarpEquation

_log = logging.getLogger("cso_plugins.auto")

# A round holds d² numbers.
_MOST_VARIABLES = 2000
# A sweep ends with this round.
_MOST_ROUNDS = 400
# The most interaction under which a sweep begins.
_MOST_AT_FIRST = 0.08
# The most under which it goes on.
_MOST_LATER = 0.4
# The second part of the test of additivity needs this many evaluations left for each variable.
_ROOM = 50
# The test of additivity evaluates crossovers of three points. Each pair names the parents of the two halves.
_MIXTURES = ((0, 0), (1, 1), (0, 1), (1, 0)), ((2, 2), (0, 2), (2, 0), (1, 2), (2, 1))
# The rectangles among the mixtures, as two first halves and two second halves.
_RECTANGLES = (0, 1, 0, 1), (0, 2, 0, 2), (1, 2, 1, 2), (0, 1, 1, 2), (1, 2, 0, 1)
# One round in this many only explores the gaps.
_EXPLORE_EVERY = 4
# The share of the workers that a round fills.
_WORKER_SHARE = 0.7
# The most probes on one line at once.
_MOST_PROBES = 4
# The most terms of an equation that is reported to the warp.
_MOST_TERMS = 30
# The random draws in which an untried level of a discrete variable is sought.
_LEVEL_DRAWS = 8
# Noise above this share of the spread ends a sweep once it hides the gains. Slighter noise is taken for rounding.
_STRONG_NOISE = 1e-5


class BrentStep(Mode):
    """Row i of `places` holds the sorted coordinates tried for variable i, and of `rises` its term of the sum at each.

    A round is the best place of every variable, followed by a probe along each. In a sum, the value of the first is
    known in advance, so every round checks how additive the objective is.
    """

    label = "sweeping"
    feeds_surrogates = False

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        nothing: Array = np.empty((evidence.space.dim, 0))
        self.places = self.rises = self.probes = self.is_new = self.parents = self.half = nothing
        self.mixture_values = np.full((3, 3), np.nan)
        self.tests = 0
        self.base_value, self.improved_values = np.nan, np.empty(0)
        self.over = False

    @classmethod
    def suits(cls, evidence: Evidence) -> bool:
        return evidence.is_vector_problem and evidence.space.dim <= _MOST_VARIABLES

    @property
    def rounds(self) -> int:
        return int(self.places.shape[1])

    @property
    def is_ready(self) -> bool:
        return not (self.over or self.evidence.score[VIOLATION]) and self.rounds < _MOST_ROUNDS

    def propose(self, idle: int) -> Proposal:
        if not self.places.size:
            return Proposal(self._mixtures())
        evidence, space, (dim, rounds) = self.evidence, self.evidence.space, self.places.shape
        base = self.places[np.arange(dim), self.rises.argmin(axis=1)]
        n = int(np.clip(_WORKER_SHARE * evidence.run.parallel // dim, 1, _MOST_PROBES))
        if rounds < 3:
            end = (space.init_low, space.init_high)[rounds - 1]
            probes = space.sample(n, evidence.rng)
            probes[0] = np.where((self.places == end[:, None]).any(axis=1), probes[0], end)
            if n > 1:
                probes[1] = np.where(base == space.init_high, probes[1], space.init_high)
        else:
            explore, error = n == 1 and rounds % _EXPLORE_EVERY == 0, evidence.resolution.at(self.base_value)
            probes = line_search.next_probes(self.places, self.rises, explore, n, error)
            # Where the best place is at an end of the range tried, and the bounds allow it, that range doubles.
            first, last = self.places[:, 0], self.places[:, -1]
            beyond = space.clip(base + (last - first) * (1.0 * (base == last) - (base == first)))
            probes[0] = np.where(beyond == base, probes[0], beyond)
        self.probes = self._untried(space.snap(probes), base) if space.has_discrete else space.clip(probes)
        self.is_new = (self.probes[..., None] != self.places).all(axis=2)
        lines = np.where(np.eye(dim, dtype=bool), self.probes[:, None], base)
        return Proposal(np.vstack([base, lines[self.is_new]]))

    def absorb(self, results: Results) -> None:
        values = np.where(ranking.valued(results.scores), results.scores[:, VALUE], np.nan)
        if self.places.size:
            self._take_round(np.where(results.scores[:, VIOLATION] == 0, values, np.nan))
        else:
            self._take_mixtures(values)
        if self.over:
            _log.debug("The sweep ends: the objective is no sum over single variables, or every level is tried.")

    def _untried(self, probes: Array, base: Array) -> Array:
        """A discrete variable whose probe is known already takes a neighbouring level, or any other, instead."""
        space = self.evidence.space
        neighbours = space.snap(base + np.outer([1, -1], space.cell(base)))
        options, tried = np.vstack([neighbours, space.sample(_LEVEL_DRAWS, self.evidence.rng)]), self.places
        for row in probes:
            for option in options:
                row[:] = np.where(space.discrete & (row[:, None] == tried).any(axis=1), option, row)
            tried = np.column_stack([tried, row])
        return probes

    def _mixtures(self) -> Array:
        evidence, dim = self.evidence, self.evidence.space.dim
        if not self.tests:
            known = np.vstack([evidence.first_x[[0, -1]], evidence.first_x[1:-1][-1:], evidence.scale.sample(1)])
            known[0] = evidence.x if evidence.first_scores[0, VIOLATION] else known[0]  # a sweep starts feasible
            self.parents, self.half = known[:3], evidence.rng.permutation(dim) < dim // 2
        return np.array([np.where(self.half, *self.parents[list(pair)]) for pair in _MIXTURES[self.tests]])

    def _take_mixtures(self, values: Array) -> None:
        """In a sum, two points that trade half of their variables keep their total.

        One such equation shows an exact sum. A sum under an unknown curve needs more, to tell the curve from chance.
        """
        evidence, table = self.evidence, self.mixture_values
        table[tuple(np.transpose(_MIXTURES[self.tests]))] = values
        self.tests += 1
        equations = [WarpEquation(table[[a, b, a, b], [c, d, d, c]], [1, 1, -1, -1]) for a, b, c, d in _RECTANGLES]
        interaction = 1.0
        # The equation holds trivially if one half has no effect, as on a plateau.
        has_effect = len(self.half) == 1 or table[0, 0] not in (table[0, 1], table[1, 0])
        if self.tests == 1 and has_effect and equations[0].is_informative:
            if evidence.warp.current.residual(equations[0]) < NEARLY_ADDITIVE**2:
                interaction = 0.0
            elif evidence.clock.remaining > _ROOM * len(self.half):
                return
        elif all(equation.is_informative for equation in equations):
            evidence.warp.observe_if_exact(equations, NEARLY_ADDITIVE)
            interaction = float(np.max([evidence.warp.current.residual(equation) for equation in equations]))
        self.over = not interaction < _MOST_AT_FIRST
        evidence.landscape.observe_interaction(interaction)
        self.places, self.rises = self.parents[0, :, None].copy(), np.zeros((len(self.half), 1))
        self.base_value = table[0, 0]

    def _take_round(self, values: Array) -> None:
        if np.isnan(values[0]):  # changes that were allowed one by one are not allowed together
            self.evidence.landscape.observe_interaction(1.0)
        if np.isnan(values[0]) or np.isnan(values).mean() > 0.5 or len(values) == 1:
            self.over = True
            return
        self._check_prediction(values[0])
        warp = self.evidence.warp.current
        self.rises = self.rises * warp.slope_ratio(self.base_value, values[0])
        self.base_value, probed = values[0], np.full(self.probes.shape, np.nan)
        probed[self.is_new] = values[1:]
        lowest = np.fmin.reduce(probed, axis=0)
        self.improved_values = lowest[lowest < values[0]]
        # Each difference is enlarged by the resolution, so that an old, coarse probe cannot beat a later, precise one.
        rises = warp.rise(probed, values[0])
        rises += np.sign(rises + 1e-300) * self.evidence.resolution.at(values[0])
        # A probe without a result counts as the worst on its line.
        rises = np.hstack([self.rises, np.where(np.isfinite(rises), rises, self.rises.max(axis=1) + 1e-300).T])
        places = np.hstack([self.places, self.probes.T])
        order = places.argsort(axis=1)
        self.places = np.take_along_axis(places, order, 1)
        self.rises = np.take_along_axis(rises - rises.min(axis=1, keepdims=True), order, 1)

    def _check_prediction(self, value: float) -> None:
        """The gains along several variables should add up when they are made together."""
        evidence, n = self.evidence, len(self.improved_values)
        equation = WarpEquation([value, self.base_value, *self.improved_values], [1, n - 1, *[-1] * n])
        if n < 2:
            return
        if np.ptp(equation.values) >= 10 * n * evidence.value_error(value):
            evidence.warp.observe([equation] if n <= _MOST_TERMS else [])
            evidence.landscape.observe_interaction(evidence.warp.current.residual(equation))
        elif evidence.noise.deviation > _STRONG_NOISE * evidence.spread:  # the gains are luck
            evidence.landscape.observe_interaction(1.0)
        self.over = (evidence.landscape.interaction or 0) > _MOST_LATER
