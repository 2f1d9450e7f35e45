"""Part a shop at a moment: the work that stays as planned, and a shop of the rest."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.feature_rules import grouped, job_line, machine_line, possible_lasts
from mrfjsp_lib.model.instance import Instance, Job, Route
from mrfjsp_lib.model.remainder import Remainder
from mrfjsp_lib.model.schedule import Entry, Schedule
from mrfjsp_lib.model.validator import validate

# A begun job that may either stop or go on gets, for stopping, one operation of no time on a
# machine of its own. The names of both begin with this.
STOP = "\0stop "


class Freeze(NamedTuple):
    """The frozen entries of a shop, and the rest; ``None`` if no work is left."""

    instance: Instance
    frozen: tuple[Entry, ...]
    rest: Remainder | None
    is_exact: bool = True  # if not, the rest lacks a route, and its bounds prove nothing

    def join(self, entries: Iterable[Entry] = ()) -> Schedule:
        """Put the frozen entries and a schedule of the rest together."""
        later = tuple(entries)
        routes = {entry.job: entry.route for entry in later}
        earlier = (e._replace(route=routes.get(e.job, e.route)) for e in self.frozen)
        real = (entry for entry in later if not entry.operation.startswith(STOP))
        return Schedule(self.instance, (*earlier, *real))

    def part(self, schedule: Schedule) -> tuple[Entry, ...]:
        """Return the entries of a schedule that belong to the rest."""
        done = {(entry.job, entry.operation) for entry in self.frozen}
        entries = [entry for entry in schedule.entries if (entry.job, entry.operation) not in done]
        going_on, routes = {entry.job for entry in entries}, schedule.routes
        for job in self.rest.jobs if self.rest else ():
            if (stop := STOP + job.name) in job.operations and job.name not in going_on:
                moment = job.release
                entries.append(Entry(job.name, routes[job.name], stop, stop, moment, moment))
        return tuple(entries)


def freeze_at(earlier: Schedule, moment: Decimal) -> Freeze:
    """Freeze the entries that start before ``moment``, or name one that the shop does not allow."""
    shop = earlier.instance
    begun = grouped((entry for entry in earlier.entries if entry.start < moment), "job")
    known = {job.name: job for job in shop.jobs}
    ways = {name: _ways(shop, known.get(name), entries) for name, entries in begun.items()}
    begun = {
        name: [entry._replace(route=ways[name][0].name) for entry in entries]
        for name, entries in begun.items()
    }
    frozen = tuple(entry for entries in begun.values() for entry in entries)
    _check(shop, frozen, [_cut(known[n], ways[n][0], begun[n]) for n in begun])
    jobs, arrivals, is_exact = [], {}, True
    for job in shop.jobs:
        if job.name not in begun:
            jobs.append(replace(job, release=max(job.release, moment)))
            continue
        done = begun[job.name]
        longer = (route for route in ways[job.name] if len(route.operations) > len(done))
        if times := {route: _arrivals(shop, job, route, done, moment) for route in longer}:
            # Where operations of no time tie, a route's order can decide where the job is.
            arrivals[job.name] = first = next(iter(times.values()))
            alike = [route for route in ways[job.name] if times.get(route, first) == first]
            is_exact &= alike == ways[job.name]
            jobs.append(_rest_of(job, alike, done, moment))
    stops = [name for job in jobs for name in job.operations if name.startswith(STOP)]
    if not jobs:
        return Freeze(shop, frozen, None)
    families = {job.family_of(name) for job in jobs for name in job.operations}
    changeovers = {}
    for machine, entries in grouped(frozen, "machine").items():
        line = machine_line(shop, known, entries)
        lasts = possible_lasts(line)
        changeovers[machine] = {
            family: min(last.end + line.gaps(line.kind(last), family) for last in lasts)
            for family in families
        }
    fields: dict[str, Any] = _fields(shop, jobs) | {"machines": (*shop.machines, *stops)}
    rest = Remainder(**fields, arrivals=arrivals, changeovers=changeovers)
    return Freeze(shop, frozen, rest, is_exact)


def _refusal(entry: Entry, cause: str) -> InputError:
    span = f"{entry.start} to {entry.end} on {entry.machine}"
    return InputError(f"the frozen operation {entry.job} {entry.operation} ({span}) {cause}")


def _ways(shop: Instance, job: Job | None, entries: list[Entry]) -> list[Route]:
    """Return the routes that a job's frozen entries can begin, the planned one first."""
    if job is None:
        raise _refusal(entries[0], "belongs to a job that the shop does not have")
    runs = Counter(entry.operation for entry in entries)
    done: dict[str, Entry] = {}
    for entry in sorted(entries, key=lambda entry: (entry.start, entry.end)):
        if entry.operation not in job.operations:
            raise _refusal(entry, "is not an operation of that job")
        if runs[entry.operation] > 1:
            raise _refusal(entry, "is listed more than once")
        done[entry.operation] = entry

    def misfit(route: Route) -> Entry | None:
        early = (
            done[after]
            for before, after in route.pairs
            if after in done and (before not in done or done[before].end > done[after].start)
        )
        return next(
            (e for name, e in done.items() if name not in route.operations), next(early, None)
        )

    routes = sorted(job.routes, key=lambda route: route.name != entries[0].route)
    if not (ways := [route for route in routes if misfit(route) is None]):
        raise _refusal(misfit(routes[0]) or entries[0], "fits no route of that job at this point")
    # Transport that no route allows is left for the validator to name.
    return [route for route in ways if _lasts(shop, job, route, entries)] or ways


