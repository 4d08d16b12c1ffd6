"""What a running search puts on record, and how a search is rebuilt from a record alone."""

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.memory import keys_of
from cso_plugins.engine.ranking import order
from cso_plugins.engine.search import Search
from cso_plugins.engine.space import Space
from cso_plugins.saving.record import Points, Record
from cso_plugins.variants.options import Published


def rebuild(record: Record) -> Search:
    """A warm start from the record's points, with its counts, its best and its ids."""
    starts, widths = record.starts if len(record.starts) else None, (record.objectives, record.constraints)
    # It must not draw the numbers that the run began with.
    search = Search(record.setup, record.budget, record.workers, starts, stream=(record.next_id,), widths=widths)
    run, rounds = search.run, search.rounds
    best, cats, results = (
        Points(_checked(run.space, each.x), each.scores) for each in (record.best, record.population, record.results)
    )
    if len(best.x):
        run.record(run.space.encode(best.x), best.x, best.scores)
        if record.best_is_estimate and run.noisy:
            run.believe(run.elite_x[0], best.scores[0])
    run.told = record.evaluations
    known = cats.join(results, best)
    if len(known.x):
        x = run.space.encode(known.x)
        rounds.memory.store(keys_of(x), known.scores)
        rows = _rows_to_adopt(search, known, len(cats.x))
        rounds.adopt(x[rows], known.scores[rows])
        search.shortlist.enter(run.space.encode(results.x), results.scores)
    out = run.space.encode(_checked(run.space, record.out_x))
    rounds.memory.expect([key for key in keys_of(out) if key not in rounds.memory])
    rounds.strays, rounds.next_id = dict(zip(record.out_ids.tolist(), out, strict=True)), record.next_id
    return search


def put_on_record(search: Search) -> Record:
    run, rounds = search.run, search.rounds
    out = dict(rounds.strays)
    if (current := rounds.round) is not None:
        out |= {current.first_id + slot: current.points[slot] for slot in np.flatnonzero(current.out).tolist()}
    ids = sorted(out)
    cats, cat_scores = rounds.strategy.population()
    results, result_scores = search.shortlist.kept()
    return Record(
        setup=search.setup,
        budget=run.budget,
        workers=run.workers,
        evaluations=run.told,
        objectives=run.n_objectives,
        constraints=run.n_constraints,
        best=Points(run.elite_values, run.elite_scores.reshape(-1, run.width)),
        best_is_estimate=run.believes,
        population=Points(_values(run.space, cats), cat_scores),
        results=Points(_values(run.space, results), result_scores),
        starts=search.starts,
        out_ids=np.array(ids, np.int64),
        out_x=_values(run.space, np.reshape([out[id_] for id_ in ids], (-1, run.space.dim))),
        next_id=rounds.next_id,
    )


def _rows_to_adopt(search: Search, known: Points, n_cats: int) -> Array:
    """A published variant keeps its cats where they are: the best others only fill its swarm, or lead it."""
    variant = search.setup.variant
    if not isinstance(variant, Published):
        return np.arange(len(known.x))
    ranked = order(known.scores)
    others = ranked[ranked >= n_cats]
    wanted = max(variant.first_size(search.run) - n_cats, int(ranked[0] >= n_cats and search.run.n_objectives == 1))
    return np.concatenate([np.arange(n_cats), others[:wanted]])


def _values(space: Space, x: Array) -> Array:
    return space.decode(space.snap(x))


def _checked(space: Space, x: Array) -> Array:
    return space.check_points("A saved point", x) if len(x) else np.empty((0, len(space.value_low)))
