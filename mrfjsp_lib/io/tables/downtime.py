"""Tables of downtime, holidays and weekly shifts."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.dates import TO, read_clock, read_weekdays
from mrfjsp_lib.io.files.headers import hint, suggests
from mrfjsp_lib.io.files.sheets import Row
from mrfjsp_lib.io.files.tables import Table
from mrfjsp_lib.io.tables.content import CANNOT_RUN, filled_down
from mrfjsp_lib.io.tables.gaps import machines_named
from mrfjsp_lib.io.tables.moments import Moments
from mrfjsp_lib.io.tables.reading import Reading
from mrfjsp_lib.model.calendar import Calendar
from mrfjsp_lib.model.feature_checks import Span, working_weeks
from mrfjsp_lib.model.instance import Instance, Job
from mrfjsp_lib.model.shifts import DAY, WEEKDAYS, Shift, WorkingWeek, clock_text

_SPAN = re.compile(rf"([\d.:]+){TO}([\d.:]+)")
_DATE = re.compile(r"\d+-\d+-\d")
_CLOSED = re.compile(r"(?i)off|closed|休息?|停")
_ALL_MACHINES = ""


class _TypedSpan(NamedTuple):
    """A span as its cells give it. ``end`` may be a length; both are empty on a day off."""

    machines: list[str]  # none for all
    row: Row
    start: str
    end: str
    start_column: int
    end_column: int


def span_columns(table: Table) -> dict[str, list[int]]:
    """Return a table's columns by role; nothing if it has no spans of time.

    The roles are ``machine``, ``day``, ``start``, ``end``, ``length``, and ``spans`` for cells
    such as ``8:00-12:00``.
    """
    found = defaultdict(list)
    for column, name in enumerate(table.header.cells):
        if role := _role_of(name, [cell for cell in table.column(column) if cell]):
            found[role].append(column)
    if len(found["machine"]) != 1 and found["spans"] and 0 not in found["spans"] + found["day"]:
        found["machine"] = [0]
    has_pairs = found["start"] and len(found["start"]) == len(found["end"] or found["length"])
    has_only_days = found["day"] and not found["start"] and not found["length"]
    lists_holidays = has_only_days and hint(table.title) == "downtime"
    return found if has_pairs or found["spans"] or lists_holidays else {}


def _role_of(header: str, cells: list[str]) -> str | None:
    for role in ("start", "end"):
        if suggests(header, role):
            return role
    if hint(header) == "machine":
        return "machine"
    if any(map(_SPAN.match, cells)) and not any(map(_DATE.match, cells)):
        return "spans"
    if suggests(header, "day"):
        return "day"
    if suggests(header, "time") or suggests(header, "length"):
        return "length"
    return None


def _typed_spans(table: Table, machines: Collection[str]) -> Iterator[_TypedSpan]:
    columns = span_columns(table)
    pairs = list(zip(columns["start"], columns["end"] or columns["length"], strict=False))
    owners = filled_down(table.column(next(iter(columns["machine"]), None)))
    for row, owner in zip(table.rows, owners, strict=True):
        named = machines_named(owner, machines, table.place(row))
        for start, end in pairs:
            if bool(row.get(start)) != bool(row.get(end)):
                raise InputError(f"{table.place(row)}: a span needs a start and an end")
            if row.get(start):
                yield _TypedSpan(named, row, row.get(start), row.get(end), start, end)
        for column in columns["spans"] if not columns["start"] else ():
            cell = row.get(column)
            if re.search(r"\w", _SPAN.sub("", cell)) and not _CLOSED.fullmatch(cell):
                place = table.sheet.place(row, column)
                raise InputError(f"{place}: {cell!r} is not a span such as 8:00-12:00")
            for start_text, end_text in _SPAN.findall(cell) or [("", "")]:
                yield _TypedSpan(named, row, start_text, end_text, column, column)
        if not columns["start"] and not columns["spans"]:
            day = columns["day"][0]
            if not row.get(day):
                raise InputError(f"{table.sheet.place(row, day)}: the date is missing")
            yield _TypedSpan(named, row, "0:00", "24:00", day, day)


def read_downtime(
    tables: list[Table], machines: Collection[str], reading: Reading, calendar: Calendar | None
) -> dict[str, list[Span]]:
    """Read spans with an end or a length, and whole days. A column of days dates clock times."""
    downtime = defaultdict(list)
    for table in tables:
        columns = span_columns(table)
        day_column = next(iter(columns["day"]), None)
        moments = Moments(table, range(len(table.header.cells)), reading, calendar)
        for span in _typed_spans(table, machines):
            if not span.start:
                continue
            day = span.row.get(day_column)
            start = moments(_on_day(day, span.start), span.row, span.start_column, end=False)
            if span.end_column in columns["length"]:
                end = start + moments.durations(span.end, span.row, span.end_column)
            else:
                end = moments(_on_day(day, span.end), span.row, span.end_column, end=True)
            if end < start:
                place = table.place(span.row)
                raise InputError(f"{place}: ends at {span.end}, before it starts at {span.start}")
            for machine in span.machines or machines:
                downtime[machine].append((max(start, Decimal(0)), max(end, Decimal(0))))
    return downtime


def _on_day(day: str, cell: str) -> str:
    """Put a row's day, without its own midnight, in front of a clock time."""
    if not day or read_clock(cell) is None:
        return cell
    return f"{re.sub(r'[ T]0?0:00(:00)?([-+Z].*)?$', '', day)} {cell}"


