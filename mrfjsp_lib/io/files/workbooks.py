"""Workbooks as sheets of text, and advice for the binary files that are not read."""

import io
import re
import warnings
import zipfile
from typing import Any

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.sheets import UNCALCULATED, Date, Number, Row, Sheet, cell_text
from mrfjsp_lib.io.files.text import MAX_BYTES

MAX_CELLS = 50_000_000
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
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
# In an .xls file: the start of a sheet, or a cell or formula whose value is an error.
_XLS_RECORDS = re.compile(
    rb"(?s)\x09\x08\x10\0\0\x06[\x10\x20\x40]\0|\x05\x02\x08\0(....)...\x01"
    rb"|\x06\0.\0(....)..\x02\0[\0\x07\x0f\x17\x1d\x24\x2a]\0\0\0\xff\xff"
)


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
            return _with_xls_errors(_read_with_calamine(data), data)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(
                    f"unpacks to more than the limit of {MAX_BYTES // 10**6} MB; save it as CSV"
                )
            parts = {name: archive.read(name) for name in archive.namelist()}
        if "content.xml" in parts:
            content = re.sub(_ODS_CELL, _shown_text, parts["content.xml"])
            return _read_with_calamine(_packed(parts | {"content.xml": content}))
        if not any(re.search(r"workbook\w*\.xml$", name) for name in parts):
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

    book = b"".join(part for name, part in parts.items() if re.search(r"workbook\w*\.xml$", name))
    if b"purl.oclc.org/ooxml" in book:  # Strict differs in its namespaces
        strict = re.compile(rb"purl\.oclc\.org/ooxml/(\w+)/")
        usual = rb"schemas.openxmlformats.org/\1/2006/"
        data = _packed({name: strict.sub(usual, part) for name, part in parts.items()})
    sheets = (part for name, part in parts.items() if "worksheets/" in name)
    has_formulas = any(re.search(rb"<(\w+:)?f[ >]", part) for part in sheets)
    # A writer that cannot calculate stores 0, and asks the next program to do it.
    blanks = (None, 0) if re.search(rb'fullCalcOnLoad="(1|true)"', book) else (None,)
    with warnings.catch_warnings(action="ignore"):  # of styles and extensions that we skip
        values = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        formulas = load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None
        return [_read_sheet(s, formulas and formulas[s.title], blanks) for s in values.worksheets]


def _read_sheet(values: Any, formulas: Any, blanks: tuple[object, ...]) -> Sheet:
    values.reset_dimensions()  # the stored size is often wrong
    sheet, count, sources = Sheet([], values.title, hidden=values.sheet_state != "visible"), 0, None
    if formulas:
        formulas.reset_dimensions()
        sources = formulas.iter_rows()
    for number, cells in enumerate(values.iter_rows(), 1):
        _check_size(sheet, count := count + len(cells) + 20)
        row = Row(number, [_xlsx_text(cell) for cell in cells])
        for column, source in enumerate(next(sources, ()) if sources else ()):
            saved = cells[column]
            zero_clock = 0 in blanks and row.get(column) in ("00:00:00", "0:00:00")
            unset = zero_clock or (saved.data_type == "n" and saved.value in blanks)
            if source.data_type == "f" and unset:
                row.cells[column] = f"{getattr(source.value, 'text', source.value)}{UNCALCULATED}"
        if any(row.cells):
            sheet.rows.append(row)
    return sheet


def _check_size(sheet: Sheet, cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"sheet {sheet.title!r}: more than the limit of {MAX_CELLS:,} cells")


def _xlsx_text(cell: Any) -> str:
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return Number(str(cell.value).zfill(len(cell.number_format)))  # shown as 007
    text = cell_text(cell.value)
    if isinstance(text, Date) and "h" not in cell.number_format.lower():
        return Date(text.removesuffix(" 00:00:00"))  # a whole day
    return text


def _read_with_calamine(data: bytes) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(data)), []
    for index, about in enumerate(book.sheets_metadata):
        sheet = Sheet([], about.name, hidden=about.visible != SheetVisibleEnum.Visible)
        source = book.get_sheet_by_index(index)
        _check_size(sheet, source.total_height * source.total_width)
        for number, values in enumerate(source.to_python(skip_empty_area=False), 1):
            if any(cells := [cell_text(value) for value in values]):
                sheet.rows.append(Row(number, cells))
        sheets.append(sheet)
    return sheets


# Calamine gives an error as a blank, which would mean "cannot run here" or "as above".
_ODS_CELL = re.compile(rb'<table:table-cell [^<>]*(value-type="error"|table:formula=)[^<>]*>')


def _shown_text(cell: re.Match[bytes]) -> bytes:
    """Give an ods cell that is an error, or a formula without a value, a text that says so."""
    if b'value-type="error"' not in cell[0] and b"office:value-type" in cell[0]:
        return cell[0]
    attributes = re.sub(rb' (office|calcext):[\w-]+="[^"]*"', b"", cell[0])
    shown = b'<table:table-cell office:value-type="string" office:string-value="#ERROR!"'
    return attributes.replace(b"<table:table-cell", shown, 1)


def _with_xls_errors(sheets: list[Sheet], data: bytes) -> list[Sheet]:
    index, rows = -1, [{row.number: row for row in sheet.rows} for sheet in sheets]
    for record in _XLS_RECORDS.finditer(data):
        if not (at := record[1] or record[2]):
            index += 1
        elif 0 <= index < len(sheets):
            number, column = int.from_bytes(at[:2], "little") + 1, at[2]
            if (row := rows[index].get(number)) and not row.get(column) and not at[3]:
                row.cells.extend([""] * (column + 1 - len(row.cells)))
                row.cells[column] = "#ERROR!"
    return sheets
