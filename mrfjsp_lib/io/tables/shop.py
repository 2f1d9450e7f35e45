"""Read the shop that some tables describe together, and say how it was read.

The way leads from sheets to tables (`layouts`), to the roles of their columns (`roles`), to records
of operations (`records`), to sums of times (`operations`), to jobs (`orders`) and to the plant's
features (`facts`, `gaps`, `downtime`). What is left over at the end gets a warning (`omissions`).
"""

import warnings
from dataclasses import replace

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.headers import PLANT_TITLES
from mrfjsp_lib.io.files.sheets import Sheet
from mrfjsp_lib.io.files.tables import Table, find_tables, sheet_name
from mrfjsp_lib.io.questions import Options, Question, tried
from mrfjsp_lib.io.tables import omissions
from mrfjsp_lib.io.tables.downtime import read_downtime, with_shifts
from mrfjsp_lib.io.tables.facts import read_facts
from mrfjsp_lib.io.tables.gaps import (
    build_setups,
    family_places,
    read_setup_entries,
    read_transport,
)
from mrfjsp_lib.io.tables.jobs import add_routes
from mrfjsp_lib.io.tables.layouts import Kinds, find_lists, find_times, sort_tables
from mrfjsp_lib.io.tables.links import by_product
from mrfjsp_lib.io.tables.machines import Machines
from mrfjsp_lib.io.tables.operations import machines_in, read_operations
from mrfjsp_lib.io.tables.orders import Order, build_jobs, read_orders
from mrfjsp_lib.io.tables.reading import Reading, listed, refusal
from mrfjsp_lib.io.tables.records import Timed, job_records
from mrfjsp_lib.io.tables.report import describe
from mrfjsp_lib.io.tables.roles.factors import find_factors
from mrfjsp_lib.io.tables.roles.facts import find_family
from mrfjsp_lib.io.tables.roles.lists import find_orders
from mrfjsp_lib.io.tables.settings import calendar_of, take_settings
from mrfjsp_lib.io.tables.spellings import spell_alike, warn_of_lookalikes
from mrfjsp_lib.model.feature_checks import UnknownFamilyError
from mrfjsp_lib.model.instance import Instance, Job

MAX_WARNINGS = 25  # the others are counted


def read_tables(sheets: list[Sheet], name: str, options: Reading) -> Instance:
    """Read a shop from the sheets that ``options`` names, or else from the visible ones."""

    def read_with(more: Options) -> Instance:
        return _read(sheets, name, options.anew(more))

    reading = options.anew({})
    try:
        shop = _read(sheets, name, reading)
    except Question as question:
        raise tried(question, read_with) from None
    for text in reading.warnings[:MAX_WARNINGS]:
        warnings.warn(text, stacklevel=3)
    if more := len(reading.warnings[MAX_WARNINGS:]):
        warnings.warn(f"there are {more} more warnings", stacklevel=3)
    return shop


def _read(originals: list[Sheet], name: str, reading: Reading) -> Instance:
    start_is_named = reading.plan_start is not None
    sheets = [replace(sheet) for sheet in originals]  # taking out the settings changes them
    tables = _tables(sheets, reading)
    kinds = sort_tables(tables, reading)
    timed, routes = find_times(kinds, reading)
    timed, link = by_product(timed, kinds[""])
    routes = [columns for columns in routes if not link or columns.table is not link.table]
    machine_kinds = machines_in(timed)
    products = {record.job for _, records in timed for record in records}
    if not products:
        raise InputError(f"{timed[0][0].table.place()}: there are no rows under the header")

    with_times = [columns for columns, _ in timed]
    taken = [columns.table for columns in with_times + routes + ([link] if link else [])]
    others = [table for table in kinds[""] if table not in taken]
    lists = find_lists(others, link or with_times[0], products, set(machine_kinds))
    lists += [link] if link else []
    find_factors(with_times, lists, has_setups=bool(kinds["setup"]))
    job_lists = [columns for columns in lists if columns.layout == "jobs"]
    for columns in job_lists:
        find_orders(columns, products)

    has_dates = any(columns.of("release", "due") for columns in with_times + routes + lists)
    keep_unit = has_dates or any(kinds[kind] for kind in PLANT_TITLES)
    drafts = read_operations(timed, lists, len(machine_kinds), keep_unit)
    routes = [columns for columns in routes if add_routes(columns, drafts)]
    warn_of_lookalikes(machine_kinds, drafts, reading)
    machines = Machines(machine_kinds, with_times + lists, reading)
    about_jobs = [(columns, job_records(columns)) for columns in routes + job_lists]
    orders = read_orders(about_jobs, drafts, reading)
    jobs = build_jobs(orders, drafts, machines)
    shop = _with_plant(name, machines, jobs, orders, timed + about_jobs, kinds, start_is_named)

    read = with_times + routes + lists
    names = {*machine_kinds, *drafts}
    names.update(name for draft in drafts.values() for key in draft.times for name in key)
    omissions.warn_of_all(sheets, kinds, read, {*machine_kinds}, names, reading)
    # `replace` would check every time again.
    object.__setattr__(shop, "reading", describe(sheets, tables, read, kinds, reading))
    object.__setattr__(shop, "left_out", tuple(reading.left_out))
    return shop


