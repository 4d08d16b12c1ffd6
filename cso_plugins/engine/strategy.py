"""The contract between the engine and a variant."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

from cso_plugins.engine import checks
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.findings import Findings
from cso_plugins.engine.run import Run
from cso_plugins.engine.stateful import Stateful

Check = Callable[[str, Any], Any]


class Strategy(Stateful, ABC):
    """A search as a plain loop of rounds: `propose`, then `absorb`.

    The engine deals with results that come late, out of order or never, and with points that are known already.
    """

    @property
    def repeats(self) -> bool:
        """Whether a known point is evaluated again when it is proposed. Otherwise its score is recalled."""
        return False

    @property
    def least_batch(self) -> int:
        """A shorter round is filled up to this many points with spares."""
        return 0

    @abstractmethod
    def propose(self) -> Array:
        """The positions of the next round. The nearest allowed points are evaluated."""

    @abstractmethod
    def absorb(self, x: Array, scores: Array) -> None:
        """Take the round's results, row for row. A row of `x` may have been altered, and a score may be missing."""

    @abstractmethod
    def spare(self, n: int) -> Array:
        """`n` more positions worth evaluating while the round is still out."""

    @abstractmethod
    def adopt(self, x: Array, scores: Array) -> None:
        """Take results from outside the round: spare, late or foreign points."""

    def receive(self, proposed: Array, x: Array, scores: Array) -> None:
        """Take the results of spare and late points. `x` is what was evaluated in place of `proposed`."""
        self.adopt(x, scores)

    def note_ids(self, rows: Array, first_id: int) -> None:
        """These rows of what `propose` or `spare` has just returned are handed out under consecutive ids."""

    def receive_by_id(self, ids: Array, proposed: Array, x: Array, scores: Array) -> None:
        """As `receive`, for a strategy that follows its points by the ids from `note_ids`."""
        self.receive(proposed, x, scores)

    @abstractmethod
    def population(self) -> tuple[Array, Array]:
        """The positions and scores of the population."""

    def labels(self) -> list[str]:
        """For pictures: the mode that made each row of the latest round, or one name for all its rows."""
        return ["seeking"]

    def label_of_stray(self, id_: int) -> str:
        """The same for a point that is out, and belongs to no open round."""
        return "spare"

    def findings(self) -> Findings:
        """What the search has learned about the problem, for the summary of a run."""
        return Findings()


@dataclass(frozen=True, kw_only=True, repr=False)
class Variant(Stateful, ABC):
    """A variant's options, each declared with `option`, and the strategy that they configure."""

    multi_objective: ClassVar[bool] = False
    # Whether `minimize` should report the progress of a run that its timeout will end before its budget. Otherwise
    # `Run.progress` follows the budget, as the papers' schedules do, and the clock has no effect on the points.
    plans_by_time: ClassVar[bool] = False
    # Whether hosts should tell it which variables their results use. Otherwise it sees a plain box, as in the papers.
    knows_conditions: ClassVar[bool] = False
    # Raised whenever a seeded run or the strategy's attributes change, so that older snapshots are set aside.
    revision: ClassVar[int] = 2

    def __post_init__(self) -> None:
        for spec in fields(self):
            object.__setattr__(self, spec.name, spec.metadata["check"](spec.name, getattr(self, spec.name)))

    def __repr__(self) -> str:
        changed = (spec.name for spec in fields(self) if getattr(self, spec.name) != spec.default)
        return f"{type(self).__name__}({', '.join(f'{name}={getattr(self, name)!r}' for name in changed)})"

    @property
    def front_size(self) -> int:
        """How many points the result holds at most, with several objectives."""
        return 1

    @property
    def expects_noise(self) -> bool:
        """Whether the same point may give another value next time."""
        return False

    @abstractmethod
    def first_size(self, run: Run) -> int:
        """How many results `start` needs."""

    @abstractmethod
    def start(self, run: Run, x: Array, scores: Array) -> Strategy:
        """Begin from at least `first_size` results, of which at least one is usable."""


def option(default: Any, check: Check, doc: str) -> Any:
    """Declare a variant's option: its default, a check that returns the value or raises, and its description."""
    return field(default=default, metadata={"check": check, "doc": doc})


def inherited(parent: Any, name: str, default: Any) -> Any:
    """A parent's option with another default."""
    return field(default=default, metadata=parent.__dataclass_fields__[name].metadata)


def one_of(*choices: str) -> Check:
    def check(name: str, value: Any) -> str:
        if not isinstance(value, str) or value not in choices:
            raise checks.unknown(name, value, choices)
        return str(value)

    return check


def optional(check: Check) -> Check:
    return lambda name, value: None if value is None else check(name, value)
