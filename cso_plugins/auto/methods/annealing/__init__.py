"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983) on orders. Results may come in any order, or never."""

import math

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.methods.annealing.bandit import Bandit
from cso_plugins.auto.methods.annealing.movers import Mover, OrderMover, Step, VariableMover
from cso_plugins.auto.methods.annealing.penalty import Penalty
from cso_plugins.auto.methods.annealing.racing import Point, Race
from cso_plugins.auto.methods.annealing.temperature import Thermostat
from cso_plugins.auto.mode import Mode, Proposal, Results
from cso_plugins.engine import ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.stateful import Stateful

# The largest batch that the mode chooses itself. The acceptance rate is averaged over as many results.
_LARGEST_BATCH = 32
# A batch is sized so that this many of its moves are expected to be accepted. Larger batches cost less time for each
# point, but waste evaluations on a point that the chain has left.
_ACCEPTED_PER_BATCH = 1.5
# The largest reward, in typical rises, so that a few large early improvements do not decide for the whole run.
_LARGEST_REWARD = 5.0
# The changes of energy that the models learn from are clipped at this many typical rises.
_LARGEST_CHANGE = 30.0
# A failed evaluation counts as this many typical rises.
_FAILURE_CHANGE = 4.0


class Candidate(Stateful):
    """How a proposed point came from `parent`: by a `step` of one of the movers."""

    def __init__(self, parent: Point, mover: int, step: Step) -> None:
        self.parent, self.mover, self.step = parent, mover, step


class Annealing(Mode):
    """Simulated annealing with one chain, which stands at `current`."""

    label = "annealing"
    stepwise = False
    feeds_surrogates = False
    adopts = True

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        self.run, self.current, self.serial = evidence.run, Point(evidence.x, evidence.score), 0
        self.best = self.current
        self.penalty = Penalty(evidence.score)
        self.race = Race(evidence, self.current) if evidence.run.noisy else None
        self.acceptance, self.finishing = 0.5, False
        self._reset_learning()

    @classmethod
    def suits(cls, evidence: Evidence) -> bool:
        return evidence.run.n_objectives == 1 and bool(evidence.space.orders)

    def propose(self, idle: int) -> Proposal:
        if self.finishing != self.evidence.is_finishing:  # the finish, and each new cycle, begin at the best point
            self.finishing = not self.finishing
            self._move_to(self.best)
        if self.race and (repeats := self.race.repeats(self.current, self.evidence.clock.cycle()[0])):
            return Proposal(np.array(repeats))
        n = idle or round(_ACCEPTED_PER_BATCH / max(self.acceptance, _ACCEPTED_PER_BATCH / _LARGEST_BATCH))
        rows, candidates, rng = [], [], self.run.rng
        counts = np.bincount(self.bandit.draw(n, rng)).tolist() if len(self.movers) > 1 else [n]
        for mover, count in enumerate(counts):
            if count:
                x, steps = self.movers[mover].vary(self.current.x, self.serial, count, rng)
                rows += list(x)
                candidates += [Candidate(self.current, mover, step) for step in steps]
        return Proposal(np.array(rows), candidates)

    def absorb(self, results: Results) -> None:
        x, scores = self.run.space.snap(results.x), results.scores
        rows = [row for row, candidate in enumerate(results.notes) if candidate]
        self._advance(x, scores, self._metropolis(x[rows], scores[rows], [results.notes[row] for row in rows]))

    def adopt(self, results: Results) -> None:
        self._advance(results.x, results.scores, None)

    def population(self) -> tuple[Array, Array]:
        points = [self.best] if np.array_equal(self.best.x, self.current.x) else [self.best, self.current]
        return np.array([point.x for point in points]), np.array([point.score for point in points])

    def _metropolis(self, x: Array, scores: Array, candidates: list[Candidate]) -> Point | None:
        """Learn from the results, and return the lowest point that the Metropolis rule accepts, if any."""
        if self.penalty.update(scores, self.current.score):
            self._reset_learning()
        self.thermostat.count(len(x))
        chosen, lowest, here = None, math.inf, self.penalty.energy(self.current.score)
        for point, score, candidate, threshold in zip(
            x, scores, candidates, self.run.rng.exponential(size=len(x)), strict=True
        ):
            energy = self.penalty.energy(score)
            self._learn(candidate, energy - self.penalty.energy(candidate.parent.score))
            accepted = energy <= here + self._may_go_uphill(candidate) * threshold * self.thermostat.temperature
            self.acceptance += ((accepted and energy != here) - self.acceptance) / _LARGEST_BATCH
            if accepted and energy <= lowest and energy < math.inf:
                chosen, lowest = Point(point, score), energy
        return chosen

    def _advance(self, x: Array, scores: Array, chosen: Point | None) -> None:
        """Move the chain to the chosen point, or else to a new best one. Under noise that must first win a race."""
        row = ranking.best(scores)
        if ranking.better(scores[row], self.best.score):
            self.best = Point(x[row].copy(), scores[row].copy())
            chosen = chosen or self.best
        if self.race:
            chosen, self.best = self.race.judge(x, scores, self.current, chosen), self.race.leader()
        if self.penalty.stranded:
            chosen = self.best
        if chosen:
            self._move_to(chosen)

    def _move_to(self, point: Point) -> None:
        self.current, self.serial = point, self.serial + 1

    def _reset_learning(self) -> None:
        """Start the movers and the temperature afresh, as is needed when the energy turns from violation to value."""
        space = self.run.space
        self.movers: list[Mover] = [OrderMover(*order) for order in space.orders]
        self.movers += [] if space.keyed.all() else [VariableMover(space)]
        self.bandit, self.thermostat = Bandit(len(self.movers), 1), Thermostat(self.evidence.clock)

    def _learn(self, candidate: Candidate, change: float) -> None:
        """Update the temperature, the bandits and the models."""
        thermostat = self.thermostat
        if not change > -math.inf:
            return
        if 0 < change < math.inf and self._may_go_uphill(candidate):
            thermostat.observe_rise(change)
        if thermostat.typical_rise:
            limit = _LARGEST_CHANGE * thermostat.typical_rise
            change = _FAILURE_CHANGE * thermostat.typical_rise if change == math.inf else min(change, limit)
            # The reward is the size of the change, up or down, times the probability that it is accepted.
            chance = change < 0 or self._may_go_uphill(candidate) * math.exp(
                -change / (thermostat.temperature or math.inf)
            )
            reward = min(abs(change) / thermostat.typical_rise, _LARGEST_REWARD) * chance
            self.movers[candidate.mover].learn(candidate.step, max(change, -limit), reward)
            self.bandit.learn(candidate.mover, reward)

    def _may_go_uphill(self, candidate: Candidate) -> bool:
        """Whether it may be accepted though it is worse. A continuous step may not, as that would lose precision."""
        return not candidate.step.is_continuous
