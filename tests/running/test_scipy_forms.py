"""SciPy's constraints, and `scipy_method`."""

import copy
import inspect
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from cso_plugins import minimize, scipy_method
from cso_plugins.running import scipy_interface

BOX = [(-4, 5)] * 2


def violation(constraints, x, vectorized=False):
    return minimize(lambda x: x[..., 0], BOX, constraints=constraints, x0=x, budget=1, vectorized=vectorized).violation


@pytest.mark.parametrize(
    ("constraints", "expected"),
    [
        ([], 0),
        (LinearConstraint([[1, 1], [1, -1]], [-np.inf, 0], [2.5, np.inf]), 1.5),
        (LinearConstraint(sparse.csr_array([[1, 1]]), 4, 9), 1),
        (LinearConstraint([1, 1], 3, 3), 0),
        (LinearConstraint([1, 1], 2, 2), 1 - 1e-6),
        (NonlinearConstraint(lambda x: x**2, 2, 3), 2),
        (NonlinearConstraint(lambda x: x[..., 0], -np.inf, np.inf), 0),
        (Bounds([0, 0], [0.5, 9]), 0.5),
        ({"type": "ineq", "fun": lambda x, a: x[..., 0] - a, "args": (4,)}, 3),
        ({"type": "eq", "fun": lambda x: x - 1, "jac": None}, 1 - 1e-6),
        ((lambda x: x - 0.5, {"type": "ineq", "fun": lambda x: -x[..., 1]}, LinearConstraint([1, 0], lb=2)), 5),
    ],
)
@pytest.mark.parametrize("vectorized", [False, True])
def test_each_form_gives_its_violation(constraints, expected, vectorized):
    assert violation(constraints, [1, 2], vectorized) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("seed", range(3))
def test_equalities_are_met_at_the_optimum(seed):
    constraints = [LinearConstraint([1, 1, 1], 1, 1), NonlinearConstraint(lambda x: x @ x, 1, 1)]
    result = minimize(lambda x: x[0], [(-2, 2)] * 3, constraints=constraints, budget=1000, target=-0.3333, seed=seed)
    assert result.message == "The target is reached."
    assert_allclose([result.x.sum(), result.x @ result.x, result.fun], [1, 1, -1 / 3], atol=1e-4)


@pytest.mark.parametrize("vectorized", [False, True])
def test_keep_feasible_spares_the_objective(vectorized, bowl):
    fun, guard = bowl(), LinearConstraint(np.eye(2), ub=[-3, 0], keep_feasible=[True, False])
    result = minimize(fun, BOX, "CSOM", constraints=guard, budget=150, seed=1, vectorized=vectorized)
    first, second = np.array(fun.points).T
    assert result.success and first.max() <= -3 and second.max() > 0


def test_one_nan_may_stand_for_all_of_a_constraints_numbers():
    constraints = [
        NonlinearConstraint(lambda x: np.nan if x[0] > 0 else x, [-2, -2], 9),
        lambda x: np.nan if x[1] > 0 else x,
    ]
    result = minimize(lambda x: x.sum(), BOX, "CSO", constraints=constraints, budget=100, seed=1)
    assert result.success and (result.x >= -2).all()


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        (3, "constraints must be a function, a LinearConstraint"),
        ([len, None], r"constraints\[1\] must be a function"),
        ({"type": "le", "fun": len}, "'eq' or 'ineq'"),
        (LinearConstraint([1, 1, 1], 0, 1), "must have 2 columns"),
        (NonlinearConstraint(len, 2, 1), "No number lies within"),
        (NonlinearConstraint(len, [0, 0], [1, 1, 1]), "of one length"),
        (NonlinearConstraint(lambda x: x, [0, 0, 0], 1), "3 pairs of limits, but gave 2"),
    ],
)
def test_a_bad_constraint_is_named(constraints, message):
    with pytest.raises((TypeError, ValueError), match=message):
        violation(constraints, [1, 2])


@pytest.mark.parametrize("bounds", [None, [(None, 9), (0, None)], Bounds(-9, 9), [(-9, 9)] * 2])
def test_scipy_runs_the_method_with_its_own_arguments(bounds):
    result = optimize.minimize(
        lambda x, centre: ((x - centre) ** 2).sum(),
        [0, 0],
        args=(3,),
        method=scipy_method,
        bounds=bounds,
        constraints={"type": "ineq", "fun": lambda x: 2 - x[0]},
        options={"maxfev": 600, "seed": 1, "target": 1.0001},
    )
    assert isinstance(result, optimize.OptimizeResult) and result.success and result.status == 0
    assert_allclose(result.x, [2, 3], atol=0.02)
    assert result.nfev == result.history["nfev"][-1] <= 600


