"""The exact model of eq. 1-9 and of a shop's features, with redundant bounds that help proofs."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from mrfjsp_lib.algorithms.cpsat.data import Option, ShopData
from mrfjsp_lib.algorithms.cpsat.dispatch import in_sequence
from mrfjsp_lib.algorithms.cpsat.neighbours import add_job_circuit, add_job_entry, add_transport
from mrfjsp_lib.algorithms.cpsat.setups import add_setups
from mrfjsp_lib.algorithms.cpsat.variables import Task, Variables, cp_model
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.feature_rules import grouped, in_order, job_line, machine_line
from mrfjsp_lib.model.instance import Job
from mrfjsp_lib.model.schedule import Entry, Schedule
from mrfjsp_lib.search.energies import value_ticks

MAX_HORIZON = 2**53
"""CP-SAT's linear relaxation works in floats, which hold every whole number up to this."""

MAX_SUM = 2**60
"""The largest sum that the model may form, with room for CP-SAT's own within 64 bits."""

TERMS_PER_OPTION = 4
"""The variables of an option, each of which may be as large as the horizon."""


class OutOfRangeError(InputError):
    """The model's numbers would pass CP-SAT's range."""

    def __init__(self, *_: object) -> None:
        super().__init__("the times are too large or too fine for cp-sat; use fewer decimals")


def is_within_range(shop: ShopData, horizon: int, value: int) -> bool:
    """Tell whether CP-SAT can hold a model with this horizon, and a ``value`` times the horizon."""
    weights = sum(date.weight for job in shop.jobs.values() for date in job.due_dates.values())
    terms = value + weights + TERMS_PER_OPTION * len(shop.all_options())
    return horizon <= MAX_HORIZON and terms * (horizon + 1) <= MAX_SUM


class JobVariables(NamedTuple):
    """A Boolean for each of a job's routes, and a task for each of its operations."""

    takes_route: list[Any]
    tasks: dict[str, Task]


