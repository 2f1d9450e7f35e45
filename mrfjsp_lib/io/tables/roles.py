"""Give each column of a table its role, from its header and its cells together.

The user's word comes first, then the usual headers, then hints that the cells bear out, then the
cells alone. Where two columns would do, the table is refused.
"""

import re
from collections import defaultdict
from functools import cache

from mrfjsp_lib.io.files.headers import header_role
from mrfjsp_lib.io.files.hints import hint, suggests, words
from mrfjsp_lib.io.files.sheets import Row
from mrfjsp_lib.io.files.tables import Table
from mrfjsp_lib.io.tables import content
from mrfjsp_lib.io.tables.reading import JOB_ROLES, ROLES, Reading, option, refusal

KEYS = ("job", "route", "operation", "step", "after")
MEASURE = re.compile(
    r"\b(size|qty|quantity|amount|count|pieces|pcs|demand|due|date|deadline|release|priority|weight"
    r"|cost|price|set ?up|total|sum|average|mean|id|kind|type|category|queue|wait|waiting)s?\b|^$"
    r"|数量|件数|批量|批次|日期|交货|期限|优先|权重|重量|成本|单价|准备|合计|平均|编号|类型|类别|等待"
)
_RANK = (
    r"\b(primary|main|first|second|secondary|alt|alternate|alternative|backup)\b|[首备]选|备用|替代"
)
_TOTAL = re.compile("(?i)(grand |sub)?totals?:?|sum|average|合计|总计|小计|平均")


def _is_total(row: Row, table: Table) -> bool:
    first = next(filter(None, row.cells))
    named = table.cell(row, "job") and table.cell(row, "operation")
    return bool(_TOTAL.fullmatch(first)) and "" in row.cells and not named


