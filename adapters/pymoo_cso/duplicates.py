"""Keeps the points that a repair has turned into known designs from being evaluated."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
from pymoo.core.duplicate import DuplicateElimination, NoDuplicateElimination
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.run import Run
from pymoo_cso.individuals import IndividualStore, keys_of, population
from pymoo_cso.space import ProblemSpace

# After this many batches in a row that hold only duplicates, new designs nearby take their place.
_MOST_IDLE_BATCHES = 3
# New designs are sought in blocks of this many points.
_BLOCK = 8
# In the first blocks, one variable moves by these shares of the way to a random value.
_SHARES = 2.0 ** np.arange(-6, 1)
# If this many blocks of random points then hold no new design, there is taken to be none.
_RANDOM_BLOCKS = 250
# A user's rule compares in pairs, so it sees only the best and this many of the latest designs: a usual population.
_COMPARED = 100

Rule: TypeAlias = bool | DuplicateElimination
Original: TypeAlias = Individual | int
"""What a duplicate repeats: an evaluated individual, or the id of a point that is out."""


def checked(rule: Any) -> Rule:
    """As in pymoo's own algorithms, None means False."""
    if rule is None or isinstance(rule, NoDuplicateElimination):
        return False
    if not isinstance(rule, bool | np.bool_ | DuplicateElimination):
        raise ValueError(f"eliminate_duplicates must be True, False or a DuplicateElimination instance, got {rule!r}.")
    return rule if isinstance(rule, DuplicateElimination) else bool(rule)


class Sieve:
    """Sifts the swarm's batches for the length of one `ask`. It enters each new design in `out`, by its id.

    `repaired` makes individuals of the swarm's points. `is_used_up` says that the repair has no new design left.
    """

    def __init__(
        self,
        rule: Rule,
        space: ProblemSpace,
        store: IndividualStore,
        out: dict[int, Array],
        repaired: Callable[[Array], Population],
    ) -> None:
        self._rule, self._space, self._store, self._out, self._repaired = rule, space, store, out, repaired
        self._ids = {keys_of(row[None])[0]: id_ for id_, row in out.items()}
        self._idle_batches, self.is_used_up = 0, False

    def sift(self, asked: dict[int, Array], run: Run) -> tuple[dict[int, Individual], dict[int, Original]]:
        """By id, the individuals to evaluate, and what each of the others repeats."""
        new: dict[int, Individual] = {}
        originals: dict[int, Original] = {}
        individuals = self._repaired(np.array(list(asked.values())))
        for id_, individual, row in zip(asked, individuals, self._rows(individuals), strict=True):
            original = self._original_of(individual, row)
            if original is not None and self._idle_batches >= _MOST_IDLE_BATCHES and not self.is_used_up:
                if found := next(self._new_designs(row, run), None):
                    (individual, row), original = found, None
                self.is_used_up = not found
            if original is None:
                new[id_], self._out[id_], self._ids[keys_of(row[None])[0]] = individual, row, id_
            else:
                originals[id_] = original
        self._idle_batches = 0 if new else self._idle_batches + 1
        return new, originals

    def _rows(self, individuals: Population) -> Array:
        return self._space.snap(self._space.encode([each.X for each in individuals], "a repaired X"))

    def _original_of(self, individual: Individual, row: Array) -> Original | None:
        (key,) = keys_of(row[None])
        original = self._store.recent.get(key, self._ids.get(key))
        if original is None and isinstance(self._rule, DuplicateElimination):
            return self._original_by(self._rule, individual)
        return original

    def _original_by(self, rule: DuplicateElimination, individual: Individual) -> Original | None:
        evaluated = [*self._store.optimum, *islice(reversed(self._store.recent.values()), _COMPARED)]
        out = [Individual(X=x) for x in self._space.decode(np.array(list(self._out.values())))]
        others = population(evaluated + out)

        def has_original_up_to(index: int) -> bool:
            return not len(rule.do(population([individual]), others[: index + 1]))

        if not has_original_up_to(len(others)):
            return None
        # The rule says only whether there is an original, and not which.
        originals: list[Original] = [*evaluated, *self._out]
        return originals[bisect_left(range(len(others)), True, key=has_original_up_to)]

    def _new_designs(self, row: Array, run: Run) -> Iterator[tuple[Individual, Array]]:
        for points in _farther_and_farther(row, run):
            individuals = self._repaired(points)
            for design in zip(individuals, self._rows(individuals), strict=True):
                if self._original_of(*design) is None:
                    yield design


def _farther_and_farther(row: Array, run: Run) -> Iterator[Array]:
    """Blocks of points, first beside `row` and then anywhere."""
    space, start = run.space, run.space.encode(row[None])
    for share in _SHARES:
        moved = np.arange(space.dim) == run.rng.integers(space.dim, size=(_BLOCK, 1))
        yield space.decode(space.snap(start + moved * share * (space.sample(_BLOCK, run.rng) - start)))
    for _ in range(_RANDOM_BLOCKS):
        yield space.decode(space.sample(_BLOCK, run.rng))
