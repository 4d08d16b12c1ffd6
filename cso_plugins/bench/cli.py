"""The `cso` command."""

import argparse
import importlib
import os
import re
import sys
from collections.abc import Sequence
from types import ModuleType

from cso_plugins import __version__
from cso_plugins.bench import require_bench
from cso_plugins.bench.listing import listing

# Each module has `add_arguments(parser)` and `run(args)`, and is imported only when chosen: they need the bench extra.
_COMMANDS = {
    "compare": (
        "cso_plugins.bench.comparison.command",
        "Rank the variants beside a host's own algorithms.",
    ),
    "report": ("cso_plugins.bench.report.command", "Show the comparison that a folder holds, without running it."),
    "reproduce": ("cso_plugins.bench.reproduce.command", "Print a paper's table beside our figures."),
    "show": ("cso_plugins.bench.show", "Draw or animate a variant's cats on a function of two variables."),
}
_BAD_INPUT, _INTERRUPTED = 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else list(argv)
    try:
        command = _load(argv[0]) if argv and argv[0] in _COMMANDS else None
        parser = _parser(argv[0] if command else "", command)
        args = parser.parse_args(argv)
        if command:
            return command.run(args)
        print(listing(args.topic) if args.command == "list" else parser.format_help(), flush=True)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, ImportError, OSError) as error:
        print(f"cso: {error}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        print("cso: interrupted", file=sys.stderr)
        return _INTERRUPTED
    return 0


def _load(name: str) -> ModuleType:
    require_bench()
    return importlib.import_module(_COMMANDS[name][0])


def _parser(chosen: str, command: ModuleType | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="cso", description="Cat Swarm Optimization: comparisons and reproductions.")
    parser.add_argument("--version", action="version", version=f"cso-plugins {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, (_, summary) in _COMMANDS.items():
        subparser = commands.add_parser(name, help=summary, description=summary)
        # Left alone, argparse takes the bound -1e3 for an option.
        subparser._negative_number_matcher = re.compile(r"-\.?\d")
        if command and name == chosen:
            command.add_arguments(subparser)
    lister = commands.add_parser("list", help="Show the variants, their options, the hosts' algorithms and problems.")
    lister.add_argument(
        "topic", nargs="?", help="variants, options, algorithms, problems, a variant's name, or file.py:Name"
    )
    return parser