def _lasts(shop: Instance, job: Job, route: Route, entries: list[Entry]) -> list[Entry]:
    return possible_lasts(job_line(shop, job, entries)._replace(pairs=route.pairs))


def _arrivals(
    shop: Instance, job: Job, route: Route, entries: list[Entry], moment: Decimal
) -> dict[str, Decimal]:
    """Return when a begun job can be at each of its machines, if it goes on by a route."""
    lasts = _lasts(shop, job, route, entries)
    return {
        machine: max(
            moment, min(e.end + shop.transport.get(e.machine, {}).get(machine, 0) for e in lasts)
        )
        for machine in {machine for times in job.operations.values() for machine in times}
    }


def _part(route: Route, names: Iterable[str]) -> Route:
    kept = set(names)
    pairs = route.precedence and tuple(pair for pair in route.precedence if kept.issuperset(pair))
    return Route(tuple(name for name in route.operations if name in kept), pairs, route.name)


def _cut(job: Job, route: Route, entries: list[Entry]) -> Job:
    """Return a job that consists of its frozen entries."""
    return replace(job, routes=(_part(route, (entry.operation for entry in entries)),))


def _check(shop: Instance, frozen: tuple[Entry, ...], cut: list[Job]) -> None:
    if frozen and (found := validate(Schedule(Instance(**_fields(shop, cut)), frozen))):
        more = f" (and {len(found) - 1} more)" if len(found) > 1 else ""
        raise InputError(
            f"the shop does not allow a frozen operation: {found[0].detail}{more}; "
            "freeze at its start or earlier, or correct the shop or the schedule"
        )


def _rest_of(job: Job, ways: list[Route], entries: list[Entry], moment: Decimal) -> Job:
    """Return what is left of a begun job."""
    left = job.operations.keys() - {entry.operation for entry in entries}
    end = max(entry.end for entry in entries)
    pool = {name: times for name, times in job.operations.items() if name in left}
    routes, stop = [_part(route, left) for route in ways], STOP + job.name
    may_stop = not all(route.operations for route in routes)
    return replace(
        job,
        operations=pool | ({stop: {stop: Decimal(0)}} if may_stop else {}),
        routes=tuple(r if r.operations else Route((stop,), None, r.name) for r in routes),
        release=end if may_stop else max(end, moment),
        families={name: family for name, family in job.families.items() if name in left},
    )


def _fields(shop: Instance, jobs: list[Job]) -> dict[str, Any]:
    """Return the fields of a shop that has only these jobs."""
    kept = {job.family_of(name) for job in jobs for name in job.operations}
    setups = {
        machine: {
            first: {second: gap for second, gap in row.items() if second in kept}
            for first, row in table.items()
            if first in kept
        }
        for machine, table in shop.setups.items()
    }
    same = ("name", "machines", "transport", "downtime", "calendar", "shifts")
    return {name: getattr(shop, name) for name in same} | {"jobs": jobs, "setups": setups}
