"""A parametrization as the engine's variables, and its candidates as rows of numbers."""

from collections.abc import Iterator
from functools import reduce
from itertools import accumulate, pairwise
from operator import getitem
from typing import Any

import numpy as np
from nevergrad.parametrization import helpers
from nevergrad.parametrization import parameter as p
from nevergrad.parametrization.choice import BaseChoice
from nevergrad.parametrization.container import Container
from nevergrad.parametrization.utils import float_penalty

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.conditions import Condition
from nevergrad_cso import private
from nevergrad_cso.leaves import Leaf, leaf_of

Path = tuple[Any, ...]


class ParameterSpace:
    """The parameters inside every option of a choice are variables too. `conditions` says when they are active."""

    def __init__(self, parametrization: p.Parameter) -> None:
        self.parametrization = parametrization
        found = list(_leaves(parametrization, ()))
        spans = pairwise(accumulate((leaf.ends.shape[1] for _, leaf in found), initial=0))
        self.parts = [(path, leaf, slice(*span)) for (path, leaf), span in zip(found, spans, strict=True)]
        self.variables = [variable for _, leaf in found for variable in leaf.variables]
        ends = np.hstack([leaf.ends for _, leaf in found])
        self.low, self.high, self.init_bounds = ends[0], ends[1], ends[2:].T

    def conditions(self) -> list[Condition]:
        """A choice with repetitions sets none, as several of its options may be in use."""
        spans = {path: span for path, _, span in self.parts}
        found = []
        for path, span in spans.items():
            for depth in range(len(path) - 1):
                outer, option = path[:depth], path[depth + 1]
                if path[depth] == "choices" and isinstance(reduce(getitem, outer, self.parametrization), BaseChoice):
                    index = spans.get((*outer, "indices"))
                    if index is not None and index.stop - index.start == 1:
                        columns = range(span.start, span.stop)
                        found += [Condition(column, index.start, ((option, option),)) for column in columns]
        return found

    def initial(self) -> Array:
        """The initial value. A choice takes its likeliest option: what it last drew may predate the seed."""
        child = self.parametrization.spawn_child()
        with helpers.deterministic_sampling(child):
            return self.read(child)

    def candidate(self, x: Array) -> p.Parameter:
        child = self.parametrization.spawn_child()
        for path, leaf, span in self.parts:
            leaf.write(reduce(getitem, path, child), x[span])
        return child

    def read(self, candidate: p.Parameter) -> Array:
        x = np.concatenate([leaf.read(reduce(getitem, path, candidate)) for path, leaf, _ in self.parts])
        return np.minimum(np.maximum(x, self.low), self.high)


def with_choices_held(candidate: p.Parameter) -> p.Parameter:
    """An answer's children keep its choices, as long as they do not mutate. Those of other candidates draw anew."""
    if isinstance(candidate, p.Data):
        for layer in private.SoftmaxSampling.filter_from(candidate):
            layer.deterministic |= bool((private.raw(candidate).argmax(axis=1) == candidate.value).all())
    for child in private.contents_of(candidate).values():
        with_choices_held(child)
    return candidate


def cheap_constraints(parameter: p.Parameter) -> list[float]:
    """The value of each cheap constraint, on this parameter or inside it; above 0 where it is violated."""
    answers = [check(parameter.value) for check in private.cheap_constraints_of(parameter)]
    values = [-answer if isinstance(answer, float) and answer > 0 else float_penalty(answer) for answer in answers]
    for child in private.contents_of(parameter).values():
        values += cheap_constraints(child)
    return values


def _leaves(
    parameter: p.Parameter, path: Path, choice: p.TransitionChoice | None = None
) -> Iterator[tuple[Path, Leaf]]:
    if isinstance(parameter, Container):
        transition = isinstance(parameter, p.TransitionChoice)
        for key, child in sorted(private.contents_of(parameter).items()):
            if not (transition and key == "transitions"):  # they steer nevergrad's mutations, not the value
                yield from _leaves(child, (*path, key), parameter if transition and key == "indices" else None)
    elif parameter.dimension:
        yield path, leaf_of(parameter, choice)
