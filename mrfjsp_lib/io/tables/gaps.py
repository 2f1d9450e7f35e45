"""Tables of set-up and transport times, as a list or as a matrix."""

import difflib
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from decimal import Decimal

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.hints import hint, suggests, words
from mrfjsp_lib.io.files.sheets import Row
from mrfjsp_lib.io.files.tables import Table
from mrfjsp_lib.io.tables.content import CANNOT_RUN, filled_down
from mrfjsp_lib.io.tables.reading import Reading, listed
from mrfjsp_lib.io.tables.times import Times

_ENDS = (
    r"\b(from|previous|prev|before|source|origin|current|old|von)\b|^从|前|上一|原|起点|起始|出发|源",
    r"\b(to|next|after|following|destination|target|new|nach)\b|^到|^至|后|下一|新|终点|目的|目标|到达",
)
_ALL = re.compile(r"(?i)\(?(all( machines)?|any|\*|全部|所有(设备|机器)?)\)?|")
Gaps = dict[str, dict[str, Decimal]]


def machines_named(cell: str, machines: Collection[str], place: str) -> list[str]:
    """Return the machines of a cell: one, a list, or none for "all"."""
    if cell in machines:
        return [cell]
    if _ALL.fullmatch(cell):
        return []
    names = re.split(r"\s*[,;/、，；|]\s*", cell)
    if unknown := [name for name in names if name not in machines]:
        raise InputError(
            f"{place}: unknown machine {unknown[0]!r}; the shop has {listed(machines)}"
        )
    return names


def gap_columns(table: Table) -> dict[str, int] | None:
    """Return a list's columns ``from``, ``to`` and ``time``, or a matrix's ``from``; or neither."""
    header, found = table.header.cells, dict[str, int]()
    for column, name in enumerate(header):
        ends = [bool(re.search(pattern, words(name))) for pattern in _ENDS]
        if suggests(name, "time") or (hint(name) in ("setup", "transport") and not any(ends)):
            found.setdefault("time", column)
        elif sum(ends) == 1:
            found.setdefault("to" if ends[1] else "from", column)
        elif hint(name) == "machine" and not re.search(r"\d", name):
            found.setdefault("machine", column)
    for column in range(0 if found.keys() >= {"from", "to", "time"} else min(2, len(header))):
        labels, across = {*table.column(column)} - {""}, {*header[column + 1 :]}
        if labels & across:
            return {"from": column} | ({"machine": 0} if column and any(table.column(0)) else {})
    if found.keys() >= {"from", "to"}:
        rest = [n for n, name in enumerate(header) if name and n not in found.values()]
        return found if "time" in found else found | {"time": rest[0]} if len(rest) == 1 else None
    return None


def _entries(table: Table, reading: Reading) -> Iterator[tuple[str, str, str, Decimal, Row]]:
    """Yield machine, from, to, gap and row."""
    columns, header = gap_columns(table) or {}, table.header.cells
    across = [n for n in range(columns["from"] + 1, len(header)) if header[n]]
    timed = [columns["time"]] if "to" in columns else across
    times = Times(table, ((cell, n) for n in timed for cell in table.column(n)), reading)
    machines, sources = (filled_down(table.column(columns.get(r))) for r in ("machine", "from"))
    for row, machine, source in zip(table.rows, machines, sources, strict=True):
        if len(row.cells) > len(header) and any(row.cells[len(header) :]) and table.sheet.delimiter:
            raise InputError(
                f"{table.place(row)}: more cells than the header; is a comma unquoted?"
            )
        for column in timed:
            target = row.get(columns["to"]) if "to" in columns else header[column]
            if not CANNOT_RUN.fullmatch(cell := row.get(column)):
                if not source or not target:
                    raise InputError(f"{table.place(row)}: 'from' or 'to' is missing")
                yield machine, str(source), str(target), times(cell, row, column, "gap"), row


def _put(gaps: Gaps, source: str, target: str, gap: Decimal, place: str) -> None:
    if gaps.setdefault(source, {}).setdefault(target, gap) != gap:
        raise InputError(f"{place}: there is another time from {source!r} to {target!r} above")


def read_transport(tables: list[Table], machines: Collection[str], reading: Reading) -> Gaps:
    """Read the times from machine to machine."""
    gaps: Gaps = {}
    for table in tables:
        for _, source, target, gap, row in _entries(table, reading):
            place = table.place(row)
            for first in machines_named(source, machines, place) or machines:
                for second in machines_named(target, machines, place) or {*machines} - {first}:
                    _put(gaps, first, second, gap, place)
    if any(a not in gaps.get(b, ()) for a, row in gaps.items() for b in row):
        reading.remark("transport takes no time in a direction that is not listed")
    return gaps


def read_setups(
    tables: list[Table], machines: Collection[str], reading: Reading
) -> tuple[dict[str, Gaps], dict[str, str]]:
    """Return the set-ups of each machine, and where each family is first named."""
    own: dict[str, Gaps] = defaultdict(dict)  # under "", those of every machine
    places: dict[str, str] = {}
    for table in tables:
        titled = _titled_machines(table, machines)
        for cell, source, target, gap, row in _entries(table, reading):
            place = table.place(row)
            places.setdefault(source, place), places.setdefault(target, place)
            for machine in machines_named(cell, machines, place) or titled or [""]:
                _put(own[machine], source, target, gap, place)
    if general := own.pop("", {}):
        reading.remark("set-ups that name no machine hold for every machine")
    setups = {
        machine: {a: general.get(a, {}) | own[machine].get(a, {}) for a in general | own[machine]}
        for machine in machines
    }
    return setups, places


def _titled_machines(table: Table, machines: Collection[str]) -> list[str]:
    """Return the machines in a table's title, as in "Set-ups Lathe", or in its corner."""
    if table.header.get(0) in machines and table.header.get(0) not in table.column(0):
        return [table.header.get(0)]
    title, found = table.title, []
    for machine in sorted(machines, key=len, reverse=True):
        name = rf"(?i)(?<![a-z0-9]){re.escape(machine)}(?![a-z0-9])"
        if machine.casefold() in title.casefold() and re.search(name, title):
            title = re.sub(name, " ", title)
            found.append(machine)
    for word in re.findall(r"[^\W_]+", title):
        near = difflib.get_close_matches(word, machines, 1, 0.75) or re.fullmatch(r"\D+\d+", word)
        if near and not found and not hint(word):
            machines_named(word, machines, table.place(table.header))
    return found
