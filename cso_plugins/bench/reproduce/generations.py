"""A published variant run as its authors ran it: for so many generations, with every point evaluated.

`Swarm` counts evaluations, recalls the value of a known point and nudges a stuck swarm. The papers do none of that.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from cso_plugins.bench.problem import Problem
from cso_plugins.engine import ranking, scoring
from cso_plugins.engine.arrays import Array, Rng
from cso_plugins.engine.run import Run
from cso_plugins.engine.space import Space
from cso_plugins.variants import cats, configure


@dataclass(frozen=True)
class Cats:
    """A variant with its options. It starts from the `given` cats, or else from random ones."""

    name: str
    options: Mapping[str, Any] = field(default_factory=dict)
    given: Sequence[Sequence[float]] | None = None
    start: tuple[float, float] | None = None
    """With this, the cats start within it and may go anywhere, and `vmax` is a share of it."""
    marks: int = 100
    """At how many generations, besides the start, the best value is kept."""

    def run(self, problem: Problem, generations: int, rng: Rng) -> dict[str, Any]:
        """The `curve` of best values at the `steps`, the best point `x`, and the count of `evaluations`."""
        variant, dim = configure(self.name, self.options), problem.dim
        space = Space(problem.bounds) if self.start is None else Space([(-np.inf, np.inf)] * dim, [self.start] * dim)
        run, curve = Run(space, rng, None, 1, 1), np.empty(generations + 1)

        def evaluate(x: Array, generation: int) -> Array:
            points = space.snap(x)
            scores = scoring.build_scores(problem.function(points)[:, None], None, 1, 2)
            run.record(points, None, scores)
            curve[generation] = run.elite_scores[0, ranking.VALUE]
            return scores

        x = self.first_cats(space, variant.first_size(run), rng)
        swarm = cast(cats.Cats[Any], variant.start(run, x, evaluate(x, 0)))
        self.after_start(swarm)
        while True:
            self.before_round(swarm)
            run.given_progress = swarm.generation / generations
            x = swarm.propose()  # a generation may take several rounds, so only a proposal shows that it is over
            if swarm.generation > generations:
                break
            swarm.absorb(x, evaluate(x, swarm.generation))
        steps = np.linspace(0, generations, min(self.marks, generations) + 1).round().astype(int)
        best = run.elite_x[0].tolist()
        return {"steps": steps.tolist(), "curve": curve[steps].tolist(), "x": best, "evaluations": run.told}

    def first_cats(self, space: Space, n: int, rng: Rng) -> Array:
        return space.sample(n, rng) if self.given is None else np.array(self.given)

    def after_start(self, swarm: cats.Cats[Any]) -> None:
        """For a reading that no option gives."""

    def before_round(self, swarm: cats.Cats[Any]) -> None:
        """For a reading that no option gives."""
