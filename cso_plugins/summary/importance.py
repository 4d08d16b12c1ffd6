"""Which variables changed the value most over their ranges, and which hardly did.

A Gaussian process is fitted to points that lie well apart, three times, each time without a third of them. Nothing
is said unless it predicts the points that were left out, and all three fits agree.
"""

from typing import NamedTuple

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.space import Space
from cso_plugins.engine.variables import Binary, Categorical, Permutation, Real
from cso_plugins.models.regression import Encoding, GaussianProcess, Posterior
from cso_plugins.summary.observations import Observations, ObservedVariable, listed

_FOLDS = 3
_FIT_STEPS = 25
_MOST_OBJECTIVES = 3
_MOST_POSITIONS = 60
# It takes this many points, and this many more for each variable.
_FEWEST_POINTS = 9
_POINTS_PER_VARIABLE = 3
# The values have a heavy tail if the largest lies this many times as far above the lowest as the upper quartile.
_HEAVY_TAIL = 20
# The quartile is that of the first points of the sample, since the later ones crowd where the values are low.
_WIDEST_SPREAD = 20
# The share of the variance that the process must predict, to name the variables that matter most, and least.
_FIT_FOR_MOST = 0.85
_FIT_FOR_LEAST = 0.95
# Each variable that matters most has at least this many times the effect of any other, and this share of the largest.
_LEAD = 3.0
_LEAST_SHARE_OF_LARGEST = 0.1
# A variable hardly matters if it accounts for less than this share of the variance.
_NEGLIGIBLE = 0.003
# It must have been tried over this share of its range, and varied by this standard deviation, as a share of its range,
# beyond what the others predict.
_LEAST_COVER = 0.8
_LEAST_VARIATION = 0.1
# The total effects are estimated on this many points.
_SAMPLES = 256


class Effects(NamedTuple):
    """Each variable's share of the total effects in each fit, and the share of the variance that the fits predict."""

    shares: Array
    predicted: float


class Importance(NamedTuple):
    """The variables that mattered most for each objective, the largest effect first, and those that hardly did."""

    leaders: list[list[ObservedVariable]]
    negligible: list[ObservedVariable]


def judge(seen: Observations) -> Importance:
    """In a conditional space, among the points that use the same variables as the result."""
    rows = seen.spread_valued[seen.in_branch[seen.spread_valued]]
    variables = [each for each in seen.free_variables if seen.used(each, rows)]
    if not seen.in_branch.all():  # the switches are the same throughout
        variables = [each for each in variables if len(np.unique(seen.rows.x[rows, each.column])) > 1]
    has_enough = len(rows) >= _FEWEST_POINTS + _POINTS_PER_VARIABLE * len(variables)
    if len(variables) < 2 or not has_enough or seen.space.dim > _MOST_POSITIONS or seen.n_objectives > _MOST_OBJECTIVES:
        return Importance([], [])
    x, leaders = seen.space.encode(seen.rows.x[rows]), []
    is_negligible = np.array([_was_varied(each, seen.unit_x[rows]) for each in variables])
    for values in seen.rows.values[rows].T:
        effects = _estimate(seen.space, variables, x, _targets(values))
        leaders.append([] if effects is None else [variables[index] for index in _leaders(effects.shares)])
        if effects is None or effects.predicted < _FIT_FOR_LEAST:
            is_negligible[:] = False
        else:
            is_negligible &= effects.shares.max(axis=0) < _NEGLIGIBLE
    return Importance(leaders, [variables[index] for index in np.flatnonzero(is_negligible)])


def describe(seen: Observations, importance: Importance) -> list[str]:
    lines, scope = (
        [],
        "" if seen.in_branch.all() else f", among {seen.wording.evaluation}s with the best one's parameters",
    )
    for objective, leaders in enumerate(importance.leaders):
        if names := [each.name for each in leaders]:
            label = "Mattered most" if seen.n_objectives == 1 else f"Mattered most for objective {objective}"
            ranges = "its range" if len(names) == 1 else "their ranges"
            lines.append(f"{label}: {listed(names)}{scope}. Choose {ranges} with care.")
    if names := [each.name for each in importance.negligible]:
        them = "it at its best value" if len(names) == 1 else "them at their best values"
        unless = ", unless a constraint depends on that" if seen.rows.constraints.shape[1] else ""
        lines.append(
            f"Hardly mattered: {listed(names)}, compared with the others{scope}. Fix {them} to search faster{unless}."
        )
    return lines


