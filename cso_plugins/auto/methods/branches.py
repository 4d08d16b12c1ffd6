"""In a conditional space, a nested search for each *branch*: the points that have the same values of the switches.

Each value of a switch, such as one learner, is an *arm*. The arms share the evaluations by what they may still reach,
and not by their mean, as in the max k-armed bandit (Cicirello and Smith 2005). So a learner that is mostly poor but
varies widely is tuned for longer than one that is mediocre at any setting.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.mode import Mode, Proposal, Results
from cso_plugins.auto.subproblem import Subproblem
from cso_plugins.engine import ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.memory import keys_of
from cso_plugins.engine.ranking import VALUE, VIOLATION

# A number with more levels than this is searched as any other, even if it is a switch.
_MOST_LEVELS = 12
# The share of the remaining evaluations on which a nested search plans.
_SHARE = 0.5
# An arm may still gain about the distance from its best value to this quantile of its values.
_QUANTILE = 0.4
# The most results that an arm is due, as a share of those of the leading arm.
_RIVAL = 0.7
# The share of an arm's turns that first try it beside the leader's other values.
_GRAFTS = 0.5
# The nested searches that are kept. Any other begins anew from the latest results.
_MOST_SEARCHES = 16


class _Arm(NamedTuple):
    """`served` is the part of its due that it has had, and `best` its best point, if it has any.

    The `graft` is the leading point, moved to this arm. Variables that only the arm uses come from `best`.
    """

    served: float
    best: Array | None
    graft: Array | None


class BranchSearch(Mode):
    """`levels` holds the positions of each switch. `searches` holds the nested ones by branch, the latest used last."""

    label = "branching"
    stepwise = False
    adopts = True

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        space = evidence.space
        assert space.conditions is not None
        self.switches = space.conditions.switches & (space.unordered | (space.levels <= _MOST_LEVELS))
        self.levels = {switch: space.positions_of(switch) for switch in np.flatnonzero(self.switches).tolist()}
        self.searches: dict[int, Subproblem] = {}

    @classmethod
    def suits(cls, evidence: Evidence) -> bool:
        return evidence.is_vector_problem and evidence.space.conditions is not None

    def propose(self, idle: int) -> Proposal:
        evidence, space = self.evidence, self.evidence.space
        pending = space.snap(evidence.ledger.awaited(2 * evidence.run.parallel))
        for _, best, graft in sorted(self._arms(pending), key=lambda arm: arm.served):
            if graft is not None and (best is None or evidence.rng.random() < _GRAFTS):
                x = space.snap(graft[None])
                if not (np.vstack([evidence.history.x, pending]) == x).all(axis=1).any():
                    return Proposal(x)
            if best is not None and (search := self._search_from(best)) and not search.rounds.exhausted:
                x, ids = search.propose(min(idle, 1))
                return Proposal(x, [(search, id_) for id_ in ids])
        return Proposal(evidence.scale.sample(1))

    def absorb(self, results: Results) -> None:
        for x, score, note in zip(*results, strict=True):
            if note is None:
                self.adopt(Results(self.evidence.space.snap(x[None]), score[None], ()))
            else:
                search, id_ = note
                search.absorb(x[None], self._by_value(score[None]), [id_])
        if self.evidence.run.noisy:
            self._nominate()

    def adopt(self, results: Results) -> None:
        for key, x, score in zip(self._branches(results.x), results.x, results.scores, strict=True):
            if key in self.searches:
                self.searches[key].learn(x[None], self._by_value(score[None]))

    def _nominate(self) -> None:
        """The best of the nested searches' beliefs. One that rests on far fewer results than another may be luck."""
        most = max((search.run.told for search in self.searches.values()), default=0)
        if sure := [search for search in self.searches.values() if search.run.believes and 2 * search.run.told > most]:
            best = min(sure, key=lambda search: search.run.elite_scores[0, :2].tolist())
            evidence, score = self.evidence, best.run.elite_scores[0]
            evidence.belief.nominate(self.label, evidence.space.snap(best.best), score, score[VALUE], 0.0)

    def _by_value(self, scores: Array) -> Array:
        """A pruned trial breaks no constraint, but ranks as infeasible. If its value is not the best, that ranks it.

        A pruner stops every trial of a branch that is behind. Its search would otherwise stay at its first trials,
        which ran to the end only because they came first.
        """
        best, scores = self.evidence.score, scores.copy()
        if not best[VIOLATION]:
            is_behind = ranking.valued(scores) & (scores[:, VALUE] > best[VALUE])
            scores[is_behind & ~(scores[:, VALUE + 1 :] > 0).any(axis=1), VIOLATION] = 0
        return scores

    def _branches(self, x: Array) -> list[int]:
        return keys_of(np.where(self.switches, x, self.evidence.space.active(x)))

    def _search_from(self, start: Array) -> Subproblem | None:
        """The search of this point's branch, unless it has no variable to search."""
        evidence, (key,) = self.evidence, self._branches(start[None])
        columns = evidence.space.active(start) & ~self.switches
        if not columns.any():
            return None
        if (search := self.searches.pop(key, None)) is None:
            x, scores = self._ranked()
            rows = np.flatnonzero([each == key for each in self._branches(x)])
            search = Subproblem(evidence, columns, start, scores[rows[0]], _SHARE, evidence.scale.is_zoomed)
            search.learn(x[rows[1:]], scores[rows[1:]])
        self.searches = dict(list(self.searches.items())[1 - _MOST_SEARCHES :]) | {key: search}
        return search

    def _ranked(self) -> tuple[Array, Array]:
        x, scores = self.evidence.with_best()
        order = ranking.order(scores := self._by_value(scores))
        return x[order], scores[order]

    def _arms(self, pending: Array) -> Iterator[_Arm]:
        """The leading branch, and every value of a switch that it does not have, however deeply nested.

        An arm's chance to overtake the leader is that of an exponential tail, whose scale is the arm's *reach*. Few
        results say little, so the spread of all the switch's results counts for one more. However poor an arm seems,
        it is due the square root of the leading arm's results.
        """
        space, (x, scores) = self.evidence.space, self._ranked()
        values, feasible = scores[:, VALUE] / 2, (scores[:, VIOLATION] == 0) & ranking.valued(scores)
        values = np.where(feasible, values, values[feasible].max()) if feasible.any() else np.arange(float(len(x)))
        active, awaited = space.active(x), space.active(pending)
        # For each variable of the leader, how many points share its value.
        shared = ((np.vstack([x, pending]) == x[0]) & np.vstack([active, awaited])).sum(axis=0)
        fewest = shared[self.switches & active[0]].min(initial=len(x))
        yield _Arm(1.0, x[0], None)
        for switch, levels in self.levels.items():
            if not len(users := np.flatnonzero(active[:, switch])):
                continue
            leader, tried, out = users[0], x[users, switch], pending[awaited[:, switch], switch]
            leading, rivals = (fewest, levels) if leader else (shared[switch], levels[levels != tried[0]])
            spread = _gap(values[users], 0.75)
            for level in rivals:
                rows, best, chance, graft = users[tried == level], None, 1.0, x[leader].copy()
                if len(rows):
                    best, behind = x[rows[0]], values[rows[0]] - values[0]
                    graft = np.where(active[leader], graft, best)
                    reach = _gap(values[rows], _QUANTILE) + spread / len(rows)
                    chance = math.exp(-behind / reach) if reach > 0 else float(not behind)
                graft[switch] = level
                due = max(math.sqrt(leading), _RIVAL * leading * chance)
                yield _Arm((len(rows) + np.count_nonzero(out == level)) / due, best, graft)


def _gap(ascending: Array, quantile: float) -> float:
    """From the least value to this quantile."""
    return float(ascending[round(quantile * (len(ascending) - 1))] - ascending[0])
