"""A swarm's variables, and the conditions under which trials use them, as far as the finished trials show."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.conditions import Condition, Spans
from optuna_cso.outcomes import TrialOutcome
from optuna_cso.parameters import Parameters
from optuna_cso.ranges import Point, Range

Rule = dict[str, Spans]  # the values that each switch must have

# A rule has at most this many switches. With more, chance would explain anything.
_MOST_SWITCHES = 2
# A number with more levels than this is a switch only by a threshold, and only once this many trials lie on each side.
_FEW_LEVELS, _FEWEST_ON_A_SIDE = 12, 3
# A parameter was dropped from the objective once so many trials in a row have left it out against its rule.
_DROPPED_AFTER = 5


@dataclass(frozen=True)
class Layout:
    """`ranges` holds the variables by key. A key is a parameter's name, unless that has a range for each branch.

    Attributes:
        names: The name of each key that is not one.
        rules: For each variable that only some trials use.
        added: For each variable that the objective has gained, the trials that would have used it.
        resting: The parameters that are not searched, since they were dropped or have never been used.
    """

    ranges: dict[str, Range]
    names: dict[str, str] = field(default_factory=dict)
    rules: dict[str, Rule] = field(default_factory=dict)
    added: dict[str, frozenset[int]] = field(default_factory=dict)
    resting: frozenset[str] = frozenset()

    @classmethod
    def learn(cls, parameters: Parameters, pins: Point, outcomes: Sequence[TrialOutcome]) -> Self:
        """`outcomes` are in the order that they finished."""
        free = parameters.free(pins)
        if not any(outcome.valued for outcome in outcomes):
            return cls(free)
        table, ranges, names, rules, added, resting = _Table(free, outcomes), {}, {}, {}, {}, set()
        for name, span in free.items():
            if not parameters[name].declared and (branches := table.branches(name)):
                for index, (own, rule) in enumerate(branches.items()):
                    key = f"{name}\0{index}"
                    ranges[key], names[key], rules[key] = own, name, rule
                continue
            if not len(uses := np.flatnonzero(table.used[name])):
                resting.add(name)
                continue
            rule, lacking = table.explain(name)
            before, between, after = np.split(lacking, uses[[0, -1]])
            # One that comes and goes has a condition that no rule can express. The objective has not changed.
            if not between.any() and after.sum() >= _DROPPED_AFTER:
                resting.add(name)
                continue
            ranges[name] = span
            if rule:
                rules[name] = rule
            if not between.any() and before.any():
                added[name] = frozenset(outcomes[row].number for row in np.flatnonzero(before).tolist())
        rules = {key: {name: rule[name] for name in rule if name in ranges} for key, rule in rules.items()}
        return cls(ranges, names, rules, added, frozenset(resting))

    def conditions(self) -> list[Condition]:
        column = {key: index for index, key in enumerate(self.ranges)}
        return [
            Condition(column[key], column[switch], spans)
            for key, rule in self.rules.items()
            for switch, spans in rule.items()
        ]

    def keyed(self, outcome: TrialOutcome) -> Point:
        """The trial's values by key."""
        if not self.names:
            return outcome.params
        own = {key: name for key, name in self.names.items() if name in outcome.params}
        own = {key: name for key, name in own.items() if Range.of(outcome.distributions[name]) == self.ranges[key]}
        return outcome.params | {key: outcome.params[name] for key, name in own.items()}

    def named(self, point: Point) -> Point:
        """A point by name. Of a name's several variables, the one that is active gives the value."""
        named = {key: value for key, value in point.items() if key not in self.names}
        return named | {name: point[key] for key, name in self.names.items() if self._is_active(key, point)}

    def is_outdated(self, outcome: TrialOutcome) -> bool:
        """Whether the trial ran an earlier objective, before a parameter was added or dropped."""
        lacks_one = any(outcome.number in numbers for numbers in self.added.values())
        return lacks_one or not self.resting.isdisjoint(outcome.params)

    def surprises(self, outcome: TrialOutcome) -> tuple[bool, bool]:
        """Whether the trial used a variable against the rules; and whether it left one out, or had another range."""
        point, ranges = self.keyed(outcome), self.ranges
        active = {key for key in ranges if self._is_active(key, point)}
        expected = {self.names.get(key, key) for key in active if key in point}
        known = self.resting | {self.names.get(key, key) for key in ranges}
        differs = any(
            Range.of(each) != ranges.get(name) for name, each in outcome.distributions.items() if name in active
        )
        return bool(known.intersection(point) - expected), differs or (outcome.valued and not active <= point.keys())

    def _is_active(self, key: str, point: Point) -> bool:
        return all(
            switch in point
            and any(low <= point[switch] <= high for low, high in spans)
            and self._is_active(switch, point)
            for switch, spans in self.rules.get(key, {}).items()
        )


