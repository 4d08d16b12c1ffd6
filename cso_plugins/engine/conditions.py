"""Which variables a point uses, where that depends on the values of others, as a learner's settings do on the learner.

A variable that a point does not use is *inactive*. `Space.snap` puts it in the middle of its range, as SMAC gives it a
default (Hutter, Hoos and Leyton-Brown 2011). Points that differ only in inactive variables are then one point, to the
memory of repeats and to every model.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import reduce
from graphlib import TopologicalSorter
from operator import or_
from typing import NamedTuple

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.stateful import Stateful


class Condition(NamedTuple):
    """A `variable` is active only if the `switch` is, and has a value in one of the (low, high) `spans`.

    Both are columns of a point. A variable with several conditions needs all of them.
    """

    variable: int
    switch: int
    spans: tuple[tuple[float, float], ...]


class Conditions(Stateful):
    """Conditions in a space's positions. `defaults` are those of inactive variables, and `switches` is a mask.

    Each of the `rules` is a switch, its spans, and the variables that it governs. A switch's
    own rules come before those that it governs.
    """

    def __init__(self, conditions: Iterable[Condition], defaults: Array) -> None:
        governed, parents = defaultdict(list), defaultdict(list)
        for variable, switch, spans in conditions:
            governed[switch, spans].append(variable)
            parents[variable].append(switch)
        order = {each: place for place, each in enumerate(TopologicalSorter(parents).static_order())}
        self.rules = [
            (switch, spans, np.array(governed[switch, spans]))
            for switch, spans in sorted(governed, key=lambda rule: order[rule[0]])
        ]
        self.defaults = defaults
        self.switches = np.isin(np.arange(len(defaults)), [switch for switch, _ in governed])

    def active(self, x: Array) -> Array:
        """A mask of the variables that these snapped positions use."""
        columns, active = x.T, np.ones(x.shape[::-1], bool)
        for switch, spans, variables in self.rules:
            value = columns[switch]
            holds = reduce(or_, ((low <= value) & (value <= high) for low, high in spans))
            active[variables] &= holds & active[switch]
        return np.ascontiguousarray(active.T)
