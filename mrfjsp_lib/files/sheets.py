"""CSV files, workbooks and DataFrames as rows of text that know where each cell is."""

from __future__ import annotations

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.files.text import MAX_BYTES

if TYPE_CHECKING:
    import pandas as pd

MAX_LINES, MAX_CELLS = 2_000_000, 50_000_000
DELIMITERS = (",", ";", "\t", "|", "，", " ")
_GUARDED = re.compile(r"'+\s*[=+@-]")


class Number(str):
    """The text of a cell that a workbook or DataFrame stored as a number: its point is a point."""


class Date(str):
    """The text of a cell that a spreadsheet stored as a date or clock time."""


class Row(NamedTuple):
    """A row with something in it, and its line or row number."""

    number: int
    cells: list[str]

    def get(self, column: int | None) -> str:
        """Return a cell, or ``""`` if the row has no such column."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass
class Sheet:
    """Rows of text. ``title`` is set for a worksheet, ``delimiter`` for a CSV file."""

    rows: list[Row]
    title: str = ""
    delimiter: str = ""

    def place(self, row: Row, column: int | None = None) -> str:
        """Name a row or a cell as its user sees it."""
        if self.title and column is not None:
            from openpyxl.utils import get_column_letter

            return f"sheet {self.title!r}, cell {get_column_letter(column + 1)}{row.number}"
        line = f"line {row.number}" if self.delimiter else f"row {row.number}"
        if self.title:
            return f"sheet {self.title!r}, {line}"
        return line if column is None else f"{line}, column {column + 1}"


def read_csv(text: str, is_header: Callable[[list[str]], bool]) -> Sheet:
    """Split text at the delimiter under which some early line is a header."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"has more than the limit of {MAX_LINES:,} lines")
    top = text[:200_000].split("\n", 200)[:200]
    splits = ((mark, line) for line in top for mark in DELIMITERS if mark in line)
    delimiter = next((mark for mark, line in splits if is_header(_split(line, mark))), ",")
    reader = _reader(io.StringIO(text), delimiter)
    rows, line = [], 1
    try:
        for cells in reader:
            if reader.line_num > line and sum(cell.count("\n") for cell in cells) > 20:
                raise InputError(f"line {line}: a quotation mark is never closed")
            rows.append(Row(line, [_unguard(cell.strip()) for cell in cells]))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}; is a quotation mark left open?") from None
    return Sheet([row for row in rows if any(row.cells)], delimiter=delimiter)


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(_reader([line], delimiter), [])]
    except csv.Error:
        return []


def guard(text: str) -> str:
    """Put an apostrophe before CSV text that a spreadsheet would run as a formula."""
    return f"'{text}" if _GUARDED.match(f"'{text}") else text


def _unguard(text: str) -> str:
    return text[1:] if _GUARDED.match(text) else text


def is_workbook(data: bytes) -> bool:
    """Tell an xlsx workbook from text; refuse Excel's older container."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old .xls file or has a password; save it as plain .xlsx")
    return data.startswith(b"PK\x03\x04")


def read_workbook(data: bytes) -> list[Sheet]:
    """Read the visible sheets of an xlsx file, with formulas as their saved values."""
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"unpacks to more than the limit of {MAX_BYTES // 10**6} MB")
            sheets = [name for name in archive.namelist() if "worksheets/" in name]
            has_formulas = any(re.search(rb"<(\w+:)?f[ >]", archive.read(name)) for name in sheets)
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that we skip
            values = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            formulas = load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None
            visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            return [_read_sheet(s, formulas[s.title] if formulas else None) for s in visible]
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in as many ways as it has parts
        raise InputError(f"is not a readable xlsx workbook ({error})") from None


def _read_sheet(values: Any, formulas: Any) -> Sheet:
    values.reset_dimensions()  # the stored size is often wrong
    sheet, count, sources = Sheet([], values.title), 0, None
    if formulas:
        formulas.reset_dimensions()
        sources = formulas.iter_rows()
    for number, cells in enumerate(values.iter_rows(), 1):
        count += len(cells) + 20
        if count > MAX_CELLS:
            raise InputError(f"sheet {sheet.title!r}: more than the limit of {MAX_CELLS:,} cells")
        row = Row(number, [_cell_text(cell) for cell in cells])
        for column, source in enumerate(next(sources, ()) if sources else ()):
            if source.data_type == "f" and not row.get(column) and cells[column].data_type == "n":
                row.cells[column] = f"{source.value} (a formula that was never calculated)"
        if any(row.cells):
            sheet.rows.append(row)
    return sheet


def _cell_text(cell: Any) -> str:
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return Number(str(cell.value).zfill(len(cell.number_format)))  # shown as 007
    return _text(cell.value)


def _text(value: object) -> str:
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Date(value)
    if isinstance(value, float):
        return Number(f"{value:.15g}")  # what a spreadsheet shows: 0.1 + 0.2 is 0.3
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    return "" if value is None else str(value).strip()


def read_frame(frame: pd.DataFrame, title: str = "") -> Sheet:
    """Read a DataFrame; named index levels count as columns, and its header as row 0."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = [c if not isinstance(c, tuple) else c[-1] or c[0] for c in frame.columns]
    narrow = {name: str for name, kind in frame.dtypes.items() if kind == "float32"}
    body = frame.astype(narrow).astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [Row(n, [_text(value) for value in cells]) for n, cells in enumerate([header, *body])]
    return Sheet([row for row in rows if any(row.cells)], title)
