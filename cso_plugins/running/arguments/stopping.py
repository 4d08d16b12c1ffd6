"""The reasons to end a run before its budget is spent."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from cso_plugins.engine import checks
from cso_plugins.engine.arrays import Array
from cso_plugins.running.evaluated import Evaluated
from cso_plugins.swarm import Result

# A result's message begins with one of these.
BUDGET_SPENT = "The budget is spent."
SPACE_EXHAUSTED = "Every point has been evaluated."
TIME_IS_UP = "The time is up."
TARGET_REACHED = "The target is reached."
CALLBACK_STOPPED = "The callback stopped the run."

# The pace of a run is not judged before this many seconds and this share of its time have passed, as a start is slow.
_SETTLING_SECONDS = 1.0
_SETTLING_SHARE = 0.02


class Stopping:
    """The target, the time limit and the callback. `reason` says which of them has ended the run, if any has."""

    def __init__(self, target: Any, timeout: Any, callback: Callable[[Result], object] | None) -> None:
        self.target = None if target is None else checks.numbers("target", target).ravel()
        if self.target is not None and (not self.target.size or np.isnan(self.target).any()):
            raise ValueError(f"target must be a number, or one for each objective, got {target!r}.")
        unlimited = timeout is None or (isinstance(timeout, float) and timeout == math.inf)
        self.deadline = math.inf if unlimited else time.monotonic() + checks.positive("timeout, in seconds,", timeout)
        self.started, self.callback = time.monotonic(), callback
        self.reason: str | None = None

    @property
    def due(self) -> bool:
        if self.reason is None and time.monotonic() >= self.deadline:
            self.reason = TIME_IS_UP
        return self.reason is not None

    def progress(self, spent_before: int, spent: int, budget: int) -> float | None:
        """The share of the run that is done, if at the pace of this call the time will end it before the budget."""
        elapsed, allowed = time.monotonic() - self.started, self.deadline - self.started
        if elapsed < max(_SETTLING_SECONDS, _SETTLING_SHARE * allowed) or spent == spent_before:
            return None
        length = spent_before + (spent - spent_before) * allowed / elapsed
        return min(1.0, spent / length) if length < budget else None

    def see_evaluated(self, evaluated: Evaluated) -> bool:
        """Whether one of these evaluations reaches the target."""
        if self.target is None:
            return False
        good = (evaluated.violations <= 0).all(axis=1) & np.isfinite(evaluated.values).all(axis=1)
        return self._compare(evaluated.values[good], self.target)

    def see_result(self, result: Result) -> None:
        if self.target is not None and result.success:
            self._compare(np.atleast_2d(result.fun), self.target)

    def call_back(self, result: Result) -> None:
        if self.callback is None:
            return
        try:
            answer = self.callback(result)
        except StopIteration:
            answer = True
        if answer is True or answer is np.True_:
            self.reason = self.reason or CALLBACK_STOPPED

    def _compare(self, values: Array, target: Array) -> bool:
        if not len(values):
            return False
        if values.shape[1] != len(target):
            raise ValueError(f"target must hold a number for each of {values.shape[1]} objective(s), got {target}.")
        if reached := bool((values <= target).all(axis=1).any()):
            self.reason = TARGET_REACHED
        return reached
