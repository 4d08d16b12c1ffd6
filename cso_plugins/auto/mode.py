"""What the conductor asks of a mode."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

from cso_plugins.auto.evidence import Evidence
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.stateful import Stateful


class Proposal(NamedTuple):
    """Points to evaluate. `notes` may hold any plain data for each, and comes back with its result."""

    x: Array
    notes: Sequence[Any] | None = None


class Results(NamedTuple):
    x: Array
    scores: Array
    notes: Sequence[Any]


class Mode(Stateful, ABC):
    """One way to search. It reads the evidence, and reports what it observes to the evidence's estimators."""

    # Its name in `without` and in `Swarm.modes`.
    label: ClassVar[str]
    # A stepwise mode gets each proposal back whole, with a lost point marked as failed, and is not asked meanwhile.
    # Any other gets its results as they arrive.
    stepwise: ClassVar[bool] = True
    # Whether the surrogate models learn from its points, which must then be spread widely enough.
    feeds_surrogates: ClassVar[bool] = True
    # Whether `adopt` is to be called.
    adopts: ClassVar[bool] = False

    def __init__(self, evidence: Evidence, index: int) -> None:
        self.evidence = evidence
        self.index = index

    @classmethod
    @abstractmethod
    def suits(cls, evidence: Evidence) -> bool:
        """Whether it can work on this kind of problem at all."""

    @property
    def is_ready(self) -> bool:
        """Whether it has a point to give. `plan.py` decides whether it is asked for one."""
        return True

    @abstractmethod
    def propose(self, idle: int) -> Proposal:
        """At least one point. `idle` workers are waiting for one; 0 leaves the number to the mode."""

    def absorb(self, results: Results) -> None:
        """Take the results of its own proposals."""

    def adopt(self, results: Results) -> None:
        """Take all other results. They have no notes."""

    def population(self) -> tuple[Array, Array] | None:
        """The points and scores to show as the swarm, if the mode has a population."""
        return None
