"""Check a shop's dates, set-ups, transport, downtime and shifts, and make their times exact."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache
from math import ceil
from typing import TYPE_CHECKING, Any

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.calendar import Calendar
from mrfjsp_lib.model.read_only import ReadOnlyDict
from mrfjsp_lib.model.shifts import OffShift, Shift, WorkingWeek, checked_shifts, working_week
from mrfjsp_lib.model.values import MAX_TICKS, check_names, exact_time

if TYPE_CHECKING:
    from mrfjsp_lib.model.instance import Instance, Job

Span = tuple[Decimal, Decimal]
Gaps = Mapping[str, Mapping[str, Decimal]]  # from, to
Setups = Mapping[str, Gaps]
Downtime = Mapping[str, Sequence[Span]]
Shifts = Mapping[str, Sequence[Shift]]

SPARE_WEEKS = 2  # listed beyond the estimate, so that at least one whole week is
MAX_LISTED_SPANS = 20_000  # of the time between shifts; the shifts hold beyond them all the same
MAX_NAMED_FAMILIES = 8  # in a message
SHORTEST_MISSPELT = 5  # shorter names, such as F1 and F12, often differ by one letter on purpose


class UnknownFamilyError(InputError):
    """A table of set-ups names a ``family`` that no job has."""

    family: str


def job_fields(job: Job, place: str) -> dict[str, Any]:
    """Return a job's checked dates, weight and families."""
    families = dict(_items(job.families, f"{place}, families", "operation", job.operations))
    for family in (*families.values(), *([] if job.family is None else [job.family])):
        if not isinstance(family, str):
            raise InputError(f"{place}: the family {family} must be a name in quotation marks")
        check_names([family], f"{place}: family")
    return {
        "release": exact_time(job.release, f"{place}, release"),
        "due": None if job.due is None else exact_time(job.due, f"{place}, due", signed=True),
        "weight": exact_time(job.weight, place, "weight"),
        "families": ReadOnlyDict(families),
    }


def shop_fields(shop: Instance) -> dict[str, Any]:
    """Return a shop's checked set-ups, transport, downtime and shifts, without empty tables."""
    if not isinstance(shop.calendar, Calendar | None):
        raise InputError(f"calendar must be a Calendar(start, unit), not {shop.calendar!r}")
    machines = set(shop.machines)
    setups = _setups(shop, machines)
    shifts = {
        machine: checked_shifts(given, f"shifts of {machine!r}")
        for machine, given in _items(shop.shifts, "shifts", "machine", machines)
    }
    downtime = {
        machine: spans
        for machine, given in _items(shop.downtime, "downtime", "machine", machines)
        if (spans := _spans(given, f"downtime of {machine!r}"))
    }
    if shifts and shop.calendar is None:
        raise InputError("shifts need a calendar, with the date of time 0 and the unit of time")
    if weeks := working_weeks(shifts, shop.calendar):
        downtime = with_off_shift(downtime, weeks, _expected_end(shop.jobs, weeks))
    return {
        "setups": setups,
        "transport": _gaps(shop.transport, "transport", "machine", machines),
        "downtime": ReadOnlyDict(downtime),
        "shifts": ReadOnlyDict(shifts),
    }


def working_weeks(shifts: Shifts, calendar: Calendar | None) -> dict[str, WorkingWeek]:
    """Return the week of each machine whose shifts have a break."""
    if calendar is None:
        return {}
    weeks = {machine: working_week(tuple(own), calendar) for machine, own in shifts.items()}
    return {machine: week for machine, week in weeks.items() if week is not None}


def with_off_shift(
    downtime: Downtime, weeks: Mapping[str, WorkingWeek], until: Decimal
) -> dict[str, tuple[Span, ...]]:
    """Add the time between shifts to the downtime, up to a time."""
    listed = {week: list(week.off_shift(Decimal(0), until)) for week in set(weeks.values())}
    joined = {machine: tuple(spans) for machine, spans in downtime.items()}
    for machine, week in weeks.items():
        joined[machine] = tuple(sorted([*downtime.get(machine, ()), *listed[week]]))
    return joined