class ScheduleModel:
    """The schedules of a shop that keep some deadlines. It has no objective yet.

    Parameters
    ----------
    shop
        The shop, with the objectives that `add_value` will be asked for.
    hint
        A valid schedule. Every variable is hinted with its value there.
    deadlines
        For each job, a time by which it must end.
    least_makespan
        A lower bound.
    is_over
        Asked all the time. Once it is true, an `AbandonedError` ends the building.

    Attributes
    ----------
    model
        CP-SAT's model.
    horizon
        The last deadline.
    makespan
        The variable of eq. 1.
    """

    def __init__(
        self,
        shop: ShopData,
        hint: Schedule,
        deadlines: Mapping[str, int],
        least_makespan: int = 0,
        is_over: Callable[[], bool] = lambda: False,
    ) -> None:
        self._shop = shop
        self._hint = hint
        self._deadlines = deadlines
        self._new = Variables(is_over)
        self._visits: dict[str, list[tuple[Task, Option]]] = defaultdict(list)  # by machine
        self._lateness: dict[str, list[Any]] = defaultdict(list)  # by objective
        self.model = self._new.model
        self.horizon = max(deadlines.values())
        hinted_makespan = value_ticks(hint, "makespan")
        self.makespan = self._new.integer(least_makespan, self.horizon, hinted_makespan)

        by_job = grouped(hint.entries, "job")
        self._jobs = [self._add_job(job, by_job[job.name]) for job in shop.instance.jobs]
        by_machine = grouped(hint.entries, "machine")
        for machine in self._visits:
            self._add_machine(machine, by_machine.get(machine, []))

    def add_value(self, objective: str, least: int, most: int) -> Any:
        """Return an expression that is at least a named objective's value, within these limits.

        It equals the value wherever it is minimised.
        """
        if objective == "makespan":
            return self.makespan
        value = self._new.integer(least, most, value_ticks(self._hint, objective))
        if objective == "max-load":
            for machine in self._visits:
                self.model.add(sum(self._load(machine)) <= value)
            self.model.add(value <= self.makespan)  # redundant
        elif objective == "total-load":
            loads = [term for machine in self._visits for term in self._load(machine)]
            self.model.add(value == cp_model.LinearExpr.sum(loads))
        else:
            self.model.add(value == sum(self._lateness[objective]))
        return value

    def schedule(self, solution: Any) -> Schedule:
        """Read a solution, from a solver or in its callback. Each job is `in_sequence`."""
        instance = self._shop.instance
        entries = []
        for job, (takes_route, tasks) in zip(instance.jobs, self._jobs, strict=True):
            route = job.routes[[solution.value(taken) for taken in takes_route].index(1)]
            for operation in in_sequence(route):
                task = tasks[operation]
                option = next(each for each, runs in task.runs_on.items() if solution.value(runs))
                start = instance.to_decimal(solution.value(task.start))
                end = instance.to_decimal(solution.value(task.end))
                entries.append(Entry(job.name, route.name, operation, option.machine, start, end))
        return Schedule(instance, tuple(entries))

    def _load(self, machine: str) -> list[Any]:
        """Return the terms of a machine's processing time."""
        return [option.time * task.runs_on[option] for task, option in self._visits[machine]]

    def _add_machine(self, machine: str, hinted: list[Entry]) -> None:
        """Keep a machine's operations apart from each other and from its downtime (eq. 4)."""
        model = self.model
        instance = self._shop.instance
        visits = self._visits[machine]
        intervals = [
            model.new_optional_fixed_size_interval_var(
                task.start, option.time, task.runs_on[option], ""
            )
            for task, option in visits
        ]
        intervals += [
            model.new_fixed_size_interval_var(start, end - start, "")
            for start, end in self._shop.downtime(machine, self.horizon)
        ]
        model.add_no_overlap(intervals)

        busy_time = self._load(machine)
        if any(option.family or option.machine_entry for _, option in visits):
            jobs = {job.name: job for job in instance.jobs}
            in_line = in_order(machine_line(instance, jobs, hinted)) if hinted else []
            hinted_order = [(entry.job, entry.operation) for entry in in_line]
            busy_time += add_setups(self._new, self._shop, visits, hinted_order)
        model.add(cp_model.LinearExpr.sum(busy_time) <= self.makespan)  # redundant

    def _add_job(self, job: Job, hinted: list[Entry]) -> JobVariables:
        """Let a job take one route (eq. 2), whose operations run one at a time, in order."""
        new = self._new
        new.check_time()
        hinted_route = [route.name for route in job.routes].index(hinted[0].route)
        takes_route = [new.boolean(index == hinted_route) for index in range(len(job.routes))]
        self.model.add_exactly_one(takes_route)

        def takes_any(routes: list[int]) -> Any:
            some = [takes_route[index] for index in routes]
            return new.any_of(some, len(takes_route), hinted_route in routes)

        routes_with_operation = defaultdict(list)
        routes_with_pair = defaultdict(list)
        for index, route in enumerate(job.routes):
            for operation in route.operations:
                routes_with_operation[operation].append(index)
            for pair in route.pairs:
                routes_with_pair[pair].append(index)

        job_end = self._add_job_end(job, hinted)
        hinted_entries = {entry.operation: entry for entry in hinted}
        tasks = {
            name: self._add_task(job, name, routes, takes_any(routes), hinted_entries.get(name))
            for name, routes in routes_with_operation.items()
        }
        precedence = {pair: takes_any(routes) for pair, routes in routes_with_pair.items()}
        for task in tasks.values():
            self.model.add(task.end <= job_end)
        length = [
            option.time * runs_here
            for task in tasks.values()
            for option, runs_here in task.runs_on.items()
        ]
        if all(route.precedence is None for route in job.routes):
            length += self._add_chains(job, tasks, precedence, takes_any)
        else:
            self._add_partial_orders(job, tasks, precedence, hinted)
        release = self._shop.jobs[job.name].release
        self.model.add(release + cp_model.LinearExpr.sum(length) <= job_end)  # redundant
        return JobVariables(takes_route, tasks)

    def _add_job_end(self, job: Job, hinted: list[Entry]) -> Any:
        """Return a variable by which the job ends: its own if its lateness counts."""
        data = self._shop.jobs[job.name]
        if not data.due_dates:
            return self.makespan
        deadline = self._deadlines[job.name]
        hinted_end = self._shop.instance.to_ticks(max(entry.end for entry in hinted))
        end = self._new.integer(data.release, deadline, hinted_end)
        self.model.add(end <= self.makespan)
        for objective, (due, weight) in data.due_dates.items():
            lateness = self._new.integer(0, max(0, deadline - due), hinted_end - due)
            self.model.add_max_equality(lateness, [0, end - due])
            self._lateness[objective].append(weight * lateness)
        return end

    def _add_task(
        self, job: Job, operation: str, routes: list[int], runs: Any, hinted: Entry | None
    ) -> Task:
        """Put an operation on one of its machines (eq. 3) if ``runs`` holds."""
        new = self._new
        model = self.model
        data = self._shop.jobs[job.name]
        options = list(data.options[operation].values())
        to_ticks = self._shop.instance.to_ticks
        hinted_start = to_ticks(hinted.start) if hinted else 0
        hinted_end = to_ticks(hinted.end) if hinted else 0
        start = new.integer(data.release, self._deadlines[job.name], hinted_start)  # eq. 6
        end = new.integer(data.release, self._deadlines[job.name], hinted_end)
        times = [option.time for option in options]
        time = model.new_int_var_from_domain(cp_model.Domain.from_values(times), "")
        model.add_hint(time, hinted_end - hinted_start if hinted else times[0])

        runs_on = {options[0]: runs}
        if len(options) > 1:
            hinted_machine = hinted.machine if hinted else None
            runs_on = {option: new.boolean(option.machine == hinted_machine) for option in options}
            model.add_exactly_one([~runs, *runs_on.values()])
        task = Task(
            job=job.name,
            operation=operation,
            start=start,
            end=end,
            interval=model.new_optional_interval_var(start, time, end, runs, ""),
            runs=runs,
            runs_on=runs_on,
            routes=sum(1 << index for index in routes),
        )
        for option, runs_here in runs_on.items():
            model.add(time == option.time).only_enforce_if(runs_here)
            self._visits[option.machine].append((task, option))
        return task

    def _add_chains(
        self,
        job: Job,
        tasks: dict[str, Task],
        precedence: dict[tuple[str, str], Any],
        takes_any: Callable[[list[int]], Any],
    ) -> list[Any]:
        """Order a job whose routes are all chains (eq. 5); return terms of its least transport."""
        transport = [
            applies * add_transport(self._new, self._shop, tasks[first], tasks[second], applies)
            for (first, second), applies in precedence.items()
        ]
        routes_that_begin_with = defaultdict(list)
        for index, route in enumerate(job.routes):
            routes_that_begin_with[route.operations[0]].append(index)
        release = self._shop.jobs[job.name].release
        for operation, routes in routes_that_begin_with.items():
            if any(option.job_entry > release for option in tasks[operation].runs_on):
                add_job_entry(self._new, tasks[operation], release, takes_any(routes))
        return transport

    def _add_partial_orders(
        self,
        job: Job,
        tasks: dict[str, Task],
        precedence: dict[tuple[str, str], Any],
        hinted: list[Entry],
    ) -> None:
        """Order a job with a partly ordered route, where any operation may follow another."""
        instance = self._shop.instance
        for (first, second), applies in precedence.items():
            self.model.add(tasks[first].end <= tasks[second].start).only_enforce_if(applies)
        self.model.add_no_overlap([task.interval for task in tasks.values()])
        last_entry = max(option.job_entry for task in tasks.values() for option in task.runs_on)
        if instance.transport or last_entry > self._shop.jobs[job.name].release:
            in_line = in_order(job_line(instance, job, hinted))
            hinted_order = [(entry.job, entry.operation) for entry in in_line]
            add_job_circuit(self._new, self._shop, list(tasks.values()), precedence, hinted_order)
