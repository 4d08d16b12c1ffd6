"""The ask/tell interface."""

import json
import math
import os
import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike

from cso_plugins.engine import checks, limits, ranking, scoring
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.conditions import Condition
from cso_plugins.engine.evaluation_log import EvaluationLog
from cso_plugins.engine.files import write_atomically
from cso_plugins.engine.initial_design import InitialDesign
from cso_plugins.engine.search import Search, Setup, check_batch
from cso_plugins.engine.strategy import Variant
from cso_plugins.engine.variables import parse_bounds
from cso_plugins.saving import document
from cso_plugins.saving.copying import CopiedDirectly
from cso_plugins.saving.rebuilding import put_on_record, rebuild
from cso_plugins.saving.record import Record, options_of
from cso_plugins.summary import summarise
from cso_plugins.summary.deferred import DeferredSummary
from cso_plugins.summary.observations import Observations
from cso_plugins.summary.of_search import observe, remembered
from cso_plugins.variants import DEFAULT, check_objectives, configure
from cso_plugins.variants.keywords import Options

_OWN_ATTRIBUTES = ("_search", "_variant", "_run", "_rounds", "_evaluation_log", "_keeps_log")
# For its summary a swarm keeps this many evaluations in memory, with at most this many numbers. They are not saved.
_ROWS_LOGGED = 2000
_NUMBERS_LOGGED = 100_000


@dataclass(frozen=True)
class Batch:
    """Points to evaluate: `x` has shape (n, d), and `ids` names its rows for `Swarm.tell`.

    >>> batch = Swarm([(-5, 5)] * 3).ask(2)
    >>> len(batch), batch.x.shape, batch.ids
    (2, (2, 3), array([0, 1]))
    """

    x: Array
    ids: Array

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True)
class Result:
    """The best point told so far. With m objectives it is the front: `x` is (k, d) and `fun` is (k, m).

    `success` says that the point is feasible. Until an evaluation has given a finite value, `x` is None and `fun` inf.
    `nfev` counts the results, and `violation` is the point's total violation of the constraints. In a noisy run `x` is
    the point believed best, and `fun` an estimate of its value.

    `minimize` also gives two tables, each a dict of columns that `pandas.DataFrame` takes. `history` holds the best
    value over the run. `evaluations` holds every evaluation, and can be passed to a later call as `known`.

    >>> swarm = Swarm([(-5, 5)])
    >>> swarm.add([[1], [2]], [0.5, 0.25])
    >>> swarm.result.x, swarm.result.fun, swarm.result.nfev
    (array([2.]), 0.25, 2)
    """

    x: Any
    fun: Any
    nfev: int
    violation: float
    success: bool
    message: str
    history: dict[str, Array] | None = field(default=None, repr=False, compare=False)
    evaluations: dict[Any, Array] | None = field(default=None, repr=False, compare=False)

    def summary(self) -> str:
        """A few plain lines: whether the run had converged, what it found out about the problem, and what to change.

        >>> from cso_plugins import minimize
        >>> print(minimize(lambda x: -x[0], [(0, 1)], budget=30, seed=1).summary())
        Best value -1 after 30 evaluations.
        ...
        On a bound: x0 (upper, 1). If the problem allows, widen that bound.
        """
        if (summary := summary_of(self)) is None:
            raise ValueError("This result does not hold its run. Ask the swarm, or minimize's result, for the summary.")
        return summary()


