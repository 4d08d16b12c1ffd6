"""The one-call interfaces."""

import inspect
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from cso_plugins.engine import checks, limits
from cso_plugins.engine.strategy import Variant
from cso_plugins.engine.variables import parse_bounds, width
from cso_plugins.running import scipy_interface
from cso_plugins.running.arguments.constraints import parse_constraints
from cso_plugins.running.arguments.functions import UserFunctions, check_catch
from cso_plugins.running.arguments.names import NamedVariables
from cso_plugins.running.arguments.stopping import Stopping
from cso_plugins.running.checkpoint.keeper import Checkpoint
from cso_plugins.running.checkpoint.same_call import CallArguments
from cso_plugins.running.evaluating.parallel import run_in_parallel
from cso_plugins.running.evaluating.pools import make_pool
from cso_plugins.running.evaluating.recorder import Recorder
from cso_plugins.running.evaluating.sequential import run_sequentially
from cso_plugins.running.jobs import JobTracker
from cso_plugins.running.tables.known import read_known
from cso_plugins.swarm import Result, Swarm
from cso_plugins.variants import DEFAULT, configure
from cso_plugins.variants.keywords import Options

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_EVALUATIONS_PER_VARIABLE = 1000
# `scipy_method` has these as arguments of its own.
_NOT_OPTIONS = ("fun", "bounds", "args", "constraints", "x0", "callback", "options")


