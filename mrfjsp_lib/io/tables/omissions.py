"""Warn of every column, table and sheet that could change the plan and is not used."""

import re
from collections.abc import Collection, Mapping
from itertools import takewhile

from mrfjsp_lib.io.files.headers import (
    JOB_FACTS,
    PLANT_TITLES,
    header_role,
    hint,
    names_machine,
    pieces_in,
    suggests,
    without,
    words,
)
from mrfjsp_lib.io.files.sheets import Sheet
from mrfjsp_lib.io.files.tables import Table, sheet_name
from mrfjsp_lib.io.questions import flags, option
from mrfjsp_lib.io.tables import content
from mrfjsp_lib.io.tables.downtime import span_columns
from mrfjsp_lib.io.tables.gaps import gap_columns
from mrfjsp_lib.io.tables.reading import Reading
from mrfjsp_lib.io.tables.roles.columns import Columns
from mrfjsp_lib.io.tables.roles.factors import time_columns
from mrfjsp_lib.io.tables.telling_words import tells_of_plant, told_in_words

# What the model cannot express, by the meaning or shade of a header.
INEXPRESSIBLE = {
    "longest wait": "longest waits",
    "workers": "workers",
    "tools": "shared tools",
    "pausing": "pausing an operation",
    "batches": "batches",
    "assemblies": "assemblies",
    "resting": "waits between operations",
}
# By the meaning of a header, the role that it may have, and when.
ROLE_IF = {
    "quantity": ("quantity", "if the times are per piece"),
    "setup": ("setup", "to add it to each operation's time"),
    "wait": ("setup", "if the machine is busy for that time too"),
    "speed": ("speed", "to divide the times by it"),
    "count": ("count", "if it counts like machines"),
    "priority": ("weight", "if a larger number means a more urgent job"),
    "weight": ("weight", "if it says how much a job's tardiness counts"),
    "due": ("due", "if it holds due dates, or times in the shop's unit"),
    "end": ("due", "if it holds due dates"),
    "release": ("release", "if it holds release dates, or times in the shop's unit"),
    "start": ("release", "if no job may start before it"),
    "step": ("step", "if it orders the operations"),
}
# The roles that a column may have, by layout. In a table of times it may have any.
_ROLES_IN: dict[str, tuple[str, ...]] = {
    "jobs": ("quantity", *JOB_FACTS),
    "routes": ("step", *JOB_FACTS),
    "machines": ("count", "speed", "setup"),
    "matrices": (),
}
_KEYS = ("job", "route", "operation")
_LABELS = ("remark", "family", "operation family")


def warn_of_all(
    sheets: list[Sheet],
    kinds: Mapping[str, list[Table]],
    read: list[Columns],
    machines: Collection[str],
    names: Collection[str],
    reading: Reading,
) -> None:
    """Go through all that was not used.

    Parameters
    ----------
    sheets, kinds
        All sheets, and their tables as `sort_tables` gives them.
    read
        The columns of the tables that were used, but for those of the plant.
    machines, names
        The machines that the times name, and these with their jobs, routes and operations.
    reading
        Where the warnings go.
    """
    _warn_of_teams(machines, reading)
    for columns in read:
        _warn_of_columns(columns, read, names)
    for kind in PLANT_TITLES:
        for table in kinds[kind]:
            _warn_of_plant_columns(table, kind, machines, reading)
    used = {columns.table for columns in read}
    for kind in ("", "schedule"):
        for table in kinds[kind]:
            if table not in used:
                _warn_of_table(table, kind, machines, reading)
    for sheet in sheets:
        if own := [table for tables in kinds.values() for table in tables if table.sheet is sheet]:
            _warn_of_top_rows(sheet, min(table.header.number for table in own), reading)
        elif not reading.sheet:
            _warn_of_sheet(sheet, reading)


def _warn_of_teams(machines: Collection[str], reading: Reading) -> None:
    """Warn of a machine such as "Saw + Mill", whose name joins those of others."""
    for name in sorted(machines):
        parts = re.split(r"\s*[+&]\s*| and ", name)
        if parts[1:] and all(part in machines for part in parts):
            reading.leave_out(
                f"that {name!r} needs several machines at once",
                f"{name!r} is planned as a machine of its own, as the model cannot express an "
                "operation on several machines at once",
            )


