"""Schedules by appending: a first one for CP-SAT to start from, and its own without idle waits."""

import heapq
from graphlib import TopologicalSorter

from mrfjsp_lib.algorithms.cpsat.options import Option, Options
from mrfjsp_lib.model.instance import Job, Route
from mrfjsp_lib.model.schedule import Entry, Schedule

JOBS_PER_MACHINE = 4  # in the shop at a time, which keeps the work linear in the jobs


class Floor:
    """A schedule that grows at the end of its machines and jobs."""

    def __init__(self, shop: Options) -> None:
        self.shop, self.entries = shop, list[Entry]()
        self._on_machine: dict[str, tuple[Option, int]] = {}  # the last option, and its end
        self._in_job: dict[str, tuple[Option, int]] = {}

    def earliest(self, job: str, option: Option) -> int:
        """Return when an option could start as the next of its job and of its machine."""
        ready, free = option.job_entry, option.machine_entry
        if last := self._in_job.get(job):
            ready = last[1] + self.shop.transport(last[0], option)
        if last := self._on_machine.get(option.machine):
            free = last[1] + self.shop.setup(last[0], option)
        return self.shop.clear_of_downtime(option, max(ready, free))

    def append(self, job: str, route: str, operation: str, option: Option) -> None:
        """Start an operation at its `earliest`."""
        start = self.earliest(job, option)
        self._in_job[job] = self._on_machine[option.machine] = option, start + option.time
        times = map(self.shop.instance.to_decimal, (start, start + option.time))
        self.entries.append(Entry(job, route, operation, option.machine, *times))


def dispatch(shop: Options) -> Schedule:
    """Append in turn the operation that can start first, on the machine where it ends first.

    Jobs take their shortest routes. They enter, and win ties, by due date if lateness counts,
    then by release, and then the longest first.
    """
    instance, orders, floor = shop.instance, shop.orders, Floor(shop)

    def length(job: Job, route: Route) -> int:
        options = orders[job.name].options
        return sum(min(o.time for o in options[name].values()) for name in route.operations)

    def urgency(job: Job) -> tuple[int, ...]:
        order = orders[job.name]
        due = order.due if order.weight else shop.horizon
        return due, order.release, -length(job, routes[job.name])

    routes = {j.name: min(j.routes, key=lambda route: length(j, route)) for j in instance.jobs}
    jobs = [job.name for job in sorted(instance.jobs, key=urgency)]
    left = [in_sequence(routes[job])[::-1] for job in jobs]
    entered = min(len(jobs), JOBS_PER_MACHINE * len(instance.machines))
    queue = [(0, rank) for rank in range(entered)]
    while queue:
        guessed, rank = heapq.heappop(queue)
        job = jobs[rank]
        options = orders[job].options[left[rank][-1]].values()
        end, option = min((floor.earliest(job, on) + on.time, on) for on in options)
        if end - option.time > guessed:  # another job may now be able to start sooner
            heapq.heappush(queue, (end - option.time, rank))
            continue
        floor.append(job, routes[job].name, left[rank].pop(), option)
        if left[rank]:
            heapq.heappush(queue, (end, rank))
        elif entered < len(jobs):
            heapq.heappush(queue, (0, entered))
            entered += 1
    return Schedule(instance, tuple(floor.entries))


def shifted_left(shop: Options, schedule: Schedule) -> Schedule:
    """Start everything as early as its order allows. Each job's entries must be `in_sequence`.

    Operations of no time can make that worse, and the schedule then stays as it is.
    """
    floor = Floor(shop)
    for job, route, name, machine, *_ in sorted(schedule.entries, key=lambda entry: entry[4:]):
        floor.append(job, route, name, shop.orders[job].options[name][machine])
    return min(Schedule(shop.instance, tuple(floor.entries)), schedule, key=shop.cost)


def in_sequence(route: Route) -> list[str]:
    """Return a route's operations in an order that keeps its pairs."""
    if route.precedence is None:
        return list(route.operations)
    sorter = TopologicalSorter[str](dict.fromkeys(route.operations, ()))
    for before, after in route.precedence:
        sorter.add(after, before)
    return list(sorter.static_order())
