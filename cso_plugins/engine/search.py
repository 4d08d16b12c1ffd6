"""A running search: all that a `Swarm` holds, and that a snapshot stores."""

import copy
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from cso_plugins.engine import checks, limits, ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.rounds import Rounds
from cso_plugins.engine.run import Run
from cso_plugins.engine.space import Space
from cso_plugins.engine.stateful import Stateful
from cso_plugins.engine.strategy import Variant
from cso_plugins.engine.variables import Variable

# A stream of its own: a test problem that `default_rng(seed)` has placed must not give its optimum away.
_STREAM = 0xCA75
# More results give a rebuilt search better models, and make every checkpoint larger.
_FEWEST, _MOST, _MOST_NUMBERS = 10, 100, 10_000
# A discrete space up to this size is kept whole, so that a rebuilt search repeats no point and knows when it is done.
SMALL_SPACE = 4096
_SLACK = 4  # The shortlist is sorted and cut only once it has grown to this many times its size.


@dataclass(frozen=True)
class Setup:
    """What never changes during a run."""

    variant: Variant
    variables: list[Variable]
    init_bounds: list[Variable] | None
    seed: int

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self


class Search(Stateful):
    """`starts` are the points of `x0` that have yet to be handed out.

    For a search that takes over from another, `stream` sets its random numbers apart, and `widths` gives the numbers of
    objectives and constraints.
    """

    def __init__(
        self,
        setup: Setup,
        budget: int | None,
        workers: int,
        x0: ArrayLike | None,
        *,
        stream: tuple[int, ...] = (),
        widths: tuple[int, int] = (1, 0),
    ) -> None:
        variant, space = setup.variant, Space(setup.variables, setup.init_bounds)
        self.setup = setup
        self.starts = np.empty((0, len(space.value_low))) if x0 is None else space.check_points("x0", x0)
        budget = None if budget is None else checks.whole("budget", budget)
        rng = np.random.Generator(np.random.PCG64(np.random.SeedSequence(setup.seed, spawn_key=(_STREAM, *stream))))
        self.run = run = Run(space, rng, budget, check_batch("workers", workers, space), variant.front_size)
        run.n_objectives, run.n_constraints = widths
        check_batch("pop_size", variant.first_size(run), space)
        self.rounds = Rounds(variant, run, space.encode(self.starts))
        self.shortlist = Shortlist(run)


def check_batch(name: str, n: int, space: Space, least: int = 1) -> int:
    """A number of points that may be held at once."""
    n = limits.count(name, n, least=least)
    if n * len(space.value_low) > limits.NUMBERS:  # Testing first saves building a dict on every call.
        limits.check({name: n, "variables": len(space.value_low)}, limits.NUMBERS)
    return n


class Shortlist(Stateful):
    """The best results, which show a rebuilt search how far the run had closed in.

    With noise the best are lucky draws, and a front is kept anyway, so then it holds the latest.
    """

    def __init__(self, run: Run) -> None:
        space, self.run = run.space, run
        self.size = int(
            space.size if space.size <= SMALL_SPACE else np.clip(_MOST_NUMBERS // space.dim, _FEWEST, _MOST)
        )
        self.size = max(self.size, _MOST) if run.noisy else self.size
        self.batches = [(np.empty((0, space.dim)), np.empty((0, run.width)))]
        self.count = 0

    def __deepcopy__(self, memo: dict[int, Any]) -> "Shortlist":
        # The batches never change, and pymoo's history copies the swarm in every generation.
        twin = copy.copy(self)
        twin.run, twin.batches = copy.deepcopy(self.run, memo), list(self.batches)
        return twin

    def enter(self, x: Array, scores: Array) -> None:
        self.batches.append((x.copy(), scores.copy()))
        self.count += len(x)
        if self.count > _SLACK * self.size:
            self.kept()

    def kept(self) -> tuple[Array, Array]:
        """Positions and scores, in the order that they were told."""
        run, width = self.run, self.run.width
        x = np.concatenate([x for x, _ in self.batches])
        scores = np.concatenate([s if s.shape[1] == width else ranking.widen(s, width) for _, s in self.batches])
        latest = run.noisy or run.n_objectives > 1
        rows = np.arange(len(x))[-self.size :] if latest else np.sort(ranking.order(scores)[: self.size])
        self.batches, self.count = [(x[rows], scores[rows])], len(rows)
        return self.batches[0]
