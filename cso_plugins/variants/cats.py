"""The generation that all the published variants share. Each variant overrides a move or two."""

from abc import abstractmethod
from typing import Generic, TypeVar

import numpy as np

from cso_plugins.engine import discrete, ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.initial_design import select
from cso_plugins.engine.run import Run
from cso_plugins.engine.strategy import Strategy
from cso_plugins.variants.moves import schedules, seeking, tracing
from cso_plugins.variants.options import Classic, Inertia, Led, Published

Options = TypeVar("Options", bound=Published)
ClassicOptions = TypeVar("ClassicOptions", bound=Classic)
LedOptions = TypeVar("LedOptions", bound=Led)

_FASTEST = 1e303


class Cats(Strategy, Generic[Options]):
    """One round holds the seekers' changed copies, followed by the tracers' new positions.

    They may lie outside the bounds. Only those that cats move to are clipped here, as the engine clips what it asks.
    """

    def __init__(self, options: Options, run: Run, x: Array, scores: Array, srd: float) -> None:
        self.options, self.run, self.srd = options, run, srd
        kept = select(run, scores, options.pop_size)
        self.x, self.scores = run.space.snap(x[kept]), scores[kept]
        if options.seeking == "adaptive":
            self.srd = seeking.first_range(srd, self.x - self.x[ranking.best(self.scores)], run.space)
        self.generation = 0
        self.seekers = self.tracers = np.empty(0, int)
        self.newcomer: tuple[Array, Array] | None = None

    def propose(self) -> Array:
        self.begin_generation()
        return self.move(*self.split())

    def absorb(self, x: Array, scores: Array) -> None:
        n_copies = len(x) - len(self.tracers)
        cats, rows = self.tracers, np.arange(n_copies, len(x))
        if n_copies:
            seekers, picked = self._pick_copies(scores[:n_copies])
            cats, rows = np.concatenate([seekers, cats]), np.concatenate([picked, rows])
        self.place(cats, self.run.space.clip(x.take(rows, 0)), scores.take(rows, 0))

    def spare(self, n: int) -> Array:
        """More seeking copies, each of the better of two random cats."""
        first, second = self.run.rng.integers(len(self.x), size=(2, n))
        return self.seek(self.x[np.where(self.beats(self.scores[first], self.scores[second]), first, second)])

    def adopt(self, x: Array, scores: Array) -> None:
        row = ranking.best(scores)
        if self.newcomer is None or ranking.better(scores[row], self.newcomer[1][0]):
            self.newcomer = self.run.space.snap(x[[row]]), scores[[row]]

    def population(self) -> tuple[Array, Array]:
        return self.x, self.scores

    def labels(self) -> list[str]:
        return ["seeking"] * (len(self.seekers) * self._copies_made) + ["tracing"] * len(self.tracers)

    def begin_generation(self) -> None:
        """Called before each generation is split. An override must call this one too."""
        self.generation += 1
        if self.newcomer is not None:  # a result from outside that beats every cat replaces the worst
            (x, score), self.newcomer = self.newcomer, None
            if ranking.better(score, self.scores).all():
                self.place(ranking.order(self.scores)[-1:], x, score)

    @abstractmethod
    def split(self) -> tuple[Array, Array]:
        """This generation's seekers and tracers."""

    def split_by(self, mr: float) -> tuple[Array, Array]:
        """Random seekers and tracers, of which a share `mr` trace."""
        return schedules.split_modes(len(self.x), mr, self.run.rng, self.options.rounding)

    def move(self, seekers: Array, tracers: Array) -> Array:
        options, rng = self.options, self.run.rng
        if options.selection == "uniform":
            seekers = seekers[rng.random(len(seekers)) * options.smp < options.smp - self._keeps_own_place]
        self.seekers, self.tracers = seekers, tracers
        points = self.seek(self.x.take(seekers, 0).repeat(self._copies_made, 0))
        if len(tracers):
            g = self.leaders(tracers)
            points = np.concatenate([points, self.settle(tracers, self.trace(tracers, g), g)])
        return points

    def seek(self, x: Array) -> Array:
        """One changed copy of each row."""
        space, rng = self.run.space, self.run.rng
        r = rng.uniform(-1, 1, x.shape)
        chosen = seeking.choose_coordinates(len(x), space.dim, self.options.cdc, rng)
        r = np.copysign(chosen, r) if getattr(self.options, "step", None) == "fixed" else r * chosen
        if self.options.seeking == "adaptive":
            moved = seeking.shift(x, self.srd * space.scale, r)
        else:
            moved = seeking.scale(x, self.srd, r)
        return discrete.settle_copies(space, x, moved, rng) if space.has_discrete else moved

    def copies(self, x: Array, moved: Array) -> Array:
        """Copies of `x` that take a random `cdc` share of their coordinates from `moved`.

        Discrete variables are rounded at random and may mutate, so that a small step does not leave them stuck.
        """
        space, rng = self.run.space, self.run.rng
        moved = np.where(seeking.choose_coordinates(len(x), space.dim, self.options.cdc, rng), moved, x)
        return discrete.settle_copies(space, x, moved, rng) if space.has_discrete else moved

    def pick(self, pools: Array) -> Array:
        """The index of the copy that each seeker moves to."""
        if self.options.selection == "best":
            return ranking.order(pools)[:, 0]
        if ranking.all_feasible(pools):
            weights = seeking.roulette_weights(pools[..., ranking.VALUE])
        else:
            weights = seeking.roulette_weights(ranking.merit(pools)) * ranking.usable(pools)
        choose = seeking.first_above_threshold if self.options.selection == "threshold" else seeking.spin
        return choose(weights, self.draw(pools))

    def leaders(self, cats: Array) -> Array:
        """What the tracers follow: one row for all, or one for each."""
        return self.best_known()[0]

    def best_known(self) -> tuple[Array, Array]:
        """The run's result and its scores, unless a cat without a value is nearer to feasible."""
        run = self.run
        violation = run.elite_scores[0, ranking.VIOLATION] if run.has_result else ranking.FAILED
        if violation:
            best = [ranking.best(self.scores)]
            if not run.has_result or self.scores[best[0], ranking.VIOLATION] < violation:
                return self.x[best], self.scores[best]
        return run.elite_x, run.elite_scores

    @abstractmethod
    def trace(self, cats: Array, g: Array) -> Array:
        """The tracers' new positions."""

    def settle(self, cats: Array, traced: Array, g: Array) -> Array:
        """Traced positions, with each discrete variable on one of its levels."""
        space = self.run.space
        return discrete.settle_trace(space, self.x[cats], traced, g, self.run.rng) if space.has_discrete else traced

    def beats(self, a: Array, b: Array) -> Array:
        return ranking.better(a, b)

    def place(self, cats: Array, x: Array, scores: Array) -> None:
        """Move cats. A cat stays where it is if the result is missing, or failed while its own did not."""
        if not ranking.all_feasible(scores):
            moves = ranking.usable(scores) | (ranking.arrived(scores) & ~ranking.usable(self.scores[cats]))
            cats, x, scores = cats[moves], x[moves], scores[moves]
        self.x[cats], self.scores[cats] = x, scores

    def draw(self, rows: Array) -> Array:
        return self.run.rng.random(len(rows))

    def draw_per_coordinate(self, cats: Array) -> Array:
        """A uniform number in [0, 1) for each coordinate of each of these cats."""
        return self.run.rng.random((len(cats), self.run.space.dim))

    def scheduled(self, inertia: Inertia) -> float:
        return schedules.linear(*inertia, self.run.progress) if isinstance(inertia, tuple) else inertia

    @property
    def _keeps_own_place(self) -> bool:
        return self.options.spc and self.options.smp > 1

    @property
    def _copies_made(self) -> int:
        """Of each seeker. A uniform pick needs no values, so only the picked copy is made."""
        return 1 if self.options.selection == "uniform" else self.options.smp - self._keeps_own_place

    def _pick_copies(self, scores: Array) -> tuple[Array, Array]:
        """The seekers that move, and the row of the copy that each moves to."""
        cats = self.seekers
        pools, own = scores.reshape(len(cats), -1, scores.shape[1]), self.scores.take(cats, 0)[:, None]
        n_copies = pools.shape[1]
        if self.options.seeking == "adaptive":
            self.srd = seeking.adapt_range(
                self.srd, int(self.beats(pools, own).sum()), int(self.beats(own, pools).sum())
            )
        if self.options.selection == "uniform":
            return cats, np.arange(len(cats))
        picked = self.pick(np.concatenate([pools, own], axis=1) if self._keeps_own_place else pools)
        moving = picked < n_copies
        return cats[moving], (np.arange(0, len(scores), n_copies) + picked)[moving]


