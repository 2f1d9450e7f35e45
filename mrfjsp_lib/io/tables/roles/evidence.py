"""Weigh the evidence that a column of numbers in a wide table is a machine.

It is one if its header names a machine, if it has the gaps that mean "cannot run here", or if some
operation has no other machine. With less evidence the reader warns or asks.
"""

import re
from collections import Counter
from statistics import median

from mrfjsp_lib.io.files.headers import (
    NO_MACHINE,
    hint,
    is_numbered,
    names_machine,
    suggests,
    without,
    words,
)
from mrfjsp_lib.io.questions import option, with_roles
from mrfjsp_lib.io.tables import content
from mrfjsp_lib.io.tables.reading import listed, refusal
from mrfjsp_lib.io.tables.roles.columns import Columns

LIKE_SIZE = 3  # one machine is seldom more than three times as fast as the others
SURE_ROWS = 6  # from so many rows on, a pattern in a column is no accident
FEW_ROWS = 4  # two jobs with two operations each


def is_figure(columns: Columns, column: int) -> bool:
    """Tell a column of numbers that are no times, by its header or by how they repeat."""
    name, cells = columns.header[column], columns.cells(column)
    if suggests(name, "extreme"):
        return True
    if names_machine(name) or is_finishing(name):
        return False
    if hint(name) in NO_MACHINE or any(suggests(name, s) for s in ("identifier", "kind", "date")):
        return True
    if column == 0 and content.is_counter(cells):
        return True
    return hint(name) != "time" and _is_per_job(columns, column, SURE_ROWS)


def is_finishing(header: str) -> bool:
    """Tell the header "Finish", which in a table of times is a stage and not a date."""
    return header.casefold() == "finish"


def _is_per_job(columns: Columns, column: int, least_rows: int) -> bool:
    """Tell whether a full column repeats one value for each job, as no machine's times do."""
    jobs, cells = columns.filled_down(columns.one("job")), columns.cells(column)
    if len(jobs) < least_rows or len(jobs) < 1.5 * len(set(jobs)):
        return False
    return content.determines(jobs, cells) and not any(map(content.CANNOT_RUN.fullmatch, {*cells}))


def machine_stem(header: str) -> str:
    """Return the machine's name in a header such as "M1 time" or "Set-up M1"."""
    return without(header, hint(header) if hint(header) in NO_MACHINE else "time", "time")


def wide_machines(columns: Columns, numeric: list[int]) -> list[int]:
    """Return the columns of numbers against which nothing speaks, or that an operation needs."""
    candidates = _candidates(columns, numeric)
    needed = _needed(columns, candidates, [n for n in numeric if n not in candidates])
    return sorted({*candidates, *needed, *columns["extra-machine"]})


def _candidates(columns: Columns, numeric: list[int]) -> list[int]:
    header = columns.header
    plain = [n for n in numeric if not is_figure(columns, n)]
    stems = {machine_stem(header[n]) for n in plain if columns.hint(n) not in NO_MACHINE}
    named = [n for n in plain if names_machine(header[n])]
    names_are_bare = sum(columns.hint(n) != "time" for n in named) > 1
    found = []
    for column in plain:
        name = header[column]
        is_about_another = hint(name) in NO_MACHINE and machine_stem(name) in stems  # "Set-up Saw"
        is_another_time = names_are_bare and "time" in words(name) and not is_numbered(name)
        is_of_the_job = column not in named and _is_per_job(columns, column, FEW_ROWS)
        if not (is_about_another or is_another_time or is_of_the_job):
            found.append(column)
    people = [n for n in numeric if columns.hint(n) in ("workers", "tools")]
    return found or (people if people[1:] else [])  # "Operator A", "Operator B"


def _needed(columns: Columns, machines: list[int], others: list[int]) -> list[int]:
    """Return those of ``others`` with gaps whose numbers are mostly an operation's only time."""
    others = [n for n in others if content.has_gaps(columns.cells(n))]
    if not machines or not others:
        return []
    key = columns.one("operation", "step")
    seen = set()
    filled, alone = Counter[int](), Counter[int]()
    for row, job in zip(columns.table.rows, columns.job_names(), strict=True):
        if not row.get(key) or (job, row.get(key)) in seen:
            continue  # a shared operation has its times only once
        seen.add((job, row.get(key)))
        timed = [n for n in others if not content.is_gap(row.get(n))]
        filled.update(timed)
        if all(content.is_gap(row.get(n)) for n in machines):
            alone.update(timed)
    return [n for n in others if 2 * alone[n] > filled[n]]


