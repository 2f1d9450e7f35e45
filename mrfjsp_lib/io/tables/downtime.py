"""Tables of downtime, and weekly shifts, outside which a machine is down."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from math import ceil

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.dates import TO, read_clock, read_weekdays
from mrfjsp_lib.io.files.hints import hint, suggests
from mrfjsp_lib.io.files.sheets import Row
from mrfjsp_lib.io.files.tables import Table
from mrfjsp_lib.io.tables.content import CANNOT_RUN, filled_down
from mrfjsp_lib.io.tables.facts import Moments
from mrfjsp_lib.io.tables.gaps import machines_named
from mrfjsp_lib.io.tables.reading import Reading
from mrfjsp_lib.model.calendar import UNITS, Calendar
from mrfjsp_lib.model.instance import Instance, Job

DAY, WEEK = 86_400, 7 * 86_400
MAX_SHIFT_SPANS = 1_000_000
_SPAN = re.compile(rf"([\d.:]+){TO}([\d.:]+)")
_CLOSED = re.compile(r"(?i)off|closed|休息?|停")
Week = list[tuple[int, int]]  # open spans, in seconds from Monday 0:00


def span_columns(table: Table) -> dict[str, list[int]]:
    """Return a table's columns by role; nothing if it has no spans of time."""
    found = defaultdict(list)
    for column, name in enumerate(table.header.cells):
        cells = [cell for cell in table.column(column) if cell]
        if role := next((role for role in ("start", "end") if suggests(name, role)), ""):
            found[role].append(column)
        elif hint(name) == "machine":
            found["machine"].append(column)
        elif any(map(_SPAN.match, cells)) and not any(re.match(r"\d+-\d+-\d", c) for c in cells):
            found["spans"].append(column)
        elif re.search("(?i)date|day|日期|星期|周|工作日", name):
            found["day"].append(column)
        elif suggests(name, "time") or re.search("(?i)length", name):
            found["length"].append(column)
    paired = found["start"] and len(found["start"]) == len(found["end"] or found["length"])
    closed_days = found["day"] and hint(table.title) == "downtime" and not found["length"]
    if len(found["machine"]) != 1 and found["spans"] and 0 not in found["spans"] + found["day"]:
        found["machine"] = [0]
    return found if paired or found["spans"] or (closed_days and not found["start"]) else {}


def _spans(
    table: Table, machines: Collection[str]
) -> Iterator[tuple[list[str], Row, str, str, int]]:
    """Yield machines (none for all), row, the texts of a start and an end, and their column."""
    columns = span_columns(table)
    owners = filled_down(table.column(next(iter(columns["machine"]), None)))
    for row, owner in zip(table.rows, owners, strict=True):
        named = machines_named(owner, machines, table.place(row))
        for start, end in zip(columns["start"], columns["end"] or columns["length"], strict=False):
            if bool(row.get(start)) != bool(row.get(end)):
                raise InputError(f"{table.place(row)}: a span needs a start and an end")
            if row.get(start):
                yield named, row, row.get(start), row.get(end), start
        for column in columns["spans"] if not columns["start"] else ():
            cell = row.get(column)
            if re.search(r"\w", _SPAN.sub("", cell)) and not _CLOSED.fullmatch(cell):
                place = table.sheet.place(row, column)
                raise InputError(f"{place}: {cell!r} is not a span such as 8:00-12:00")
            for start_text, end_text in _SPAN.findall(cell) or [("", "")]:
                yield named, row, start_text, end_text, column
        if not columns["start"] and not columns["spans"]:
            yield named, row, "0:00", "24:00", columns["day"][0]


def read_downtime(
    tables: list[Table], machines: Collection[str], reading: Reading, calendar: Calendar | None
) -> dict[str, list[tuple[Decimal, Decimal]]]:
    """Read spans with an end or a length; a column of days goes with clock times."""
    downtime = defaultdict(list)
    for table in tables:
        columns = span_columns(table)
        moments = Moments(table, range(len(table.header.cells)), reading, calendar)
        ends = dict(zip(columns["start"], columns["end"] or columns["length"], strict=False))
        for named, row, first, last, column in _spans(table, machines):
            if not first:
                continue
            day = row.get(next(iter(columns["day"]), None)).removesuffix(" 00:00:00")
            dated = [
                f"{day} {t}" if day and read_clock(t) is not None else t for t in (first, last)
            ]
            start = moments(dated[0], row, column, end=False, up=False)
            if columns["start"] and not columns["end"]:
                end = start + moments.durations(last, row, ends[column])
            else:
                end = moments(dated[1], row, ends.get(column, column), end=True, up=True)
            if end < start:
                raise InputError(f"{table.place(row)}: ends at {last}, before it starts at {first}")
            for machine in named or machines:
                downtime[machine].append((start, end))
    return downtime


