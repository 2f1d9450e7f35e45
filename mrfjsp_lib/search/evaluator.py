"""The one place where schedules are evaluated: it counts them and remembers the best.

An evaluator has two parts that can be exchanged. Its *timeline* decides which builder runs, and
its *objective* how the schedule is scored. Kernels only call `score`, and so serve them all.
"""

from typing import Any, NamedTuple

import numpy as np

from mrfjsp_lib.builders.features import PlantTimeline, place_in_plant
from mrfjsp_lib.builders.plain import Timeline, place_all, timeline_for
from mrfjsp_lib.compiled import Floats, Ints, helper, inline, kernel
from mrfjsp_lib.compiled.callback import call_back
from mrfjsp_lib.compiled.dispatch import by_part
from mrfjsp_lib.keys.choices import Choices, Numbering, copy_choices, empty_choices, empty_numbering
from mrfjsp_lib.keys.rows import read_row
from mrfjsp_lib.model.arrays import Shop, shop_arrays
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.search.energies import UNSCORED as UNSCORED
from mrfjsp_lib.search.energies import code_of, energy_of
from mrfjsp_lib.search.function_objectives import (
    ASK_AGAIN,
    COLLECTED,
    FAILED,
    REHEARSING,
    TAKEN,
    WITH_CRITICAL,
    FunctionObjective,
    function_energy,
)
from mrfjsp_lib.search.meter import BEST as BEST
from mrfjsp_lib.search.meter import LIMIT as LIMIT
from mrfjsp_lib.search.meter import LOGGED, STOPPED, beats_best, empty_log, new_meter, note_best
from mrfjsp_lib.search.meter import USED as USED
from mrfjsp_lib.search.meter import is_spent as is_spent
from mrfjsp_lib.search.meter import is_stopped as is_stopped
from mrfjsp_lib.search.named_objectives import MAKESPAN, NamedObjective, named_value
from mrfjsp_lib.search.views import fill_view


class Evaluator(NamedTuple):
    """Everything that compiled code needs to score one candidate after another.

    Attributes
    ----------
    shop
        The shop's arrays.
    choices
        The candidate to be scored, as `read_row` leaves it.
    numbering
        The numbers of its operations.
    timeline
        Its schedule, once it is built: a `Timeline`, or a `PlantTimeline` for a shop with features.
    fill_gaps
        Whether the builder fills idle gaps.
    meter
        The count of evaluations, their limit and the best score; see `search.meter`.
    best
        The choices of the best schedule so far.
    objective
        A `NamedObjective` or a `FunctionObjective`.
    log
        The evaluation and the value of every improvement.
    """

    shop: Shop
    choices: Choices
    numbering: Numbering
    timeline: Any
    fill_gaps: bool
    meter: Ints
    best: Choices
    objective: Any
    log: Ints


def new_evaluator(
    instance: Instance,
    objective: NamedObjective | FunctionObjective,
    builder: str,
    max_evaluations: int | None,
) -> Evaluator:
    """Make an evaluator that has counted nothing yet."""
    shop = shop_arrays(instance)
    return Evaluator(
        shop=shop,
        choices=empty_choices(shop),
        numbering=empty_numbering(shop),
        timeline=timeline_for(instance),
        fill_gaps=builder == "gap",
        meter=new_meter(max_evaluations),
        best=empty_choices(shop),
        objective=objective,
        log=empty_log(),
    )


@inline
def _build_plain(evaluator: Evaluator) -> int:
    shop, choices, numbering, timeline, fill_gaps = evaluator[:5]
    return place_all(shop, choices, numbering, timeline, fill_gaps)


@inline
def _build_with_features(evaluator: Evaluator) -> int:
    shop, choices, numbering, timeline, fill_gaps = evaluator[:5]
    return place_in_plant(shop, choices, numbering, timeline, fill_gaps)


build = by_part("timeline", (Timeline, _build_plain), (PlantTimeline, _build_with_features))
"""Build the schedule of the evaluator's current choices, and return its makespan in ticks."""


@inline
def _keep_if_best(evaluator: Evaluator, energy: int, value: int, makespan: int) -> bool:
    if not beats_best(evaluator.meter, value, makespan):
        return False
    note_best(evaluator.meter, evaluator.log, energy, value, makespan)
    copy_choices(evaluator.choices, evaluator.best)
    return True


@inline
def _measure_by_name(evaluator: Evaluator) -> int:
    evaluator.meter[USED] += 1
    makespan = build(evaluator)
    if evaluator.objective.kind == MAKESPAN and makespan >= evaluator.meter[BEST]:
        return makespan  # the usual case, kept apart so that the compiler favours it
    return _rank_by_name(evaluator, makespan)


@helper
def _rank_by_name(evaluator: Evaluator, makespan: int) -> int:
    objective = evaluator.objective
    value = makespan
    if objective.kind != MAKESPAN:
        shop, choices, numbering, timeline = evaluator[:4]
        value = named_value(objective.kind, objective, shop, choices, numbering, timeline.job_ready)
    energy = energy_of(value, makespan, objective.scale)
    _keep_if_best(evaluator, energy, value, makespan)
    return energy


@inline
def _show_to_function(evaluator: Evaluator, row: int) -> None:
    """Write the schedule that was just built into a row of the function's view."""
    shop, choices, numbering, timeline = evaluator[:4]
    view = evaluator.objective.schedules
    viewer = evaluator.objective.viewer
    with_critical = evaluator.objective.state[WITH_CRITICAL] != 0
    fill_view(shop, choices, numbering, timeline.start, viewer, with_critical, view, row)


@helper
def _measure_by_function(evaluator: Evaluator) -> int:
    objective = evaluator.objective
    state = objective.state
    evaluator.meter[USED] += 1
    makespan = build(evaluator)

    if state[REHEARSING]:
        if state[COLLECTED] < len(objective.answers):
            _show_to_function(evaluator, state[COLLECTED])
            state[COLLECTED] += 1
        return UNSCORED
    if state[TAKEN] < state[COLLECTED]:
        value = objective.answers[state[TAKEN]]
        state[TAKEN] += 1
    else:
        reply = ASK_AGAIN
        while reply == ASK_AGAIN:
            _show_to_function(evaluator, 0)
            reply = call_back(objective.address)
        if reply == FAILED:
            evaluator.meter[LIMIT] = STOPPED
            return UNSCORED
        value = objective.answers[0]

    code = code_of(value)
    energy = function_energy(objective, code, makespan)
    if _keep_if_best(evaluator, energy, code, makespan):
        objective.improvements[evaluator.meter[LOGGED] - 1] = value
    return energy


measure = by_part(
    "objective", (NamedObjective, _measure_by_name), (FunctionObjective, _measure_by_function)
)
"""Spend one evaluation on the evaluator's current choices, and return their energy."""


@inline
def score(evaluator: Evaluator) -> int:
    """Return the energy of the evaluator's current choices, or `UNSCORED` past the budget."""
    if is_spent(evaluator.meter):
        return UNSCORED
    return measure(evaluator)


@kernel
def score_rows(
    evaluator: Evaluator, keys: Floats, energy: Ints, labels: Ints, rng: np.random.Generator
) -> None:
    """Pad or trim each row of ``keys``, and fill in its energy and its operation count."""
    for row in range(len(keys)):
        if is_spent(evaluator.meter):
            energy[row] = UNSCORED
            labels[row] = 0
            continue
        labels[row] = read_row(
            evaluator.shop, keys[row], evaluator.numbering, evaluator.choices, rng
        )
        energy[row] = score(evaluator)