class Swarm(CopiedDirectly):
    """A search that hands out points and takes their results, in any order. It minimises.

    Args:
        bounds: For each variable a (low, high) pair, or a `Real`, `Integer`, `Categorical`, `Binary` or `Permutation`.
        variant: A name in `VARIANTS`, or a variant's class.
        budget: The number of evaluations, if known. Schedules run on it.
        seed: A whole number, or a NumPy generator to draw one from.
        workers: How many points will be evaluated at a time. It is a hint: you may ask for more or fewer.
        x0: A starting point, or one in each row. They are handed out first.
        init_bounds: Pairs for a narrower range to start in. A variable with an infinite bound needs one.
        **options: The variant's options; see `help(cso_plugins.VARIANTS[variant])`.

    >>> swarm = Swarm([(-5, 5)] * 2, budget=100, seed=1)
    >>> while not swarm.done:
    ...     batch = swarm.ask()
    ...     swarm.tell(batch.ids, ((batch.x - 1.5) ** 2).sum(axis=1))
    >>> swarm.result.x.round(2)
    array([1.5, 1.5])
    """

    def __init__(
        self,
        bounds: Any,
        variant: str | type[Variant] = DEFAULT,
        *,
        budget: int | None = None,
        seed: int | np.random.Generator | None = None,
        workers: int = 1,
        x0: ArrayLike | None = None,
        init_bounds: Any = None,
        **options: Unpack[Options],
    ) -> None:
        configured, variables = configure(variant, options), parse_bounds(bounds)
        initial = None if init_bounds is None else parse_bounds(init_bounds, "init_bounds")
        if isinstance(seed, np.random.Generator):
            seed = int(seed.integers(2**63))
        seed = secrets.randbits(63) if seed is None else checks.whole("seed", seed, 0)
        self._hold(Search(Setup(configured, variables, initial, seed), budget, workers, x0), {})

    def __getstate__(self) -> dict[str, Any]:
        return document.to_pickle(self._search, self._added_attributes())

    def __setstate__(self, saved: dict[str, Any]) -> None:
        self._hold(*document.from_pickle(saved))

    def __repr__(self) -> str:
        return f"<Swarm {self._variant!r}: {len(self._run.space.value_low)} variables, {self.nfev} evaluations>"

    @property
    def budget(self) -> int | None:
        """The number of evaluations allowed. It may be changed during a run."""
        return self._run.budget

    @budget.setter
    def budget(self, budget: int | None) -> None:
        self._run.budget = None if budget is None else checks.whole("budget", budget)

    @property
    def workers(self) -> int:
        """How many points are evaluated at a time. It may be changed during a run."""
        return self._run.workers

    @workers.setter
    def workers(self, workers: int) -> None:
        self._run.workers = check_batch("workers", workers, self._run.space)

    @property
    def nfev(self) -> int:
        """The number of results told or added."""
        return self._run.told

    @property
    def done(self) -> bool:
        """Whether the whole budget has been handed out, or every point of a discrete space."""
        return self._remaining() <= 0 or self._rounds.exhausted

    @property
    def result(self) -> Result:
        """The best so far."""
        return with_summary(self._best(), DeferredSummary(self._observe, self._run.told))

    def summary(self) -> str:
        """A few plain lines on the search so far, as `Result.summary` gives them.

        A loaded swarm knows less of its past, and so says less.

        >>> swarm = Swarm([(0, 1)])
        >>> swarm.add([1], 0.5)
        >>> print(swarm.summary())
        Best value 0.5 after 1 evaluation.
        On a bound: x0 (upper, 1). If the problem allows, widen that bound.
        """
        return summarise(self._observe())

    @property
    def population(self) -> Array:
        """Where the cats are, one in each row. Each row is a point that has been told."""
        space = self._run.space
        return space.decode(space.snap(self._rounds.strategy.population()[0]))

    def ask(self, n: int | None = None, *, progress: float | None = None) -> Batch:
        """Hand out points. It never blocks.

        Args:
            n: Exactly this many, whatever the budget. By default, the rest of the variant's current round, cut to
                what is left of the budget; points that are still out count as spent.
            progress: Where schedules stand, in [0, 1], for a run that is limited by something other than evaluations.

        >>> Swarm([(-5, 5)] * 3).ask(4).x.shape
        (4, 3)
        """
        most = self._remaining() if n is None else check_batch("n", n, self._run.space, least=0)
        self._run.given_progress = None if progress is None else checks.share("progress", progress)
        if most <= 0:
            return Batch(np.empty((0, len(self._run.space.value_low))), np.empty(0, np.int64))
        ids, points = self._rounds.issue(0 if n is None else int(most), most)
        if len(self._search.starts):
            self._search.starts = self._search.starts[len(ids) :]
        return Batch(self._run.space.decode(points), ids)

    def modes(self, ids: ArrayLike) -> list[str]:
        """The mode that made each of these points, such as "seeking" or "tracing". They must still be out."""
        ids, _ = scoring.check_ids(ids)
        self._rounds.locate(ids)
        return self._rounds.labels(ids)

    def tell(
        self, ids: ArrayLike, values: ArrayLike, violations: ArrayLike | None = None, *, x: ArrayLike | None = None
    ) -> None:
        """Report results, for any of the points that are out. A call that raises changes nothing.

        Args:
            ids: Ids from `ask`.
            values: Shape (n,), or (n, m) for m objectives. NaN or an infinity marks a failed evaluation, or an
                infeasible point that was not evaluated, which its violation still ranks.
            violations: Shape (n,), or (n, k) for k constraints. A constraint holds where its entry is at most 0.
            x: The points that were really evaluated, if they may differ from those asked.

        >>> swarm = Swarm([(-5, 5)])
        >>> swarm.tell(swarm.ask(2).ids, [1.0, 2.0], violations=[0.3, -1])
        >>> swarm.result.fun
        2.0
        """
        ids, single = scoring.check_ids(ids)
        if not len(ids) and not np.size(values):
            return
        space = self._run.space
        told = None if x is None else space.check_points("x", x)
        if told is not None and len(told) != len(ids):
            raise ValueError(f"x must have one row for each of the {len(ids)} ids, got {len(told)}.")
        in_round = self._rounds.locate(ids)
        tables = self._check_results(values, violations, len(ids), single)
        scores = self._rounds.score(*tables)
        points = self._rounds.answer(ids, in_round, scores, None if told is None else space.encode(told))
        self._record(points, told, scores, tables)
        self._rounds.close_if_complete()

    def add(self, x: ArrayLike, values: ArrayLike, violations: ArrayLike | None = None) -> None:
        """Report results for points that were not asked. Those added before the first ask warm-start the swarm.

        They count toward the budget. `x` is one point or one in each row; the rest is as for `tell`.

        >>> swarm = Swarm([(-5, 5)] * 2)
        >>> swarm.add([1, 2], 0.5)
        >>> swarm.nfev
        1
        """
        told = self._run.space.check_points("x", x)
        if len(told):
            tables = self._check_results(values, violations, len(told), np.ndim(x) < 2)
            scores = self._rounds.score(*tables)
            points = self._run.space.encode(told)
            self._record(points, told, scores, tables)
            self._rounds.adopt(points, scores)

    def discard(self, ids: ArrayLike, violations: ArrayLike | None = None) -> None:
        """Give back points that will not be evaluated. They cost no budget, and rank as failed.

        With `violations`, they rank as infeasible by that much, which leads the swarm toward feasible points.

        >>> swarm = Swarm([(-5, 5)], budget=1)
        >>> swarm.discard(swarm.ask().ids)
        >>> swarm.done
        False
        """
        ids, single = scoring.check_ids(ids)
        if not len(ids):
            return
        in_round = self._rounds.locate(ids)
        scores = np.full((len(ids), self._run.width), ranking.FAILED)
        if violations is not None:
            total = scoring.total_violation(scoring.check_table("violations", violations, len(ids), single))
            scores[:, ranking.VIOLATION] = np.where(total > 0, total, ranking.FAILED)
        self._rounds.answer(ids, in_round, scores, None)
        self._rounds.close_if_complete()

    def state(self) -> dict[str, Any]:
        """Everything needed to continue, as versioned data that `json` can write. `from_state` reads it.

        >>> Swarm([(-5, 5)], budget=50).state()["data"]["record"]["budget"]
        50
        """
        return document.to_json(self._search, self._added_attributes())

    @classmethod
    def from_state(
        cls, saved: dict[str, Any], variant: str | type[Variant] | None = None, **options: Unpack[Options]
    ) -> Self:
        """Continue from `state()`. A variant or options, if given, must be those that the swarm was saved with.

        The run goes on exactly if the variant's revision is the same. Otherwise the search is rebuilt from the saved
        points, with a warning, and keeps its best result, its counts and the ids that are out.

        >>> Swarm.from_state(Swarm([(-5, 5)], budget=50).state()).budget
        50
        """
        swarm = object.__new__(cls)
        swarm._hold(*document.from_json(saved, variant))
        stored = swarm._variant
        if variant is None or variant in (type(stored), type(stored).__name__):
            wanted = configure(type(stored), options_of(stored) | options)
        else:
            wanted = configure(variant, options)
        if wanted != stored:
            raise ValueError(
                f"The swarm was saved as {stored!r} and cannot resume as {wanted!r}. "
                "Resume it as it was saved, or start a new swarm and add() the results."
            )
        return swarm

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `state()` to a JSON file. An earlier file is replaced only once the new one is whole.

        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     Swarm([(-5, 5)], budget=50).save(f"{folder}/swarm.json")
        ...     Swarm.load(f"{folder}/swarm.json").budget
        50
        """
        write_atomically(path, json.dumps(self.state()))

    @classmethod
    def load(
        cls, path: str | os.PathLike[str], variant: str | type[Variant] | None = None, **options: Unpack[Options]
    ) -> Self:
        """Continue from a file that `save` wrote, in this release or an earlier one; see `save` and `from_state`."""
        try:
            saved = json.loads(Path(path).read_bytes())
        except (ValueError, RecursionError) as error:
            raise ValueError(f"{path} is damaged, or is not a saved swarm ({error}). Load an earlier copy.") from error
        return cls.from_state(saved, variant, **options)

    def _hold(self, search: Search, attributes: dict[str, Any]) -> None:
        vars(self).update(attributes)
        self._search, self._variant, self._run, self._rounds = search, search.setup.variant, search.run, search.rounds
        self._evaluation_log = EvaluationLog(self._run.space.dim, _ROWS_LOGGED, _NUMBERS_LOGGED, self._run.told)
        self._keeps_log = True
        if self._run.told:
            self._evaluation_log.enter(0, *remembered(search))

    def _record(self, points: Array, told: Array | None, scores: Array, tables: tuple[Array, Array | None]) -> None:
        if self._keeps_log:
            self._evaluation_log.enter(self._run.told + 1, points, *tables)
        self._run.record(points, told, scores)
        self._search.shortlist.enter(points, scores)

    def _observe(self) -> Observations:
        rows = self._evaluation_log.rows()
        return observe(self._search, self._evaluation_log, rows._replace(x=self._run.space.decode(rows.x)))

    def _best(self) -> Result:
        run = self._run
        if not run.has_result:
            return Result(None, math.inf, run.told, math.inf, False, "No evaluation has given a finite value.")
        violation = run.elite_scores.item(0, ranking.VIOLATION)
        message = "No feasible point was found." if violation else "The best of the points evaluated."
        fun: float | Array
        if run.n_objectives == 1:
            x, fun = run.elite_values[0].copy(), run.elite_scores.item(0, ranking.VALUE)
        else:
            front = run.elite_scores[:, ranking.VALUE : ranking.VALUE + run.n_objectives]
            order = np.lexsort(front.T[::-1])
            x, fun = run.elite_values[order], front[order]
        return Result(x, fun, run.told, violation, not violation, message)

    def _added_attributes(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _OWN_ATTRIBUTES}

    def _remaining(self) -> float:
        run = self._run
        return math.inf if run.budget is None else run.budget - run.told - self._rounds.pending

    def _check_results(
        self, values: ArrayLike, violations: ArrayLike | None, n: int, single: bool
    ) -> tuple[Array, Array | None]:
        table = scoring.check_table("values", values, n, single)
        constraints = None if violations is None else scoring.check_table("violations", violations, n, single)
        m = table.shape[1]
        if not m:
            raise ValueError(f"values must hold at least one objective for each point, got shape {table.shape}.")
        limits.check_objectives(m)
        limits.check_constraints(0 if constraints is None else constraints.shape[1])
        check_objectives(self._variant, m)
        return table, constraints


def record_of(swarm: Swarm) -> Record:
    """For adapters, with `rebuilt`: the way to change what a running search takes for fixed, such as its options."""
    return put_on_record(swarm._search)


def rebuilt(record: Record) -> Swarm:
    swarm = object.__new__(Swarm)
    swarm._hold(rebuild(record), {})
    return swarm


def search_of(swarm: Swarm) -> Search:
    return swarm._search


def set_conditions(swarm: Swarm, conditions: Sequence[Condition]) -> None:
    """For adapters: which variables a point uses. It has no effect once the variant's own search has begun."""
    if conditions and swarm._variant.knows_conditions and isinstance(swarm._rounds.strategy, InitialDesign):
        swarm._run.space.set_conditions(conditions)


def set_outdated(swarm: Swarm, x: Array, values: Array) -> None:
    """For adapters: feasible results of an earlier form of the objective. `x` is NaN where a value is unknown."""
    space = swarm._run.space
    positions = space.encode(np.where(np.isnan(x), space.value_low, x))
    swarm._run.outdated = np.where(np.isnan(x[:, space.free]), np.nan, positions), values


def stop_logging(swarm: Swarm) -> None:
    """For an owner that never asks for the swarm's own summary. The log for it takes up to a quarter of the time."""
    swarm._keeps_log = False


@contextmanager
def free_of_charge(swarm: Swarm) -> Iterator[None]:
    """The results that are told or added in this block count neither toward the budget nor in `nfev`."""
    told = swarm._run.told
    yield
    swarm._run.told = told


def with_summary(result: Result, summary: Callable[[], str]) -> Result:
    """The summary is no field of a result, so that `dataclasses.asdict` and `astuple` give plain data."""
    vars(result)["_summary"] = summary
    return result


def summary_of(result: Result) -> Any:
    return vars(result).get("_summary")
