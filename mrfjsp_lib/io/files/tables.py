"""Find the tables in a sheet: each is a header row and the rows under it."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.headers import header_columns, header_role
from mrfjsp_lib.io.files.hints import hint
from mrfjsp_lib.io.files.sheets import SURE, Row, Sheet, is_error, read_csv
from mrfjsp_lib.io.files.text import decode
from mrfjsp_lib.io.files.workbooks import is_workbook, read_workbook

_UNIT = re.compile(r"(?i)[(\[（].*[)\]）]|:?-+:?|h|hrs?|hours|min(ute)?s?|s|secs?|分钟?|小时|秒")
_HAS_NUMBER = re.compile(r"[-+\[(]?\d|.*\d[\])]?$")
PLANT_TITLES = ("setup", "transport", "downtime", "shifts")


@dataclass(eq=False)
class Table:
    """A header, the column of each known role, and the rows below.

    ``title`` is the line above the header, or else the sheet's name; ``units`` a row of units.
    """

    sheet: Sheet
    header: Row
    columns: dict[str, int]
    title: str = ""
    rows: list[Row] = field(default_factory=list)
    units: Row = field(default_factory=lambda: Row(0, []))

    def cell(self, row: Row, role: str) -> str:
        """Return a row's cell for a role; ``""`` if the table has no such column."""
        return row.get(self.columns.get(role))

    def column(self, column: int | None) -> list[str]:
        """Return a column's cells."""
        return [row.get(column) for row in self.rows]

    def place(self, row: Row, role: str = "") -> str:
        """Name a row, or its cell for a role."""
        return self.sheet.place(row, self.columns.get(role))

    def label(self, column: int) -> str:
        """Name a column as an option would: by its header, or else by its number."""
        name = self.header.get(column)
        return name if name and self.header.cells.count(name) == 1 else str(column + 1)


def rate_header(cells: list[str]) -> int:
    """Return `SURE` for the usual headers of a job and its steps, else the roles hinted at."""
    roles = header_columns(cells).keys()
    if "job" in roles and roles & {"operation", "step", "route"}:
        return SURE
    return len({hint(cell) for cell in cells if not _HAS_NUMBER.match(cell)} - {"", "other"})


def read_sheets(data: bytes, encoding: str | None) -> list[Sheet]:
    """Read a workbook's visible sheets, or delimited text, whichever the content is."""
    if is_workbook(data):
        return [sheet for sheet in read_workbook(data) if not sheet.hidden]
    return [read_csv(decode(data, encoding), rate_header)]


def find_tables(sheets: list[Sheet], named: Collection[str] = ()) -> list[Table]:
    """Return the tables of all sheets. ``named`` are headers that the user has named."""
    tables = [table for sheet in sheets for table in _tables_in(sheet, named)]
    if not tables:
        raise InputError("no header row found, and no table: no two lines have several cells")
    for table in (t for t in tables if t.columns.keys() >= {"job", "start", "end"}):
        roles = [header_role(cell) for cell in table.header.cells]
        for column, role in enumerate(roles):
            if role and role[0] != "other" and role in roles[:column]:
                place = table.sheet.place(table.header, column)
                raise InputError(f"{place}: a second {role[0]} column; rename one")
    return tables


def _tables_in(sheet: Sheet, named: Collection[str]) -> list[Table]:
    tables: list[Table] = []
    rows, first = sheet.rows, _first_header(sheet, named)
    if 0 < first < len(rows) and not rows[first].get(0) and hint(rows[first - 1].get(0)) == "job":
        first -= _filled(rows[first - 1]) > 1  # a header of two rows
    for index, row in enumerate(rows[first:], first):
        above = rows[index - 1]
        title = "".join(above.cells) if index and _filled(above) == 1 else ""
        gap = above.number > rows[index - 2].number + 1 if title else False
        if not tables or _starts_table(
            row, tables[-1], title, gap or row.number > above.number + 1
        ):
            if tables and tables[-1].rows and _filled(tables[-1].rows[-1]) == 1:
                tables[-1].rows.pop()  # this table's title
            if hint(title) not in PLANT_TITLES:  # "Lathe", under "Set-ups", is about set-ups too
                same = tables and (
                    rate_header(row.cells) < 2 or row.cells == tables[-1].header.cells
                )
                topic = hint(tables[-1].title) if same else hint(sheet.title)
                if topic in PLANT_TITLES:
                    title = f"{topic} {title}" if same else f"{sheet.title} {title}".strip()
            own = title if hint(title) or not sheet.title else sheet.title
            tables.append(Table(sheet, row, header_columns(row.cells), own))
            if not hint(own) and _is_data(row, named):
                tables[-1].header, tables[-1].rows = Row(row.number, [""] * len(row.cells)), [row]
        elif _is_units(row, tables[-1]):
            tables[-1].units = row
        elif row.cells != tables[-1].header.cells and not _is_comment(row):
            tables[-1].rows.append(row)
    return tables


