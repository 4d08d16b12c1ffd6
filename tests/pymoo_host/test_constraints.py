from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.core.individual import Individual
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import pymoo_cso
from cso_plugins import Swarm
from pymoo_cso.individuals import constraints_of


def at_least_two(x):
    return 2 - x[:, 0]


def test_best_feasible_point_wins(cls, recording):
    problem = recording(g=at_least_two)
    res = minimize(problem, cls(), ("n_eval", 150), seed=1, verbose=True)
    assert res.F[0] == problem.values[at_least_two(problem.seen) <= 0].min() and res.CV[0] == 0


def test_engine_gets_every_signed_constraint(cls, recording):
    problem = recording(g=lambda x: x[:, :2], h=lambda x: x[:, 2], n_ieq_constr=2)
    with mock.patch.object(Swarm, "tell", autospec=True, side_effect=Swarm.tell) as tell:
        minimize(problem, cls(), ("n_eval", 60), seed=1)
    x, told = problem.seen, np.vstack([call.args[3] for call in tell.call_args_list])
    assert told.tolist() == np.column_stack([x[:, :2], x[:, 2] - 1e-4, -x[:, 2] - 1e-4]).tolist()


NUMBERS = st.sampled_from([0, 1e-4, -1e-4, 1.0001e-4, 0.01, -0.01, 0.3, -2, np.nan, np.inf, -np.inf])


@settings(derandomize=True, deadline=None, max_examples=150)
@given(NUMBERS, NUMBERS, *[st.sampled_from([0, 1e-4, 0.01])] * 3, st.sampled_from([None, 100.0]))
def test_feasibility_is_pymoos(g, h, cv_eps, ieq_eps, eq_eps, scale):
    individual = Individual(G=np.array([g, -1.0]), H=np.array([h], float))
    individual.config["cv_eps"] = cv_eps
    individual.config["cv_ieq"].update(eps=ieq_eps, scale=scale)
    individual.config["cv_eq"].update(eps=eq_eps, pow=2)
    assert (constraints_of([individual], Problem(n_ieq_constr=2, n_eq_constr=1)) <= 0).all() == individual.feas


def test_least_infeasible(cls, recording):
    problem = recording(h=lambda x: 9 + x[:, 0])
    assert minimize(problem, cls(), ("n_eval", 60), seed=1).X is None
    res = minimize(problem, cls(return_least_infeasible=True), ("n_eval", 60), seed=1)
    assert res.X[0] == problem.seen[:, 0].min() and res.CV[0] == pytest.approx(9 + res.X[0] - 1e-4)


def test_violation_read_before_evaluation_is_not_believed(cls, recording):
    problem = recording(g=lambda x: 9 + x[:, 0])
    algorithm = cls().setup(problem, seed=1)
    infills = algorithm.ask()
    assert not infills.get("CV").any()
    algorithm.tell(algorithm.evaluator.eval(problem, infills))
    assert algorithm.result().X is None


def test_problem_that_computes_its_own_violation(recording):
    problem = recording()
    problem.functions["CV"] = lambda x: np.maximum(0, at_least_two(x))[:, None]
    res = minimize(problem, pymoo_cso.CSO(), ("n_eval", 150), seed=1)
    assert res.F[0] == problem.values[at_least_two(problem.seen) <= 0].min()


def test_epsilon_wrapper_keeps_the_budget_and_true_feasibility(cls, recording):
    problem = recording(g=at_least_two)
    res = minimize(problem, AdaptiveEpsilonConstraintHandling(cls()), ("n_eval", 250), seed=1)
    assert len(problem.seen) == res.algorithm.evaluator.n_eval == 250
    assert res.F[0] == problem.values[at_least_two(problem.seen) <= 0].min()


def test_penalty_wrapper(cls, recording):
    problem = recording(g=at_least_two)
    res = minimize(ConstraintsAsPenalty(problem, penalty=10), cls(), ("n_eval", 100), seed=1)
    assert res.F[0] == (problem.values + 10 * np.maximum(0, at_least_two(problem.seen))).min()


def test_result_of_a_penalty_wrapper_is_a_free_warm_start(recording):
    problem = recording(g=at_least_two)
    wrapped = ConstraintsAsPenalty(problem)
    first = minimize(wrapped, pymoo_cso.CSO(), ("n_gen", 1), seed=1)
    assert minimize(wrapped, pymoo_cso.CSO(sampling=first.pop), ("n_eval", 1), seed=1).F <= first.F


@pytest.mark.parametrize("cls", [pymoo_cso.MOCSO, pymoo_cso.AutoCSO])
def test_constraints_as_objective(cls):
    res = minimize(ConstraintsAsObjective(get_problem("g6")), cls(), ("n_eval", 200), seed=1)
    assert res.F[:, 1].tolist() == get_problem("g6").evaluate(res.X)[0][:, 0].tolist()


def outside_ball(x):
    return np.linalg.norm(x - 2, axis=1) - 1


def only_inside_ball(x):
    return np.where(outside_ball(x) > 0, np.inf, x.sum(axis=1))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_violation_leads_where_infeasible_points_have_no_value(recording, seed):
    problem = recording(only_inside_ball, outside_ball, n_var=6)  # one random point in 100,000 is feasible
    assert minimize(problem, pymoo_cso.AutoCSO(), ("n_eval", 500), seed=seed).F[0] == problem.values.min() < np.inf


@pytest.mark.parametrize("valued_below", [-np.inf, 0])
def test_the_least_infeasible_point_needs_no_value(cls, recording, valued_below):
    problem = recording(lambda x: np.where(x[:, 0] < valued_below, 1.0, np.inf), lambda x: 9 - x[:, 0])
    assert minimize(problem, cls(), ("n_eval", 5), seed=1).X is None
    problem.batches.clear()
    res = minimize(problem, cls(return_least_infeasible=True), ("n_eval", 30), seed=1, verbose=True)
    assert res.X[0] == problem.seen[:, 0].max() and res.CV[0] == 9 - res.X[0]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_epsilon_wrapper_lets_the_swarm_in_and_then_drives_it_out(recording, seed):
    problem = recording(lambda x: x[:, 0], at_least_two)
    algorithm = AdaptiveEpsilonConstraintHandling(pymoo_cso.CSO(seeking="adaptive", selection="best"))
    depth = []  # of the best cat, behind the true constraint
    res = minimize(
        problem, algorithm, ("n_eval", 1500), seed=seed, callback=lambda a: depth.append(2 - a._swarm.result.x[0])
    )
    assert max(depth[:10]) > 0.3 and depth[-1] <= 1e-12
    assert 2 <= res.F[0] < 2.01