def weigh_evidence(columns: Columns) -> None:
    """Once the keys are known, ask or warn about the machines of a wide table that may be none."""
    _ask_if_long(columns)
    machines, header = columns["machine"], columns.header
    named = [n for n in machines if names_machine(header[n]) or n in columns["extra-machine"]]
    sure = _with_evidence(columns, named)
    is_series = sum(is_numbered(header[n]) for n in named) > 1
    doubtful = [n for n in machines if n not in sure]
    if sure and not named:  # a column between two machines is one too
        doubtful = [n for n in doubtful if not sure[0] < n < sure[-1]]
    thin = _merely_numbered(columns, named)
    if not (doubtful or thin) or (not sure and columns.reading.layout):
        return
    for column in doubtful if sure else ():
        is_full = not content.has_gaps(columns.cells(column))
        is_odd_one = is_full and is_series and named == sure  # as "Humidity" beside M1 and M2
        if is_odd_one or not _has_like_size(columns, column, sure):
            label = columns.label(column)
            raise refusal(
                columns.table,
                f"nothing shows whether {label!r} is a machine",
                with_roles("if it is none", ignore=label),
                with_roles("if it is one", extra_machine=label),
            )
    labels = [columns.label(n) for n in doubtful + thin]
    columns.reading.warn(
        f"{columns.table.place()}: only the size of the numbers suggests a machine under "
        f"{listed(map(repr, labels))}; if there is none, set {option('ignore', labels[0])}; "
        f"to confirm it, {option('extra-machine', labels[0])} (columns=)"
    )


def _merely_numbered(columns: Columns, named: list[int]) -> list[int]:
    """Return the full columns such as "Week 12" that are of no series, beside surer machines."""
    series = {n: series_of(columns.header[n]) for n in named}
    sizes = Counter(series.values())
    lone = [n for n in named if sizes[series[n]] == 1 and n not in columns["extra-machine"]]
    lone = [
        n
        for n in lone
        if not suggests(series[n], "machine kind") and series[n] != columns.header[n]
    ]
    if len(named) - len(lone) < 2:
        return []
    return [n for n in lone if not content.has_gaps(columns.cells(n)) and not hint(series[n])]


def series_of(header: str) -> str:
    """Return what "M1" and "M2" have in common."""
    return re.sub(r"\d", "", header)


def _with_evidence(columns: Columns, named: list[int]) -> list[int]:
    """Return the ``named`` machines, and those that their cells or a heading show to be ones."""
    machines = columns["machine"]
    marked = [n for n in machines if content.has_marks(columns.cells(n))]
    spanned = [n for n in machines if hint(columns.table.units.get(n)) in ("time", "machine")]
    people = [n for n in machines if columns.hint(n) in ("workers", "tools")]
    sure = {*named, *marked, *spanned, *people}
    sure.update(_needed(columns, sorted(sure), [n for n in machines if n not in sure]))
    if not marked and not named[1:]:  # blanks are this table's mark, and its names are its own
        sure.update(n for n in machines if content.has_gaps(columns.cells(n)))
    return sorted(sure)


def _has_like_size(columns: Columns, column: int, machines: list[int]) -> bool:
    own = content.positive_numbers(columns.cells(column))
    others = [time for n in machines for time in content.positive_numbers(columns.cells(n))]
    return not own or not others or 1 / LIKE_SIZE <= median(own) / median(others) <= LIKE_SIZE


def _ask_if_long(columns: Columns) -> None:
    """Ask where a wide table may be a long one whose headers are not known."""
    table, machines = columns.table, columns["machine"]
    full = [
        n
        for n in machines
        if not is_numbered(columns.header[n]) and not suggests(columns.header[n], "machine")
        if not content.has_gaps(columns.cells(n)) and n not in columns["extra-machine"]
    ]
    has_operations = columns.of("operation", "step") or columns.reading.layout
    if not has_operations and full == machines and len({*columns.job_names()}) < len(table.rows):
        roles = " ".join(option(role, "HEADER") for role in ("operation", "machine", "time"))
        raise refusal(table, f"the headers are not known; name the columns with {roles}")
    texts = [n for n in columns.free("") if all(columns.cells(n))]
    texts = [n for n in texts if 1 < len(set(columns.cells(n))) < len(table.rows)]
    ids = [n for n in full if len(table.rows) >= SURE_ROWS and content.are_ids(columns.cells(n))]
    if len(machines) == 1 and full and texts:
        machine, time = texts[0], full[0]
    elif len(machines) == len(full) == 2 and len(ids) == 1:
        machine, time = ids[0], next(n for n in full if n not in ids)
    else:
        return
    raise refusal(
        table,
        f"{table.label(time)!r} may be a machine, or the time on the machine under "
        f"{table.label(machine)!r}",
        with_roles("if it is a time", machine=table.label(machine), time=table.label(time)),
        with_roles("if it is a machine", extra_machine=[table.label(n) for n in machines]),
    )
