"""Every work that the docs or the source cite by author and year is in docs/references.md."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
REFERENCES = ROOT / "docs/references.md"
FOLDERS = ("docs", "cso_plugins", "adapters", "benchmarks", "examples")
# The last author's name, or the first one's before "and others", and then the year.
CITATION = re.compile(r"\b([A-Z][^\W\dA-Z]+)(?: and others| et al\.)?(?:'s?)? \(?((?:19|20)\d\d)(?![\w]|[.,]\d)")


def citations(text):
    """A citation may run over the end of a line, in a comment or between two strings."""
    return set(CITATION.findall(re.sub(r'"?\s*\n\s*(?:# |")?', " ", text).replace("  ", " ")))


def entries():
    found = re.findall(r"^- ([^(]+) \((\d{4})\)\.", REFERENCES.read_text("utf-8"), re.MULTILINE)
    names = [(re.split(r", | and ", authors), year) for authors, year in found]
    return {(re.split("[ -]", name)[-1], year) for authors, year in names for name in (authors[0], authors[-1])}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("SQP (Han 1977), or Sandgren's (1990)", {("Han", "1977"), ("Sandgren", "1990")}),
        ("(Tian et al. 2021; Baudiš and Pošík 2015)", {("Tian", "2021"), ("Pošík", "2015")}),
        ("# after Sun and\n    # others (2004)", {("Sun", "2004")}),
        ('"(Kar and "\n    "others 2012)"', {("Kar", "2012")}),
        ("CEC 2014, with a budget of 2000", set()),
    ],
)
def test_the_forms_of_a_citation_are_recognised(text, expected):
    assert citations(text) == expected


def test_every_citation_has_an_entry():
    files = [
        path
        for folder in FOLDERS
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".md", ".py", ".j2", ".toml")
    ]
    cited = {
        citation: str(path.relative_to(ROOT))
        for path in [ROOT / "README.md", *files]
        if path != REFERENCES
        for citation in citations(path.read_text("utf-8"))
    }
    listed = entries()
    assert len(cited) > 50
    assert {citation: path for citation, path in cited.items() if citation not in listed} == {}
