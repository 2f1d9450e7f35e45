"""Check the plant's fields of a `Job` and an `Instance`, and make their times exact."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.calendar import Calendar
from mrfjsp_lib.model.values import MAX_TICKS, check_names, exact_time

if TYPE_CHECKING:
    from mrfjsp_lib.model.instance import Instance, Job

Gaps = Mapping[str, Mapping[str, Decimal]]  # from, to
Setups = Mapping[str, Gaps]
Downtime = Mapping[str, Sequence[tuple[Decimal, Decimal]]]


def job_fields(job: Job, place: str) -> dict[str, Any]:
    """Return a job's checked dates, weight and families."""
    families = dict(_items(job.families, f"{place}, families", "operation", job.operations))
    for family in (*families.values(), *([] if job.family is None else [job.family])):
        if not isinstance(family, str):
            raise InputError(f"{place}: the family {family} must be a name in quotation marks")
        check_names([family], f"{place}: family")
    return {
        "release": exact_time(job.release, f"{place}, release"),
        "due": None if job.due is None else exact_time(job.due, f"{place}, due"),
        "weight": exact_time(job.weight, place, "weight"),
        "families": families,
    }


def shop_fields(shop: Instance) -> dict[str, Any]:
    """Return a shop's checked set-ups, transport and downtime, without empty tables."""
    if not isinstance(shop.calendar, Calendar | None):
        raise InputError(f"calendar must be a Calendar(start, unit), not {shop.calendar!r}")
    machines = set(shop.machines)
    setups = {
        machine: gaps
        for machine, table in _items(shop.setups, "setups", "machine", machines)
        if (gaps := _gaps(table, f"setups of {machine!r}", "family"))
    }
    if setups:
        _check_families(setups, families_in(shop))
    downtime = {
        machine: spans
        for machine, given in _items(shop.downtime, "downtime", "machine", machines)
        if (spans := _spans(given, f"downtime of {machine!r}"))
    }
    transport = _gaps(shop.transport, "transport", "machine", machines)
    return {"setups": setups, "transport": transport, "downtime": downtime}


def _items(
    table: object, place: str, kind: str, known: Collection[str] | None = None
) -> Iterator[tuple[str, Any]]:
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
    return {first: row for first, row in rows.items() if row}


def _spans(given: object, place: str) -> tuple[tuple[Decimal, Decimal], ...]:
    if not isinstance(given, list | tuple):
        raise InputError(f"{place}: needs a list of spans, such as [[10, 14]]")
    spans = set()
    for number, span in enumerate(given, 1):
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
    sources = {first for table in setups.values() for first in table}
    targets = {second for table in setups.values() for row in table.values() for second in row}
    for machine, table in setups.items():
        named = {*table, *(second for row in table.values() for second in row)}
        for family in sorted(named - present):
            meant = next((f for f in sorted(present - named) if _is_slip(family, f)), None)
            if meant or family not in sources & targets or present.isdisjoint(sources | targets):
                known = ", ".join(sorted(present)[:8]) + (", …" if len(present) > 8 else "")
                hint = f"is {meant!r} meant?" if meant else f"the jobs have {known}"
                raise InputError(f"setups of {machine!r}: unknown family {family!r}; {hint}")


def _is_slip(typed: str, name: str) -> bool:
    """Tell whether two names differ only in case and spacing, or by a lost or swapped letter."""
    short, long = sorted((re.sub(r"[\s_-]", "", n).casefold() for n in (typed, name)), key=len)
    if short == long:
        return True
    slips = (
        slip
        for at in range(1, len(long))
        if long[at - 1 : at + 1].isalpha()
        for slip in (
            long[: at - 1] + long[at:],
            long[: at - 1] + long[at] + long[at - 1] + long[at + 1 :],
        )
    )
    return len(long) > 4 and short in slips


def _values(*tables: Gaps) -> Iterator[Decimal]:
    return (gap for table in tables for row in table.values() for gap in row.values())


def features_of(shop: Instance) -> tuple[str, ...]:
    """Name the features that are in force."""
    in_force = {
        "release dates": any(job.release for job in shop.jobs),
        "due dates": any(job.due is not None for job in shop.jobs),
        "set-ups": any(_values(*shop.setups.values())),
        "transport": any(_values(shop.transport)),
        "downtime": bool(shop.downtime),
    }
    return tuple(name for name, used in in_force.items() if used)


def times_of(shop: Instance) -> Iterator[Decimal]:
    """Yield every time of the plant's fields."""
    yield from (time for job in shop.jobs for time in (job.release, job.due) if time)
    yield from _values(shop.transport, *shop.setups.values())
    yield from (time for spans in shop.downtime.values() for span in spans for time in span)


def horizon(shop: Instance) -> int:
    """Return a time in ticks by which every schedule without needless waiting has ended."""
    ends = (end for spans in shop.downtime.values() for _, end in spans)
    free = max([*ends, *(job.release for job in shop.jobs)])
    gap = shop.to_ticks(max(_values(shop.transport, *shop.setups.values()), default=Decimal(0)))
    times = (max(on.values()) for job in shop.jobs for on in job.operations.values())
    return shop.to_ticks(free) + sum(shop.to_ticks(time) + gap for time in times)


def check_range(shop: Instance) -> None:
    """Refuse a shop whose schedules or due dates could overflow."""
    latest = max(job.due or Decimal(0) for job in shop.jobs)
    if max(horizon(shop), shop.to_ticks(latest)) > MAX_TICKS:
        raise InputError(
            f"with its {', '.join(shop.features)}, the times reach more than 10^18 steps of "
            f"{shop.to_decimal(1):f}; use a larger unit or fewer decimals"
        )
