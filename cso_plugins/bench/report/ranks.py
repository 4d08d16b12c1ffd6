"""Mean ranks, the Friedman test and Holm-corrected Wilcoxon tests, over runs paired by problem and seed."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from cso_plugins.bench.problem import TARGETS, Array

ALPHA = 0.05
_BLOCK = ["problem", "placement", "instance", "run"]


def summarize(runs: pd.DataFrame) -> pd.DataFrame:
    """Rank the algorithms in a table that `compare` returned: one row each, best mean rank first.

    Args:
        runs: From `compare` or `load_runs`. Runs on a function's published form count only if it was not also run
            shifted.

    Returns:
        The columns `rank`; `score` (or `hypervolume`) and its `standard_error`; `p`, the Holm-corrected Wilcoxon test
        against the first row; the algorithm's own `microseconds` per evaluation; and the counts of `runs`, of
        `infeasible` runs and of `failed` runs.

    >>> from cso_plugins.bench import compare
    >>> runs = compare("AutoCSO", "sphere", host="engine", dim=2, budget=100, runs=3, progress=False)
    >>> summarize(runs)["rank"].to_dict()
    {'AutoCSO': 1.0, 'random': 2.0}
    """
    runs = judged(runs)
    table, measure = losses(runs), "hypervolume" if "hypervolume" in runs else "score"
    by_algorithm = runs.groupby("algorithm", sort=False)
    by_problem = runs.groupby(["algorithm", "problem"])[measure]
    # Problems differ by design, so only the spread within each problem is noise.
    variance = (by_problem.var() * by_problem.size()).groupby("algorithm").sum(min_count=1)
    timed = runs[runs["status"] == "ok"].groupby("algorithm")[["seconds", "evaluations"]].sum()
    summary = pd.DataFrame(
        {
            "rank": table.rank(axis=1).mean(),
            measure: by_algorithm[measure].mean(),
            "standard_error": np.sqrt(variance) / by_algorithm.size(),
            "microseconds": 1e6 * timed["seconds"] / timed["evaluations"],
            "runs": by_algorithm.size(),
            "infeasible": (runs["violation"] > 0).groupby(runs["algorithm"]).sum(),
            "failed": (runs["status"] != "ok").groupby(runs["algorithm"]).sum(),
        }
    ).sort_values(["rank", measure], ascending=[True, False])
    summary.insert(3, "p", wilcoxon_holm(table)[summary.index[0]])
    return summary.rename_axis("algorithm")


def judged(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs that are ranked. Those at the origin only serve as a control when there are shifted ones."""
    shifted = runs.loc[runs["placement"] == "shifted", "problem"]
    return runs[~((runs["placement"] == "origin") & runs["problem"].isin(shifted))]


def losses(runs: pd.DataFrame) -> pd.DataFrame:
    """A row per problem and seed, a column per algorithm; finite, and lower is better."""
    loss = pd.concat([_losses(group) for _, group in runs.groupby("problem")])
    blocks = runs.groupby(_BLOCK, dropna=False).ngroup()
    table = runs.assign(loss=loss, block=blocks).pivot(index="block", columns="algorithm", values="loss")
    return table[runs["algorithm"].unique()].dropna()


def _losses(runs: pd.DataFrame) -> pd.Series:
    """One problem's results on a scale that other problems share, since Wilcoxon's test ranks the differences."""
    if "hypervolume" in runs:
        loss = -runs["hypervolume"].where(runs["front_size"] > 0)
    elif runs["optimum"].notna().all():
        loss = np.log10(runs["error"].clip(lower=TARGETS[-1]))
    else:
        loss = runs["error"] / (runs["error"].max() or 1)
    # Behind the runs with a result come the infeasible ones, by violation, and then the failed ones.
    behind = runs["violation"][loss.isna()].rank(method="dense", na_option="bottom", pct=True)
    return loss.fillna(np.nan_to_num(loss.max()) + 1 + behind)


def friedman(table: pd.DataFrame) -> tuple[float, float] | None:
    """The statistic and p-value, or None with too few algorithms or runs, or nothing but ties."""
    if table.shape[1] < 3 or len(table) < 2 or (table.nunique(axis=1) == 1).all():
        return None
    result = stats.friedmanchisquare(*table.to_numpy().T)
    return float(result.statistic), float(result.pvalue)


def wilcoxon_holm(table: pd.DataFrame) -> pd.DataFrame:
    """Two-sided signed-rank p-values for every pair of algorithms, corrected over all the pairs."""
    values = table.to_numpy()
    pairs = list(combinations(range(table.shape[1]), 2))
    matrix = np.full((table.shape[1],) * 2, np.nan)
    corrected = holm(np.array([signed_rank_p(values[:, first] - values[:, second]) for first, second in pairs]))
    for (first, second), p in zip(pairs, corrected, strict=True):
        matrix[first, second] = matrix[second, first] = p
    return pd.DataFrame(matrix, table.columns, table.columns)


def signed_rank_p(differences: Array) -> float:
    differences = differences[differences != 0]
    return float(stats.wilcoxon(differences).pvalue) if len(differences) else 1.0


def signed_rank_sum(differences: pd.Series) -> float:
    """Above 0 if Wilcoxon's test leans toward the positive differences."""
    return float((np.sign(differences) * differences.abs().where(differences != 0).rank()).sum())


def fewest_runs(comparisons: int) -> int:
    """The runs that a significant result needs. Winning all n gives the least corrected p, comparisons * 2 / 2**n."""
    return 1 + int(np.log2(2 * comparisons / ALPHA))


def holm(p: Array) -> Array:
    order = np.argsort(p)
    corrected = np.empty(len(p))
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(corrected, 1)
