"""The plan of a run: which mode gets the next evaluation. A mode itself says only whether it has a point to give.

1. `TURNS` are the opening and the finish. The first of them that is due has the evaluation to itself.
2. Otherwise the `SEARCHES` share the evaluations by weight, where the main search of a problem has 1. A search may
   *lead*, when it is likely to gain much in few evaluations. The other searches then wait.
3. The `SIDE_JOBS` never wait. Their weights are relative to all the searches together.
"""

import math
from collections.abc import Callable
from typing import Any

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.evidence.landscape import NEARLY_ADDITIVE, RIPPLED, RUGGED
from cso_plugins.auto.methods.annealing import Annealing
from cso_plugins.auto.methods.bayesian import BayesianSearch
from cso_plugins.auto.methods.branches import BranchSearch
from cso_plugins.auto.methods.brent_step import BrentStep
from cso_plugins.auto.methods.cma_es import RestartedCma
from cso_plugins.auto.methods.descent import LeadingDescent, Multistart, QuasiNewton
from cso_plugins.auto.methods.evolution import FrontEvolution
from cso_plugins.auto.methods.exploration import CoordinateSteps, Exploration, Middle
from cso_plugins.auto.methods.groups import GroupSearch
from cso_plugins.auto.methods.mutation import Mutation
from cso_plugins.auto.methods.refinement import Refinement
from cso_plugins.auto.methods.resampling import Resampling
from cso_plugins.auto.methods.smoothness import FirstStep, SmoothnessTest
from cso_plugins.auto.methods.zoom import Zoom
from cso_plugins.auto.mode import Mode
from cso_plugins.engine import ranking
from cso_plugins.engine.run import Run

LEADS = math.inf

# The opening. How long the Gaussian process is used sets its pace.

# The most results for which Gaussian processes are used. Their cost grows with the cube of this.
_MOST_MODELLED = 200
# With more variables than this, each proposal costs more, so they are used for fewer results.
_CHEAP_VARIABLES = 200
# Above this budget the evaluations are taken to be cheap, and the model is used for fewer results, by its square.
_SHORT_RUN = 500
# The results that come before the first tiny step: two random points, and the middle of the ranges.
_BEFORE_FIRST_STEP = 3
# With more variables than this, the model's own choices gain sooner than steps along each variable.
_FEW_VARIABLES = 7
# The size of a space-filling design for a rough objective. Fewer points mislead the models, and more are wasted.
_ROUGH_DESIGN = 9
# The same for several objectives.
_FRONT_DESIGN = 11


def first_size(run: Run, without: tuple[str, ...]) -> int:
    """The random points to begin with: 4 orders, 2 points if a Gaussian process follows, otherwise 5 + min(d, 25)."""
    if run.space.orders:
        return 4
    size = 5 + min(run.space.dim, 25)
    return 2 if BayesianSearch.label not in without and _affordable_results(run, run.budget or 0) > 2 * size else size


def has_branches(evidence: Evidence) -> bool:
    """Whether each branch of a conditional space gets a search of its own."""
    return BranchSearch.suits(evidence) and BranchSearch.label not in evidence.settings.without


def _affordable_results(run: Run, length: float) -> float:
    """Several objectives keep their models in a run of any length, since evolution is slow to start."""
    most = _MOST_MODELLED * min(1, _CHEAP_VARIABLES / run.space.dim) ** 2
    return most if run.n_objectives > 1 else most / max(1, length / _SHORT_RUN) ** 2


def _modelled_results(evidence: Evidence) -> float:
    """The number of results for which the model is used. In a long run that is few, unless descents cannot work."""
    if BayesianSearch.label in evidence.settings.without:
        return 0
    # Progress alone may count generations, which are short while the model works, so it can only shorten a budget.
    length = min(evidence.run.budget or 0, evidence.clock.horizon)
    affordable = _affordable_results(evidence.run, length)
    if evidence.seems_rough or evidence.run.n_objectives > 1:
        return affordable
    # On a smooth objective the model fades out by twice a short run, but the first step is still taken.
    return min(affordable, max(_BEFORE_FIRST_STEP + 1, affordable * (2 - length / _SHORT_RUN)))


