"""Split a shop at a moment into frozen and open work.

Of the operations that an earlier schedule starts before the moment:

- one that has ended is *history*, and stands as the schedule records it;
- one that is running on a machine that is down at the moment is open again;
- any other that is running stays, if the shop still allows it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.feature_checks import Gaps
from mrfjsp_lib.model.feature_rules import (
    downtime_breaches,
    grouped,
    is_history,
    job_line,
    machine_line,
    possible_lasts,
)
from mrfjsp_lib.model.instance import Instance, Job, Route
from mrfjsp_lib.model.remainder import Remainder
from mrfjsp_lib.model.schedule import Entry, Schedule
from mrfjsp_lib.model.validator import validate

# A begun job that may either stop or go on gets, for stopping, one operation of no time on a
# machine of its own. The names of both begin with this.
STOP = "\0stop "

SEPARABLE = ("makespan", "tardiness", "flow-time", "total-load")
"""The objectives for which a best plan of the open work gives a best plan of the whole."""

_INSTANT = Decimal("1e-9")  # to ask whether a machine is down right after a moment


class Freeze(NamedTuple):
    """A shop that is split into frozen and open work.

    Attributes
    ----------
    instance
        The whole shop, with the jobs and machines that only its history still has.
    frozen
        The entries that stay.
    rest
        The open work, or ``None`` if there is none.
    is_exact
        If not, the rest lacks a route, and its bounds prove nothing.
    moment
        The time of the split, or ``None`` if all work is open.
    """

    instance: Instance
    frozen: tuple[Entry, ...]
    rest: Instance | None
    is_exact: bool = True
    moment: Decimal | None = None

    def join(self, entries: Iterable[Entry] = ()) -> Schedule:
        """Put the frozen entries and a schedule of the rest together."""
        later = tuple(entries)
        routes = {entry.job: entry.route for entry in later}
        earlier = (
            entry._replace(route=routes.get(entry.job, entry.route)) for entry in self.frozen
        )
        real = (entry for entry in later if not entry.operation.startswith(STOP))
        return Schedule(self.instance, (*earlier, *real), freeze=self.moment)

    def part(self, schedule: Schedule) -> tuple[Entry, ...]:
        """Return the entries of a schedule that belong to the rest."""
        done = {(entry.job, entry.operation) for entry in self.frozen}
        entries = [entry for entry in schedule.entries if (entry.job, entry.operation) not in done]
        going_on = {entry.job for entry in entries}
        routes = schedule.routes
        for job in self.rest.jobs if self.rest else ():
            if (stop := STOP + job.name) in job.operations and job.name not in going_on:
                moment = job.release
                entries.append(Entry(job.name, routes[job.name], stop, stop, moment, moment))
        return tuple(entries)

    def settled(self, objective: str) -> Decimal:
        """Return the frozen work's part of a value: a floor of the makespan, else a summand."""
        if objective in ("makespan", "total-load"):
            return self.join().exact_value(objective)
        open_jobs = {job.name: job for job in self.rest.jobs} if self.rest else {}
        finished = tuple(entry for entry in self.frozen if entry.job not in open_jobs)
        value = Schedule(self.instance, finished).exact_value(objective)
        for job in self.instance.jobs if objective == "flow-time" else ():
            if job.name in open_jobs:  # the rest counts from a later release
                value += open_jobs[job.name].release - job.release
        return value


def whole_value(objective: str, settled: Decimal, rest: float) -> float:
    """Join `Freeze.settled` and a value of the open work, or a bound on it."""
    if objective == "makespan":
        value = max(settled, Decimal(str(rest)))
    else:
        value = settled + Decimal(str(rest))
    return int(value) if isinstance(rest, int) and value == int(value) else float(value)


