"""CSV files, workbooks and DataFrames as rows of text that know where each cell is."""

from __future__ import annotations

import csv
import datetime
import io
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from mrfjsp_lib.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

MAX_LINES = 2_000_000
SURE = 100  # the rating of a row that is a header beyond doubt
DELIMITERS = (",", ";", "\t", "|", "，", "  ", " ")  # two spaces: aligned columns
UNCALCULATED = " (a formula that was never calculated; open and save the workbook)"
_ERROR = re.compile(r"#(N/A|(REF|DIV/0|VALUE|NUM|NULL|SPILL|CALC|ERROR)!|NAME\?)|Err:5\d\d")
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
    """Rows of text.

    Attributes
    ----------
    rows
        Those that are not empty.
    title
        The name of a worksheet.
    delimiter
        That of a CSV file.
    hidden
        Whether the workbook hides it.
    file
        The name of its file, if a shop is read from several.
    """

    rows: list[Row]
    title: str = ""
    delimiter: str = ""
    hidden: bool = False
    file: str = ""

    def place(self, row: Row, column: int | None = None) -> str:
        """Name a row or a cell as its user sees it."""
        parts = [self.file] if self.file else []
        parts += [f"sheet {self.title!r}"] if self.title else []
        if self.title and column is not None:
            from openpyxl.utils import get_column_letter

            parts.append(f"cell {get_column_letter(column + 1)}{row.number}")
        else:
            parts.append(f"line {row.number}" if self.delimiter else f"row {row.number}")
            parts += [] if column is None else [f"column {column + 1}"]
        return ", ".join(parts)


def is_error(cell: str) -> bool:
    """Tell a spreadsheet's error, or a formula without a value, from data."""
    return cell.endswith(UNCALCULATED) or bool(_ERROR.fullmatch(cell))


def read_csv(text: str, rate_header: Callable[[list[str]], int]) -> Sheet:
    """Split text at the delimiter under which some early line is most like a header."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"has more than the limit of {MAX_LINES:,} lines")
    top = text[:200_000].split("\n", 200)[:200]
    rated = [(rate_header(_split(line, m)), m) for line in top for m in DELIMITERS if m in line]
    rating, delimiter = max(rated, key=lambda pair: pair[0], default=(0, ","))
    commonest = max(DELIMITERS[:5], key=lambda mark: sum(mark in line for line in top))
    usual = 2 * sum(commonest in line for line in top) >= sum(map(bool, top))
    if not rating or (rating < SURE and usual):
        delimiter = commonest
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
    if delimiter == "  ":
        lines, delimiter = (re.sub("  +", "\t", line.strip()) for line in lines), "\t"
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


def cell_text(value: object) -> str:
    """Return a stored value as text that remembers whether it was a number or a date."""
    if isinstance(value, float):
        return Number(f"{value:.15g}")  # what a spreadsheet shows: 0.1 + 0.2 is 0.3
    if isinstance(value, datetime.datetime) and value < datetime.datetime(1900, 3, 1):
        value = value - datetime.datetime(1899, 12, 31)  # a clock time past 24:00
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return Date(f"{minutes // 60}:{minutes % 60:02}:{seconds:02}")
    if isinstance(value, datetime.date | datetime.time):
        return Date(value)
    if isinstance(value, list | tuple):
        return ", ".join(map(cell_text, value))
    return "" if value is None else str(value).strip()


def read_frame(frame: pd.DataFrame, title: str = "") -> Sheet:
    """Read a DataFrame; named index levels count as columns, and its header as row 0."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = [c if not isinstance(c, tuple) else c[-1] or c[0] for c in frame.columns]
    narrow = {name: str for name, kind in frame.dtypes.items() if kind == "float32"}
    body = frame.astype(narrow).astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [Row(n, [*map(cell_text, cells)]) for n, cells in enumerate([header, *body])]
    return Sheet([row for row in rows if any(row.cells)], title)
