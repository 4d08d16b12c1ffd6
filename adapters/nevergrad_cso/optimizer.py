"""The engine as a nevergrad optimizer."""

import math
from collections import deque
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from nevergrad.optimization.base import ConfiguredOptimizer, Optimizer
from nevergrad.optimization.multiobjective.core import ParetoFront
from nevergrad.parametrization import parameter as p

from cso_plugins import Swarm
from cso_plugins.engine import limits
from cso_plugins.engine.arrays import Array
from cso_plugins.saving import foreign, released
from cso_plugins.saving.copying import CopiedDirectly
from cso_plugins.saving.document import check_version
from cso_plugins.saving.record import options_of
from cso_plugins.swarm import set_conditions
from cso_plugins.variants import check_objectives, configure
from nevergrad_cso import denoising, private
from nevergrad_cso.point_queue import PointQueue
from nevergrad_cso.space import ParameterSpace, cheap_constraints, with_choices_held

# What nevergrad turns NaN, inf and all larger losses into.
_CLIPPED = 5e20
VERSION = 2
_RUN = {
    "_variant",
    "_space",
    "_queue",
    "_front",
    "_out",
    "_best",
    "_best_score",
    "_losses",
    "_offered",
    "_asked_before",
    "_violations",
}


class CatSwarm(CopiedDirectly, Optimizer):
    """What calling a `ConfiguredCSO` gives."""

    # These last for one call of `ask` or `tell`.
    _offered: p.Parameter | None = None
    _asked_before: int
    _violations: list[float]

    def __init__(
        self,
        parametrization: int | p.Parameter,
        budget: int | None = None,
        num_workers: int = 1,
        *,
        config: ConfiguredOptimizer,
    ) -> None:
        if isinstance(parametrization, int | np.integer):  # nevergrad would make the array at once
            limits.check({"The dimension": int(parametrization)}, limits.VARIABLES)
        super().__init__(parametrization, budget=budget, num_workers=num_workers)
        limits.check({"num_workers": self.num_workers}, limits.POINTS)
        options = config.config()
        self._variant = configure(options.pop("variant"), options)
        private.skip_hypervolumes(self)  # the engine ranks by dominance, so nevergrad need not compute volumes
        self._out: dict[str, int] = {}
        self._best, self._best_score = self.parametrization, (math.inf, math.inf)
        self._losses: deque[tuple[Array, float]] | None = (
            None  # of a noisy function, if the variant has no answer to noise
        )

    def __getstate__(self) -> dict[str, Any]:
        """nevergrad's attributes as they are, and the run as data: see docs/formats.md."""
        held = vars(self)
        run = {
            "variant": foreign.name_or_class(type(self._variant)),
            "options": options_of(self._variant),
            "queue": self._queue.arguments() if "_queue" in held else None,
            "front": held.get("_front"),
            "out": self._out,
            "best": self._best,
            "best_score": self._best_score,
            "losses": self._losses,
        }
        attributes = {name: value for name, value in held.items() if name not in _RUN}
        return {"cso_version": VERSION, "attributes": attributes, "run": run}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        saved = saved if "cso_version" in saved else released.read_nevergrad_optimizer(saved)
        check_version("optimizer", saved["cso_version"], VERSION)
        self.__dict__.update(saved["attributes"])
        run = saved["run"]
        self._variant = configure(foreign.unwrapped(run["variant"]), run["options"])
        self._out, self._best, self._best_score, self._losses = (
            run["out"],
            run["best"],
            run["best_score"],
            run["losses"],
        )
        if run["queue"] is not None:
            self._queue = PointQueue(**run["queue"])
            # A swarm that was rebuilt from its record has lost them.
            set_conditions(run["queue"]["swarm"], self._space.conditions())
        if run["front"] is not None:
            self._front = run["front"]

    # Users seed the parametrization after they have built the optimizer, so these three wait for their first use.

    @cached_property
    def _space(self) -> ParameterSpace:
        return ParameterSpace(self.parametrization)

    @cached_property
    def _queue(self) -> PointQueue:
        if not self.parametrization.function.deterministic:
            if "noisy" in options_of(self._variant):
                self._variant = replace(self._variant, noisy=True)  # type: ignore[call-arg]
            else:
                self._losses = deque(maxlen=denoising.results_to_keep(len(self._space.low)))
        swarm = Swarm(
            self._space.variables,
            type(self._variant),
            seed=int(self._rng.randint(2**63, dtype=np.int64)),
            budget=self.budget or None,
            workers=self.num_workers,
            x0=self._space.initial(),
            init_bounds=self._space.init_bounds,
            **options_of(self._variant),
        )
        set_conditions(swarm, self._space.conditions())
        return PointQueue(swarm)

    @cached_property
    def _front(self) -> ParetoFront:
        return ParetoFront(seed=self._rng, no_hypervolume=True)

    def ask(self) -> p.Parameter:
        self._asked_before = self.num_ask  # nevergrad counts rejected candidates too, until this call returns
        try:
            candidate = super().ask()
        except BaseException:
            self._withdraw_offer(measure=False)
            raise
        if self._offered is not None:  # if all offers broke a cheap constraint, nevergrad has repaired the last
            self._out[candidate.uid] = self._out.pop(self._offered.uid)
            self._offered = None
        return candidate

    def tell(
        self, candidate: p.Parameter, loss: Any, constraint_violation: Any = None, penalty_style: Any = None
    ) -> None:
        if not isinstance(loss, float):
            check_objectives(self._variant, np.size(loss))
        self._violations = (
            [] if constraint_violation is None else np.array(constraint_violation, float).ravel().tolist()
        )
        super().tell(candidate, loss, constraint_violation, penalty_style)

    def recommend(self) -> p.Parameter:
        """The best candidate told: feasible if any was, and never one that failed.

        For a noisy function it is the point believed best, and its `loss` is an estimate.
        """
        if self.num_objectives > 1:
            return super().recommend()
        if self._losses:
            x, losses = map(np.array, zip(*self._losses, strict=True))
            return self._estimated(*denoising.believed_best(x, losses, np.ptp(self._space.init_bounds, axis=1)))
        if self._variant.expects_noise and self._best_score[1] < math.inf:
            result = self._queue.swarm.result
            return self._estimated(result.x, result.fun)
        return with_choices_held(self._best) if self._best_score[1] < math.inf else self._best

    def pareto_front(
        self, size: int | None = None, subset: str = "random", subset_tentatives: int = 12
    ) -> list[p.Parameter]:
        """As in nevergrad, but without failed and infeasible candidates, unless there are no others."""
        if self.num_objectives < 2 or not self._front.get_raw():
            return super().pareto_front(size, subset, subset_tentatives)
        if subset == "hypervolume":
            private.prepare_hypervolume(self._front, self)
        return [with_choices_held(each) for each in self._front.get_front(size, subset, subset_tentatives)]

    def _internal_ask_candidate(self) -> p.Parameter:
        self._withdraw_offer(measure=True)
        # The budget may change, and it limits asks: in a portfolio or a chain, many more points are told.
        budget, asked = self.budget, self._asked_before
        progress = min(1.0, asked / budget) if budget and self.num_tell_not_asked else None
        id_, x = self._queue.ask(budget - asked if budget else None, progress)
        self._offered = candidate = self._space.candidate(x)
        self._out[candidate.uid] = id_
        return candidate

    def _withdraw_offer(self, measure: bool) -> None:
        """nevergrad drops a candidate that breaks a cheap constraint without a word, and asks for another."""
        if self._offered is not None:
            violations = cheap_constraints(self._offered) if measure else []
            self._queue.discard(self._out.pop(self._offered.uid), violations)
            self._offered = None

    def _internal_tell_candidate(self, candidate: p.Parameter, loss: float) -> None:
        # `loss` has a penalty added for these violations. The engine gets them one by one instead.
        violations = self._violations + cheap_constraints(candidate)
        if self.num_objectives > 1:
            values = candidate.losses.copy()
        else:
            values = candidate.loss if violations else loss
            values = values if -math.inf < values < _CLIPPED else math.inf
        x, id_ = self._space.read(candidate), self._out.pop(candidate.uid, None)
        if not np.isfinite(x).all():
            if id_ is not None:
                self._queue.discard(id_, [])
            return
        if id_ is None:
            self._queue.swarm.add(x, values, violations or None)
        else:
            self._queue.tell(id_, values, violations, x)
        violation = sum(each for each in violations if not each <= 0)
        self._keep_if_best(candidate, values, violation)
        if self._losses is not None and self.num_objectives == 1 and not violation and values < math.inf:
            self._losses.append((x, values))

    def _estimated(self, x: Array, loss: float) -> p.Parameter:
        candidate = self._space.candidate(x)
        candidate.loss = loss
        return with_choices_held(candidate)

    def _keep_if_best(self, candidate: p.Parameter, values: Any, violation: float) -> None:
        if self.num_objectives > 1:
            if not violation and np.isfinite(values).all():
                self._front.add_to_pareto(candidate)
        elif values < math.inf and violation < math.inf and (violation, values) < self._best_score:
            self._best, self._best_score = candidate, (violation, values)