def _opening_length(evidence: Evidence) -> float:
    """The number of first results for which the model leads. It yields early to a descent that has room to finish."""
    dim = evidence.space.dim
    return min(2 * dim + 3 if _descent_has_room(evidence) else max(30, 5 * dim), _modelled_results(evidence))


def _descent_has_room(evidence: Evidence) -> bool:
    return (evidence.clock.length or 0) >= max(100, 30 * evidence.space.dim) and not evidence.seems_rough


def _first_step_is_due(evidence: Evidence, mode: FirstStep) -> bool:
    return evidence.history.count >= _BEFORE_FIRST_STEP and evidence.run.told < _opening_length(evidence)


def _smoothness_test_is_due(evidence: Evidence, mode: SmoothnessTest) -> bool:
    """After the opening. While ties show plateaus, a short run has better uses for its evaluations."""
    told = evidence.run.told
    if mode.has_begun:
        return True
    if told < (_modelled_results if evidence.landscape.has_ties else _opening_length)(evidence):
        return False
    return evidence.clock.remaining > min(2 * evidence.space.dim + 6, 40)


def _middle_is_due(evidence: Evidence, mode: Mode) -> bool:
    """Unless a warm start has shown the model enough."""
    return len(evidence.first_x) < min(_opening_length(evidence), _ROUGH_DESIGN - 1 + evidence.run.parallel)


def _coordinate_steps_are_due(evidence: Evidence, mode: CoordinateSteps) -> bool:
    """They come one at a time, show nothing on a rough objective, and would only repeat a descent's gradient."""
    if evidence.run.parallel > 1 or evidence.seems_rough or evidence.landscape.has_ties or _descent_has_room(evidence):
        return False
    # A branch must show what it can reach in its first few results.
    return evidence.space.dim <= _FEW_VARIABLES and not evidence.run.is_nested and _middle_is_due(evidence, mode)


def _zoom_is_due(evidence: Evidence, mode: Zoom) -> bool:
    """In a run of up to 200 evaluations, the model first gets 8 + 2d results in which to leave the guess."""
    return mode.is_probing or (evidence.run.budget or 0) > 200 or evidence.run.told >= 8 + 2 * evidence.space.dim


def _design_is_due(evidence: Evidence, mode: Exploration) -> bool:
    """At the start, where short steps would tell little, and for as long as all results tie."""
    if evidence.run.n_objectives > 1:
        return evidence.history.count < _FRONT_DESIGN
    planned = evidence.n_results + sum(evidence.ledger.open_rows)
    is_wanted = evidence.seems_rough and not has_branches(evidence)  # a branch makes its own
    return evidence.landscape.plateau_share == 1 or (is_wanted and planned < _ROUGH_DESIGN)


# The shares.

# The weight of a descent that is slow, or that a sweep will outdo.
_SLOW_DESCENT = 0.3
# The least weight of any descent.
_LEAST_DESCENT = 0.03
# After a descent from the best point, this multiple of its cost goes to the other modes.
_REST = 6
# With many variables a descent could take the whole budget, so CMA-ES first finds it a good basin. That wait rises from
# nothing at this many variables to 20 evaluations for each at twice as many.
_MANY_VARIABLES = 35


def _main_search(evidence: Evidence, mode: Mode) -> float:
    return 1.0


def _bayesian_search(evidence: Evidence, mode: BayesianSearch) -> float:
    if evidence.run.n_objectives > 1:  # a result without values counts half
        most, history = _modelled_results(evidence), evidence.history
        is_due = max(history.count, mode.proposed) < 2 * most and ranking.valued(history.scores).sum() < most
        return LEADS if is_due else 0.0
    if max(evidence.run.told, mode.proposed) >= _modelled_results(evidence):
        return 0.0
    if has_branches(evidence):  # one model of all the branches pays as far as they share variables
        return 3.0 * evidence.overlap
    if evidence.run.told < _opening_length(evidence):
        return LEADS
    descents_work = evidence.landscape.smooth and not evidence.space.has_discrete
    return 0.5 if descents_work else 8.0