def _targets(values: Array) -> Array:
    """The values from 0 to 1, or their logarithm if a few dwarf the rest."""
    excess = (values - values.min()) / np.ptp(values)
    upper_quartile = np.quantile(excess[:_WIDEST_SPREAD], 0.75)
    return np.log(excess + (np.median(excess) or upper_quartile)) if 0 < upper_quartile < 1 / _HEAVY_TAIL else excess


def _estimate(space: Space, variables: list[ObservedVariable], x: Array, targets: Array) -> Effects | None:
    """None unless the fits predict the points that they were not given."""
    folds = [np.arange(len(x)) % _FOLDS == fold for fold in range(_FOLDS)]
    if not np.isfinite(targets).all() or any(not np.ptp(targets[~held_out]) for held_out in folds):
        return None
    encoding = Encoding(space)
    encoding.focus(x, space.init_low + space.scale / 2, space.scale)
    features, effects, predicted = encoding.features(x), [], 1.0
    for held_out in folds:
        process = GaussianProcess(encoding)
        process.fit(features[~held_out], targets[~held_out], _FIT_STEPS)
        posterior = process.condition(features[~held_out], targets[~held_out])
        errors = posterior.predict(features[held_out])[0] - targets[held_out]
        predicted -= errors @ errors / (len(x) * targets.var())
        if not predicted >= _FIT_FOR_MOST:
            return None
        effects.append(_total_effects(posterior, variables, x))
    return Effects(effects / np.sum(effects, axis=1, keepdims=True), predicted)


def _total_effects(posterior: Posterior, variables: list[ObservedVariable], x: Array) -> list[float]:
    """The mean squared change when one variable is drawn anew: Sobol's total effect, as Jansen (1999) estimates it."""
    rng, features = np.random.default_rng(0), posterior.model.encoding.features
    first, second = (_draw(variables, x, rng) for _ in range(2))
    before, effects = posterior.predict(features(first))[0], []
    for each in variables:
        changed = first.copy()
        changed[:, each.positions] = second[:, each.positions]
        effects.append(float(((posterior.predict(features(changed))[0] - before) ** 2).mean()))
    return effects


def _draw(variables: list[ObservedVariable], x: Array, rng: np.random.Generator) -> Array:
    """Points whose variables are independent, and uniform over what was tried."""
    points = rng.uniform(x.min(axis=0), x.max(axis=0), (_SAMPLES, x.shape[1]))
    for each in variables:
        if isinstance(each.variable, Permutation | Categorical | Binary) or each.variable.step:
            points[:, each.positions] = rng.choice(np.unique(x[:, each.positions], axis=0), _SAMPLES)
    return points


def _leaders(shares: Array) -> list[int]:
    """The variables above the widest gap in the effects, the largest first. It is empty if there is no clear gap."""
    mean = shares.mean(axis=0)
    order = mean.argsort()[::-1]
    counts = [n for n in range(1, len(order)) if mean[order[n - 1]] >= _LEAST_SHARE_OF_LARGEST * mean.max()]
    shares = np.maximum(shares, _NEGLIGIBLE)
    leads = {n: (shares[:, order[:n]].min(axis=1) / shares[:, order[n:]].max(axis=1)).min() for n in counts}
    n = max(leads, key=leads.__getitem__, default=0)
    return order[:n].tolist() if n and leads[n] >= _LEAD else []


def _was_varied(observed: ObservedVariable, x: Array) -> bool:
    """Whether an effect could have shown: the whole range was tried, and the variable moved apart from the others."""
    own = x[:, observed.positions]
    if isinstance(observed.variable, Categorical) and len(np.unique(own)) < observed.variable.n:
        return False
    if isinstance(observed.variable, Real) and not observed.variable.step and np.ptp(own) < _LEAST_COVER:
        return False
    others = np.column_stack([np.delete(x, observed.positions, axis=1), np.ones(len(x))])
    return bool((own - others @ np.linalg.lstsq(others, own)[0]).std() >= _LEAST_VARIATION)
