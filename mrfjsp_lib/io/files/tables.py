"""Find the tables in a sheet: each is a header row and the rows under it."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import PurePath

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.headers import ASIDE, PLANT_TITLES, header_columns, header_role, hint
from mrfjsp_lib.io.files.sheets import SURE, Row, Sheet, is_error, read_csv
from mrfjsp_lib.io.files.text import decode
from mrfjsp_lib.io.files.workbooks import is_workbook, read_workbook

TOP_ROWS = 200  # a sheet's first header is looked for among these
_SCHEDULE_ROLES = ("job", "route", "operation", "step", "after", "machine", "time", "start", "end")
_UNIT = re.compile(
    r"(?i)[(\[（].*[)\]）]|:?-+:?|pcs|件|(h|hrs?|hours|min(ute)?s?|s|secs?|分钟?|小时|秒)(/\w+)?"
)
_HAS_NUMBER = re.compile(r"[-+\[(]?\d|.*\d[\])]?$")


@dataclass(eq=False)
class Table:
    """A header and the rows below it.

    Attributes
    ----------
    sheet, header, rows
        Where the table stands, and its cells.
    columns
        The column of each meaning that has a usual header.
    title
        The line above the header, or else the name of the sheet or file.
    units
        A row of units below the header, or of headings above it.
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

    def place(self, row: Row | None = None, role: str = "") -> str:
        """Name a row, or its cell for a role; without a row, the header."""
        return self.sheet.place(row or self.header, self.columns.get(role))

    def label(self, column: int) -> str:
        """Name a column as an option would: by its header, or else by its number."""
        name = self.header.get(column)
        return name if name and self.header.cells.count(name) == 1 else str(column + 1)

    def check_width(self, row: Row) -> None:
        """Refuse a line of a CSV file that has more cells than the header."""
        if self.sheet.delimiter and any(row.cells[len(self.header.cells) :]):
            raise InputError(f"{self.place(row)}: more cells than the header; is a comma unquoted?")


def sheet_name(sheet: Sheet) -> str:
    """Return a worksheet's title. One of several CSV files goes by its file's name."""
    return sheet.title or PurePath(sheet.file).stem


def rate_header(cells: list[str]) -> int:
    """Return `SURE` for the usual headers of a job and its steps, else the roles hinted at."""
    roles = header_columns(cells).keys()
    if "job" in roles and roles & {"operation", "step", "route"}:
        return SURE
    return len({hint(cell) for cell in cells if not _HAS_NUMBER.match(cell)} - {"", *ASIDE})


def read_sheets(data: bytes, encoding: str | None) -> list[Sheet]:
    """Read a workbook's visible sheets, or delimited text, whichever the content is."""
    if is_workbook(data):
        return [sheet for sheet in read_workbook(data) if not sheet.hidden]
    return [read_csv(decode(data, encoding), rate_header)]


def find_tables(sheets: list[Sheet], named: Collection[str] = ()) -> list[Table]:
    """Return the tables of all sheets. ``named`` are headers that the user has named."""
    tables = []
    for sheet in sheets:
        holidays, rows = _take_holidays(sheet)
        tables += [*_tables_in(sheet, rows, named), *holidays]
    if not tables:
        raise InputError("no header row found, and no table: no two lines have several cells")
    for table in tables:
        if table.columns.keys() >= {"job", "start", "end"}:
            _refuse_twins(table)
    return tables


def _refuse_twins(schedule: Table) -> None:
    roles = [header_role(cell) for cell in schedule.header.cells]
    for column, role in enumerate(roles):
        if role and role[0] in _SCHEDULE_ROLES and role in roles[:column]:
            place = schedule.sheet.place(schedule.header, column)
            raise InputError(f"{place}: a second {role[0]} column; rename one")


def _take_holidays(sheet: Sheet) -> tuple[list[Table], list[Row]]:
    """Return the tables that are one column of days under a title, and the sheet's other rows."""
    tables, others = [], list[Row]()
    for is_day, group in groupby(sheet.rows, _is_lone_number):
        rows = list(group)
        labels = [row for row in others[-2:] if is_day and _filled(row) == 1]
        titles = [row for row in labels if hint("".join(row.cells)) == "downtime"]
        whole_sheet = is_day and others == labels and hint(sheet_name(sheet)) == "downtime"
        if not whole_sheet and not (titles and labels[-1] is others[-1]):
            others += rows
            continue
        if titles:
            del others[others.index(titles[0], -2) :]
        else:
            others.clear()
        cells = ["date" if cell else "" for cell in rows[0].cells]
        header = Row((labels or rows)[-1 if labels else 0].number, cells)
        tables.append(Table(sheet, header, {}, "holidays", rows))
    return tables, others


def _is_lone_number(row: Row) -> bool:
    return _filled(row) == 1 and bool(re.match(r"(\w{3,9}\.? )?\d.*\d", "".join(row.cells)))