class _Table:
    """The trials' values, with NaN for a parameter that a trial did not use.

    Only a trial with a value shows that it did not need a parameter. One that failed may just not have come so far.
    """

    def __init__(self, ranges: dict[str, Range], outcomes: Sequence[TrialOutcome]) -> None:
        self._outcomes = outcomes
        self._values = {name: np.array([each.params.get(name, math.nan) for each in outcomes]) for name in ranges}
        self.used = {name: ~np.isnan(values) for name, values in self._values.items()}
        # Of two switches that explain as much, the likelier is a choice, then an outer one, then one with fewer levels.
        order = {
            name: (span.kind != "categorical", -self.used[name].sum(), span.levels) for name, span in ranges.items()
        }
        self._ranges = {name: ranges[name] for name in sorted(ranges, key=order.__getitem__)}
        self._switches_of: dict[str, Iterable[str]] = {}
        self.valued = np.array([outcome.valued for outcome in outcomes])

    def branches(self, name: str) -> dict[Range, Rule]:
        """The rule for each of a parameter's ranges, if it has several and choices decide among them."""
        rows = defaultdict(list)
        for row in np.flatnonzero(self.used[name]).tolist():
            rows[self._outcomes[row].distributions[name]].append(row)
        rules = {}
        for distribution in rows if 1 < len(rows) <= _FEW_LEVELS else ():
            used, span = np.isin(np.arange(len(self.valued)), rows[distribution]), Range.of(distribution)
            rules[span], lacking = self._fit(name, used, (self.valued | self.used[name]) & ~used, choices_only=True)
            if lacking.any() or not span.searchable:
                return {}
        self._switches_of[name] = {switch for rule in rules.values() for switch in rule}
        return rules

    def explain(self, name: str) -> tuple[Rule, Array]:
        """A parameter's rule, and a mask of the trials that lack the parameter in spite of it.

        If no rule accounts for all the trials, those before the first use are set aside: it may have been added.
        """
        used = self.used[name]
        absent = self.valued & ~used
        rule, lacking = self._fit(name, used, absent)
        if lacking.any():
            rule, _ = self._fit(name, used, absent & (used.cumsum() > 0))
            lacking = absent
            for switch, spans in rule.items():
                lacking = lacking & self._allows(switch, spans)
        self._switches_of[name] = rule
        return rule, lacking

    def _fit(self, name: str, used: Array, absent: Array, choices_only: bool = False) -> tuple[Rule, Array]:
        """Greedily, the switches that rule out the most `absent` trials and no `used` one; and the trials left."""
        rule: Rule = {}
        while absent.any() and len(rule) < _MOST_SWITCHES:
            best: Rule = {}
            fewest = absent
            for switch, span in self._ranges.items():
                if not fewest.any() or (choices_only and span.kind != "categorical"):
                    break
                if (spans := self._spans(switch, used, absent)) and not self._depends(switch, name):
                    left = absent & self._allows(switch, spans)
                    if left.sum() < fewest.sum():
                        best, fewest = {switch: spans}, left
            if not best:
                break
            rule, absent = rule | best, fewest
        return rule, absent

    def _spans(self, switch: str, used: Array, absent: Array) -> Spans:
        """The switch's values in the `used` trials. A number's span is open where no trial says otherwise."""
        span, values, present = self._ranges[switch], self._values[switch], self.used[switch]
        first = present.argmax()  # the switch itself may have been added
        inside = values[first:][used[first:]]
        if not len(inside) or math.isnan(low := float(inside.min())) or span.levels < 2:
            return ()
        if span.kind == "categorical":
            return tuple((level, level) for level in sorted(set(inside.tolist())))
        high, outside = float(inside.max()), values[absent]
        below, above = np.count_nonzero(outside < low), np.count_nonzero(outside > high)
        is_threshold = max(below, above) == len(outside) and min(len(inside), len(outside)) >= _FEWEST_ON_A_SIDE
        if span.levels > _FEW_LEVELS and not is_threshold:
            return ()
        return ((low if below else -math.inf, high if above else math.inf),)

    def _allows(self, switch: str, spans: Spans) -> Array:
        values = self._values[switch]
        return np.any([(low <= values) & (values <= high) for low, high in spans], axis=0)

    def _depends(self, switch: str, name: str) -> bool:
        """Rules must not form a circle."""
        return switch == name or any(self._depends(each, name) for each in self._switches_of.get(switch, ()))
