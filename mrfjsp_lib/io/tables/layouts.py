"""Sort a file's tables by what they hold: times, routes, lists, or the plant's features."""

from collections import defaultdict
from collections.abc import Collection
from itertools import permutations

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.headers import ASIDE, PLANT_TITLES, hint, names_machine, suggests, words
from mrfjsp_lib.io.files.sheets import SURE
from mrfjsp_lib.io.files.tables import Table, rate_header
from mrfjsp_lib.io.questions import option, with_roles
from mrfjsp_lib.io.tables import content
from mrfjsp_lib.io.tables.downtime import span_columns
from mrfjsp_lib.io.tables.gaps import gap_columns
from mrfjsp_lib.io.tables.reading import SHOP_ROLES, Reading, refusal
from mrfjsp_lib.io.tables.records import Timed, matrix_records, read_records
from mrfjsp_lib.io.tables.roles.columns import Columns, by_headers
from mrfjsp_lib.io.tables.roles.evidence import weigh_evidence
from mrfjsp_lib.io.tables.roles.facts import find_facts
from mrfjsp_lib.io.tables.roles.keys import find_keys, find_route_keys
from mrfjsp_lib.io.tables.roles.lists import job_list, machine_list, matrix_columns
from mrfjsp_lib.io.tables.roles.machines import find_layout, find_single_machine

MAX_MATRICES = 20  # tables among which two matrices are looked for, pair by pair
Kinds = dict[str, list[Table]]  # under one of `PLANT_TITLES`, "schedule", or "" for the others


def sort_tables(tables: list[Table], reading: Reading) -> Kinds:
    """Set apart the tables of set-ups, transport, downtime and shifts, and finished schedules."""
    kinds = defaultdict(list)
    for table in tables:
        kinds[_kind_of(table, reading)].append(table)
    return kinds


def _kind_of(table: Table, reading: Reading) -> str:
    ignored = reading.named(table, "ignore")
    header = ["" if n in ignored else name for n, name in enumerate(table.header.cells)]
    hints = [hint(name) for name in header]
    kind = next((meaning for meaning in (hint(table.title), *hints) if meaning in PLANT_TITLES), "")
    has_shape = gap_columns if kind in ("setup", "transport") else span_columns
    has_work = rate_header(header) == SURE or {"job", "operation"} <= {*hints}
    if kind and not has_work and table.rows and has_shape(table):
        return kind
    usual = [table.columns.get(role) for role in ("start", "end")]
    if "job" in hints and all(n not in (None, *ignored) and any(table.column(n)) for n in usual):
        return "schedule"
    return (
        "schedule" if {"start", "end", "machine", "job"} <= {*hints} and "time" not in hints else ""
    )


def find_times(kinds: Kinds, reading: Reading) -> tuple[Timed, list[Columns]]:
    """Return the tables of times with their records, and the tables of routes."""
    tables = kinds[""]
    has_sure_header = any(_rating(table, reading) == SURE for table in tables)
    if not has_sure_header and (matrices := _matrices(tables, reading)):
        return matrices, []
    timed, routes = _best_tables(tables, reading)
    has_machines = any(columns.of("machine", "time")[1:] for columns in timed)
    if kinds["schedule"] and not has_machines:
        raise _is_a_schedule(kinds["schedule"][0])
    if not timed:
        raise _no_times(tables or [table for own in kinds.values() for table in own], reading)
    if has_machines and "machine" not in reading.columns:
        timed = [columns for columns in timed if not _is_one_more_figure(columns)]
    timed.sort(key=lambda columns: tables.index(columns.table))
    for columns in timed:
        if not columns.table.rows and len(timed) == 1:
            raise InputError(f"{columns.table.place()}: there are no rows under the header")
        if columns["extra-machine"] and columns.layout not in ("wide", "ticks"):
            raise refusal(columns.table, "an extra-machine needs a table with a column per machine")
        find_facts(columns)
        find_keys(columns, has_routes=bool(routes))
        if columns.layout == "wide" and "machine" not in reading.columns:
            weigh_evidence(columns)
    for columns in routes:
        find_facts(columns)
        find_route_keys(columns)
    routes = [columns for columns in routes if columns.of("route", "operation", "step")]
    return [(columns, read_records(columns)) for columns in timed], routes


def find_lists(
    tables: list[Table], times: Columns, jobs: Collection[str], machines: Collection[str]
) -> list[Columns]:
    """Return those of some tables that list the jobs or machines of the ``times``, or orders."""
    reading = times.reading
    job_header = times.table.header.get(times.one("job"))
    found = (
        machine_list(table, machines, reading) or job_list(table, jobs, job_header, reading)
        for table in tables
        if hint(table.title) not in PLANT_TITLES
    )
    return [columns for columns in found if columns]


