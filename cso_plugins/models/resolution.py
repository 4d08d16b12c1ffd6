"""How finely the objective reports its values: to so many significant digits or decimals, or in single precision."""

import math

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.stateful import Stateful

# Values are read to this many digits, so that 1 - 0.93 counts as 0.07 although its last bits are not those of 0.07.
_DIGITS_READ = 12
# The estimate needs this many distinct values, since fewer may be round numbers by chance.
_FEWEST_VALUES = 3
# It uses this many of the latest ones.
_MOST_VALUES = 12
# The relative resolution of float32.
_SINGLE_PRECISION = 1e-7
# The relative resolution of float64.
_DOUBLE_PRECISION = 2e-16


class Resolution(Stateful):
    """`recent` maps each of the latest distinct values to its digits, its decimals and whether float32 holds it."""

    def __init__(self, values: Array) -> None:
        self.recent: dict[str, tuple[int, int, bool]] = {}
        self.digits, self.decimals, self.precision = _DIGITS_READ, 0, _DOUBLE_PRECISION
        self.is_stale = False
        for value in values[-_MOST_VALUES:].tolist():
            self.observe(value)

    def observe(self, value: float) -> None:
        if not (value and math.isfinite(value)):
            return
        text = f"{abs(value):.{_DIGITS_READ - 1}e}"
        mantissa, exponent = text.split("e")
        digits = len(mantissa.rstrip("0")) - 1
        self.recent[text] = digits, digits - 1 - int(exponent), float(np.float32(value)) == value
        self.is_stale = len(self.recent) >= _FEWEST_VALUES
        if len(self.recent) > _MOST_VALUES:
            del self.recent[next(iter(self.recent))]

    def at(self, value: float) -> float:
        """The distance from a value of this size to the next that the objective can report."""
        size = abs(float(value)) if math.isfinite(value) else 0.0
        if self.is_stale:
            digits, decimals, single = zip(*self.recent.values(), strict=True)
            self.digits, self.decimals, self.is_stale = max(digits), max(decimals), False
            self.precision = _SINGLE_PRECISION if all(single) else _DOUBLE_PRECISION
        if self.digits >= _DIGITS_READ - 1:
            return self.precision * size
        last_digit = math.floor(math.log10(size)) + 1 - self.digits if size else -math.inf
        return max(self.precision * size, 10.0 ** max(last_digit, -self.decimals))
