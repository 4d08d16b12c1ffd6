"""The search space, which maps variables of every kind to one vector of real numbers.

*Values* are the variables as the objective sees them. *Positions* are what an algorithm works on. They are the same
numbers, except that a log variable is its logarithm, and a fixed variable is left out. The allowed values of a discrete
variable are its *levels*. A position may lie between them until it is *snapped* to the nearest.

An order's positions are *random keys* (Bean 1994): entry i is item i's key, and the items are taken by rising key. A
snapped key is its item's place in the order. To an algorithm, keys look like integers from 0 to n - 1.
"""

import copy
import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from cso_plugins.engine import checks
from cso_plugins.engine.arrays import Array, Rng
from cso_plugins.engine.conditions import Condition, Conditions
from cso_plugins.engine.stateful import Stateful
from cso_plugins.engine.variables import Binary, Categorical, Permutation, Variable, parse_bounds, width

# An infinite bound is replaced by one this many initial ranges away, so that no move overflows.
_OPEN_END = 1e18
# For a log variable, it is replaced by one this far away in the natural logarithm.
_OPEN_LOG_END = 100.0
# In placing such a bound, the initial range counts as at most this wide, so that squared positions stay finite.
_WIDEST_COUNTED = 1e130
# A bound that misses a level by this share of a step still includes it, as the difference is rounding error.
_LEVEL_TOLERANCE = 1e-9
# The points over which the number of active variables is averaged.
_TYPICAL_SAMPLES = 64
# A switch that misses a condition's span by this share of its range lies in it, as the difference is rounding error.
_SPAN_TOLERANCE = 1e-12
# The most numbers in a list of all the points of a conditional space.
_MOST_LISTED = 2**17