class ClassicCats(Cats[ClassicOptions]):
    """Cats with a velocity and a fixed mixture ratio: the 2006 algorithm."""

    def __init__(self, options: ClassicOptions, run: Run, x: Array, scores: Array) -> None:
        super().__init__(options, run, x, scores, options.srd)
        # Without a limit, a velocity still stops short of overflowing.
        self.limit = _FASTEST if options.vmax is None else options.vmax * run.space.scale
        start = (options.vmax or 0.0) if options.v0 is None else options.v0
        self.v = start * run.space.scale * run.rng.uniform(-1, 1, self.x.shape)

    def split(self) -> tuple[Array, Array]:
        return self.split_by(self.options.mr)

    def trace(self, cats: Array, g: Array) -> Array:
        return self.x.take(cats, 0) + self.steer(cats, self.accelerated(cats, g))

    def inertia(self) -> float:
        """The weight of the old velocity."""
        return self.scheduled(getattr(self.options, "inertia", 1.0))

    def accelerated(self, cats: Array, g: Array) -> Array:
        r = self.draw_per_coordinate(cats)
        return tracing.accelerate(self.v.take(cats, 0), self.x.take(cats, 0), g, r, self.options.c1, self.inertia())

    def steer(self, cats: Array, v: Array) -> Array:
        """Give the cats these velocities, within the limit."""
        self.v[cats] = v = tracing.clamp(v, self.limit)
        return v


