"""The validator's rules for a real plant, by names and exact times. Shares no code with a builder.

Set-ups and transport hold between neighbours. Times leave open who the neighbours are only where
operations of no time share an instant; the rule is then kept if some order of those keeps it.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from decimal import Decimal
from functools import partial
from itertools import accumulate, groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

from mrfjsp_lib.model.instance import Instance, Job
from mrfjsp_lib.model.schedule import Entry, Schedule

PLANT_RULES = {
    "release": "a job starts no earlier than its release",
    "set-up": "a machine needs its set-up between an operation and the next",
    "transport": "a job needs its transport between an operation and the next",
    "downtime": "no operation overlaps its machine's downtime",
}
MAX_DEAD_ENDS = 200_000  # of the search for an order; beyond them, there counts as being none


class Line(NamedTuple):
    """The entries of one machine or one job, with the gaps that neighbours need.

    Attributes
    ----------
    entries
        In any order.
    kind
        Gives what decides an entry's gaps: its family on a machine, its machine in a job.
    gaps
        Gives the least gap between two kinds.
    pairs
        The operations (before, after) that a job must keep in order.
    freeze
        What is history at this time needs no gap before it.
    """

    entries: list[Entry]
    kind: Callable[[Entry], str]
    gaps: Callable[[str, str], Decimal]
    pairs: Collection[tuple[str, str]] = ()
    freeze: Decimal | None = None

    def gap(self, before: Entry, after: Entry) -> Decimal:
        """Return the least gap between two neighbours."""
        return self.gaps(self.kind(before), self.kind(after))

    def allows(self, before: Entry, after: Entry) -> bool:
        """Tell whether two may be neighbours. A mere overlap is another rule's business."""
        gap = self.gap(before, after)
        return not gap or after.start - before.end >= gap or is_history(after, self.freeze)


def is_history(entry: Entry, freeze: Decimal | None) -> bool:
    """Tell whether an operation began before the freeze and ended by then."""
    return freeze is not None and entry.start < freeze and entry.end <= freeze


def machine_line(shop: Instance, jobs: dict[str, Job], entries: list[Entry]) -> Line:
    """Return the entries of one machine with its set-ups. A job that is gone is its own family."""
    table = shop.setups.get(entries[0].machine, {})
    return Line(
        entries,
        lambda entry: (
            jobs[entry.job].family_of(entry.operation) if entry.job in jobs else entry.job
        ),
        lambda first, second: table.get(first, {}).get(second, Decimal(0)),
    )


def job_line(shop: Instance, job: Job, entries: list[Entry]) -> Line:
    """Return the entries of one job with the transport."""
    return Line(
        entries,
        lambda entry: entry.machine,
        lambda first, second: shop.transport.get(first, {}).get(second, Decimal(0)),
        next((route.pairs for route in job.routes if route.name == entries[0].route), ()),
    )


def grouped(entries: Iterable[Entry], field: str) -> dict[str, list[Entry]]:
    """Return the entries by job or by machine."""
    groups = defaultdict(list)
    for entry in entries:
        groups[getattr(entry, field)].append(entry)
    return dict(groups)


def broken_plant_rules(
    schedule: Schedule, freeze: Decimal | None = None
) -> Iterator[tuple[str, str]]:
    """Yield the key in `PLANT_RULES` and the place of every breach; history breaks no rule."""
    shop = schedule.instance
    if shop.is_plain:
        return
    jobs = {job.name: job for job in shop.jobs}
    entries = [
        entry for entry in schedule.entries if entry.job in jobs or is_history(entry, freeze)
    ]
    planned = [entry for entry in entries if not is_history(entry, freeze)]
    for entry in planned:
        if (release := jobs[entry.job].release) and entry.start < release:
            yield "release", f"{described(entry)} starts before {release:f}"
    for machine, own in grouped(entries, "machine").items():
        if machine in shop.setups:
            for breach in _too_close(machine_line(shop, jobs, own)._replace(freeze=freeze)):
                yield "set-up", f"on {machine}, {breach}"
    for name, own in grouped(entries, "job").items():
        if shop.transport and name in jobs:
            for breach in _too_close(job_line(shop, jobs[name], own)._replace(freeze=freeze)):
                yield "transport", breach
    for machine, own in grouped(planned, "machine").items():
        for breach in downtime_breaches(shop, machine, own):
            yield "downtime", breach