def _warn_of_columns(columns: Columns, read: list[Columns], names: Collection[str]) -> None:
    """Warn of each unused column with numbers, dates or telling words, or a rule that we lack."""
    table = columns.table
    has_quantity = any(own["quantity"] for own in read)
    is_per_piece = any(pieces_in(own.header[n]) for own in read for n in time_columns(own))
    for column in unused_columns(columns):
        label, cells = columns.label(column), columns.cells(column)
        header = table.header.get(column)
        rule = _inexpressible(header, cells)
        meaning = _meaning(columns, column)
        if is_per_piece and not has_quantity and _may_be_quantity(columns, column):
            meaning = "quantity"
        is_copy = any(cells == columns.cells(n) for n in columns.of(*columns.roles()))
        told = "" if is_copy else told_in_words(header, cells, names, columns.reading.time_unit)
        has_use = not told and not (meaning == "quantity" and has_quantity)
        warning = _warning(columns, column, meaning if has_use else "", rule, told)
        if rule or told or _could_matter(columns, column, meaning):
            what = f"the column {label!r}" + (f" ({rule})" if rule else "")
            columns.reading.leave_out(what, warning)
        elif _may_be_machine(columns, column) and column > columns["machine"][0]:
            columns.reading.warn(warning)


def _may_be_quantity(columns: Columns, column: int) -> bool:
    """Tell whole numbers under a vague header, such as "Lot" or "Total"."""
    name, cells = columns.table.header.get(column), columns.cells(column)
    is_vague = hint(name) in ("", "job") or without(name, "inclusive") in ("", "no")
    is_number = "".join(cells).isdecimal() and not content.is_counter(cells)
    return is_vague and is_number and column > min(columns["job"], default=0)


def _may_be_machine(columns: Columns, column: int) -> bool:
    if columns.layout != "wide" or not columns.table.header.get(column):
        return False
    cells = columns.cells(column)
    is_right_of_job = column > min(columns["job"])
    return is_right_of_job and content.has_numbers(cells) and not content.is_counter(cells)


def _warn_of_plant_columns(
    table: Table, kind: str, machines: Collection[str], reading: Reading
) -> None:
    """Warn of further columns in a table of the plant, such as the length of a shift's break."""
    if kind in ("setup", "transport"):
        found = gap_columns(table) or {}
        used = list(found.values() if "to" in found else range(len(table.header.cells)))
    else:
        spans = span_columns(table)
        pairs = spans["start"] + (spans["end"] or spans["length"])
        used = spans["machine"][:1] + spans["day"][:1]
        used += pairs if spans["start"] else spans["spans"]
    used += reading.named(table, "ignore")
    for column in (n for n in range(len(table.header.cells)) if n not in used):
        name, label, cells = table.header.get(column), table.label(column), table.column(column)
        is_label = column == 0 or hint(name) == "shifts" or _is_label(name, hint(name))
        is_telling = tells_of_plant(name, cells, kind, machines)
        if is_telling or (not is_label and content.has_figures(cells)):
            reading.leave_out(
                f"the column {label!r}",
                f"{table.sheet.place(table.header, column)}: the column {label!r} is passed over; "
                f"if it does not matter, set {option('ignore', label)} (columns=)",
            )


def unused_columns(columns: Columns) -> list[int]:
    """Return the columns without a role, those to the right of the last header too."""
    widest = max((len(row.cells) for row in columns.table.rows), default=0)
    beyond = [n for n in range(len(columns.header), widest) if any(columns.cells(n))]
    return columns.free() + [n for n in beyond if n not in columns["ignore"]]


def _meaning(columns: Columns, column: int) -> str:
    """Return what an unused column most likely means, by its header and else by its cells."""
    meaning = columns.hint(column)
    if columns.layout == "machines" and suggests(columns.label(column), "capacity"):
        return "count"
    if meaning in ("", "job") and any(map(content.is_date, set(columns.cells(column)))):
        return "release" if columns["due"] else "due"
    return meaning


def _warning(columns: Columns, column: int, meaning: str, rule: str, told: str) -> str:
    """Word the warning, with the options that would use a column of this ``meaning``."""
    label = columns.label(column)
    advice = [told] if told else []
    role, condition = ROLE_IF.get(meaning, ("", ""))
    if role == "quantity" and any(pieces_in(columns.header[n]) for n in columns.free()):
        role = ""  # the times that are read are not those per piece
    if role and not columns[role] and role in _ROLES_IN.get(columns.layout, [role]):
        advice.append(f"{condition}, set {option(role, label)}")
    if meaning == "transport":
        advice.append("times from machine to machine go into a table titled 'Transport'")
    if _may_be_machine(columns, column):
        advice.append(f"if it is a machine, set {option('extra-machine', label)}")
    advice.append(f"if it does not matter, set {option('ignore', label)} (columns=)")
    place = columns.table.sheet.place(columns.table.header, column)
    reason = f", as the model cannot express {rule}" if rule else ""
    return f"{place}: the column {label!r} is passed over{reason}; {'; '.join(advice)}"


def _inexpressible(header: str, cells: list[str]) -> str:
    """Name the rule that a column is about, if the model has no such rule."""
    if all(map(content.NOTHING.fullmatch, set(cells))) or suggests(header, "money"):
        return ""
    for meaning, rule in INEXPRESSIBLE.items():
        if suggests(header, meaning) and not names_machine(header):
            return rule
    return "assemblies" if hint(header) == "after" else ""  # one job waits for another


