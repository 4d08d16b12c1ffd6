"""Write the files that show the variants' options to editors and type checkers: `python -m tools.stubs`."""

import inspect
import subprocess
import sys
import textwrap
from dataclasses import fields
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import pymoo_cso
from cso_plugins.variants import built_in

ROOT = Path(__file__).parents[1]
NOTICE = "# Written by `python -m tools.stubs` from the registry of variants. Do not edit."
VARIANTS = {variant.__name__: variant for variant in built_in()}
_REGISTERED_LATER = "\n# The variants that users and their packages register."
_WIDTH = 112


def annotation(*hints: Any) -> str:
    """Source code for the union of the hints."""
    members = [member for hint in hints for member in _members(hint)]
    literals = [repr(value) for member in members if get_origin(member) is Literal for value in get_args(member)]
    names = [_name(member) for member in members if get_origin(member) is not Literal and member is not NoneType]
    names += [f"Literal[{', '.join(dict.fromkeys(literals))}]"] * bool(literals) + ["None"] * (NoneType in members)
    return " | ".join(dict.fromkeys(names))


def keywords() -> str:
    hints: dict[str, list[Any]] = {}
    docs: dict[str, dict[str, list[str]]] = {}
    for name, variant in VARIANTS.items():
        for spec in fields(variant):
            hints.setdefault(spec.name, []).append(get_type_hints(variant)[spec.name])
            docs.setdefault(spec.name, {}).setdefault(spec.metadata["doc"], []).append(name)
    lines = [
        '"""The options of all variants, for `**options: Unpack[Options]`."""\n',
        "from typing import Literal, TypedDict\n",
        "class Options(TypedDict, total=False):",
        _docstring("Each variant takes some of these, and has its own defaults."),
    ]
    for option, meanings in docs.items():
        text = [doc if len(names) == len(VARIANTS) else f"{', '.join(names)}: {doc}" for doc, names in meanings.items()]
        lines += [f"    {option}: {annotation(*hints[option])}", _docstring("\n\n".join(text))]
    return "\n".join(lines)


def pymoo_stub() -> str:
    lines = [
        "from typing import Any, Literal\n",
        "from pymoo.core.duplicate import DuplicateElimination",
        "from pymoo.core.repair import Repair\n",
        "from pymoo_cso.algorithm import CatSwarm",
        "from pymoo_cso.orders import Permutation\n",
        f"__all__ = {sorted([*VARIANTS, 'Permutation'])}",
    ]
    for name in VARIANTS:
        cls = getattr(pymoo_cso, name)
        *named, _ = inspect.signature(cls).parameters.values()
        arguments = "".join(f"{each.name}: {annotation(each.annotation)} = {each.default!r}, " for each in named)
        lines += [f"class {name}(CatSwarm):", _docstring(cls.__doc__)]
        lines += [f"    {spec.name}: {annotation(spec.type)}" for spec in fields(VARIANTS[name])]
        lines += [f"    def __init__(self, *, {arguments}**kwargs: Any) -> None: ..."]
    lines += [_REGISTERED_LATER, "def __getattr__(name: str) -> type[CatSwarm]: ..."]
    return "\n".join(lines)


def nevergrad_stub() -> str:
    lines = [
        "from nevergrad_cso.configured import ConfiguredCSO",
        "from nevergrad_cso.orders import Permutation\n",
        f"__all__ = {['ConfiguredCSO', 'Permutation', *VARIANTS]}\n",
    ]
    for name, variant in VARIANTS.items():
        lines += [f"{name}: ConfiguredCSO", textwrap.dedent(_docstring((variant.__doc__ or "").partition("\n")[0]))]
    lines += [_REGISTERED_LATER, "def __getattr__(name: str) -> ConfiguredCSO: ..."]
    return "\n".join(lines)


def generate() -> dict[Path, str]:
    sources = {
        ROOT / "cso_plugins/variants/keywords.py": keywords(),
        ROOT / "adapters/pymoo_cso/__init__.pyi": pymoo_stub(),
        ROOT / "adapters/nevergrad_cso/__init__.pyi": nevergrad_stub(),
    }
    return {path: _tidy(path, f"{NOTICE}\n{source}\n") for path, source in sources.items()}


def _members(hint: Any) -> tuple[Any, ...]:
    return get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)


def _name(hint: Any) -> str:
    if hint is Ellipsis:
        return "..."
    return f"{hint.__name__}[{', '.join(map(annotation, get_args(hint)))}]" if get_args(hint) else hint.__name__


def _docstring(text: str) -> str:
    lines = [
        textwrap.fill(line, _WIDTH, subsequent_indent=" " * 8 * line.startswith(" ")) for line in text.splitlines()
    ]
    end = "\n" if len(lines) > 1 or len(text) > _WIDTH - 4 or text.endswith('"') else ""
    return textwrap.indent('"""' + "\n".join(lines) + end + '"""', "    ")


def _tidy(path: Path, source: str) -> str:
    for command in (["check", "--fix-only", "--quiet"], ["format"]):
        ruff = [sys.executable, "-m", "ruff", *command, "--stdin-filename", str(path)]
        source = subprocess.run(ruff, input=source, capture_output=True, encoding="utf-8", check=True, cwd=ROOT).stdout
    return source


if __name__ == "__main__":
    for file, content in generate().items():
        file.write_text(content, encoding="utf-8")
