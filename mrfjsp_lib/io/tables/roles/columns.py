"""A table's columns with their roles, beginning with those that need no look at the cells."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cache

from mrfjsp_lib.io.files.headers import header_role, hint, suggests, without
from mrfjsp_lib.io.files.sheets import Row
from mrfjsp_lib.io.files.tables import Table
from mrfjsp_lib.io.questions import with_roles
from mrfjsp_lib.io.tables import content
from mrfjsp_lib.io.tables.reading import ROLES, Reading, refusal

KEYS = ("job", "route", "operation", "step", "after")
LAYOUTS = {
    "long": "a row per operation and machine",
    "wide": "a column of times per machine",
    "ticks": "a column of ticks per machine, and one time",
    "pairs": "pairs of machine and time columns",
    "packed": "machine and time in one cell",
    "matrices": "a matrix of machines and one of times",
    "single": "times on a single machine",
    "routes": "routes",
    "jobs": "facts about jobs",
    "machines": "facts about machines",
}
MAX_CANDIDATES = 4  # columns that a question offers for one role
_TOTAL = re.compile("(?i)(grand |sub)?totals?:?|sum|average|合计|总计|小计|平均")


class Columns:
    """The roles of a table's columns: ``columns["job"]`` lists those that name the job.

    Attributes
    ----------
    table, reading
        The table, without totals and footnotes, and the options.
    header
        The headers, of which there may have been two rows.
    cells
        Returns a column's cells.
    layout
        One of `LAYOUTS`, once it is known.
    """

    def __init__(self, table: Table, reading: Reading) -> None:
        _drop_totals(table, keep_totals=reading.layout == "literal")
        _join_header(table)
        self.table = table
        self.reading = reading
        self.header = table.header.cells
        self.cells = cache(table.column)
        self.layout = ""
        self._roles = {role: reading.named(table, role) for role in ROLES}
        self._roles["machine"] += self._roles.pop("machines")

    def __getitem__(self, role: str) -> list[int]:
        """Return the columns of a role."""
        return list(self._roles.get(role, ()))

    def roles(self) -> list[str]:
        """Return the roles that some column has."""
        return [role for role, own in self._roles.items() if own]

    def of(self, *roles: str) -> list[int]:
        """Return the columns of several roles."""
        return [column for role in roles for column in self[role]]

    def one(self, *roles: str) -> int | None:
        """Return the first column of the first role that has one."""
        return next(iter(self.of(*roles)), None)

    def label(self, column: int) -> str:
        """Name a column as an option would."""
        return self.table.label(column)

    def hint(self, column: int) -> str:
        """Return the meaning that a column's header suggests."""
        return hint(self.table.header.get(column))

    def filled_down(self, column: int | None) -> list[str]:
        """Return a column's cells, with each blank one as the one above."""
        return content.filled_down(self.cells(column))

    def job_names(self) -> list[str]:
        """Return each row's job; several columns may name it together."""
        parts = [self.filled_down(column) for column in self["job"]] or [self.cells(None)]
        return parts[0] if len(parts) == 1 else list(map(" ".join, zip(*parts, strict=True)))

    def free(self, hinted: str | None = None) -> list[int]:
        """Return the columns that have a header or cells but no role, or those that hint at one."""
        taken = set(self.of(*self._roles))
        left = (n for n, name in enumerate(self.header) if name or any(self.cells(n)))
        return [n for n in left if n not in taken and hinted in (None, self.hint(n))]

    def lacks(self, role: str) -> bool:
        """Tell whether a role is still to be found; the user may have said that it has none."""
        return not self[role] and not self.reading.declined(role)

    def give(self, role: str, columns: Iterable[int]) -> None:
        """Make these the columns of a role."""
        self._roles[role] = list(columns)

    def add(self, role: str, column: int) -> None:
        """Give a role to one more column."""
        self.give(role, [*self[role], column])

    def keep_only(self, *roles: str) -> None:
        """Take back the roles that mean nothing in this kind of table."""
        self._roles = {role: self[role] for role in (*roles, "ignore")}

    def choose(self, role: str, candidates: list[int]) -> None:
        """Give a role to the one candidate, or the first of several that say the same; else ask."""
        for other in candidates[1:]:
            first, second = self.cells(candidates[0]), self.cells(other)
            same = content.determines(first, second) and content.determines(second, first)
            if not same or role == "time" or (role == "quantity" and first != second):
                raise self.which(role, candidates, f"several columns may hold the {role}")
        for column in candidates[:1]:
            self.add(role, column)
            if role != "quantity":  # the sum tells of that
                self.reading.remark(f"{role} = {self.label(column)!r}")

    def which(self, role: str, candidates: list[int], cause: str) -> Exception:
        """Make the question which of some columns has a role."""
        labels = [self.label(column) for column in candidates[:MAX_CANDIDATES]]
        answers = (with_roles(f"if {label!r} is the {role}", **{role: label}) for label in labels)
        return refusal(self.table, cause, *answers)


