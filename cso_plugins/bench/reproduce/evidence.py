"""Which reason holds for a cell that differs from the paper, by the runs at hand."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, reduce

from cso_plugins.bench.reproduce import verdicts
from cso_plugins.bench.reproduce.plan import READINGS, UNTESTED, Cell, Outcome, Reading, Reason, Row, Trial

IMPOSSIBLE, MET, SPANNED, CHANCE, FOLLOWS = "impossible", "met", "spanned", "chance", "follows"
UNEXPLAINED = "unexplained"
STRONGEST_FIRST = (IMPOSSIBLE, MET, SPANNED, CHANCE, FOLLOWS, UNTESTED, UNEXPLAINED)

RULE = (
    "A reason with a test is given only where that holds for the cell in these runs, and a word says how. "
    '"impossible": no run can give the printed figure, or the paper contradicts it. '
    '"met": the same cell under another reading agrees with the paper, or both solve it. '
    '"spanned": the printed figure lies between ours and another reading\'s, which shows only that the doubt is '
    "large enough. "
    '"chance": the difference is within 2 standard errors, with our own scatter counted too. '
    '"follows": the cell is worked out from others. '
    '"untested": the reason has no test. "unexplained": no reason holds. '
    "A reading that meets a figure shows what could have made it, and not what did."
)


def reading_cells(reasons: Sequence[Reason], cells: Sequence[Cell]) -> list[Cell]:
    """Each cell once more for each reading that tests a reason for it."""

    @cache  # cells that share their runs also share those of a reading
    def changed(trial: Trial, reading: Reading) -> Trial:
        return replace(reduce(lambda each, change: change(each), reading.changes, trial), moved=reading.moved)

    return [
        replace(
            cell,
            table=READINGS,
            detail=", ".join(filter(None, [cell.detail, reading.name])),
            trial=changed(cell.trial, reading),
            plot="",
            rereads=(cell, reading),
        )
        for cell in cells
        if cell.trial and cell.paper
        for reason in reasons
        if reason.covers(cell.table, cell.subject, cell.algorithm)
        for reading in reason.readings
        if cell.algorithm in (reading.only or [cell.algorithm])
    ]


def explain(
    reasons: Sequence[Reason], row: Row, outcome: Outcome | None, readings: Mapping[Reading, Row]
) -> tuple[int | None, str]:
    """The number of the best supported reason, and its evidence. `readings` has this cell's row under each."""
    if row["verdict"] not in verdicts.DIFFERING or row["table"] == READINGS:
        return None, ""
    found = [
        (number, evidence)
        for number, reason in enumerate(reasons, 1)
        if reason.covers(row["table"], row["subject"], row["algorithm"])
        for evidence in _evidence(reason, row, outcome, readings)
    ]
    return min(found, key=lambda each: STRONGEST_FIRST.index(each[1]), default=(None, UNEXPLAINED))


def within_chance(paper_runs: int) -> Callable[[Row, Outcome], bool]:
    """The verdict counts only the paper's scatter, but a rare bad run can dominate a mean of ours.

    Ours stands for both where the paper prints none.
    """

    def holds(row: Row, outcome: Outcome) -> bool:
        paper_sd = row["ours_sd"] if math.isnan(row["paper_sd"]) else row["paper_sd"]
        error = math.sqrt(paper_sd**2 / paper_runs + row["ours_sd"] ** 2 / row["runs"])
        return bool(abs(row["ours"] - row["paper"]) <= verdicts.STANDARD_ERRORS * error)

    return holds


def _evidence(reason: Reason, row: Row, outcome: Outcome | None, readings: Mapping[Reading, Row]) -> Iterator[str]:
    for other in (readings[reading] for reading in reason.readings if reading in readings):
        if other["verdict"] in (verdicts.AGREES, verdicts.SOLVED):
            yield MET
        elif {row["verdict"], other["verdict"]} == {verdicts.LOWER, verdicts.HIGHER}:
            yield SPANNED
    if not reason.readings and (reason.holds is None or (outcome is not None and reason.holds(row, outcome))):
        yield reason.evidence
