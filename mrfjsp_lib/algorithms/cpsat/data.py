"""A shop's arrays as plain Python values, by name. The model is built from these."""

from typing import NamedTuple

from mrfjsp_lib.model.arrays import shop_arrays
from mrfjsp_lib.model.feature_arrays import (
    clear_of_downtime,
    downtime_until,
    plant_arrays,
    setup_between,
)
from mrfjsp_lib.model.feature_bounds import due_dates
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.search.energies import value_ticks

Score = tuple[int, int]
"""The objective's value (0 if that is the makespan) and the makespan, in ticks. Less is better."""


class Option(NamedTuple):
    """An operation on a machine.

    Attributes
    ----------
    machine
        The machine's name.
    time
        The processing time.
    job_entry
        Its earliest start as its job's first operation.
    machine_entry
        Its earliest start as its machine's first operation.
    family
        Its family's number on that machine; 0 if it has no set-ups there.
    number
        Its index in the shop's arrays.
    """

    machine: str
    time: int
    job_entry: int
    machine_entry: int
    family: int
    number: int


class DueDate(NamedTuple):
    """How a job counts in an objective that is a sum of weight × time past due."""

    due: int
    weight: int


class JobData(NamedTuple):
    """One job.

    Attributes
    ----------
    options
        By operation, then by machine.
    release
        None of its operations starts earlier.
    due_dates
        By objective, for those of the run in which the job's end counts.
    """

    options: dict[str, dict[str, Option]]
    release: int
    due_dates: dict[str, DueDate]


class ShopData:
    """A shop in whole numbers, with what some named objectives need.

    Attributes
    ----------
    instance
        The shop.
    plant
        The arrays of its features.
    objectives
        The names given.
    horizon
        No schedule without needless waiting ends later.
    jobs
        A `JobData` for each job's name.
    """

    def __init__(self, instance: Instance, *objectives: str) -> None:
        shop = shop_arrays(instance)
        self.instance = instance
        self.plant = plant_arrays(instance)
        self.objectives = objectives or ("makespan",)
        self.horizon = int(self.plant.horizon)
        self._machine_numbers = {name: number for number, name in enumerate(instance.machines)}

        all_options = map(
            Option,
            [instance.machines[number] for number in shop.option_machine.tolist()],
            shop.option_time.tolist(),
            self.plant.job_entry.tolist(),
            self.plant.machine_entry.tolist(),
            self.plant.setup_column.tolist(),
            range(len(shop.option_time)),
        )
        dates = {objective: due_dates(instance, objective) for objective in self.objectives}
        self.jobs: dict[str, JobData] = {}
        for number, job in enumerate(instance.jobs):
            options = {}
            for name in dict.fromkeys(name for route in job.routes for name in route.operations):
                own = [next(all_options) for _ in job.operations[name]]
                options[name] = {option.machine: option for option in own}
            own_dates = {
                objective: DueDate(int(due[number]), int(weight[number]))
                for objective, (due, weight) in dates.items()
                if weight[number]
            }
            self.jobs[job.name] = JobData(options, int(self.plant.release[number]), own_dates)

    @property
    def objective(self) -> str:
        """The first objective, and usually the only one."""
        return self.objectives[0]

    def all_options(self) -> list[Option]:
        """Return every machine of every operation."""
        operations = (each for job in self.jobs.values() for each in job.options.values())
        return [option for by_machine in operations for option in by_machine.values()]

    def setup(self, first: Option, second: Option) -> int:
        """Return the set-up between two neighbours on a machine."""
        return setup_between(self.plant, first.number, second.number)

    def transport(self, first: Option, second: Option) -> int:
        """Return the transport between two neighbours in a job."""
        numbers = self._machine_numbers
        return int(self.plant.transport.item(numbers[first.machine], numbers[second.machine]))

    def downtime(self, machine: str, until: int) -> list[tuple[int, int]]:
        """Return the spans of a machine's downtime that start before a time."""
        return downtime_until(self.plant, self._machine_numbers[machine], until)

    def clear_of_downtime(self, option: Option, start: int) -> int:
        """Return an option's earliest start from ``start`` on that overlaps no downtime."""
        machine = self._machine_numbers[option.machine]
        return int(clear_of_downtime(self.plant, machine, start, option.time))

    def score(self, schedule: Schedule) -> Score:
        """Return what a schedule is ranked by, under the first objective."""
        value = 0 if self.objective == "makespan" else value_ticks(schedule, self.objective)
        return value, value_ticks(schedule, "makespan")
