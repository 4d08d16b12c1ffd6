"""Problems of orders: tours, flow shops and quadratic assignment, each drawn from a seed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cso_plugins.engine import checks, limits
from cso_plugins.engine.arrays import Array, Rng
from cso_plugins.engine.space import Space
from cso_plugins.engine.variables import Permutation
from cso_plugins.problems.functions import as_points

_MACHINES = 10
_LINKED = 0.3  # the share of pairs of facilities with a flow between them


def _draw_cities(n: int, rng: Rng) -> dict[str, Array]:
    return {"cities": rng.random((n, 2))}


def _tour_length(orders: Array, cities: Array) -> Array:
    stops = cities[orders]
    return np.linalg.norm(stops - np.roll(stops, 1, axis=1), axis=2).sum(axis=1)


def _draw_times(n: int, rng: Rng) -> dict[str, Array]:
    return {"times": rng.integers(1, 100, (_MACHINES, n)).astype(float)}


def _makespan(orders: Array, times: Array) -> Array:
    done = np.zeros(orders.shape)
    for work in times[:, orders]:
        # A job ends after the jobs since the machine last stood idle, so the recurrence is a running maximum.
        busy = work.cumsum(axis=1)
        done = busy + np.maximum.accumulate(done - busy + work, axis=1)
    return done[:, -1]


def _draw_flows(n: int, rng: Rng) -> dict[str, Array]:
    limits.check({"facilities": n, "sites": n}, limits.NUMBERS)
    flows = np.triu(rng.integers(1, 10, (n, n)) * (rng.random((n, n)) < _LINKED), 1)
    east, north = rng.random((2, n))
    return {"flows": 1.0 * (flows + flows.T), "distances": np.hypot(east - east[:, None], north - north[:, None])}


def _transport_cost(orders: Array, flows: Array, distances: Array) -> Array:
    return np.array([np.vdot(flows[order][:, order], distances) / 2 for order in orders])


_DEFINITIONS: dict[str, tuple[Callable[[int, Rng], dict[str, Array]], Callable[..., Array]]] = {
    "tour": (_draw_cities, _tour_length),
    "flow_shop": (_draw_times, _makespan),
    "quadratic_assignment": (_draw_flows, _transport_cost),
}

ORDER_PROBLEMS = tuple(_DEFINITIONS)


@dataclass(frozen=True, eq=False)
class OrderProblem:
    """A cost of orders, made by `make_order_problem`. Call it on one order or on an array with one in each row.

    `data` holds the instance's tables by name, and `bounds` is what `minimize` takes.

    >>> problem = make_order_problem("flow_shop", 3)
    >>> problem.bounds, problem.data["times"].shape
    ([Permutation(n=3)], (10, 3))
    """

    name: str
    n: int
    instance: int
    data: dict[str, Array] = field(repr=False)
    _space: Space = field(repr=False)

    optimum = None
    x_optimum = None

    @property
    def bounds(self) -> list[Permutation]:
        return [Permutation(self.n)]

    def __call__(self, x: ArrayLike) -> Any:
        points, single = as_points(x, self.n)
        orders = self._space.check_points("x", points).astype(int)
        values = _DEFINITIONS[self.name][1](orders, **self.data)
        return float(values[0]) if single else values


def make_order_problem(name: str, n: int, *, instance: int = 0) -> OrderProblem:
    """Draw one of `ORDER_PROBLEMS` with `n` items. `instance` is its seed.

    - "tour": the length of a round trip through random cities in the unit square.
    - "flow_shop": the time until all jobs have passed 10 machines, with random times from 1 to 99.
    - "quadratic_assignment": flow times distance, summed over pairs of facilities. Entry i is the facility at site i.

    >>> tour = make_order_problem("tour", 4)
    >>> round(tour([0, 1, 2, 3]), 2)
    2.57
    """
    if name not in ORDER_PROBLEMS:
        raise checks.unknown("problem of orders", name, ORDER_PROBLEMS)
    variable, instance = Permutation(n), checks.whole("instance (a seed)", instance, 0)
    data = _DEFINITIONS[name][0](variable.n, np.random.default_rng(instance))
    return OrderProblem(name, variable.n, instance, data, Space(variable))
