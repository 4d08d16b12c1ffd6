"""Each statement of the summary, on problems whose truth is known: that it is made, and that it is not made falsely.

A statement needs evidence, which a run may happen to lack. So most of the seeds must make a true one, and none a false.
"""

import pickle
import re
from functools import cache

import numpy as np
import optuna
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen

from cso_plugins import VARIANTS, Integer, Permutation, Real, Swarm, minimize
from optuna_cso import CSOSampler, summary

CENTRE = np.array([1.3, -1.2, 1.1, -1.4])
BOX = [(-5, 5)] * 4
SEEDS = range(3)
ALARMS = {"Noise", "Few digits", "Flat areas", "Failures", "On a bound", "Active", "Never met", "Hardly mattered"}

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:cso_plugins.summary")


def sphere(x):
    return ((x - CENTRE) ** 2).sum()


def statements(text):
    return dict(line.split(": ", 1) for line in text.splitlines()[1:])


def summaries(fun, bounds=BOX, variant="CSOM", budget=1500, **arguments):
    runs = (minimize(fun, bounds, variant, budget=budget, seed=seed, **arguments) for seed in SEEDS)
    return [statements(result.summary()) for result in runs]


def mostly(found, label, pattern=""):
    """Whether most of the summaries make the statement, and all that do make it as in the pattern."""
    made = [each[label] for each in found if label in each]
    return len(made) > len(found) / 2 and all(re.search(pattern, text) for text in made)


def noisy(size):
    rng = np.random.default_rng(0)
    return lambda x: sphere(x) + size * rng.normal()


PLAIN = {
    "sphere": sphere,
    "kinks": lambda x: abs(x - CENTRE).sum(),
    "cusps": lambda x: (abs(x - CENTRE) ** 0.5).sum(),
    "funnel": lambda x: np.log(sphere(x) + 1e-300),
    "ripples": lambda x: sphere(x) - 10 * np.cos(2 * np.pi * (x - CENTRE)).sum(),
    "jump": lambda x: sphere(x) + 5 * (x[0] > 1),
    "offset": lambda x: sphere(x) + 1e6,
}
SEARCHES = [("AutoCSO", 600), ("CSOM", 1500)]


@cache
def plain(name, variant, budget):
    return summaries(PLAIN[name], BOX, variant, budget)


@pytest.mark.parametrize(
    ("name", "variant", "budget"),
    [*((name, "CSOM", 1500) for name in PLAIN), *((name, "AutoCSO", 600) for name in ("sphere", "kinks", "jump"))],
)
def test_a_plain_problem_raises_no_alarm(name, variant, budget):
    for found in plain(name, variant, budget):
        assert not ALARMS & found.keys()
        assert "Mattered most" not in found  # All the variables matter alike.


def test_a_solved_problem_has_converged():
    assert mostly(plain("sphere", "AutoCSO", 600), "Converged")
    assert mostly(summaries(sphere, budget=6000), "Converged")


@pytest.mark.parametrize(("variant", "budget"), [("AutoCSO", 80), ("CSOM", 600)])
def test_a_run_that_is_cut_short_is_still_improving(variant, budget):
    found = summaries(rosen, [(-5, 5)] * 8, variant, budget)
    assert mostly(found, "Still improving", "Raise the budget") and not any("Converged" in each for each in found)


@pytest.mark.parametrize("variant", VARIANTS)
def test_no_variant_is_said_to_have_converged_far_from_the_optimum(variant):
    result = minimize(sphere, BOX, variant, budget=300, seed=1)
    found = statements(result.summary())
    assert result.fun < 1e-3 or "Converged" not in found
    assert not (ALARMS - {"On a bound"}) & found.keys()


def test_a_search_that_finds_nothing_has_stalled():
    (found, *_) = summaries(lambda x: 7, budget=200)
    assert found.keys() == {"Stalled", "Flat areas"} and "depends on the variables" in found["Flat areas"]


@pytest.mark.parametrize(
    ("fun", "bounds", "optimum"),
    [
        (lambda x: np.sin(x[0]) + 0.3 * (x[1] - 1) ** 2, BOX, -1),
        (lambda x: max(0, sphere(x) - 4), BOX, 0),
        (lambda x: abs(x - 3).sum(), [Integer(0, 9)] * 3, 0),
    ],
    ids=["idle variables", "a flat bottom", "whole numbers"],
)
def test_a_run_that_has_found_the_optimum_is_not_called_stalled(fun, bounds, optimum):
    runs = [minimize(fun, bounds, budget=120, seed=seed) for seed in SEEDS]
    solved = [statements(run.summary()) for run in runs if run.fun < optimum + 1e-10]
    assert solved and not any("Stalled" in each for each in solved)


