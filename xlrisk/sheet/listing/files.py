"""A CSV or workbook file as grids of cells."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from xlrisk import limits
from xlrisk.errors import DomainError, KindError, XlriskError
from xlrisk.sheet import labels, number_text

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
SAMPLE_ROWS = 200
_LINE_WITH_A_DIGIT = re.compile(r"[0-9][^\r\n]*")
_SHEET_PART = re.compile(r"xl/worksheets/[^/]*\.xml")
_VALUE_TAG = re.compile(rb"[/:]v>")
TOO_MANY_ROWS = "it has more than {:,} rows; keep the losses above a threshold, on their own"
_SAVE_AGAIN = "save it as .xlsx or CSV, without a password"


@dataclass(frozen=True)
class Grid:
    sheet: str
    """Empty for a CSV file."""
    rows: list[list[Any]]
    """Numbered as a spreadsheet shows them. They may differ in length."""
    delimiter: str = ""


def read_grids(path: Path) -> list[Grid]:
    """A grid for each visible sheet. The content decides the format, whatever the file is called."""
    _refuse_large(path.stat().st_size, path)
    content = path.read_bytes()
    if content.startswith(b"PK\x03\x04"):
        return _workbook_grids(content, path)
    text = _decode(content)
    _refuse_many_rows(_LINE_WITH_A_DIGIT.finditer(text), path)
    if "\0" in text or text.lstrip().startswith(("<", "%PDF", "{")):
        raise KindError(f"it is neither CSV nor .xlsx; {_SAVE_AGAIN}", path.name)
    try:
        return [_text_grid(text)]
    except csv.Error as error:
        raise KindError(f"it can't be read as CSV ({error}); look for an unclosed quote", path.name) from None


def _refuse_large(size: int, path: Path) -> None:
    if size > limits.LISTING_BYTES:
        rule = (
            f"it holds more than {limits.LISTING_BYTES // 10**6} MB; save the years and losses on their own"
        )
        raise DomainError(rule, path.name)


def _refuse_many_rows(rows: Iterator[Any], path: Path) -> None:
    """Before the slow reading. The exact count comes later, so there is room for titles and totals."""
    if next(islice(rows, limits.LISTING_LOSSES + SAMPLE_ROWS, None), None):
        raise DomainError(TOO_MANY_ROWS.format(limits.LISTING_LOSSES), path.name)


def _within_limit(rows: Iterable[Any]) -> list[Any]:
    kept, cells = [], 0
    for row in rows:
        cells += len(row)
        require_cells(cells)
        kept.append(row)
    return kept


def require_cells(cells: int) -> None:
    if cells > limits.LISTING_CELLS:
        raise DomainError(
            f"it has more than {limits.LISTING_CELLS:,} cells; save the years and losses on their own"
        )


def _decode(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    if content[:200].count(0) > len(content[:200]) // 3:
        return content.decode("utf-16-le" if content[0] else "utf-16-be", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _text_grid(text: str) -> Grid:
    text = text.rstrip("\x1a")
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max("\t;|,", key=lambda candidate: _rows_split(text, candidate))
        if delimiter == "," and _commas_are_in_numbers(text):
            delimiter = "\t"
    rows = _within_limit(_split(text, delimiter, strict=True))
    return Grid("", rows, delimiter if _rows_split(text, delimiter) else "")


def _split(text: str, delimiter: str, strict: bool = False) -> Any:
    # Spaces after a closing quote are harmless, but a strict reader refuses them.
    padded = re.sub(rf'" +(?={re.escape(delimiter)}|\r|\n|$)', '"', text) if strict else text
    return csv.reader(
        io.StringIO(padded, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict
    )


def _rows_split(text: str, delimiter: str) -> float:
    """How many rows the delimiter cuts alike. A comma may be decimal, so it counts for less."""
    widths = Counter(len(row) for row in islice(_split(text[:100_000], delimiter), SAMPLE_ROWS))
    alike = max((count for width, count in widths.items() if width > 1), default=0)
    return 0 if alike * 3 < widths[1] else alike * (0.6 if delimiter == "," else 1)


def _commas_are_in_numbers(text: str) -> bool:
    """A single column, saved where the comma is decimal, has a header without a comma."""
    lines = [line.strip('" ') for line in text[:100_000].splitlines()[:SAMPLE_ROWS] if line.strip()]
    start = next((index for index, line in enumerate(lines) if not labels.is_heading(line)), 0)
    body = [line for line in lines[start:-1] if not labels.is_heading(line)]
    return start > 0 and "," not in lines[start - 1] and all(map(number_text.readings, body))


def _workbook_grids(content: bytes, path: Path) -> list[Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as package:
            _refuse_large(sum(part.file_size for part in package.infolist()), path)
            for part in filter(_SHEET_PART.fullmatch, package.namelist()):
                _refuse_many_rows(filter(_VALUE_TAG.search, package.read(part).split(b"row>")), path)
        values, formulas = _sheets(content, data_only=True), _sheets(content, data_only=False)
    except XlriskError:
        raise
    except Exception as error:  # openpyxl fails in many ways on a damaged or foreign file.
        raise KindError(f"it can't be read as a workbook; {_SAVE_AGAIN}", path.name) from error
    return [Grid(name, list(map(_merged, rows, formulas[name]))) for name, rows in values.items()]


def _sheets(content: bytes, data_only: bool) -> dict[str, list[Any]]:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of styles and extensions that are not read anyway.
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
        sheets = {}
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()  # Some programs state them wrongly.
                sheets[sheet.title] = _within_limit(sheet.iter_rows())
    return sheets


def _merged(values: Any, formulas: Any) -> list[Any]:
    """A formula that was never calculated stands as its text, so that it can't pass for a blank."""
    return [
        f"{getattr(formula.value, 'text', formula.value)} (not calculated)"
        if formula.data_type == "f" and value.value is None and value.data_type == "n"
        else value.value
        for value, formula in zip(values, formulas, strict=True)
    ]
