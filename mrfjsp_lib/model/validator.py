"""Check a schedule against eq. 2-9, by names and exact times. Shares no code with the builder."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from mrfjsp_lib.model.feature_rules import (
    PLANT_RULES,
    broken_plant_rules,
    described,
    grouped,
    is_history,
)
from mrfjsp_lib.model.instance import Job, Route
from mrfjsp_lib.model.schedule import Entry, Schedule

RULES = {
    2: "a job uses exactly one route",
    3: "each operation of the route runs on exactly one eligible machine, for its time there",
    4: "a machine runs one operation at a time",
    5: "a job's operations run in order and never overlap",
    6: "times are not negative",
    7: "an operation's start is not after its end",
    8: "the route choice is 0 or 1 for each of a job's routes",
    9: "the machine choice is 0 or 1 for each of the shop's machines",
}


class Violation(NamedTuple):
    """A broken rule.

    Attributes
    ----------
    equation
        The paper's equation number, or a key of `PLANT_RULES` such as ``"set-up"``.
    detail
        The operations that break it.
    """

    equation: int | str
    detail: str

    def __str__(self) -> str:
        """Name the rule and the place."""
        if isinstance(self.equation, str):
            return f"{self.equation} ({PLANT_RULES[self.equation]}): {self.detail}"
        return f"eq. {self.equation} ({RULES[self.equation]}): {self.detail}"


def validate(schedule: Schedule, freeze: Decimal | float | None = None) -> list[Violation]:
    """Check a schedule against every rule of its shop.

    Parameters
    ----------
    schedule
        The schedule, which knows its shop.
    freeze
        A time. Work that ended by then is history: it must not overlap, and must keep its job's
        order, but is not held to the shop's times, machines, dates, gaps and shifts, and its job
        may be gone. By default, the freeze of the replanning that made the schedule.

    Returns
    -------
    list of Violation
        The paper's rules by equation number, and then the others. A valid schedule has none.

    Examples
    --------
    >>> import mrfjsp_lib as mr
    >>> shop = mr.Instance("saw", ["Saw"], [mr.Job("A", {"cut": {"Saw": 4}}, [["cut"]])])
    >>> overrun = Schedule(shop, (Entry("A", "1", "cut", "Saw", Decimal(0), Decimal(5)),))
    >>> validate(overrun)
    [Violation(equation=3, detail='A cut (0 to 5) must take 4 on Saw')]
    >>> validate(overrun, freeze=6)
    []
    """
    moment = schedule.freeze if freeze is None else Decimal(str(freeze))
    shop = schedule.instance
    by_job = grouped(schedule.entries, "job")
    found = list(_check_times(schedule.entries))
    for job in shop.jobs:
        found.extend(_check_job(job, by_job.pop(job.name, []), moment))
    for name, entries in by_job.items():
        if not all(is_history(entry, moment) for entry in entries):
            found.append(Violation(8, f"the shop has no job {name!r}"))
    machines = set(shop.machines)
    for machine, entries in grouped(schedule.entries, "machine").items():
        if machine not in machines and not all(is_history(entry, moment) for entry in entries):
            found.append(Violation(9, f"the shop has no machine {machine!r}"))
        found.extend(Violation(4, f"on {machine}, {clash}") for clash in _overlaps(entries))
    found.sort(key=lambda violation: violation.equation)
    return found + [Violation(*broken) for broken in broken_plant_rules(schedule, moment)]


def _check_times(entries: tuple[Entry, ...]) -> Iterator[Violation]:
    for entry in entries:
        if min(entry.start, entry.end) < 0:
            yield Violation(6, f"{described(entry)} begins before time 0")
        if entry.start > entry.end:
            yield Violation(7, f"{described(entry)} ends before it starts")


def _check_job(job: Job, entries: list[Entry], freeze: Decimal | None) -> Iterator[Violation]:
    used = sorted({entry.route for entry in entries})
    if len(used) != 1:
        yield Violation(2, f"{job.name} uses {'routes ' + ', '.join(used) if used else 'no route'}")
        return
    route = next((route for route in job.routes if route.name == used[0]), None)
    if route is None:
        yield Violation(8, f"{job.name} has no route {used[0]!r}")
        return
    yield from _check_operations(job, route, entries, freeze)
    yield from _check_order(route, entries)


def _check_operations(
    job: Job, route: Route, entries: list[Entry], freeze: Decimal | None
) -> Iterator[Violation]:
    runs = Counter(entry.operation for entry in entries)
    for operation in route.operations:
        if runs[operation] != 1:
            yield Violation(3, f"{job.name} {operation} runs {runs[operation]} times")
    on_route = set(route.operations)
    for entry in entries:
        is_on_other_route = entry.operation in job.operations and entry.operation not in on_route
        if is_history(entry, freeze) and not is_on_other_route:
            continue
        if entry.operation not in on_route:
            yield Violation(2, f"{described(entry)} is not on route {route.name}")
        elif (time := job.operations[entry.operation].get(entry.machine)) is None:
            yield Violation(3, f"{described(entry)} cannot run on {entry.machine}")
        elif entry.end - entry.start != time:
            yield Violation(3, f"{described(entry)} must take {time:f} on {entry.machine}")


def _check_order(route: Route, entries: list[Entry]) -> Iterator[Violation]:
    named = {entry.operation: entry for entry in entries}
    for before, after in route.pairs:
        if before in named and after in named and named[after].start < named[before].end:
            yield Violation(5, f"{described(named[after])} must follow {described(named[before])}")
    if route.precedence is not None:
        yield from (Violation(5, clash) for clash in _overlaps(entries))


def _overlaps(entries: list[Entry]) -> Iterator[str]:
    """Describe the overlaps; an entry of no length overlaps one that it lies strictly inside."""
    latest = None
    for entry in sorted(entries, key=lambda entry: (entry.start, entry.end)):
        if latest is not None and entry.start < latest.end:
            yield f"{described(entry)} overlaps {described(latest)}"
        if latest is None or entry.end > latest.end:
            latest = entry
