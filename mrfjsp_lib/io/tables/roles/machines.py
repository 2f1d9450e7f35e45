"""Find the columns of machines and times, which decide a table's layout."""

import re

from mrfjsp_lib.io.files.headers import (
    JOB_FACTS,
    NO_MACHINE,
    header_role,
    is_numbered,
    names_machine,
    suggests,
    words,
)
from mrfjsp_lib.io.questions import with_roles
from mrfjsp_lib.io.tables import content
from mrfjsp_lib.io.tables.reading import refusal
from mrfjsp_lib.io.tables.roles.columns import KEYS, Columns
from mrfjsp_lib.io.tables.roles.evidence import is_figure, is_finishing, series_of, wide_machines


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
    plain = [n for n in numeric if any(columns.cells(n)) and not is_figure(columns, n)]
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


def _first_key(columns: Columns) -> int:
    return min(columns.of("job", "route", "operation"), default=0)


def _last_key(columns: Columns) -> int:
    return max(columns.of("job", "route", "operation", "step"), default=0)


def _numeric(columns: Columns) -> list[int]:
    """Return the free columns that could hold times."""
    first_key = _first_key(columns)
    last_key = _last_key(columns)
    headed = [n for n in columns.free() if columns.header[n] and n != first_key]
    numeric = [n for n in headed if _is_unusual(columns.header[n]) and _has_numbers(columns, n)]
    # "M3" is a machine beside "M1" and "M2", even if its only cell is mistyped.
    series = {series_of(columns.header[n]) for n in numeric if re.search(r"\d", columns.header[n])}
    mistyped = [n for n in headed if is_numbered(columns.header[n]) and n not in numeric]
    numeric = sorted(numeric + [n for n in mistyped if series_of(columns.header[n]) in series])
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
    return not header_role(header) or content.is_of_one_machine(header) or is_finishing(header)


def _is_time(columns: Columns, column: int) -> bool:
    """Tell a header such as "Hours per 100 pieces", whose number is no machine's."""
    return columns.hint(column) == "time" and " per " in words(columns.header[column])


def _packed(columns: Columns) -> list[int]:
    first_key = _first_key(columns)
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
    last_key = _last_key(columns)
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
    machines = wide_machines(columns, numeric)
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
