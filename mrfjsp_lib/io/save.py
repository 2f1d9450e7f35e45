"""Write an instance as JSON or as a table."""

from collections import defaultdict
from typing import Any

from mrfjsp_lib.io.files.sheet_writer import SHEET_SUFFIXES, check_rows, write_sheets
from mrfjsp_lib.io.files.writing import PathLike, check_output, write_text
from mrfjsp_lib.io.formats.json_format import write_json
from mrfjsp_lib.io.tables.cells import look_like_lists
from mrfjsp_lib.io.tables.jobs import FREE, NO_ROUTE, natural_order
from mrfjsp_lib.io.tables.times import suspect_mark
from mrfjsp_lib.model.instance import Instance, Route


def save_instance(instance: Instance, path: PathLike) -> None:
    """Write a ``.json``, ``.csv``, ``.tsv`` or ``.xlsx`` file that `load` reads back."""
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


def _plant_sheets(shop: Instance) -> dict[str, list[list[object]]]:
    """Return the tables that the shop needs beside that of its operations."""
    facts = [[job.name, job.release, job.due, job.weight, job.family] for job in shop.jobs]
    setups = ((m, a, row) for m, gaps in shop.setups.items() for a, row in gaps.items())
    settings: list[list[object]] = []
    if shop.calendar:
        settings += [["plan start", str(shop.calendar.start)], ["time unit", shop.calendar.unit]]
    times = [list(on.values()) for job in shop.jobs for on in job.operations.values()]
    if look_like_lists({*shop.machines}) or suspect_mark(times, len(shop.machines), wide=False):
        settings.append(["layout", "literal"])
    tables: dict[str, tuple[str, list[Any]]] = {
        "Jobs": (
            "job release due weight family",
            facts if any(row[1:] != [0, None, 1, None] for row in facts) else [],
        ),
        "Set-ups": (
            "machine from to time",
            [[m, a, b, gap] for m, a, row in setups for b, gap in row.items()],
        ),
        "Transport": (
            "from to time",
            [[a, b, gap] for a, row in shop.transport.items() for b, gap in row.items()],
        ),
        "Downtime": (
            "machine from to",
            [[machine, *span] for machine, spans in shop.downtime.items() for span in spans],
        ),
        "Settings": ("setting value", settings),
    }
    return {title: [[*header.split()], *rows] for title, (header, rows) in tables.items() if rows}


def _long_rows(instance: Instance) -> list[list[object]]:
    position = {machine: index for index, machine in enumerate(instance.machines)}
    used = {m for job in instance.jobs for times in job.operations.values() for m in times}
    # Unused machines, or an order of their own, are kept by listing all at the first operation.
    list_all = sorted(used, key=natural_order) != list(instance.machines)
    rows: list[list[object]] = [
        ["job", "route", "operation", "machine", "time", "after", "operation family"]
    ]
    for job in instance.jobs:
        on_routes = {name for route in job.routes for name in route.operations}
        unused = Route(tuple(n for n in job.operations if n not in on_routes), None, NO_ROUTE)
        for route in (*job.routes, unused):
            earlier = defaultdict(list)
            for before, following in route.precedence or ():
                earlier[following].append(before)
            for name in route.operations:
                mark = " -> " if any("," in before for before in earlier[name]) else ", "
                after = "" if route.precedence is None else mark.join(earlier[name]) or FREE
                times, family = job.operations[name], job.families.get(name)
                machines = position if list_all and len(rows) == 1 else times
                rows.extend(
                    [job.name, route.name, name, machine, times.get(machine, "/"), after, family]
                    for machine in sorted(machines, key=position.__getitem__)
                )
    kept = [column for column in range(7) if column < 5 or any(row[column] for row in rows[1:])]
    return [[row[column] for column in kept] for row in rows]
