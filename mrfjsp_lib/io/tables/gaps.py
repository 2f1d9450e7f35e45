"""Tables of set-up and transport times, as a list or as a matrix."""

import difflib
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.headers import hint, suggests
from mrfjsp_lib.io.files.tables import Table
from mrfjsp_lib.io.formats.limits import check_limit
from mrfjsp_lib.io.tables.cells import list_items
from mrfjsp_lib.io.tables.content import CANNOT_RUN, filled_down
from mrfjsp_lib.io.tables.machines import like_machines
from mrfjsp_lib.io.tables.reading import Reading, listed
from mrfjsp_lib.io.tables.times import Times

ANY = ""  # in place of a machine or family
MAX_COPIED = 100_000  # entries up to which each machine gets all set-ups that hold for all
_WILDCARD = re.compile(
    r"(?i)\(?((all|any)( others?| machines?| famil(y|ies))?|others?|default|\*|全部|任意|其[他它]"
    r"|所有(设备|机器)?)\)?|"
)
Gaps = dict[str, dict[str, Decimal]]  # from, to


class Entry(NamedTuple):
    """One time of a table, with its names as typed."""

    machine: str
    source: str
    target: str
    gap: Decimal
    place: str


def machines_named(cell: str, machines: Collection[str], place: str) -> list[str]:
    """Return the machines of a cell: one, several like ones, a list, or none for "all"."""
    if found := like_machines(cell, machines):
        return found
    if _WILDCARD.fullmatch(cell):
        return []
    for name in list_items(cell):
        if not (own := like_machines(name, machines)):
            raise InputError(f"{place}: unknown machine {name!r}; the shop has {listed(machines)}")
        found += own
    return found


def gap_columns(table: Table) -> dict[str, int] | None:
    """Return a list's columns ``from``, ``to`` and ``time``, or a matrix's ``from``; or neither."""
    header = table.header.cells
    found: dict[str, int] = {}
    for column, name in enumerate(header):
        ends = [
            role for role, shade in (("from", "source"), ("to", "target")) if suggests(name, shade)
        ]
        if suggests(name, "time") or (hint(name) in ("setup", "transport") and not ends):
            found.setdefault("time", column)
        elif len(ends) == 1:
            found.setdefault(ends[0], column)
        elif hint(name) == "machine" and not re.search(r"\d", name):
            found.setdefault("machine", column)
    if found.keys() >= {"from", "to", "time"}:
        return found
    for column in range(min(2, len(header))):  # a matrix has the same names down and across
        if ({*table.column(column)} - {""}) & {*header[column + 1 :]}:
            return {"from": column} | ({"machine": 0} if column and any(table.column(0)) else {})
    rest = [n for n, name in enumerate(header) if name and n not in found.values()]
    return found | {"time": rest[0]} if found.keys() >= {"from", "to"} and len(rest) == 1 else None


def read_entries(table: Table, reading: Reading) -> Iterator[Entry]:
    """Yield the times of a list or a matrix."""
    columns, header = gap_columns(table) or {}, table.header.cells
    across = [n for n in range(columns["from"] + 1, len(header)) if header[n]]
    timed = [columns["time"]] if "to" in columns else across
    times = Times(table, ((cell, n) for n in timed for cell in table.column(n)), reading)
    machines = filled_down(table.column(columns.get("machine")))
    sources = filled_down(table.column(columns["from"]))
    for row, machine, source in zip(table.rows, machines, sources, strict=True):
        table.check_width(row)
        place = table.place(row)
        for column in timed:
            target = row.get(columns["to"]) if "to" in columns else header[column]
            if not CANNOT_RUN.fullmatch(cell := row.get(column)):
                if not source or not target:
                    raise InputError(f"{place}: 'from' or 'to' is missing")
                yield Entry(
                    machine, str(source), str(target), times(cell, row, column, "gap"), place
                )


def _put(gaps: Gaps, source: str, target: str, entry: Entry) -> None:
    if gaps.setdefault(source, {}).setdefault(target, entry.gap) != entry.gap:
        cause = f"there is another time from {entry.source!r} to {entry.target!r} above"
        raise InputError(f"{entry.place}: {cause}")


def _without_wildcards(gaps: Gaps, names: Collection[str], place: str) -> Gaps:
    """Spell `ANY` out, as each change between two of ``names`` that has no time of its own.

    A time with one name wins over one with none. Of two with one name each, the longer counts.
    """
    into = gaps.get(ANY, {})
    out_of = {source: row[ANY] for source, row in gaps.items() if ANY in row and source != ANY}
    size = len(names) * (len(names) if ANY in into else len(into) + len(out_of))
    check_limit("set-up or transport times", size, place)
    spelt = {
        a: {b: gap for b, gap in row.items() if b != ANY} for a, row in gaps.items() if a != ANY
    }
    named_targets = [name for name in into if name in names]
    for source in names if size else ():
        for target in names if ANY in into or source in out_of else named_targets:
            if source != target:
                halves = [gap for gap in (out_of.get(source), into.get(target)) if gap is not None]
                gap = max(halves) if halves else into[ANY]
                spelt.setdefault(source, {}).setdefault(target, gap)
    return spelt


