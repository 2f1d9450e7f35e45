"""A shop's arrays as plain Python values, by name. Nothing in this package runs compiled code."""

from bisect import bisect_right
from typing import NamedTuple

from mrfjsp_lib.model.arrays import shop_arrays
from mrfjsp_lib.model.feature_arrays import plant_arrays
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Schedule

Cost = tuple[int, int]
"""Tardiness and makespan in ticks. The tardiness is 0 unless it is the objective."""


class Option(NamedTuple):
    """An operation on a machine; the fields after ``time`` are those of `Plant`."""

    machine: str
    time: int
    job_entry: int
    machine_entry: int
    setup_row: int
    setup_column: int


class Order(NamedTuple):
    """A job's options by operation and machine, and its dates in ticks."""

    options: dict[str, dict[str, Option]]
    release: int
    due: int
    weight: int  # 0 where its lateness does not count


class Options:
    """A shop and an objective in whole numbers."""

    def __init__(self, instance: Instance, objective: str = "makespan") -> None:
        shop, plant = shop_arrays(instance), plant_arrays(instance)
        self.instance, self.objective, self.horizon = instance, objective, int(plant.horizon)
        machines = [instance.machines[index] for index in shop.option_machine.tolist()]
        columns = shop.option_time, plant.job_entry, plant.machine_entry, plant.setup_row
        flat = map(Option, machines, *(array.tolist() for array in (*columns, plant.setup_column)))
        weights = plant.weight * (objective == "tardiness")
        dates = zip(plant.release.tolist(), plant.due.tolist(), weights.tolist(), strict=True)
        self.orders: dict[str, Order] = {}
        for job, own in zip(instance.jobs, dates, strict=True):
            pool = {}
            for name in dict.fromkeys(name for route in job.routes for name in route.operations):
                taken = [next(flat) for _ in job.operations[name]]
                pool[name] = {option.machine: option for option in taken}
            self.orders[job.name] = Order(pool, *own)
        self.setups = plant.setup
        self._transport = {
            (source, target): instance.to_ticks(gap)
            for source, row in instance.transport.items()
            for target, gap in row.items()
        }
        spans = list(zip(plant.down_start.tolist(), plant.down_end.tolist(), strict=True))
        self.downtime = {
            name: spans[plant.first_down[index] : plant.first_down[index + 1]]
            for index, name in enumerate(instance.machines)
        }

    def setup(self, before: Option, after: Option) -> int:
        """Return the set-up between two neighbours on a machine."""
        return int(self.setups[before.setup_row + after.setup_column])

    def transport(self, before: Option, after: Option) -> int:
        """Return the transport between two neighbours in a job."""
        return self._transport.get((before.machine, after.machine), 0)

    def clear_of_downtime(self, option: Option, start: int) -> int:
        """Return the earliest start from ``start`` that overlaps no downtime."""
        spans = self.downtime[option.machine]
        at = bisect_right(spans, start, key=lambda span: span[1])
        while at < len(spans) and spans[at][0] < start + option.time:
            start, at = spans[at][1], at + 1
        return start

    def cost(self, schedule: Schedule) -> Cost:
        """Return what a schedule is judged by."""
        ends = dict.fromkeys(self.orders, 0)
        for entry in schedule.entries:
            ends[entry.job] = max(ends[entry.job], self.instance.to_ticks(entry.end))
        late = (o.weight * max(0, ends[job] - o.due) for job, o in self.orders.items())
        return sum(late), max(ends.values())
