"""Racing under declared noise: the chain moves to a point only if it stays ahead over repeated evaluations."""

import math

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.engine import ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.memory import keys_of
from cso_plugins.engine.ranking import VALUE, VIOLATION
from cso_plugins.engine.stateful import Stateful

# The evaluations of a challenger rise from 1 to this number over a cooling cycle. With more, the chain makes fewer
# wrong moves, but tries fewer points.
_MOST_SAMPLES = 6
# A difference of this many standard errors decides a race early.
_SIGNIFICANT = 2.5
# Points are ranked by an upper confidence bound: their mean plus this many standard errors.
_CAUTION = 2.0
# About one evaluation in this many goes to the point that is believed best.
_LEADER_INTERVAL = 30
# That interval shrinks toward the end of a cycle, by the factor 1 - progress to this power.
_INTERVAL_POWER = 8
# One point is evaluated by at most one worker in this many at a time.
_WORKERS_PER_SAMPLE = 4
# Beyond this many points, the statistics of the worse half are dropped.
_MOST_TALLIES = 32


class Point(Stateful):
    def __init__(self, x: Array, score: Array) -> None:
        self.x, self.score = x, score


class Tally(Stateful):
    """The results at one point. `point.score` is their mean."""

    def __init__(self, point: Point) -> None:
        self.point, self.count = point, 1


class Race(Stateful):
    """Compares challengers with the chain's current point, by the means of repeated evaluations."""

    def __init__(self, evidence: Evidence, first: Point) -> None:
        self.run, self.noise, self.belief = evidence.run, evidence.noise, evidence.belief
        self.tallies = {_key(first): Tally(first)}
        self.challengers: list[int] = []
        self.samples, self.checked = 1, self.run.told
        self.next_due: dict[int, int] = {}

    def repeats(self, current: Point, done: float) -> list[Array]:
        """The points to evaluate again now. `done` is the share of the cooling cycle that has passed."""
        self.samples = 1 + round((_MOST_SAMPLES - 1) * done)
        wanted = [(key, self.samples) for key in self.challengers] + [(_key(current), self.samples + 1)]
        rows, told, workers = [], self.run.told, self.run.parallel
        for key, samples in wanted if self.noise.deviation or self.noise.repeats < _MOST_SAMPLES else []:
            tally = self.tallies.get(key)
            if tally and tally.count < samples and told >= self.next_due.get(key, -math.inf):
                n_repeats = min(samples - tally.count, math.ceil(workers / _WORKERS_PER_SAMPLE))
                rows += [tally.point.x] * n_repeats
                # By that count of results, these evaluations are back or lost.
                self.next_due[key] = told + workers
        if told >= self.checked + 2 + _LEADER_INTERVAL * (1 - done**_INTERVAL_POWER):
            self.checked = told
            rows.append(self.leader().x)
        return rows

    def judge(self, x: Array, scores: Array, current: Point, chosen: Point | None) -> Point | None:
        """Count the results, and enter `chosen` as a challenger. Returns the best challenger that has won, if any."""
        for key, score in zip(keys_of(x), scores, strict=True):
            if key in self.tallies and ranking.usable(score):
                self._count(self.tallies[key], score)
        own = self.tallies.setdefault(_key(current), Tally(current))
        current.score = own.point.score
        if chosen and self.tallies.setdefault(key := _key(chosen), Tally(chosen)) is not own:
            self.challengers = list(dict.fromkeys([*self.challengers, key]))[-self.run.parallel :]
        winners = []
        for key in self.challengers.copy():
            rival = self.tallies[key]
            lead = own.point.score[VALUE] - rival.point.score[VALUE]
            significant = not abs(lead) < _SIGNIFICANT * self.noise.deviation * math.sqrt(
                1 / own.count + 1 / rival.count
            )
            behind = rival.count > 1 and ranking.better(own.point.score, rival.point.score)
            if behind or significant or rival.count >= self.samples:
                self.challengers.remove(key)
                winners += [] if behind else [rival]
        self._forget(_key(current))
        return min(winners, key=self._upper_bound).point if winners else None

    def leader(self) -> Point:
        """The point with the lowest upper confidence bound, which is also put forward as the run's result."""
        tally = min(self.tallies.values(), key=self._upper_bound)
        point, standard_error = tally.point, self.noise.deviation / math.sqrt(tally.count)
        self.belief.nominate("race", point.x, point.score, point.score[VALUE], standard_error)
        return point

    def _count(self, tally: Tally, score: Array) -> None:
        mean, n = tally.point.score, tally.count
        residual = abs(score[VALUE] - mean[VALUE]) * math.sqrt(n / (n + 1))
        if math.isfinite(residual):
            self.noise.observe_repeat(float(residual))
        tally.point.score, tally.count = np.where(mean == score, mean, mean * (n / (n + 1)) + score / (n + 1)), n + 1

    def _upper_bound(self, tally: Tally) -> tuple[float, float]:
        score = tally.point.score
        return score.item(VIOLATION), score.item(VALUE) + _CAUTION * self.noise.deviation / math.sqrt(tally.count)

    def _forget(self, own: int) -> None:
        if len(self.tallies) > _MOST_TALLIES + len(self.challengers):
            ranked = sorted(self.tallies, key=lambda key: self._upper_bound(self.tallies[key]))
            self.tallies = {key: self.tallies[key] for key in [*ranked[: _MOST_TALLIES // 2], own, *self.challengers]}
            self.next_due = {key: told for key, told in self.next_due.items() if key in self.tallies}


def _key(point: Point) -> int:
    return keys_of(point.x[None])[0]