def _sweep(evidence: Evidence, mode: BrentStep) -> float:
    """It leads on a nearly exact sum, for the 14 rounds in which it gains most. Its weight falls with interaction."""
    if evidence.noise.matters:  # it compares single results, so its gains would be luck
        return 0.0
    if mode.rounds < 2:
        start = _modelled_results(evidence) if evidence.seems_rough else _opening_length(evidence)
        if evidence.run.told < start or evidence.clock.remaining < 5 * evidence.space.dim:
            return 0.0
    trust = NEARLY_ADDITIVE / max(evidence.landscape.interaction or 0, NEARLY_ADDITIVE)
    trust *= 0.1 if evidence.constraints_bind else 1.0  # a constraint may couple what the objective does not
    if trust == 1 and mode.rounds < 14:
        return LEADS
    return trust * (4.0 if mode.rounds < 120 else 0.3)


def _group_search(evidence: Evidence, mode: GroupSearch) -> float:
    """The test for groups costs up to d²/2 evaluations, so it is made in a long run whose objective is no plain sum."""
    if evidence.noise.matters:  # it would hide interactions
        return 0.0
    if mode.groups:
        return 8.0 * mode.trust
    dim = evidence.space.dim
    has_room = evidence.run.told >= 60 * dim and evidence.clock.remaining >= max(200, 3 * dim) * dim
    return LEADS if mode.has_begun or (has_room and (evidence.landscape.interaction or 0) > NEARLY_ADDITIVE) else 0.0


def _leading_descent(evidence: Evidence, mode: LeadingDescent) -> float:
    must_finish = _descent_must_finish(evidence, mode)
    if mode.descent is None:
        rest_until: float = mode.ended_at + _REST * mode.cost
        if not (mode.ended_at or evidence.scale.guess or evidence.constraints_bind):
            wait = 20 * mode.dim * min(1, mode.dim / _MANY_VARIABLES - 1)
            rest_until = min(wait, evidence.clock.horizon - 5 * mode.dim)
        if evidence.run.told < rest_until and not (mode.ended_at and must_finish):
            return 0.0
    return _promising_descent(evidence, mode, must_finish)


def _multistart(evidence: Evidence, mode: Multistart) -> float:
    """Small, until the best point is known to be a local optimum that only a fresh start can improve on.

    Under noise that is never known, since averaging can still improve on the end of a descent.
    """
    if mode.descent is not None and mode.descent.leads:
        return _promising_descent(evidence, mode, must_finish=False)
    if evidence.constraints_bind:
        return 4.0
    weight = max(_LEAST_DESCENT, 0.15 * _suitability(evidence))
    if evidence.landscape.ruggedness < RIPPLED and evidence.at_local_optimum and not evidence.run.noisy:
        # With 500 evaluations left for each variable, fresh starts can afford to search narrow basins.
        room = min(1, evidence.clock.remaining / (500 * mode.dim))
        weight += max(_suitability(evidence), room)
    return weight


def _promising_descent(evidence: Evidence, mode: QuasiNewton, must_finish: bool) -> float:
    interaction, suitability = evidence.landscape.interaction, _suitability(evidence)
    is_sum = interaction is not None and interaction < NEARLY_ADDITIVE**2 and not evidence.constraints_bind
    if mode.is_slow or is_sum:
        return _SLOW_DESCENT
    if suitability < 1 and not must_finish:
        return max(_LEAST_DESCENT, suitability)
    return 2.0 if evidence.space.has_discrete else LEADS


def _suitability(evidence: Evidence) -> float:
    """1 on a convex quadratic. It falls toward 0 among kinks and small local optima, where descents are slow."""
    return 10.0 ** min(0, RUGGED - evidence.landscape.ruggedness)


def _mutation(evidence: Evidence, mode: Mutation) -> float:
    return 0.4


def _exploration(evidence: Evidence, mode: Exploration) -> float:
    """The more results tie with the best, the less they say about where to search."""
    flat = evidence.landscape.plateau_share if evidence.run.n_objectives == 1 else 0.0
    return (flat / (1 - flat)) ** 2


def _resampling(evidence: Evidence, mode: Resampling) -> float:
    return 0.15 if mode.noise_matters else 0.0


