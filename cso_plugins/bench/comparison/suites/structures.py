"""Smooth problems with many variables under constraints, as in structural design. An instance seeds the loads.

Each model gives a value between 0 and 1, and constraints as shares of their limits, so that no violation pays.
"""

from collections.abc import Callable

import numpy as np

from cso_plugins.bench.comparison.suites.family import Family, Rebuilt
from cso_plugins.bench.problem import Array, Problem

Model = Callable[[Array], Array]

_BOUNDS = (0.01, 1.0)
_BAYS_IN_A_SPAN = 10
_STRESS_LIMIT, _SAG_LIMIT = 30.0, 600.0  # with a modulus and a bay of 1, both bind at the lightest design


def beam(instance: int, sections: int) -> Model:
    """The weight of a cantilever of square sections, under one limit on the deflection of its tip."""
    levers = np.linspace(1, 0, sections + 1)
    compliances = -np.diff(levers**3) * np.random.default_rng(instance).uniform(0.01, 0.03, sections)
    return lambda x: np.column_stack([x.mean(axis=1), x**-3.0 @ compliances - 1])


def truss(instance: int, bars: int) -> Model:
    """The weight of a plane bridge with crossed diagonals, which is statically indeterminate. The variables are areas.

    Each bar's stress and each lower joint's sag is limited, in each of two load cases.
    """
    bays = bars // 5
    joints = np.array([(along, up) for along in range(bays + 1) for up in (0, 1)])
    ends = np.concatenate([2 * bay + np.array([(0, 2), (1, 3), (0, 3), (1, 2), (2, 3)]) for bay in range(bays)])
    vectors = joints[ends[:, 1]] - joints[ends[:, 0]]
    lengths = np.hypot(*vectors.T)
    strains = np.zeros((bars, *joints.shape))  # of each bar, for a unit movement of each joint
    for end, sign in enumerate((-1, 1)):
        strains[range(bars), ends[:, end]] = sign * vectors / lengths[:, None] ** 2
    free, deck = np.ones(joints.shape, bool), np.zeros(joints.shape, bool)
    free[:2] = free[:: 2 * _BAYS_IN_A_SPAN, 1] = False  # a wall at one end, and a pier after each span
    deck[::2, 1] = True
    strains, deck = strains[:, free], deck[free]
    loads = -2 * np.random.default_rng(instance).random((len(deck), 2)) * deck[:, None]

    def analyse(areas: Array) -> Array:
        moved = np.linalg.solve(strains.T * (areas * lengths) @ strains, loads)
        used = np.abs(np.vstack([strains @ moved / _STRESS_LIMIT, moved[deck] / _SAG_LIMIT]))
        return np.append(areas @ lengths / lengths.sum(), used - 1)

    return lambda x: np.array([analyse(areas) for areas in x])


def ellipsoids(instance: int, dim: int) -> Model:
    """The squared distance to a target, within twice as many ellipsoids as variables. All hold one hidden point."""
    rng = np.random.default_rng(instance)
    target, inside = rng.uniform(0.2, 0.8, (2, dim))
    centres, weights = rng.random((2 * dim, dim)), rng.random((2 * dim, dim)) ** 8
    weights /= 1.1 * (weights * (inside - centres) ** 2).sum(axis=1, keepdims=True)
    linear, constant = -2 * weights * centres, (weights * centres**2).sum(axis=1) - 1
    return lambda x: np.column_stack([((x - target) ** 2).mean(axis=1), x**2 @ weights.T + x @ linear.T + constant])


_MODELS = {model.__name__: model for model in (beam, truss, ellipsoids)}


def _scaled(name: str, instance: int, dim: int) -> Model:
    """SLSQP's first steps are as long as the slopes, so it would be a weak peer if these shrank with the size."""
    model = _MODELS[name](instance, dim)
    return lambda x: 3 * dim * model(x)


def _make(name: str, instance: int, dim: int) -> Problem:
    function, box = Rebuilt(_scaled, (name, instance, dim)), np.tile(_BOUNDS, (dim, 1))
    constraints = function(np.ones((1, dim))).size - 1
    return Problem(name, function, box, inequalities=constraints, instance=instance, penalised=True)


STRUCTURES = Family(
    "structures",
    "a beam under one constraint, and a truss and a quadratic under many",
    tuple(_MODELS),
    _make,
    tuple(range(50, 501, 50)),
    default_dim=150,
)
