import pickle

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.core.duplicate import DefaultDuplicateElimination, NoDuplicateElimination
from pymoo.core.mixed import MixedVariableDuplicateElimination
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.repair import NoRepair, Repair
from pymoo.core.variable import Choice, Real
from pymoo.optimize import minimize
from scipy.spatial.distance import pdist

from pymoo_cso import CSO, MOCSO, AutoCSO

SIZES = np.array([-4, -1, 0.5, 1, 1.2, 1.5, 2.2, 3.3, 4.7])


class Snapping(Repair):
    def __init__(self, sizes=SIZES):
        super().__init__()
        self.sizes = np.array(sizes, float)

    def _do(self, problem, x, **kwargs):
        return self.sizes[np.abs(x[..., None] - self.sizes).argmin(axis=-1)]


def repeats(problem):
    return len(problem.seen) - len(np.unique(problem.seen, axis=0))


def test_no_design_is_evaluated_twice_and_the_budget_is_spent(cls, recording):
    problem = recording()
    res = minimize(problem, cls(repair=Snapping()), ("n_eval", 120), seed=1)
    assert len(problem.seen) == res.algorithm.evaluator.n_eval == 120 and not repeats(problem)
    assert np.isin(problem.seen, SIZES).all() and res.F[0] == problem.values.min()


@pytest.mark.parametrize("termination", [("n_eval", 500), ("n_gen", 500), None])
@pytest.mark.parametrize("algorithm", [CSO, AutoCSO])
def test_a_catalogue_that_is_used_up_ends_the_run(algorithm, termination, recording):
    problem = recording(n_var=2)
    res = minimize(problem, algorithm(repair=Snapping([-3, 1, 4])), termination, seed=1, verbose=True)
    assert len(problem.seen) == 9 and not repeats(problem) and res.X.tolist() == [1, 1]


@pytest.mark.parametrize("algorithm", [MOCSO, AutoCSO])
def test_a_used_up_catalogue_gives_its_whole_front(algorithm, recording):
    problem = recording(lambda x: np.column_stack([x[:, 0], x[:, 1] - x[:, 0]]), n_var=2, n_obj=2)
    res = minimize(problem, algorithm(repair=Snapping([-3, 1, 4])), seed=1, verbose=True)
    assert len(problem.seen) == 9 and sorted(res.X.tolist()) == [[-3, -3], [1, -3], [4, -3]]


def test_designs_that_fail_or_lie_beyond_the_bounds_are_not_repeated(recording):
    problem = recording(lambda x: np.where(x[:, 0] > 0, np.nan, x[:, 1]), n_var=2)
    minimize(problem, AutoCSO(repair=Snapping([-5, 0, 6])), ("n_eval", 50), seed=1)
    assert len(problem.seen) == 9 and not repeats(problem)


def test_evaluated_starting_points_are_known(recording):
    start, problem = Population.new(X=np.array([[1.0], [4.0]])), recording(n_var=1)
    CSO().evaluator.eval(recording(n_var=1), start)
    minimize(problem, CSO(sampling=start, repair=Snapping([-3, 1, 4])), ("n_eval", 50), seed=1)
    assert problem.seen.tolist() == [[-3]]


def test_a_repair_of_orders(recording):
    class StartFromZero(Repair):
        def _do(self, problem, x, **kwargs):
            return np.array([np.roll(order, -order.argmin()) for order in x])

    problem = recording(lambda x: x @ np.arange(5.0), n_var=5)
    minimize(problem, AutoCSO(permutation=True, repair=StartFromZero()), ("n_eval", 100), seed=1)
    assert len(problem.seen) == 24 and not repeats(problem)


