"""Tell a wide table's machine columns from its extra ones."""

import re
import warnings

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.files.headers import header_role
from mrfjsp_lib.files.tables import Table

CANNOT_RUN = re.compile(r"[-‐‑‒–—―−－─/／\\×✗xX*无]*|n/?a|N/?A")
_NUMERIC = re.compile(r"(?i)[-+−]?([\d.,' ]+(e[-+]?\d+)?[^\W\d]{0,3}|inf(inity)?|nan)|[#=].*")
_MACHINE = re.compile(r"(?i)machine|[机機床]")
_MEASURE = re.compile(
    r"(?i)(?<![a-z])(size|qty|quantity|amount|count|pieces|pcs|demand|due|date|deadline|release|"
    r"priority|weight|cost|price|set-?up|total|sum|average|mean|id)s?(?![a-z])"
    r"|数量|件数|批量|批次|日期|交货|期限|优先|权重|重量|成本|单价|准备|合计|平均|编号"
)


def machine_columns(table: Table) -> dict[int, str]:
    """Find a wide table's machines: the columns of no known role that hold times.

    Under a heading such as "Processing time" that spans them, their names are in the next row.
    """
    header = table.header
    named = {table.columns.get(r) for r in ("job", "route", "operation", "step", "after")}
    if table.rows and not any(table.rows[0].get(column) for column in named):
        header = table.rows.pop(0)
    elif "time" in table.columns and len(header.cells) - header.cells.count("") <= len(named):
        raise InputError(f"{table.place(header)}: there is a time column but no machine column")
    machines: dict[int, str] = {}
    for column, name in enumerate(header.cells):
        role = header_role(name)
        if not name or column in named or (role and not _may_name_machine(name, role[0])):
            continue
        filled = [c for row in table.rows if not CANNOT_RUN.fullmatch(c := row.get(column))]
        if filled and not any(map(_NUMERIC.fullmatch, filled)):
            continue
        machines[column] = name
    for column in _extras(table, machines):
        warnings.warn(
            f"{table.sheet.place(header, column)}: the column {machines.pop(column)!r} is passed "
            "over; if it is a machine, add the word 'machine' to its header",
            stacklevel=2,
        )
    if len(set(machines.values())) < len(machines):
        names = list(machines.values())
        twice = next(name for index, name in enumerate(names) if name in names[:index])
        raise InputError(f"{table.place(header)}: machine {twice!r} has two columns")
    return machines


def _may_name_machine(name: str, role: str) -> bool:
    numbered = role in ("machine", "time") and re.search(r"[(（/].*\d", name)  # "Machine (2)"
    return bool(numbered) or name.casefold() == "finish"


def _extras(table: Table, names: dict[int, str]) -> list[int]:
    """Return the columns of numbers that are unlikely to be machines.

    Their header is not numbered, and either names a measure, as "Lot size" does, or stands over a
    value per job, repeated on each of its rows. If all columns are like that, they are machines.
    """
    jobs, job = [], ""
    for row in table.rows:
        jobs.append(job := table.cell(row, "job") or job)

    def is_extra(column: int, name: str) -> bool:
        if _MACHINE.search(name) or re.search(r"\d", name):
            return False
        if _MEASURE.search(name):
            return True
        cells = [row.get(column) for row in table.rows]
        repeated = len(set(zip(jobs, cells, strict=True))) == len(set(jobs)) <= len(jobs) / 2
        return repeated and len(jobs) >= 6 and not any(map(CANNOT_RUN.fullmatch, cells))

    extras = [column for column, name in names.items() if is_extra(column, name)]
    return extras if len(extras) < len(names) else []
