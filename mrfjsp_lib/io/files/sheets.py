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
MAX_LINES_IN_CELL = 20  # more are a sign of a quotation mark that is never closed
TOP_LINES = 200  # the lines among which a header is looked for
TOP_CHARACTERS = 200_000
SURE = 100  # the rating of a row that is a header beyond doubt
MARKS = (",", ";", "\t", "|", "，")
DELIMITERS = (*MARKS, "  ", " ")  # two spaces: aligned columns
UNCALCULATED = " (a formula that was never calculated; open and save the workbook)"
_ERROR = re.compile(r"#(N/A|(REF|DIV/0|VALUE|NUM|NULL|SPILL|CALC|ERROR)!|NAME\?)|Err:5\d\d")
_GUARDED = re.compile(r"'+\s*[=+@-]")
# A spreadsheet stores 26:00 as a moment in 1900. No shop's date is that early.
_DAY_ZERO = datetime.datetime(1899, 12, 31)
_FIRST_REAL_DAY = datetime.datetime(1900, 3, 1)
_HALF_SECOND = datetime.timedelta(seconds=0.5)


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
    delimiter = _delimiter_of(text[:TOP_CHARACTERS].split("\n", TOP_LINES)[:TOP_LINES], rate_header)
    reader = _reader(io.StringIO(text), delimiter)
    rows = []
    line = 1
    try:
        for cells in reader:
            spans_lines = reader.line_num > line
            if spans_lines and sum(cell.count("\n") for cell in cells) > MAX_LINES_IN_CELL:
                raise InputError(f"line {line}: a quotation mark is never closed")
            rows.append(Row(line, [_unguard(cell.strip()) for cell in cells]))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}; is a quotation mark left open?") from None
    return Sheet([row for row in rows if any(row.cells)], delimiter=delimiter)


def _delimiter_of(top: list[str], rate_header: Callable[[list[str]], int]) -> str:
    """Prefer the delimiter of a sure header, then one that most lines have, then a likely one's."""
    rated = [
        (rate_header(_split(line, mark)), mark)
        for line in top
        for mark in DELIMITERS
        if mark in line
    ]
    rating, best_rated = max(rated, key=lambda pair: pair[0], default=(0, ","))
    lines_with = {mark: sum(mark in line for line in top) for mark in MARKS}
    commonest = max(lines_with, key=lines_with.__getitem__)
    is_on_most_lines = 2 * lines_with[commonest] >= sum(map(bool, top))
    return commonest if not rating or (rating < SURE and is_on_most_lines) else best_rated


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == "  ":
        lines = (re.sub("  +", "\t", line.strip()) for line in lines)
        delimiter = "\t"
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
    if isinstance(value, datetime.date):
        day = datetime.datetime(value.year, value.month, value.day)
        if day < _FIRST_REAL_DAY:
            clock = value.time() if isinstance(value, datetime.datetime) else datetime.time()
            value = datetime.datetime.combine(day, clock) - _DAY_ZERO
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_DAY_ZERO, value, None) - _DAY_ZERO
    if isinstance(value, datetime.timedelta):
        return Date(_duration_text(value))
    if (
        isinstance(value, datetime.datetime)
        and value.microsecond
        and value.date() < datetime.date.max
    ):
        return Date((value + _HALF_SECOND).replace(microsecond=0))  # 7:59:59.999 is 8:00
    if isinstance(value, datetime.date):
        return Date(value)
    if isinstance(value, list | tuple):
        return ", ".join(map(cell_text, value))
    return "" if value is None else re.sub("\r\n?", "\n", str(value).strip())


def _duration_text(duration: datetime.timedelta) -> str:
    """Write a duration as ``26:30:00`` or ``0:00:12.4``, to the millisecond as spreadsheets do."""
    total = round(duration.total_seconds() * 1000)
    seconds, milliseconds = divmod(abs(total), 1000)
    minutes, seconds = divmod(seconds, 60)
    hours, minutes = divmod(minutes, 60)
    fraction = f".{milliseconds:03}".rstrip("0") if milliseconds else ""
    return f"{'-' if total < 0 else ''}{hours}:{minutes:02}:{seconds:02}{fraction}"


def read_frame(frame: pd.DataFrame, title: str = "") -> Sheet:
    """Read a DataFrame; named index levels count as columns, and its header as row 0."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = [name[-1] or name[0] if isinstance(name, tuple) else name for name in frame.columns]
    narrow = {name: str for name, kind in frame.dtypes.items() if kind == "float32"}
    values = frame.astype(narrow).astype(object).where(frame.notna(), None).to_numpy()
    columns = [_with_whole_days(column) for column in values.T.tolist()]
    lines = [header, *zip(*columns, strict=True)]
    rows = [Row(number, [*map(cell_text, cells)]) for number, cells in enumerate(lines)]
    return Sheet([row for row in rows if any(row.cells)], title)


def _with_whole_days(column: list[Any]) -> list[Any]:
    """Take a column in which every moment is a midnight for whole days, as pandas prints it."""
    moments = [value for value in column if isinstance(value, datetime.datetime)]
    if not moments or any(moment.time() != datetime.time() for moment in moments):
        return column
    return [value.date() if isinstance(value, datetime.datetime) else value for value in column]
