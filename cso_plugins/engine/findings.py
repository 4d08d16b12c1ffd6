"""What a search has learned about its problem, for a report to the user."""

from typing import NamedTuple

from cso_plugins.engine.arrays import Array


class Findings(NamedTuple):
    """A field is None where the search has no evidence.

    Attributes:
        at_local_optimum: Whether a descent has found that the gradient vanishes at the best point.
        sample: Positions and scores of a bounded number of results: the first of the run, and the latest.
    """

    at_local_optimum: bool | None = None
    sample: tuple[Array, Array] | None = None
