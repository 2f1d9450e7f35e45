"""The schedule file: ``job,route,operation,machine,start,end``, as CSV or xlsx."""

import re
import shutil
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal, InvalidOperation
from itertools import count
from pathlib import Path
from typing import NamedTuple

from mrfjsp_lib.errors import InputError, naming
from mrfjsp_lib.io.files import sheet_writer
from mrfjsp_lib.io.files.numerals import NumberStyle
from mrfjsp_lib.io.files.sheet_writer import SHEET_SUFFIXES, Rows, write_sheets
from mrfjsp_lib.io.files.sheets import Row, Sheet
from mrfjsp_lib.io.files.tables import Table, find_tables, read_sheets
from mrfjsp_lib.io.files.text import read_bytes
from mrfjsp_lib.io.files.workbooks import is_workbook, read_workbook
from mrfjsp_lib.io.files.writing import PathLike, check_output, replacing
from mrfjsp_lib.model.dates import DATE_COLUMNS, check_date, read_date, time_at
from mrfjsp_lib.model.instance import MAX_TICKS, Instance
from mrfjsp_lib.model.schedule import Entry, Schedule
from mrfjsp_lib.model.summary import SHEET_TITLES, Summary, summarise

SCHEDULE_TITLE = "Schedule"
_PAGE_NUMBER = re.compile(r" \(\d+\)$")
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d*[1-9])?", re.ASCII)  # is written back alike


class _Notes(NamedTuple):
    """What a planner has added to a schedule file.

    Attributes
    ----------
    header
        The names of the added columns.
    cells
        Their cells, by job and operation.
    has_more
        Whether the file holds, or may hold, more of the planner's than these cells.
    """

    header: list[str]
    cells: dict[tuple[str, str], list[object]]
    has_more: bool


def save_schedule(schedule: Schedule, path: PathLike, summary: Summary | None = None) -> None:
    """Write a schedule, job by job. If the shop has a calendar, two more columns give the dates.

    Columns that a planner has added to a schedule at ``path`` are carried over to the same
    operations. If anything else of theirs would be lost, that file is first copied to a name
    such as ``plan.old.xlsx``. A warning tells of both.

    Parameters
    ----------
    schedule
        The schedule.
    path
        A ``.csv``, ``.tsv`` or ``.xlsx`` file.
    summary
        What a workbook shows on its further sheets; by default ``summarise(schedule)``.
    """
    target = check_output(path, SHEET_SUFFIXES)
    position = {job.name: index for index, job in enumerate(schedule.instance.jobs)}
    entries = sorted(schedule.entries, key=lambda e: (position.get(e.job, -1), e.start, e.end))
    header = [*Entry._fields]
    rows: list[list[object]] = [[*entry] for entry in entries]
    if calendar := schedule.instance.calendar:
        header += DATE_COLUMNS.values()
        for row, entry in zip(rows, entries, strict=True):
            row += [calendar.date_of(entry.start), calendar.date_of(entry.end)]
    notes = _notes_in(target, schedule.instance)
    planned = {(entry.job, entry.operation) for entry in entries}
    carried = notes.header if not notes.cells or planned & notes.cells.keys() else []
    for row, entry in zip(rows, entries, strict=True) if carried else ():
        row += notes.cells.get((entry.job, entry.operation), [None] * len(carried))
    sheets: dict[str, Rows] = {SCHEDULE_TITLE: [[*header, *carried], *rows]}
    if target.suffix.lower() == ".xlsx":
        sheets |= (summary or summarise(schedule)).sheets()
    told = [f"your columns {', '.join(map(repr, carried))} are carried over"] if carried else []
    if notes.has_more or notes.cells.keys() - planned:
        told.append(f"the file as you left it is kept as {_copy_aside(target).name}")
    write_sheets(target, sheets)
    if told:
        warnings.warn(f"{target}: {', and '.join(told)}", stacklevel=2)


def _notes_in(path: Path, instance: Instance) -> _Notes:
    """Return what has been added to a schedule file; nothing if there is no such file."""
    try:
        data = read_bytes(path) if path.is_file() else b""
        sheets = read_workbook(data) if is_workbook(data) else read_sheets(data, None)
        pages = _pages(sheets)
    except InputError:
        return _Notes([], {}, has_more=False)
    table = pages[0]
    rows = [row for page in pages for row in page.rows]
    ours = {table.columns[role] for role in Entry._fields}
    ours |= {at for at, name in enumerate(table.header.cells) if name in DATE_COLUMNS.values()}
    filled = {at for row in (table.header, *rows) for at, cell in enumerate(row.cells) if cell}
    added = sorted(filled - ours)
    name_of = _speller(instance)
    noted = [row for row in rows if any(map(row.get, added))]
    cells = {
        (name_of(table.cell(row, "job")), name_of(table.cell(row, "operation"))): [
            _as_value(row.get(column)) for column in added
        ]
        for row in noted
    }
    holders = [page.sheet for page in pages]
    other_titles = {
        _PAGE_NUMBER.sub("", sheet.title)
        for sheet in sheets
        if sheet.rows and not any(sheet is holder for holder in holders)
    }
    has_more = (
        bool(other_titles - {*SHEET_TITLES})
        or sum(len(sheet.rows) - 1 for sheet in holders) > len(rows)
        or len(cells) < len(noted)
        or (bool(added) and is_workbook(data))  # formulas and formats are not carried over
    )
    return _Notes([table.header.get(column) for column in added], cells, has_more)


