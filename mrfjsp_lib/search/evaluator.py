"""The one place where schedules are evaluated: it counts them and remembers the best."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.builders.plain import Timeline, empty_timeline, place_all
from mrfjsp_lib.compiled import Floats, Ints, inline, kernel
from mrfjsp_lib.compiled.dispatch import by_class
from mrfjsp_lib.keys.choices import Choices, Numbering, copy_choices, empty_choices, empty_numbering
from mrfjsp_lib.keys.rows import read_row
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.search.feature_evaluator import PlantEvaluator, measure_plant

UNSCORED = 2**62
"""The energy of a candidate that the budget left no evaluation for."""

USED, LIMIT, BEST = range(3)  # the meter's fields


class Evaluator(NamedTuple):
    """A shop, scratch space for one candidate, the meter and the best choices so far."""

    shop: Shop
    choices: Choices
    numbering: Numbering
    timeline: Timeline
    fill_gaps: bool
    meter: Ints
    best: Choices


def new_evaluator(shop: Shop, builder: str, max_evaluations: int | None) -> Evaluator:
    """Make an evaluator that has counted nothing yet."""
    meter = np.array([0, min(max_evaluations or UNSCORED, UNSCORED), UNSCORED], dtype=np.int64)
    scratch = empty_choices(shop), empty_numbering(shop), empty_timeline(shop)
    return Evaluator(shop, *scratch, builder == "gap", meter, empty_choices(shop))


@inline
def is_spent(meter: Ints) -> bool:
    """Tell whether the budget allows no further evaluation."""
    return bool(meter[USED] >= meter[LIMIT])


@inline
def is_stopped(meter: Ints) -> bool:
    """Tell whether `Search.stop` was called, even before the first evaluation."""
    return bool(meter[LIMIT] <= 1)


@inline
def score(evaluator: Evaluator) -> int:
    """Return the energy of the evaluator's current choices, if the budget allows."""
    return UNSCORED if is_spent(evaluator.meter) else measure(evaluator)


@inline
def measure_plain(evaluator: Evaluator) -> int:
    """Spend one evaluation on the evaluator's current choices."""
    shop, choices, numbering, timeline, fill_gaps, meter, best = evaluator
    meter[USED] += 1
    makespan = place_all(shop, choices, numbering, timeline, fill_gaps)
    if makespan < meter[BEST]:
        meter[BEST] = makespan
        copy_choices(choices, best)
    return makespan


measure = by_class(PlantEvaluator, measure_plant, measure_plain)


@kernel
def score_rows(
    evaluator: Evaluator, keys: Floats, energy: Ints, labels: Ints, rng: np.random.Generator
) -> None:
    """Pad or trim each row of ``keys``, and fill in its energy and its operation count."""
    for row in range(len(keys)):
        if is_spent(evaluator.meter):
            energy[row], labels[row] = UNSCORED, 0
            continue
        labels[row] = read_row(
            evaluator.shop, keys[row], evaluator.numbering, evaluator.choices, rng
        )
        energy[row] = score(evaluator)