def with_shifts(shop: Instance, tables: list[Table], reading: Reading) -> Instance:
    """Give a shop the shifts of some tables."""
    place = tables[0].place(tables[0].header)
    if shop.calendar is None:
        raise InputError(f"{place}: a table of shifts {reading.no_calendar}")
    shifts = _read_shifts(tables, shop.machines)
    weeks = working_weeks(shifts, shop.calendar)
    jobs = tuple(_within_shifts(job, weeks, place, reading) for job in shop.jobs)
    reading.remark("the shifts hold in every week")
    return replace(shop, jobs=jobs, shifts=shifts)


def _read_shifts(tables: list[Table], machines: Collection[str]) -> dict[str, list[Shift]]:
    """Return each machine's shifts. Its own rows for a day replace those for all machines."""
    by_day: dict[str, dict[int, list[Shift]]] = defaultdict(dict)
    for table in tables:
        day_column = next(iter(span_columns(table)["day"]), None)
        for span in _typed_spans(table, machines):
            place = table.place(span.row)
            if day_column is None:
                days = read_weekdays(table.header.get(span.start_column)) or set(range(7))
            elif not (days := read_weekdays(span.row.get(day_column))):
                text = span.row.get(day_column)
                raise InputError(f"{place}: {text!r} is not days such as Mon-Fri")
            is_off = CANNOT_RUN.fullmatch(span.start) or _CLOSED.fullmatch(span.start)
            hours = [] if is_off else [(_clock(span.start, place), _clock(span.end, place))]
            for machine in span.machines or [_ALL_MACHINES]:
                for day in days:
                    shifts = by_day[machine].setdefault(day, [])
                    shifts += [Shift(WEEKDAYS[day], start, end) for start, end in hours]
    return {
        machine: [shift for shifts in week.values() for shift in shifts]
        for machine in machines
        if (week := by_day[_ALL_MACHINES] | by_day[machine])
    }


def _clock(cell: str, place: str) -> str:
    clock = read_clock(f"{cell}:00" if cell.isdecimal() else cell)
    if clock is None or clock.total_seconds() > DAY:
        raise InputError(f"{place}: a shift needs clock times such as 8:00")
    return clock_text(int(clock.total_seconds()))


def _within_shifts(job: Job, weeks: Mapping[str, WorkingWeek], place: str, reading: Reading) -> Job:
    """Take from each operation the machines whose shifts are too short for it.

    One that fits no machine keeps them all. It may be history by now, and else `solve` refuses it.
    """
    operations = {}
    for name, times in job.operations.items():
        operations[name] = {
            machine: time
            for machine, time in times.items()
            if machine not in weeks or weeks[machine].fits(time)
        }
        if not operations[name]:
            operations[name] = dict(times)
            reading.warn(
                f"{place}: job {job.name!r}, operation {name!r} takes {min(times.values())}, "
                "longer than every shift of its machines; it cannot be planned, since an "
                "operation is never paused"
            )
        elif len(operations[name]) < len(times):
            reading.remark("an operation avoids machines whose shifts are too short for it")
    return job if operations == job.operations else replace(job, operations=operations)