def test_a_finished_space_vouches_for_no_point_that_failed():
    def fun(x):
        return np.nan if x[0] == 2 else abs(x[0] - 2)

    space = [Integer(0, 5)]
    result, swarm = minimize(fun, space, seed=1), Swarm(space, seed=1)
    while not swarm.done:
        batch = swarm.ask()
        swarm.tell(batch.ids, list(map(fun, batch.x)))
    study = study_of(lambda trial: fun([trial.suggest_int("n", 0, 5)]), optuna.samplers.RandomSampler(seed=1), 40)
    limited = minimize(lambda x: x[0], space, constraints=lambda x: 0 * fun(x), seed=1)
    for text in (result.summary(), swarm.summary(), summary(study), limited.summary()):
        assert "some gave no value" in statements(text)["Complete"]
    for text in (Swarm.from_state(swarm.state()).summary(), minimize(fun, space, known=result, seed=1).summary()):
        assert "no better one" not in text


def test_a_short_run_says_nothing_of_its_course_and_a_finished_space_is_complete():
    assert minimize(sphere, BOX, x0=CENTRE, budget=4, seed=1).summary() == "Best value 0 after 4 evaluations."
    assert "no better one" in statements(minimize(lambda x: abs(x[0] - 2), [Integer(0, 5)]).summary())["Complete"]


@pytest.mark.parametrize(("variant", "budget"), SEARCHES)
def test_a_bound_is_named_only_if_it_holds_the_result_back(variant, budget):
    space = {"up": (0, 1), "rate": Real(1e-4, 1, log=True), "near": (0, 1), "idle": (0, 1), "fixed": (2, 2)}
    found = summaries(lambda x: np.log10(x["rate"]) - 3 * x["up"] + 9 * (x["near"] - 0.02) ** 2, space, variant, budget)
    assert mostly(found, "On a bound", r"^up \(upper, 1\) and rate \(lower, 0.0001\)\.")


def test_an_integer_can_be_on_a_bound_and_a_choice_cannot():
    found = summaries(lambda x: x["kind"] - x["n"], {"n": range(0, 90, 2), "kind": [1, 2, 3]}, "CSO", 135)
    assert mostly(found, "On a bound", r"^n \(upper, 88\)\.")


def test_active_constraints_are_named_and_the_others_are_not():
    constraints = [
        lambda x: max(0, x[3] - 2),
        LinearConstraint([1, 0, 1, 0], -9, 1),
        NonlinearConstraint(lambda x: x[1], -1.3, np.inf),
    ]
    found = summaries(sphere, BOX, "AutoCSO", 600, constraints=constraints)
    assert mostly(found, "Active", r"^constraint2 \(the upper limit of constraints\[1\]\)\.")


def test_constraints_that_are_never_met_or_conflict_are_told_apart():
    found = summaries(sphere, budget=300, constraints=lambda x: [x[1], x[0] + 6])
    assert mostly(found, "Never met", r"^constraint1 \(missed by 1(\.\d+)? at best\)\.")
    assert mostly(summaries(sphere, budget=300, constraints=lambda x: [x[0] + 1, 1 - x[0]]), "Never met together")


@pytest.mark.parametrize(("variant", "budget"), [("AutoCSO", 600), ("CSOM", 1500)])
def test_importance_is_right_though_the_search_has_converged(variant, budget):
    found = summaries(lambda x: (x - CENTRE) ** 2 @ [0, 1, 0.2, 0], BOX, variant, budget)
    assert mostly(found, "Mattered most", r"^x1( and x2)?\.") and mostly(found, "Hardly mattered", "^x0 and x3,")


def test_an_interaction_a_choice_and_an_order_can_matter():
    found = summaries(lambda x: x[0] * x[2], budget=800, variant="CSO")
    assert mostly(found, "Mattered most", r"^(x0 and x2|x2 and x0)\.")
    space = {"kind": [5, 0, 9], "idle": (0, 1), "tour": Permutation(3)}
    assert mostly(summaries(lambda x: x["kind"], space, budget=300), "Mattered most", r"^kind\.")
    assert mostly(summaries(lambda x: x["tour"] @ [1, 2, 5], space, budget=300), "Mattered most", r"^tour\.")


