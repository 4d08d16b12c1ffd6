"""AutoCSO beside its best peer and a saved baseline, on every kind of run. docs/scorecard.md explains the method.

A lead or a change is positive where AutoCSO is better. The exit code is 1 if a row has failed, or has fallen by more
than twice the standard error of its change.
"""

import argparse
import shlex
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import joblib

from benchmarks.scorecard import pages, tables
from benchmarks.scorecard.row import FULL, QUICK, Form, Row
from benchmarks.scorecard.rows import FOR_ABLATION, select
from benchmarks.scorecard.running import FinalValues, RunFailed, plan, run
from benchmarks.scorecard.standing import Standing, has_fallen
from benchmarks.scorecard.store import RESULTS, Stores
from cso_plugins.bench.runs.execution import Execution


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks.scorecard", description=__doc__)
    add: Callable[..., object] = parser.add_argument
    add("rows", nargs="*", help="names, their first words (tuning) or patterns ('*-10000'); default: all")
    add("--full", action="store_true", help="the full form, which stores its results and writes the docs' tables")
    add("--jobs", type=int, default=joblib.cpu_count(), metavar="N", help="processes; default: one per core")
    add("--results", type=Path, default=RESULTS, metavar="DIR", help="keep results here, and leave the docs alone")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--save-baseline", action="store_true", help="later changes are measured from this run")
    add("--without", nargs="+", metavar="MODE", help="show what each of these modes earns; by default on a few rows")
    add("--peers", action="store_true", help="only run the peers whose results are missing or stale")
    add("--tables", action="store_true", help="only write the docs' tables, from the stored results")
    add("--list", action="store_true", help="only show each row as a `cso compare` command")
    return parser


@dataclass(frozen=True)
class Scorecard:
    stores: Stores
    execution: Execution

    def final_values(self, row: Row, algorithm: str) -> FinalValues:
        return run(algorithm, row.arguments(self.stores.form, algorithm), self.execution)

    def peers(self, row: Row) -> dict[str, FinalValues]:
        found = {}
        for peer in row.peers_in(self.stores.form):
            if (final := self.stores.peers.get(row, peer)) is None:
                print(f"{row.name}: running {peer}, which is not cached", file=sys.stderr)
                self.stores.peers.put(row, peer, final := self.final_values(row, peer))
            found[peer] = final
        return found

    def standing(self, row: Row) -> Standing:
        peers = self.peers(row)
        return Standing(row, self.final_values(row, row.ours()), peers)

    def show(self, rows: Sequence[Row], save_baseline: bool) -> list[str]:
        """Prints each row as it ends, and returns the names of those that fell or failed."""
        print(tables.card_header(), flush=True)
        bad = []
        for row in rows:
            try:
                standing = self.standing(row)
            except (RunFailed, ImportError) as error:
                print(f"| {row.name} | FAILED: {error} |", flush=True)
                bad.append(row.name)
                continue
            baseline = self.stores.baseline.get(row, row.ours())
            print(tables.card_line(standing, baseline), flush=True)
            if baseline and has_fallen(standing.change_from(baseline)):
                bad.append(row.name)
            if save_baseline:
                self.stores.baseline.put(row, row.ours(), standing.ours)
            if self.stores.form is FULL:
                self.stores.latest.put(row, row.ours(), standing.ours)
        return bad

    def ablate(self, rows: Sequence[Row], labels: Sequence[str]) -> None:
        for label in labels:  # so that a wrong label is refused before any run
            plan(rows[0].ours(label), rows[0].arguments(self.stores.form))
        results = []
        for row in rows:
            standing, without = self.standing(row), {label: self.final_values(row, row.ours(label)) for label in labels}
            results.append((standing, without))
            if self.stores.form is FULL:
                self.stores.ablation.forget(row)  # The stored runs may come from older code.
                for label, final in {"": standing.ours, **without}.items():
                    self.stores.ablation.put(row, row.ours(label), final)
        print(tables.ablation(results))


def as_command(row: Row, form: Form) -> str:
    arguments = row.arguments(form)
    words = ["cso", "compare", "-a", row.ours(), *row.peers_in(form), "-p", *arguments.pop("problems")]
    for name, value in arguments.items():
        words += [f"--{name.replace('_', '-')}", *([] if value is True else [str(value)])]
    return shlex.join(words)


def _carry_out(args: argparse.Namespace) -> int:
    form = FULL if args.full or args.tables else QUICK
    rows = select(args.rows or (FOR_ABLATION if args.without else ()), form)
    if args.list:
        print(*(f"{row.name}: {as_command(row, form)}" for row in rows), sep="\n")
        return 0
    if args.tables and args.results != RESULTS:
        raise ValueError("--tables writes the docs from the repository's own results; leave out --results")
    card = Scorecard(Stores(args.results, form), Execution(None if args.jobs == 1 else args.jobs, progress=False))
    bad: list[str] = []
    if args.peers:
        for row in rows:
            card.peers(row)
    elif args.without:
        card.ablate(rows, args.without)
    elif not args.tables:
        bad = card.show(rows, args.save_baseline)
        print(f"\nFell or failed: {', '.join(bad) or 'none'}.")
    if form is FULL and args.results == RESULTS:
        for page in pages.write(pages.ROOT, card.stores):
            print(f"Wrote the tables of {page.relative_to(pages.ROOT)}.")
    return 1 if bad else 0


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    try:
        return _carry_out(parser.parse_args(argv))
    except (ValueError, ImportError, RunFailed) as error:
        parser.exit(2, f"error: {error}\n")
