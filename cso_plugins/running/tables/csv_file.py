"""Reads a CSV file as people save it: from bytes to rows of cells, and from cells to numbers."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Callable, Sequence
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
# The usual code pages of Windows, DOS, the Macintosh and Unix, besides cp1252.
_CODE_PAGES = (
    *("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874", "cp932", "gb18030", "cp949"),
    *("cp950", "cp850", "cp866", "mac_roman", "iso8859_2", "iso8859_15", "koi8_r"),
)

# These are folded. They are the words that pandas or a spreadsheet takes for a missing value, or for a flag.
MISSING = {"", "?", "na", "n/a", "#n/a", "#na", "<na>", "nan", "-nan", "null"}
FLAGS = {"true": True, "false": False, "yes": True, "no": False, "wahr": True, "falsch": False}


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


def decimal_marks(cells: Sequence[str], separator: str) -> str:
    """The decimal mark with which most of these cells are numbers, or both marks if they read as many."""
    if separator == "," and not any("," in cell for cell in cells):
        return "."
    counts = {mark: sum(bool(pattern.fullmatch(cell)) for cell in cells) for mark, pattern in _NUMBERS.items()}
    return "".join(mark for mark, count in counts.items() if count == max(counts.values()))


def fold(text: str) -> str:
    """The text without letter case and spaces."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


def read_rows(
    path: Path, count_names: Callable[[FileRow], int] = lambda row: 0, words: Sequence[str] = ()
) -> tuple[list[FileRow], str]:
    """The file's rows that hold anything, trimmed, and its separator.

    The separator is the one that gives a row with the most names that the caller expects, and then the most numbers.
    `words` that the caller expects tell one code page from another.
    """

    def merit(separator: str) -> tuple[int, int]:
        rows = _split(text[:_SAMPLE], separator, strict=False)
        return max(map(count_names, rows), default=0), sum(is_number(cell) for row in rows for cell in row.cells)

    text = _decode(path.read_bytes(), words).replace("\ufeff", "").rstrip("\x1a")
    text = re.sub(r"\r\n?", "\n", text)
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = max(_SEPARATORS, key=merit)
    return _split(text, separator), separator


def _decode(raw: bytes, words: Sequence[str]) -> str:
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
        text = _decode_code_page(raw, [fold(word) for word in words if not word.isascii()])
    if "\0" in text:
        raise ValueError("this is not a text file; save the table as CSV in UTF-8")
    return text


def _decode_code_page(raw: bytes, words: list[str]) -> str:
    """Without words the code page does not matter: numbers are ASCII in all, and labels need only stay distinct."""
    # Rows may have been added to a file in UTF-8.
    texts = [re.sub("[\udc80-\udcff]", _as_cp1252, raw.decode("utf-8", "surrogateescape"))]
    texts += [raw.decode(page, "backslashreplace") for page in _CODE_PAGES if words]
    return max(texts, key=lambda text: sum(map(fold(text).__contains__, words)))


def _as_cp1252(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "backslashreplace")


def _split(text: str, separator: str, strict: bool = True) -> list[FileRow]:
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: list[FileRow] = []
    line, limit = 1, csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # A long order is one cell.
    try:
        for cells in reader:
            # A remark may have several lines, but none with as many separators as a row.
            least = max(1, len(rows[-1].cells) - 1 if rows else 0)
            if strict and any(inner.count(separator) >= least for cell in cells for inner in cell.split("\n")[1:-1]):
                raise csv.Error("a quote is never closed")
            rows.append(FileRow(line, [_tidy(cell) for cell in cells]))
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {line}: {error}; check the quotes from there on") from None
    finally:
        csv.field_size_limit(limit)
    return [row for row in rows if any(row.cells)]


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = re.sub("[\u00a0\u2009\u202f]", " ", unicodedata.normalize("NFC", cell))
        cell = cell.replace("\u2212", "-").replace("\u200b", "")
    return cell.strip()