class RememberingCats(ClassicCats[ClassicOptions]):
    """Cats that remember their own best place, so that a neighbourhood has a best point so far."""

    def __init__(self, options: ClassicOptions, run: Run, x: Array, scores: Array) -> None:
        super().__init__(options, run, x, scores)
        self.best_x, self.best_scores = self.x.copy(), self.scores.copy()

    def place(self, cats: Array, x: Array, scores: Array) -> None:
        super().place(cats, x, scores)
        improved = ranking.better(scores, self.best_scores[cats])
        self.best_x[cats[improved]], self.best_scores[cats[improved]] = x[improved], scores[improved]


class FollowingCats(ClassicCats[LedOptions]):
    """Cats with one leader. The papers keep the best place of a cat, so a good copy that is not picked is lost."""

    def __init__(self, options: LedOptions, run: Run, x: Array, scores: Array) -> None:
        super().__init__(options, run, x, scores)
        best = [ranking.best(self.scores)]
        self.leader_x, self.leader_scores = self.x[best], self.scores[best]

    def begin_generation(self) -> None:
        super().begin_generation()
        best = ranking.best(self.scores)
        score, to_beat = self.scores[best, :2].tolist(), self.leader_scores[0, :2].tolist()
        if score < to_beat or self.options.leader == "current":
            self.leader_x, self.leader_scores = self.x[best, None].copy(), self.scores[best, None].copy()

    def leaders(self, cats: Array) -> Array:
        return super().leaders(cats) if self.options.leader == "evaluated" else self.leader_x


class RefiningCats(Cats[Options]):
    """After each generation it evaluates the points of `refine`, for a mutation or a local search.

    List it first among a class's bases.
    """

    _refining = False

    @abstractmethod
    def refine(self) -> Array | None:
        """Positions to evaluate before the next generation, or None."""

    def refined(self, x: Array, scores: Array) -> None:
        """Take their results. By default the best of them replaces the best cat, if it beats the best point so far."""
        row = ranking.best(scores)
        if ranking.better(scores[row], self._score_to_beat):
            self.place(ranking.order(self.scores)[:1], x[[row]], scores[[row]])

    def propose(self) -> Array:
        candidates = self.refine() if self.generation and not self._refining else None
        self._refining = candidates is not None and len(candidates) > 0
        if candidates is None or not self._refining:
            return super().propose()
        self._score_to_beat = self.best_known()[1][0].copy()
        return candidates

    def absorb(self, x: Array, scores: Array) -> None:
        if self._refining:
            self.refined(self.run.space.clip(x), scores)
        else:
            super().absorb(x, scores)

    def labels(self) -> list[str]:
        return ["refining"] if self._refining else super().labels()