def freeze_at(earlier: Schedule, moment: Decimal) -> Freeze:
    """Split the shop of an earlier schedule at a moment.

    Raises
    ------
    InputError
        Naming a frozen operation that the shop does not allow.
    """
    shop = earlier.instance
    jobs = {job.name: job for job in shop.jobs}
    begun = grouped((entry for entry in earlier.entries if _stays(shop, entry, moment)), "job")
    ways = {}
    for name, entries in begun.items():
        _check_names(jobs.get(name), entries, moment)
        if name in jobs:
            ways[name] = _ways(shop, jobs[name], entries, moment)
        route = ways[name][0].name if name in ways else entries[0].route
        begun[name] = [entry._replace(route=route) for entry in entries]
    frozen = tuple(entry for entries in begun.values() for entry in entries)
    so_far = [_job_so_far(jobs.get(name), entries) for name, entries in begun.items()]
    gone_jobs = [job for job in so_far if job.name not in jobs]
    machines = tuple(dict.fromkeys([*shop.machines, *(entry.machine for entry in frozen)]))
    if frozen:
        _check_frozen(Instance(**_fields(shop, so_far, machines)), frozen, moment)

    open_jobs, arrivals, is_exact = _open_jobs(shop, begun, ways, moment)
    changeovers, unknown_setups = _changeovers(shop, frozen, open_jobs, moment)
    whole = shop
    if gone_jobs or machines != shop.machines:
        left_out = (*shop.left_out, *unknown_setups)
        whole = replace(shop, jobs=(*shop.jobs, *gone_jobs), machines=machines, left_out=left_out)
    if not open_jobs:
        return Freeze(whole, frozen, None, moment=moment)
    stops = [name for job in open_jobs for name in job.operations if name.startswith(STOP)]
    fields = _fields(shop, open_jobs, (*shop.machines, *stops))
    rest = Remainder(**fields, arrivals=arrivals, changeovers=changeovers)
    return Freeze(whole, frozen, rest, is_exact, moment)


def _stays(shop: Instance, entry: Entry, moment: Decimal) -> bool:
    """Tell whether an operation began before the moment, and is not cut short at it."""
    if not entry.start < moment < entry.end:
        return entry.start < moment
    next_instant = entry._replace(start=moment, end=moment + _INSTANT)
    return not any(downtime_breaches(shop, entry.machine, [next_instant]))


def _refusal(entry: Entry, cause: str) -> InputError:
    span = f"{entry.start} to {entry.end} on {entry.machine}"
    return InputError(f"the frozen operation {entry.job} {entry.operation} ({span}) {cause}")


def _check_names(job: Job | None, entries: list[Entry], moment: Decimal) -> None:
    """Refuse an operation that is listed twice, or that is running though the shop lacks it."""
    advice = (
        "; if it was stopped, give it its real end in the schedule, or else keep it in the shop"
    )
    runs = Counter(entry.operation for entry in entries)
    for entry in entries:
        if runs[entry.operation] > 1:
            raise _refusal(entry, "is listed more than once")
        if is_history(entry, moment):
            continue
        if job is None:
            raise _refusal(entry, f"is running, in a job that the shop does not have{advice}")
        if entry.operation not in job.operations:
            raise _refusal(entry, f"is running, but is not an operation of that job{advice}")


def _ways(shop: Instance, job: Job, entries: list[Entry], moment: Decimal) -> list[Route]:
    """Return the routes that a job's frozen entries can begin, the planned one first."""
    in_time_order = sorted(entries, key=lambda entry: (entry.start, entry.end))
    done = {entry.operation: entry for entry in in_time_order if entry.operation in job.operations}

    def misfits(route: Route) -> list[Entry]:
        off_route = [entry for name, entry in done.items() if name not in route.operations]
        too_early = [
            done[after]
            for before, after in route.pairs
            if after in done and (before not in done or done[before].end > done[after].start)
        ]
        return off_route + too_early

    routes = sorted(job.routes, key=lambda route: route.name != entries[0].route)
    if not (ways := [route for route in routes if not misfits(route)]):
        raise _refusal(misfits(routes[0])[0], "fits no route of that job at this point")
    # Transport that no route allows is left for the validator to name.
    return [route for route in ways if _lasts(shop, job, route, entries, moment)] or ways


def _lasts(
    shop: Instance, job: Job, route: Route, entries: list[Entry], moment: Decimal
) -> list[Entry]:
    """Return the frozen entries that can be a job's latest; several only if they take no time."""
    return possible_lasts(job_line(shop, job, entries)._replace(pairs=route.pairs, freeze=moment))


def _job_so_far(job: Job | None, entries: list[Entry]) -> Job:
    """Return a job that consists of its frozen entries. What the shop lacks is as recorded."""
    recorded = {
        entry.operation: {entry.machine: max(entry.end - entry.start, Decimal(0))}
        for entry in entries
    }
    route_name = entries[0].route
    if job is None:
        first_start = max(min(entry.start for entry in entries), Decimal(0))
        route = Route(tuple(recorded), (), route_name)
        return Job(entries[0].job, recorded, (route,), release=first_start)
    planned = next(route for route in job.routes if route.name == route_name)
    route = Route(tuple(recorded), _part(planned, recorded).pairs, route_name)
    return replace(job, operations=recorded | dict(job.operations), routes=(route,))