def _as_value(cell: str) -> object:
    return Decimal(cell) if _PLAIN_NUMBER.fullmatch(cell) else str(cell) or None


def _copy_aside(path: Path) -> Path:
    """Copy a file to a new name beside it, and return that."""
    marks = ("old" if number == 1 else f"old{number}" for number in count(1))
    names = (path.with_name(f"{path.stem}.{mark}{path.suffix}") for mark in marks)
    copy = next(name for name in names if not name.exists())
    with replacing(copy) as temporary:
        shutil.copy2(path, temporary)
    return copy


def load_schedule(
    instance: Instance, path: PathLike, *, encoding: str | None = None, decimal: str | None = None
) -> Schedule:
    """Read a schedule file without judging it: `validate` does that.

    Parameters
    ----------
    instance
        The shop that it is a schedule of.
    path
        A CSV file or a workbook with the columns ``job,route,operation,machine,start,end``.
        Other columns are passed over.
    encoding
        Of a text file, such as ``"gbk"``, if it is not detected.
    decimal
        ``"."`` or ``","``: the decimal mark, if it is not detected.

    Returns
    -------
    Schedule
        The rows in the order of the file.
    """
    with naming(path):
        pages = _pages(read_sheets(read_bytes(Path(path).expanduser()), encoding))
        entries = (entry for page in pages for entry in _entries(instance, page, decimal))
        return Schedule(instance, tuple(entries))


def _pages(sheets: list[Sheet]) -> list[Table]:
    """Return the table of the schedule, and those that continue it."""
    tables = find_tables(sheets)
    table = max(tables, key=lambda table: len(table.columns.keys() & Entry._fields))
    if missing := [role for role in Entry._fields if role not in table.columns]:
        raise InputError(f"{table.place(table.header)}: no column for {', '.join(missing)}")
    pages = [table]
    for following in tables:  # only a full sheet is continued; any other is another plan
        is_next = following.sheet.title == f"{table.sheet.title} ({len(pages) + 1})"
        if is_next and len(pages[-1].rows) + 1 == sheet_writer.MAX_SHEET_ROWS:
            pages.append(following)
    return pages


def _speller(instance: Instance) -> Callable[[str], str]:
    """Return a function from a cell to the shop's name for it.

    Cells are read without outer spaces and with plain line ends, but a name in JSON may have any.
    """
    names = {*instance.machines}
    for job in instance.jobs:
        names.update([job.name, *job.operations, *(route.name for route in job.routes)])
    alike = defaultdict(list)
    for name in names:
        alike[" ".join(name.split())].append(name)

    def name_of(cell: str) -> str:
        found = [] if cell in names else alike.get(" ".join(cell.split()), [])
        return found[0] if len(found) == 1 else str(cell)

    return name_of


def _entries(instance: Instance, table: Table, decimal: str | None) -> Iterator[Entry]:
    times = (table.cell(row, role) for row in table.rows for role in DATE_COLUMNS)
    style = NumberStyle(times, table.sheet.delimiter, decimal)
    name_of = _speller(instance)
    header = table.header.cells
    dates = {role: header.index(name) for role, name in DATE_COLUMNS.items() if name in header}

    def moment(row: Row, role: str) -> Decimal:
        cell = table.cell(row, role)
        place = table.place(row, role)
        date = read_date(cell)
        time = time_at(instance, date, place) if date else _number(cell, style, place)
        if instance.calendar and role in dates:
            column = dates[role]
            check_date(instance.calendar, time, row.get(column), table.sheet.place(row, column))
        return time

    for row in table.rows:
        cells = [table.cell(row, role) for role in Entry._fields]
        if not all(cells):
            role = Entry._fields[cells.index("")]
            raise InputError(f"{table.place(row, role)}: the {role} is missing")
        job, route, operation, machine = map(name_of, cells[:4])
        yield Entry(job, route, operation, machine, moment(row, "start"), moment(row, "end"))


def _number(cell: str, style: NumberStyle, place: str) -> Decimal:
    """Read a time; a negative one is left for the validator to report."""
    try:
        time = Decimal(style.plain(cell, place))
    except InvalidOperation:
        time = Decimal("NaN")
    if not time.is_finite() or time.copy_abs() > MAX_TICKS:
        raise InputError(f"{place}: {cell!r} is not a number between -10^18 and 10^18")
    return time
