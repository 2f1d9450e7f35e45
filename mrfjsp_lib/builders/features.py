"""The builder of `builders.plain` for shops with release dates, set-ups, transport or downtime."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import SIGNED, Ints, helper, inline, kernel
from mrfjsp_lib.keys.choices import Choices, Numbering, chosen_option
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.model.feature_arrays import Plant, clear_of_downtime, setup_between

NOT_BEGUN = -1  # where a job is before its first operation


class PlantTimeline(NamedTuple):
    """The busy spans of all machines, each machine's in time order. Times are in ticks.

    Attributes
    ----------
    plant
        The shop's release dates, set-ups, transport times and downtime.
    first_span
        Per machine, where its spans begin.
    next_span
        Per machine, one past its latest span.
    span_start, span_end
        Per span, when it starts and ends.
    span_option
        Per span, the option that runs in it, which decides the set-ups on both sides.
    job_ready
        Per job, when the last of its placed operations ends.
    job_machine
        Per job, the machine of that operation, or `NOT_BEGUN`.
    start
        Per operation number, when it starts.
    """

    plant: Plant
    first_span: Ints
    next_span: Ints
    span_start: Ints
    span_end: Ints
    span_option: Ints
    job_ready: Ints
    job_machine: Ints
    start: Ints


def empty_plant_timeline(shop: Shop, plant: Plant) -> PlantTimeline:
    """Make room for the spans of any schedule."""
    room = np.bincount(shop.option_machine, minlength=shop.machine_count).astype(np.int64)
    first = np.cumsum(room) - room
    return PlantTimeline(
        plant=plant,
        first_span=first,
        next_span=first.copy(),
        span_start=np.zeros(room.sum(), np.int64),
        span_end=np.zeros(room.sum(), np.int64),
        span_option=np.zeros(room.sum(), np.int64),
        job_ready=np.zeros(shop.job_count, np.int64),
        job_machine=np.zeros(shop.job_count, np.int64),
        start=np.zeros(shop.max_operations, np.int64),
    )


@inline
def _set_up_by(timeline: PlantTimeline, machine: int, span: int, option: int) -> int:
    """Return when the machine is set up for an option that is put in front of ``span``."""
    if span == timeline.first_span[machine]:
        return int(timeline.plant.machine_entry[option])
    setup = setup_between(timeline.plant, timeline.span_option[span - 1], option)
    return int(timeline.span_end[span - 1] + setup)


@inline
def _place(
    timeline: PlantTimeline, machine: int, option: int, ready: int, time: int, fill_gaps: bool
) -> int:
    """Book a machine and return the start. A gap must hold the set-ups on both sides."""
    plant = timeline.plant
    starts = timeline.span_start
    ends = timeline.span_end
    options = timeline.span_option
    past_last = timeline.next_span[machine]

    # Walk back to the first gap that ends late enough.
    span = past_last  # the span that the operation goes in front of
    while fill_gaps and span > timeline.first_span[machine] and starts[span - 1] >= ready + time:
        span -= 1

    # Walk on to the first gap that fits. The machine's end always does.
    while True:
        start = max(ready, _set_up_by(timeline, machine, span, option))
        if span == past_last or start + time <= starts[span]:
            start = clear_of_downtime(plant, machine, start, time)
            if span == past_last:
                break
            if start + time + setup_between(plant, option, options[span]) <= starts[span]:
                break
        span += 1

    # Move the later spans up by one, to make room for the new one.
    for later in range(past_last, span, -1):
        starts[later] = starts[later - 1]
        ends[later] = ends[later - 1]
        options[later] = options[later - 1]
    starts[span] = start
    ends[span] = start + time
    options[span] = option
    timeline.next_span[machine] = past_last + 1
    return start


@helper
def place_in_plant(
    shop: Shop, choices: Choices, numbering: Numbering, timeline: PlantTimeline, fill_gaps: bool
) -> int:
    """Place the operations in sequence order, and return the makespan in ticks."""
    for machine in range(shop.machine_count):
        timeline.next_span[machine] = timeline.first_span[machine]
    timeline.job_machine[:] = NOT_BEGUN
    makespan = 0
    for position in range(numbering.first[shop.job_count]):
        number = choices.sequence[position]
        job = numbering.job[number]
        option = SIGNED(chosen_option(shop, choices, numbering, number))
        machine = SIGNED(shop.option_machine[option])
        time = shop.option_time[option]

        ready = timeline.plant.job_entry[option]
        source = timeline.job_machine[job]
        if source >= 0:
            ready = timeline.job_ready[job] + timeline.plant.transport[source, machine]

        start = _place(timeline, machine, option, ready, time, fill_gaps)
        timeline.start[number] = start
        timeline.job_ready[job] = start + time
        timeline.job_machine[job] = machine
        makespan = max(makespan, start + time)
    return makespan


build_in_plant = kernel(place_in_plant)
