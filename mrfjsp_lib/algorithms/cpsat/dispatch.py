"""Schedules by appending: a first one for CP-SAT to start from, and its own without idle waits."""

import heapq
from graphlib import TopologicalSorter

from mrfjsp_lib.algorithms.cpsat.data import Option, ShopData
from mrfjsp_lib.model.instance import Job, Route
from mrfjsp_lib.model.schedule import Entry, Schedule

JOBS_PER_MACHINE = 4
"""Jobs in the shop at a time, which keeps the work linear in the number of jobs."""


class PartialSchedule:
    """A schedule that grows at the end of its machines and jobs."""

    def __init__(self, shop: ShopData) -> None:
        self._shop = shop
        self._entries: list[Entry] = []
        self._last_on_machine: dict[str, tuple[Option, int]] = {}  # the option, and its end
        self._last_in_job: dict[str, tuple[Option, int]] = {}

    def earliest_start(self, job: str, option: Option) -> int:
        """Return when an option could start as the next of its job and of its machine."""
        job_ready = option.job_entry
        if job in self._last_in_job:
            previous, end = self._last_in_job[job]
            job_ready = end + self._shop.transport(previous, option)
        machine_ready = option.machine_entry
        if option.machine in self._last_on_machine:
            previous, end = self._last_on_machine[option.machine]
            machine_ready = end + self._shop.setup(previous, option)
        return self._shop.clear_of_downtime(option, max(job_ready, machine_ready))

    def append(self, job: str, route: str, operation: str, option: Option) -> None:
        """Add an operation at its `earliest_start`."""
        start = self.earliest_start(job, option)
        end = start + option.time
        self._last_in_job[job] = option, end
        self._last_on_machine[option.machine] = option, end
        to_decimal = self._shop.instance.to_decimal
        entry = Entry(job, route, operation, option.machine, to_decimal(start), to_decimal(end))
        self._entries.append(entry)

    def schedule(self) -> Schedule:
        """Return what has been appended."""
        return Schedule(self._shop.instance, tuple(self._entries))


def dispatch(shop: ShopData) -> Schedule:
    """Append in turn the operation that can start first, on the machine where it ends first.

    Jobs take their shortest routes. They enter, and win ties, by due date if lateness counts, then
    by release, and then the longest first. For the flow time the shortest go first, and for the
    total load only an operation's fastest machines are used.
    """
    instance = shop.instance

    def length(job: Job, route: Route) -> int:
        options = shop.jobs[job.name].options
        return sum(min(each.time for each in options[name].values()) for name in route.operations)

    def priority(job: Job) -> tuple[int, ...]:
        data = shop.jobs[job.name]
        work = length(job, routes[job.name])
        if shop.objective == "flow-time":
            return (data.release + work,)
        due_date = data.due_dates.get(shop.objective)
        return due_date.due if due_date else shop.horizon, data.release, -work

    def usable_options(job: str, operation: str) -> list[Option]:
        options = list(shop.jobs[job].options[operation].values())
        if shop.objective != "total-load":
            return options
        fastest = min(option.time for option in options)
        return [option for option in options if option.time == fastest]

    routes = {
        job.name: min(job.routes, key=lambda route: length(job, route)) for job in instance.jobs
    }
    jobs = [job.name for job in sorted(instance.jobs, key=priority)]
    operations_left = [in_sequence(routes[job])[::-1] for job in jobs]
    entered = min(len(jobs), JOBS_PER_MACHINE * len(instance.machines))
    queue = [(0, rank) for rank in range(entered)]  # no start of the job's is before the first
    partial = PartialSchedule(shop)
    while queue:
        hoped_start, rank = heapq.heappop(queue)
        job = jobs[rank]
        options = usable_options(job, operations_left[rank][-1])
        end, option = min((partial.earliest_start(job, each) + each.time, each) for each in options)
        if end - option.time > hoped_start:  # another job may now be able to start sooner
            heapq.heappush(queue, (end - option.time, rank))
            continue
        partial.append(job, routes[job].name, operations_left[rank].pop(), option)
        if operations_left[rank]:
            heapq.heappush(queue, (end, rank))
        elif entered < len(jobs):
            heapq.heappush(queue, (0, entered))
            entered += 1
    return partial.schedule()


def shifted_left(shop: ShopData, schedule: Schedule) -> Schedule:
    """Start everything as early as its order allows. Each job's entries must be `in_sequence`.

    Where operations of no time share a moment, their order is a guess, and the result can be worse.
    """
    partial = PartialSchedule(shop)
    for entry in sorted(schedule.entries, key=lambda entry: (entry.start, entry.end)):
        option = shop.jobs[entry.job].options[entry.operation][entry.machine]
        partial.append(entry.job, entry.route, entry.operation, option)
    return partial.schedule()


def in_sequence(route: Route) -> list[str]:
    """Return a route's operations in an order that keeps its precedence."""
    if route.precedence is None:
        return list(route.operations)
    sorter = TopologicalSorter[str](dict.fromkeys(route.operations, ()))
    for first, second in route.precedence:
        sorter.add(second, first)
    return list(sorter.static_order())