def _expected_end(jobs: Sequence[Job], weeks: Mapping[str, WorkingWeek]) -> Decimal:
    """Estimate when the busiest machine is done, if each operation is shared among its machines."""

    @cache
    def runs_a_week(machine: str, time: Decimal) -> float:
        lengths = (float(end - start) for start, end in weeks[machine].spans)
        return max(sum(length // float(time) for length in lengths), 1)

    busy_weeks: dict[str, float] = defaultdict(float)
    for job in jobs:
        for name in job.routes[0].operations:
            times = job.operations[name]
            for machine, time in times.items():
                if time and machine in weeks:
                    busy_weeks[machine] += 1 / runs_a_week(machine, time) / len(times)
    week = next(iter(weeks.values())).length
    count = ceil(float(max(job.release for job in jobs)) / week + max([0, *busy_weeks.values()]))
    most = MAX_LISTED_SPANS // sum(len(each.spans) or 1 for each in weeks.values())
    return Decimal(week * (min(count, most) + SPARE_WEEKS))


def _items(
    table: object, place: str, kind: str, known: Collection[str] | None = None
) -> Iterator[tuple[str, Any]]:
    """Yield the entries of a dictionary whose keys are names of one kind."""
    if not isinstance(table, Mapping):
        raise InputError(f"{place}: needs an object {{…}} with an entry per {kind}")
    check_names(table, f"{place}: {kind}")
    for name, value in table.items():
        if known is not None and name not in known:
            raise InputError(f"{place}: unknown {kind} {name!r}")
        yield name, value


def _gaps(table: object, place: str, kind: str, known: Collection[str] | None = None) -> Gaps:
    rows = {
        first: {
            second: exact_time(gap, f"{place}, from {first!r} to {second!r}", "gap")
            for second, gap in _items(row, f"{place}, from {first!r}", kind, known)
        }
        for first, row in _items(table, place, kind, known)
    }
    return ReadOnlyDict({first: ReadOnlyDict(row) for first, row in rows.items() if row})


def _setups(shop: Instance, machines: Collection[str]) -> Setups:
    """Check the tables of set-ups. Machines that were given the same table still share one."""
    given = list(_items(shop.setups, "setups", "machine", machines))
    checked: dict[int, Gaps] = {}
    for machine, table in given:
        if id(table) not in checked:
            checked[id(table)] = _gaps(table, f"setups of {machine!r}", "family")
    setups = {machine: checked[id(table)] for machine, table in given if checked[id(table)]}
    if setups:
        _check_families(setups, families_in(shop))
    return ReadOnlyDict(setups)


def distinct_tables(setups: Setups) -> dict[str, Gaps]:
    """Return each table of set-ups once, under the first machine that has it."""
    first_owner = {id(table): machine for machine, table in reversed(list(setups.items()))}
    return {
        machine: table for machine, table in setups.items() if first_owner[id(table)] == machine
    }


def _spans(given: object, place: str) -> tuple[Span, ...]:
    if not isinstance(given, list | tuple):
        raise InputError(f"{place}: needs a list of spans, such as [[10, 14]]")
    spans = set()
    for number, span in enumerate(given, 1):
        if isinstance(span, OffShift):  # a copy of a shop derives these from its own shifts
            continue
        if not isinstance(span, list | tuple) or len(span) != 2:
            raise InputError(f"{place}, span {number}: needs a start and an end, as in [[10, 14]]")
        start, end = (exact_time(time, f"{place}, span {number}") for time in span)
        if end < start:
            raise InputError(f"{place}, span {number}: ends at {end}, before it starts at {start}")
        if start < end:
            spans.add((start, end))
    return tuple(sorted(spans))


def families_in(shop: Instance) -> set[str]:
    """Return the families of the shop's operations."""
    return {job.family_of(operation) for job in shop.jobs for operation in job.operations}


def _check_families(setups: Setups, present: set[str]) -> None:
    """Refuse a family that no job has, unless it is plainly part of a standing table.

    It is so if set-ups lead both to it and from it, the tables also name a family that is present,
    and it does not look like a misspelling of one that they lack.
    """
    tables = distinct_tables(setups)
    sources = {first for table in tables.values() for first in table}
    targets = {second for table in tables.values() for row in table.values() for second in row}
    if sources | targets <= present:
        return
    standing = set() if present.isdisjoint(sources | targets) else sources & targets
    look_alikes = _look_alikes((sources | targets) - present, present)
    for machine, table in tables.items():
        named = {*table, *(second for row in table.values() for second in row)}
        for family in sorted(named - present):
            meant = min(look_alikes[family] - named, default=None)
            if meant or family not in standing:
                known = ", ".join(sorted(present)[:MAX_NAMED_FAMILIES])
                known += ", …" if len(present) > MAX_NAMED_FAMILIES else ""
                hint = f"is {meant!r} meant?" if meant else f"the jobs have {known}"
                error = UnknownFamilyError(
                    f"setups of {machine!r}: unknown family {family!r}; {hint}"
                )
                error.family = family
                raise error


def _look_alikes(typed: set[str], names: set[str]) -> dict[str, set[str]]:
    """Find the names that differ only in case and spacing, or by a lost or swapped letter."""
    by_spelling = defaultdict(set)
    by_slip = defaultdict(set)
    for name in names:
        by_spelling[_bare(name)].add(name)
        for slip in _slips(_bare(name)):
            by_slip[slip].add(name)
    return {
        text: by_spelling[_bare(text)].union(
            by_slip[_bare(text)], *(by_spelling[slip] for slip in _slips(_bare(text)))
        )
        for text in typed
    }


def _bare(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold()


def _slips(name: str) -> Iterator[str]:
    """Yield a name with one letter lost, and with two letters swapped."""
    for at in range(1, len(name)) if len(name) >= SHORTEST_MISSPELT else ():
        if name[at - 1 : at + 1].isalpha():
            yield name[: at - 1] + name[at:]
            yield name[: at - 1] + name[at] + name[at - 1] + name[at + 1 :]


def _values(*tables: Gaps) -> Iterator[Decimal]:
    return (gap for table in tables for row in table.values() for gap in row.values())


def _all_gaps(shop: Instance) -> Iterator[Decimal]:
    return _values(shop.transport, *distinct_tables(shop.setups).values())


def features_of(shop: Instance) -> tuple[str, ...]:
    """Name the features that are in force. Shifts count as downtime."""
    in_force = {
        "release dates": any(job.release for job in shop.jobs),
        "due dates": any(job.due is not None for job in shop.jobs),
        "set-ups": any(_values(*distinct_tables(shop.setups).values())),
        "transport": any(_values(shop.transport)),
        "downtime": bool(shop.downtime),
    }
    return tuple(name for name, used in in_force.items() if used)


def times_of(shop: Instance) -> Iterator[Decimal]:
    """Yield every time of a shop but those of its operations."""
    yield from (time for job in shop.jobs for time in (job.release, job.due) if time)
    yield from _all_gaps(shop)
    yield from (time for spans in shop.downtime.values() for span in spans for time in span)


def horizon(shop: Instance) -> int:
    """Return a time in ticks by which every schedule without needless waiting has ended.

    At worst the operations run one after another, from the last release or downtime on, and each
    waits for the longest gap and then for a shift.
    """
    weeks = shop.working_weeks

    @cache
    def wait(machine: str, time: Decimal) -> Decimal:
        return weeks[machine].longest_wait(time)

    def longest(times: Mapping[str, Decimal]) -> Decimal:
        return max(time + wait(on, time) if on in weeks else time for on, time in times.items())

    ends = (end for spans in shop.dated_downtime.values() for _, end in spans)
    all_free = max([*ends, *(job.release for job in shop.jobs)])
    gap = shop.to_ticks(max(_all_gaps(shop), default=Decimal(0)))
    operations = (times for job in shop.jobs for times in job.operations.values())
    return shop.to_ticks(all_free) + sum(shop.to_ticks(longest(each)) + gap for each in operations)


def check_range(shop: Instance) -> None:
    """Refuse a shop whose schedules or due dates could overflow."""
    dues = [shop.to_ticks(job.due or Decimal(0)) for job in shop.jobs]
    if max(horizon(shop) - min(0, *dues), *dues) > MAX_TICKS:
        raise InputError(
            f"with its {', '.join(shop.features)}, the times reach more than 10^18 steps of "
            f"{shop.to_decimal(1):f}; use a larger unit or fewer decimals"
        )