def _rating(table: Table, reading: Reading) -> int:
    """Rate how likely a table is to hold the times."""
    named = sum(bool(reading.named(table, role)) for role in SHOP_ROLES)
    hints = {hint(name) for name in table.header.cells} & {*SHOP_ROLES}
    is_aside = hint(table.title) in (*PLANT_TITLES, *ASIDE) and not named  # as "Costs"
    return (SURE if rate_header(table.header.cells) == SURE else len(hints) + named) - is_aside


def _best_tables(tables: list[Table], reading: Reading) -> tuple[list[Columns], list[Columns]]:
    """Return the tables of times with the best rating, and the tables of routes."""
    by_rating = defaultdict(list)
    for table in tables:
        if any(table.header.cells) or "job" in reading.columns:
            by_rating[_rating(table, reading)].append(table)
    timed, routes, others = list[Columns](), list[Columns](), list[Columns]()
    for _, equals in sorted(by_rating.items(), reverse=True):
        if timed and routes:
            break
        candidates = [table for table in equals if not timed or _lists_routes(table)]
        for table in sorted(candidates, key=lambda table: "route" in table.columns):
            columns = by_headers(table, reading)
            routes_are_wanted = any(not other["route"] for other in timed)
            is_routes = routes_are_wanted and (columns["route"] or _lists_routes(table))
            if not is_routes or (columns["machine"] and columns["time"]):
                find_layout(columns)
            (timed if columns.layout else routes if _lists_routes(table) else others).append(
                columns
            )
    for columns in () if timed else others[:1]:
        find_single_machine(columns)
        timed += [columns] if columns.layout else []
    return timed, routes


def _is_one_more_figure(columns: Columns) -> bool:
    """Tell a table with one number for each operation, beside the real times, from a wide one."""
    first, *others = columns.of("machine", "time")
    is_named = names_machine(columns.header[first]) or columns["extra-machine"]
    return columns.layout == "wide" and not others and not is_named


def _is_a_schedule(table: Table) -> InputError:
    hints = [hint(name) for name in table.header.cells]
    start = table.label(table.columns.get("start") or hints.index("start"))
    anew = [with_roles("to plan its machines and times anew", ignore=start)]
    return refusal(
        table,
        "is a schedule, with start and end columns, and not a shop; 'mrfjsp check' reads it "
        "beside its shop",
        *(anew if "time" in hints else ()),
    )


def _no_times(tables: list[Table], reading: Reading) -> InputError:
    best = max(tables, key=lambda table: _rating(table, reading))
    rates = [name for name in best.header.cells if "rate" in words(name).split()]
    if rates and "speed" not in reading.columns:
        answer = with_roles(f"if {rates[0]!r} counts pieces per unit of time", speed=rates[0])
        return refusal(best, "no times found", answer)
    return refusal(
        best,
        f"no {'times' if _rating(best, reading) > 0 else 'header row'} found: a table needs a job "
        "column, and 'machine' and 'time' columns or a column of times per machine. If it has "
        f"them, name them with {option('job', 'HEADER')} {option('machine', 'HEADER')} "
        f"{option('time', 'HEADER')}",
    )


def _lists_routes(table: Table) -> bool:
    """Tell a table with a job's routes, if it has no times, from one with other facts."""
    header = table.header.cells
    hints = {hint(name): column for column, name in enumerate(header)} | table.columns
    if "job" not in hints:
        return False
    holder = next((hints[role] for role in ("operation", "step", "route") if role in hints), None)
    if "route" in table.columns and (holder != hints["route"] or len(header) == 2):
        return True
    return any(map(content.SEPARATED.search, set(table.column(holder))))


def _matrices(tables: list[Table], reading: Reading) -> Timed:
    """Find a matrix of machines and one of times over the same jobs."""
    plain = [t for t in tables[:MAX_MATRICES] if t.rows and rate_header(t.header.cells) <= 2]
    for first, second in permutations(plain, 2):
        width = sum(map(bool, first.header.cells[1:]))
        if not width or width != sum(map(bool, second.header.cells[1:])):
            continue
        if first.column(0) != second.column(0) or not content.has_times(second.column(1)):
            continue
        if _holds_machines(first, width) and hint(second.title) not in (*PLANT_TITLES, *ASIDE):
            machines = matrix_columns(first, "machine", reading)
            times = matrix_columns(second, "time", reading)
            return [(times, matrix_records(machines, times)), (machines, [])]
    return []


def _holds_machines(matrix: Table, width: int) -> bool:
    if suggests(matrix.title, "time"):
        return False
    orders = [frozenset(row.cells[1:]) for row in matrix.rows]
    is_permuted = len(set(orders)) == 1 < len(orders) and len(orders[0]) >= width > 1
    is_titled = suggests(matrix.title, "machine") or hint(matrix.title) in ("step", "route")
    return is_titled or is_permuted or not content.has_times(matrix.column(1))
