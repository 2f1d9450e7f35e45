"""Turn a table of any layout into records: an operation, with machines and the cells of times."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.headers import hint, suggests
from mrfjsp_lib.io.files.sheets import Date, Row, is_error
from mrfjsp_lib.io.questions import Answer
from mrfjsp_lib.io.tables import content
from mrfjsp_lib.io.tables.cells import ARROW, Option, RowOptions, between_pairs, unpacked
from mrfjsp_lib.io.tables.reading import refusal
from mrfjsp_lib.io.tables.roles.columns import Columns


class Record(NamedTuple):
    """What a row says about one operation or, in a list of jobs, about one job."""

    row: Row
    job: str
    route: str
    operation: str
    step: str
    options: list[Option]


Timed = list[tuple[Columns, list[Record]]]  # tables, each with its records


def keyed_rows(columns: Columns, roles: tuple[str, ...]) -> Iterator[tuple[Row, list[str]]]:
    """Yield rows with their cells for ``roles``. Blank leading cells repeat those above."""
    names_machines = columns.layout in ("long", "pairs")
    for role in (*roles, "step", "after", *(["machine"] if names_machines else [])):
        for column in columns[role]:
            _refuse_faults(columns, column, role)
    cells = [columns.cells(columns.one(role)) for role in roles]
    if columns["job"][1:]:
        cells[0] = columns.job_names()
    above = [""] * len(roles)
    for row, *keys in zip(columns.table.rows, *cells, strict=True):
        columns.table.check_width(row)
        for level, key in enumerate(keys):
            if not key and keys[:level] == above[:level]:
                keys[level] = above[level]
        if keys[1:] and keys[1].isdecimal():  # a route number typed with a Chinese input method
            keys[1] = unicodedata.normalize("NFKC", keys[1])
        above = keys
        yield row, keys


def _refuse_faults(columns: Columns, column: int, role: str) -> None:
    cells = columns.cells(column)
    has_dates = role != "machine" and Date in set(map(type, cells))
    if has_dates or any(map(is_error, set(cells))):
        at, cell = next((n, c) for n, c in enumerate(cells) if is_error(c) or isinstance(c, Date))
        cause = f"is {cell}" if is_error(cell) else "was stored as a date; format it as text"
        place = columns.table.sheet.place(columns.table.rows[at], column)
        raise InputError(f"{place}: the {role} {cause}")


def read_records(columns: Columns) -> list[Record]:
    """Return the records of a table of times."""
    named_by = "operation" if columns["operation"] else "step"
    name_column, step_column = columns.one(named_by), columns.one("step")
    is_joint = columns["job"] == columns[named_by]
    labels = content.split_labels(columns.cells(name_column)) if is_joint else {}
    has_time_column = bool(columns["time"])
    options_of = RowOptions(columns)
    records: list[Record] = []
    for row, (job, route, operation) in keyed_rows(columns, ("job", "route", named_by)):
        options, step = options_of(row), row.get(step_column)
        if not row.get(name_column):
            is_lone = name_column is not None and sum(map(bool, row.cells)) == 1
            if not options and (has_time_column or is_lone):
                _pass_over(columns, row)
                continue
            if step and not (operation and records and records[-1].step == step):
                operation = step  # a new step without a name is no part of the operation above
        if job in labels:
            job, operation = labels[job]
            step = step and operation
        if not job or not (operation or name_column is None):
            role = named_by if job else "job"
            place = columns.table.sheet.place(row, columns.one(role))
            raise InputError(f"{place}: the {role} is missing")
        records.append(Record(row, job, route, operation, step, options))
    return _numbered(columns, records) if name_column is None else records


def _pass_over(columns: Columns, row: Row) -> None:
    """Skip a row without operation, machine or time, and warn if it has a date."""
    if any(map(content.is_date, row.cells)):
        place = columns.table.place(row)
        columns.reading.leave_out(
            f"the date at {place}",
            f"{place}: the row has a date but no operation, and is passed over; a list of days off "
            "needs the title 'Holidays' above it",
        )


def _numbered(columns: Columns, records: list[Record]) -> list[Record]:
    """Make operations where no column names them: one for each row, or for each machine."""
    layout, reading = columns.layout, columns.reading
    by_route: dict[tuple[str, str], list[Record]] = {}
    for record in _with_times(columns, records):
        by_route.setdefault((record.job, record.route), []).append(record)
    one_row = all(len(own) == 1 for own in by_route.values())
    cells = {cell for n in columns["machine"] for cell in columns.cells(n)}
    has_arrows = layout == "packed" and any(map(ARROW.search, cells))
    if reading.layout in ("flow", "choice"):
        is_flow = reading.layout == "flow"
    else:
        is_flow = one_row or layout in ("long", "single") or has_arrows
        if is_flow and not has_arrows and _may_be_choice(columns, list(by_route.values())):
            raise refusal(
                columns.table,
                "no column names the operations",
                Answer("if each job visits its machines in the order given", {"layout": "flow"}),
                Answer("if each job needs just one of its machines", {"layout": "choice"}),
            )
    if is_flow or not one_row:
        reading.remark("operations are numbered in the order given")
    rows_are_choices = layout == "long" and not is_flow
    numbered = []
    for (job, route), own in by_route.items():
        rows_are_routes = has_arrows and len(own) > 1
        count = Counter[str]()
        for number, record in enumerate(own, 1):
            way = f"{route} {number}".strip() if rows_are_routes else route
            for options in _steps(columns, record, one_row) if is_flow else [record.options]:
                count[way] = 1 if rows_are_choices else count[way] + 1
                numbered.append(Record(record.row, job, way, f"O{count[way]}", "", options))
    return numbered


def _with_times(columns: Columns, records: list[Record]) -> list[Record]:
    """Leave out the jobs whose only row has no times, as a bought part in a list of parts."""
    rows = Counter(record.job for record in records)
    idle = {
        record.job: record for record in records if not record.options and rows[record.job] == 1
    }
    if not idle or len(idle) == len(records):
        return records
    columns.reading.leave_out_jobs(idle, columns.table.place(next(iter(idle.values())).row))
    return [record for record in records if record.job not in idle]


def _may_be_choice(columns: Columns, jobs: list[list[Record]]) -> bool:
    """Tell whether each job's machines may be those to choose from, not those to visit."""
    visits = [[option[0] for record in own for option in record.options] for own in jobs]
    if all(len(own) < 2 for own in visits) or any(len(set(own)) < len(own) for own in visits):
        return False
    if columns.layout in ("wide", "ticks"):
        return True
    tops = (columns.table.header, columns.table.units)
    headers = [row.get(n) for n in columns["machine"] for row in tops]
    if any(suggests(name, role) for name in headers for role in ("step", "route", "operation")):
        return False
    if columns.layout == "long" and all(len(own) == 1 for own in jobs):  # lists in cells
        return not all(re.search("[->→]", cell) for cell in columns.cells(columns.one("machine")))
    return _have_one_order(visits)


