"""Find the columns of machines and times, which decide a table's layout."""

import re

from mrfjsp_lib.io.files.headers import header_role
from mrfjsp_lib.io.files.hints import hint, suggests, words
from mrfjsp_lib.io.tables import content
from mrfjsp_lib.io.tables.reading import option, refusal
from mrfjsp_lib.io.tables.roles import KEYS, MEASURE, Columns

_ASIDE = ("other", "setup", "transport")
_DERIVED = re.compile(
    r"^(min|max|minimum|maximum|avg|best)( time)?$|\b(n|no|num|number|count)( of)?( \w+)? machines$"
    r"|^machine count$|(机器|设备|机床)台?数量?$|^最[短长小大]"
)


def _stem(header: str) -> str:
    return " ".join(word for word in words(header).split() if hint(word) not in (*_ASIDE, "time"))


def find_layout(columns: Columns) -> None:
    """Find the machines and times, and with them the layout; without any it stays blank."""
    roles, header = columns.roles, columns.header
    if columns.layout or (roles["machine"] and roles["time"]):
        columns.layout = columns.layout or "long"
        return
    if roles["machine"][1:] and "machine" in columns.reading.columns:
        columns.layout = "wide"
        return
    first_key = min((n for role in KEYS[:3] for n in roles[role]), default=0)
    numeric = [n for n in columns.free() if header[n] and content.has_times(columns.cells(n))]
    numeric = [n for n in numeric if n != first_key and _may_be_machine(columns, n)]
    last_key = max((n for role in KEYS[:4] for n in roles[role]), default=0)
    if numeric and numeric[-1] > last_key:  # a full column among the keys is one of them
        numeric = [
            n
            for n in numeric
            if n > last_key
            or content.MACHINE.search(header[n])
            or content.has_gaps(columns.cells(n))
        ]
    plain = [n for n in numeric if not _is_extra(columns, n) and any(columns.cells(n))]
    ticked = [n for n in columns.free() if header[n] and _is_ticked(columns, n)]
    packed = [n for n in range(len(header)) if n not in roles["job"] + roles["ignore"]]
    packed = [n for n in packed if n > first_key and content.is_packed(columns.cells(n))]
    numbered = [n for n in plain if content.names_machine(header[n])]
    sparse = [n for n in plain if content.has_gaps(columns.cells(n)) and plain[1:]]
    times = roles["time"] or [n for n in plain if hint(header[n]) == "time"]
    if packed and not roles["time"] and not numbered and not sparse:
        for role in KEYS:
            roles[role] = [n for n in roles[role] if n not in packed]
        columns.layout, roles["machine"] = "packed", packed
    elif len(times) == 1 and ticked[1:] and not roles["machine"]:
        columns.layout, roles["machine"], roles["time"] = "ticks", ticked, times
    elif numbered[1:] or not _find_long(columns, plain, times, bool(sparse)):
        _find_wide(columns, numeric)


def _find_long(columns: Columns, numeric: list[int], times: list[int], sparse: bool) -> bool:
    """Look for one column of machines and one of times. Return whether both are there."""
    roles, header = columns.roles, columns.header
    names = [n for n in columns.free() if _is_filled(columns, n) and n not in times]
    machines = roles["machine"] or [n for n in names if hint(header[n]) == "machine"]
    machines = machines or [n for n in names if _lists_machines(columns, n)]
    if not machines and len(times) == 1 and not sparse:
        after = max((n for role in KEYS[:4] for n in roles[role]), default=0)
        unknown = (n for n in names if not header_role(header[n]) and not hint(header[n]))
        machines = [n for n in unknown if n > after and not content.is_counter(columns.cells(n))]
        jobs = content.filled_down(columns.cells(columns.one("job")))
        machines = [
            n for n in machines if not content.determines(jobs, columns.cells(n))
        ] or machines
        if not machines:
            advice = option("machine", "HEADER")
            raise refusal(columns.table, f"there is a time column but no machine column; {advice}")
    if machines and not times and not sparse and (roles["machine"] or len(numeric) < 3):
        times = [n for n in numeric if n not in machines and hint(header[n]) not in KEYS]
    if not machines or not times:
        return False
    for role, found in (("machine", machines), ("time", times)):
        if not roles[role]:
            columns.take(role, found)
    columns.layout = "long"
    return True


def _find_wide(columns: Columns, numeric: list[int]) -> None:
    table, header = columns.table, columns.header
    wanted = [role for role in KEYS[:4] if columns.roles[role] in ([], columns.roles["step"])]
    keys = [n for n in numeric if hint(header[n]) in wanted]
    keys = [n for n in keys if _is_filled(columns, n) and not content.names_machine(header[n])]
    numeric = [n for n in numeric if n not in keys]
    stems = {_stem(header[n]) for n in numeric if hint(header[n]) not in _ASIDE}
    beside = [n for n in numeric if hint(header[n]) in _ASIDE and _stem(header[n]) in stems - {""}]
    extras = [n for n in numeric if _is_extra(columns, n) or n in beside]  # "M1 cost" beside "M1"
    machines = [n for n in numeric if n not in extras] or (numeric if extras[1:] else [])
    known = columns.roles["operation"] + columns.roles["step"] + columns.free("operation")
    if len(machines) < (1 if known else 2):
        return
    for column in sorted({*extras} - {*machines}):
        if not content.is_counter(columns.cells(column)):
            columns.reading.warn(
                f"{table.sheet.place(table.header, column)}: the column {header[column]!r} is "
                "passed over; if it is a machine, add the word 'machine' to its header"
            )
    columns.layout, columns.roles["machine"], columns.roles["time"] = "wide", machines, []
    if len({header[n] for n in machines}) < len(machines):
        twice = next(header[n] for n in machines if header.count(header[n]) > 1)
        raise refusal(table, f"machine {twice!r} has two columns")


def _lists_machines(columns: Columns, column: int) -> bool:
    return hint(columns.header[column]) == "step" and suggests(columns.header[column], "machine")


def _may_be_machine(columns: Columns, column: int) -> bool:
    name = columns.header[column]
    return not header_role(name) or bool(re.search(r"(?i)[(（/].*\d|^finish$", name))


def _is_extra(columns: Columns, column: int) -> bool:
    """Tell a column that names a measure, counts the rows, or repeats a value per job."""
    name, cells = columns.header[column], columns.cells(column)
    if _DERIVED.search(words(name)):
        return True
    if content.MACHINE.search(name):
        return False
    if MEASURE.search(words(name)) or (column == 0 and content.is_counter(cells)):
        return True
    jobs = content.filled_down(columns.cells(columns.one("job")))
    repeated = len(jobs) >= max(6, 2 * len(set(jobs))) and content.determines(jobs, cells)
    timed = suggests(name, "time") and columns.roles["machine"]
    return repeated and not timed and not any(map(content.CANNOT_RUN.fullmatch, set(cells)))


def _is_filled(columns: Columns, column: int) -> bool:
    cells = columns.cells(column)
    return 4 * sum(map(bool, cells)) >= 3 * len(cells) and "-" not in cells


def _is_ticked(columns: Columns, column: int) -> bool:
    cells = set(columns.cells(column)) - {"0", "", "-", "否", "no", "No", "False"}
    return bool(cells) and all(map(content.TICKS.fullmatch, cells))
