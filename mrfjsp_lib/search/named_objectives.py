"""The objectives that have a name, computed in ticks from a schedule that was just built."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import Floats, Ints, inline
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.keys.choices import Choices, Numbering, chosen_option
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.model.feature_arrays import plant_arrays
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.objectives import OBJECTIVES
from mrfjsp_lib.search.energies import EXACT, energy_of, ticks_within, value_decimals, value_number

MAKESPAN, TARDINESS, FLOW_TIME, TOTAL_LOAD, MAX_LOAD = range(len(OBJECTIVES))
RELEASE, DUE, WEIGHT = range(3)  # the rows of `NamedObjective.jobs`


class NamedObjective(NamedTuple):
    """The part of an evaluator that computes a named objective.

    All five have this one type, so that they share their compiled code.

    Attributes
    ----------
    kind
        The objective's place in `OBJECTIVES`.
    scale
        What the value is multiplied by in an energy; 0 for the makespan.
    jobs
        A column for each job, with its `RELEASE`, `DUE` and `WEIGHT`.
    loads
        Scratch space, per machine.
    """

    kind: int
    scale: int
    jobs: Ints
    loads: Ints


@inline
def named_value(
    kind: int,
    objective: NamedObjective,
    shop: Shop,
    choices: Choices,
    numbering: Numbering,
    job_end: Ints,
) -> int:
    """Return the value in ticks of the objective ``kind``, given when each job ends."""
    jobs = objective.jobs
    value = 0
    if kind == MAKESPAN:
        for job in range(shop.job_count):
            value = max(value, job_end[job])
    elif kind == TARDINESS:
        for job in range(shop.job_count):
            value += jobs[WEIGHT, job] * max(job_end[job] - jobs[DUE, job], 0)
    elif kind == FLOW_TIME:
        for job in range(shop.job_count):
            value += job_end[job] - jobs[RELEASE, job]
    else:
        objective.loads[:] = 0
        for number in range(numbering.first[shop.job_count]):
            option = chosen_option(shop, choices, numbering, number)
            objective.loads[shop.option_machine[option]] += shop.option_time[option]
        for load in objective.loads:
            value = value + load if kind == TOTAL_LOAD else max(value, load)
    return value


class NamedScoring:
    """Converts between a named objective's values, ticks and energies.

    Attributes
    ----------
    part
        What the evaluator computes the objective with.
    """

    def __init__(self, instance: Instance, name: str) -> None:
        self._instance = instance
        self._name = name
        jobs = np.zeros((3, len(instance.jobs)), np.int64)
        scale = 0
        if name != "makespan":
            plant = plant_arrays(instance)
            jobs[:] = plant.release, plant.due, plant.weight
            scale = int(plant.horizon) + 1
            _refuse_overflow(name, jobs, scale)
        loads = np.zeros(len(instance.machines), np.int64)
        self.part = NamedObjective(OBJECTIVES.index(name), scale, jobs, loads)
        self._ticks_per_unit = 10.0 ** value_decimals(instance, name)

    def ticks(self, value: float) -> int:
        """Return the most ticks that do not exceed a value."""
        return ticks_within(self._instance, self._name, value)

    def number(self, ticks: int) -> float:
        """Return a value in the shop's own unit."""
        if self.part.kind == MAKESPAN:
            return self._instance.to_number(ticks)
        return value_number(self._instance, self._name, ticks)

    def numbers(self, ticks: Ints) -> Floats:
        """Return many values in the shop's own unit, as floats."""
        return np.asarray(ticks / self._ticks_per_unit)

    def energy(self, ticks: int, makespan: int) -> int:
        """Join a value and a makespan, both in ticks."""
        return energy_of(ticks, makespan, self.part.scale)

    def ticks_in(self, energies: Ints) -> Ints:
        """Return the values that energies hold."""
        if self.part.kind == MAKESPAN:
            return energies
        return np.where(energies < EXACT, energies // self.part.scale, energies - EXACT)

    def makespan_in(self, energy: int) -> int | None:
        """Return the makespan that an energy holds, if it had room for one."""
        if self.part.kind == MAKESPAN:
            return energy
        return energy % self.part.scale if energy < EXACT else None


def _refuse_overflow(name: str, jobs: Ints, latest: int) -> None:
    """Refuse a shop in which a sum over the jobs could pass the range of an energy."""
    most_late = latest - min(int(jobs[DUE].min()), 0)  # a job may be overdue from the start
    if name == "tardiness" and sum(jobs[WEIGHT].tolist()) * most_late >= EXACT:
        raise InputError(
            "the weights times the times can pass 10^18 steps; use a larger unit, smaller weights "
            "or fewer decimals"
        )
    if name == "flow-time" and jobs.shape[1] * latest >= EXACT:
        raise InputError("the flow time can pass 10^18 steps; use a larger unit or fewer decimals")
