"""AutoCSO on studies that choose among learners, and on objectives that gain or lose a parameter."""

import statistics

import numpy as np
import optuna
import pytest

from optuna_cso import CSOSampler, summary
from optuna_cso.layout import Layout
from optuna_cso.outcomes import TrialOutcome
from optuna_cso.parameters import Parameters

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SEEDS = range(3)


def gap(trial, names, centre=0.25):
    return sum((trial.suggest_float(name, 0, 1) - centre) ** 2 for name in names)


def learners(trial):
    """The forest gives about 0.15 at any setting. The svm is mostly worse, and gives 0.1 when tuned."""
    if trial.suggest_categorical("learner", ["forest", "svm"]) == "forest":
        return 0.15 + 0.02 * gap(trial, ["trees", "depth"])
    return 0.1 + 2 * gap(trial, ["c", "gamma", "tol"])


def nested(trial):
    if trial.suggest_categorical("learner", ["forest", "svm"]) == "forest":
        return 0.15 + 0.02 * gap(trial, ["depth"])
    if trial.suggest_categorical("kernel", ["linear", "rbf"]) == "linear":
        return 0.17 + 0.02 * gap(trial, ["c"])
    return 0.1 + 2 * gap(trial, ["c", "gamma"])


def layers(trial):
    n = trial.suggest_int("n", 1, 3)
    return 0.1 + 0.05 * (3 - n) + gap(trial, [f"width{i}" for i in range(n)])


def switch(trial):
    extra = 0.1 + 3 * gap(trial, ["rate"]) if trial.suggest_categorical("dropout", [False, True]) else 0.15
    return extra + gap(trial, ["a", "b"])


def one_name(trial):
    high = trial.suggest_categorical("high", [1, 100])
    return (0.1 if high == 1 else 0.15) + (trial.suggest_float("alpha", 0, high) / high - 0.3) ** 2 + gap(trial, "a")


def pruned(trial):
    value = learners(trial)
    for step in range(3):
        trial.report(value + 0.1 / (step + 1), step)
        if trial.should_prune():
            raise optuna.TrialPruned
    return value


def failing(trial):
    trial.suggest_categorical("learner", ["forest", "svm"])
    if trial.number % 7 == 0 or (value := learners(trial)) > 1.2:  # some fail before their parameters are asked for
        raise ZeroDivisionError
    return value


def layout_of(objective, n_trials=40):
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(objective, n_trials, catch=ZeroDivisionError)
    outcomes, parameters = [TrialOutcome.of(trial, study.directions) for trial in study.trials], Parameters({})
    for outcome in outcomes:
        parameters.observe(outcome.distributions)
    return Layout.learn(parameters, {}, outcomes)


@pytest.mark.parametrize(
    ("objective", "switches"),
    [
        (nested, {"depth": "learner", "kernel": "learner", "c": "learner", "gamma": "kernel"}),
        (layers, {"width1": "n", "width2": "n"}),
        (failing, dict.fromkeys(["trees", "depth", "c", "gamma", "tol"], "learner")),
    ],
)
def test_the_conditions_are_learned_from_the_trials(objective, switches):
    layout = layout_of(objective)
    assert {name: " ".join(rule) for name, rule in layout.rules.items()} == switches
    assert not layout.added and not layout.resting


def test_a_parameter_that_comes_and_goes_is_neither_added_nor_dropped():
    layout = layout_of(lambda trial: gap(trial, "ab" if trial.number % 12 in (3, 4) else "a"), 36)
    assert (list(layout.ranges), layout.rules, layout.added) == (["a", "b"], {}, {})


@pytest.mark.parametrize("objective", [learners, nested, layers, switch, one_name, pruned])
def test_a_branch_that_needs_tuning_wins(run, objective):
    assert statistics.median(run(objective, 60, seed=seed).best_value for seed in SEEDS) < 0.11


def test_failed_trials_do_not_condemn_their_branch(run):
    winners = [run(failing, 80, seed=seed, catch=ZeroDivisionError).best_params["learner"] for seed in SEEDS]
    assert statistics.mode(winners) == "svm"


def test_a_poor_branch_gets_few_trials_but_is_not_abandoned(run):
    def objective(trial):
        kind = trial.suggest_categorical("kind", ["good", "poor"])
        return gap(trial, [f"{kind}{i}" for i in range(2)]) + 50 * (kind == "poor")

    kinds = [trial.params["kind"] for trial in run(objective, 60).trials]
    assert "poor" in kinds[30:] and kinds.count("poor") <= 15


