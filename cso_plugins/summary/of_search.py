"""What a swarm's search can tell of its run."""

import math

import numpy as np

from cso_plugins.engine import ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.evaluation_log import EvaluationLog, EvaluationRows
from cso_plugins.engine.search import Search
from cso_plugins.summary.observations import Observations


def observe(search: Search, log: EvaluationLog, rows: EvaluationRows) -> Observations:
    """`rows` are those of `log`, with their points as the objective saw them."""
    run, rounds = search.run, search.rounds
    n_results = run.told + np.count_nonzero(rows.numbers == 0)
    return Observations(
        space=run.space,
        variables=search.setup.variables,
        rows=rows,
        nfev=run.told,
        logged_from=log.start,
        failures=log.failures,
        is_thinned=log.dropped > 0,
        best_x=run.elite_values.copy(),
        best_values=run.elite_scores[:, ranking.VALUE : ranking.VALUE + run.n_objectives].copy(),
        violation=float(run.elite_scores[0, ranking.VIOLATION]) if run.has_result else math.inf,
        findings=rounds.strategy.findings()._replace(sample=None),
        declared_noisy=run.noisy,
        exhausted=bool(rounds.exhausted and not rounds.pending and n_results >= run.space.size),
    )


def remembered(search: Search) -> tuple[Array, Array, Array]:
    """The positions, values and constraints of the different results that a saved search still holds."""
    run, dim = search.run, search.run.space.dim
    parts = [search.rounds.strategy.findings().sample, *search.shortlist.batches]
    if not run.believes:
        parts.append((run.elite_x, run.elite_scores))
    tables = [np.hstack(part) for part in parts if part is not None and part[1].shape[1] == run.width]
    table = np.vstack([np.empty((0, dim + run.width)), *tables])
    table = table[ranking.arrived(table[:, dim:])]
    table[:, :dim] = run.space.snap(table[:, :dim])
    table = table[np.sort(np.unique(table, axis=0, return_index=True)[1])]
    x, total, values, constraints = np.split(table, np.cumsum([dim, 1, run.n_objectives]), axis=1)
    # Where a result came without its single constraints, they share its total.
    return x, values, np.where(np.isnan(constraints), total / max(1, run.n_constraints), constraints)