def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    variant: str | type[Variant] = DEFAULT,
    *,
    args: Any = (),
    constraints: Any = None,
    x0: Any = None,
    known: Any = None,
    init_bounds: Any = None,
    budget: int | None = None,
    target: float | Sequence[float] | None = None,
    timeout: float | None = None,
    callback: Callable[[Result], object] | None = None,
    seed: int | np.random.Generator | None = None,
    vectorized: bool = False,
    executor: Any = None,
    workers: int | None = None,
    catch: type[BaseException] | tuple[type[BaseException], ...] = (),
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Find the lowest value of a function within bounds, without derivatives.

    Args:
        fun: Called as `fun(x, *args)`. It returns a number, or a list of them for several objectives. NaN or an
            infinity marks a failed evaluation.
        bounds: A (low, high) pair, `Real`, `Integer`, `Categorical`, `Binary` or `Permutation` for each variable, or
            SciPy's `Bounds`; `x` is then an array of floats. Or a dict of them by name, in which a list is a set of
            choices; `x` is then a dict, in `fun`, the constraints, `x0` and the result.
        variant: A name in `VARIANTS`, or a variant's class.
        args: Further arguments for `fun`.
        constraints: A function of `x` whose numbers must all be at most 0; SciPy's `LinearConstraint`,
            `NonlinearConstraint` or dict; or a list of any of these. An equality holds within 1e-6.
        x0: A guess, or a list of them. They are evaluated first.
        known: Results to start from, which are not evaluated again and cost no budget: an earlier result's
            `evaluations`, or a DataFrame or the path of a CSV file, with a column for each variable (by name, or `x0`,
            `x1`...) and `fun`.
        init_bounds: Pairs for a narrower range to start in. A variable with an infinite bound needs one.
        budget: The most evaluations to spend; by default 1,000 for each variable.
        target: Stop once a feasible point has this value or less; one for each objective.
        timeout: Start no evaluation once this call has lasted so many seconds.
        callback: Gets the result so far after each round, or with an executor as results come in. It stops the run
            by returning True or raising StopIteration.
        seed: A whole number, or a NumPy generator to draw one from. It fixes a run that has neither an executor
            nor a timeout.
        vectorized: Pass the functions an (n, d) array, or a dict of arrays, for which they return n rows.
        executor: A `concurrent.futures` executor or a Dask client to evaluate on. It is left open.
        workers: How many evaluations to keep running; by default as many as the executor has workers.
        catch: Exceptions that count as failed evaluations. Any other ends the run.
        checkpoint: A file that keeps the run. The same call goes on from it, also with a larger budget.
        progress: Show a bar with the best value. It needs tqdm.
        **options: The variant's options, such as AutoCSO's `noisy=True`; see `help(cso_plugins.VARIANTS[variant])`.

    Returns:
        A `Result`: the best point `x` and its value `fun`, or the front for several objectives. Its `evaluations`
        and `history` are dicts of columns, ready for `pandas.DataFrame`, and its `summary()` says what to change.

    Raises:
        ValueError: An argument is wrong, or the checkpoint is damaged, is in use or belongs to a different call.

    Examples:
        >>> from cso_plugins import Integer, minimize
        >>> result = minimize(lambda x: (x[0] - 1) ** 2 + (x[1] + 2) ** 2, [(-5, 5), (-5, 5)], budget=200, seed=1)
        >>> result.x.round(2)
        array([ 1., -2.])

        With names, and a constraint:

        >>> def cost(x):
        ...     return {"oak": 5, "pine": 3}[x["wood"]] * x["beams"]
        >>> bounds = {"wood": ["oak", "pine"], "beams": Integer(1, 20)}
        >>> minimize(cost, bounds, constraints=lambda x: 4 - x["beams"], seed=1).x
        {'wood': 'pine', 'beams': 4}
    """
    for name, function in (("fun", fun), ("callback", callback)):
        if not callable(function) and (function is not None or name == "fun"):
            raise TypeError(f"{name} must be a function, got {function!r:.200}.")
    stopping, progress = Stopping(target, timeout, callback), checks.flag("progress", progress)

    names = NamedVariables(bounds) if isinstance(bounds, Mapping) else None
    if names is not None:
        ranges = names.initial_ranges(init_bounds)
        bounds, init_bounds = names.variables.values(), None if init_bounds is None else ranges
        x0 = None if x0 is None else names.rows(x0)
    variables = parse_bounds(bounds)
    n_columns = sum(map(width, variables))
    args = args if isinstance(args, tuple) else (args,)
    check_width = limits.check_objectives
    if isinstance(fun, scipy_interface.ScalarFunction):
        fun, check_width = fun.function, scipy_interface.refuse_several_values
    parsed = parse_constraints(constraints, n_columns, names)
    functions = UserFunctions(fun, args, parsed, bool(vectorized), check_catch(catch), names, check_width)

    pool = None if executor is None else make_pool(executor, workers)
    at_once = pool.size() if pool else 1 if workers is None else workers
    budget = _EVALUATIONS_PER_VARIABLE * n_columns if budget is None else budget
    swarm = Swarm(
        variables, variant, budget=budget, seed=seed, workers=at_once, x0=x0, init_bounds=init_bounds, **options
    )
    if pool is None and at_once > 1 and not vectorized:
        warnings.warn(
            f"workers={workers} alone evaluates one point at a time. Pass executor=ProcessPoolExecutor({workers}), or "
            "vectorized=True if fun spreads a batch over workers itself.",
            stacklevel=2,
        )

    configured = configure(variant, options)
    jobs, stored = JobTracker(swarm, configured.expects_noise), None
    if (earlier := read_known(known, variables, functions)) is not None:
        jobs.start_from(*earlier)
    with ExitStack() as stack:
        if checkpoint is not None:
            call = CallArguments(functions, variables, configured, options, seed, earlier, x0, init_bounds)
            stored = Checkpoint(checkpoint, call)
            stack.enter_context(stored.file.locked())
            jobs = stored.resume(jobs)
        if timeout is not None and configured.plans_by_time:
            jobs.progress = partial(stopping.progress, jobs.spent)
        recorder = Recorder(functions, configured, jobs, stopping, stored, progress)
        if pool is not None:
            return recorder.run(partial(run_in_parallel, pool=pool))
        # Where nothing can happen between two points, a round is taken whole, which is faster. Several constraint
        # functions are called point by point, since they may share a cache of the last point.
        watched = stored or progress or functions.catch or target is not None or timeout is not None
        several_functions = constraints is not None and not callable(constraints)
        whole_rounds = functions.vectorized or not (watched or several_functions)
        return recorder.run(partial(run_sequentially, whole_rounds=whole_rounds))


def scipy_method(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    *,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., object] | None = None,
    **options: Any,
) -> "OptimizeResult":
    """`minimize` in the form that `scipy.optimize.minimize` takes as its `method`.

    Args:
        fun: Called as `fun(x, *args)`. It returns one number.
        x0: The first point to evaluate. A variable that lacks a bound starts within max(1, abs(x0)) of it.
        args: Further arguments for `fun`.
        bounds: Pairs, in which None is no bound, or SciPy's `Bounds`.
        constraints: Any of SciPy's forms.
        callback: Called after each round, as `callback(xk)` or `callback(intermediate_result)`.
        **options: Any keyword of `minimize`, such as `budget`, `seed` or `variant`. SciPy's `maxfev` is the budget,
            `maxiter` limits the rounds, and `disp` prints the outcome. Derivatives, `tol` and other solvers'
            options are not used, and warn.

    Returns:
        An `OptimizeResult` with the fields of a `Result`, and `summary`, `nit` and `status`. `success` is false if
        `x` is infeasible (status 1), if `maxiter` (2), the budget (3) or the timeout (4) ended the run before it had
        converged, or if the callback stopped it (99).

    Examples:
        >>> from scipy.optimize import minimize, rosen
        >>> from cso_plugins import scipy_method
        >>> result = minimize(rosen, [-1.2, 1], method=scipy_method, options={"budget": 1000, "seed": 1})
        >>> result.x.round(2)
        array([1., 1.])
    """
    iterations = scipy_interface.ScipyIterations(callback, options.pop("maxiter", None))
    display = options.pop("disp", False)
    accepted = [name for name in inspect.signature(minimize).parameters if name not in _NOT_OPTIONS]
    start = scipy_interface.start(x0, bounds)
    keywords = start | scipy_interface.keywords(options, accepted)
    if iterations.most == 0:
        keywords["budget"] = 1  # Only x0 is evaluated.
    function = scipy_interface.ScalarFunction(fun) if callable(fun) else fun
    result = minimize(function, args=args, constraints=constraints, callback=iterations.note, **keywords)
    converted = iterations.convert(result, start["x0"])
    if display:
        print(converted)
    return converted