def downtime_breaches(shop: Instance, machine: str, entries: list[Entry]) -> Iterator[str]:
    """Describe those of a machine's entries that overlap its downtime or leave its shifts."""
    spans = shop.dated_downtime.get(machine, ())
    last_to_end = list(accumulate(spans, partial(max, key=itemgetter(1))))
    week = shop.working_weeks.get(machine)
    for entry in entries:
        begun = bisect_left(spans, entry.end, key=itemgetter(0))
        if begun and entry.start < last_to_end[begun - 1][1]:
            start, end = last_to_end[begun - 1]
            yield f"{described(entry)} overlaps {start:f} to {end:f} on {machine}"
        elif week and entry.end > 0:
            weeks_before = entry.start // week.length
            # The shift that holds it began in the same week of the plan or in the one before.
            offsets = weeks_before * week.length, (weeks_before - 1) * week.length
            shifts = ((start + by, end + by) for start, end in week.spans for by in offsets)
            if not any(start <= entry.start and entry.end <= end for start, end in shifts):
                yield f"{described(entry)} is not within a shift of {machine}"


def _too_close(line: Line) -> Iterator[str]:
    for before, after in pairwise(in_order(line)):
        if not line.allows(before, after):
            change = f"from {line.kind(before)} to {line.kind(after)}"
            gap = line.gap(before, after)
            yield f"{described(after)} must start {gap:f} after {described(before)}, {change}"


def in_order(line: Line, last: Entry | None = None) -> list[Entry]:
    """Return the entries in time order, with ties in an order that keeps the gaps if one does.

    If ``last`` is given, that order must also end with it.
    """
    timed = sorted(line.entries, key=lambda entry: (entry.start, entry.end))
    ties = [list(tie) for _, tie in groupby(timed, key=lambda entry: (entry.start, entry.end))]
    order: list[Entry] = []
    stretch: list[list[Entry]] = []
    for tie in ties:  # an entry on its own parts the search into independent stretches
        stretch.append(tie)
        if len(tie) == 1 or tie is ties[-1]:
            end = last if tie is ties[-1] else None
            found = _search(line, order[-1:], stretch, end) if stretch != [tie[:1]] else None
            order += found or [entry for each in stretch for entry in _by_pairs(line, each)]
            stretch = []
    return order


def possible_lasts(line: Line) -> list[Entry]:
    """Return the entries that can be the last in an order that keeps the gaps."""
    latest = max((entry.start, entry.end) for entry in line.entries)
    orders = ((e, in_order(line, e)) for e in line.entries if (e.start, e.end) == latest)
    return [
        entry
        for entry, order in orders
        if order[-1] == entry and all(line.allows(*pair) for pair in pairwise(order))
    ]


def _ready(line: Line, left: list[Entry]) -> list[Entry]:
    """Return those of ``left`` that wait for no other of them."""
    if not line.pairs:
        return left
    names = {entry.operation for entry in left}
    waiting = {after for before, after in line.pairs if before in names}
    return [entry for entry in left if entry.operation not in waiting]


def _by_pairs(line: Line, tie: list[Entry]) -> Iterator[Entry]:
    while tie:
        ready = _ready(line, tie)
        yield from ready
        tie = [entry for entry in tie if entry not in ready]


def _search(
    line: Line, before: list[Entry], ties: list[list[Entry]], last: Entry | None
) -> list[Entry] | None:
    """Order consecutive ties depth first, trying the listed order first.

    ``before`` holds the entry ahead of them, if there is one. Return ``None`` if no order keeps
    the gaps and ends with ``last``.
    """

    def may_close(index: int, entry: Entry) -> bool:
        if index + 1 == len(ties):
            return last in (None, entry)
        return any(line.allows(entry, following) for following in ties[index + 1])

    closers = [{entry for entry in tie if may_close(at, entry)} for at, tie in enumerate(ties)]

    def steps(
        path: list[Entry], index: int, left: list[Entry]
    ) -> Iterator[tuple[Entry, int, list[Entry]]]:
        if not left:
            index += 1
            left = ties[index]
        if closers[index].isdisjoint(left):
            return
        for entry in _ready(line, left):
            if not path or line.allows(path[-1], entry):
                at = left.index(entry)
                yield entry, index, left[:at] + left[at + 1 :]

    def likeness(entry: Entry) -> object:
        return entry if line.pairs or entry == last else line.kind(entry)

    path = list(before)
    seen = set[object]()
    stack = [steps(path[-1:], 0, ties[0])]
    while stack and len(seen) < MAX_DEAD_ENDS + len(line.entries):
        if (step := next(stack[-1], None)) is None:
            stack.pop()
            del path[-1:]
            continue
        entry, index, left = step
        state = index, likeness(entry), frozenset(Counter(map(likeness, left)).items())
        if state not in seen:
            seen.add(state)
            path.append(entry)
            if not left and index + 1 == len(ties):
                return path[len(before) :]
            stack.append(steps([entry], index, left))
    return None


def described(entry: Entry) -> str:
    """Name an operation and its times, for a message."""
    return f"{entry.job} {entry.operation} ({entry.start} to {entry.end})"
