"""The exact model of eq. 1-9 and a plant's rules, strengthened by load and length bounds."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from mrfjsp_lib.algorithms.cpsat.dispatch import in_sequence
from mrfjsp_lib.algorithms.cpsat.neighbours import (
    add_job_circuit,
    add_job_entry,
    add_transport,
)
from mrfjsp_lib.algorithms.cpsat.options import Cost, Option, Options, Order
from mrfjsp_lib.algorithms.cpsat.setups import add_setups
from mrfjsp_lib.algorithms.cpsat.variables import Task, Variables, cp_model
from mrfjsp_lib.model.feature_rules import grouped, in_order, job_line, machine_line
from mrfjsp_lib.model.instance import Job
from mrfjsp_lib.model.schedule import Entry, Schedule


def horizon_for(shop: Options, known: Cost, bound: Cost) -> int:
    """Return a time by which some best schedule ends, given the cost of a known one."""
    if known[0] == bound[0]:
        return known[1]
    most = max(shop.horizon, known[1])
    return max(_deadline(order, known, most) for order in shop.orders.values())


def _deadline(order: Order, known: Cost, horizon: int) -> int:
    """Return the end at which a job alone would be tardier than the known schedule."""
    return min(horizon, order.due + known[0] // order.weight) if order.weight else horizon


class ScheduleModel:
    """The schedules of a shop that are no worse than a known one, which is the hint.

    Attributes
    ----------
    energy
        The objective, ``tardiness * scale + makespan``, with a ``scale`` above any makespan.
    """

    def __init__(
        self, shop: Options, known: Schedule, bound: Cost, is_over: Callable[[], bool] = bool
    ) -> None:
        self.shop, self.cost, self._new = shop, shop.cost(known), Variables(is_over)
        self.model = model = self._new.model
        self.horizon = horizon_for(shop, self.cost, bound)
        self.scale = self.horizon + 1
        makespan = self.makespan = self._new.number(bound[1], self.horizon, self.cost[1])
        self._visits: dict[str, list[tuple[Task, Option]]] = defaultdict(list)
        self._lateness: list[Any] = []
        by_job = grouped(known.entries, "job")
        self.jobs = [self._add_job(job, by_job[job.name]) for job in shop.instance.jobs]
        by_machine = grouped(known.entries, "machine")
        for machine in self._visits:
            self._add_machine(machine, by_machine.get(machine, []))
        self.energy = makespan
        if self._lateness:
            tardiness = self._new.number(bound[0], self.cost[0], self.cost[0])
            model.add(tardiness == sum(self._lateness))
            self.energy = tardiness * self.scale + makespan
        model.minimize(self.energy)  # eq. 1

    def energy_of(self, cost: Cost) -> int:
        """Return the objective's value for a cost."""
        return cost[0] * self.scale + cost[1]

    def _add_machine(self, machine: str, known: list[Entry]) -> None:
        model, instance, visits = self.model, self.shop.instance, self._visits[machine]
        spans = [
            model.new_optional_fixed_size_interval_var(task.start, on.time, task.runs_on[on], "")
            for task, on in visits
        ]
        spans += [
            model.new_fixed_size_interval_var(start, end - start, "")
            for start, end in self.shop.downtime[machine]
            if start < self.horizon
        ]
        model.add_no_overlap(spans)  # eq. 4
        load = [option.time * task.runs_on[option] for task, option in visits]
        if any(option.setup_column or option.machine_entry for _, option in visits):
            jobs = {job.name: job for job in instance.jobs}
            hinted = known and in_order(machine_line(instance, jobs, known))
            load += add_setups(self._new, self.shop, visits, [(e.job, e.operation) for e in hinted])
        model.add(cp_model.LinearExpr.sum(load) <= self.makespan)

    def _add_job(self, job: Job, known: list[Entry]) -> tuple[list[Any], dict[str, Task]]:
        new, model, shop, order = self._new, self.model, self.shop, self.shop.orders[job.name]
        new.go_on()
        taken = [route.name for route in job.routes].index(known[0].route)
        takes = [new.flag(index == taken) for index in range(len(job.routes))]
        model.add_exactly_one(takes)  # eq. 2
        users, orders, openers = defaultdict(list), defaultdict(list), defaultdict(list)
        for index, route in enumerate(job.routes):
            openers[route.operations[0]].append(index)
            for name in route.operations:
                users[name].append(index)
            for pair in route.pairs:
                orders[pair].append(index)

        def on_any(routes: list[int]) -> Any:
            return new.any_of([takes[index] for index in routes], len(takes), taken in routes)

        latest, end = _deadline(order, self.cost, self.horizon), self.makespan
        if order.weight:
            finish = shop.instance.to_ticks(max(entry.end for entry in known))
            end = new.number(order.release, latest, finish)
            late = new.number(0, max(0, latest - order.due), finish - order.due)
            model.add(end <= self.makespan)
            model.add_max_equality(late, [0, end - order.due])
            self._lateness.append(order.weight * late)
        entries = {entry.operation: entry for entry in known}
        tasks = {
            name: self._add_task(job.name, name, by, on_any(by), latest, entries.get(name))
            for name, by in users.items()
        }
        kept = {pair: on_any(by) for pair, by in orders.items()}
        length = [on.time * here for task in tasks.values() for on, here in task.runs_on.items()]
        for task in tasks.values():
            model.add(task.end <= end)
        if all(route.precedence is None for route in job.routes):
            for (before, after), both in kept.items():  # eq. 5
                length.append(both * add_transport(new, shop, tasks[before], tasks[after], both))
            for name, by in openers.items():
                if any(option.job_entry > order.release for option in tasks[name].runs_on):
                    add_job_entry(new, tasks[name], order.release, on_any(by))
        else:
            for (before, after), both in kept.items():
                model.add(tasks[before].end <= tasks[after].start).only_enforce_if(both)
            model.add_no_overlap([task.span for task in tasks.values()])
            arrivals = (option.job_entry for task in tasks.values() for option in task.runs_on)
            if shop.instance.transport or max(arrivals) > order.release:
                hinted = [
                    (e.job, e.operation) for e in in_order(job_line(shop.instance, job, known))
                ]
                add_job_circuit(new, shop, tasks, kept, hinted)
        model.add(order.release + cp_model.LinearExpr.sum(length) <= end)
        return takes, tasks

    def _add_task(
        self, job: str, name: str, routes: list[int], runs: Any, latest: int, known: Entry | None
    ) -> Task:
        new, model, order = self._new, self.model, self.shop.orders[job]
        options, ticks = list(order.options[name].values()), self.shop.instance.to_ticks
        hints = (ticks(known.start), ticks(known.end)) if known else (0, 0)
        start, end = (new.number(order.release, latest, hint) for hint in hints)  # eq. 6
        times = [option.time for option in options]
        length = model.new_int_var_from_domain(cp_model.Domain.from_values(times), "")
        model.add_hint(length, hints[1] - hints[0] if known else times[0])
        runs_on = {options[0]: runs}
        if len(options) > 1:
            runs_on = {on: new.flag(bool(known and known.machine == on.machine)) for on in options}
            model.add_exactly_one([~runs, *runs_on.values()])  # eq. 3
        span = model.new_optional_interval_var(start, length, end, runs, "")
        task = Task(job, name, start, end, span, runs, runs_on, sum(1 << at for at in routes))
        for option, here in runs_on.items():
            model.add(length == option.time).only_enforce_if(here)
            self._visits[option.machine].append((task, option))
        return task

    def schedule(self, solution: Any) -> Schedule:
        """Read a solution, from a solver or in its callback."""
        entries, instance = [], self.shop.instance
        for job, (takes, tasks) in zip(instance.jobs, self.jobs, strict=True):
            route = job.routes[[solution.value(taken) for taken in takes].index(1)]
            for name in in_sequence(route):
                task = tasks[name]
                option = next(on for on, here in task.runs_on.items() if solution.value(here))
                times = (instance.to_decimal(solution.value(x)) for x in (task.start, task.end))
                entries.append(Entry(job.name, route.name, name, option.machine, *times))
        return Schedule(instance, tuple(entries))
