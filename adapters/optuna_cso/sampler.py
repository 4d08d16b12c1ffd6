"""The sampler that optuna sees."""

import copy
import inspect
import math
import secrets
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Unpack
from weakref import WeakKeyDictionary

import optuna
from optuna.distributions import BaseDistribution
from optuna.storages import BaseStorage
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from cso_plugins.engine import checks
from cso_plugins.engine.stateful import is_foreign, module_of
from cso_plugins.engine.strategy import Variant
from cso_plugins.saving import foreign
from cso_plugins.variants import DEFAULT, built_in, check_objectives, configure
from cso_plugins.variants.keywords import Options
from optuna_cso import released, storage
from optuna_cso.log import Log
from optuna_cso.ranges import Range
from optuna_cso.replica import Assignment
from optuna_cso.settings import Settings, all_options

_PICKLE_VERSION = 2
_MOST_STUDIES = 128  # in one storage, whose searches are kept; any other is replayed when its turn comes again
_OWN_ATTRIBUTES = ("_variant", "_seed", "_settings", "_search_space", "_constraints_func", "_logs", "_lock", "_current")


@dataclass
class _Visit:
    """What a thread keeps of its latest trial, so that the storage is not read for each parameter."""

    key: object
    log: Log
    trials: list[FrozenTrial]
    assignment: Assignment | None = None


