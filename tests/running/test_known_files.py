"""`known` from files as people keep them, and choices on their way through a file."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cso_plugins import Permutation, minimize

SPACE = {"heat": (100, 2500), "oven_type": ["gas", "Holz ofen", "печь"]}
SHEET = "Date;Heat;Oven Type;FUN;Remarks\n3.3.2026;150,5;Gas;3,1;\n4.3.2026;1.195,75; holzofen ;0,9;1, 2, 3, 4 or 5\n"


def read(known, space=SPACE):
    """The rows that the run has taken."""
    result = minimize(lambda x: 9, space, "CSO", known=known, budget=1, seed=1)
    table = result.evaluations
    return [[table[name][row] for name in (*space, "fun")] for row in np.flatnonzero(table["nfev"] == 0)]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SHEET, "utf-8-sig"),
        (SHEET.replace("3,1", "3.1"), "utf-32"),
        ("# heat oven_type fun\n1.505e+02 gas 3.1\n1195.75 Holzofen 0.9\n", "ascii"),
        (SHEET.replace(";", "\t").replace("\n", "\r\n"), "utf-16"),
        (f"Versuche März: heat;;;;\n\n;;;;\n{SHEET};;;;\n5.3.2026;;;;no run\n# end\n", "cp1252"),
        (SHEET.replace("3,1;", '3,1;"one; two\nthree; four\nfive"'), "ascii"),
        (SHEET.replace("3,1;", "3,1").replace("4.3.", SHEET.partition("\n")[0] + "\n4.3."), "ascii"),
        ('heat,oven_type,fun,Duration\n150.5,gas,3.1,2 h\n"1,195.75",Holz ofen,9e-1,\n', "ascii"),
    ],
)
def test_a_sheet_is_read_however_it_was_saved(text, encoding, tmp_path):
    (tmp_path / "sheet.csv").write_bytes(text.encode(encoding))
    assert read(str(tmp_path / "sheet.csv")) == [[150.5, "gas", 3.1], [1195.75, "Holz ofen", 0.9]]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251", "koi8_r", "cp932"])
def test_the_choices_tell_the_code_page(encoding, path):
    path.write_text("heat;oven_type;fun\n200;ПЕЧЬ;n/a\n", encoding)
    [[_, oven, value]] = read(path)
    assert oven == "печь" and np.isnan(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (SHEET.replace("Heat", "Haet"), "lacks the column 'heat'. The nearest .* 'Haet'"),
        (SHEET.replace("Remarks", "HEAT"), "two columns named 'heat'"),
        (SHEET.replace("Gas", "coal"), r"one of .* line 2 of .*run.json holds 'coal'"),
        (SHEET + "5.3.2026;160\n", "line 4 of .* has 2 cells"),
        (SHEET.replace("3,1;", '3,1;"open') + SHEET, "line 2: a quote is never closed"),
        ("heat;oven_type;fun\n1.500;gas;3\n", "thousands.* line 2"),
        ("heat,oven_type,fun\n150,gas,3,1\n", "line 2 of .* has 4 cells"),
    ],
)
def test_a_faulty_sheet_is_refused_with_its_line(text, message, path):
    path.write_text(text)
    with pytest.raises(ValueError, match=message):
        read(path)


def test_letter_case_counts_where_it_tells_two_apart():
    space = {"T": (0, 9), "t": (0, 9), "unit": ["mW", "MW"]}
    known = {"t": [1], "T": [2], "Unit": ["MW "], "fun": [3]}
    assert read(known, space) == [[2, 1, "MW", 3]]
    with pytest.raises(ValueError, match=r"tells the choices \['mW', 'MW'\] apart"):
        read(known | {"Unit": ["mw"]}, space)


def as_file(frame, path, **options):
    frame.to_csv(path, **options)
    return path


WAYS = {
    "frame": lambda frame, path: frame,
    "records": lambda frame, path: frame.to_dict("records"),
    "file": as_file,
    "read_csv": lambda frame, path: pd.read_csv(as_file(frame, path)),
    "DictReader": lambda frame, path: list(csv.DictReader(io.StringIO(frame.to_csv()))),
    "15 digits": lambda frame, path: pd.read_csv(as_file(frame, path, float_format="%.15g")),
    "German": lambda frame, path: as_file(frame, path, sep=";", decimal=",", float_format="%.15g"),
}


def there_and_back(choices, way, path):
    space = {"c": choices, "t": (0, 1)}
    first = minimize(lambda x: x["t"], space, "CSO", budget=20, seed=1, x0=[{"c": c, "t": 0.5} for c in choices])
    rows = read(WAYS[way](pd.DataFrame(first.evaluations), path), space)
    assert repr([row[0] for row in rows]) == repr(list(first.evaluations["c"]))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    "choices",
    [
        ["3.10", "3.9"],
        ["EU", "NA"],
        ["None", "L1"],
        [None, "l1", 0.5],
        ["01", "02"],
        ["true", "false"],
        [True, False, "auto"],
        ["1e-3", "1e-4"],
        [0.1, 2],
        [2**60, 2**60 + 1],
        np.linspace(0, 1, 11).tolist(),
        [(1, 2), (3,)],
    ],
    ids=str,
)
def test_a_choice_is_found_again(choices, way, path):
    there_and_back(choices, way, path)


@pytest.mark.parametrize("choices", [[1, 0.5, 1.0], ["3.1", "3.10"], [None, "NA", "None"], [True, 1, 2]], ids=str)
def test_choices_that_differ_in_their_text_keep_their_identity(choices, path):
    for way in ("frame", "records", "file", "DictReader"):
        there_and_back(choices, way, path)


TRICKY = [1, 1.0, True, "1", "01", "1.0", 0.5, "True", "true", "yes", None, "", "NA", "None", "nan", "a", "A", " a"]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(TRICKY), min_size=2, max_size=4, unique_by=repr), st.sampled_from(list(WAYS)))
def test_a_choice_never_comes_back_as_another(tmp_path_factory, choices, way):
    try:
        there_and_back(choices, way, tmp_path_factory.getbasetemp() / "choices.csv")
    except ValueError as error:
        assert "tells the choices" in str(error)


@pytest.mark.parametrize("way", ["file", "read_csv"])
def test_a_long_order_is_written_whole(way, path):
    space = {"tour": Permutation(1001)}
    table = minimize(lambda x: x["tour"][0], space, "CSO", budget=3, seed=1).evaluations
    rows = read(WAYS[way](pd.DataFrame(table), path), space)
    assert [tour.tolist() for tour, _ in rows] == [tour.tolist() for tour in table["tour"]]
