import optuna
import pytest

from cso_plugins import VARIANTS, Swarm
from optuna_cso import CSOSampler, study_swarm


@pytest.fixture(autouse=True)
def quiet():
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    yield
    optuna.logging.set_verbosity(verbosity)


@pytest.fixture(params=list(VARIANTS))
def variant(request):
    return request.param


@pytest.fixture
def run():
    """Optimises in a new study. `study` holds the arguments of `create_study`."""

    def run(objective, n_trials, *arguments, study=(), catch=(), **options):
        made = optuna.create_study(sampler=CSOSampler(*arguments, **{"seed": 0} | options), **dict(study))
        made.optimize(objective, n_trials, catch=catch)
        return made

    return run


@pytest.fixture
def bowl():
    return lambda trial: (trial.suggest_float("x", -5, 5) - 1) ** 2 + (trial.suggest_float("y", -5, 5) + 2) ** 2


@pytest.fixture
def swarms(monkeypatch):
    """The swarms that are built. Each keeps its arguments, counts its asks and lists the violations that it is told."""
    built = []

    class Watched(Swarm):
        def __init__(self, bounds, variant, **options):
            super().__init__(bounds, variant, **options)
            self.variables, self.x0, self.asks, self.violations = bounds, options["x0"], 0, []
            built.append(self)

        @Swarm.budget.setter
        def budget(self, budget):
            self.nfev_when_budgeted = self.nfev
            Swarm.budget.fset(self, budget)

        def ask(self, n):
            self.asks += 1
            return super().ask(n)

        def tell(self, ids, values, violations=None, *, x=None):
            self.violations.append(violations)
            super().tell(ids, values, violations, x=x)

    monkeypatch.setattr(study_swarm, "Swarm", Watched)
    return built


@pytest.fixture
def assert_one_search():
    """Checks that a newcomer who replays the study proposes just what each trial evaluated, and that none repeats."""

    def check(study, *arguments, **options):
        newcomer = CSOSampler(*arguments, **options)
        trials = [trial for trial in study.trials if trial.params]
        for trial in trials:
            fixed = trial.system_attrs["cso"].get("fixed", {})
            assert newcomer.sample_relative(study, trial, trial.distributions) | fixed == trial.params
        complete = [trial for trial in trials if trial.state == optuna.trial.TrialState.COMPLETE]
        assert len({frozenset(trial.params.items()) for trial in complete}) == len(complete)

    return check
