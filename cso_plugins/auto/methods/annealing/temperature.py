"""The temperature of annealing. It is set to give a target acceptance rate of uphill moves, so it needs no units."""

import numpy as np

from cso_plugins.auto.evidence.clock import Clock
from cso_plugins.engine.stateful import Stateful

# The temperature is computed from this many of the latest uphill moves.
_WINDOW = 400
# It is computed again whenever one in this many of them is new.
_UPDATES_PER_WINDOW = 8
# The initial acceptance rate is this number times the cycle's evaluations for each pair of items.
_RATE_PER_SWEEP = 0.001
# The upper limit of the initial acceptance rate.
_HIGHEST_RATE = 0.05
# The lower limit of the acceptance rate.
_LOWEST_RATE = 0.002
# The rate falls as this power of the share of the cycle that remains. A higher power spends longer in the cold.
_COOLING_POWER = 1.5
# This much is added to the rate if every proposed point is known already, and less if only some are.
_REHEATING = 0.5
# The share of known points is averaged over about this many results.
_KNOWN_MEMORY = 100
# The temperatures between which the acceptance rate is interpolated, as multiples of the typical rise.
_GRID = np.geomspace(0.003, 5, 10)


class Thermostat(Stateful):
    """Cools from the start to the end of each cycle of the clock. A *rise* is an uphill move's change of energy."""

    def __init__(self, clock: Clock) -> None:
        self.clock, self.run, run = clock, clock.run, clock.run
        self.pairs = sum((stop - start) ** 2 for start, stop in run.space.orders) / 2
        self.rises, self.seen = np.empty(0), 0
        self.fresh: list[float] = []
        self.temperature = self.typical_rise = 0.0
        self.told, self.known_share = run.told, 0.0

    def count(self, n: int) -> None:
        """Count `n` results. Those that the run did not count came from the cache: the chain is revisiting points."""
        self.known_share += ((n - (self.run.told - self.told)) - n * self.known_share) / max(n, _KNOWN_MEMORY)
        self.told, self.known_share = self.run.told, max(self.known_share, -1.0)

    def observe_rise(self, rise: float) -> None:
        """Record an uphill move, and update the temperature if that is due."""
        self.fresh.append(rise)
        if len(self.fresh) > len(self.rises) // _UPDATES_PER_WINDOW:
            self.rises, self.fresh = np.append(self.rises, self.fresh)[-_WINDOW:], []
            done, length = self.clock.cycle()
            target = min(_HIGHEST_RATE, _RATE_PER_SWEEP * length / self.pairs) * (1 - done) ** _COOLING_POWER
            target += _REHEATING * max(self.known_share, 0.0) ** 2
            # The lower quartile is used, since many rises may be penalties.
            self.typical_rise = float(np.sort(self.rises)[len(self.rises) // 4])
            temperatures = self.typical_rise * _GRID
            accepted = np.exp(-self.rises / temperatures[:, None]).mean(axis=1)
            log_multiple = np.interp(np.log(max(target, _LOWEST_RATE)), np.log(accepted + 1e-300), np.log(_GRID))
            self.temperature = self.typical_rise * float(np.exp(log_multiple))
