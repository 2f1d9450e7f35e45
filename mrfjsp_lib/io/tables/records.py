"""Turn a table of any layout into records: an operation, with machines and the cells of times."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.hints import hint, suggests
from mrfjsp_lib.io.files.sheets import Date, Row, is_error
from mrfjsp_lib.io.tables import content
from mrfjsp_lib.io.tables.cells import ARROW, Option, RowOptions, between_pairs, unpacked
from mrfjsp_lib.io.tables.keys import split_labels
from mrfjsp_lib.io.tables.reading import option, refusal
from mrfjsp_lib.io.tables.roles import Columns

LAYOUTS = {
    "long": "a row per operation and machine",
    "wide": "a column of times per machine",
    "ticks": "a column of ticks per machine, and one time",
    "pairs": "pairs of machine and time columns",
    "packed": "machine and time in one cell",
    "matrices": "a matrix of machines and one of times",
    "routes": "routes",
    "jobs": "facts about jobs",
}


class Record(NamedTuple):
    """What a row says about one operation."""

    row: Row
    job: str
    route: str
    operation: str
    step: str
    options: list[Option]


def keyed_rows(columns: Columns, roles: tuple[str, ...]) -> Iterator[tuple[Row, list[str]]]:
    """Yield rows with their cells for ``roles``. Blank leading cells repeat those above."""
    table, above = columns.table, [""] * len(roles)
    for role in (*roles, "step", "after", *(["machine"] * (columns.layout in ("long", "pairs")))):
        for column in columns.roles[role]:
            _refuse_faults(columns, column, role)
    cells = [columns.cells(columns.one(role)) for role in roles]
    if columns.roles["job"][1:]:
        parts = [content.filled_down(columns.cells(n)) for n in columns.roles["job"]]
        cells[0] = [" ".join(names) for names in zip(*parts, strict=True)]
    for row, *keys in zip(table.rows, *cells, strict=True):
        if table.sheet.delimiter and any(row.cells[len(columns.header) :]):
            raise InputError(
                f"{table.place(row)}: more cells than the header; is a comma unquoted?"
            )
        for level, key in enumerate(keys):
            if not key and keys[:level] == above[:level]:
                keys[level] = above[level]
        if keys[1:] and keys[1].isdecimal():  # a route number typed with a Chinese input method
            keys[1] = unicodedata.normalize("NFKC", keys[1])
        above = keys
        yield row, keys


def _refuse_faults(columns: Columns, column: int, role: str) -> None:
    cells = columns.cells(column)
    dates = role != "machine" and Date in set(map(type, cells))
    if dates or any(map(is_error, set(cells))):
        at, cell = next((n, c) for n, c in enumerate(cells) if is_error(c) or isinstance(c, Date))
        cause = f"is {cell}" if is_error(cell) else "was stored as a date; format it as text"
        place = columns.table.sheet.place(columns.table.rows[at], column)
        raise InputError(f"{place}: the {role} {cause}")


def read_records(columns: Columns) -> list[Record]:
    """Return the records of a table of times."""
    roles, table = columns.roles, columns.table
    named = "operation" if roles["operation"] else "step"
    labels = split_labels(columns.cells(columns.one("job"))) if roles["job"] == roles[named] else {}
    options_of, step_column, records = RowOptions(columns), columns.one("step"), []
    for row, (job, route, operation) in keyed_rows(columns, ("job", "route", named)):
        options, step = options_of(row), row.get(step_column)
        may_head = roles["time"] or (roles[named] and sum(map(bool, row.cells)) == 1)
        if may_head and not options and not row.get(columns.one(named)):
            continue  # a heading for the rows below, or a remark
        if job in labels:
            job, operation = labels[job]
            step = step and operation
        for role, value in (("job", job), (named, operation or not roles[named])):
            if not value:
                place = table.sheet.place(row, columns.one(role))
                raise InputError(f"{place}: the {role} is missing")
        records.append(Record(row, job, route, operation, step, options))
    return records if roles[named] else _numbered(columns, records)


def _numbered(columns: Columns, records: list[Record]) -> list[Record]:
    """Make operations where no column names them: one for each row, or for each machine."""
    layout, reading = columns.layout, columns.reading
    by_job: dict[tuple[str, str], list[Record]] = {}
    for record in records:
        by_job.setdefault((record.job, record.route), []).append(record)
    one_row = len(by_job) == len(records)
    cells = {cell for n in columns.roles["machine"] for cell in columns.cells(n)}
    arrows = layout == "packed" and any(map(ARROW.search, cells))
    if reading.layout in ("flow", "choice"):
        flow = reading.layout == "flow"
    else:
        flow = one_row or layout == "long" or arrows
        if flow and not arrows and _may_be_choice(columns, list(by_job.values())):
            raise refusal(
                columns.table,
                "no column names the operations. If each job visits its machines in the order "
                "given, set --layout flow; if it needs just one of them, --layout choice (layout=)"
                f"; or else {option('operation', 'HEADER')}",
            )
    if flow or not one_row:
        reading.remark("operations are numbered in the order given")
    numbered = []
    for (job, route), own in by_job.items():
        as_routes = arrows and bool(own[1:])  # each row is a whole route
        count = Counter[str]()
        for number, record in enumerate(own, 1):
            way = f"{route} {number}".strip() if as_routes else route
            for options in _steps(columns, record, one_row) if flow else [record.options]:
                count[way] += flow or layout != "long" or not count[way]
                numbered.append(Record(record.row, job, way, f"O{count[way]}", "", options))
    return numbered


def _may_be_choice(columns: Columns, jobs: list[list[Record]]) -> bool:
    """Tell whether each job's machines may be those to choose from, not those to visit."""
    tops = (columns.table.header, columns.table.units)
    headers = [row.get(n) for n in columns.roles["machine"] for row in tops]
    hints = {
        role for name in headers for role in ("step", "route", "operation") if suggests(name, role)
    }
    visits = [[option[0] for record in own for option in record.options] for own in jobs]
    if all(len(own) < 2 for own in visits) or any(len(set(own)) < len(own) for own in visits):
        return False
    if columns.layout in ("wide", "ticks"):
        return True
    order = TopologicalSorter[str]()
    for first, second in {pair for own in visits for pair in pairwise(own)}:
        order.add(second, first)
    try:
        order.prepare()
    except CycleError:
        same_order = False
    else:
        same_order = True
    listed = columns.layout == "long" and all(len(own) == 1 for own in jobs)
    chained = all(re.search("[->→]", cell) for cell in columns.cells(columns.one("machine")))
    return not hints and not (listed and chained) and (listed or same_order)


