"""The text that names an algorithm or a problem: `prefix:name(option=value, ...)`."""

import ast
import difflib
import importlib
import operator
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cso_plugins.bench.hosts.registry import host_names
from cso_plugins.bench.runs.users_files import note_users_files
from cso_plugins.engine import limits
from cso_plugins.engine.checks import unknown

_CALL = re.compile(r"(?P<name>[^()]+?)\s*(?:\((?P<options>.*)\))?", re.DOTALL)
_WORDS = {"true": True, "false": False, "none": None}


def labelled(given: object) -> list[tuple[str | None, object]]:
    """One thing, a list of them, or a dict that labels them, as pairs of a label and a thing."""
    if isinstance(given, Mapping):
        return [(str(label), spec) for label, spec in given.items()]
    return [(None, spec) for spec in (given if isinstance(given, list | tuple) else [given])]


def parse_call(text: str) -> tuple[str, dict[str, Any]]:
    """Split `CSO(seeking=adaptive, mr=0.1)` into its name and options. Nothing is executed."""
    problem = f"cannot read {text!r}: expected NAME or NAME(option=value, ...), such as CSO(seeking=adaptive, mr=0.1)"
    match = _CALL.fullmatch(text.strip())
    if match is None:
        raise ValueError(problem)
    try:
        call = ast.parse(f"call({match['options'] or ''})", mode="eval").body
        if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)) or call.args:
            raise ValueError(problem)
        options = {word.arg: _value(word.value) for word in call.keywords if word.arg}
    except (SyntaxError, ValueError, TypeError):
        raise ValueError(problem) from None
    if len(options) != len(call.keywords):
        raise ValueError(f"cannot read {text!r}: give each option once, by name")
    return match["name"], options


def _value(node: ast.expr) -> Any:
    if isinstance(node, ast.Name):
        return _WORDS.get(node.id, node.id)
    return ast.literal_eval(node)


def parse_numbers(text: str, what: str, highest: int) -> list[int]:
    """Expand `1-3,7` into [1, 2, 3, 7]."""
    spans = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d+)(?:e(\d\d?))?(?:-(\d+)(?:e(\d\d?))?)?\s*", part)
        ends = [int(match[at]) * 10 ** int(match[at + 1] or 0) for at in (1, 3) if match[at]] if match else []
        if not ends or ends[0] > ends[-1]:
            raise ValueError(f"{what} must be numbers and rising ranges, such as 1-5,8; got {text!r:.200}")
        if ends[0] < 1 or ends[-1] > highest:
            raise ValueError(f"{what} are 1-{highest:,}; got {text:.200}")
        spans.append(range(ends[0], ends[-1] + 1))
    limits.check({f"The number of {what}": sum(map(len, spans))}, limits.RUNS)
    return list(dict.fromkeys(number for span in spans for number in span))


def import_unless_misspelt(text: str) -> Any:
    """`module:name` and `host:name` look alike, so a module that is not there may be a misspelt host."""
    try:
        return import_object(text)
    except ValueError as error:
        prefix = text.partition(":")[0]
        missing = isinstance(error.__cause__, ModuleNotFoundError) and error.__cause__.name == prefix
        if missing and difflib.get_close_matches(prefix.lower(), host_names()):
            raise unknown("host", prefix, host_names()) from None
        raise


def import_object(text: str) -> Any:
    """Load `module:name` (the current folder is searched too) or `path/to/file.py:name`."""
    source, _, name = text.rpartition(":")
    path = Path(source).resolve()
    is_file = source.endswith(".py")
    if is_file and not path.is_file():
        raise ValueError(f"cannot load {text!r}: there is no file {source}")
    folder = str(path.parent if is_file else Path.cwd())
    if folder not in sys.path:
        sys.path.append(folder)
    importlib.invalidate_caches()
    known = set(sys.modules)
    try:
        module = importlib.import_module(path.stem if is_file else source)
    except Exception as error:
        raise ValueError(
            f"cannot load {text!r}: {type(error).__name__}: {error}. Expected module:name or path/to/file.py:name"
        ) from error
    if is_file and Path(getattr(module, "__file__", None) or "").resolve() != path:
        raise ValueError(f"cannot load {text!r}: another module is called {path.stem!r}; rename the file")
    # The file's neighbours that it imports must travel with it. In a checkout, our own packages lie there too.
    imported = {name for name in sys.modules.keys() - known if name.partition(".")[0] not in known}
    note_users_files({module.__name__, *imported}, Path(folder))
    try:
        return operator.attrgetter(name)(module)
    except AttributeError:
        raise ValueError(f"cannot load {text!r}: {source} defines no {name!r}") from None
