"""Where the objective is a sum over groups of variables, a nested search for each group.

The groups are found by differential grouping (Omidvar, Li, Mei and Yao 2014), and searched as in cooperative
coevolution (Potter and De Jong 1994).
"""

import logging

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.mode import Mode, Proposal, Results
from cso_plugins.auto.subproblem import Subproblem
from cso_plugins.engine import ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.ranking import VALUE
from cso_plugins.models.warping import Warp

_log = logging.getLogger("cso_plugins.auto")

# The length of the test's steps, in units. It is long, so that kinks and flat stretches hide no interaction.
_STEP = 0.2
# An interaction below this share of the changes in value counts as none.
_NEGLIGIBLE = 1e-4
# The share of the remaining evaluations on which they plan.
_SHARE = 0.8
# One evaluation in about this many checks a prediction.
_CHECK_EVERY = 25


class GroupSearch(Mode):
    """Two variables interact if a step in both changes the value by other than the sum of a step in each.

    Each group's search varies its variables at the `base` point. From time to time a point of every group is put
    together with the others. In a sum their changes add up, and `trust` is halved each time that they do not.
    """

    label = "sweeping"
    feeds_surrogates = False

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        self.base = self.other = self.single_values = np.empty(0)
        self.score = evidence.score
        self.found: list[list[int]] = []
        self.frontier: list[int] = []
        self.unplaced = list(range(evidence.space.dim))
        self.groups: list[Subproblem] = []
        self.latest: list[tuple[Array, float]] = []  # each group's last point and its value
        self.trust, self.unchecked, self.improved = 1.0, 0, False

    @classmethod
    def suits(cls, evidence: Evidence) -> bool:
        return evidence.is_vector_problem and not evidence.space.has_discrete and evidence.space.dim > 2

    @property
    def has_begun(self) -> bool:
        return len(self.base) > 0

    @property
    def is_ready(self) -> bool:
        return bool(self.unplaced or self.groups)

    def propose(self, idle: int) -> Proposal:
        if self.unplaced:
            return Proposal(self._probes())
        if self.improved or self.unchecked >= _CHECK_EVERY:
            best = [(group.best, float(group.run.elite_scores[0, VALUE])) for group in self.groups]
            parts, x = best if self.improved else self.latest, self.base
            for group, (point, _) in zip(self.groups, parts, strict=True):
                x = np.where(group.columns, point, x)
            self.improved, self.unchecked = False, 0
            return Proposal(x[None], [[value for _, value in parts]])
        turn = min(range(len(self.groups)), key=lambda turn: self.groups[turn].run.told / self.groups[turn].share)
        x, ids = self.groups[turn].propose(0)
        return Proposal(x, [(turn, id_) for id_ in ids])

    def absorb(self, results: Results) -> None:
        x, scores, notes = results
        if self.unplaced:
            self._take_probes(scores)
        elif isinstance(notes[0], list):
            if self._interacts(scores[0, VALUE], np.array(notes[0])):
                self.trust /= 2
                _log.debug("The groups' changes did not add up. The trust in them falls to %g.", self.trust)
        else:
            turn = notes[0][0]
            self.improved = self.groups[turn].absorb(x, scores, [id_ for _, id_ in notes])
            self.unchecked += len(x)
            if ranking.all_feasible(scores[-1]):
                self.latest[turn] = x[-1].copy(), float(scores[-1, VALUE])

    def _probes(self) -> Array:
        evidence, single = self.evidence, np.eye(self.evidence.space.dim, dtype=bool)
        if len(self.base):
            return np.where(single[self.unplaced] | single[self.frontier[0]], self.other, self.base)
        self.base, self.score = evidence.x, evidence.score
        step = _STEP * evidence.scale.unit_at(self.base) * evidence.rng.uniform(0.5, 1, len(single))
        self.other = evidence.space.clip(self.base + np.where(self.base + step < evidence.space.high, step, -step))
        return np.where(single, self.other, self.base)

    def _take_probes(self, scores: Array) -> None:
        values = scores[:, VALUE]
        if not (ranking.all_feasible(scores) and ranking.all_feasible(self.score)):
            self.unplaced = []
            return
        if not len(self.single_values):
            self.single_values = values.copy()
        else:
            first = self.frontier.pop(0)
            pairs = zip(self.unplaced, values, strict=True)
            linked = [other for other, value in pairs if self._interacts(value, self.single_values[[first, other]])]
            self.unplaced = [variable for variable in self.unplaced if variable not in linked]
            self.frontier += linked
            self.found[-1] += linked
        if self.unplaced and not self.frontier:
            self.frontier = [self.unplaced.pop(0)]
            self.found.append(list(self.frontier))
        if not self.unplaced:
            self._form_groups()

    def _interacts(self, together: float, apart: Array) -> bool:
        """Whether changes that gave the values `apart` at the base point fail to add up to the value `together`.

        The warp may have been fitted to small local optima, so the untransformed values are tested too.
        """
        evidence, values = self.evidence, np.append(apart, [self.score[VALUE], together])
        for warp in (Warp(), evidence.warp.current):
            *rises, base, whole = warp.rise(values, float(values.max()))
            changes = np.array(rises) - base
            tolerance = _NEGLIGIBLE * np.sort(np.abs(changes))[-2] + 20 * evidence.value_error(np.abs(values).max())
            if abs(whole - base - changes.sum()) <= tolerance:
                return False
        return True

    def _form_groups(self) -> None:
        """Variables that interact with no other make one group, which is swept along each of them."""
        alone = [group[0] for group in self.found if len(group) == 1]
        parts = [group for group in self.found if len(group) > 1] + [alone] * bool(alone)
        if len(parts) == 1:
            return
        _log.debug("The objective seems to be a sum over the groups %s.", parts)
        weights = np.array([len(part) ** (1 if part is alone else 2) for part in parts])
        for part, share in zip(parts, (_SHARE * weights / weights.sum()).tolist(), strict=True):
            columns = np.isin(np.arange(len(self.base)), part)
            self.groups.append(Subproblem(self.evidence, columns, self.base, self.score, share, is_guess=False))
            self.latest.append((self.base, float(self.score[VALUE])))