def _could_matter(columns: Columns, column: int, meaning: str) -> bool:
    """Tell numbers and dates that could change the plan from labels, costs and the like."""
    name, cells = columns.table.header.get(column), columns.cells(column)
    if columns.reading.declined(ROLE_IF.get(meaning, (meaning,))[0]):
        return False
    if meaning in ("quantity", "count", "speed") and {*cells} <= {"", "1"}:
        return False
    if meaning == "step":
        return content.has_figures(cells) and not columns["step"]
    if any(map(content.is_date, set(cells))):
        return meaning != "remark" or suggests(name, "date")
    if meaning == "job" and suggests(name, "several"):
        meaning = "quantity"  # as "Parts"
    if meaning == "remark" and suggests(name, "time") and columns.layout != "wide":
        meaning = "time"  # a "Total time" may be the one that counts
    numbers_the_rows = not meaning and (column == 0 or content.is_counter(cells))
    if numbers_the_rows or _is_label(name, meaning):
        return False
    return content.has_figures(cells) and content.has_mostly_times(c.strip("%") for c in cells)


def _is_label(header: str, meaning: str) -> bool:
    """Tell "Order", "Order no." and "Cost" from "Order volume" and "Priority class"."""
    if meaning in ("quantity", "priority"):
        return suggests(header, "money")
    last_word = words(header).rpartition(" ")[2]
    if meaning in _KEYS and (hint(last_word) in (*_KEYS, "remark") or header_role(header)):
        return True
    shades = ("identifier", "kind", "money", "extreme")
    return meaning in _LABELS or any(suggests(header, shade) for shade in shades)


def _warn_of_table(table: Table, kind: str, machines: Collection[str], reading: Reading) -> None:
    """Warn of a table that is not used, if it has numbers or dates or is about the plant."""
    cells = [cell for row in table.rows for cell in row.cells]
    rules = (_inexpressible(text, ["1"]) for text in (table.title, *table.header.cells))
    rule = next(filter(None, rules), "")
    header = table.header.cells
    advice = ": it is not understood as times, routes, orders or machines"
    if kind == "schedule":
        advice = "; it is a schedule, which --start-from and --freeze read from a file of its own"
    elif hint(table.title) in PLANT_TITLES:
        advice = ": its layout is not known"
    elif all(sum(name in machines for name in names) > 1 for names in (header, table.column(0))):
        advice = "; if it holds the times from machine to machine, put 'Transport' in its title"
    elif rule:
        advice = f", as the model cannot express {rule}"
    elif hint(table.title) == "remark" or not (
        content.has_figures(cells) or _groups(table, machines) or "job" in table.columns
    ):
        return
    name = repr(table.title) if table.title else "the table"
    what = f"the table {table.title!r}" if table.title else f"the table at {table.place()}"
    if sheet_name(table.sheet):
        advice += "; if it does not matter, name the other sheets with --sheet (sheet=)"
    reading.leave_out(
        what + (f" ({rule})" if rule else ""),
        f"{table.place()}: {name} is passed over{advice}",
    )


def _groups(table: Table, machines: Collection[str]) -> bool:
    """Tell a table that names a machine in several rows, as one of groups or skills does."""
    named = [cell for row in table.rows for cell in row.cells if cell in machines]
    return len(set(named)) < len(named)


def _warn_of_top_rows(sheet: Sheet, first_header: int, reading: Reading) -> None:
    """Warn of rows above the tables that state a figure of the plant, as "Set-up time, 5" does."""
    for row in takewhile(lambda row: row.number < first_header, sheet.rows):
        label, *values = filter(None, row.cells)
        is_rule = hint(label) in (*PLANT_TITLES, *INEXPRESSIBLE, "quantity", "speed", "due")
        if is_rule and len(values) == 1 and content.has_figures(values):
            reading.leave_out(
                f"the row {label!r}",
                f"{sheet.place(row)}: the row {label!r} is passed over; make it a column",
            )


def _warn_of_sheet(sheet: Sheet, reading: Reading) -> None:
    """Warn of a sheet with numbers or dates that is hidden, or has no table."""
    name = sheet_name(sheet)
    if (
        name
        and hint(name) != "remark"
        and content.has_figures(c for r in sheet.rows for c in r.cells)
    ):
        cause = "it is hidden" if sheet.hidden else "no table was found in it"
        advice = f"to read it, name it among the others, as {flags({'sheet': [name]})}"
        advice = advice if sheet.hidden else "a table needs a header and two columns"
        reading.leave_out(
            f"the sheet {name!r}", f"sheet {name!r} is passed over: {cause}; {advice}"
        )