def test_a_variable_that_was_tried_in_part_of_its_range_is_not_said_to_hardly_matter():
    def fun(x):
        return x[1] ** 2 + max(0, x[0] - 2) ** 4

    points = np.random.default_rng(0).uniform([-5, -5], [2, 5], (60, 2))
    study = optuna.create_study()
    ranges = dict.fromkeys("ab", optuna.distributions.FloatDistribution(-5, 5))
    for x in points.tolist():
        params = dict(zip(ranges, x, strict=True))
        study.add_trial(optuna.trial.create_trial(params=params, distributions=ranges, value=fun(x)))
    assert "Hardly mattered" not in statements(summary(study))


def test_pure_chance_makes_no_variable_matter():
    rng = np.random.default_rng(0)
    for found in summaries(lambda x: rng.normal(), budget=300):
        assert not {"Mattered most", "Hardly mattered", "Converged"} & found.keys()


@pytest.mark.parametrize(
    "search",
    [{"variant": "AutoCSO", "budget": 600}, {"variant": "AutoCSO", "budget": 600, "noisy": True}, {"budget": 3000}],
)
def test_noise_is_found_and_measured(search):
    found = summaries(noisy(0.1), **search)
    assert mostly(found, "Noise", "average" if "noisy" in search else "noisy=True")
    sizes = [float(re.search(r"about (\S+)\. ", each["Noise"])[1]) for each in found if "Noise" in each]
    assert 0.05 < np.median(sizes) < 0.2


def test_noise_that_is_only_declared_is_not_reported():
    assert not any("Noise" in each for each in summaries(sphere, BOX, "AutoCSO", 60, noisy=True))


@pytest.mark.parametrize(
    ("shorten", "pattern"),
    [
        (lambda value: round(value, 2), "at most 2 decimals"),
        (lambda value: float(f"{value:.4g}"), "at most 4 significant digits"),
        (np.float32, "single precision"),
        (round, "whole numbers"),
    ],
)
def test_few_digits_are_found_and_are_no_noise(shorten, pattern):
    found = summaries(lambda x: shorten(sphere(x)), budget=300)
    assert mostly(found, "Few digits", pattern) and not any("Noise" in each for each in found)


def test_the_whole_values_of_whole_variables_are_not_few_digits():
    for found in summaries(lambda x: ((x - 3) ** 2).sum(), [Integer(-20, 20)] * 4, budget=300):
        assert not ALARMS & found.keys()


def test_a_plateau_and_steps_are_flat_areas():
    assert mostly(summaries(lambda x: min(sphere(x), 20), budget=600), "Flat areas", "same value, 20. .*no direction")
    assert mostly(summaries(lambda x: np.pi * np.floor(abs(x - CENTRE)).sum(), budget=600), "Flat areas", "steps|same")


def test_failures_are_counted_and_placed_only_if_they_have_a_place():
    def diverging(x):
        return 1 / int(x["solver"] != "explicit") + x["a"]

    found = summaries(lambda x: np.nan if x[2] > 2 else sphere(x), budget=400)
    assert mostly(found, "Failures", r"of 400 evaluations failed\. They lie mostly where x2 is [12]")
    space = {"a": (0, 1), "b": (0, 1), "solver": ["implicit", "explicit", "mixed"]}
    found = summaries(diverging, space, budget=400, catch=ArithmeticError)
    assert mostly(found, "Failures", "ZeroDivisionError.* where solver is 'explicit'")
    rng = np.random.default_rng(0)
    for each in summaries(lambda x: np.nan if rng.random() < 0.2 else sphere(x), budget=400):
        assert "where" not in each["Failures"]


def test_a_point_that_is_spared_by_a_constraint_is_no_failure():
    guard = LinearConstraint([1, 0, 0, 0], ub=3, keep_feasible=True)
    assert not any("Failures" in each for each in summaries(sphere, budget=200, constraints=guard))


def test_a_front_is_improving_at_first_and_settles():
    def fun(x):
        return [sphere(x), sphere(-x)]

    assert mostly(summaries(fun, variant="MOCSO", budget=400), "Still improving")
    assert mostly(summaries(lambda x: [x[0] ** 2, (x[0] - 1) ** 2], [(-5, 5)], "MOCSO", 3000), "Settled")


