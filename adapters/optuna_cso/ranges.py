"""optuna's distributions as ranges of plain numbers. A categorical value is its index."""

import hashlib
import math
from dataclasses import dataclass, replace
from typing import Any, Self

from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from cso_plugins import Categorical, Integer, Real

Point = dict[str, float]

_WIDEST = 1e300


@dataclass(frozen=True)
class Range:
    """`kind` is "float", "int" or "categorical". `step` is None where any number between the ends will do."""

    kind: str
    low: float
    high: float
    log: bool = False
    step: float | None = None

    @classmethod
    def of(cls, distribution: BaseDistribution) -> Self:
        if isinstance(distribution, CategoricalDistribution):
            return cls("categorical", 0, len(distribution.choices) - 1, step=1)
        if isinstance(distribution, FloatDistribution | IntDistribution):
            kind = "int" if isinstance(distribution, IntDistribution) else "float"
            return cls(kind, distribution.low, distribution.high, bool(distribution.log), distribution.step)
        raise ValueError(f"Expected a float, int or categorical distribution of optuna's, got {distribution!r}.")

    @property
    def searchable(self) -> bool:
        return self.high - self.low < _WIDEST

    @property
    def levels(self) -> float:
        """How many values it has."""
        return round((self.high - self.low) / self.step) + 1 if self.step else math.inf

    def variable(self) -> Real | Integer | Categorical:
        if self.kind == "categorical":
            return Categorical(int(self.high) + 1)
        if self.kind == "int":
            return Integer(float(self.low), float(self.high), self.log, int(self.step or 1))
        return Real(self.low, self.high, self.log, self.step)

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def is_near(self, value: float) -> bool:
        """Whether the value is within a quarter of the width from the range."""
        if self.holds(value):
            return True
        return self.kind != "categorical" and self._stretched(self.low, -1) <= value <= self._stretched(self.high, 1)

    def nearest(self, value: float) -> float:
        if self.step is not None:
            value = self.low + round((value - self.low) / self.step) * self.step
        return min(max(value, self.low), self.high)

    def draw(self, *key: Any) -> float:
        """A uniform value that depends on nothing but the key, so every process draws the same."""
        return self.at(int.from_bytes(hashlib.blake2b(repr(key).encode(), digest_size=8).digest()) / 2**64)

    def at(self, share: float) -> float:
        """The value at this share of the way from `low` to `high`."""
        half = (self.step or 0) / 2
        low, high = self.low - half, self.high + half
        if self.log:
            return self.nearest(math.exp(math.log(low) * (1 - share) + math.log(high) * share))
        return self.nearest(low * (1 - share) + high * share)

    def is_like(self, other: Self) -> bool:
        """Whether the two can have a hull."""
        return self == other if self.kind == "categorical" else (self.kind, self.log) == (other.kind, other.log)

    def hull(self, other: Self) -> Self:
        """The smallest range with every value of both."""
        step = self.step
        if self.kind == "int":
            step = math.gcd(int(self.step or 1), int(other.step or 1), int(self.low - other.low))
        elif step != other.step or (step and abs(math.remainder(self.low - other.low, step)) > 1e-8 * step):
            step = None
        return replace(self, low=min(self.low, other.low), high=max(self.high, other.high), step=step)

    def with_room_beyond(self, inner: Self) -> Self:
        """This range, longer by a quarter at each end that lies outside `inner`."""
        low = self._stretched(self.low, -1) if self.low < inner.low else self.low
        high = self._stretched(self.high, 1) if self.high > inner.high else self.high
        if self.step is not None:
            low = self.low - (self.low - low) // self.step * self.step
            high = self.high + (high - self.high) // self.step * self.step
        roomy = replace(self, low=max(low, 1) if self.log and self.step else low, high=high)
        return roomy if roomy.searchable and (roomy.low > 0 or not self.log) else self

    def _stretched(self, end: float, direction: int) -> float:
        if self.log:
            return end * (self.high**0.25 / self.low**0.25) ** direction
        return end + direction * (self.high - self.low) / 4
