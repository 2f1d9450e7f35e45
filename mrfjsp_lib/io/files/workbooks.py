"""Workbooks as sheets of text, and advice for the binary files that are not read."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.sheets import UNCALCULATED, Date, Number, Row, Sheet, cell_text
from mrfjsp_lib.io.files.stored_cells import (
    DURATION,
    EAST_ASIAN_CLOCKS,
    MERGED,
    MIDNIGHT,
    ods_repaired,
    shows_clock,
    xlsx_repaired,
)
from mrfjsp_lib.io.files.text import MAX_BYTES

Merged = tuple[int, int, int]  # the number of a row, and the first and last column of a range in it

MAX_CELLS = 50_000_000
ROW_OVERHEAD = 20  # an empty row takes as long to read as this many cells
_ZIP = b"PK\x03\x04"  # xlsx and ods
_COMPOUND = b"\xd0\xcf\x11\xe0"  # xls, and xlsx with a password
_FOREIGN = {  # by their first bytes
    b"MATLAB ": "a MATLAB .mat file; in MATLAB, export it with writetable(T, 'shop.xlsx')",
    b"\x93NUMPY": "a NumPy .npy file; put it in a DataFrame with headers, and load that",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle; load its DataFrame instead",
    (b"PAR1\x15", b"ARROW1", b"\x89HDF"): "a binary data frame; read it with pandas, and load that",
    b"SQLite format": "an SQLite database; export the table of operations as CSV",
    b"%PDF": "a PDF file; copy its table into a spreadsheet",
    (b"\x89PNG", b"\xff\xd8\xff"): "a picture; type its table into a spreadsheet",
    (b"\x1f\x8b", b"Rar!", b"7z\xbc\xaf"): "a compressed file; unpack it first",
    (b"<?xml", b"<html", b"<!DOCTYPE", b"<table"): "XML or HTML; save its table as .xlsx or CSV",
}
_WORKBOOK_PART = re.compile(r"workbook\w*\.xml$")
_FORMULA = re.compile(rb"<(\w+:)?f[ >]")
_MERGED_IN_ROW = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+)(\d+):([A-Z]+)\2"')


def is_workbook(data: bytes) -> bool:
    """Tell a workbook from text; refuse other known kinds of file."""
    for start, advice in _FOREIGN.items():
        if data.startswith(start):  # type: ignore[arg-type]
            raise InputError(f"is {advice}")
    return data.startswith((_ZIP, _COMPOUND))


def read_workbook(data: bytes) -> list[Sheet]:
    """Read an xlsx, xls or ods file, with formulas as their saved values."""
    try:
        if data.startswith(_COMPOUND):
            if "EncryptedPackage".encode("utf-16-le") in data:
                raise InputError("has a password; save it without one")
            return _read_xls(data)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(
                    f"unpacks to more than the limit of {MAX_BYTES // 10**6} MB; save it as CSV"
                )
            parts = {name: archive.read(name) for name in archive.namelist()}
        if "content.xml" in parts:
            return _read_ods(parts)
        if not any(map(_WORKBOOK_PART.search, parts)):
            raise InputError("is an archive, but no .xlsx or .ods workbook; save the table as one")
        return _read_xlsx(data, parts)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # damage shows in many ways; a Rust panic is no Exception
        raise InputError(f"is not a readable workbook ({error})") from None


def _packed(parts: dict[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return packed.getvalue()


def _read_xlsx(data: bytes, parts: dict[str, bytes]) -> list[Sheet]:
    """Read with openpyxl, which sees formulas, errors and number formats."""
    from openpyxl import load_workbook

    if (repaired := xlsx_repaired(parts)) != parts:
        data = _packed(repaired)
    book = b"".join(part for name, part in parts.items() if _WORKBOOK_PART.search(name))
    has_formulas = any(_FORMULA.search(parts[name]) for name in parts if "worksheets/" in name)
    # A writer that cannot calculate stores 0, and asks the next program to do it.
    blanks = (None, 0) if re.search(rb'fullCalcOnLoad="(1|true)"', book) else (None,)
    sheets = []
    with warnings.catch_warnings(action="ignore"):  # of styles and extensions that we skip
        values = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        formulas = load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None
        for source in values.worksheets:
            sheet = _read_sheet(source, formulas and formulas[source.title], blanks)
            # In its read-only mode openpyxl does not tell which cells are merged.
            part = parts.get(getattr(source, "_worksheet_path", ""), b"")
            _spread_merged(sheet, _merged_in_rows(part))
            sheets.append(sheet)
    return sheets


def _read_sheet(values: Any, formulas: Any, blanks: tuple[object, ...]) -> Sheet:
    """Read a worksheet. A formula whose saved value is one of ``blanks`` was never calculated."""
    values.reset_dimensions()  # the stored size is often wrong
    sheet = Sheet([], values.title, hidden=values.sheet_state != "visible")
    sources: Iterator[Any] = iter(())
    if formulas:
        formulas.reset_dimensions()
        sources = formulas.iter_rows()
    count = 0
    for number, cells in enumerate(values.iter_rows(), 1):
        count += len(cells) + ROW_OVERHEAD
        _check_size(sheet, count)
        row = Row(number, [_xlsx_text(cell) for cell in cells])
        for column, source in enumerate(next(sources, ())):
            saved = cells[column]
            is_zero_clock = 0 in blanks and row.get(column) == "0:00:00"
            is_unset = is_zero_clock or (saved.data_type == "n" and saved.value in blanks)
            if source.data_type == "f" and is_unset:
                row.cells[column] = f"{getattr(source.value, 'text', source.value)}{UNCALCULATED}"
        if any(row.cells):
            sheet.rows.append(row)
    return sheet


def _check_size(sheet: Sheet, cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"sheet {sheet.title!r}: more than the limit of {MAX_CELLS:,} cells")


def _xlsx_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str) and "_x" in value:  # control characters are stored as _x000D_
        value = re.sub("_x00([01][0-9A-Fa-f])_", lambda code: chr(int(code[1], 16)), value)
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return Number(str(value).zfill(len(cell.number_format)))  # shown as 007
    text = cell_text(value)
    if isinstance(text, Date) and not shows_clock(cell.number_format):
        return Date(text.removesuffix(" 00:00:00"))  # a whole day
    return text


def _merged_in_rows(worksheet: bytes) -> Iterator[Merged]:
    from openpyxl.utils import column_index_from_string

    for first, number, last in _MERGED_IN_ROW.findall(worksheet):
        first_column, last_column = (
            column_index_from_string(x.decode()) - 1 for x in (first, last)
        )
        yield int(number), first_column, last_column


def _spread_merged(sheet: Sheet, merged: Iterable[Merged]) -> None:
    """Repeat a time that is merged over several columns, such as those of two machines.

    A column that has nothing in other rows is merged only for its looks, and stays empty.
    """
    rows = {row.number: row for row in sheet.rows}
    ranges = [(rows[number], first, last) for number, first, last in merged if number in rows]
    if not ranges:
        return
    in_use = {column for row in sheet.rows for column, cell in enumerate(row.cells) if cell}
    for row, first, last in ranges:
        cell = row.get(first)
        is_time = isinstance(cell, Number | Date) or cell.isdecimal()
        if is_time and any(row.cells[:first]):  # and not a title
            for column in in_use.intersection(range(first + 1, last + 1)):
                row.cells.extend([""] * (column + 1 - len(row.cells)))
                row.cells[column] = cell


def _read_ods(parts: dict[str, bytes]) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    data = _packed(parts | {"content.xml": ods_repaired(parts["content.xml"])})
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = []
    for index, about in enumerate(book.sheets_metadata):
        sheet = Sheet([], about.name, hidden=about.visible != SheetVisibleEnum.Visible)
        source = book.get_sheet_by_index(index)
        _check_size(sheet, source.total_height * source.total_width)
        merged: list[Merged] = []
        for number, values in enumerate(source.to_python(skip_empty_area=False), 1):
            first = 0
            for column, value in enumerate(values) if MERGED in values else ():
                if value == MERGED:
                    merged.append((number, first, column))
                else:
                    first = column
            if any(cells := [cell_text(_ods_value(value)) for value in values]):
                sheet.rows.append(Row(number, cells))
        _spread_merged(sheet, merged)
        sheets.append(sheet)
    return sheets


def _ods_value(value: object) -> object:
    """Return what a text of `ods_repaired` stands for."""
    if isinstance(value, str) and value.startswith(DURATION):
        return datetime.timedelta(seconds=float(value[1:]))
    if isinstance(value, str) and value.startswith(MIDNIGHT):
        return datetime.datetime.fromisoformat(value[1:])
    return None if value == MERGED else value


def _read_xls(data: bytes) -> list[Sheet]:
    """Read with xlrd, which sees errors and number formats."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,  # many exporters write sectors that overlap
        logfile=io.StringIO(),
    )
    sheets = []
    for source in book.sheets():
        sheet = Sheet([], source.name, hidden=source.visibility != 0)
        for number, stored in enumerate(source.get_rows(), 1):
            if any(cells := [cell_text(_xls_value(book, cell)) for cell in stored]):
                sheet.rows.append(Row(number, cells))
        merged = (  # xlrd counts from 0, and leaves the upper ends out
            (top + 1, left, right - 1)
            for top, bottom, left, right in source.merged_cells
            if bottom == top + 1
        )
        _spread_merged(sheet, merged)
        sheets.append(sheet)
    return sheets


def _xls_value(book: Any, cell: Any) -> object:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return "#ERROR!"
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return cell.value
    key = book.xf_list[cell.xf_index].format_key
    shown = (book.format_map[key].format_str if key in book.format_map else None) or ""
    is_duration = re.search(r"(?i)\[(h+|m+|s+)\]", shown)
    if is_duration or (cell.ctype == xlrd.XL_CELL_DATE and cell.value < 1):
        return datetime.timedelta(days=cell.value)
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        is_padded = re.fullmatch("00+", shown) and cell.value.is_integer()
        return f"{cell.value:0{len(shown)}.0f}" if is_padded else cell.value
    moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
    has_clock = shows_clock(shown) or key in EAST_ASIAN_CLOCKS or moment.time() != datetime.time()
    return moment if has_clock else moment.date()
