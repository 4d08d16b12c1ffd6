"""`cso report`, and the output that `cso compare` shares with it."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from cso_plugins.bench.runs.folder import REPORT
from cso_plugins.engine.files import write_atomically

if TYPE_CHECKING:
    from cso_plugins.bench.report.results import ComparisonResults

_PICTURES = (".png", ".pdf", ".svg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a folder that `cso compare` wrote, in any release")
    parser.add_argument(
        "--html", type=Path, metavar="FILE", help="draw the report anew; by default only if it has none"
    )
    add_output_arguments(parser)


def add_output_arguments(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--per-problem", action="store_true", help="also print the medians on each problem")
    parser.add_argument("--picture", type=Path, metavar="FILE", help=f"save the main plot ({', '.join(_PICTURES)})")
    table = "each problem's mean and standard deviation, with significant wins, ties and losses"
    parser.add_argument("--latex", type=Path, metavar="FILE.tex", help=f"save a table of {table}")
    parser.add_argument("--markdown", type=Path, metavar="FILE.md", help="save the same table as Markdown")
    parser.add_argument(
        "--reference", metavar="NAME", help="whose wins these tables count; default: the first algorithm"
    )
    parser.add_argument("--figures", type=Path, metavar="DIR", help="save every figure there as a PDF file")


def check_output_arguments(args: argparse.Namespace) -> None:
    if args.picture and args.picture.suffix.lower() not in _PICTURES:
        raise ValueError(f"--picture must end in {', '.join(_PICTURES)}; got {args.picture}")
    for flag, path, suffix in (("--latex", args.latex, ".tex"), ("--markdown", args.markdown, ".md")):
        if path and path.suffix.lower() != suffix:
            raise ValueError(f"{flag} must end in {suffix}; got {path}")
    if args.figures and args.figures.exists() and not args.figures.is_dir():
        raise ValueError(f"--figures must be a folder, and {args.figures} is a file")
    if args.reference is not None and not (args.latex or args.markdown):
        raise ValueError("--reference applies to the tables of --latex and --markdown; give one of them")


def run(args: argparse.Namespace) -> int:
    check_output_arguments(args)
    from cso_plugins.bench.report import stored

    results, page = stored.load(args.folder), args.html or args.folder / REPORT
    if args.html or not page.exists():
        stored.save_page(results, page)
    show(results, page, args)
    return 0


def show(results: "ComparisonResults", page: Path, args: argparse.Namespace) -> None:
    # This import takes seconds, so it waits until the input has been checked.
    from cso_plugins.bench.report import plots, text

    print(text.ranked_table(results.runs, results.notes))
    if args.per_problem:
        print(f"\n{text.per_problem_table(results.runs)}")
    print(f"\nReport: {page}")
    if args.picture:
        args.picture.parent.mkdir(parents=True, exist_ok=True)
        plots.Plots(results).save_progress(args.picture, text.headline(results.runs))
    _save_for_a_paper(results, args)


def _save_for_a_paper(results: "ComparisonResults", args: argparse.Namespace) -> None:
    from cso_plugins.bench.report import latex, markdown, means, pdfs

    for path, written_as in ((args.latex, latex.as_latex), (args.markdown, markdown.as_markdown)):
        if path:
            table = written_as(means.mean_table(results, args.reference))
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, table)
            print(f"Table: {path}")
    if args.figures:
        print(f"Figures: {len(pdfs.save_figures(results, args.figures))} PDF files in {args.figures}")