@pytest.mark.parametrize("rule", [True, MixedVariableDuplicateElimination()])
def test_a_repair_of_mixed_variables(rule):
    seen = []

    class Pipe(ElementwiseProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            seen.append((x["metal"], x["bore"]))
            out["F"] = x["bore"] + len(x["metal"])

    class WholeBores(Repair):
        def _do(self, problem, x, **kwargs):
            return [each | {"bore": float(round(each["bore"]))} for each in x]

    problem = Pipe(vars={"metal": Choice(options=["tin", "steel"]), "bore": Real(bounds=(1, 4))})
    res = minimize(problem, AutoCSO(repair=WholeBores(), eliminate_duplicates=rule), ("n_eval", 50), seed=1)
    assert len(seen) == len(set(seen)) == 8 and res.X == {"metal": "tin", "bore": 1}


def test_under_the_epsilon_wrapper(recording):
    problem = recording(g=lambda x: 2 - x[:, :1])
    algorithm = AdaptiveEpsilonConstraintHandling(AutoCSO(repair=Snapping(), evals_per_gen=10), perc_eps_until=0.5)
    res = minimize(problem, algorithm, ("n_eval", 150), seed=1)
    assert len(problem.seen) == 150 and not repeats(problem) and res.X.tolist() == [2.2, 1.2, 1.2]


@pytest.mark.parametrize("off", [False, None, NoDuplicateElimination()])
def test_it_can_be_turned_off(off, recording):
    problem = recording(n_var=1)
    minimize(problem, CSO(repair=Snapping(), eliminate_duplicates=off), ("n_eval", 60), seed=1)
    assert len(problem.seen) == 60 and repeats(problem) > 50


@pytest.mark.slow
def test_only_a_run_with_duplicates_remembers_many_designs(recording):
    res = minimize(recording(n_var=10), CSO(repair=NoRepair()), ("n_eval", 6000), seed=1)
    assert len(res.algorithm._individuals.recent) < 5000
    problem = recording(n_var=4)
    minimize(problem, CSO(repair=Snapping()), ("n_eval", 5000), seed=1)
    assert len(problem.seen) == 5000 and not repeats(problem)


def test_a_noisy_run_repeats(recording):
    problem = recording(n_var=1)
    minimize(problem, AutoCSO(repair=Snapping(), noisy=True), ("n_eval", 60), seed=1)
    assert len(problem.seen) == 60 and repeats(problem) > 50


@pytest.mark.parametrize("algorithm", [CSO, AutoCSO])
def test_a_rule_of_the_users_says_what_is_the_same(algorithm, recording):
    problem, rule = recording(), DefaultDuplicateElimination(epsilon=0.3)
    res = minimize(problem, algorithm(eliminate_duplicates=rule), ("n_eval", 100), seed=1)
    assert len(problem.seen) == 100 and pdist(problem.seen).min() > 0.3
    x, f = res.pop.get("X", "F")
    assert res.F[0] == problem.values.min() and f[:, 0].tolist() == problem.functions["F"](x).tolist()


@pytest.mark.parametrize("bad", ["yes", 1, DefaultDuplicateElimination])
def test_a_bad_rule_is_refused(bad):
    with pytest.raises(ValueError, match="eliminate_duplicates must be True, False or a DuplicateElimination"):
        CSO(eliminate_duplicates=bad)


@pytest.mark.parametrize("rebuild", [False, True])
@pytest.mark.parametrize("algorithm", [CSO, AutoCSO])
def test_several_batches_out_and_told_in_reverse(algorithm, rebuild, recording):
    problem = recording()
    search = algorithm(repair=Snapping(), workers=3).setup(problem, termination=("n_eval", 150), seed=1)
    while search.has_next():
        for batch in filter(len, reversed([search.ask() for _ in range(3)])):
            batch = Population.new(X=batch.get("X")) if rebuild else batch
            search.tell(search.evaluator.eval(problem, batch))
    assert len(problem.seen) == 150 and not repeats(problem) and not search._out and not search._twins
    assert search.result().F[0] == problem.values.min()


@pytest.mark.parametrize("algorithm", [CSO, AutoCSO])
def test_a_whole_catalogue_can_be_out_at_once(algorithm, recording):
    problem = recording(n_var=1)
    search = algorithm(repair=Snapping(), workers=20).setup(problem, termination=("n_eval", 100), seed=1)
    batch = search.ask()
    assert sorted(batch.get("X")[:, 0]) == SIZES.tolist() and not len(search.ask())
    search.tell(search.evaluator.eval(problem, batch))
    assert not search.has_next() and search.result().X.tolist() == [1.2]


@pytest.mark.parametrize("algorithm", [CSO, AutoCSO])
def test_a_pickle_with_duplicates_that_wait_goes_on_exactly(algorithm, recording):
    search = algorithm(repair=Snapping(), workers=30).setup(recording(n_var=2), termination=("n_eval", 60), seed=1)
    batch = search.ask()
    assert search._twins
    runs = [(search, batch), pickle.loads(pickle.dumps((search, batch)))]
    for each, out in runs:
        each.tell(each.evaluator.eval(each.problem, out))
        each.run()
    assert len(search.problem.seen) == 60 and search.problem.seen.tolist() == runs[1][0].problem.seen.tolist()


def test_a_pickle_of_version_2_goes_on_as_it_began(recording):
    search = CSO(repair=Snapping(), eliminate_duplicates=False)
    search.setup(recording(), termination=("n_eval", 300), seed=1).next()
    old = pickle.loads(pickle.dumps(search.__getstate__())) | {"cso_version": 2}
    del old["attributes"]["eliminate_duplicates"], old["run"]["twins"], old["run"]["individuals"]["has_repeats"]
    loaded = CSO.__new__(CSO)
    loaded.__setstate__(old)
    assert loaded.run().problem.seen.tolist() == search.run().problem.seen.tolist() and repeats(loaded.problem)


@pytest.mark.slow
def test_autocso_finds_better_designs_than_with_repeats_and_than_pymoos_ga(recording):
    def typical(algorithm, **arguments):
        values = []
        for seed in range(10):
            rng = np.random.default_rng(seed)
            centre, mixing = rng.uniform(-3, 4, 5), rng.normal(size=(5, 5))
            problem = recording(lambda x, c=centre, m=mixing: (((x - c) @ m) ** 2).sum(axis=1), n_var=5)
            search = algorithm(repair=Snapping(np.linspace(-4, 5, 19)), **arguments)
            values.append(minimize(problem, search, ("n_eval", 200), seed=seed).F[0])
        return np.log(values).mean()

    assert typical(AutoCSO) < min(typical(AutoCSO, eliminate_duplicates=False), typical(GA, pop_size=20))
