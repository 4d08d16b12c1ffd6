"""One attempt at an evaluation, in this process or in a worker, with what is needed to tell if it was interrupted."""

import pickle
import sys
import time
from dataclasses import dataclass
from typing import NamedTuple

from cso_plugins.engine.arrays import Array
from cso_plugins.running.arguments.functions import UserFunctions
from cso_plugins.running.evaluated import Evaluated
from cso_plugins.running.evaluating.signals import WorkerShield

if sys.platform != "win32":
    import resource

# A scheduler may signal a job's processes one by one. After a simulator has failed, its evaluation waits this long
# for the signal to reach the run, but never longer than it took.
_SIGNAL_DELAY_SECONDS = 0.3


class EvaluationAttempt(NamedTuple):
    """`ran_process` says that a child process, such as a simulator, ended during the evaluation."""

    evaluated: Evaluated
    ran_process: bool


@dataclass(frozen=True, eq=False)
class Evaluator:
    """What a worker is sent.

    Attributes:
        functions: They may be pickled, so that a worker that cannot load them raises an error instead of dying.
        watched: Whether the run handles signals.
        shield: What keeps a worker process alive through a signal.
    """

    functions: UserFunctions | bytes
    watched: bool
    shield: WorkerShield | None = None

    def attempt(self, x: Array) -> EvaluationAttempt:
        if self.shield is not None:
            self.shield.install()
        functions = self._loaded()
        if not self.watched:
            return EvaluationAttempt(functions.evaluate(x), False)
        before = _usage_of_children()
        evaluated = functions.evaluate(x)
        ran_process = before is None or before != _usage_of_children()
        if ran_process and evaluated.lacks_numbers:
            time.sleep(min(_SIGNAL_DELAY_SECONDS, evaluated.durations.sum()))
        return EvaluationAttempt(evaluated, ran_process)

    def probe(self, _: None) -> None:
        """A task that shows whether a worker can start an evaluation."""
        self._loaded()

    def _loaded(self) -> UserFunctions:
        if not isinstance(self.functions, bytes):
            return self.functions
        try:
            return pickle.loads(self.functions)
        except Exception as error:
            raise RuntimeError(
                f"A worker cannot load fun, its args or a constraint ({error!r:.300}). Define them at the top level "
                "of a module that it can import, not in a notebook or under `if __name__ == '__main__'`."
            ) from error


def _usage_of_children() -> object:
    """A value that changes whenever a child of this process has ended, or None where the system does not tell."""
    return None if sys.platform == "win32" else resource.getrusage(resource.RUSAGE_CHILDREN)