def _have_one_order(visits: list[list[str]]) -> bool:
    order = TopologicalSorter[str]()
    for first, second in {pair for own in visits for pair in pairwise(own)}:
        order.add(second, first)
    try:
        order.prepare()
    except CycleError:
        return False
    return True


def _steps(columns: Columns, record: Record, one_row: bool) -> list[list[Option]]:
    """Part a row's machines into operations, leaving out those that the job skips."""
    if columns.layout == "packed":
        steps = []
        for column in columns["machine"]:
            cell = record.row.get(column)
            has_arrows = columns["machine"][1:] or ARROW.search(cell)
            parts = ARROW.split(cell) if has_arrows else between_pairs(cell)
            steps += [unpacked(part, column) for part in parts]
    elif columns.layout == "pairs" or (columns.layout == "long" and not one_row):
        steps = [[option for option in record.options if option[2] == n] for n in columns["time"]]
    else:
        steps = [[option] for option in record.options]
    return [step for step in steps if step] or [[]]


def matrix_records(machines: Columns, times: Columns) -> list[Record]:
    """Read a job-by-operation matrix of machines with its matrix of times."""
    steps, time_columns = machines["machine"], times["time"]
    column_of = _columns_by_machine(machines, times)
    records = []
    for order, row in zip(machines.table.rows, times.table.rows, strict=True):
        for index, step in enumerate(steps):
            machine = order.get(step)
            column = column_of.get(machine) if column_of else time_columns[index]
            if content.CANNOT_RUN.fullmatch(machine) and not row.get(column).strip("0-"):
                continue
            if not machine or not row.get(0) or column is None or is_error(machine):
                place = machines.table.sheet.place(order, step)
                raise InputError(f"{place}: the job or machine is missing or unknown ({machine!r})")
            options = [(machine, row.get(column), column)]
            records.append(Record(row, row.get(0), "", f"O{index + 1}", "", options))
    return records


def _columns_by_machine(machines: Columns, times: Columns) -> dict[str, int]:
    """Return each machine's column in a matrix of times; nothing if its columns are operations."""
    labels = [times.header[n] for n in times["time"]]
    used = {cell for n in machines["machine"] for cell in machines.cells(n) if cell}
    if used <= {*labels} and not all(label.isdecimal() for label in labels):
        return dict(zip(labels, times["time"], strict=True))
    like_machines = all(hint(label) == "machine" or label[:1] in "Mm" for label in labels)
    if like_machines and labels != [machines.header[n] for n in machines["machine"]]:
        return {str(number): n for number, n in enumerate(times["time"], int("0" not in used))}
    return {}


def job_records(columns: Columns) -> list[Record]:
    """Return a record for each row of a table of jobs or routes. Each order has its own name."""
    names, seen = columns.job_names(), Counter[str]()
    records = []
    for row, name in zip(columns.table.rows, names, strict=True):
        seen[name] += 1
        is_further_order = seen[name] > 1 and columns["product"]
        records.append(
            Record(row, f"{name} ({seen[name]})" if is_further_order else name, "", "", "", [])
        )
    return records
