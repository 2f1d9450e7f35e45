"""Release and due dates, weights and families, from whichever tables have such columns."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import datetime, time
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.dates import day_comes_first, read_clock, read_date
from mrfjsp_lib.io.files.headers import NumberStyle
from mrfjsp_lib.io.files.hints import hint
from mrfjsp_lib.io.files.sheets import Row, is_error
from mrfjsp_lib.io.files.tables import Table
from mrfjsp_lib.io.tables import content
from mrfjsp_lib.io.tables.reading import JOB_ROLES, Reading
from mrfjsp_lib.io.tables.records import Record
from mrfjsp_lib.io.tables.roles import Columns
from mrfjsp_lib.io.tables.times import Times
from mrfjsp_lib.model.calendar import Calendar
from mrfjsp_lib.model.values import exact_time

Facts = dict[str, dict[str, Any]]  # per job, arguments of `Job`
_NUMBER = re.compile(r"\d+([.,]\d+)?")
_DAY_NUMBER = re.compile(r"4[3-9]\d{3}([.,]\d+)?")  # as spreadsheets count the days of 2017-2036
_PACKED_DAY = re.compile(r"20\d\d(0[1-9]|1[0-2])[0-3]\d")


class Moments:
    """Reads cells as times of the plan: numbers, dates, or clock times on its first day."""

    def __init__(
        self, table: Table, columns: Iterable[int], reading: Reading, calendar: Calendar | None
    ) -> None:
        cells = {(cell, column) for column in columns for cell in table.column(column)}
        self.table, self.reading, self.calendar = table, reading, calendar
        self.durations = Times(table, cells, reading)
        self.day_first = day_comes_first(cell for cell, _ in cells)
        self.doubtful = set() if reading.layout == "literal" else _numbers_like_dates(cells)

    def __call__(self, cell: str, row: Row, column: int, end: bool, up: bool) -> Decimal:
        """Read a cell. A bare day is its start or ``end``; dates are rounded ``up`` or down."""
        place = self.table.sheet.place(row, column)
        try:
            date, clock = read_date(cell, self.day_first, end), read_clock(cell)
        except (ValueError, OverflowError) as error:
            raise InputError(f"{place}: the date {cell!r} is unclear: {error}") from None
        dated = re.search("(?i)date|日期|交期", self.table.header.get(column))
        if (date is None and clock is None) or (cell.isdecimal() and not dated):
            if dated and _DAY_NUMBER.fullmatch(cell):
                raise InputError(f"{place}: {cell} looks like a date that has lost its format")
            if column in self.doubtful and _NUMBER.fullmatch(cell):
                self.doubtful.remove(column)
                self.reading.warn(
                    f"{place}: {cell} is read as a time, but looks like a date that has lost its "
                    "format; if it is one, write the column as dates such as 2026-03-02"
                )
            return self.durations(cell, row, column)
        if self.calendar is None:
            raise InputError(f"{place}: {cell!r} {self.reading.no_calendar}")
        if date is None and clock is not None:
            date = datetime.combine(self.calendar.start, time()) + clock
        assert date is not None
        if date < self.calendar.start:
            self.reading.remark("dates before the plan start count as the plan start")
        return max(self.calendar.time_of(date, ROUND_CEILING if up else ROUND_FLOOR), Decimal(0))


def _numbers_like_dates(cells: Iterable[tuple[str, int]]) -> set[int]:
    """Return the columns whose numbers might all be dates."""
    like_dates: dict[int, bool] = defaultdict(lambda: True)
    for cell, column in cells:
        if _NUMBER.fullmatch(cell):
            like_dates[column] &= bool(_DAY_NUMBER.fullmatch(cell) or _PACKED_DAY.fullmatch(cell))
    return {column for column, all_are in like_dates.items() if all_are}


def job_table(table: Table, jobs: Collection[str], reading: Reading) -> Columns | None:
    """Recognise a list of jobs with facts, or of orders for the products that have times."""
    hinted = [n for n, name in enumerate(table.header.cells) if hint(name) == "job"]
    hinted = [*reading.named(table, "job"), *hinted] or [0]
    key = max(hinted, key=lambda n: sum(cell in jobs for cell in table.column(n)))
    if not any(cell in jobs for cell in table.column(key)):
        return None
    columns = Columns(table, reading)
    facts = {role: columns.roles[role] for role in (*JOB_ROLES, "ignore")}
    columns.roles, columns.layout = defaultdict(list, facts, job=[key]), "jobs"
    if len(set(columns.cells(key))) < len(table.rows):
        for column in hinted:
            if len(set(columns.cells(column)) - {""}) == len(table.rows):
                columns.roles["job"], columns.roles["product"] = [column], [key]
                break
    return columns


def job_rows(columns: Columns) -> list[Record]:
    """Return a record for each row of a table of jobs or routes."""
    jobs = content.filled_down(columns.cells(columns.one("job")))
    return [
        Record(row, job, "", "", "", []) for row, job in zip(columns.table.rows, jobs, strict=True)
    ]


def add_facts(
    columns: Columns, records: list[Record], calendar: Calendar | None, facts: Facts
) -> None:
    """Read a table's columns of facts. One that cannot be read is passed over, unless named."""
    reading, table = columns.reading, columns.table
    for role in JOB_ROLES:
        if (column := columns.one(role)) is None:
            continue
        try:
            read = _families if "family" in role else _values
            found = read(columns, role, column, records, calendar)
            for job, own in found.items():
                for key, value in own.items():
                    if facts[job].get(key, value) != value:
                        place = table.sheet.place(table.header, column)
                        raise InputError(f"{place}: another table has another {key} for {job!r}")
        except InputError as error:
            if role in reading.columns or reading.layout == "literal":
                raise
            columns.roles[role] = []
            reading.warn(f"the column {table.label(column)!r} is passed over: {error}")
            continue
        for job, own in found.items():
            facts[job] |= own
        reading.remark(f"{role} = {table.label(column)!r}")


