"""Gives each free worker a point from some mode, and each result to the mode that proposed it."""

import warnings
from collections.abc import Sequence

import numpy as np

from cso_plugins.auto import plan
from cso_plugins.auto.evidence import AutoSettings, Evidence
from cso_plugins.auto.ledger import Ticket
from cso_plugins.auto.mode import Mode, Results
from cso_plugins.engine import ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.findings import Findings
from cso_plugins.engine.run import Run
from cso_plugins.engine.stateful import Stateful
from cso_plugins.engine.strategy import Strategy


class Scheduler(Stateful):
    """The turn goes to the mode that is furthest behind its share (stride scheduling; Waldspurger and Weihl 1995).

    A mode counts as behind by its share of the next `look_ahead` evaluations too. So a small share builds up before
    its mode spends a whole round.
    """

    def __init__(self, n_modes: int, look_ahead: int) -> None:
        self.owed, self.look_ahead = [0.0] * n_modes, look_ahead

    def choose(self, weights: dict[int, float]) -> int:
        ahead = self.look_ahead / sum(weights.values())
        return max(weights, key=lambda mode: self.owed[mode] + ahead * weights[mode])

    def charge(self, mode: int, cost: int, weights: dict[int, float]) -> None:
        total = sum(weights.values())
        for other, weight in weights.items():
            self.owed[other] += cost * weight / total
        self.owed[mode] -= cost


class Conductor(Strategy):
    """The one search behind AutoCSO, for one objective, for fronts and for orders.

    An objective may return any numbers, so NumPy's warnings are off, and the modes check their own arithmetic.
    """

    @np.errstate(all="ignore")
    def __init__(self, run: Run, x: Array, scores: Array, settings: AutoSettings) -> None:
        run.space.keeps_nan = True
        self.run = run
        self.evidence = Evidence(run, x, scores, settings)
        self.ledger = self.evidence.ledger
        self.modes = plan.build_modes(self.evidence)
        self.ledger.begin(len(self.modes))
        self.adopters = [mode for mode in self.modes if mode.adopts]
        # 20 + 5d evaluations are a few generations, or a few steps of a descent. With branches, those are nested.
        self.scheduler = Scheduler(len(self.modes), 1 if plan.has_branches(self.evidence) else 20 + 5 * run.space.dim)
        self.round: list[Ticket] = []
        self.latest: list[Ticket] = []

    @property
    def repeats(self) -> bool:
        return self.run.noisy

    @property
    def least_batch(self) -> int:
        return self.run.workers

    def propose(self) -> Array:
        # The engine holds a round's results back until all are in, so with several workers most points are spares.
        parallel = self.run.parallel
        self.round = self._take(1, max(1, parallel - len(self.ledger.out))) if parallel > 1 else self._take(0, 0)
        return np.array([ticket.x for ticket in self.round])

    def spare(self, n: int) -> Array:
        return np.array([ticket.x for ticket in self._take(n, n)])

    def note_ids(self, rows: Array, first_id: int) -> None:
        self.ledger.expect([self.latest[row] for row in rows.tolist()], first_id)

    def absorb(self, x: Array, scores: Array) -> None:
        tickets, self.round = self.round, []
        arrived = ranking.arrived(scores)
        if not arrived.all():
            # A row without an id repeats a point that is still out, so no result will come under this ticket.
            for row in np.flatnonzero(~arrived):
                if tickets[row].id is None:
                    self.ledger.give_up(tickets[row])
            tickets, x, scores = [tickets[row] for row in np.flatnonzero(arrived)], x[arrived], scores[arrived]
        if tickets:
            self._settle(tickets, np.array([ticket.x for ticket in tickets]), x, scores)

    def receive_by_id(self, ids: Array, proposed: Array, x: Array, scores: Array) -> None:
        self._settle([self.ledger.claim(id_) for id_ in ids.tolist()], proposed, x, scores)

    def adopt(self, x: Array, scores: Array) -> None:
        self._settle([None] * len(x), x, x, scores)

    def population(self) -> tuple[Array, Array]:
        for mode in self.modes:
            if (population := mode.population()) is not None:
                return population
        return self.evidence.x[None], self.evidence.score[None]

    def labels(self) -> list[str]:
        return [self.modes[ticket.request.mode].label for ticket in self.round]

    def label_of_stray(self, id_: int) -> str:
        mode = self.ledger.mode_of(id_)
        return "start" if mode is None else self.modes[mode].label

    def findings(self) -> Findings:
        return self.evidence.findings()

    @np.errstate(all="ignore")
    def _take(self, n: int, idle: int) -> list[Ticket]:
        """`n` tickets, or with 0 the whole of the next proposal. `idle` workers are waiting for a point."""
        ledger = self.ledger
        self.evidence.clock.update()
        self.evidence.is_finishing = plan.is_finishing(self.evidence)
        ledger.give_up_overdue()
        self._deliver()
        while len(ledger.queue) < max(n, 1):
            self._enqueue_proposal(max(0, idle - len(ledger.queue)))
        self.latest = ledger.take(n or len(ledger.queue))
        return self.latest

    def _enqueue_proposal(self, idle: int) -> None:
        open_rows = self.ledger.open_rows
        ready = {
            type(mode): mode for mode in self.modes if not (mode.stepwise and open_rows[mode.index]) and mode.is_ready
        }
        weights = {mode.index: weight for mode, weight in plan.weigh(self.evidence, ready).items()}
        weights = weights or {self.modes[-1].index: 1.0}
        index = self.scheduler.choose(weights)
        mode = self.modes[index]
        x, notes = mode.propose(idle)
        if np.isnan(x).any():
            x = self._without_nan(x, mode)
        self.scheduler.charge(index, len(x), weights)
        self.ledger.enter(index, x, notes, mode.stepwise)

    def _without_nan(self, x: Array, mode: Mode) -> Array:
        """A NaN is a fault of ours. It is reported, but must not end a costly run."""
        message = f"AutoCSO's {type(mode).__name__} proposed NaN, and a random value took its place. Please report it."
        warnings.warn(message, RuntimeWarning, stacklevel=2)
        return np.where(np.isnan(x), self.run.space.sample(len(x), self.run.rng), x)

    @np.errstate(all="ignore")
    def _settle(self, tickets: Sequence[Ticket | None], proposed: Array, x: Array, scores: Array) -> None:
        """Take results. One without a ticket is the caller's own point, or came back after it was given up as lost."""
        points = self.run.space.snap(x)
        failed = (~ranking.usable(scores)).tolist()
        altered = (proposed != x).any(axis=1).tolist()
        sources: list[Mode | None] = [None] * len(tickets)
        for_models = [True] * len(tickets)
        for row, ticket in enumerate(tickets):
            if ticket is not None:
                sources[row] = mode = self.modes[ticket.request.mode]
                informative = self.ledger.settle(ticket, x[row], scores[row], failed[row], altered[row])
                for_models[row] = informative and mode.feeds_surrogates
        self.evidence.observe(points, scores, for_models)
        for mode in self.adopters:
            if rows := [row for row, source in enumerate(sources) if source is not mode]:
                mode.adopt(Results(points[rows], scores[rows], ()))
        self._deliver()
        if self.run.noisy and self.run.n_objectives == 1:
            _, believed, estimate = self.evidence.believed()
            if ranking.valued(estimate):
                self.run.believe(believed, estimate)

    def _deliver(self) -> None:
        for index, results in self.ledger.collect() if self.ledger.ready else ():
            self.modes[index].absorb(Results(*results))