def read_transport(tables: list[Table], machines: Collection[str], reading: Reading) -> Gaps:
    """Read the times from machine to machine."""
    gaps: Gaps = {}
    for table in tables:
        for entry in read_entries(table, reading):
            sources = machines_named(entry.source, machines, entry.place) or [ANY]
            targets = machines_named(entry.target, machines, entry.place) or [ANY]
            check_limit("set-up or transport times", len(sources) * len(targets), entry.place)
            for source in sources:
                for target in targets:
                    _put(gaps, source, target, entry)
    gaps = _without_wildcards(gaps, machines, tables[0].place()) if tables else gaps
    if any(source not in gaps.get(target, ()) for source, row in gaps.items() for target in row):
        reading.remark("transport takes no time in a direction that is not listed")
    return gaps


def read_setup_entries(
    tables: list[Table], machines: Collection[str], reading: Reading
) -> list[Entry]:
    """Return the entries of all tables of set-ups, each for one machine or for `ANY`."""
    entries = []
    for table in tables:
        titled = _titled_machines(table, machines)
        for entry in read_entries(table, reading):
            own = machines_named(entry.machine, machines, entry.place) or titled or [ANY]
            entries += [entry._replace(machine=machine) for machine in own]
    return entries


def family_places(entries: Iterable[Entry]) -> dict[str, str]:
    """Return the families that set-ups name, each with the first place that does."""
    places: dict[str, str] = {}
    for entry in entries:
        places.setdefault(entry.source, entry.place)
        places.setdefault(entry.target, entry.place)
    return places


def build_setups(
    entries: list[Entry], families: Mapping[str, Collection[str]], reading: Reading
) -> dict[str, Gaps]:
    """Return each machine's set-ups. ``families`` has those that may run on each machine."""
    present = {family for own in families.values() for family in own}
    absent = family_places(entries).keys() - present
    wildcards = {name for name in absent if _WILDCARD.fullmatch(name)}
    tables: dict[str, Gaps] = defaultdict(dict)
    for entry in _without_first_setups(entries, absent, reading):
        source, target = (ANY if name in wildcards else name for name in entry[1:3])
        _put(tables[entry.machine], source, target, entry)
    if wildcards:
        reading.remark(f"in the set-ups, {min(wildcards)!r} is any other family")
        _warn_of_strangers(entries, wildcards, absent, reading)
    if general := tables.pop(ANY, {}):
        reading.remark("set-ups that name no machine hold for every machine")
    is_large = len(families) * sum(map(len, general.values())) > MAX_COPIED
    setups, size = {}, 0
    for index, (machine, own) in enumerate(families.items()):
        # One whole copy is enough to have the names of the families checked.
        shared = _between(general, {*own, ANY}) if is_large and index else general
        if shared or machine in tables:
            shared, special = (
                _without_wildcards(gaps, own, entries[0].place)
                for gaps in (shared, tables[machine])
            )
            setups[machine] = {a: shared.get(a, {}) | special.get(a, {}) for a in shared | special}
            size += sum(map(len, setups[machine].values()))
            check_limit("set-up or transport times", size, entries[0].place)
    return setups


def _warn_of_strangers(
    entries: list[Entry], wildcards: set[str], absent: set[str], reading: Reading
) -> None:
    """Warn of a family beside a wildcard that no job has, since it may be mistyped."""
    beside = [entry for entry in entries if not wildcards.isdisjoint(entry[1:3])]
    places = family_places(beside)
    if strangers := [name for name in places if name in absent and name not in wildcards]:
        names = listed(map(repr, strangers), 6)
        reading.warn(
            f"{places[strangers[0]]}: the set-ups name {names}, which no job has as family"
        )


def _between(gaps: Gaps, names: set[str]) -> Gaps:
    """Return the part of a table that leads from and to some names."""
    rows = ((source, gaps[source]) for source in sorted(names) if source in gaps)
    return {source: {to: row[to] for to in sorted(row.keys() & names)} for source, row in rows}


def _without_first_setups(entries: list[Entry], absent: set[str], reading: Reading) -> list[Entry]:
    """Take out a row such as "start", which holds the set-ups before a machine's first job."""
    states = {name for name in absent if suggests(name, "first")}
    if first := next((entry for entry in entries if entry.source in states and entry.gap), None):
        reading.leave_out(
            "the set-up before a machine's first operation",
            f"{first.place}: the row {first.source!r} is passed over: it is a first set-up, before "
            "a machine's first operation, which the model cannot express",
        )
        return [entry for entry in entries if states.isdisjoint(entry[1:3])]
    return entries


def _titled_machines(table: Table, machines: Collection[str]) -> list[str]:
    """Return the machines in a table's title, as in "Set-ups Lathe", or in its corner."""
    corner = table.header.get(0)
    if corner not in table.column(0) and (found := like_machines(corner, machines)):
        return found
    title, found = table.title, []
    kinds = dict.fromkeys([*machines, *(name[:-3] for name in machines if name.endswith(" #1"))])
    for kind in sorted(kinds, key=len, reverse=True):
        name = rf"(?i)(?<![a-z0-9]){re.escape(kind)}(?![a-z0-9])"
        if kind.casefold() in title.casefold() and re.search(name, title):
            title = re.sub(name, " ", title)
            found += like_machines(kind, machines)
    for word in () if found else re.findall(r"[^\W_]+", title):
        is_near = difflib.get_close_matches(word, kinds, 1, 0.75) or re.fullmatch(r"\D+\d+", word)
        if is_near and not hint(word):
            machines_named(word, machines, table.place())  # refuses a mistyped machine
    return found