def _values(
    columns: Columns, role: str, column: int, records: list[Record], calendar: Calendar | None
) -> Facts:
    table, name = columns.table, columns.header[column]
    moments = Moments(table, [column], columns.reading, calendar)
    style = NumberStyle(columns.cells(column), table.sheet.delimiter, columns.reading.decimal)
    other_unit = r"[(\[（/]|kg" if role == "weight" else r"(?i)week|month|\bkw\b|\bwk\b|周|月"
    if role not in columns.reading.columns and re.search(other_unit, name):
        raise InputError(f"{table.sheet.place(table.header, column)}: its unit is not understood")
    found: Facts = {}
    seen = set()
    for row, job, *_ in records:
        cell = row.get(column)
        if content.CANNOT_RUN.fullmatch(cell) or (job, cell) in seen:
            continue
        seen.add((job, cell))
        place = table.sheet.place(row, column)
        if role == "weight":
            value = exact_time(style.plain(cell, place), place, role)
        else:
            value = moments(cell, row, column, end=role == "due", up=role == "release")
        if found.setdefault(job, {role: value})[role] != value:
            raise InputError(f"{place}: job {job!r} has another {role} above")
    return found


def _families(columns: Columns, role: str, column: int, records: list[Record], _: object) -> Facts:
    by_job: dict[str, dict[str, str]] = defaultdict(dict)
    for row, job, _, operation, *_ in records:
        cell = row.get(column)
        if cell and (is_error(cell) or by_job[job].setdefault(operation, cell) != cell):
            place = columns.table.sheet.place(row, column)
            raise InputError(f"{place}: the family {cell!r} is an error, or a second one")
    if role == "operation family" and not records[0].operation:
        raise InputError(f"{columns.table.place(columns.table.header)}: it has no operations")
    return {
        job: {"family": str(min(own.values()))}
        if role == "family" and len(set(own.values())) == 1
        else {"families": {operation: str(family) for operation, family in own.items()}}
        for job, own in by_job.items()
    }
