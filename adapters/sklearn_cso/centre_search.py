"""One fit: swarms on samples of the rows, and then a polish and moves of whole centres on all of them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.cluster import kmeans_plusplus

from cso_plugins import Swarm
from cso_plugins.engine.arrays import Array, Rng
from cso_plugins.engine.strategy import Variant
from cso_plugins.problems.clustering import ClusteringProblem, centre_bounds
from cso_plugins.variants import DEFAULT, variant_class
from sklearn_cso.polish import ROUGH, Partition, assign, polish
from sklearn_cso.relocation import relocate
from sklearn_cso.rows import Rows

_BUDGET_PER_VARIABLE, _LARGEST_DEFAULT_BUDGET = 1000, 60_000
# With more coordinates than this, time is better spent on moves of whole centres than on a swarm.
_MOST_VARIABLES = 100
# A swarm's gain is first checked after this many evaluations, and then whenever their number has doubled.
_FIRST_CHECK = 200
_WORTHWHILE = 1e-4  # the relative gain from check to check that keeps a swarm going
_SEEDED_CATS, _EVALUATIONS_PER_SEED = 30, 20
_EVALUATIONS_PER_MOVE = 10  # A given budget allows one move of whole centres for this many evaluations.


@dataclass
class CentreSearch:
    """The estimator's parameters, checked. Centres, `init` among them, are measured from the origin of `rows`."""

    rows: Rows
    origin: Array
    n_clusters: int
    variant: str | type[Variant]
    options: Mapping[str, Any]
    budget: int | None
    n_init: int
    init: str | Array
    polish: bool
    max_samples: int | None
    rng: Rng
    evaluations: int = 0
    rounds: int = 0

    def run(self) -> Partition:
        rows, dim = self.rows, self.n_clusters * len(self.origin)
        total = self.budget or min(_BUDGET_PER_VARIABLE * dim, _LARGEST_DEFAULT_BUDGET)
        asked_for = self.budget or self.options or variant_class(self.variant).__name__ != DEFAULT or not self.polish
        n_starts, swarming = min(self.n_init, total), asked_for or dim <= _MOST_VARIABLES
        best, steps = None, 0
        for start in range(n_starts):
            found = assign(rows, self._swarm((total + start) // n_starts) if swarming else self._start(rows))
            found = polish(rows, found, ROUGH) if self.polish else found._replace(steps=self.rounds)
            best, steps = found if best is None or found.cost < best.cost else best, steps + found.steps
        assert best is not None
        if not self.polish:
            return best
        k = self.n_clusters
        seeding = k * rows.work_of(len(rows), 2 + int(math.log(k)))
        start_work = seeding + (1 + steps / n_starts) * rows.work_of(len(rows), k)
        moves = self.budget // _EVALUATIONS_PER_MOVE if self.budget else math.inf
        return polish(rows, relocate(rows, best, start_work, self.rng, moves))

    def _swarm(self, budget: int) -> Array:
        """One swarm's best centres. It sees the data where the user has it, as a published step depends on that."""
        rows, k = self.rows, self.n_clusters
        low, high = (np.ravel(end.toarray() if rows.sparse else end) for end in (rows.data.min(0), rows.data.max(0)))
        bounds, origin = centre_bounds(low + self.origin, high + self.origin, k), np.tile(self.origin, k)
        if self.max_samples is not None and len(rows) > self.max_samples:
            rows = rows.sample(self.max_samples, self._seeds(rows), self.rng)
        x0 = None
        if not isinstance(self.init, str) or self.init != "random":
            planned = _FIRST_CHECK if self.polish and not self.budget else budget
            count = min(_SEEDED_CATS, 1 + planned // _EVALUATIONS_PER_SEED) if isinstance(self.init, str) else 1
            x0 = (np.array([self._start(rows).ravel() for _ in range(count)]) + origin).clip(*bounds.T)
        swarm = Swarm(bounds, self.variant, budget=budget, seed=self.rng, x0=x0, **self.options)
        objective, check, mark, self.rounds = self._objective(rows), _FIRST_CHECK, math.inf, 0
        best = None
        while not swarm.done:
            batch = swarm.ask()
            swarm.tell(batch.ids, objective(batch.x - origin))
            self.rounds += 1
            if swarm.done or (not self.budget and swarm.nfev >= check):
                found = assign(rows, (swarm.result.x - origin).reshape(k, -1))
                found = polish(rows, found, ROUGH) if self.polish else found
                best = found if best is None or found.cost < best.cost else best
                # A swarm by itself may long find nothing better than its seeds, and has no polish to fall back on.
                patient = not self.polish and swarm.nfev < budget / 4
                if best.cost >= mark * (1 - _WORTHWHILE) and not patient:
                    break
                check, mark = 2 * swarm.nfev, best.cost
        self.evaluations += swarm.nfev
        assert best is not None
        return best.centres

    def _objective(self, rows: Rows) -> Callable[[Array], Any]:
        if rows.sparse:
            return lambda points: [assign(rows, x.reshape(self.n_clusters, -1)).cost for x in points]
        return ClusteringProblem(rows.data, self.n_clusters, squared=rows.squared, weights=rows.weights)

    def _start(self, rows: Rows) -> Array:
        if not isinstance(self.init, str):
            return self.init
        if self.init == "random":
            return rows.take(self.rng.choice(len(rows), self.n_clusters, replace=False))
        return self._seeds(rows)

    def _seeds(self, rows: Rows) -> Array:
        count, seed = min(self.n_clusters, len(rows)), int(self.rng.integers(2**31))
        seeds = kmeans_plusplus(
            rows.data, count, sample_weight=rows.weights, x_squared_norms=rows.norms, random_state=seed
        )
        return np.resize(seeds[0], (self.n_clusters, len(self.origin)))