def _read_weeks(tables: list[Table], machines: Collection[str]) -> dict[str, Week]:
    """Return each machine's open spans. A day's rows of its own replace those for all."""
    days_of: dict[str, dict[int, Week]] = defaultdict(lambda: defaultdict(list))
    for table in tables:
        day_column = next(iter(span_columns(table)["day"]), None)
        for named, row, first, last, column in _spans(table, machines):
            text = row.get(day_column) if day_column is not None else table.header.get(column)
            days = read_weekdays(text) or (set() if day_column is not None else set(range(7)))
            if not days:
                raise InputError(f"{table.place(row)}: {text!r} is not days such as Mon-Fri")
            clocks = [read_clock(f"{t}:00" if t.isdecimal() else t) for t in (first, last)]
            seconds = [int(clock.total_seconds()) for clock in clocks if clock is not None]
            closed = CANNOT_RUN.fullmatch(first) or _CLOSED.fullmatch(first)
            if not closed and (len(seconds) < 2 or max(seconds) > DAY):
                raise InputError(f"{table.place(row)}: a shift needs clock times such as 8:00")
            for machine in named or [""]:
                for day in days:
                    own = days_of[machine][day]
                    if not closed:  # a night shift ends on the next day
                        start = day * DAY + seconds[0]
                        own.append((start, start + ((seconds[1] - seconds[0]) % DAY or DAY)))
    return {
        machine: sorted(span for spans in week.values() for span in spans)
        for machine in machines
        if (week := days_of[""] | days_of[machine])
    }


def _joined(week: Week, weeks: int) -> Week:
    """Repeat a week from the one before, joining shifts that touch."""
    spans: Week = []
    for start, end in ((a + n * WEEK, b + n * WEEK) for n in range(-1, weeks) for a, b in week):
        if spans and start <= spans[-1][1]:
            start, end = spans[-1][0], max(end, spans.pop()[1])
        spans.append((start, end))
    return spans


def with_shifts(shop: Instance, tables: list[Table], reading: Reading) -> Instance:
    """Add the time between shifts as downtime, for as long as all work takes one after another."""
    place, calendar = tables[0].place(tables[0].header), shop.calendar
    if calendar is None:
        raise InputError(f"{place}: a table of shifts {reading.no_calendar}")
    weeks_of, unit = _read_weeks(tables, shop.machines), UNITS[calendar.unit]
    lengths = {
        machine: [end - start for start, end in _joined(week, 2) if 0 <= start < WEEK]
        for machine, week in weeks_of.items()
        if [span for span in _joined(week, 2) if span[1] - span[0] >= 2 * WEEK] == []
    }
    jobs = [_within_shifts(job, lengths, unit, place, reading) for job in shop.jobs]
    tables_of_gaps = (shop.transport, *shop.setups.values())
    gap = max((g for t in tables_of_gaps for row in t.values() for g in row.values()), default=0)

    def share(machine: str, duration: Decimal) -> float:
        """Return the part of a week that an operation takes up, with the gap before it."""
        seconds = max((duration + gap) * unit, Decimal(1))
        return 1 / max(sum(int(n // seconds) for n in lengths.get(machine, [WEEK])), 1)

    work = sum(max(share(*o) for o in on.items()) for j in jobs for on in j.operations.values())
    fixed = (*(job.release for job in jobs), *(s[1] for own in shop.downtime.values() for s in own))
    steps = max(len(route.operations) for job in jobs for route in job.routes)
    weeks = ceil(work + float((max(fixed) + gap * steps) * unit) / WEEK) + steps + 2
    if weeks > 50_000 or weeks * sum(map(len, lengths.values())) > MAX_SHIFT_SPANS:
        raise InputError(f"{place}: the work takes too many shifts; is the time unit right?")
    monday = datetime.combine(calendar.start, time()) - timedelta(calendar.start.weekday())

    def at(second: int, rounding: str) -> Decimal:
        return max(calendar.time_of(monday + timedelta(0, second), rounding), Decimal(0))

    downtime = {machine: list(spans) for machine, spans in shop.downtime.items()}
    for machine in lengths:
        edges = [-WEEK, *(edge for span in _joined(weeks_of[machine], weeks) for edge in span)]
        closed = zip(edges[::2], [*edges[1::2], max(weeks * WEEK, edges[-1])], strict=True)
        spans = [(at(start, ROUND_FLOOR), at(end, ROUND_CEILING)) for start, end in closed]
        downtime[machine] = downtime.get(machine, []) + spans
    reading.remark(f"shifts hold until {monday + timedelta(weeks=weeks):%Y-%m-%d}")
    return replace(shop, jobs=tuple(jobs), downtime=downtime)


def _within_shifts(
    job: Job, lengths: dict[str, list[int]], unit: int, place: str, reading: Reading
) -> Job:
    """Take from each operation the machines whose shifts are too short for it."""
    operations = {}
    for name, times in job.operations.items():
        operations[name] = {
            machine: time
            for machine, time in times.items()
            if machine not in lengths or time * unit <= max(lengths[machine], default=-1)
        }
        if not operations[name]:
            raise InputError(
                f"{place}: job {job.name!r}, operation {name!r} takes {min(times.values())}, "
                "longer than every shift of its machines, and an operation is never paused"
            )
        if len(operations[name]) < len(times):
            reading.remark("an operation avoids machines whose shifts are too short for it")
    return job if operations == job.operations else replace(job, operations=operations)
