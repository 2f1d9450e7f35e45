"""The builder for a real plant: as in `builders.plain`, with the plant's rules kept."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import SIGNED, Ints, helper, inline, kernel
from mrfjsp_lib.keys.choices import Choices, Numbering
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.model.feature_arrays import Plant, clear_of_downtime, setup_between


class PlantTimeline(NamedTuple):
    """The busy spans of all machines, each machine's in time order."""

    plant: Plant
    first_span: Ints  # per machine
    next_span: Ints  # per machine, one past its last
    span_start: Ints
    span_end: Ints
    span_option: Ints
    job_ready: Ints
    job_machine: Ints  # where each job is; -1 before its first operation
    start: Ints  # per operation number


def empty_plant_timeline(shop: Shop, plant: Plant) -> PlantTimeline:
    """Make room for the spans of any schedule."""
    room = np.bincount(shop.option_machine, minlength=shop.machine_count).astype(np.int64)
    first, spans, jobs = np.cumsum(room) - room, room.sum(), shop.job_count
    sizes = spans, spans, spans, jobs, jobs, shop.max_operations
    return PlantTimeline(plant, first, first.copy(), *(np.zeros(size, np.int64) for size in sizes))


@inline
def _earliest(line: PlantTimeline, machine: int, span: int, option: int, ready: int) -> int:
    """Return when the machine is set up for an option that is put in front of ``span``."""
    if span == line.first_span[machine]:
        return int(max(ready, line.plant.machine_entry[option]))
    setup = setup_between(line.plant, line.span_option[span - 1], option)
    return int(max(ready, line.span_end[span - 1] + setup))


@inline
def _place(
    line: PlantTimeline, machine: int, option: int, ready: int, time: int, fill_gaps: bool
) -> int:
    """Book a machine and return the start. A gap must hold the set-ups on both sides."""
    starts, ends, options = line.span_start, line.span_end, line.span_option
    span = stop = line.next_span[machine]
    while fill_gaps and span > line.first_span[machine] and starts[span - 1] >= ready + time:
        span -= 1
    while True:
        start = _earliest(line, machine, span, option, ready)
        if span == stop or start + time <= starts[span]:
            start = clear_of_downtime(line.plant, machine, start, time)
            if span == stop:
                break
            if start + time + setup_between(line.plant, option, options[span]) <= starts[span]:
                break
        span += 1
    for at in range(stop, span, -1):
        starts[at], ends[at], options[at] = starts[at - 1], ends[at - 1], options[at - 1]
    starts[span], ends[span], options[span] = start, start + time, option
    line.next_span[machine] = stop + 1
    return start


@helper
def place_in_plant(
    shop: Shop, choices: Choices, numbering: Numbering, line: PlantTimeline, fill_gaps: bool
) -> int:
    """Place the operations in sequence order, and return the makespan in ticks."""
    for machine in range(shop.machine_count):
        line.next_span[machine] = line.first_span[machine]
    line.job_machine[:] = -1
    makespan = 0
    for position in range(numbering.first[shop.job_count]):
        number = choices.sequence[position]
        job = numbering.job[number]
        option = SIGNED(shop.first_option[numbering.operation[number]] + choices.machines[number])
        machine, time = SIGNED(shop.option_machine[option]), shop.option_time[option]
        ready = line.plant.job_entry[option]
        if line.job_machine[job] >= 0:
            ready = line.job_ready[job] + line.plant.transport[line.job_machine[job], machine]
        start = _place(line, machine, option, ready, time, fill_gaps)
        line.start[number] = start
        line.job_ready[job], line.job_machine[job] = start + time, machine
        makespan = max(makespan, start + time)
    return makespan


build_in_plant = kernel(place_in_plant)
