"""Release and due dates, weights and families, from whichever tables have such columns."""

from collections import defaultdict
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.headers import JOB_FACTS
from mrfjsp_lib.io.files.sheets import Row, is_error
from mrfjsp_lib.io.tables import content
from mrfjsp_lib.io.tables.jobs import natural_order
from mrfjsp_lib.io.tables.moments import Moments
from mrfjsp_lib.io.tables.reading import listed
from mrfjsp_lib.io.tables.records import Record, Timed
from mrfjsp_lib.io.tables.roles.columns import Columns
from mrfjsp_lib.io.tables.sums import numbers_in
from mrfjsp_lib.model.calendar import Calendar

Facts = dict[str, dict[str, Any]]  # per job or product, arguments of `Job`
Faults = dict[str, InputError]  # by place, the cells that are not used


def read_facts(tables: Timed, calendar: Calendar | None) -> Facts:
    """Read all columns of facts. A cell that cannot be read is passed over, unless it is named."""
    facts: Facts = defaultdict(dict)
    for columns, records in tables:
        for role in JOB_FACTS:
            if (column := columns.one(role)) is None:
                continue
            faults: Faults = {}
            if "family" in role:
                found = _families(columns, role, records, faults)
            else:
                found = _numbers(columns, role, records, calendar, faults)
            for job, own in found.items():
                if any(facts[job].setdefault(key, value) != value for key, value in own.items()):
                    place = columns.table.sheet.place(columns.table.header, column)
                    cause = f"{place}: an earlier table has another {role} for {job!r}"
                    faults[f"job {job!r}"] = InputError(cause)
            _tell(columns, role, faults, is_used=bool(found))
    return facts


def _tell(columns: Columns, role: str, faults: Faults, is_used: bool) -> None:
    reading, label = columns.reading, columns.label(columns[role][0])
    if is_used:
        reading.remark(f"{role} = {label!r}")
    if not faults:
        return
    first, *others = faults.values()
    if role in reading.columns or reading.layout == "literal":
        raise first
    if not is_used:
        reading.leave_out(f"the column {label!r}", f"the column {label!r} is passed over: {first}")
        return
    cells = f"{len(faults)} cells" if others else "a cell"
    more = f"; likewise {listed(list(faults)[1:], 5)}" if others else ""
    reading.leave_out(
        f"{cells} of the column {label!r}",
        f"the column {label!r} is used, with {cells} passed over: {first}{more}",
    )


def _numbers(
    columns: Columns, role: str, records: list[Record], calendar: Calendar | None, faults: Faults
) -> Facts:
    """Return each job's release, due time or weight."""
    column = columns[role][0]
    read: Callable[[str, Row, int], Decimal]
    if role == "weight":
        read = partial(numbers_in(columns, role).number, kind=role)
    else:
        moments = Moments(columns.table, [column], columns.reading, calendar)
        read = partial(moments, end=role == "due", up=role == "release")
    first_operations: dict[tuple[str, str], Record] = {}
    values: dict[str, dict[Decimal, Record]] = defaultdict(dict)
    seen = set()
    for record in records:
        first = first_operations.setdefault((record.job, record.route), record)
        if role == "release" and natural_order(record.step) < natural_order(first.step):
            first_operations[record.job, record.route] = record
        cell = record.row.get(column)
        if content.CANNOT_RUN.fullmatch(cell) or (record.job, cell) in seen:
            continue
        seen.add((record.job, cell))
        try:
            values[record.job].setdefault(read(cell, record.row, column), record)
        except InputError as error:
            faults[columns.table.sheet.place(record.row, column)] = error
    found: Facts = {}
    for job, own in values.items():
        if not own:
            continue
        value = min(own) if role == "release" else max(own)
        found[job] = {role: value}
        record = own[value]
        if role == "release" and record.operation:
            is_later = not first_operations[job, record.route].row.get(column)
            if max(own) and (len(own) > 1 or is_later):
                _leave_out_release(columns, own[max(own)], value)
            continue
        for other in sorted(own.keys() - {value}):
            place = columns.table.sheet.place(own[other].row, column)
            faults[place] = InputError(
                f"{place}: the {role} of {job!r} is {value:f} in another row"
            )
    return found


def _leave_out_release(columns: Columns, record: Record, release: Decimal) -> None:
    if "releases of single operations" not in columns.reading.left_out:
        column = columns["release"][0]
        place = columns.table.sheet.place(record.row, column)
        columns.reading.leave_out(
            "releases of single operations",
            f"{place}: the column {columns.label(column)!r} "
            f"has a release for one operation, {record.operation!r}, which the model cannot "
            f"express. A whole job waits for the earliest of its releases, {record.job!r} until "
            f"{release:f}; to use none, set --column release=none (columns=)",
        )


def _families(columns: Columns, role: str, records: list[Record], faults: Faults) -> Facts:
    """Return each job's family or, if its rows have several, that of each operation."""
    column = columns[role][0]
    if role == "operation family" and records and not records[0].operation:
        faults["its header"] = InputError(f"{columns.table.place()}: it has no operations")
        return {}
    by_job: dict[str, dict[str, str]] = defaultdict(dict)
    for record in records:
        if not (cell := record.row.get(column)):
            continue
        if is_error(cell) or by_job[record.job].setdefault(record.operation, str(cell)) != cell:
            place = columns.table.sheet.place(record.row, column)
            faults[place] = InputError(f"{place}: the family {cell!r} is an error, or a second one")
    found: Facts = {}
    for job, own in by_job.items():
        is_whole = role == "family" and len(set(own.values())) == 1
        found[job] = {"family": min(own.values())} if is_whole else {"families": own}
    return found