def _drop_totals(table: Table, keep_totals: bool) -> None:
    rows = table.rows
    if len(rows) > 1 and rows[-1].number > rows[-2].number + 1 and not any(rows[-1].cells[1:]):
        rows.pop()  # a footnote
    if not keep_totals:
        table.rows = [row for row in rows if not _is_total(row, table)]


def _is_total(row: Row, table: Table) -> bool:
    if not _TOTAL.fullmatch(next(filter(None, row.cells))) or "" not in row.cells:
        return False
    return not (table.cell(row, "job") and table.cell(row, "operation"))


def _join_header(table: Table) -> None:
    """Under a heading such as "Processing time" that spans columns, read the next row too."""
    keys = [table.columns[role] for role in KEYS if role in table.columns] or [0]
    if not table.rows or any(table.rows[0].get(column) for column in keys):
        return
    top, below = table.header, table.rows[0]
    if table.cell(below, "machine") and table.cell(below, "time")[:1].isdigit():
        return
    width = range(max(len(top.cells), len(below.cells)))
    table.units = Row(top.number, content.filled_down(top.get(n) for n in width))
    table.header = Row(below.number, [below.get(n) or top.get(n) for n in width])
    del table.rows[0]


def by_headers(table: Table, reading: Reading) -> Columns:
    """Return a table's columns with the roles that the user or the usual headers give them."""
    columns = Columns(table, reading)
    _take_pairs(columns)
    usual = [(found, n) for n in columns.free() if (found := header_role(columns.header[n]))]
    for found, column in sorted(usual):
        role = found[0]
        if role not in (*KEYS, "machine", "time") or not columns.lacks(role):
            continue
        if role in ("machine", "time") and content.is_of_one_machine(columns.header[column]):
            continue
        twins = [n for other, n in usual if other == found]
        if twins[1:]:
            raise columns.which(role, twins, f"there is a second {role} column")
        columns.give(role, [column])
    for column in columns["operation"] if columns.lacks("step") else ():
        if columns.hint(column) == "step" and "".join(columns.cells(column)).isdecimal():
            columns.give("step", [column])  # "Operation sequence" names and orders them
    return columns


def _take_pairs(columns: Columns) -> None:
    """Find columns that repeat in pairs, as Machine 1, Time 1, Machine 2, Time 2."""
    by_stem = defaultdict(list)
    for column in columns.free():
        by_stem[re.sub(r"[\d\s]", "", without(columns.header[column], "rank"))].append(column)
    series = [(stem, columns.hint(own[0]), own) for stem, own in by_stem.items() if own[1:]]
    times = [own for stem, meaning, own in series if meaning == "time" or stem in ("t", "p")]
    machines = [own for stem, meaning, own in series if meaning == "machine" or stem == "m"] or [
        own
        for _, meaning, own in series
        if meaning in ("operation", "step") and not content.has_times(columns.cells(own[0]))
    ]
    if len(machines) != 1 or not columns.lacks("time"):
        return
    shared = columns.table.columns.get("time")  # as in "Machine, Alternative machine, Time"
    is_ranked = any(suggests(columns.header[column], "rank") for column in machines[0])
    if (
        is_ranked
        and not times
        and shared in columns.free()
        and "operation" in columns.table.columns
    ):
        times = [[shared] * len(machines[0])]
    if len(times) != 1 or len(machines[0]) != len(times[0]):
        return
    filled = [[list(map(bool, columns.cells(n))) for n in own] for own in (*machines, *times)]
    taper_together = filled[0] == filled[1] and all(filled[0][0]) and not all(filled[0][-1])
    if columns.hint(times[0][0]) == "time" or taper_together:
        columns.layout = "pairs"
        columns.give("machine", machines[0])
        columns.give("time", times[0])
