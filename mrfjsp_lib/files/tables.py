"""Find the tables in a sheet: each is a header row and the rows under it."""

import re
from dataclasses import dataclass, field

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.files.headers import header_columns, header_role
from mrfjsp_lib.files.sheets import Row, Sheet, is_workbook, read_csv, read_workbook
from mrfjsp_lib.files.text import decode

_UNIT = re.compile(r"(?i)[(\[（].*[)\]）]|-+|h|hrs?|hours|min(ute)?s?|s|secs?|分钟?|小时|秒")


@dataclass
class Table:
    """A header, the column of each known role, and the rows below."""

    sheet: Sheet
    header: Row
    columns: dict[str, int]
    rows: list[Row] = field(default_factory=list)

    def cell(self, row: Row, role: str) -> str:
        """Return a row's cell for a role; ``""`` if the table has no such column."""
        return row.get(self.columns.get(role))

    def place(self, row: Row, role: str = "") -> str:
        """Name a row, or its cell for a role."""
        return self.sheet.place(row, self.columns.get(role))


def is_header(cells: list[str]) -> bool:
    """Tell whether a row names a job column, and an operation, step or route column."""
    roles = header_columns(cells).keys()
    return "job" in roles and bool(roles & {"operation", "step", "route"})


def read_sheets(data: bytes, encoding: str | None) -> list[Sheet]:
    """Read a workbook or delimited text, whichever the content is."""
    if is_workbook(data):
        return read_workbook(data)
    return [read_csv(decode(data, encoding), is_header)]


def find_tables(sheets: list[Sheet]) -> list[Table]:
    """Return the tables of all sheets. Titles, and sheets without a header, are passed over."""
    tables: list[Table] = []
    for sheet in sheets:
        table, last_lone = None, False
        for index, row in enumerate(sheet.rows):
            # Below a header, only a row set apart or the same row again is another header.
            apart = last_lone or row.number > sheet.rows[index - 1].number + 1
            last_lone = sum(map(bool, row.cells)) == 1
            if table and row.cells == table.header.cells:
                continue
            if (table is None or apart or _all_known(row)) and _starts_table(row, table):
                if table and table.rows and sum(map(bool, table.rows[-1].cells)) == 1:
                    table.rows.pop()  # the next table's title
                table = Table(sheet, row, header_columns(row.cells))
                _refuse_twin_columns(table)
                tables.append(table)
            elif table and not _is_remark(row, table):
                table.rows.append(row)
    if not tables:
        raise InputError(
            "no header row found: a table needs a 'job' column and an 'operation' column, "
            "or their Chinese names"
        )
    return tables


def _is_remark(row: Row, table: Table) -> bool:
    """Tell a comment, or a row of units under the header, from data."""
    filled = [cell for cell in row.cells if cell]
    units = not table.rows and not table.cell(row, "job") and all(map(_UNIT.fullmatch, filled))
    return units or (len(filled) == 1 and row.get(0).startswith(("#", "```")))


def _all_known(row: Row) -> bool:
    return all(header_role(cell) for cell in row.cells[:3])


def _starts_table(row: Row, current: Table | None) -> bool:
    if current and row.get(current.columns.get("time"))[:1].isdigit():
        return False  # data whose names happen to be header words
    return is_header(row.cells)


def _refuse_twin_columns(table: Table) -> None:
    roles = [header_role(cell) for cell in table.header.cells]
    for column, role in enumerate(roles):
        if role and role[0] != "other" and role in roles[:column]:
            place, cell = table.sheet.place(table.header, column), table.header.cells[column]
            raise InputError(f"{place}: a second {role[0]} column, {cell!r}; rename one")