@pytest.mark.parametrize(
    ("fun", "bounds", "opening"),
    [
        (lambda x: np.nan, BOX, "No finite value after 60"),
        (lambda x: 1.7e308 * np.sin(x[0]), BOX, "Best value -1"),
        (lambda x: 1, [(2, 2)], "Best value 1 after 1 evaluation."),
        (lambda x: x @ np.arange(9), [Permutation(9)], "Best value"),
        (lambda x: x.sum(), [(0, 1)] * 300, "Best value"),
    ],
)
def test_an_odd_run_has_a_summary(fun, bounds, opening):
    assert minimize(fun, bounds, "CSO", budget=60, seed=1).summary().startswith(opening)


def test_a_swarm_says_what_minimize_says_and_a_loaded_one_nothing_false():
    def fun(x):
        return round(9 * x[0] + sphere(x), 2) if x[1] < 1 else np.nan

    swarm = Swarm(BOX, "CSOM", budget=600, seed=1)
    assert swarm.summary() == "No finite value after 0 evaluations."
    while not swarm.done:
        earlier, batch = swarm.result, swarm.ask()
        swarm.tell(batch.ids, list(map(fun, batch.x)))
    assert swarm.summary() == swarm.result.summary() == minimize(fun, BOX, "CSOM", budget=600, seed=1).summary()
    assert statements(Swarm.from_state(swarm.state()).summary()).keys() <= statements(swarm.summary()).keys()
    with pytest.raises(ValueError, match="has gone on"):
        earlier.summary()
    with pytest.raises(ValueError, match="Ask the swarm"):
        pickle.loads(pickle.dumps(swarm.result)).summary()


def test_the_summary_is_the_same_in_a_callback_after_a_resume_and_in_a_pickle(path):
    seen = []
    call = {"fun": sphere, "bounds": BOX, "variant": "CSO", "budget": 50, "seed": 1, "checkpoint": path}
    result = minimize(**call, callback=lambda result: seen.append(result.summary()))
    pickled = pickle.dumps(result)
    assert seen[-1] == result.summary() == minimize(**call).summary() == pickle.loads(pickled).summary()
    assert b"cso_plugins.summary" not in pickled


def study_of(objective, sampler, trials, **arguments):
    study = optuna.create_study(sampler=sampler, **arguments)
    study.optimize(objective, trials, catch=ArithmeticError)
    return study


@pytest.mark.parametrize("sampler", [CSOSampler, optuna.samplers.RandomSampler])
def test_a_study_names_the_parameter_that_matters(sampler):
    def objective(trial):
        a, b, _ = (trial.suggest_float(name, -5, 5) for name in ("a", "b", "idle"))
        return 7 - 30 * (a - 1) ** 2 - (b + 1) ** 2

    texts = [summary(study_of(objective, sampler(seed=seed), 80, direction="maximize")) for seed in SEEDS]
    found = list(map(statements, texts))
    assert all(re.match(r"Best value [3-7].* after 80 trials", text) for text in texts)
    assert mostly(found, "Mattered most", r"^a\.") and not any({"Noise", "Failures"} & each.keys() for each in found)


def test_a_study_with_conditions_failures_pruning_and_constraints():
    def objective(trial):
        n = trial.suggest_int("n", 1, 30)
        if trial.suggest_categorical("kind", ["p", "q"]) == "q":
            return 99 + trial.suggest_float("only_q", 0, 1)
        if trial.number % 10 == 3:
            raise optuna.TrialPruned
        return n / (trial.number % 10 != 5)

    study = study_of(objective, CSOSampler("CSO", seed=1, constraints_func=lambda trial: [trial.params["n"] - 25]), 90)
    found = statements(summary(study))
    failed = len(study.get_trials(states=[optuna.trial.TrialState.FAIL]))
    assert found["Failures"].startswith(f"{failed} of 90 trials") and "only_q" not in str(found)
    assert "Active" not in found and found["On a bound"].startswith("n (lower, 1).")


def test_an_empty_study_and_one_with_several_objectives():
    assert summary(optuna.create_study()) == "No finite value after 0 trials."
    study = study_of(
        lambda trial: [(x := trial.suggest_float("x", 0, 1)), x], None, 9, directions=["minimize", "maximize"]
    )
    assert summary(study) == "A front of 9 points after 9 trials."