class Space(Stateful):
    """The bounds and kinds of the variables, with one entry for each position.

    `low` and `high` are the bounds, `init_low` and `init_high` the initial range, and `scale` is the width of the
    bounds or, if one is infinite, of the initial range. All are in positions. A discrete variable has half a step
    added at each end, so that its first and last levels are sampled as often as the others. Its level k has the value
    `anchor + k * step`. `free` lists the variables that are not fixed, and `size` counts the space's points.

    `orders` holds the first position and the end of each order of two or more items. `conditions` is None unless some
    points leave variables unused.

    `clip` and `snap` turn NaN into the lower bound, since a published variant's velocity may overflow. A search that
    sets `keeps_nan` gets the NaN back instead, and so can detect its own faults.
    """

    orders: tuple[tuple[int, int], ...] = ()
    conditions: Conditions | None = None
    keeps_nan = False

    def __init__(self, bounds: Any, init_bounds: Any = None) -> None:
        variables = parse_bounds(bounds)
        low, high, log, step, unordered = _columns(variables).T
        self.value_low, self.value_high = low.copy(), high.copy()

        moving = (high > low) & (high >= low + step * (1 - _LEVEL_TOLERANCE))
        self.free = np.flatnonzero(moving) if moving.any() else np.array([0])
        if not moving.any():
            # Every variable is fixed. One is kept, with a single level, so that no array is empty.
            step[0] = step[0] or 1.0
        low, high = low[self.free], high[self.free]
        self.dim = len(self.free)
        self.orders = _find_orders(variables, self.free)
        init_low, init_high = (ends[self.free] for ends in self._initial_range(init_bounds))
        init_low, init_high = np.where(self.keyed, low, init_low), np.where(self.keyed, high, init_high)
        self.step, self.log, self.unordered = step[self.free], log[self.free] > 0, unordered[self.free] > 0
        self.discrete = self.step > 0
        self.has_discrete, self.has_log = bool(self.discrete.any()), bool(self.log.any())

        self.anchor = np.where(np.isfinite(low), low, np.where(np.isfinite(high), high, 0.0))
        unit = np.where(self.discrete, self.step, 1.0)
        self.first_level = np.ceil((low - self.anchor) / unit - _LEVEL_TOLERANCE)
        self.last_level = np.floor((high - self.anchor) / unit + _LEVEL_TOLERANCE)
        self.levels = np.where(self.discrete, self.last_level - self.first_level + 1, np.inf)
        choices = self.levels.copy()
        for start, stop in self.orders:
            choices[start:stop] = np.arange(stop - start, 0, -1)
        self.size = math.prod(choices.tolist())
        high = np.where(self.discrete, self.anchor + self.last_level * unit, high)

        self.open_low, self.open_high = np.isinf(low), np.isinf(high)
        self.init_low, self.init_high = self._widened_range(np.minimum(init_low, high), np.minimum(init_high, high))
        low, high = self._widened_range(low, high)
        initial_range = self.init_high - self.init_low
        margin = np.where(self.log, _OPEN_LOG_END, _OPEN_END * np.minimum(initial_range, _WIDEST_COUNTED))
        self.low = np.where(self.open_low, self.init_low - margin, low)
        self.high = np.where(self.open_high, self.init_high + margin, high)
        self.scale = np.maximum(np.where(self.open_low | self.open_high, initial_range, high - low), 1e-300)

    @property
    def keyed(self) -> Array:
        """Which positions are keys of an order."""
        mask = np.zeros(self.dim, bool)
        for start, stop in self.orders:
            mask[start:stop] = True
        return mask

    @property
    def typical_dim(self) -> float:
        """How many variables a point uses, on average."""
        if self.conditions is None:
            return self.dim
        return float(self.active(self.sample(_TYPICAL_SAMPLES, np.random.default_rng(0))).sum(axis=1).mean())

    def set_conditions(self, conditions: Iterable[Condition]) -> None:
        """Take conditions on values. Beside an order, all variables count as used."""
        place, found = {column: index for index, column in enumerate(self.free.tolist())}, []
        for variable, switch, spans in conditions:
            if variable in place and switch in place:
                ends = np.log(np.maximum(spans, 1e-300)) if self.log[place[switch]] else np.array(spans)
                ends = ends + _SPAN_TOLERANCE * self.scale[place[switch]] * np.array([-1, 1])
                found.append(Condition(place[variable], place[switch], tuple(map(tuple, ends.tolist()))))
        if found and not self.orders:
            self.conditions = Conditions(found, self.nearest_levels((self.init_low + self.init_high) / 2))
            if (points := self._distinct_points()) is not None:  # otherwise `size` stays an upper bound
                self.size = len(points)

    def positions_of(self, column: int) -> Array:
        """The position of each level of one discrete variable."""
        return self.select(np.arange(self.dim) == column).every_point()[:, 0]

    def select(self, columns: Array) -> "Space":
        """The subspace of the positions in the mask `columns`, which must not include a key of an order."""
        part = copy.copy(self)
        part.conditions = None
        for name, table in vars(self).items():
            if isinstance(table, np.ndarray):
                setattr(part, name, (table[self.free] if name in ("value_low", "value_high") else table)[columns])
        part.dim, part.orders, part.size = len(part.free), (), math.prod(part.levels.tolist())
        part.free, part.has_discrete, part.has_log = (
            np.arange(part.dim),
            bool(part.discrete.any()),
            bool(part.log.any()),
        )
        return part

    def sample(self, n: int, rng: Rng) -> Array:
        """Uniform positions in the initial range."""
        return self.snap(self.init_low + (self.init_high - self.init_low) * rng.random((n, self.dim)))

    def clip(self, x: Array) -> Array:
        if self.keeps_nan:
            return np.minimum(np.maximum(x, self.low), self.high)
        x = np.fmax(x, self.low)
        return np.fmin(x, self.high, out=x)

    def snap(self, x: Array) -> Array:
        """The nearest allowed positions, with each inactive variable at its default."""
        snapped = self.nearest_levels(x)
        if self.orders:
            x = self.clip(x)
            for start, stop in self.orders:
                snapped[..., start:stop] = x[..., start:stop].argsort(kind="stable").argsort()
        if self.conditions is not None:
            return np.where(self.conditions.active(snapped), snapped, self.conditions.defaults)
        return snapped

    def active(self, x: Array) -> Array:
        """A mask of the variables that these snapped positions use."""
        return np.ones(x.shape, bool) if self.conditions is None else self.conditions.active(x)

    def nearest_levels(self, x: Array) -> Array:
        """Each position snapped by itself, so that an order's keys may tie."""
        x = self.clip(x)
        if self.has_discrete:
            x[..., self.discrete] = self._to_log_scale(self._values(x))[..., self.discrete]
        return x

    def cell(self, x: Array) -> Array:
        """The distance between neighbouring levels at `x`; 0 for a continuous variable."""
        return (
            np.where(self.log, self.step / self._from_log_scale(x).clip(1e-300), self.step)
            if self.has_log
            else self.step
        )

    def stride(self, x: Array) -> Array:
        """The step to a neighbouring point: to the next level or, for a key, far enough to pass the next item's key."""
        return self.cell(x) + self.keyed / 2 if self.orders else self.cell(x)

    def decode(self, x: Array) -> Array:
        """The values of snapped positions, as a new array."""
        if self.dim == len(self.value_low) and not (self.has_log or self.has_discrete):
            return x.copy()
        values = np.tile(self.value_low, (len(x), 1))
        values[:, self.free] = self.invert_orders(self._values(x))
        return values.clip(self.value_low, self.value_high)

    def encode(self, values: Array) -> Array:
        """The snapped positions of values."""
        return self.snap(self.invert_orders(self._to_log_scale(np.ascontiguousarray(values[:, self.free]))))

    def invert_orders(self, x: Array) -> Array:
        """Turn each order's keys into its items, first to last, or its items into keys. The rest stays."""
        if self.orders:
            x = x.copy()
            for start, stop in self.orders:
                x[..., start:stop] = x[..., start:stop].argsort(kind="stable")
        return x

    def every_point(self) -> Array:
        """The positions of all the points of a small discrete space."""
        if (points := self._distinct_points()) is not None:
            return points
        single = ~self.keyed
        counts = self.levels[single].astype(int).tolist()
        levels = np.zeros((math.prod(counts), self.dim))
        levels[:, single] = np.indices(counts).reshape(len(counts), len(levels)).T
        for start, stop in self.orders:
            orders = np.array(list(itertools.permutations(range(stop - start))))
            levels = levels.repeat(len(orders), axis=0)
            levels[:, start:stop] = np.tile(orders, (len(levels) // len(orders), 1))
        values = np.tile(self.value_low, (len(levels), 1))
        values[:, self.free] = self.anchor + levels * self.step
        return self.encode(values)

    def check_points(self, name: str, points: Any) -> Array:
        """A user's values as an (n, d) array, inside the bounds and with valid orders."""
        values = self._check_inside(name, points)
        for start, stop in self.orders:
            first, n = int(self.free[start]), stop - start
            invalid = (np.sort(values[:, first : first + n]) != np.arange(n)).any(axis=1)
            if invalid.any():
                row = invalid.argmax()
                lacking = np.setdiff1d(np.arange(n), values[row, first : first + n])[0]
                raise ValueError(
                    f"{name} must hold an order in entries {first} to {first + n - 1}, with each of 0 to {n - 1} once "
                    f"as Permutation({n}) asks, but point {row} lacks {lacking}."
                )
        return values

    def _distinct_points(self) -> Array | None:
        """The points of a conditional space that differ in an active variable, unless they are too many to list."""
        if self.conditions is None or not self.discrete.all():
            return None
        x = self.conditions.defaults[None]
        for column in self.conditions.order:
            used = self.active(x)[:, column]
            if (len(x) + used.sum() * self.levels[column]) * self.dim > _MOST_LISTED:
                return None
            levels = self.positions_of(column)
            varied = x[used].repeat(len(levels), axis=0)
            varied[:, column] = np.resize(levels, len(varied))
            x = np.vstack([x[~used], varied])
        return x

    def _check_inside(self, name: str, points: Any) -> Array:
        values = checks.numbers(name, points)
        d = len(self.value_low)
        if values.ndim > 2 or np.atleast_2d(values).shape[1] != d:
            raise ValueError(f"{name} must have shape ({d},) or (n, {d}), got {values.shape}.")
        values = np.atleast_2d(values)
        outside = ~(np.isfinite(values) & (values >= self.value_low) & (values <= self.value_high))
        if outside.any():
            row, column = np.argwhere(outside)[0]
            in_order = column in self.free[self.keyed]
            raise ValueError(
                f"{name} must lie within the bounds, but variable {column} of point {row} is {values[row, column]}, "
                f"outside [{self.value_low[column]}, {self.value_high[column]}]."
                + (" A Permutation's order counts its items from 0." if in_order else "")
            )
        return values

    def _initial_range(self, init_bounds: Any) -> tuple[Array, Array]:
        low, high = self.value_low, self.value_high
        if init_bounds is not None:
            ends = _columns(parse_bounds(init_bounds, "init_bounds"))[:, :2]
            if len(ends) != len(low):
                raise ValueError(
                    f"init_bounds must have a pair for each of the {len(low)} variables, got {len(ends)}."
                    + (" Repeat a Permutation there as it stands in bounds." if self.orders else "")
                )
            low, high = self._check_inside("init_bounds", ends.T)
        is_open = np.isinf(self.value_low) | np.isinf(self.value_high)
        unusable = ~(high / 2 - low / 2 < 1e300) | (is_open & (low == high))
        if unusable.any():
            raise ValueError(
                f"bounds[{unusable.argmax()}] has no finite width. Give finite bounds, or infinite ones together with "
                "init_bounds: a finite range, of some width, where the search starts."
            )
        return low, high

    def _widened_range(self, low: Array, high: Array) -> tuple[Array, Array]:
        """A range of values as positions, with half a step added at each discrete end."""
        half = self.step / 2
        return self._to_log_scale(np.where(self.log, np.maximum(low - half, low / 2), low - half)), self._to_log_scale(
            high + half
        )

    def _values(self, x: Array) -> Array:
        values = self._from_log_scale(x)
        level = np.rint((values - self.anchor) / np.where(self.discrete, self.step, 1.0))
        return np.where(self.discrete, self.anchor + self.step * level.clip(self.first_level, self.last_level), values)

    def _to_log_scale(self, values: Array) -> Array:
        return np.log(values, out=values.copy(), where=self.log) if self.has_log else values

    def _from_log_scale(self, x: Array) -> Array:
        return np.exp(x, out=x.copy(), where=self.log) if self.has_log else x


def _columns(variables: list[Variable]) -> Array:
    """A row from `_describe` for each entry of a point."""
    return np.array([_describe(item) for item in variables], float).repeat([width(item) for item in variables], axis=0)


def _find_orders(variables: list[Variable], free: Array) -> tuple[tuple[int, int], ...]:
    widths = np.array([width(item) for item in variables])
    starts = free.searchsorted(widths.cumsum() - widths)[widths > 1]
    return tuple(zip(starts.tolist(), (starts + widths[widths > 1]).tolist(), strict=True))


def _describe(variable: Variable) -> tuple[float, float, bool, float, bool]:
    """(low, high, log, step, unordered). A variable with two levels counts as unordered."""
    if isinstance(variable, Binary):
        return 0, 1, False, 1, True
    if isinstance(variable, Categorical):
        return 0, variable.n - 1, False, 1, True
    if isinstance(variable, Permutation):
        return 0, variable.n - 1, False, 1, False
    step = variable.step or 0.0
    two_levels = step > 0 and variable.high - variable.low == step
    return variable.low, variable.high, variable.log and not two_levels, step, two_levels
