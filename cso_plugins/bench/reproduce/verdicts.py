"""Whether a figure of ours agrees with the paper's."""

import math

from cso_plugins.bench.reproduce.plan import Printed

AGREES, SOLVED, LOWER, HIGHER, DIFFERS = "agrees", "both solve", "lower", "higher", "differs"
FAILED, NOT_RUN = "failed", "not run"
DIFFERING = (LOWER, HIGHER, DIFFERS)
_SOLVED_ERROR = 1e-8  # as in BBOB; below it, figures differ by the last bits of a sum or by a few generations
STANDARD_ERRORS = 2

RULE = (
    'Verdicts compare "ours" with the paper. "agrees": equal as printed; or within a factor of 2, both in value and in '
    "error above the minimum; or within 2 standard errors of the difference of two means, each with the paper's "
    'standard deviation and number of runs. "both solve": not so near, but both errors are below 1e-8. Otherwise ours '
    'is "lower" or "higher", and a number points to the reason. A rank agrees within half a place, a signed rank by '
    "its sign, and a test where it comes to the same conclusion at the 5% level."
)


def judge(paper: Printed | None, ours: float, sd: float, lowest: float = 0.0) -> str:
    """`lowest` is the problem's minimum. Our own scatter excuses nothing, unless the paper shows a single run."""
    if paper is None:
        return ""
    reach = paper.precision
    if paper.runs == 1 and math.isfinite(sd):
        reach = max(reach, STANDARD_ERRORS * sd)
    elif paper.runs and paper.sd:
        reach = max(reach, STANDARD_ERRORS * paper.sd * math.sqrt(2 / paper.runs))
    errors = ours - lowest, paper.value - lowest
    if abs(ours - paper.value) <= reach or (_near(ours, paper.value, paper.factor) and _near(*errors, paper.factor)):
        return AGREES
    if max(map(abs, errors)) < _SOLVED_ERROR:
        return SOLVED
    return LOWER if ours < paper.value else HIGHER


def judge_rank(paper: float, ours: float) -> str:
    if math.isnan(ours):
        return NOT_RUN
    return AGREES if abs(ours - paper) <= 0.5 else DIFFERS


def _near(a: float, b: float, factor: float) -> bool:
    return b != 0 and 1 / factor <= a / b <= factor
