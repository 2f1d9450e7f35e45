"""Write an instance as JSON or as a table."""

from collections import defaultdict

from mrfjsp_lib.io.files.sheet_writer import SHEET_SUFFIXES, check_rows, write_sheets
from mrfjsp_lib.io.files.writing import PathLike, check_output, write_text
from mrfjsp_lib.io.formats.json_format import write_json
from mrfjsp_lib.io.tables.cells import look_like_lists
from mrfjsp_lib.io.tables.jobs import FREE, NO_ROUTE, natural_order
from mrfjsp_lib.io.tables.times import suspect_mark
from mrfjsp_lib.model.instance import Instance, Job, Route
from mrfjsp_lib.model.shifts import Shift

COLUMNS = ("job", "route", "operation", "machine", "time")
OPTIONAL_COLUMNS = ("after", "operation family")
NEVER_OPEN = Shift("Mon-Sun", "off", "off")  # a machine without any row would never stop
Cells = list[list[object]]


def save_instance(instance: Instance, path: PathLike) -> None:
    """Write a shop to a file that `load` reads back.

    Parameters
    ----------
    instance
        The shop.
    path
        Its ending chooses the format: ``.json``, or the long table layout as ``.csv``, ``.tsv``
        or ``.xlsx``. Dates, set-ups, transport, downtime and shifts get tables of their own.
    """
    target = check_output(path, (".json", *SHEET_SUFFIXES))
    if target.suffix.lower() == ".json":
        write_text(target, write_json(instance))
        return
    sheets = {"Shop": _long_rows(instance), **_plant_sheets(instance)}
    check_rows(target, max(map(len, sheets.values())))
    if target.suffix.lower() != ".xlsx":  # one below the other, each under its title
        stacked = sheets.pop("Shop")
        for title, rows in sheets.items():
            stacked += [[], [title], *rows]
        sheets = {"Shop": stacked}
    write_sheets(target, sheets)


def _plant_sheets(shop: Instance) -> dict[str, Cells]:
    """Return the tables that the shop needs beside that of its operations."""
    setups: Cells = [
        [machine, first, second, gap]
        for machine, table in shop.setups.items()
        for first, row in table.items()
        for second, gap in row.items()
    ]
    transport: Cells = [
        [source, target, gap]
        for source, row in shop.transport.items()
        for target, gap in row.items()
    ]
    downtime: Cells = [
        [machine, *span] for machine, spans in shop.dated_downtime.items() for span in spans
    ]
    shifts: Cells = [
        [machine, *shift] for machine, own in shop.shifts.items() for shift in own or [NEVER_OPEN]
    ]
    tables = {
        "Jobs": ("job release due weight family", _job_rows(shop)),
        "Set-ups": ("machine from to time", setups),
        "Transport": ("from to time", transport),
        "Downtime": ("machine from to", downtime),
        "Shifts": ("machine days from to", shifts),
        "Settings": ("setting value", _settings(shop)),
    }
    return {title: [[*header.split()], *rows] for title, (header, rows) in tables.items() if rows}


def _job_rows(shop: Instance) -> Cells:
    """Return a row for each job, or none if no job has dates, a weight or a family."""
    rows: Cells = [[job.name, job.release, job.due, job.weight, job.family] for job in shop.jobs]
    defaults = [Job.release, Job.due, Job.weight, Job.family]
    return rows if any(row[1:] != defaults for row in rows) else []


def _settings(shop: Instance) -> Cells:
    settings: Cells = []
    if shop.calendar:
        settings += [["plan start", str(shop.calendar.start)], ["time unit", shop.calendar.unit]]
    times = [list(on.values()) for job in shop.jobs for on in job.operations.values()]
    if look_like_lists({*shop.machines}) or suspect_mark(times, len(shop.machines), wide=False):
        settings.append(["layout", "literal"])
    return settings


def _long_rows(instance: Instance) -> Cells:
    """Return the table with a row for each job, route, operation and machine."""
    position = {machine: index for index, machine in enumerate(instance.machines)}
    used = {name for job in instance.jobs for on in job.operations.values() for name in on}
    # Unused machines, or an order of their own, are kept by listing all at the first operation.
    list_all = sorted(used, key=natural_order) != list(instance.machines)
    rows: Cells = []
    for job in instance.jobs:
        on_routes = {name for route in job.routes for name in route.operations}
        unused = Route(tuple(n for n in job.operations if n not in on_routes), None, NO_ROUTE)
        for route in (*job.routes, unused):
            for name, after in _predecessor_cells(route).items():
                times = job.operations[name]
                family = job.families.get(name)
                machines = position if list_all and not rows else times
                rows.extend(
                    [job.name, route.name, name, machine, times.get(machine, "/"), after, family]
                    for machine in sorted(machines, key=position.__getitem__)
                )
    header: list[object] = [*COLUMNS, *OPTIONAL_COLUMNS]
    kept = [at for at, name in enumerate(header) if name in COLUMNS or any(r[at] for r in rows)]
    return [[row[at] for at in kept] for row in (header, *rows)]


def _predecessor_cells(route: Route) -> dict[str, str]:
    """Return each operation's cell in the column ``after``, which a chain leaves empty."""
    if route.precedence is None:
        return dict.fromkeys(route.operations, "")
    predecessors = defaultdict(list)
    for before, after in route.precedence:
        predecessors[after].append(before)
    cells = {}
    for name in route.operations:
        mark = " -> " if any("," in before for before in predecessors[name]) else ", "
        cells[name] = mark.join(predecessors[name]) or FREE
    return cells
