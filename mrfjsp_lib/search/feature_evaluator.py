"""Evaluation in a real plant, and by tardiness.

By tardiness, an energy is ``tardiness * scale + makespan`` in ticks, with a scale above any
makespan. Where that would pass `EXACT`, it grows with the tardiness alone. The best schedule is
always chosen by the two numbers themselves.
"""

from typing import Any, NamedTuple

import numpy as np

from mrfjsp_lib.builders.features import PlantTimeline, empty_plant_timeline, place_in_plant
from mrfjsp_lib.compiled import Ints, helper, inline
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.keys.choices import Choices, Numbering, copy_choices
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.model.feature_arrays import plant_arrays
from mrfjsp_lib.model.instance import Instance

USED, LIMIT, BEST, TARDINESS, MAKESPAN, SCALE = range(6)  # a plain meter has the first three
EXACT = 2**61


class PlantEvaluator(NamedTuple):
    """An `Evaluator` with another timeline and a longer meter."""

    shop: Shop
    choices: Choices
    numbering: Numbering
    timeline: PlantTimeline
    fill_gaps: bool
    meter: Ints
    best: Choices


def plant_evaluator(instance: Instance, plain: Any, objective: str) -> PlantEvaluator:
    """Make one from a plain `Evaluator` that has counted nothing yet."""
    shop, choices, numbering, _, fill_gaps, meter, best = plain
    plant = plant_arrays(instance)
    scale = plant.horizon + 1 if objective == "tardiness" else 0
    if sum(plant.weight.tolist()) * scale >= EXACT:
        raise InputError(
            "the weights times the times can pass 10^18 steps; use a larger unit, smaller weights "
            "or fewer decimals"
        )
    meter = np.array([*meter, meter[BEST], meter[BEST], scale], dtype=np.int64)
    line = empty_plant_timeline(shop, plant)
    return PlantEvaluator(shop, choices, numbering, line, fill_gaps, meter, best)


@inline
def energy_of(tardiness: int, makespan: int, scale: int) -> int:
    """Join the two in one number; a scale of 0 stands for the makespan objective."""
    if scale == 0 or tardiness < EXACT // scale:
        return tardiness * scale + makespan
    return EXACT + tardiness


def parts_of(energy: int, scale: int) -> tuple[int, int | None]:
    """Return an energy's tardiness, and its makespan if it holds one."""
    if scale == 0:
        return 0, energy
    return divmod(energy, scale) if energy < EXACT else (energy - EXACT, None)


@inline
def note_best(meter: Ints, tardiness: int, makespan: int) -> bool:
    """Tell whether these beat the best so far, and if so put them in the meter."""
    if (tardiness, makespan) >= (meter[TARDINESS], meter[MAKESPAN]):
        return False
    meter[TARDINESS], meter[MAKESPAN] = tardiness, makespan
    meter[BEST] = energy_of(tardiness, makespan, int(meter[SCALE]))
    return True


@helper
def measure_plant(evaluator: PlantEvaluator) -> int:
    """Spend one evaluation on the evaluator's current choices, and return their energy."""
    shop, choices, numbering, line, fill_gaps, meter, best = evaluator
    meter[USED] += 1
    makespan, tardiness = place_in_plant(shop, choices, numbering, line, fill_gaps), 0
    for job in range(shop.job_count if meter[SCALE] else 0):
        tardiness += line.plant.weight[job] * max(line.job_ready[job] - line.plant.due[job], 0)
    if note_best(meter, tardiness, makespan):
        copy_choices(choices, best)
    return energy_of(tardiness, makespan, meter[SCALE])
