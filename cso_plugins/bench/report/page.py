"""Self-contained HTML pages, from templates that extend `base.html.j2`, and a comparison's report as one."""

from typing import Any

import jinja2
import numpy as np
import pandas as pd

from cso_plugins.bench.report import ranks, text
from cso_plugins.bench.report.plots import Plots
from cso_plugins.bench.report.results import HYPERVOLUME_REFERENCE, ComparisonResults


def render_page(package: str, template: str, **values: Any) -> str:
    """`template` is a file in `package`. It can use the filters `number`, `p`, `duration` and `name`."""
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(home, "") for home in (package, __package__)]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=text.number, p=text.p_value, duration=text.duration, name=text.printable)
    return environment.get_template(template).render(values)


def render(results: ComparisonResults) -> str:
    runs, plots = results.runs, Plots(results)
    ranked, summary = ranks.judged(runs), ranks.summarize(runs)
    table = ranks.losses(ranked)[summary.index]
    by_problem = list(ranked.groupby("problem", sort=False))
    return render_page(
        __package__,
        "comparison.html.j2",
        headline=text.headline(runs),
        notes=[*text.cautions(runs), *results.notes],
        multi_objective=results.multi_objective,
        measure=text.measure_name(runs),
        reference=HYPERVOLUME_REFERENCE,
        styles=plots.styles,
        summary=summary.rename(columns={"hypervolume": "score"}).assign(time_bar=_time_bars(summary)),
        alpha=ranks.ALPHA,
        blocks=len(table),
        friedman=ranks.friedman(table),
        p_values=ranks.wilcoxon_holm(table),
        row_wins=_row_wins(table),
        progress=plots.progress(),
        convergence={name: plots.convergence(rows) for name, rows in by_problem},
        fronts={name: plots.front(rows) for name, rows in by_problem if results.multi_objective},
        medians=text.medians(ranked, summary.index),
        control=text.origin_against_shifted(runs),
        failures=text.failures(runs),
        settings=results.settings,
    )


def _time_bars(summary: pd.DataFrame) -> pd.Series:
    """Bar lengths in [0, 1] on a log scale, as the times span several powers of ten."""
    logs = np.log1p(summary["microseconds"])
    return (logs / logs.max()).fillna(0)


def _row_wins(table: pd.DataFrame) -> pd.DataFrame:
    """Which side the signed ranks favour. For one pair this need not follow the mean ranks."""

    def wins(label: str) -> pd.Series:
        return table.sub(table[label], axis=0).apply(ranks.signed_rank_sum) > 0

    return pd.DataFrame({label: wins(label) for label in table.columns}).T