def _refinement(evidence: Evidence, mode: Refinement) -> float:
    """Precision in the numbers beside an order gains little, until the order hardly changes any more."""
    if mode.has_stalled:
        return 0.05
    return 3.0 if evidence.is_finishing else 0.45


# The finish.


def is_finishing(evidence: Evidence) -> bool:
    """With orders, the last 15% of a cooling cycle. Otherwise the last 7% of the run, or up to 10 of a short one."""
    clock = evidence.clock
    if evidence.space.orders:
        return clock.cycle()[0] >= 0.85
    return clock.length is not None and clock.remaining <= max(0.07 * clock.length, min(0.15 * clock.length, 10))


def _final_resampling_is_due(evidence: Evidence, mode: Resampling) -> bool:
    return evidence.is_finishing


def _descent_must_finish(evidence: Evidence, mode: LeadingDescent) -> bool:
    """In the last ten steps of the run. On a rugged objective they get no more than its last twentieth."""
    last_steps = 10.0 * max(mode.dim + 2, 2 * evidence.run.parallel)
    if _suitability(evidence) < 1:
        last_steps = min(last_steps, evidence.clock.horizon / 20)
    return evidence.clock.remaining < last_steps


TURNS: dict[type[Mode], Callable[[Evidence, Any], bool]] = {
    Zoom: _zoom_is_due,
    FirstStep: _first_step_is_due,
    SmoothnessTest: _smoothness_test_is_due,
    Middle: _middle_is_due,
    CoordinateSteps: _coordinate_steps_are_due,
    Resampling: _final_resampling_is_due,
    Exploration: _design_is_due,
}
SEARCHES: dict[type[Mode], Callable[[Evidence, Any], float]] = {
    RestartedCma: _main_search,
    FrontEvolution: _main_search,
    Annealing: _main_search,
    BranchSearch: _main_search,
    BayesianSearch: _bayesian_search,
    BrentStep: _sweep,
    GroupSearch: _group_search,
    LeadingDescent: _leading_descent,
    Multistart: _multistart,
    Mutation: _mutation,
    Exploration: _exploration,
}
SIDE_JOBS: dict[type[Mode], Callable[[Evidence, Any], float]] = {
    Refinement: _refinement,
    Resampling: _resampling,
}
# These search a conditional space. The others would spend steps on inactive variables, so they run within a branch.
_ACROSS_BRANCHES: set[type[Mode]] = {BranchSearch, BayesianSearch, Resampling}
# "tracing" has no mode. Earlier releases had one, so programs may name it in `without`.
LABELS = (*dict.fromkeys(kind.label for kind in (*SEARCHES, *SIDE_JOBS, *TURNS)), "tracing")


def build_modes(evidence: Evidence) -> list[Mode]:
    """The modes that suit the problem. The last one fills in when no other has a point to give."""
    without = evidence.settings.without
    kinds: list[type[Mode]] = [kind for kind in {**SEARCHES, **TURNS, **SIDE_JOBS} if kind is not Exploration]
    kinds = [kind for kind in kinds if kind.label not in without and kind.suits(evidence)]
    if has_branches(evidence):
        kinds = [kind for kind in kinds if kind in _ACROSS_BRANCHES]
    kinds.append(Exploration)
    return [kind(evidence, index) for index, kind in enumerate(kinds)]


def weigh(evidence: Evidence, ready: dict[type[Mode], Mode]) -> dict[Mode, float]:
    """The weights of those among the `ready` modes that take part in the next choice."""
    for kind, is_due in TURNS.items():
        if kind in ready and is_due(evidence, ready[kind]):
            return {ready[kind]: 1.0}
    weights = {ready[kind]: share(evidence, ready[kind]) for kind, share in SEARCHES.items() if kind in ready}
    weights = {mode: 1.0 for mode, weight in weights.items() if weight == LEADS} or weights
    total = sum(weights.values())
    weights = {mode: weight / total for mode, weight in weights.items() if weight}
    weights |= {ready[kind]: share(evidence, ready[kind]) for kind, share in SIDE_JOBS.items() if kind in ready}
    return {mode: weight for mode, weight in weights.items() if weight}
