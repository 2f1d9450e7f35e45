"""Check a schedule against eq. 2-9, by names and exact times. Shares no code with the builder."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from mrfjsp_lib.model.feature_rules import PLANT_RULES, broken_plant_rules
from mrfjsp_lib.model.instance import Job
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
    """A broken rule: the paper's equation number or a key of `PLANT_RULES`, and the place."""

    equation: int | str
    detail: str

    def __str__(self) -> str:
        """Name the rule and the place."""
        if isinstance(self.equation, str):
            return f"{self.equation} ({PLANT_RULES[self.equation]}): {self.detail}"
        return f"eq. {self.equation} ({RULES[self.equation]}): {self.detail}"


def validate(schedule: Schedule) -> list[Violation]:
    """Return every broken rule, by equation number. A valid schedule gives an empty list."""
    by_job: dict[str, list[Entry]] = defaultdict(list)
    by_machine: dict[str, list[Entry]] = defaultdict(list)
    found = []
    for entry in schedule.entries:
        by_job[entry.job].append(entry)
        by_machine[entry.machine].append(entry)
        if min(entry.start, entry.end) < 0:
            found.append(Violation(6, f"{_span(entry)} begins before time 0"))
        if entry.start > entry.end:
            found.append(Violation(7, f"{_span(entry)} ends before it starts"))
    for job in schedule.instance.jobs:
        found.extend(_check_job(job, by_job.pop(job.name, [])))
    found.extend(Violation(8, f"the shop has no job {name!r}") for name in by_job)
    machines = set(schedule.instance.machines)
    for machine, entries in by_machine.items():
        if machine not in machines:
            found.append(Violation(9, f"the shop has no machine {machine!r}"))
        found.extend(Violation(4, f"on {machine}, {clash}") for clash in _overlaps(entries))
    found.sort(key=lambda violation: violation.equation)
    return found + [Violation(*broken) for broken in broken_plant_rules(schedule)]


def _check_job(job: Job, entries: list[Entry]) -> Iterator[Violation]:
    used = sorted({entry.route for entry in entries})
    if len(used) != 1:
        yield Violation(2, f"{job.name} uses {'routes ' + ', '.join(used) if used else 'no route'}")
        return
    route = next((route for route in job.routes if route.name == used[0]), None)
    if route is None:
        yield Violation(8, f"{job.name} has no route {used[0]!r}")
        return
    runs = Counter(entry.operation for entry in entries)
    for operation in route.operations:
        if runs[operation] != 1:
            yield Violation(3, f"{job.name} {operation} runs {runs[operation]} times")
    on_route = set(route.operations)
    for entry in entries:
        if entry.operation not in on_route:
            yield Violation(2, f"{_span(entry)} is not on route {route.name}")
        elif (time := job.operations[entry.operation].get(entry.machine)) is None:
            yield Violation(3, f"{_span(entry)} cannot run on {entry.machine}")
        elif entry.end - entry.start != time:
            yield Violation(3, f"{_span(entry)} must take {time:f} on {entry.machine}")
    named = {entry.operation: entry for entry in entries}
    for before, after in route.pairs:
        if before in named and after in named and named[after].start < named[before].end:
            yield Violation(5, f"{_span(named[after])} must follow {_span(named[before])}")
    if route.precedence is not None:
        yield from (Violation(5, clash) for clash in _overlaps(entries))


def _overlaps(entries: list[Entry]) -> Iterator[str]:
    """Describe the overlaps; an entry of no length overlaps one that it lies strictly inside."""
    latest = None
    for entry in sorted(entries, key=lambda entry: (entry.start, entry.end)):
        if latest is not None and entry.start < latest.end:
            yield f"{_span(entry)} overlaps {_span(latest)}"
        if latest is None or entry.end > latest.end:
            latest = entry


def _span(entry: Entry) -> str:
    return f"{entry.job} {entry.operation} ({entry.start} to {entry.end})"