def _steps(columns: Columns, record: Record, one_row: bool) -> list[list[Option]]:
    """Part a row's machines into operations, leaving out those that the job skips."""
    if columns.layout == "packed":
        steps = []
        for column in columns.roles["machine"]:
            cell = record.row.get(column)
            if columns.roles["machine"][1:] or ARROW.search(cell):
                steps += [unpacked(part, column) for part in ARROW.split(cell)]
            else:
                steps += [unpacked(p, column) for p in between_pairs(cell)]
    elif columns.layout == "pairs" or (columns.layout == "long" and not one_row):
        steps = [[o for o in record.options if o[2] == n] for n in columns.roles["time"]]
    else:
        steps = [[option] for option in record.options]
    return [step for step in steps if step] or [[]]


def matrix_records(machines: Columns, times: Columns) -> list[Record]:
    """Read a job-by-operation matrix of machines with its matrix of times."""
    steps = [n for n in machines.free() if n]
    time_columns = [n for n in times.free() if n]
    labels = [times.header[n] for n in time_columns]
    by_machine = all(hint(label) == "machine" or label[:1] in "Mm" for label in labels)
    used = {cell for n in steps for cell in machines.cells(n) if cell}
    if not (by_machine := by_machine and labels != [machines.header[n] for n in steps]):
        by_machine = used <= {*labels} and not all(label.isdecimal() for label in labels)
    column_of = dict(zip(labels, time_columns, strict=True))
    if by_machine and not used <= {*labels}:
        first = int("0" not in used)
        column_of = {str(number): n for number, n in enumerate(time_columns, first)}
    machines.roles["job"], machines.roles["machine"] = [0], steps
    times.roles["job"], times.roles["time"] = [0], time_columns
    machines.layout = times.layout = "matrices"
    records = []
    for order, row in zip(machines.table.rows, times.table.rows, strict=True):
        for index, step in enumerate(steps):
            machine = order.get(step)
            column = column_of.get(machine) if by_machine else time_columns[index]
            if content.CANNOT_RUN.fullmatch(machine) and not row.get(column).strip("0-"):
                continue
            if not machine or not row.get(0) or column is None or is_error(machine):
                place = machines.table.sheet.place(order, step)
                raise InputError(f"{place}: the job or machine is missing or unknown ({machine!r})")
            options = [(machine, row.get(column), column)]
            records.append(Record(row, row.get(0), "", f"O{index + 1}", "", options))
    return records
