"""Limits on sizes, far above real use. A larger size is refused at once, as it would exhaust memory or hang."""

import math
from collections.abc import Mapping
from typing import Any

from cso_plugins.engine import checks

# The most points in one swarm, round or batch.
POINTS = 1_000_000
# The most variables of a problem. Each item of an order counts as one.
VARIABLES = 1_000_000
# The most choices of one categorical variable.
CHOICES = 1_000_000
# The most numbers in one table, such as points × variables. That is 400 MB, of which a round holds a few copies.
NUMBERS = 50_000_000
# The most objectives of a problem.
OBJECTIVES = 100
# The most constraint values for one point.
CONSTRAINTS = 10_000
# The most rows in a result's table of evaluations. A longer run goes on, and its table is thinned.
EVALUATIONS_KEPT = 100_000
# The most numbers in that table, which is 40 MB.
NUMBERS_KEPT = 5_000_000
# The most runs of one optimizer on one problem in a comparison.
RUNS = 100_000


def check(sizes: Mapping[str, float], limit: int) -> None:
    """Refuse a size, or a product of sizes, above `limit`. The keys are the names that the user knows them by."""
    if math.prod(sizes.values()) > limit:
        given = " × ".join(f"{size:,}" for size in sizes.values())
        raise ValueError(f"{' × '.join(sizes)} must be at most {limit:,}, got {given}.")


def check_objectives(n: int) -> None:
    if n > OBJECTIVES:
        raise ValueError(
            f"The number of objectives must be at most {OBJECTIVES:,}, but one point has {n:,} values. If they are "
            "residuals or errors, return one number, such as the sum of their squares."
        )


def check_constraints(n: int) -> None:
    if n > CONSTRAINTS:
        raise ValueError(
            f"The number of constraints must be at most {CONSTRAINTS:,}, but one point has {n:,}. If they are one "
            "condition at many places or times, return the largest of them."
        )


def count(name: str, value: Any, limit: int = POINTS, least: int = 1) -> int:
    """A whole number from `least` up to `limit`."""
    number = checks.whole(name, value, least)
    if number > limit:
        check({name: number}, limit)
    return number
