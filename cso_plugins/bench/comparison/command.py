"""`cso compare`."""

import argparse
from collections.abc import Callable
from pathlib import Path

from cso_plugins.bench.comparison.plan import Plan
from cso_plugins.bench.comparison.suites.selection import DEFAULT_PROBLEMS, PLACEMENTS
from cso_plugins.bench.conditions import DISTORTIONS, TIMINGS, Conditions
from cso_plugins.bench.hosts.registry import host_names
from cso_plugins.bench.report.command import add_output_arguments, check_output_arguments, show
from cso_plugins.bench.report.files import HYPERVOLUMES
from cso_plugins.bench.runs.execution import Execution, number, telling_how_to_resume
from cso_plugins.bench.runs.fingerprint import digest
from cso_plugins.bench.runs.folder import REPORT
from cso_plugins.engine.variables import Permutation

_AS_GIVEN = "host budget dim runs instances placement seed optimum objectives vectorized hypervolume"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = 'Example: cso compare -a AutoCSO "CSO(seeking=adaptive)" DE nevergrad:PSO -p bbob:1-5 --dim 5'
    many = {"nargs": "+", "action": "extend", "metavar": "NAME"}
    add: Callable[..., object] = parser.add_argument_group("what to compare (`cso list` shows the names)").add_argument
    add("-a", "--algorithms", **many, help="[host:]name[(option=value, ...)]; default: 3 variants and the usual peers")
    add("--host", default="pymoo", help=f"for algorithms without a prefix: {', '.join(host_names())}; default: pymoo")
    add("-p", "--problems", **many, help=f"a name, a suite or module:function; default: {' '.join(DEFAULT_PROBLEMS)}")
    add("--budget", type=number, help="evaluations per run; default: 4000 in pymoo, 100 in optuna, else 1000")
    add("--dim", type=number, help="the number of variables; default: 10, or the suite's or the problem's own")
    add("--runs", type=number, help="default: 15 per named problem, 3 without -p, 1 per instance")
    add("--instances", help="of a suite that has them, such as bbob; default: 1-5, and 1-50 for ma-bbob")
    add("--placement", choices=PLACEMENTS, help="of the papers' functions; default: shifted, and both without -p")
    add("--seed", type=int, default=0, help="every run's seed derives from it; default: 0")
    add = parser.add_argument_group("conditions, the same for every algorithm").add_argument
    add("--noise", default=0, metavar="SD", help="normal noise on each value, or a share of the error such as 10%%")
    add("--failures", type=float, default=0, metavar="SHARE", help="evaluations that give no result, such as 0.05")
    add("--workers", type=number, default=1, metavar="N", help="simulated evaluations at a time; see --jobs for speed")
    add("--timing", choices=TIMINGS, default=TIMINGS[0], help="whether those workers finish in step (the default)")
    add("--distort", metavar="NAME[,NAME]", help=f"change what the algorithms see, in turn: {', '.join(DISTORTIONS)}")
    add("--hide-budget", action="store_true", help="stop the algorithms at the budget without telling it to them")
    add = parser.add_argument_group("your own function").add_argument
    add("--bounds", nargs="+", type=float, metavar="LOW HIGH", help="a pair per variable, or one pair and --dim")
    add("--order", type=number, metavar="N", help="in place of --bounds: it takes an order of the items 0 to N - 1")
    add("--optimum", type=float, help="its lowest value, if known")
    add("--objectives", type=number, default=1, help="how many values it returns; default: 1")
    add("--vectorized", action="store_true", help="it takes an (n, d) array and returns n rows")
    output = parser.add_argument_group("output")
    add = output.add_argument
    add("--out", type=Path, metavar="DIR", help="default: a folder in cso-results named after the settings")
    add("--overwrite", action="store_true", help="replace the folder's results instead of resuming them")
    add("--update", action="store_true", help="keep the runs in --out that changed settings or code do not touch")
    add(
        "--hypervolume", choices=HYPERVOLUMES, default="box", help="a share of the reference box, or of all runs' union"
    )
    add_output_arguments(output)
    Execution.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Exits with 1 if no run succeeded."""
    if args.bounds and len(args.bounds) % 2:
        raise ValueError(f"--bounds takes pairs of LOW HIGH; got {len(args.bounds)} numbers")
    if args.bounds and args.order is not None:
        raise ValueError("--order stands in place of --bounds; give one of them")
    check_output_arguments(args)
    execution = Execution.from_arguments(args)
    conditions = Conditions.checked(
        args.noise, args.failures, args.workers, args.timing, args.distort, args.hide_budget
    )
    pairs = list(zip(args.bounds[::2], args.bounds[1::2], strict=True)) if args.bounds else None
    bounds = pairs if args.order is None else Permutation(args.order)
    settings = {name: getattr(args, name) for name in _AS_GIVEN.split()}
    if args.update and args.out is None:
        raise ValueError("--update needs the folder to be named with --out")
    plan = Plan(args.algorithms, args.problems, conditions, bounds=bounds, **settings)
    # This import takes seconds, so it waits until the input has been checked.
    from cso_plugins.bench.comparison.comparison import carry_out

    out = args.out or Path("cso-results") / digest(plan.settings)
    with telling_how_to_resume(out, args.overwrite):
        results = carry_out(plan, execution, out, args.overwrite, args.update)
    show(results, out / REPORT, args)
    return 0 if (results.runs["status"] == "ok").any() else 1
