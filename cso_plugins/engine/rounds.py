"""Turns a strategy's loop of rounds (propose a batch, absorb its results) into an ask/tell that never blocks.

The points of a round get consecutive ids. A point is *out* from when it is asked until it is told. If the caller asks
for more points than the round has, the strategy supplies *spares*.

A round closes when all its results are in. So that a slow or lost point cannot stall the search, it also closes at the
next ask once as many spares have come back as it lacks results. A point that is out and belongs to no open round is a
*stray*. The strategy still receives its result.
"""

import numpy as np

from cso_plugins.engine import ranking, scoring
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.initial_design import InitialDesign
from cso_plugins.engine.memory import Memory, keys_of
from cso_plugins.engine.run import Run
from cso_plugins.engine.stateful import Stateful
from cso_plugins.engine.strategy import Strategy, Variant

# After this many rounds that propose only known points, those are moved to new points nearby. After twice as many, they
# are evaluated again.
_MOST_IDLE_ROUNDS = 3
# The estimated number of the caller's workers falls by this much with each point that is asked. It rises again whenever
# more points are seen to be out at once.
_WORKERS_DECAY = 1 / 16
# The upper limit of that estimate.
_MOST_WORKERS = 1024
# A point counts as lost once about this many later points for each worker have been handed out.
_LOST_AFTER = 3


class Round(Stateful):
    """One batch that the strategy proposed.

    Only the rows of `x` that need an evaluation get a *slot*. Slot i has the id `first_id + i`, and stands for row
    `rows[i]`. Any other row takes its score from the memory or, if `twins` pairs it with an equal row, from that one.
    """

    def __init__(self, x: Array, run: Run, memory: Memory, first_id: int, repeat: bool) -> None:
        self.x, self.first_id = x, first_id
        self.scores = np.empty((len(x), run.width))
        self.scores.fill(ranking.MISSING)
        self.points = run.space.snap(x)
        self.keys = keys_of(self.points)
        self.rows = np.arange(len(x))
        self.twins: list[list[int]] = []
        if not memory.expect_if_new(self.keys):
            if not repeat:
                self._drop_known(memory)
            memory.expect(self.keys)
        self.size = len(self.rows)
        self.out = np.zeros(self.size, bool)
        self.issued = self.answered = self.spares_answered = 0

    def span(self, ids: Array) -> slice | None:
        """The slots of the ids as a slice, or None unless the ids are consecutive and all out."""
        first, n = ids.item(0), len(ids)
        slots = slice(first - self.first_id, first - self.first_id + n)
        all_out = slots.start >= 0 and np.count_nonzero(self.out[slots]) == n
        return slots if all_out and (n == 1 or ids.tobytes() == np.arange(first, first + n).tobytes()) else None

    def _drop_known(self, memory: Memory) -> None:
        new: dict[int, int] = {}
        for row, key in enumerate(self.keys):
            if key in memory:
                score = memory.recall(key)
                width = self.scores.shape[1]
                self.scores[row] = score if len(score) == width else ranking.widen(score[None], width)
            elif new.setdefault(key, row) != row:
                self.twins.append([row, new[key]])
        self.keys, self.rows = list(new), np.array(list(new.values()), int)
        self.points = self.points[self.rows]


