"""A nested search for the numeric variables of a problem with orders, while all other variables are held fixed."""

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.mode import Mode, Proposal, Results
from cso_plugins.auto.subproblem import Subproblem
from cso_plugins.engine.arrays import Array

# The share of the remaining evaluations that a nested search expects to get.
_SHARE = 0.3
# The same in the finish.
_FINAL_SHARE = 0.75
# With n numeric variables, a nested search lasts at least this many times n + 2 evaluations, and so does a stall.
_PATIENCE = 15


class Refinement(Mode):
    """It begins anew when the best point has another order, but ever more rarely, to keep what it has learned.

    Meanwhile its best values are tried on the new order.
    """

    label = "refining"
    stepwise = False
    feeds_surrogates = False

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        self.columns = self._numeric_columns(evidence)
        self.patience = _PATIENCE * (int(self.columns.sum()) + 2)
        self.search: Subproblem | None = None
        self.spent = self.since_gain = 0
        self.finishing = self.has_untried_improvement = False

    @classmethod
    def suits(cls, evidence: Evidence) -> bool:
        return evidence.run.n_objectives == 1 and bool(evidence.space.orders and cls._numeric_columns(evidence).any())

    @property
    def is_ready(self) -> bool:
        return not (self.search is not None and self.search.rounds.exhausted and self._is_current(self.search))

    @property
    def has_stalled(self) -> bool:
        return self.evidence.is_finishing == self.finishing and self.since_gain > self.patience + self.spent / 10

    def propose(self, idle: int) -> Proposal:
        evidence, search, (_, best, score) = self.evidence, self.search, self.evidence.believed()
        turned, self.finishing = evidence.is_finishing != self.finishing, evidence.is_finishing
        self.since_gain *= not turned
        if search is not None and self._is_current(search):
            search.adopt(best, score)
        elif search is not None and self.has_untried_improvement:
            self.has_untried_improvement = False
            return Proposal(np.where(self.columns, search.best, best)[None])
        elif search is None or turned or self._has_had_its_time(search):
            share = _FINAL_SHARE if self.finishing else _SHARE
            search = self.search = Subproblem(evidence, self.columns, best, score, share, is_guess=True)
        search.run.workers = evidence.run.parallel
        x, ids = search.propose(idle)
        return Proposal(x, [(search, id_) for id_ in ids])

    def absorb(self, results: Results) -> None:
        rows = [row for row, note in enumerate(results.notes) if note and note[0] is self.search]
        if rows and self.search is not None:
            gained = self.search.absorb(results.x[rows], results.scores[rows], [results.notes[row][1] for row in rows])
            self.spent += len(rows)
            self.since_gain = 0 if gained else self.since_gain + len(rows)
            self.has_untried_improvement |= gained and not self._is_current(self.search)

    @staticmethod
    def _numeric_columns(evidence: Evidence) -> Array:
        return ~(evidence.space.keyed | evidence.space.unordered)

    def _is_current(self, search: Subproblem) -> bool:
        return bool((self.evidence.believed()[1] == search.base)[~self.columns].all())

    def _has_had_its_time(self, search: Subproblem) -> bool:
        time = self.patience if self.finishing else max(self.patience, self.spent / 2)
        return search.run.told >= time or search.rounds.exhausted
