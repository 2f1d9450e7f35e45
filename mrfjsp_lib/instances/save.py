"""Write an instance as JSON or as a table."""

from collections import defaultdict

from mrfjsp_lib.files.sheet_writer import SHEET_SUFFIXES, write_sheets
from mrfjsp_lib.files.writing import PathLike, check_output, write_text
from mrfjsp_lib.instances.formats.json_format import write_json
from mrfjsp_lib.instances.formats.table_format import FREE, NO_ROUTE, natural_order
from mrfjsp_lib.instances.model import Instance, Route


def save_instance(instance: Instance, path: PathLike) -> None:
    """Write a ``.json``, ``.csv``, ``.tsv`` or ``.xlsx`` file that `load` reads back."""
    target = check_output(path, (".json", *SHEET_SUFFIXES))
    if target.suffix.lower() == ".json":
        write_text(target, write_json(instance))
    else:
        write_sheets(target, {"Shop": _long_rows(instance)})


def _long_rows(instance: Instance) -> list[list[object]]:
    position = {machine: index for index, machine in enumerate(instance.machines)}
    used = {m for job in instance.jobs for times in job.operations.values() for m in times}
    # Unused machines, or an order of their own, are kept by listing all at the first operation.
    list_all = sorted(used, key=natural_order) != list(instance.machines)
    rows: list[list[object]] = [["job", "route", "operation", "machine", "time", "after"]]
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
                times = job.operations[name]
                machines = position if list_all and len(rows) == 1 else times
                rows.extend(
                    [job.name, route.name, name, machine, times.get(machine, "/"), after]
                    for machine in sorted(machines, key=position.__getitem__)
                )
    return rows if any(row[-1] for row in rows[1:]) else [row[:-1] for row in rows]
