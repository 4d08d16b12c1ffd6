"""The engine as a pymoo algorithm."""

import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.result import Result
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.display.single import SingleObjectiveOutput

from cso_plugins import Swarm
from cso_plugins.engine import checks, limits
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.strategy import Variant
from cso_plugins.saving.record import options_of
from cso_plugins.swarm import free_of_charge, rebuilt, record_of, search_of
from cso_plugins.variants import check_objectives, configure
from pymoo_cso import duplicates, options, orders, terminations
from pymoo_cso.individuals import (
    IndividualStore,
    constraints_of,
    is_evaluated,
    keys_of,
    objectives_of,
    population,
    sampled,
    starting_points,
)
from pymoo_cso.run_state import RunState
from pymoo_cso.space import ProblemSpace, count_variables, space_of
from pymoo_cso.tolerance import Tolerance, is_adapted

_ID = "cso_id"
# AutoCSO's rounds are a few points, while pymoo's default terminations are made for generations of 100.
_EVALS_PER_GEN = {"AutoCSO": 100}
# AutoCSO may start from two random points. An operator knows more than chance, and needs more to show what it draws.
_LEAST_DRAWN = 10


class CatSwarm(RunState, Algorithm):
    """What the classes of all variants share.

    Args:
        sampling: Where the swarm starts: a Sampling operator, an array of points, or a Population, whose
            evaluated individuals are not evaluated again. Random points fill up the rest.
        repair: Applied to every point before it is evaluated.
        eliminate_duplicates: Whether a point that the repair turns into a known design gets that design's result
            without an evaluation. A DuplicateElimination also says which other designs count as the same.
        init_bounds: A range to start in, which a variable without bounds needs: one (low, high) pair for all,
            a pair for each variable, or a dict of pairs for a problem with `vars`.
        permutation: Whether `X` is an order of 0 to n_var - 1. By default it is if `sampling` makes orders.
        workers: The least number of points in a batch. Set it to the number of workers of a parallel runner.
        evals_per_gen: The least number of evaluations in a generation, for terminations, callbacks, display
            and history. By default 100 for AutoCSO, and one batch for the others.
        **kwargs: What pymoo's Algorithm takes: termination, callback, output, seed and so on.
    """

    variant: ClassVar[str]
    variant_class: ClassVar[type[Variant]]
    output: Any
    opt: Population | None
    eliminate_duplicates: bool | DuplicateElimination | None = False  # an older pickle goes on as it began

    def __init__(
        self,
        *,
        sampling: Any = None,
        repair: Repair | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        init_bounds: Any = None,
        permutation: bool | None = None,
        workers: int = 1,
        evals_per_gen: int | None = None,
        **kwargs: Any,
    ) -> None:
        own, rest = options.split(self.variant_class, kwargs)
        options.check_rest(self.variant_class, rest, options.arguments_of(CatSwarm))
        if repair is not None and (isinstance(repair, type) or not callable(repair)):
            raise ValueError(f"repair must be an instance of a Repair operator, got {repair!r}.")
        super().__init__(**rest)
        self._set_options(options_of(configure(self.variant_class, {})) | own)
        self.sampling, self.repair, self.init_bounds = sampling, repair, init_bounds
        self.eliminate_duplicates = duplicates.checked(eliminate_duplicates)
        self.permutation = None if permutation is None else checks.flag("permutation", permutation)
        self.workers = limits.count("workers", workers)
        default = _EVALS_PER_GEN.get(self.variant, 1)
        self.evals_per_gen = default if evals_per_gen is None else checks.whole("evals_per_gen", evals_per_gen)

    def __setstate__(self, saved: dict[str, Any]) -> None:
        super().__setstate__(saved)
        self._set_options(self._option_values())

    @property
    def options(self) -> Variant:
        """The variant, with the options as their attributes now stand."""
        return configure(self.variant_class, self._option_values())

    # pymoo's constraint-handling wrappers replace `_setup` without calling it, and relax feasibility for the length of
    # `_advance`, while the engine ranks a point once and for all. So the work is done in `setup` and `advance`.

    def setup(self, problem: Problem, verbose: bool = False, progress: bool = False, **kwargs: Any) -> Self:
        before = dict(vars(self))
        try:
            own, rest = options.split(self.variant_class, kwargs)
            self._set_options(own)
            check_objectives(self.options, problem.n_obj)
            if self.output is None:
                self.output = MultiObjectiveOutput() if problem.n_obj > 1 else SingleObjectiveOutput()
            super().setup(problem, verbose=verbose, progress=progress, **rest)
            if type(self).__module__ == "pymoo_cso":  # a subclass may use any name for its own ends
                options.warn_of_other_variants(self.variant_class, vars(self))
            self._start()
        except Exception:  # `minimize` would take the algorithm for set up
            self.__dict__.clear()
            self.__dict__.update(before)
            raise
        return self

    def next(self) -> None:
        """Run one generation."""
        super().next()
        while self._generation:
            super().next()

    def advance(self, infills: Population | Individual | None = None, **kwargs: Any) -> Population | Result:
        if self.problem is None:
            raise RuntimeError("Call setup(problem) before tell().")
        individuals = [infills] if isinstance(infills, Individual) else [] if infills is None else list(infills)
        if not all(isinstance(individual, Individual) for individual in individuals):
            raise ValueError("tell() takes a Population. Make one with Population.new(X=..., F=...).")
        if self.start_time is None:  # told before anything was asked
            self._initialize()
        if individuals:
            x = self._space.encode([each.X for each in individuals], "X")
            self._space.check_orders(x, "X")
            self._tell(individuals, self._space.snap(x))
        self._generation += individuals
        self._evaluations += len(individuals)
        # The evaluator's own count stays 0 in ask/tell and under the wrappers.
        self.evaluator.n_eval = max(self.evaluator.n_eval, self._evaluations)
        return super().advance(population(individuals), **kwargs)

    def result(self) -> Result:
        self._set_population()
        opt = self.opt
        self.opt = opt if self._individuals.optimum else None
        result = super().result()
        self.opt = opt
        return result

    @cached_property
    def _space(self) -> ProblemSpace:
        return space_of(self.problem, self.init_bounds, self._is_order)

    @cached_property
    def _running(self) -> dict[str, Any]:
        """The options that the swarm runs with."""
        return options_of(record_of(self._swarm).setup.variant)

    def _option_values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in options.names_of(self.variant_class)}

    def _set_options(self, values: dict[str, Any]) -> None:
        for name, value in values.items():
            setattr(self, name, value)

    def _start(self) -> None:
        self._forget_run()
        self._individuals, self._out, self._twins, self._generation = IndividualStore(), {}, {}, []
        self._evaluations, self._running = self.evaluator.n_eval, options_of(self.options)
        new_swarm = partial(
            Swarm,
            variant=self.variant_class,
            budget=self._allowance(),
            workers=self.workers,
            **self._running,
        )
        given, n_var = [], count_variables(self.problem)
        if self.sampling is not None:
            first_round = new_swarm(bounds=[(0, 1)] * n_var, seed=0)  # it also checks the sizes
            usual = max(len(first_round.ask()), _LEAST_DRAWN)
            given = sampled(self.sampling, self._running.get("pop_size") or usual, self)
        undecided = self.permutation is None
        self._is_order = orders.are_meant(self.problem, self.sampling, given) if undecided else bool(self.permutation)
        space = self._space
        known = [individual for individual in given if is_evaluated(individual, self.problem)]
        fresh = [individual for individual in given if not is_evaluated(individual, self.problem)]
        new_swarm = partial(new_swarm, bounds=space.variables, init_bounds=space.init_bounds)
        self._swarm = new_swarm(seed=self.random_state, x0=starting_points(fresh, space) if fresh else None)
        self._tolerance = Tolerance(new_swarm(seed=0)) if is_adapted(self) and self.problem.has_constraints() else None
        if known:
            self._tell(known, starting_points(known, space))

    def _follow_changes(self) -> None:
        """Callbacks and users may set an option or `workers` in mid-run, and a wrapper the constraints' tolerance."""
        if self._option_values() != self._running and options_of(variant := self.options) != self._running:
            record = record_of(self._swarm)
            self._swarm = rebuilt(replace(record, setup=replace(record.setup, variant=variant)))
            self._running = options_of(variant)
        if self.workers != self._swarm.workers:
            self._swarm.workers = self.workers
        if self._tolerance is not None:
            self._swarm = self._tolerance.follow(self, self._swarm)

    def _allowance(self, told: int = 0) -> int | None:
        """The engine's budget. It also counts results that cost no evaluation here, such as those in `sampling`."""
        evaluated_and_out = min(len(self._out), self.evaluator.n_eval - self._evaluations)
        left = terminations.most_evaluations(self.termination) - self.evaluator.n_eval + evaluated_and_out
        return None if left == math.inf else max(1, told + len(self._twins) + math.ceil(left))

    def _initialize_infill(self) -> Population:
        return self._infill()

    def _infill(self) -> Population:
        self._follow_changes()
        rule = duplicates.checked(self.eliminate_duplicates)
        # The swarm itself repeats no point, except on purpose under noise.
        if rule and (self.repair is not None or rule is not True) and not search_of(self._swarm).run.noisy:
            new = self._ask_for_new_designs(rule)
        else:
            self._out.update(asked := self._ask())
            new = dict(zip(asked, self._repaired(np.array(list(asked.values()))), strict=False))
        for id_, individual in new.items():
            individual.data[_ID] = id_
        return population(list(new.values()))

    def _ask(self, held: int = 0) -> dict[int, Array]:
        """Points by id, to fill a batch that has `held` already."""
        swarm = self._swarm
        swarm.budget = self._allowance(swarm.nfev)  # users replace the termination to continue a run
        by_budget = isinstance(self.termination, MaximumFunctionCallTermination)
        progress = None if by_budget else terminations.progress(self.termination, self)
        asked: dict[int, Array] = {}
        while held + len(asked) < self.workers and not swarm.done:
            batch = swarm.ask(1 if held or asked else None, progress=progress)
            asked.update(zip(batch.ids.tolist(), batch.x, strict=True))
        return asked

    def _ask_for_new_designs(self, rule: duplicates.Rule) -> dict[int, Individual]:
        sieve = duplicates.Sieve(rule, self._space, self._individuals, self._out, self._repaired)
        new: dict[int, Individual] = {}
        while not sieve.is_used_up and (asked := self._ask(len(new))):
            passed, originals = sieve.sift(asked, search_of(self._swarm).run)
            new |= passed
            self._twins |= {id_: each for id_, each in originals.items() if isinstance(each, int)}
            self._tell_again({id_: each for id_, each in originals.items() if isinstance(each, Individual)})
        if sieve.is_used_up:
            self.termination.terminate()
        return new

    def _repaired(self, points: Array) -> Population:
        individuals = population([Individual(X=x) for x in self._space.decode(points)])
        if self.repair is None or not len(points):
            return individuals
        return self.repair(self.problem, individuals, random_state=self.random_state, algorithm=self)

    def _tell(self, individuals: Sequence[Individual], x: Array) -> None:
        f, g = objectives_of(individuals, self.problem), constraints_of(individuals, self.problem)
        if not np.isfinite(x).all():
            raise ValueError(f"X must be finite, got {x[np.isfinite(x).all(axis=1).argmin()]}.")
        self._enter(ids := self._identify(individuals, x), individuals, x, f, g)
        told = dict(zip(ids.tolist(), individuals, strict=True))
        twins = [twin for twin, original in self._twins.items() if original in told]
        self._tell_again({twin: told[self._twins.pop(twin)] for twin in twins})

    def _tell_again(self, originals: dict[int, Individual]) -> None:
        """Answer each id with an earlier result. So the search sees, at no cost, that its step has changed nothing."""
        if individuals := list(originals.values()):
            strict = self.default_config if is_adapted(self) else None  # the wrapper relaxes feasibility in `_infill`
            f, g = objectives_of(individuals, self.problem), constraints_of(individuals, self.problem, strict)
            x = self._space.snap(self._space.encode([each.X for each in individuals], "X"))
            self._individuals.has_repeats = True
            with free_of_charge(self._swarm):
                self._enter(np.array(list(originals)), individuals, x, f, g)

    def _enter(self, ids: Array, individuals: Sequence[Individual], x: Array, f: Array, g: Array | None) -> None:
        keeper, loosened = self._swarm, g
        if self._tolerance is not None and g is not None:
            keeper, loosened = self._tolerance.strict, g - self._tolerance.applied
            keeper.add(x, f, g)
        if (asked := ids >= 0).any():
            self._swarm.tell(ids[asked], f[asked], None if loosened is None else loosened[asked], x=x[asked])
        if not asked.all():
            self._swarm.add(x[~asked], f[~asked], None if loosened is None else loosened[~asked])
        self._individuals.enter(individuals, x, f, g, keeper.result, self._space.decode)

    def _identify(self, individuals: Sequence[Individual], x: Array) -> Array:
        """The id of each point, or -1 if it was not asked. An individual that the user rebuilt is known by its X."""
        ids = [individual.data.pop(_ID, -1) for individual in individuals]
        ids = [-1 if self._out.pop(id_, None) is None else id_ for id_ in ids]
        if -1 in ids and self._out:
            by_point = dict(zip(keys_of(np.array(list(self._out.values()))), self._out, strict=True))
            ids = [by_point.pop(key, -1) if id_ < 0 else id_ for id_, key in zip(ids, keys_of(x), strict=True)]
            for id_ in ids:
                self._out.pop(id_, None)
        return np.array(ids)

    def _post_advance(self) -> None:
        self._swarm.budget = self._allowance(self._swarm.nfev)
        if self._swarm.done and self.evaluator.n_eval < terminations.most_evaluations(self.termination):
            self.termination.terminate()  # the space is used up, or the rest of the budget is still out
        ends = (
            self._swarm.done or self.termination.force_termination or terminations.progress(self.termination, self) == 1
        )
        if len(self._generation) < self.evals_per_gen and not ends:
            self._set_optimum()
            return
        self.off, self._generation = population(self._generation), []
        self._set_population()
        super()._post_advance()

    def _set_population(self) -> None:
        """The cats; before there are any, the last points."""
        if cats := self._individuals.cats(self._swarm.population, bool(self._space.discrete.all())):
            self.pop = population(cats)
        elif self.off is not None and len(self.off):
            self.pop = self.off

    def _set_optimum(self) -> None:
        best = self._individuals.optimum
        if not best:  # every evaluation has failed, but terminations and the display need an optimum
            x = self.off[-1].X if len(self.off) else np.zeros(self.problem.n_var)
            best = [Individual(X=x, F=np.full(self.problem.n_obj, np.inf), CV=np.array([sys.float_info.max]))]
        self.opt = population(best)
