"""Find the columns of a job's dates, weight and family."""

import re
from collections.abc import Collection

from mrfjsp_lib.io.files.headers import ASIDE, JOB_FACTS, names_machine, suggests, words
from mrfjsp_lib.io.questions import option
from mrfjsp_lib.io.tables.roles.columns import Columns


def find_facts(columns: Columns) -> None:
    """Give each fact its column. Of "Due date" and "Due date (old)", the shorter is the one."""
    for role in JOB_FACTS:
        if columns.lacks(role):
            hinted = (n for n in columns.free(role) if _may_be_fact(columns, n, role))
            columns.give(role, sorted(hinted, key=lambda n: len(columns.header[n]))[:1])


def _may_be_fact(columns: Columns, column: int, role: str) -> bool:
    """Tell a job's date or weight from a flag, a "Due quantity", a "Due week" or kilograms."""
    name = columns.header[column]
    if names_machine(name) or re.search(r"\d", words(name)):
        return False
    if "family" in role:
        return True
    if suggests(name, "identifier"):
        return False
    if role == "weight":
        return not re.search(r"[(\[（/]|kg", name)
    if any(suggests(name, meaning) for meaning in ASIDE):
        return False
    if suggests(re.sub(r"\W", " ", name), "long period"):
        return False
    return not (suggests(name, "flag") and {*columns.cells(column)} <= {"", "0", "1"})


def find_family(tables: list[Columns], families: Collection[str], jobs: Collection[str]) -> None:
    """Find the column that the set-ups are about, such as "Colour", if no header says so."""
    if not families or any(columns.of("family", "operation family") for columns in tables):
        return
    if tables[0].reading.declined("family"):
        return
    named = set(families)
    for columns in tables:
        if named.isdisjoint(jobs):
            candidates = columns.free() + columns.of("product", "operation")
            found = [n for n in candidates if not named.isdisjoint(columns.cells(n))]
            if found:
                columns.give("family", found[:1])
                return
            continue
        for column in columns.free():
            if suggests(columns.header[column], "kind") and {*columns.cells(column)} <= named:
                label = columns.label(column)
                columns.add("ignore", column)
                columns.reading.leave_out(
                    f"the column {label!r}",
                    f"{columns.table.place()}: the set-ups are read as between jobs, and the "
                    f"column {label!r} is passed over; if they are between its values, set "
                    f"{option('family', label)}; if not, {option('ignore', label)} (columns=)",
                )
