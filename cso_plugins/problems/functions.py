"""The test functions as problems: a box, the true optimum, and a seeded shift."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cso_plugins.engine import checks, limits
from cso_plugins.engine.arrays import Array
from cso_plugins.problems import formulas

_MARGIN = 0.1  # a shifted optimum keeps this share of the range away from each bound


@dataclass(frozen=True)
class _Definition:
    formula: Callable[[Array], Array]
    box: tuple[float, float] | Callable[[int], tuple[float, float]]
    argmin: float | Callable[[int], Array] = 0.0
    min_dim: int = 1
    deeper_outside: bool = False  # the formula falls below its optimum outside its box

    def limits(self, dim: int) -> tuple[float, float]:
        return self.box(dim) if callable(self.box) else self.box

    def best_point(self, dim: int) -> Array:
        return self.argmin(dim) if callable(self.argmin) else np.full(dim, self.argmin)


_DEFINITIONS = {
    "sphere": _Definition(formulas.sphere, (-100, 100)),
    "rosenbrock": _Definition(formulas.rosenbrock, (-30, 30), 1.0, min_dim=2),
    "rastrigin": _Definition(formulas.rastrigin, (-5.12, 5.12)),
    "griewank": _Definition(formulas.griewank, (-600, 600)),
    "ackley": _Definition(formulas.ackley, (-32, 32)),
    "step": _Definition(formulas.step, (-100, 100)),
    "step_unfloored": _Definition(formulas.step_unfloored, (-100, 100), -0.5),
    "powell": _Definition(formulas.powell, (-4, 5), min_dim=4),
    "schwefel": _Definition(formulas.schwefel, (-500, 500), formulas.SCHWEFEL_ARGMIN, deeper_outside=True),
    "schaffer": _Definition(formulas.schaffer, (-100, 100), min_dim=2),
    "zakharov": _Definition(formulas.zakharov, (-5, 10)),
    "michalewicz": _Definition(formulas.michalewicz, (0, np.pi), formulas.michalewicz_argmin, deeper_outside=True),
    "quartic": _Definition(formulas.quartic, (-1.28, 1.28)),
    "weierstrass": _Definition(formulas.weierstrass, (-0.5, 0.5)),
    "axis_parallel": _Definition(formulas.axis_parallel, (-5.12, 5.12)),
    "trid": _Definition(formulas.trid, lambda dim: (-(dim**2), dim**2), formulas.trid_argmin, min_dim=2),
}

FUNCTIONS = tuple(_DEFINITIONS)


@dataclass(frozen=True, eq=False)
class Problem:
    """A test function to minimise, made by `make_problem`. Call it on one point or on an (n, d) array.

    Attributes:
        name: One of `FUNCTIONS`.
        shift: The seed that moved the optimum, or None for the function as published.
        bounds: A (low, high) row for each variable.
        optimum: The lowest value within the bounds, or None where it is not known.
        x_optimum: A point that has that value, or None.

    Examples:
        >>> from cso_plugins.problems import make_problem
        >>> sphere = make_problem("sphere", 2)
        >>> sphere([3, 4])
        25.0
        >>> sphere([[3, 4], [1, 0]]).tolist()
        [25.0, 1.0]
    """

    name: str
    shift: int | None
    bounds: Array = field(repr=False)
    optimum: float | None
    x_optimum: Array | None = field(repr=False)
    _published_argmin: Array = field(repr=False)

    def __call__(self, x: ArrayLike) -> Any:
        points, single = as_points(x, len(self.bounds))
        values = _DEFINITIONS[self.name].formula(self._to_published(points))
        return float(values[0]) if single else values

    def _to_published(self, points: Array) -> Array:
        if self.shift is None or self.x_optimum is None:
            return points
        points = points - self.x_optimum + self._published_argmin
        definition = _DEFINITIONS[self.name]
        if definition.deeper_outside:
            low, high = definition.limits(len(self.bounds))
            points = points - (high - low) * np.floor((points - low) / (high - low))
        return points


def make_problem(name: str, dim: int, *, shift: int | None = None, bounds: ArrayLike | None = None) -> Problem:
    """Build one of `FUNCTIONS` in `dim` variables.

    Args:
        name: The function, such as "sphere" or "rastrigin".
        dim: The number of variables.
        shift: None for the function as published, or a seed that moves the optimum to a random point of the box.
        bounds: One (low, high) pair for all variables, or a pair for each; by default the published box.

    Returns:
        The function, with its bounds and its optimum.

    Examples:
        >>> from cso_plugins.problems import make_problem
        >>> problem = make_problem("rastrigin", 3, shift=1)
        >>> problem(problem.x_optimum), problem.bounds[0].tolist()
        (0.0, [-5.12, 5.12])
    """
    if name not in FUNCTIONS:
        raise checks.unknown("function", name, FUNCTIONS)
    definition = _DEFINITIONS[name]
    dim = limits.count(f"dim of {name}", dim, limits.VARIABLES, definition.min_dim)
    shift = None if shift is None else checks.whole("shift (a seed)", shift, 0)
    home_low, home_high = definition.limits(dim)
    box = _as_box((home_low, home_high) if bounds is None else bounds, dim)
    low, high = box.T
    argmin = definition.best_point(dim)
    optimum = float(definition.formula(argmin[None])[0])
    if shift is not None:
        moved = low + (high - low) * np.random.default_rng(shift).uniform(_MARGIN, 1 - _MARGIN, dim)
        return Problem(name, shift, box, optimum, moved, argmin)
    excluded = np.any((argmin < low) | (argmin > high))
    undercut = definition.deeper_outside and np.any((low < home_low) | (high > home_high))
    if excluded or undercut:
        return Problem(name, None, box, None, None, argmin)
    return Problem(name, None, box, optimum, argmin.copy(), argmin)


def _as_box(bounds: ArrayLike, dim: int) -> Array:
    expected = f"bounds must be one (low, high) pair or {dim} of them, finite and with low < high, got {bounds!r}"
    try:
        pairs = np.asarray(bounds, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(expected) from None
    if pairs.shape not in ((2,), (dim, 2)) or not np.isfinite(pairs).all() or np.any(pairs[..., 0] >= pairs[..., 1]):
        raise ValueError(expected)
    return np.broadcast_to(pairs, (dim, 2)).copy()


def as_points(x: ArrayLike, dim: int) -> tuple[Array, bool]:
    """Return `x` as an (n, dim) array, and whether it was a single point."""
    points = np.asarray(x, dtype=float, order="C")
    if points.ndim not in (1, 2) or points.shape[-1] != dim:
        raise ValueError(f"x must have shape ({dim},) or (n, {dim}), got {points.shape}")
    return points.reshape(-1, dim), points.ndim == 1
