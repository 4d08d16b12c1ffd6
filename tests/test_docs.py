"""The code in the README and the docs runs, and their links lead somewhere."""

import importlib
import re
import shlex
import sys
import tomllib
from pathlib import Path
from types import ModuleType

import pytest

from cso_plugins import register_variant
from cso_plugins.bench import cli
from cso_plugins.bench.runs import workers

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def python_blocks(page):
    """Each block, padded so that a traceback gives its line in the page."""
    text = page.read_text(encoding="utf-8")
    blocks = (match for match in FENCE.finditer(text) if match[1] == "python")
    return ["\n" * text.count("\n", 0, match.start(2)) + match[2] for match in blocks]


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [page for page in PAGES if python_blocks(page)], ids=lambda page: page.name)
def test_the_python_blocks_of_a_page_run_in_order(page, tmp_path, monkeypatch):
    script = ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", script)
    monkeypatch.chdir(tmp_path)
    for block in python_blocks(page):
        exec(compile(block, page, "exec"), vars(script))


def cso_commands():
    blocks = (match for page in PAGES for match in FENCE.finditer(page.read_text(encoding="utf-8")))
    lines = (line for match in blocks if match[1] == "sh" for line in match[2].splitlines())
    commands = (part.strip() for line in lines for part in line.partition(" #")[0].split("&&"))
    return sorted({command for command in commands if command.startswith("cso ")})


SHORTENED = {
    "compare": "--budget 12 --runs 1 --jobs 1",
    "reproduce": "--evaluations 12 --runs 1 --jobs 1",
    "show": "--budget 12 --panels 1",
    "list": "",
    "report": "",
}
NEEDS_TORCH = re.compile(r"(optuna:)?GP(Sampler)?(\(.*\))?")


@pytest.mark.parametrize("command", cso_commands())
def test_a_cso_command_runs_in_a_shortened_form(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    # Starting a worker takes longer than these runs, and tests/bench covers it.
    monkeypatch.setattr(workers, "in_processes", lambda tasks, count, timeout: workers.in_this_process(tasks))
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    sys.modules.pop("costs", None)  # an earlier command's
    Path("costs.py").write_text("def cost(x):\n    return abs(x - 1).sum()\n")
    Path("flowers.csv").write_text("length,width,species\n1,2,a\n2,2,a\n7,8,b\n8,9,b\n")
    command = re.sub(r"(?<= )(bbob[\w-]*|cec\d+)(:[\d,-]+)?(?= |$)", r"\1:1", command)  # one function of a suite
    command = re.sub(r"--instances \S+", "--instances 1", command)
    command = re.sub(r"-p (\w*-?tuning)\S*", r"-p \1:tree", command)  # and its cheapest model
    command = re.sub(r"(-p [^-]\S* [^-]\S*)( [^-]\S*)+", r"\1", command)  # two problems of a list
    if "ChoirCSO" in command:  # the how-to's example, as a file or as if it were installed
        monkeypatch.syspath_prepend(ROOT / "examples" / "choir_cso")
        register_variant(importlib.import_module("choir_cso").ChoirCSO)
        command = command.replace(" examples/", f" {shlex.quote(str(ROOT))}/examples/")
    if command.startswith("cso report"):
        cli.main(["compare", "-a", "CSO", "-p", "sphere", "--out", command.split()[2], *SHORTENED["compare"].split()])
    _, *words = (word for word in shlex.split(command) if not NEEDS_TORCH.fullmatch(word))
    assert not cli.main([*words, *SHORTENED[words[0]].split()])
    assert "CSO" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_lead_to_a_file_and_its_heading(page):
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", re.sub(r"`[^`]*`", "", prose(page))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


@pytest.mark.parametrize("page", [page for page in PAGES[1:] if page.stem != "index"], ids=lambda page: page.name)
def test_a_page_is_in_the_readme_and_in_the_menu_of_the_site(page):
    assert f"](docs/{page.name})" in prose(ROOT / "README.md")
    assert page.stem in (ROOT / "docs" / "index.md").read_text(encoding="utf-8").splitlines()


def test_the_description_for_a_package_index_has_no_relative_link():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    hook = settings["tool"]["hatch"]["metadata"]["hooks"]["fancy-pypi-readme"]
    text, end, _ = (ROOT / "README.md").read_text(encoding="utf-8").partition(hook["fragments"][0]["end-before"])
    for substitution in hook["substitutions"]:
        text = re.sub(substitution["pattern"], substitution["replacement"], text)
    assert end
    assert python_blocks(ROOT / "README.md")[0].strip() in text
    assert not re.findall(r"\]\((?!https:)[^)]*\)", FENCE.sub("", text))
