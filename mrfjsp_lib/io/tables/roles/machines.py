"""Find the columns of machines and times, which decide a table's layout.

A column of numbers is a machine only on evidence: its header names one, it has the gaps that mean
"cannot run here", or some operation has no other machine.
"""

import re
from statistics import median

from mrfjsp_lib.io.files.headers import (
    JOB_FACTS,
    NO_MACHINE,
    header_role,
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
from mrfjsp_lib.io.tables.roles.columns import KEYS, Columns

LIKE_SIZE = 3  # one machine is seldom more than three times as fast as the others
SURE_ROWS = 6  # from so many rows on, a pattern in a column is no accident


def find_layout(columns: Columns) -> None:
    """Find the machines and times, and with them the layout; without any it stays blank."""
    if columns["speed"] and not columns["time"] and not columns.free("time"):
        columns.give("time", columns["speed"])
    if columns.layout or (columns["machine"] and columns["time"]):
        columns.layout = columns.layout or "long"
        return
    if columns["machine"][1:] and "machine" in columns.reading.columns:
        columns.layout = "wide"
        columns.give("machine", sorted(columns.of("machine", "extra-machine")))
        return
    numeric = _numeric(columns)
    plain = [n for n in numeric if any(columns.cells(n)) and not _is_figure(columns, n)]
    numbered = [n for n in plain if is_numbered(columns.header[n]) and not _is_time(columns, n)]
    sparse = bool(plain[1:]) and any(content.has_gaps(columns.cells(n)) for n in plain)
    times = columns["time"] or [n for n in plain if columns.hint(n) == "time"]
    if not columns["time"] and not numbered and not sparse and (packed := _packed(columns)):
        for role in KEYS:
            columns.give(role, [n for n in columns[role] if n not in packed])
        columns.layout = "packed"
        columns.give("machine", packed)
    elif len(times) == 1 and not columns["machine"] and (ticked := _ticked(columns))[1:]:
        columns.layout = "ticks"
        columns.give("machine", ticked)
        columns.give("time", times)
    elif numbered[1:] or columns["extra-machine"] or not _find_long(columns, plain, times, sparse):
        _find_wide(columns, numeric)


def find_single_machine(columns: Columns) -> None:
    """Read a table with times but no machines as the work of one machine, or ask."""
    times = columns["time"] or [n for n in columns.free("time") if _has_numbers(columns, n)]
    if len(times) != 1 or columns["machine"] or not (columns["job"] or columns.free("job")):
        return
    if not columns.reading.declined("machine"):
        if columns.of("operation", "step") or columns.free("operation"):
            texts = [n for n in columns.free() if columns.hint(n) in ("workers", "tools")]
            raise refusal(
                columns.table,
                "there is a time column but no machine column",
                *(
                    with_roles(f"if {label!r} names the machines", machine=label)
                    for label in map(columns.label, texts)
                ),
                with_roles("if one machine does all the work", machine="none"),
            )
        columns.reading.remark("no column names a machine, so one machine does all the work")
    columns.layout = "single"
    columns.give("time", times)


def _numeric(columns: Columns) -> list[int]:
    """Return the free columns that could hold times."""
    first_key = min(columns.of("job", "route", "operation"), default=0)
    last_key = max(columns.of("job", "route", "operation", "step"), default=0)
    headed = [n for n in columns.free() if columns.header[n] and n != first_key]
    numeric = [n for n in headed if _is_unusual(columns.header[n]) and _has_numbers(columns, n)]
    # "M3" is a machine beside "M1" and "M2", even if its only cell is mistyped.
    series = {_series(columns.header[n]) for n in numeric if re.search(r"\d", columns.header[n])}
    mistyped = [n for n in headed if is_numbered(columns.header[n]) and n not in numeric]
    numeric = sorted(numeric + [n for n in mistyped if _series(columns.header[n]) in series])
    if not numeric or numeric[-1] < last_key:
        return numeric
    return [  # a full column among the keys is one of them
        n
        for n in numeric
        if n > last_key or names_machine(columns.header[n]) or content.has_gaps(columns.cells(n))
    ]


def _has_numbers(columns: Columns, column: int) -> bool:
    if names_machine(columns.header[column]) or columns.hint(column) == "time":
        return content.has_times(columns.cells(column))
    return content.has_mostly_times(columns.cells(column))


def _is_unusual(header: str) -> bool:
    return not header_role(header) or content.is_of_one_machine(header) or _is_finishing(header)


def _is_finishing(header: str) -> bool:
    """Tell the header "Finish", which in a table of times is a stage and not a date."""
    return header.casefold() == "finish"


def _is_time(columns: Columns, column: int) -> bool:
    """Tell a header such as "Hours per 100 pieces", whose number is no machine's."""
    return columns.hint(column) == "time" and " per " in words(columns.header[column])


def _series(header: str) -> str:
    return re.sub(r"\d", "", header)


def _is_figure(columns: Columns, column: int) -> bool:
    """Tell a column of numbers that are no times, by its header or by how they repeat."""
    name, cells = columns.header[column], columns.cells(column)
    if suggests(name, "extreme"):
        return True
    if names_machine(name) or _is_finishing(name):
        return False
    if hint(name) in NO_MACHINE or any(suggests(name, s) for s in ("identifier", "kind", "date")):
        return True
    if column == 0 and content.is_counter(cells):
        return True
    return hint(name) != "time" and _is_per_job(columns, column, SURE_ROWS)


def _is_per_job(columns: Columns, column: int, least_rows: int) -> bool:
    """Tell whether a full column repeats one value for each job, as no machine's times do."""
    jobs, cells = columns.filled_down(columns.one("job")), columns.cells(column)
    if len(jobs) < least_rows or len(jobs) < 1.5 * len(set(jobs)):
        return False
    return content.determines(jobs, cells) and not any(map(content.CANNOT_RUN.fullmatch, {*cells}))


def _packed(columns: Columns) -> list[int]:
    first_key = min(columns.of("job", "route", "operation"), default=0)
    others = columns.of("job", "ignore", *JOB_FACTS)
    return [
        n
        for n in range(first_key + 1, len(columns.header))
        if n not in others and columns.hint(n) not in (*JOB_FACTS, "start", "end")
        if content.is_packed(columns.cells(n))
    ]


def _ticked(columns: Columns) -> list[int]:
    free = [n for n in columns.free() if columns.header[n] and content.is_ticked(columns.cells(n))]
    found = [
        n for n in free if names_machine(columns.header[n]) or columns.hint(n) not in NO_MACHINE
    ]
    return sorted(found + columns["extra-machine"])


def _find_long(columns: Columns, plain: list[int], times: list[int], sparse: bool) -> bool:
    """Look for one column of machines and one of times. Return whether both are there."""
    if columns.reading.declined("machine"):
        return bool(times)
    names = [n for n in columns.free() if content.is_filled(columns.cells(n)) and n not in times]
    machines = columns["machine"] or [n for n in names if columns.hint(n) == "machine"]
    machines = machines or [
        n for n in names if columns.hint(n) == "step" and suggests(columns.header[n], "machine")
    ]
    if not machines and len(times) == 1 and not sparse:
        machines = _unknown_names(columns, names)
        if not machines and not is_numbered(columns.header[times[0]]):
            return True  # without a layout; `find_single_machine` may give it one
    if machines and not times:
        times = _stand_ins_for_times(columns, plain, machines, sparse)
    if not machines or not times:
        return False
    times = [n for n in times if not suggests(columns.header[n], "resting")] or times
    for role, found in (("machine", machines), ("time", times)):
        if not columns[role]:
            columns.choose(role, found)
    columns.layout = "long"
    return True


def _unknown_names(columns: Columns, names: list[int]) -> list[int]:
    """Return the columns right of the keys that may name machines under an unknown header."""
    last_key = max(columns.of("job", "route", "operation", "step"), default=0)
    right = [n for n in names if n > last_key and not content.is_counter(columns.cells(n))]
    unusual = [n for n in right if not header_role(columns.header[n])]
    unknown = [n for n in unusual if not columns.hint(n)] or [
        n for n in unusual if columns.hint(n) == "workers" and not _has_numbers(columns, n)
    ]
    jobs = columns.filled_down(columns.one("job"))
    return [n for n in unknown if not content.determines(jobs, columns.cells(n))] or unknown


def _stand_ins_for_times(
    columns: Columns, plain: list[int], machines: list[int], sparse: bool
) -> list[int]:
    """Where no header means a time, return speeds, or unknown numbers, or a "lead time"."""
    if speeds := [n for n in columns.free("speed") if _has_numbers(columns, n)]:
        return speeds
    if sparse or (len(plain) > 2 and not columns["machine"]):
        return []
    unknown = [n for n in plain if n not in machines and columns.hint(n) not in KEYS]
    return unknown or [
        n
        for n in columns.free("wait") + columns.free("workers") + columns.free("shifts")
        if suggests(columns.header[n], "time") and _has_numbers(columns, n)
    ]


def _find_wide(columns: Columns, numeric: list[int]) -> None:
    """Take the columns of numbers for which there is evidence as machines."""
    open_keys = [role for role in KEYS[:4] if columns[role] in ([], columns["step"])]
    numeric = [
        n
        for n in numeric
        if columns.hint(n) not in open_keys
        or is_numbered(columns.header[n])
        or not content.is_filled(columns.cells(n))
    ]
    candidates = _candidates(columns, numeric)
    needed = _needed(columns, candidates, [n for n in numeric if n not in candidates])
    machines = sorted({*candidates, *needed, *columns["extra-machine"]})
    has_operations = columns.of("operation", "step") or columns.free("operation")
    if len(machines) < (1 if has_operations else 2):
        return
    columns.layout = "wide"
    columns.give("machine", machines)
    columns.give("time", [])
    names = [columns.header[n] for n in machines]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise refusal(columns.table, f"machine {twice!r} has two columns")


def _candidates(columns: Columns, numeric: list[int]) -> list[int]:
    """Return the columns of numbers against which nothing speaks."""
    header = columns.header
    plain = [n for n in numeric if not _is_figure(columns, n)]
    stems = {machine_stem(header[n]) for n in plain if columns.hint(n) not in NO_MACHINE}
    plain = [  # "Set-up Saw" beside "Saw" is about that machine
        n
        for n in plain
        if columns.hint(n) not in NO_MACHINE or machine_stem(header[n]) not in stems
    ]
    named = [n for n in plain if names_machine(header[n])]
    untimed = [n for n in named if columns.hint(n) != "time"]
    found = [
        n
        for n in plain
        if not (untimed[1:] and "time" in words(header[n]) and not is_numbered(header[n]))
        if n in named or not _is_per_job(columns, n, least_rows=4)
    ]
    workers = [n for n in numeric if columns.hint(n) in ("workers", "tools")]
    return found or (workers if workers[1:] else [])  # "Operator A", "Operator B"


def machine_stem(header: str) -> str:
    """Return the machine's name in a header such as "M1 time" or "Set-up M1"."""
    return without(header, hint(header) if hint(header) in NO_MACHINE else "time", "time")


def _needed(columns: Columns, machines: list[int], others: list[int]) -> list[int]:
    """Return those of ``others`` with gaps that alone have a time for some operation."""
    others = [n for n in others if content.has_gaps(columns.cells(n))]
    if not machines or not others:
        return []
    key = columns.one("operation", "step")
    seen = set()
    needed: set[int] = set()
    for row, job in zip(columns.table.rows, columns.job_names(), strict=True):
        operation = job, row.get(key)
        if operation not in seen and all(content.is_gap(row.get(n)) for n in machines):
            timed = [n for n in others if not content.is_gap(row.get(n))]
            needed.update(timed if len(timed) == 1 and row.get(key) else ())
        seen.add(operation)
    return sorted(needed)


def weigh_evidence(columns: Columns) -> None:
    """Once the keys are known, ask or warn about the machines of a wide table that may be none."""
    _ask_if_long(columns)
    machines, header = columns["machine"], columns.header
    named = [n for n in machines if names_machine(header[n]) or n in columns["extra-machine"]]
    numbered = [n for n in named if is_numbered(header[n])]
    marked = [n for n in machines if content.has_marks(columns.cells(n))]
    spanned = [n for n in machines if hint(columns.table.units.get(n)) in ("time", "machine")]
    people = [n for n in machines if columns.hint(n) in ("workers", "tools")]
    sure = {*named, *marked, *spanned, *people}
    sure.update(_needed(columns, sorted(sure), [n for n in machines if n not in sure]))
    if not marked and not numbered[1:]:  # blanks are this table's mark
        sure.update(n for n in machines if content.has_gaps(columns.cells(n)))
    between = [n for n in machines if sure and min(sure) < n < max(sure) and not numbered[1:]]
    if not named:  # a name of its own among others
        sure.update(between)
    doubtful = [n for n in machines if n not in sure]
    if not doubtful or (not sure and columns.reading.layout):
        return
    for column in doubtful if sure else ():
        is_full = not content.has_gaps(columns.cells(column))
        is_odd_one = is_full and named[1:] and len(named) == len(sure) and column not in between
        if is_odd_one or not _has_like_size(columns, column, sorted(sure)):
            label = columns.label(column)
            raise refusal(
                columns.table,
                f"nothing shows whether {label!r} is a machine",
                with_roles("if it is none", ignore=label),
                with_roles("if it is one", extra_machine=label),
            )
    labels = [columns.label(n) for n in doubtful]
    columns.reading.warn(
        f"{columns.table.place()}: only the size of the numbers suggests a machine under "
        f"{listed(map(repr, labels))}; if there is none, set {option('ignore', labels[0])}; "
        f"to confirm it, {option('extra-machine', labels[0])} (columns=)"
    )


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