def test_both_of_scipys_callbacks_work(bowl):
    points, results = [], []

    def stopping(intermediate_result):
        results.append(intermediate_result)
        if len(results) == 3:
            raise StopIteration

    options = {"seed": 1, "variant": "CSO"}
    counted = optimize.minimize(
        bowl(), [0, 0], method=scipy_method, callback=points.append, options=options | {"maxiter": 3}
    )
    stopped = optimize.minimize(bowl(), [0, 0], method=scipy_method, callback=stopping, options=options)
    assert_array_equal(points, [result.x for result in results])
    assert counted.nit == stopped.nit == 3 and "maxiter" in counted.message and "callback" in stopped.message


def test_what_the_method_cannot_use_warns(bowl):
    with pytest.warns(RuntimeWarning, match="does not use jac or tol"):
        optimize.minimize(lambda x: (x @ x, 2 * x), [1], jac=True, tol=0.1, method=scipy_method, options={"budget": 3})
    with pytest.warns(UserWarning, match="x0 lies outside"):
        result = optimize.minimize(bowl(), [9, 0], bounds=BOX, method=scipy_method, options={"budget": 1})
    assert result.x.tolist() == [5, 0]


def solve(fun=optimize.rosen, x0=(-1.2, 1, 0.5, 0.3, 2), callback=None, **options):
    return optimize.minimize(fun, x0, method=scipy_method, callback=callback, options={"seed": 1} | options)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("limit", "status"), [({"maxiter": 5}, 2), ({"maxiter": 0}, 2), ({"maxfev": 60}, 3), ({"maxfun": 2}, 3)]
)
def test_a_run_that_is_cut_short_is_no_success(limit, status, seed):
    result = solve(seed=seed, **limit)
    assert (result.success, result.status) == (False, status) and "had not converged" in result.message


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("fun", [optimize.rosen, lambda x: abs(x - 1).sum()])
def test_a_run_that_has_converged_is_a_success_though_its_budget_ended_it(fun, seed):
    result = solve(fun, [-1.2, 3], seed=seed, maxfev=1000, maxiter=np.inf)
    assert (result.success, result.status) == (True, 0) and result.fun < 1e-5
    assert "Converged" in result.summary()


def test_a_timeout_is_no_success_and_our_own_success_keeps_its_meaning():
    assert solve(timeout=1e-9).x.tolist() == [-1.2, 1, 0.5, 0.3, 2]
    assert minimize(optimize.rosen, BOX, budget=5).success


def test_a_callback_that_stops_the_run_gives_status_99():
    result = solve(callback=lambda x: next(iter([])), maxiter=1)
    assert (result.success, result.status, result.message) == (False, 99, "The callback stopped the run.")


def test_x_is_the_start_if_no_evaluation_gave_a_value():
    result = solve(lambda x: np.inf, [3, 4], maxfev=9)
    assert (result.x.tolist(), result.fun, result.success, result.status) == ([3, 4], np.inf, False, 1)


@pytest.mark.parametrize("options", [{"ftol": 1e-9}, {"smp": 3}, {"workers": map}, {"return_all": True}])
def test_another_solvers_option_only_warns(options):
    with pytest.warns(optimize.OptimizeWarning, match=f"Unknown solver options: {next(iter(options))}") as caught:
        assert solve(maxfev=9, noisy=False, **options).nfev == 9
    assert caught[0].filename == __file__


@pytest.mark.parametrize("container", [iter, lambda each: dict(enumerate(each)).values(), np.array])
def test_constraints_may_be_any_iterable(container):
    assert violation(container([{"type": "ineq", "fun": lambda x: -x[0]}, LinearConstraint([0, 1], ub=0)]), [1, 2]) == 3


def test_a_vector_is_refused_at_its_first_evaluation_and_one_number_in_an_array_is_not():
    calls = []
    with pytest.raises(ValueError, match="must return a scalar value, but returned 5"):
        solve(lambda x: calls.append(x) or x, variant="MOCSO", catch=Exception)
    assert len(calls) == 1
    assert isinstance(solve(lambda x: x[None, :1], maxfev=5).fun, float)


def test_a_callback_whose_annotations_cannot_be_evaluated_gets_its_result(monkeypatch):
    def undefined(*_, **__):
        raise NameError("OptimizeResult")

    monkeypatch.setattr(scipy_interface, "inspect", SimpleNamespace(signature=undefined, ismethod=inspect.ismethod))
    seen = []
    solve(callback=lambda intermediate_result: seen.append(intermediate_result.fun), maxiter=2)
    assert len(seen) == 2


def test_the_result_can_be_printed_copied_and_pickled():
    result = solve(maxfev=20)
    assert "summary" in str(result)
    assert pickle.loads(pickle.dumps(copy.deepcopy(result))).summary() == result.summary()