def _tables(sheets: list[Sheet], reading: Reading) -> list[Table]:
    """Return the tables of the chosen sheets, which must have every column that the user names."""
    chosen = _chosen(sheets, reading)
    spellings: dict[str, str] = {}
    for sheet in chosen:
        take_settings(sheet, reading)
        spell_alike(sheet, spellings)
    named = {name.casefold() for names in reading.columns.values() for name in names}
    tables = find_tables(chosen, {name for name in named if not name.isdecimal()} - {"none"})
    for role, names in reading.columns.items():
        found = [len(reading.named(table, role)) for table in tables]
        if not reading.declined(role) and (sum if role == "ignore" else max)(found) < len(names):
            longest = max(tables, key=lambda table: len(table.rows))
            raise refusal(longest, f"there is no column {listed(map(repr, names))} for the {role}")
    return tables


def _chosen(sheets: list[Sheet], reading: Reading) -> list[Sheet]:
    if not reading.sheet:
        return [sheet for sheet in sheets if not sheet.hidden]
    by_name = {str(number): sheet for number, sheet in enumerate(sheets, 1) if sheet_name(sheet)}
    by_name |= {sheet_name(sheet).casefold(): sheet for sheet in sheets}
    for name in reading.sheet:
        if name.casefold() not in by_name:
            known = listed(repr(sheet_name(sheet)) for sheet in sheets if sheet_name(sheet))
            raise InputError(f"there is no sheet {name!r}; it has {known or 'none'}")
    named = {id(by_name[name.casefold()]) for name in reading.sheet}
    return [sheet for sheet in sheets if id(sheet) in named]


def _with_plant(
    name: str,
    machines: Machines,
    jobs: list[Job],
    orders: dict[str, Order],
    about_jobs: Timed,
    kinds: Kinds,
    start_is_named: bool,
) -> Instance:
    """Make the shop, with its dates, families, set-ups, transport, downtime and shifts."""
    reading, known = machines.reading, dict.fromkeys(machines.names)
    calendar = calendar_of(reading, start_is_named)
    entries = read_setup_entries(kinds["setup"], known, reading)
    places = family_places(entries)
    find_family([columns for columns, _ in about_jobs], places, orders)
    facts = read_facts(about_jobs, calendar)
    for index, job in enumerate(jobs):
        if own := facts[orders[job.name].product] | facts[job.name]:
            jobs[index] = replace(job, **own)
    setups = build_setups(entries, _families_on(known, jobs), reading) if entries else {}
    transport = read_transport(kinds["transport"], known, reading)
    downtime = read_downtime(kinds["downtime"], known, reading, calendar)
    try:
        shop = Instance(name, tuple(known), tuple(jobs), "", setups, transport, downtime, calendar)
    except UnknownFamilyError as error:
        raise InputError(f"{places.get(error.family, 'set-ups')}: {error}") from None
    return with_shifts(shop, kinds["shifts"], reading) if kinds["shifts"] else shop


def _families_on(machines: dict[str, None], jobs: list[Job]) -> dict[str, dict[str, None]]:
    """Return the families that may run on each machine."""
    families: dict[str, dict[str, None]] = {machine: {} for machine in machines}
    for job in jobs:
        for operation, times in job.operations.items():
            for machine in times:
                families[machine][job.family_of(operation)] = None
    return families
