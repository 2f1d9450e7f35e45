"""Sort a file's tables by what they hold: times, routes, or the plant's features."""

import re
from collections import defaultdict
from itertools import permutations

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.hints import hint, suggests
from mrfjsp_lib.io.files.sheets import SURE
from mrfjsp_lib.io.files.tables import PLANT_TITLES, Table, rate_header
from mrfjsp_lib.io.tables import content
from mrfjsp_lib.io.tables.downtime import span_columns
from mrfjsp_lib.io.tables.gaps import gap_columns
from mrfjsp_lib.io.tables.keys import find_keys, job_names
from mrfjsp_lib.io.tables.machines import find_layout
from mrfjsp_lib.io.tables.reading import SHOP_ROLES, Reading, option, refusal
from mrfjsp_lib.io.tables.records import Record, matrix_records, read_records
from mrfjsp_lib.io.tables.roles import Columns

Timed = list[tuple[Columns, list[Record]]]


def sort_tables(tables: list[Table], reading: Reading) -> dict[str, list[Table]]:
    """Return the tables under one of `PLANT_TITLES`, ``"schedule"``, or ``""`` for the others."""
    kinds = defaultdict(list)
    for table in tables:
        ignored = reading.named(table, "ignore")
        header = [name for n, name in enumerate(table.header.cells) if n not in ignored]
        hints = [hint(name) for name in header]
        kind = next((h for h in (hint(table.title), *hints) if h in PLANT_TITLES), "")
        has_shape = gap_columns if kind in ("setup", "transport") else span_columns
        usual = all(table.columns.get(role) not in (None, *ignored) for role in ("start", "end"))
        has_work = rate_header(header) == SURE or ("job" in hints and "operation" in hints)
        if kind and not has_work and table.rows and has_shape(table):
            kinds[kind].append(table)
        elif (usual and "job" in hints) or (
            {"start", "end", "machine", "job"} <= {*hints} and "time" not in hints
        ):
            kinds["schedule"].append(table)
        else:
            kinds[""].append(table)
    return kinds


def find_times(tables: list[Table], reading: Reading) -> tuple[Timed, list[Columns]]:
    """Return the tables of times with their records, and the tables of routes."""

    def rating(table: Table) -> int:
        named = sum(bool(reading.named(table, role)) for role in SHOP_ROLES)
        usual = rate_header(table.header.cells)
        hints = {hint(name) for name in table.header.cells} & {*SHOP_ROLES}
        aside = hint(table.title) in (*PLANT_TITLES, "other") and not named  # as "Costs"
        return (SURE if usual == SURE else len(hints) + named) - aside

    ranked = defaultdict(list)
    for table in tables:
        ranked[rating(table)].append(table)
    if SURE not in ranked and (matrices := _matrices(tables, reading)):
        return matrices, []
    if "job" not in reading.columns:
        ranked[0] = [table for table in ranked[0] if any(table.header.cells)]
    timed, routes = list[Columns](), list[Columns]()
    for _, own in sorted(ranked.items(), reverse=True):
        if timed and (routes or not any(_lists_routes(table) for table in own)):
            continue
        for table in sorted(own, key=lambda table: "route" in table.columns):
            if timed and rating(timed[0].table) > rating(table) and not _lists_routes(table):
                continue
            columns = Columns(table, reading)
            beside = any(not other.roles["route"] for other in timed)
            is_long = columns.roles["machine"] and columns.roles["time"]
            if is_long or not (beside and (columns.roles["route"] or _lists_routes(table))):
                find_layout(columns)
            if columns.layout:
                timed.append(columns)
            elif _lists_routes(table):
                columns.layout = "routes"
                routes.append(columns)
    if not timed:
        best = max(tables, key=rating)
        raise refusal(
            best,
            f"no {'times' if rating(best) else 'header row'} found: a table needs a job column, "
            "and 'machine' and 'time' columns or a column of times per machine; name them with "
            f"{option('job', 'HEADER')} {option('machine', 'HEADER')} {option('time', 'HEADER')}",
        )
    most = max(len(c.roles["machine"] + c.roles["time"]) for c in timed)
    for columns in [c for c in timed if most > 1 and "machine" not in reading.columns]:
        first, *others = columns.roles["machine"] + columns.roles["time"]
        if (
            columns.layout == "wide"
            and not others
            and not content.MACHINE.search(columns.header[first])
        ):
            timed.remove(columns)  # one more figure for each operation, beside the real times
            reading.warn(
                f"{columns.table.place(columns.table.header)}: the table is passed over; if "
                f"{columns.header[first]!r} is a machine, add the word 'machine' to its header"
            )
    timed.sort(key=lambda columns: tables.index(columns.table))
    for columns in timed:
        if not columns.table.rows and len(timed) == 1:
            place = columns.table.place(columns.table.header)
            raise InputError(f"{place}: there are no rows under the header")
        find_keys(columns, has_routes=bool(routes))
        if columns.layout == "wide" and "machine" not in reading.columns:
            _check_machines(columns)
    for columns in routes:
        for role in ("job", "route", "operation"):
            if not columns.roles[role]:
                columns.take(role, columns.free(role))
    routes = [c for c in routes if c.roles["route"] + c.roles["operation"] + c.roles["step"]]
    return [(columns, read_records(columns)) for columns in timed], routes