def _check_frozen(shop_so_far: Instance, frozen: tuple[Entry, ...], moment: Decimal) -> None:
    if found := validate(Schedule(shop_so_far, frozen), moment):
        more = f" (and {len(found) - 1} more)" if len(found) > 1 else ""
        advice = "correct the shop or the schedule"
        if found[0].equation == "downtime":
            advice = f"to plan it anew, let its machine be down at the freeze; or {advice}"
        raise InputError(
            f"the shop does not allow a frozen operation: {found[0].detail}{more}; {advice}"
        )


def _open_jobs(
    shop: Instance, begun: dict[str, list[Entry]], ways: dict[str, list[Route]], moment: Decimal
) -> tuple[list[Job], Gaps, bool]:
    """Return what is left of the jobs, `Remainder.arrivals`, and `Freeze.is_exact`."""
    jobs = []
    arrivals = {}
    is_exact = True
    for job in shop.jobs:
        if job.name not in begun:
            jobs.append(replace(job, release=max(job.release, moment)))
            continue
        entries = begun[job.name]
        done = {entry.operation for entry in entries}
        by_route = {
            route: _arrivals(shop, job, _lasts(shop, job, route, entries, moment), moment)
            for route in ways[job.name]
            if not done.issuperset(route.operations)
        }
        if by_route:
            # Where operations of no time tie, a route's order can decide where the job is.
            arrivals[job.name] = first = next(iter(by_route.values()))
            alike = [route for route in ways[job.name] if by_route.get(route, first) == first]
            is_exact &= alike == ways[job.name]
            jobs.append(_rest_of(job, alike, entries, moment))
    return jobs, arrivals, is_exact


def _arrivals(shop: Instance, job: Job, lasts: list[Entry], moment: Decimal) -> dict[str, Decimal]:
    """Return when a begun job can be at each of its machines."""

    def arrival(last: Entry, machine: str) -> Decimal:
        return last.end + shop.transport.get(last.machine, {}).get(machine, 0)

    return {
        machine: max(moment, job.release, min(arrival(last, machine) for last in lasts))
        for machine in {machine for times in job.operations.values() for machine in times}
    }


def _part(route: Route, names: Iterable[str]) -> Route:
    """Return a route with only the named operations."""
    kept = set(names)
    pairs = route.precedence and tuple(pair for pair in route.precedence if kept.issuperset(pair))
    return Route(tuple(name for name in route.operations if name in kept), pairs, route.name)


def _rest_of(job: Job, ways: list[Route], entries: list[Entry], moment: Decimal) -> Job:
    """Return what is left of a begun job. Its arrivals hold it back until the moment."""
    left = job.operations.keys() - {entry.operation for entry in entries}
    end = max(entry.end for entry in entries)
    pool = {name: times for name, times in job.operations.items() if name in left}
    routes = [_part(route, left) for route in ways]
    may_stop = not all(route.operations for route in routes)
    if may_stop:
        stop = STOP + job.name
        pool[stop] = {stop: Decimal(0)}
        routes = [
            route if route.operations else Route((stop,), None, route.name) for route in routes
        ]
    return replace(
        job,
        operations=pool,
        routes=tuple(routes),
        release=end if may_stop else max(end, moment, job.release),
        families={name: family for name, family in job.families.items() if name in left},
    )


def _changeovers(
    shop: Instance, frozen: tuple[Entry, ...], open_jobs: list[Job], moment: Decimal
) -> tuple[Gaps, list[str]]:
    """Return `Remainder.changeovers`, and a phrase for each set-up that cannot be known."""
    jobs = {job.name: job for job in shop.jobs}
    families = defaultdict(set)
    for job in open_jobs:
        for name, times in job.operations.items():
            for machine in times:
                families[machine].add(job.family_of(name))
    changeovers = {}
    unknown = []
    for machine, entries in grouped(frozen, "machine").items():
        line = machine_line(shop, jobs, entries)._replace(freeze=moment)
        lasts = possible_lasts(line)
        changeovers[machine] = {
            family: min(last.end + line.gaps(line.kind(last), family) for last in lasts)
            for family in families[machine]
        }
        last = lasts[0]
        table = shop.setups.get(machine, {})
        if last.job not in jobs and last.job not in table:
            gaps = (row.get(family, 0) for row in table.values() for family in families[machine])
            if last.end + max(gaps, default=0) > moment:
                unknown.append(f"the set-up on {machine} after {last.job}, which the shop lacks")
    return changeovers, unknown


def _fields(shop: Instance, jobs: list[Job], machines: tuple[str, ...]) -> dict[str, Any]:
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
    same = {
        key: getattr(shop, key) for key in ("name", "transport", "downtime", "calendar", "shifts")
    }
    return same | {"machines": machines, "jobs": jobs, "setups": setups}