class CSOSampler(optuna.samplers.BaseSampler):
    """Cat Swarm Optimization. Threads and processes on one study share one swarm, and a loaded study resumes it.

    optuna's default evaluator of parameter importances is misled by a search that has converged. Use
    `PedAnovaImportanceEvaluator(target_quantile=0.3, evaluate_on_local=False)`.

    Args:
        variant: A name in `cso_plugins.VARIANTS`, or a variant's class.
        budget: How many trials the study will have in all, if known. Schedules run on it; it does not stop the study.
        seed: Fixes the run. A study keeps the seed of its first trial.
        search_space: Distributions by name, to search from the first trial on. Other parameters join as they are seen.
        constraints_func: Gives a finished trial's constraints, which hold where they are at most 0. From optuna 5,
            `trial.set_constraint` does the same.
        **options: The variant's options, listed below. `help(cso_plugins.VARIANTS[variant])` has their defaults.

    Example:
        >>> import optuna
        >>> from optuna_cso import CSOSampler
        >>> study = optuna.create_study(sampler=CSOSampler(seed=1))
        >>> study.optimize(lambda trial: (trial.suggest_float("x", -5, 5) - 2) ** 2, n_trials=40)
        >>> round(study.best_params["x"], 2)
        2.0
    """

    def __init__(
        self,
        variant: str | type[Variant] = DEFAULT,
        budget: int | None = None,
        seed: int | None = None,
        search_space: Mapping[str, BaseDistribution] | None = None,
        *,
        constraints_func: storage.ConstraintsFunc | None = None,
        **options: Unpack[Options],
    ) -> None:
        if "x0" in options:
            raise ValueError("CSOSampler takes no x0. Give starting points with study.enqueue_trial({name: value}).")
        if constraints_func is not None and not callable(constraints_func):
            raise ValueError(f"constraints_func must be a function of a finished trial, got {constraints_func!r}.")
        self._variant = configure(variant, options)
        self._seed = None if seed is None else checks.whole("seed", seed, 0)
        cls = type(self._variant)
        self._settings = Settings(
            variant if isinstance(variant, str) else cls.__name__,
            all_options(cls, options),
            self._seed or 0,
            None if budget is None else checks.whole("budget", budget),
            None if search_space is None else _check_space(search_space),
            tuple(options),
            module_of(cls) if is_foreign(cls) else None,
            cls,
        )
        self._search_space = dict(search_space or {})
        self._constraints_func = constraints_func
        self._logs: WeakKeyDictionary[BaseStorage, dict[str, Log]] = WeakKeyDictionary()
        self._lock = threading.Lock()
        self._current = threading.local()

    def __repr__(self) -> str:
        settings = self._settings
        given = (f"{name}={n}" for name, n in (("budget", settings.budget), ("seed", self._seed)) if n is not None)
        return f"CSOSampler({', '.join([settings.describe(settings.given), *given])})"

    def __getstate__(self) -> dict[str, Any]:
        """The arguments. All else is in the study."""
        settings = self._settings
        return {
            "version": _PICKLE_VERSION,
            "variant": foreign.name_or_class(settings.variant_class),
            "options": settings.options,
            "given": list(settings.given),
            "budget": settings.budget,
            "seed": self._seed,
            "search_space": None if settings.space is None else self._search_space,
            "constraints_func": self._constraints_func,
            "attributes": {name: value for name, value in vars(self).items() if name not in _OWN_ATTRIBUTES},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_settings" in state:
            state = released.sampler(state)
        elif state["version"] > _PICKLE_VERSION:
            raise released.too_new("This CSOSampler", state["version"], _PICKLE_VERSION)
        arguments = {name: state[name] for name in ("budget", "seed", "search_space", "constraints_func")}
        CSOSampler.__init__(self, foreign.unwrapped(state["variant"]), **arguments, **state["options"])
        self._settings = replace(self._settings, given=tuple(state["given"]))
        vars(self).update(state["attributes"])

    def recommend(self, study: optuna.Study) -> tuple[FrozenTrial, float]:
        """The trial whose parameters are believed best, and an estimate of their value. It changes nothing.

        With `noisy=True`, use it in place of `study.best_trial`, which is the luckiest draw. Otherwise it gives
        the best feasible trial.

        Raises:
            ValueError: If the study has several objectives, or no complete and feasible trial.

        Example:
            >>> import random
            >>> import optuna
            >>> from optuna_cso import CSOSampler
            >>> noise = random.Random(0)
            >>> sampler = CSOSampler(budget=100, seed=1, noisy=True)
            >>> study = optuna.create_study(sampler=sampler)
            >>> study.optimize(lambda trial: trial.suggest_float("x", -5, 5) ** 2 + noise.gauss(0, 0.3), 100)
            >>> trial, estimate = sampler.recommend(study)
            >>> abs(trial.params["x"]) < 0.5, estimate > study.best_value
            (True, True)
        """
        if len(study.directions) > 1:
            raise ValueError("recommend takes a study with one objective. For several, use study.best_trials.")
        trials = storage.read_trials(study)
        best = self._log(study, trials).best(study, trials) if trials else None
        if best is None:
            raise ValueError("The study has no complete, feasible trial in its present search space yet.")
        outcome, estimate = best
        sign = -1 if study.direction == StudyDirection.MAXIMIZE else 1
        return copy.deepcopy(trials[outcome.number]), sign * estimate

    def before_trial(self, study: optuna.Study, trial: FrozenTrial) -> None:
        # An error from here would leave the trial RUNNING, so refusals wait until the first `suggest`.
        if self._variant.multi_objective or len(study.directions) == 1:
            self._enter(study, trial)

    def infer_relative_search_space(self, study: optuna.Study, trial: FrozenTrial) -> dict[str, BaseDistribution]:
        assignment = self._assignment(study, trial)
        declared = {name: known for name, known in self._search_space.items() if name in assignment.point}
        return declared | assignment.distributions

    def sample_relative(
        self, study: optuna.Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        assignment = self._assignment(study, trial)
        return {name: _value(assignment, trial.number, name, known) for name, known in search_space.items()}

    def sample_independent(
        self, study: optuna.Study, trial: FrozenTrial, param_name: str, param_distribution: BaseDistribution
    ) -> Any:
        return _value(self._assignment(study, trial), trial.number, param_name, param_distribution)

    def after_trial(
        self, study: optuna.Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        self._current.visit = None
        if self._constraints_func is not None:
            storage.write_constraints(self._constraints_func, study, trial, state)

    def reseed_rng(self) -> None:
        """Does nothing: workers differ by their trial numbers, and must keep the seed that they share."""

    def _log(self, study: optuna.Study, trials: list[FrozenTrial]) -> Log:
        with self._lock:
            logs = self._logs.setdefault(storage.backend(study), {})
            log = logs.pop(study.study_name, None)
            if log is None or not log.belongs_to(study, trials):
                seed = secrets.randbits(53) if self._seed is None else self._seed
                log = Log(replace(self._settings, seed=seed), study, trials)
            logs[study.study_name] = log  # now the newest
            if len(logs) > _MOST_STUDIES:
                del logs[next(iter(logs))]
            return log

    def _enter(self, study: optuna.Study, trial: FrozenTrial) -> _Visit:
        """Find the study's log, and put the trial's record in it."""
        trials = storage.read_trials(study)
        log = self._log(study, trials)
        log.write(study, trials, trial.number)
        self._current.visit = visit = _Visit(_key(study, trial), log, trials)
        return visit

    def _assignment(self, study: optuna.Study, trial: FrozenTrial) -> Assignment:
        check_objectives(self._variant, len(study.directions))
        visit = getattr(self._current, "visit", None)
        if visit is None or visit.key != _key(study, trial):
            visit = self._enter(study, trial)
        if visit.assignment is None:
            visit.assignment = visit.log.assignment(study, visit.trials, trial.number)
        return visit.assignment


def _key(study: optuna.Study, trial: FrozenTrial) -> object:
    return storage.backend(study), study.study_name, trial.number


def _value(assignment: Assignment, number: int, name: str, distribution: BaseDistribution) -> Any:
    """The proposed value, moved into the range that this trial asks for; or a random one if there is none near."""
    span, proposed = Range.of(distribution), assignment.point.get(name)
    if not (math.isfinite(span.low) and math.isfinite(span.high)):
        raise ValueError(f"Parameter {name!r} needs finite bounds, got {distribution}.")
    if proposed is not None and span.is_near(proposed):
        return distribution.to_external_repr(span.nearest(proposed))
    return distribution.to_external_repr(span.draw(assignment.seed, number, name))


def _check_space(space: Any) -> dict[str, Range]:
    if not isinstance(space, Mapping):
        raise ValueError(f"search_space must map names to optuna distributions, got {space!r}.")
    for name, distribution in space.items():
        if not (isinstance(name, str) and isinstance(distribution, BaseDistribution)):
            raise ValueError(
                "search_space must map names to optuna distributions, as in {'x': FloatDistribution(0, 1)}, "
                f"got {name!r}: {distribution!r}."
            )
        if not Range.of(distribution).searchable:
            raise ValueError(f"search_space[{name!r}] needs finite bounds, got {distribution}.")
    return {name: Range.of(distribution) for name, distribution in space.items()}


def _list_options() -> str:
    """Each meaning of each option, with the variants that take it."""
    owners: dict[tuple[str, str], list[str]] = {}
    for variant in built_in():
        for spec in fields(variant):
            owners.setdefault((spec.name, spec.metadata["doc"]), []).append(variant.__name__)
    return "\n".join(f"    {option}: {doc} ({', '.join(names)})" for (option, doc), names in owners.items())


CSOSampler.__doc__ = f"{inspect.cleandoc(CSOSampler.__doc__ or '')}\n\nOptions:\n{_list_options()}"
