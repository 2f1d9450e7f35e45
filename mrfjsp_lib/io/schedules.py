"""The schedule file: ``job,route,operation,machine,start,end``, as CSV or xlsx."""

from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from pathlib import Path

from mrfjsp_lib.errors import InputError, naming
from mrfjsp_lib.io.files import sheet_writer
from mrfjsp_lib.io.files.headers import NumberStyle
from mrfjsp_lib.io.files.sheet_writer import SHEET_SUFFIXES, Rows, write_sheets
from mrfjsp_lib.io.files.sheets import Row
from mrfjsp_lib.io.files.tables import Table, find_tables, read_sheets
from mrfjsp_lib.io.files.text import read_bytes
from mrfjsp_lib.io.files.writing import PathLike, check_output
from mrfjsp_lib.model.dates import DATE_COLUMNS, check_date, read_date, time_at
from mrfjsp_lib.model.instance import MAX_TICKS, Instance
from mrfjsp_lib.model.schedule import Entry, Schedule
from mrfjsp_lib.model.summary import Summary, summarise


def save_schedule(schedule: Schedule, path: PathLike, summary: Summary | None = None) -> None:
    """Write a ``.csv``, ``.tsv`` or ``.xlsx`` file by job; a workbook also gets the summary.

    If the shop has a calendar, two more columns give the dates.
    """
    target = check_output(path, SHEET_SUFFIXES)
    position = {job.name: index for index, job in enumerate(schedule.instance.jobs)}
    entries = sorted(schedule.entries, key=lambda e: (position.get(e.job, -1), e.start, e.end))
    sheets: dict[str, Rows] = {"Schedule": [Entry._fields, *entries]}
    if calendar := schedule.instance.calendar:
        dated = ((*entry, *map(calendar.date_of, entry[4:])) for entry in entries)
        sheets["Schedule"] = [(*Entry._fields, *DATE_COLUMNS.values()), *dated]
    if target.suffix.lower() == ".xlsx":
        sheets |= (summary or summarise(schedule)).sheets()
    write_sheets(target, sheets)


def load_schedule(
    instance: Instance, path: PathLike, *, encoding: str | None = None, decimal: str | None = None
) -> Schedule:
    """Read a schedule file without judging it: `validate` does that."""
    with naming(path):
        tables = find_tables(read_sheets(read_bytes(Path(path).expanduser()), encoding))
        table = max(tables, key=lambda table: len(table.columns.keys() & Entry._fields))
        if missing := [role for role in Entry._fields if role not in table.columns]:
            raise InputError(f"{table.place(table.header)}: no column for {', '.join(missing)}")
        pages = [table]
        for following in tables:  # only a full sheet is continued; any other is another plan
            is_next = following.sheet.title == f"{table.sheet.title} ({len(pages) + 1})"
            if is_next and len(pages[-1].rows) + 1 == sheet_writer.MAX_SHEET_ROWS:
                pages.append(following)
        entries = (entry for page in pages for entry in _entries(instance, page, decimal))
        return Schedule(instance, tuple(entries))


def _entries(instance: Instance, table: Table, decimal: str | None) -> Iterator[Entry]:
    times = (table.cell(row, role) for row in table.rows for role in ("start", "end"))
    style = NumberStyle(times, table.sheet.delimiter, decimal)
    # Cells are read without outer spaces, which a name in a JSON file may have.
    names = {*instance.machines}
    for job in instance.jobs:
        names.update([job.name, *job.operations, *(route.name for route in job.routes)])
    padded = {name.strip(): name for name in names if name.strip() not in names}
    header = table.header.cells
    dates = {role: header.index(name) for role, name in DATE_COLUMNS.items() if name in header}

    def moment(row: Row, role: str) -> Decimal:
        cell, place = table.cell(row, role), table.place(row, role)
        date = read_date(cell)
        time = time_at(instance, date, place) if date else _moment(cell, style, place)
        if instance.calendar and role in dates:
            beside = row.get(dates[role]), table.sheet.place(row, dates[role])
            check_date(instance.calendar, time, *beside)
        return time

    for row in table.rows:
        cells = [table.cell(row, role) for role in Entry._fields]
        if not all(cells):
            role = Entry._fields[cells.index("")]
            raise InputError(f"{table.place(row, role)}: the {role} is missing")
        job_name, route, operation, machine = (padded.get(c, str(c)) for c in cells[:4])
        yield Entry(job_name, route, operation, machine, moment(row, "start"), moment(row, "end"))


def _moment(cell: str, style: NumberStyle, place: str) -> Decimal:
    """Read a time; a negative one is left for the validator to report."""
    try:
        time = Decimal(style.plain(cell, place))
    except InvalidOperation:
        time = Decimal("NaN")
    if not time.is_finite() or time.copy_abs() > MAX_TICKS:
        raise InputError(f"{place}: {cell!r} is not a number between -10^18 and 10^18")
    return time
