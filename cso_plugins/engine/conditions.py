"""Which variables a point uses, where that depends on the values of others, as a learner's settings do on the learner.

A variable that a point does not use is *inactive*. `Space.snap` puts it in the middle of its range, as SMAC gives it a
default (Hutter, Hoos and Leyton-Brown 2011). Points that differ only in inactive variables are then one point, to the
memory of repeats and to every model.
"""

from collections.abc import Iterable
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.stateful import Stateful

Spans = tuple[tuple[float, float], ...]


class Condition(NamedTuple):
    """A `variable` is active only if the `switch` is, and has a value in one of the (low, high) `spans`.

    Both are columns of a point, and the spans do not overlap. A variable with several conditions needs all of them.
    """

    variable: int
    switch: int
    spans: Spans


class Conditions(Stateful):
    """Conditions in a space's positions. `defaults` are those of inactive variables, and `switches` is a mask.

    `order` lists the positions, each after its switches. `columns`, `low` and `high` describe every span. `counts`
    marks the variables for which a span meets a condition, their own or a switch's, and `needed` is how many they have.
    """

    def __init__(self, conditions: Iterable[Condition], defaults: Array) -> None:
        rules: list[set[tuple[int, Spans]]] = [set() for _ in defaults]
        for variable, switch, spans in conditions:
            rules[variable].add((switch, spans))
        parents = {variable: sorted(switch for switch, _ in own) for variable, own in enumerate(rules)}
        self.order = list(TopologicalSorter(parents).static_order())
        for variable in self.order:
            rules[variable].update(*(rules[switch] for switch in parents[variable]))
        table = [(rule, span) for rule in sorted(set().union(*rules)) for span in rule[1]]
        self.columns = np.array([switch for (switch, _), _ in table])
        self.low, self.high = np.array([span for _, span in table]).T.copy()
        self.counts = np.array([[rule in own for own in rules] for rule, _ in table], float)
        self.needed = np.array([len(own) for own in rules], float)
        self.defaults, self.switches = defaults, np.isin(np.arange(len(defaults)), self.columns)

    def active(self, x: Array) -> Array:
        """A mask of the variables that these snapped positions use."""
        values = x[..., self.columns]
        return ((self.low <= values) & (values <= self.high)) @ self.counts == self.needed