def _lists_routes(table: Table) -> bool:
    """Tell a table with a job's routes, if it has no times, from one with other facts."""
    header = table.header.cells
    hints = {hint(name): column for column, name in enumerate(header)} | table.columns
    if "job" not in hints:
        return False
    holder = next((hints[role] for role in ("operation", "step", "route") if role in hints), None)
    if "route" in hints and "route" in table.columns and holder != hints["route"]:
        return True
    cells = set(table.column(holder))
    return any(content.SEPARATED.search(cell) for cell in cells) or (
        holder is not None and holder == table.columns.get("route") and len(header) == 2
    )


def _matrices(tables: list[Table], reading: Reading) -> Timed:
    """Find a matrix of machines and one of times over the same jobs."""
    for first, second in permutations(tables[:20], 2):
        shapes = [(sum(map(bool, t.header.cells[1:])), t.column(0)) for t in (first, second)]
        if shapes[0] != shapes[1] or not first.rows or not shapes[0][0]:
            continue
        if any(rate_header(table.header.cells) > 2 for table in (first, second)):
            continue
        orders = [frozenset(row.cells[1:]) for row in first.rows]
        permuted = len(set(orders)) == 1 < len(orders) and len(orders[0]) >= shapes[0][0] > 1
        named = not content.has_times(first.column(1))
        titled = suggests(first.title, "machine") or hint(first.title) in ("step", "route")
        if suggests(first.title, "time") or not content.has_times(second.column(1)):
            continue
        if (titled or permuted or named) and hint(second.title) not in (*PLANT_TITLES, "other"):
            machines, times = Columns(first, reading), Columns(second, reading)
            for columns in (machines, times):
                columns.roles.clear()
            return [(times, matrix_records(machines, times)), (machines, [])]
    return []


def _check_machines(columns: Columns) -> None:
    """Refuse a wide reading in which a column is unlike a machine's."""
    table, machines = columns.table, columns.roles["machine"]
    names = {column: columns.header[column] for column in machines}
    gapless = [n for n in machines if not content.has_gaps(columns.cells(n))]
    odd = [n for n in gapless if not content.MACHINE.search(names[n])]
    texts = [n for n in columns.free() if not hint(columns.header[n]) and all(columns.cells(n))]
    texts = [n for n in texts if 1 < len(set(columns.cells(n))) < len(table.rows)]
    ids = [n for n in odd if len(table.rows) > 5 and _are_ids(columns.cells(n))]
    unnamed = not columns.roles["operation"] + columns.roles["step"] and not columns.reading.layout
    if (
        unnamed
        and odd == machines
        and not content.determines(job_names(columns), range(len(table.rows)))
    ):
        roles = " ".join(option(role, "HEADER") for role in ("operation", "machine", "time"))
        raise refusal(table, f"the headers are not known; name the columns with {roles}")
    if len(machines) == 1 and odd and texts:
        machine, time = texts[0], odd[0]
    elif len(machines) == len(odd) == 2 and len(ids) == 1:
        machine, time = ids[0], next(n for n in odd if n not in ids)
    else:
        numbered = [n for n in machines if content.names_machine(names[n])]
        series = len({re.sub(r"\d", "", names[n]) for n in numbered}) == 1
        alone = len(numbered) + len(odd) == len(machines) and (
            series or not {*numbered} & {*gapless}
        )
        if odd and numbered[1:] and alone and len(table.rows) > 3:
            keep = " ".join(option("machine", table.label(n)) for n in machines[:12])
            raise refusal(
                table,
                f"{names[odd[0]]!r} may be a machine that can run everything, or no machine; "
                f"set {option('ignore', table.label(odd[0]))}, or name all machines: {keep}",
            )
        return
    as_long = f"{option('machine', table.label(machine))} {option('time', table.label(time))}"
    as_wide = " ".join(option("machine", table.label(n)) for n in machines)
    raise refusal(
        table,
        f"{table.label(time)!r} may be a machine, or the time on the machine under "
        f"{table.label(machine)!r}; set {as_wide} or else {as_long}",
    )


def _are_ids(cells: list[str]) -> bool:
    """Tell numbers that count from 0 or 1 without a gap, each used more than once on average."""
    values = set(cells)
    first = int("0" not in values)
    return values == {str(first + n) for n in range(len(values))} and 2 * len(values) <= len(cells)