class Rounds(Stateful):
    """The ask/tell state of one search: its strategy, the open round, and the strays by their ids."""

    def __init__(self, variant: Variant, run: Run, given: Array) -> None:
        self.variant, self.run = variant, run
        run.noisy = variant.expects_noise
        self.strategy: Strategy = InitialDesign(run, variant.first_size(run), given)
        self.memory = Memory(run.space)
        self.round: Round | None = None
        self.strays: dict[int, Array] = {}
        # For each spare that was moved off a known point: what the strategy had proposed.
        self.replaced: dict[int, Array] = {}
        self.next_id = 0

    @property
    def pending(self) -> int:
        return len(self.strays) + (self.round.issued - self.round.answered if self.round else 0)

    @property
    def exhausted(self) -> bool:
        """Whether every point of a discrete space has been handed out."""
        if self.run.noisy:
            return False
        return self.memory.holds_whole_space and (self.round is None or self.round.issued == self.round.size)

    def issue(self, least: int, most: float) -> tuple[Array, Array]:
        """Ids and positions of the rest of the round, filled up to `least` with spares and cut at `most`."""
        current = self._open_round()
        start = current.issued
        current.issued = stop = int(min(current.size, start + most))
        current.out[start:stop] = True
        ids, points = np.arange(current.first_id + start, current.first_id + stop), current.points[start:stop]
        wanted = least or max(self.strategy.least_batch, 0 if len(ids) else current.size)
        n_spares = int(min(most, wanted)) - len(ids)
        # If the caller named no number, the batch is filled only as far as the space has new points.
        if not (least or self.strategy.repeats):
            n_spares = int(min(n_spares, max(not len(ids), self.run.space.size - len(self.memory.recent))))
        self.run.in_flight = max(1.0, self.run.in_flight - _WORKERS_DECAY * max(wanted, len(ids)))
        if n_spares > 0:
            self._count_workers(current, n_spares)
            spare_ids, spares = self._issue_spares(n_spares)
            ids, points = np.concatenate([ids, spare_ids]), np.vstack([points, spares])
        return ids, points

    def labels(self, ids: Array) -> list[str]:
        """The mode that made each of the points that are out."""
        current, names = self.round, self.strategy.labels()
        rows = {} if current is None else dict(enumerate(current.rows.tolist(), current.first_id))
        stray = self.strategy.label_of_stray
        return [names[min(rows[id_], len(names) - 1)] if id_ in rows else stray(id_) for id_ in ids.tolist()]

    def locate(self, ids: Array) -> slice | Array:
        """Which ids belong to the open round, as a mask. Raises ValueError unless all the others are strays.

        Ids that come back in the order that they were asked give a slice of slots instead, which is much faster.
        """
        current = self.round
        if current is not None and len(ids) and (span := current.span(ids)):
            return span
        if len(set(ids.tolist())) < len(ids):
            values, counts = np.unique(ids, return_counts=True)
            raise ValueError(f"ids holds the id {values[counts.argmax()]} more than once. Tell each id once.")
        in_round = np.zeros(len(ids), bool)
        if current is not None:
            slots = ids - current.first_id
            in_round = (slots >= 0) & (slots < current.issued)
            in_round[in_round] = current.out[slots[in_round]]
        for stray in ids[~in_round].tolist():
            if stray not in self.strays:
                raise ValueError(
                    f"Unknown id {stray}: it was never asked, or has been told already. "
                    "Pass ids from ask(), each once; use add() for points of your own."
                )
        return in_round

    def answer(self, ids: Array, in_round: slice | Array, scores: Array, altered: Array | None) -> Array:
        """Take the results of ids that `locate` has checked, and return the positions that were evaluated.

        `altered` holds the positions that the caller says it evaluated, which may differ from those handed out.
        """
        if isinstance(in_round, slice):
            return self._answer_slots(in_round, scores, altered)
        points = np.empty((len(ids), self.run.space.dim))
        slots = ids - self.round.first_id if self.round else ids
        for rows, names, answer in ((~in_round, ids, self._answer_strays), (in_round, slots, self._answer_slots)):
            if rows.any():
                points[rows] = answer(names[rows], scores[rows], None if altered is None else altered[rows])
        return points

    def adopt(self, x: Array, scores: Array) -> None:
        self.memory.store(keys_of(self.run.space.snap(x)), scores)
        self.strategy.adopt(x, scores)

    def close_if_complete(self) -> None:
        if self.round is not None and self.round.answered == self.round.size:
            self._close(self.round)

    def score(self, values: Array, constraints: Array | None) -> Array:
        """Scores from tables of results. The first value fixes the number of objectives and constraints."""
        run, m = self.run, values.shape[1]
        # A failed evaluation may give a single NaN in place of all its objectives.
        if m != run.n_objectives and not np.isfinite(values).all(axis=1).any():
            values, m = np.full((len(values), run.n_objectives), ranking.FAILED), run.n_objectives
        if run.has_result:
            if m != run.n_objectives:
                raise ValueError(
                    f"values must have {run.n_objectives} objective(s) for each point, as before, got {m}."
                )
            return scoring.build_scores(values, constraints, m, run.width)
        k = 0 if constraints is None else constraints.shape[1]
        scores = scoring.build_scores(values, constraints, m, 1 + m + k)
        if (m, k) == (run.n_objectives, run.n_constraints):
            return scores
        if not ranking.valued(scores).any() and (run.n_constraints or not ranking.usable(scores).any()):
            return ranking.widen(scores, run.width)
        run.n_objectives, run.n_constraints = m, k
        self.widen()
        return scores

    def widen(self) -> None:
        """Resize the stored scores for a new number of objectives or constraints.

        This happens only before any result has had a value. A strategy that has started returns to the initial design.
        """
        if not isinstance(self.strategy, InitialDesign):
            started, self.strategy = (
                self.strategy,
                InitialDesign(self.run, self.variant.first_size(self.run), np.empty(0)),
            )
            self.strategy.x, self.strategy.scores = started.population()
            self.strategy.given, self.strategy.begun = self.strategy.x[:0], True
        self.strategy.scores = ranking.widen(self.strategy.scores, self.run.width)
        if self.round is not None:
            self.round.scores = ranking.widen(self.round.scores, self.run.width)

    def _open_round(self) -> Round:
        current = self.round
        if current and current.issued == current.size and current.answered + current.spares_answered >= current.size:
            self._close(current)
        idle = 0
        while self.round is None:
            if isinstance(self.strategy, InitialDesign) and self.strategy.complete:
                self.strategy = self.variant.start(self.run, *self.strategy.population())
            x = self.strategy.propose()
            if idle >= _MOST_IDLE_ROUNDS:
                x = self.memory.freshen(x, self.run.rng)
            repeat = self.strategy.repeats or idle > 2 * _MOST_IDLE_ROUNDS or self.memory.holds_whole_space
            self.round = Round(x, self.run, self.memory, self.next_id, repeat)
            self.strategy.note_ids(self.round.rows, self.next_id)
            self.next_id += self.round.size
            if not self.round.size:
                self._close(self.round)
            idle += len(x) > 0
        return self.round

    def _count_workers(self, current: Round, n_spares: int) -> None:
        """Estimate the caller's workers from the points that are out. Old ones are probably lost, and do not count."""
        run = self.run
        recent = range(max(0, self.next_id - _LOST_AFTER * round(run.in_flight) - 2), self.next_id)
        out = current.issued - current.answered + len(self.strays.keys() & recent)
        run.in_flight = max(run.in_flight, min(out + n_spares, _MOST_WORKERS))

    def _issue_spares(self, n: int) -> tuple[Array, Array]:
        x = proposed = self.strategy.spare(n)
        if not self.strategy.repeats:
            x = self.memory.freshen(x, self.run.rng)
        points = self.run.space.snap(x)
        self.memory.expect([key for key in keys_of(points) if key not in self.memory])
        ids = np.arange(self.next_id, self.next_id + n)
        self.strategy.note_ids(np.arange(n), self.next_id)
        self.next_id += n
        self.strays.update(zip(ids.tolist(), map(np.copy, x), strict=True))
        moved = (points != self.run.space.snap(proposed)).any(axis=1)
        self.replaced.update(zip(ids[moved].tolist(), proposed[moved], strict=True))
        return ids, points

    def _answer_slots(self, slots: slice | Array, scores: Array, altered: Array | None) -> Array:
        current = self.round
        assert current is not None
        rows, points = current.rows[slots], current.points[slots]
        current.out[slots] = False
        current.answered += len(scores)
        current.scores[slots if current.size == len(current.x) else rows] = scores
        keys = current.keys[slots] if isinstance(slots, slice) else [current.keys[slot] for slot in slots.tolist()]
        if altered is not None and (moved := self._moved(points, altered)).any():
            # The strategy may still hold the array that it proposed.
            current.x = current.x.copy()
            current.x[rows[moved]] = points[moved] = altered[moved]
            self.memory.forget_awaited(keys)
            keys = keys_of(points)
        self.memory.store(keys, scores)
        return points

    def _answer_strays(self, ids: Array, scores: Array, altered: Array | None) -> Array:
        x = np.array([self.strays.pop(stray) for stray in ids.tolist()])
        points = self.run.space.snap(x)
        proposed = np.array([self.replaced.pop(stray, row) for stray, row in zip(ids.tolist(), x, strict=True)])
        if altered is not None and (moved := self._moved(points, altered)).any():
            self.memory.forget_awaited(keys_of(points[moved]))
            x[moved] = points[moved] = altered[moved]
        if self.round is not None:
            self.round.spares_answered += int((ids >= self.round.first_id).sum())
        self.memory.store(keys_of(points), scores)
        self.strategy.receive_by_id(ids, proposed, x, scores)
        return points

    def _moved(self, points: Array, told: Array) -> Array:
        """Which points the caller altered, beyond the rounding error of decoding and encoding them."""
        space = self.run.space
        return ((told != points) & (told != space.encode(space.decode(points)))).any(axis=1)

    def _close(self, current: Round) -> None:
        self.round = None
        if current.answered < current.size:
            for slot in np.flatnonzero(current.out).tolist():
                self.strays[current.first_id + slot] = current.x[current.rows[slot]].copy()
        if current.twins:
            twins, originals = np.array(current.twins).T
            current.x = current.x.copy()
            current.x[twins], current.scores[twins] = current.x[originals], current.scores[originals]
        self.strategy.absorb(current.x, current.scores)
