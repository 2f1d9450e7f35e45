"""Read the shop that a file's tables describe together, and say how it was read."""

import re
import shlex
import warnings
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.hints import hint
from mrfjsp_lib.io.files.sheets import Row, Sheet
from mrfjsp_lib.io.files.tables import PLANT_TITLES, Table, find_tables
from mrfjsp_lib.io.formats.limits import check_limit
from mrfjsp_lib.io.tables.downtime import read_downtime, with_shifts
from mrfjsp_lib.io.tables.facts import Facts, add_facts, job_rows, job_table
from mrfjsp_lib.io.tables.gaps import read_setups, read_transport
from mrfjsp_lib.io.tables.jobs import Draft, add_routes, add_times, build_job, natural_order
from mrfjsp_lib.io.tables.layouts import Timed, find_times, sort_tables
from mrfjsp_lib.io.tables.reading import Reading, listed, refusal
from mrfjsp_lib.io.tables.records import Record
from mrfjsp_lib.io.tables.report import describe
from mrfjsp_lib.io.tables.roles import Columns
from mrfjsp_lib.io.tables.settings import calendar_of, take_settings
from mrfjsp_lib.io.tables.spellings import spell_alike, warn_of_lookalikes
from mrfjsp_lib.io.tables.times import Times, marks_among, suspect_mark
from mrfjsp_lib.io.tables.visits import name_visits
from mrfjsp_lib.model.calendar import UNITS
from mrfjsp_lib.model.instance import Instance, Job


def read_tables(sheets: list[Sheet], name: str, reading: Reading) -> Instance:
    """Read a shop from the sheets that ``reading`` names, or else from the visible ones."""
    start_named, unit_named = reading.plan_start is not None, bool(reading.time_unit)
    chosen = _chosen(sheets, reading)
    spellings: dict[str, str] = {}
    for sheet in chosen:
        take_settings(sheet, reading)
        spell_alike(sheet, spellings)
    headers = {name.casefold() for names in reading.columns.values() for name in names}
    tables = find_tables(chosen, headers - {name for name in headers if name.isdecimal()})
    for role, names in reading.columns.items():
        if names != ["none"] and all(len(reading.named(t, role)) < len(names) for t in tables):
            widest = max(tables, key=lambda table: len(table.rows))
            raise refusal(widest, f"there is no column {listed(map(repr, names))} for the {role}")
    kinds = sort_tables(tables, reading)
    try:
        if not kinds[""]:
            raise refusal(tables[0], "no table has operations with their times")
        timed, routes = find_times(kinds[""], reading)
        if kinds["schedule"] and all(
            len(c.roles["machine"] + c.roles["time"]) < 2 for c, _ in timed
        ):
            raise InputError("no machines")
    except InputError:
        if not (schedules := kinds["schedule"]):
            raise
        raise InputError(
            f"{schedules[0].place(schedules[0].header)}: is a schedule, with start and end "
            "columns, and not a shop; 'mrfjsp check' reads it beside its shop. If it has machines "
            "and times to plan anew, set --column ignore=HEADER for its start"
        ) from None
    machines, drafts = _read_operations(timed, reading, unit_named or bool(reading.time_unit))
    for columns in routes:
        add_routes(columns, drafts)
    if not drafts:
        raise InputError(f"{tables[0].place(tables[0].header)}: there are no rows under the header")
    warn_of_lookalikes(machines, drafts, reading)
    holders = [*timed, *((columns, job_rows(columns)) for columns in routes)]
    for table in kinds[""]:
        if all(table is not columns.table for columns, _ in holders):
            if hint(table.title) in PLANT_TITLES:
                place = table.place(table.header)
                reading.warn(f"{place}: {table.title!r} is passed over: its layout is not known")
            elif facts := job_table(table, drafts, reading):
                holders.append((facts, job_rows(facts)))
    jobs = _ordered({name: build_job(name, draft) for name, draft in drafts.items()}, holders)
    shop = _with_plant(name, machines, jobs, holders, kinds, start_named)
    lines = describe(sheets, tables, [columns for columns, _ in holders], kinds, reading)
    for text in reading.warnings[:10]:
        warnings.warn(text, stacklevel=3)
    object.__setattr__(shop, "reading", lines)  # `replace` would check every time again
    return shop


def _chosen(sheets: list[Sheet], reading: Reading) -> list[Sheet]:
    titles = {sheet.title.casefold(): sheet for sheet in sheets}
    titles = {str(n): sheet for n, sheet in enumerate(sheets, 1) if sheet.title} | titles
    for name in reading.sheet:
        if name.casefold() not in titles:
            known = listed(repr(sheet.title) for sheet in sheets if sheet.title) or "none"
            raise InputError(f"there is no sheet {name!r}; it has {known}")
    named = [titles[name.casefold()] for name in reading.sheet]
    return [s for s in sheets if (any(s is n for n in named) if named else not s.hidden)]