def _is_data(row: Row, named: Collection[str]) -> bool:
    """Tell the first row of a table that has no header. A DataFrame's row 0 is always one."""
    known = rate_header(row.cells) or any(
        header_role(c) or c.casefold() in named for c in row.cells
    )
    return bool(row.number and row.get(0) and not known) and any(c.isdecimal() for c in row.cells)


def _starts_table(row: Row, current: Table, title: str, apart: bool) -> bool:
    """Below a header, another one is set apart, unless it is one beyond doubt."""
    if not (apart or title or all(map(header_role, row.cells[:3]))) or _filled(row) < 2:
        return False
    if row.cells == current.header.cells:
        return bool(title) and rate_header(row.cells) < SURE
    if apart and hint(title) in PLANT_TITLES and not current.cell(row, "operation")[:1].isdigit():
        return rate_header(row.cells) > 1 or not current.cell(row, "time")[:1].isdigit()
    if current.cell(row, "time")[:1].isdigit():
        return False  # data whose names happen to be header words
    rating, has_numbers = rate_header(row.cells), any(cell[:1].isdigit() for cell in row.cells)
    likely = rating > 1 or hint(current.title) in PLANT_TITLES
    likely |= row.get(0) == current.header.get(0) and rate_header(current.header.cells) < 2
    matrix = hint(title) in ("time", "machine", "step") and rate_header(current.header.cells) < 2
    return rating == SURE or (apart and (matrix or (likely and not has_numbers)))


def _first_header(sheet: Sheet, named: Collection[str]) -> int:
    """Find the row that begins the sheet's first table; what is above it is a title."""
    top = sheet.rows[:200]
    ratings = [
        SURE if any(cell.casefold() in named for cell in row.cells) else rate_header(row.cells)
        for row in top
    ]
    if SURE not in ratings and (late := _late_header(sheet)):
        return late
    usual = Counter(map(_filled, top)).most_common(1)[0][0] if top else 0
    for index, row in enumerate(top[:-1]):
        below, titled = top[index + 1], index and _filled(top[index - 1]) == 1
        if _filled(row) < 2 and not (_filled(row) and _filled(below) > 1 and not row.get(0)):
            continue
        if ratings[index] == SURE:
            return index
        if hint("".join(top[index - 1].cells) if titled else sheet.title) in PLANT_TITLES:
            return index
        has_body = below.number == row.number + 1 and ratings[index + 1] <= ratings[index]
        if SURE in ratings:  # only a table of its own comes before the sure one
            hinted = sum(hint(cell) not in ("", "other") for cell in row.cells)
            if has_body and ratings[index] and hinted > 1:
                return index
        elif ratings[index] > 1 or (
            has_body and ratings[index] == max(ratings) and _filled(row) + 1 >= usual
        ):
            return index
    if SURE in ratings:
        return ratings.index(SURE)
    several = (index for index, row in enumerate(top[:-1]) if _filled(row) > 1)
    return next(several, len(sheet.rows))


def _late_header(sheet: Sheet) -> int:
    """Find a sure header far down a worksheet that is no table until then."""
    if len(sheet.rows) <= 200 or _filled(sheet.rows[100]) > 1:
        return 0
    return next((n for n, row in enumerate(sheet.rows) if rate_header(row.cells) == SURE), 0)


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _is_units(row: Row, table: Table) -> bool:
    if table.rows or not all(_UNIT.fullmatch(cell) for cell in row.cells if cell):
        return False
    return not table.cell(row, "job").strip("-:")


def _is_comment(row: Row) -> bool:
    if row.get(0)[:3] in ("---", "===", ":--") and not re.search(r"\w", "".join(row.cells)):
        return True  # a rule
    return row.get(0).startswith(("#", "```")) and _filled(row) == 1 and not is_error(row.get(0))