def _tables_in(sheet: Sheet, rows: list[Row], named: Collection[str]) -> list[Table]:
    tables: list[Table] = []
    first = _first_header(rows, sheet_name(sheet), named)
    if 0 < first < len(rows) and not rows[first].get(0) and hint(rows[first - 1].get(0)) == "job":
        first -= _filled(rows[first - 1]) > 1  # a header of two rows
    for index, row in enumerate(rows[first:], first):
        above = rows[index - 1]
        title = "".join(above.cells) if index and _filled(above) == 1 else ""
        apart = row.number > above.number + 1
        apart |= bool(title) and above.number > rows[index - 2].number + 1
        current = tables[-1] if tables else None
        if current is None or _starts_table(row, current, title, apart):
            if current and current.rows and _filled(current.rows[-1]) == 1:
                current.rows.pop()  # it is the new table's title
            title = _full_title(title, row, current, sheet_name(sheet))
            if not hint(title) and _is_data(row, named):
                tables.append(
                    Table(sheet, Row(row.number, [""] * len(row.cells)), {}, title, [row])
                )
            else:
                tables.append(Table(sheet, row, header_columns(row.cells), title))
        elif _is_units(row, current):
            current.units = row
        elif row.cells != current.header.cells and not _is_comment(row):
            current.rows.append(row)
    return tables


def _full_title(title: str, header: Row, previous: Table | None, sheet: str) -> str:
    """Complete a title: "Lathe", below a table or on a sheet of set-ups, is about set-ups too."""
    if hint(title) not in PLANT_TITLES:
        if previous and (rate_header(header.cells) < 2 or header.cells == previous.header.cells):
            is_own = hint(header.get(0)) == "job" or "count" in map(hint, header.cells)
            if hint(previous.title) in PLANT_TITLES and not (is_own and hint(title)):
                title = f"{hint(previous.title)} {title}"
        elif hint(sheet) in PLANT_TITLES:
            title = f"{sheet} {title}".strip()
    return title if hint(title) or not sheet else sheet


def _is_data(row: Row, named: Collection[str]) -> bool:
    """Tell the first row of a table that has no header. A DataFrame's row 0 is always one."""
    if rate_header(row.cells) or any(header_role(c) or c.casefold() in named for c in row.cells):
        return False
    return bool(row.number and row.get(0)) and any(cell.isdecimal() for cell in row.cells)


def _starts_table(row: Row, current: Table, title: str, apart: bool) -> bool:
    """Tell a further header: one that is set ``apart`` by an empty line, or is beyond doubt."""
    if not (apart or title or all(map(header_role, row.cells[:3]))) or _filled(row) < 2:
        return False
    if row.cells == current.header.cells:
        return bool(title) and rate_header(row.cells) < SURE
    has_time = current.cell(row, "time")[:1].isdigit()
    if apart and hint(title) in PLANT_TITLES and not current.cell(row, "operation")[:1].isdigit():
        return rate_header(row.cells) > 1 or not has_time
    if has_time:
        return False  # data whose names happen to be header words
    rating = rate_header(row.cells)
    if rating == SURE or not apart:
        return rating == SURE
    below_matrix = rate_header(current.header.cells) < 2
    if below_matrix and hint(title) in ("time", "machine", "step"):
        return True
    likely = (
        rating > 1
        or hint(current.title) in PLANT_TITLES
        or (below_matrix and row.get(0) == current.header.get(0))
        or (rating > 0 and any(map(header_role, row.cells)))  # as "order, product"
        or ("time" in current.columns and hint(row.get(0)) in ASIDE - {"remark"})
    )
    return likely and not any(cell[:1].isdigit() for cell in row.cells)


def _first_header(rows: list[Row], sheet: str, named: Collection[str]) -> int:
    """Find the row that begins a sheet's first table; what is above it is a title."""
    top = rows[:TOP_ROWS]
    ratings = [_rate_top_row(row, named) for row in top]
    if SURE not in ratings and (late := _late_header(rows)):
        return late
    usual_width = Counter(map(_filled, top)).most_common(1)[0][0] if top else 0
    for index, row in enumerate(top[:-1]):
        below, rating = top[index + 1], ratings[index]
        if _filled(row) < 2 and not (_filled(row) and _filled(below) > 1 and not row.get(0)):
            continue
        is_titled = index and _filled(top[index - 1]) == 1
        title = "".join(top[index - 1].cells) if is_titled else sheet
        if rating == SURE or hint(title) in PLANT_TITLES:
            return index
        has_body = below.number == row.number + 1 and ratings[index + 1] <= rating
        if SURE in ratings:  # only a table of its own comes before the sure one
            if (
                has_body
                and rating
                and sum(hint(cell) not in ("", "remark") for cell in row.cells) > 1
            ):
                return index
        elif rating > 1 or (
            has_body and rating == max(ratings) and _filled(row) + 1 >= usual_width
        ):
            return index
    if SURE in ratings:
        return ratings.index(SURE)
    return next((index for index, row in enumerate(top[:-1]) if _filled(row) > 1), len(rows))


def _rate_top_row(row: Row, named: Collection[str]) -> int:
    """Rate a row as a header. One telling word among numbers in no order is part of the data."""
    if any(cell.casefold() in named for cell in row.cells):
        return SURE
    rating = rate_header(row.cells)
    numbers = [int(cell) for cell in row.cells if re.fullmatch("[0-9]{1,9}", cell)]
    is_data = numbers and (row.get(0).isdecimal() or numbers != sorted(set(numbers)))
    return 0 if rating == 1 and is_data else rating


def _late_header(rows: list[Row]) -> int:
    """Find a sure header far down a worksheet that is no table until then."""
    if len(rows) <= TOP_ROWS or _filled(rows[TOP_ROWS // 2]) > 1:
        return 0
    return next((index for index, row in enumerate(rows) if rate_header(row.cells) == SURE), 0)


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