def _read_operations(
    timed: Timed, reading: Reading, has_unit: bool
) -> tuple[list[str], dict[str, Draft]]:
    """Return the machines, and the jobs with their times."""
    cells = [[(o[1], o[2]) for record in records for o in record.options] for _, records in timed]
    readers = [Times(c.table, own, reading) for (c, _), own in zip(timed, cells, strict=True)]
    if not has_unit and (units := {unit for times in readers for unit in times.units}):
        for times in readers:
            times.check_units()
        reading.time_unit = min(units, key=UNITS.__getitem__)
        if len(units) > 1:
            reading.remark(f"times are in {reading.time_unit}s")
    drafts: dict[str, Draft] = defaultdict(Draft)
    machines: dict[str, None] = {}
    for (columns, records), times, own in zip(timed, readers, cells, strict=True):
        wide = [columns.header[n] for n in columns.roles["machine"]]
        wide = wide if columns.layout in ("wide", "ticks") else []
        machines |= dict.fromkeys([*wide, *(o[0] for record in records for o in record.options)])
        check_limit("machines", len(machines), columns.table.place(columns.table.header))
        has_blanks = len(own) < len(records) * len(wide) or (not wide and not _is_full(records))
        marks = marks_among((cell for cell, _ in own), has_blanks, reading)
        name_visits(columns, records)
        add_times(columns, records, _unless(marks, times), drafts)
    if reading.cannot_run is None and reading.layout != "literal":
        _settle_mark(timed[0][0], drafts, len(machines))
    in_order = all(_lists_all_first(columns, len(machines)) for columns, _ in timed)
    return [*map(str, machines if in_order else sorted(machines, key=natural_order))], drafts


def _lists_all_first(columns: Columns, machines: int) -> bool:
    """Tell whether a table gives the machines' order: in its header or its first rows."""
    keys = [columns.cells(columns.one(role))[:machines] for role in ("job", "route", "operation")]
    names = {*columns.cells(columns.one("machine"))[:machines]}
    listed_first = len(set(zip(*keys, strict=True))) == 1 and len(names) == machines
    return columns.layout in ("wide", "ticks") or (columns.layout == "long" and listed_first)


def _is_full(records: list[Record]) -> bool:
    """Tell whether a long table lists every machine for every operation."""
    machines = {option[0] for record in records for option in record.options}
    return sum(len(r.options) for r in records) == len(machines) * len({r[1:4] for r in records})


def _unless(marks: set[str], times: Times) -> Callable[[str, Row, int], Decimal | None]:
    def time_of(cell: str, row: Row, column: int) -> Decimal | None:
        try:
            return None if cell in marks else times(cell, row, column)
        except InputError as error:
            if not str(error).endswith(("a number", "negative")) or len(cell) > 8:
                raise
            advice = f"if it means 'cannot run here', set --cannot-run={shlex.quote(cell)}"
            raise InputError(f"{error}; {advice}") from None

    return time_of


def _settle_mark(columns: Columns, drafts: dict[str, Draft], machines: int) -> None:
    """Take out a number that surely means "cannot run here"; refuse one that may."""
    operations = [times for draft in drafts.values() for times in draft.times.values() if times]
    values, wide = [list(times.values()) for times in operations], columns.layout == "wide"
    if not (found := suspect_mark(values, machines, wide)):
        if wide and any(0 in times for times in values):
            columns.reading.remark("0 is a real time (else set --cannot-run 0)")
        return
    mark, sure = found
    if not sure:
        raise InputError(
            f"{columns.table.place(columns.table.header)}: {mark:f} fills many cells below; if it "
            f"means 'cannot run here', set --cannot-run {mark:f}; if it is a time, --cannot-run "
            "none (cannot_run=)"
        )
    columns.reading.remark(f"{mark} means 'cannot run here' (else set --cannot-run none)")
    for times in operations:
        for machine in [machine for machine, time in times.items() if time == mark]:
            del times[machine]


def _ordered(jobs: dict[str, Job], holders: Timed) -> dict[str, Job]:
    """Where a table lists several orders for a product, make each order a job."""
    orders = {}
    for columns, records in holders:
        key = columns.one("product") if columns.roles["product"] else columns.one("job")
        for record in records if columns.layout == "jobs" else ():
            if (product := record.row.get(key)) not in jobs:
                place = columns.table.sheet.place(record.row, key)
                columns.reading.warn(f"{place}: {product!r} has no times, and is passed over")
            elif columns.roles["product"]:
                orders[record.job] = replace(jobs[product], name=record.job)
                columns.reading.remark("each order is a job, with its product's operations")
    return orders or jobs


def _with_plant(
    name: str,
    machines: list[str],
    jobs: dict[str, Job],
    holders: Timed,
    kinds: dict[str, list[Table]],
    start_named: bool,
) -> Instance:
    reading, known = holders[0][0].reading, dict.fromkeys(machines)
    calendar = calendar_of(reading, start_named)
    setups, families = read_setups(kinds["setup"], known, reading)
    facts: Facts = defaultdict(dict)
    has_families = any(c.roles["family"] or c.roles["operation family"] for c, _ in holders)
    for columns, records in holders:
        if not has_families and families.keys().isdisjoint(jobs):  # as "Material" or "Colour"
            candidates = (*columns.free(), *columns.roles["product"], *columns.roles["operation"])
            found = [n for n in candidates if families and families.keys() & columns.cells(n)]
            columns.roles["family"], has_families = found[:1], bool(found)
        add_facts(columns, records, calendar, facts)
    for columns, records in holders:
        for record in records if columns.roles["product"] else ():
            facts[record.job] = facts[record.row.get(columns.one("product"))] | facts[record.job]
    built = [replace(job, **facts[job.name]) if facts[job.name] else job for job in jobs.values()]
    transport = read_transport(kinds["transport"], known, reading)
    downtime = read_downtime(kinds["downtime"], known, reading, calendar)
    try:
        shop = Instance(
            name, tuple(machines), tuple(built), "", setups, transport, downtime, calendar
        )
    except InputError as error:
        if not (family := re.search(r"unknown family '(.*?)';", str(error))):
            raise
        raise InputError(f"{families.get(family[1], 'set-ups')}: {error}") from None
    return with_shifts(shop, kinds["shifts"], reading) if kinds["shifts"] else shop
