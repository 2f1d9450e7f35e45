"""Write rows as CSV, TSV or xlsx, so that text stays text and numbers stay exact."""

import csv
import gc
import io
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import count, islice
from pathlib import Path
from typing import Any

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.sheets import guard
from mrfjsp_lib.io.files.writing import PathLike, write_bytes, write_text

SHEET_SUFFIXES = (".csv", ".tsv", ".xlsx")
MAX_SHEET_ROWS = 1_048_576  # Excel's limit
EXACT_DIGITS = 15  # that a cell with a number keeps
COLUMN_WIDTH = 20  # characters, enough for a date with its time
Rows = Iterable[Sequence[object]]


def check_rows(path: PathLike, rows: int) -> None:
    """Refuse a workbook for more rows than a sheet holds, before any work is spent on them."""
    if Path(path).suffix.lower() == ".xlsx" and rows > MAX_SHEET_ROWS:
        raise InputError(
            f"{path}: {rows:,} rows are more than a sheet's {MAX_SHEET_ROWS:,}; write a .csv file"
        )


def write_sheets(path: Path, sheets: Mapping[str, Rows]) -> None:
    """Write a workbook, or else the first sheet as text.

    Parameters
    ----------
    path
        Its suffix, one of `SHEET_SUFFIXES`, gives the format.
    sheets
        Each sheet's rows, the header first, by its title. Text never becomes a formula.
    """
    if path.suffix.lower() == ".xlsx":
        _write_workbook(path, sheets)
        return
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t" if path.suffix.lower() == ".tsv" else ",")
    for row in next(iter(sheets.values())):
        writer.writerow(guard(x) if isinstance(x, str) else _plain(x) for x in row)
    # Excel needs a byte-order mark to see UTF-8; plain ASCII does better without.
    write_text(path, text.getvalue(), "utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _plain(value: object) -> object:
    return f"{value.normalize():f}" if isinstance(value, Decimal) else value


def _digits(number: Decimal) -> int:
    return len(number.normalize().as_tuple().digits)


def _pages(sheets: Mapping[str, Rows]) -> Iterator[tuple[str, Rows]]:
    """Continue what one sheet cannot hold on further ones, under the same header."""
    for title, rows in sheets.items():
        body = iter(rows)
        header = list(islice(body, 1))
        for page in count(1):
            part = list(islice(body, MAX_SHEET_ROWS - 1))
            if page > 1 and not part:
                break
            yield title if page == 1 else f"{title} ({page})", header + part


def _write_workbook(path: Path, sheets: Mapping[str, Rows]) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils.exceptions import IllegalCharacterError

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in _pages(sheets):
        sheet = book.create_sheet(title)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if isinstance(value, Decimal) and _digits(value) > EXACT_DIGITS:
                    value = _plain(value)  # a number cell would round it
                try:
                    cell = sheet.cell(number, column, value)  # type: ignore[call-overload]
                except IllegalCharacterError:
                    raise InputError(f"{path}: a workbook cannot hold the name {value!r}") from None
                if isinstance(value, str):
                    cell.data_type = "s"
                if number == 1:
                    cell.font = Font(bold=True)
                    sheet.column_dimensions[cell.column_letter].width = COLUMN_WIDTH
        sheet.freeze_panes = "A2"
    write_bytes(path, _packed(book, path))


def _packed(book: Any, path: Path) -> bytes:
    """Return a workbook's file. Openpyxl passes each sheet through the temporary folder."""
    content = io.BytesIO()
    # After a failure, its unfinished XML writers each print a traceback when they are collected.
    former_hook = sys.unraisablehook
    sys.unraisablehook = lambda _: None
    try:
        try:
            book.save(content)
            return content.getvalue()
        except _write_errors() as error:
            cause = getattr(error, "strerror", None) or str(error)
        gc.collect()
    finally:
        sys.unraisablehook = former_hook
    folder = tempfile.tempdir or "the temporary folder"
    raise InputError(f"{path}: cannot be written: is {folder} full? ({cause})")


def _write_errors() -> tuple[type[Exception], ...]:
    """Return what a failed write raises: lxml, which openpyxl uses if it can, has its own error."""
    lxml = sys.modules.get("lxml.etree")
    return (OSError, lxml.SerialisationError) if lxml else (OSError,)
