"""Write rows as CSV, TSV or xlsx, so that text stays text and numbers stay exact."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import count, islice
from pathlib import Path

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.sheets import guard
from mrfjsp_lib.io.files.writing import PathLike, replacing, write_text

SHEET_SUFFIXES = (".csv", ".tsv", ".xlsx")
MAX_SHEET_ROWS = 1_048_576
Rows = Iterable[Sequence[object]]


def check_rows(path: PathLike, rows: int) -> None:
    """Refuse a workbook for more rows than a sheet holds, before any work is spent on them."""
    if Path(path).suffix.lower() == ".xlsx" and rows > MAX_SHEET_ROWS:
        raise InputError(
            f"{path}: {rows:,} rows are more than a sheet's {MAX_SHEET_ROWS:,}; write a .csv file"
        )


def write_sheets(path: Path, sheets: Mapping[str, Rows]) -> None:
    """Write a workbook, or else the first sheet as text."""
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
                if isinstance(value, Decimal) and len(value.normalize().as_tuple().digits) > 15:
                    value = _plain(value)  # a number cell would round it
                try:
                    cell = sheet.cell(number, column, value)  # type: ignore[call-overload]
                except IllegalCharacterError:
                    raise InputError(f"{path}: a workbook cannot hold the name {value!r}") from None
                if isinstance(value, str):
                    cell.data_type = "s"
                if number == 1:
                    cell.font = Font(bold=True)
                    sheet.column_dimensions[cell.column_letter].width = 20
        sheet.freeze_panes = "A2"
    with replacing(path) as temporary:
        book.save(temporary)