class Columns:
    """A table's ``roles``, each with its columns, and its ``layout`` (see `LAYOUTS`)."""

    def __init__(self, table: Table, reading: Reading) -> None:
        self.table, self.reading, self.layout = table, reading, ""
        self.roles: dict[str, list[int]] = defaultdict(list)
        self._drop_remarks()
        self._join_header()
        self.header = table.header.cells
        self.cells = cache(table.column)
        for role in ROLES:
            self.roles[role] += reading.named(table, role)
        self.lists = bool(self.roles["machines"])
        self.roles["machine"] += self.roles.pop("machines")
        self._take_pairs()
        self._take_usual()

    def one(self, role: str) -> int | None:
        """Return the first column of a role."""
        return next(iter(self.roles[role]), None)

    def free(self, hinted: str | None = None) -> list[int]:
        """Return the columns that have a header or cells but no role, or those that hint at one."""
        taken = {column for columns in self.roles.values() for column in columns}
        left = (n for n, name in enumerate(self.header) if name or any(self.cells(n)))
        return [n for n in left if n not in taken and hinted in (None, hint(self.header[n]))]

    def lacks(self, role: str) -> bool:
        """Tell whether a role is still to be found; the user may have said that it has none."""
        return not self.roles[role] and self.reading.columns.get(role) != ["none"]

    def take(self, role: str, columns: list[int]) -> None:
        """Give a role to the one candidate, or the first of several that say the same."""
        for other in columns[1:]:
            a, b = self.cells(columns[0]), self.cells(other)
            if role == "time" or not (content.determines(a, b) and content.determines(b, a)):
                either = " or ".join(option(role, self.table.label(n)) for n in columns[:4])
                raise refusal(self.table, f"several columns may hold the {role}; set {either}")
        for column in columns[:1]:
            self.roles[role].append(column)
            self.reading.remark(f"{role} = {self.table.label(column)!r}")

    def _drop_remarks(self) -> None:
        table, rows = self.table, self.table.rows
        if len(rows) > 1 and rows[-1].number > rows[-2].number + 1 and not any(rows[-1].cells[1:]):
            rows.pop()  # a footnote
        if self.reading.layout != "literal":
            table.rows = [row for row in rows if not _is_total(row, table)]

    def _join_header(self) -> None:
        """Under a heading such as "Processing time" that spans columns, read the next row too."""
        table, top = self.table, self.table.header
        keys = [table.columns[role] for role in KEYS if role in table.columns] or [0]
        if not table.rows or any(table.rows[0].get(column) for column in keys):
            return
        below = table.rows[0]
        if table.cell(below, "machine") and table.cell(below, "time")[:1].isdigit():
            return
        width = range(max(len(top.cells), len(below.cells)))
        table.units = Row(top.number, content.filled_down(top.get(n) for n in width))
        table.header = Row(table.rows.pop(0).number, [below.get(n) or top.get(n) for n in width])

    def _take_pairs(self) -> None:
        """Find columns that repeat in pairs, as Machine 1, Time 1, Machine 2, Time 2."""
        stems = defaultdict(list)
        for column in self.free():
            stems[re.sub(rf"{_RANK}|[\d\s]", "", words(self.header[column]))].append(column)
        machines, times = (
            [
                c
                for s, c in stems.items()
                if c[1:] and (hint(self.header[c[0]]) == role or s in short)
            ]
            for role, short in (("machine", ("m",)), ("time", ("t", "p")))
        )
        steps = [c for c in stems.values() if c[1:] and hint(self.header[c[0]]) in KEYS[2:4]]
        machines = machines or [c for c in steps if not content.has_times(self.cells(c[0]))]
        shared = self.table.columns.get("time")  # "Machine, Alternative machine, Time"
        ranked = machines and any(re.search(_RANK, words(self.header[n])) for n in machines[0])
        if ranked and not times and shared in self.free() and "operation" in self.table.columns:
            times = [[shared] * len(machines[0])]
        if len(machines) != 1 or len(times) != 1 or len(machines[0]) != len(times[0]):
            return
        pairs = [(self.cells(m), self.cells(t)) for m, t in zip(*machines, *times, strict=True)]
        spelt_out = hint(self.header[times[0][0]]) == "time"
        nested = all(pairs[0][0]) and all([*map(bool, m)] == [*map(bool, t)] for m, t in pairs)
        if (spelt_out or (nested and not all(pairs[-1][0]))) and self.lacks("time"):
            self.layout, self.roles["machine"], self.roles["time"] = "pairs", *machines, *times

    def _take_usual(self) -> None:
        usual = [(role, n) for n in self.free() if (role := header_role(self.header[n]))]
        for role, column in sorted(usual):
            name, twins = self.header[column], [n for other, n in usual if other == role]
            if role[0] not in (*KEYS, "machine", "time") or not self.lacks(role[0]):
                continue
            if role[0] in ("machine", "time") and re.search(r"[(（/].*\d", name):  # "Time (M2)"
                continue
            if twins[1:]:
                either = " or ".join(option(role[0], self.table.label(n)) for n in twins)
                raise refusal(self.table, f"there is a second {role[0]} column; set {either}")
            self.roles[role[0]].append(column)
        for column in self.roles["operation"] if self.lacks("step") else ():
            if hint(self.header[column]) == "step" and "".join(self.cells(column)).isdecimal():
                self.roles["step"].append(column)  # "Operation sequence" names and orders them
        for fact in JOB_ROLES:
            if self.lacks(fact):
                # Where several fit, as "Due date" and "Due week", the shortest header is the one.
                hinted = (n for n in self.free(fact) if self._may_be_fact(n, fact))
                self.roles[fact] += sorted(hinted, key=lambda n: len(self.header[n]))[:1]

    def _may_be_fact(self, column: int, role: str) -> bool:
        """Tell a job's date or weight from a flag, a "Due quantity" or a machine "Delivery"."""
        name, cells = self.header[column], self.cells(column)
        if content.MACHINE.search(name):
            return False
        if "family" not in role and re.search(r"\b(id|no|nr|number)$|号$", words(name)):
            return False
        if role in ("release", "due") and suggests(name, "other"):
            return False
        if (
            role == "release"
            and {*cells} <= {"", "0", "1"}
            and words(name) in ("ready", "released")
        ):
            return False
        may_be_wide = self.roles["operation"] + self.roles["step"] and not self.roles["machine"]
        if not may_be_wide or MEASURE.search(words(name)) or not content.has_times(cells):
            return True
        jobs = content.filled_down(self.cells(self.one("job")))
        later = [cell for n, cell in enumerate(cells) if n and jobs[n] == jobs[n - 1]]
        return content.determines(jobs, cells) or all(map(content.CANNOT_RUN.fullmatch, later))
