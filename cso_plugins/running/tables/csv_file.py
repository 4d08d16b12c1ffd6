"""From the bytes of a CSV file to rows of cells, and from cells to numbers."""

import codecs
import csv
import io
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "a gzip archive",
    b"PAR1": "a Parquet file",
}
_SEPARATORS = "\t;|, "  # on a tie the earlier wins: commas and spaces also occur inside cells
_SAMPLE = 20_000  # characters from which the separator is told


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}][0-9]+|\.(?![0-9]))?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?")


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


class FileRow(NamedTuple):
    line: int
    cells: list[str]


def to_number(cell: str, decimal: str) -> float | None:
    """The cell's value where `decimal` is the decimal mark, or None if it is no number."""
    if not _NUMBERS[decimal].fullmatch(cell):
        return None
    return float(re.sub(rf"[^0-9eE+\-{decimal}]", "", cell).replace(",", "."))


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _NUMBERS.values())


def read_rows(path: Path) -> tuple[list[FileRow], str]:
    """The file's rows that hold anything, trimmed, and its separator."""
    text = _decode(path.read_bytes()).replace("\ufeff", "").rstrip("\x1a")
    text = re.sub(r"\r\n?", "\n", text)
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _count_numbers(text[:_SAMPLE], candidate))
    return _split(text, separator), separator


def _decode(raw: bytes) -> str:
    for signature, kind in _OTHER_FORMATS.items():
        if raw.startswith(signature):
            raise ValueError(f"this is {kind}; save or unpack the table as CSV")
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), None)
    if encoding is None and raw.count(0) > len(raw) / 4:
        encoding = "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(f"byte {error.start} is not valid {encoding}; save the file again as UTF-8") from None
        # Which code page does not matter: numbers are ASCII in all, and labels need only stay distinct.
        text = re.sub("[\udc80-\udcff]", _as_cp1252, raw.decode("utf-8", "surrogateescape"))
    if "\0" in text:
        raise ValueError("this is not a text file; save the table as CSV in UTF-8")
    return text


def _as_cp1252(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "backslashreplace")


def _count_numbers(text: str, separator: str) -> int:
    rows = _split(text, separator, strict=False)
    return sum(is_number(cell) for row in rows for cell in row.cells)


def _split(text: str, separator: str, strict: bool = True) -> list[FileRow]:
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            if strict and any(cell.count("\n") > 1 and separator in cell for cell in cells):
                raise csv.Error("a quote is never closed")
            rows.append(FileRow(line, [_tidy(cell) for cell in cells]))
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {line}: {error}; check the quotes from there on") from None
    return [row for row in rows if any(row.cells)]


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = re.sub("[\u00a0\u2009\u202f]", " ", unicodedata.normalize("NFC", cell))
        cell = cell.replace("\u2212", "-").replace("\u200b", "")
    return cell.strip()