def test_results_that_all_tie_do_not_stop_the_search(run):
    study = run(lambda trial: 0 * learners(trial), 30)
    assert len({str(trial.params) for trial in study.trials}) == 30


def test_a_constraint_is_met_in_the_better_branch(run):
    for seed in SEEDS:
        study = run(learners, 60, seed=seed, constraints_func=lambda trial: [0.3 - trial.params.get("c", 1)])
        trial, value = study.sampler.recommend(study)
        assert trial.params["c"] >= 0.3 and value < 0.15


def test_a_front_spans_the_branches(run, assert_one_search):
    def objective(trial):
        if trial.suggest_categorical("learner", ["forest", "svm"]) == "forest":
            return 1 + gap(trial, ["depth"]), trial.params["depth"]
        return gap(trial, ["c", "gamma"]), 1 + trial.params["c"]

    study = run(objective, 40, study={"directions": ["minimize"] * 2})
    assert {trial.params["learner"] for trial in study.best_trials} == {"forest", "svm"}
    assert_one_search(study)


def test_under_noise_the_better_branch_is_recommended(run):
    errors = []
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        study = run(lambda trial, rng=rng: nested(trial) + rng.normal(0, 0.01), 80, seed=seed, budget=80, noisy=True)
        errors.append(nested(optuna.trial.FixedTrial(study.sampler.recommend(study)[0].params)))
    assert statistics.median(errors) < 0.12


def test_batches_share_one_search(run, assert_one_search):
    study = run(nested, 0)
    for _ in range(12):
        batch = [study.ask() for _ in range(6)]
        for trial, value in reversed([(trial, nested(trial)) for trial in batch]):
            study.tell(trial, value)
    assert study.best_value < 0.12
    assert_one_search(study)


@pytest.mark.parametrize("objective", [nested, one_name, pruned])
def test_a_reloaded_study_goes_on_exactly(run, objective):
    whole, study = run(objective, 30), run(objective, 4)
    for n_trials in (9, 17):
        study.sampler = CSOSampler()
        study.optimize(objective, n_trials)
    assert [trial.params for trial in study.trials] == [trial.params for trial in whole.trials]


@pytest.mark.parametrize(("before", "after"), [("abc", "abcde"), ("abcde", "abc"), ("abcd", "bcde")])
def test_the_search_follows_an_objective_that_gains_or_loses_parameters(run, before, after):
    def objective(names):
        return lambda trial: gap(trial, names) + 0.01 * (5 - len(names))

    regrets = []
    for seed in SEEDS:
        study = run(objective(before), 25, seed=seed)
        study.sampler = CSOSampler()
        study.optimize(objective(after), 25)
        regrets.append(min(trial.value for trial in study.trials[25:]) - 0.01 * (5 - len(after)))
        assert study.sampler.recommend(study) == (study.best_trial, study.best_value)
    assert statistics.median(regrets) < 0.003


def test_the_recommendation_is_the_best_trial_whatever_the_ranges(run):
    study = run(one_name, 20)
    study.optimize(lambda trial: 1 + trial.suggest_float("a", 0.9, 1), 8)
    assert study.sampler.recommend(study) == (study.best_trial, study.best_value)


def test_the_summary_judges_the_best_trials_branch():
    def objective(trial):
        if trial.suggest_categorical("learner", ["forest", "svm"]) == "forest":
            return 5 + 100 * gap(trial, ["depth"])
        return 20 * gap(trial, ["c"]) + gap(trial, ["gamma"]) + 0 * gap(trial, ["tol"])

    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(objective, 100)
    assert "Mattered most: c, among trials with the best one's parameters." in summary(study)
    assert "Hardly mattered: tol," in summary(study)


def test_a_tie_in_another_branch_does_not_hide_a_bound(run):
    def objective(trial):
        return -trial.suggest_float("x", 0, 1) if trial.suggest_categorical("tuned", [True, False]) else -1

    study = run(objective, 0)
    for params in ({"tuned": True, "x": 1.0}, {"tuned": True, "x": 0.5}, {"tuned": False}):
        study.enqueue_trial(params)
    study.optimize(objective, 3)
    assert "On a bound: x (upper, 1)" in summary(study)
