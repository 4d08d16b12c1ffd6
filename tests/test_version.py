"""The version has one source, and whatever shows it agrees."""

import re
import tomllib
from pathlib import Path

import pytest

from cso_plugins import __version__
from cso_plugins.bench import cli, compare

ROOT = Path(__file__).parents[1]


def test_the_build_reads_the_version_from_the_package():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    assert "version" in settings["project"]["dynamic"]
    assert f'__version__ = "{__version__}"' in (ROOT / settings["tool"]["hatch"]["version"]["path"]).read_text("utf-8")


def test_the_citation_file_and_the_table_of_releases_have_it():
    assert re.findall(r"^version: (.*)", (ROOT / "CITATION.cff").read_text("utf-8"), re.MULTILINE) == [__version__]
    assert f"| {__version__} |" in (ROOT / "docs/formats.md").read_text("utf-8")


def test_the_command_prints_it(capsys):
    with pytest.raises(SystemExit):
        cli.main(["--version"])
    assert capsys.readouterr().out == f"cso-plugins {__version__}\n"


def test_a_comparison_records_it():
    runs = compare("CSO", "sphere", host="engine", budget=5, runs=1, progress=False)
    assert f"cso-plugins=={__version__}" in runs["versions"][0].split()
