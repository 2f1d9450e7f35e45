"""Choices become start times: fill the earliest idle gap, or append."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.builders.features import PlantTimeline, build_in_plant, empty_plant_timeline
from mrfjsp_lib.builders.uncounted import warn_if_watched
from mrfjsp_lib.compiled import INDEX, Ints, inline, kernel
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.keys.choices import Choices, Numbering
from mrfjsp_lib.keys.vectors import checked_choices
from mrfjsp_lib.model.arrays import Shop, shop_arrays
from mrfjsp_lib.model.feature_arrays import plant_arrays
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Entry, Schedule

BUILDERS = ("gap", "append")


class Timeline(NamedTuple):
    """The busy spans of all machines, each machine's in time order behind an empty one."""

    first_span: Ints  # per machine
    last_span: Ints  # per machine
    span_start: Ints
    span_end: Ints
    job_ready: Ints
    start: Ints  # per operation number


def empty_timeline(shop: Shop) -> Timeline:
    """Make room for the spans of any schedule."""
    room = np.bincount(shop.option_machine, minlength=shop.machine_count).astype(np.int64) + 1
    first = (np.cumsum(room) - room).astype(INDEX)
    sizes = room.sum(), room.sum(), shop.job_count, shop.max_operations
    return Timeline(first, first.copy(), *(np.zeros(size, np.int64) for size in sizes))


@inline
def place(timeline: Timeline, machine: int, ready: int, time: int, fill_gaps: bool) -> int:
    """Book a machine for ``time``, no earlier than ``ready``, and return the start."""
    starts, ends = timeline.span_start, timeline.span_end
    last = timeline.last_span[machine]
    after = span = last
    # Walk back over the gaps that end late enough; the last that fits is the earliest.
    while fill_gaps and span > timeline.first_span[machine] and starts[span] >= ready + time:
        if ends[INDEX(span - 1)] + time <= starts[span]:
            after = INDEX(span - 1)
        span = INDEX(span - 1)
    start = max(ready, ends[after])
    span = last
    while span > after:
        starts[span + 1], ends[span + 1] = starts[span], ends[span]
        span = INDEX(span - 1)
    starts[after + 1], ends[after + 1] = start, start + time
    timeline.last_span[machine] = last + 1
    return int(start)


@inline
def place_all(
    shop: Shop, choices: Choices, numbering: Numbering, timeline: Timeline, fill_gaps: bool
) -> int:
    """Place the operations in sequence order, and return the makespan in ticks (eq. 1)."""
    for machine in range(shop.machine_count):
        timeline.last_span[machine] = timeline.first_span[machine]
    timeline.job_ready[:] = 0
    makespan = 0
    for position in range(numbering.first[shop.job_count]):
        number = choices.sequence[position]
        job = numbering.job[number]
        option = shop.first_option[numbering.operation[number]] + choices.machines[number]
        machine, time = shop.option_machine[option], shop.option_time[option]
        start = place(timeline, machine, timeline.job_ready[job], time, fill_gaps)
        timeline.start[number] = start
        timeline.job_ready[job] = start + time
        makespan = max(makespan, start + time)
    return makespan


_place_all = kernel(place_all)


def build_schedule(instance: Instance, choices: Choices, builder: str = "gap") -> Schedule:
    """Build the schedule of ``choices``. Its entries are in the order of placing.

    Parameters
    ----------
    instance, choices
        The shop and the decisions.
    builder
        ``"gap"`` takes the earliest idle gap that fits; ``"append"`` goes to the machine's end.
    """
    if builder not in BUILDERS:
        raise InputError(f"builder must be one of {', '.join(BUILDERS)}, not {builder!r}")
    warn_if_watched("calls build_schedule")
    shop = shop_arrays(instance)
    choices, numbering = checked_choices(shop, choices)
    timeline: Timeline | PlantTimeline
    if instance.is_plain:
        timeline = empty_timeline(shop)
        _place_all(shop, choices, numbering, timeline, builder == "gap")
    else:
        timeline = empty_plant_timeline(shop, plant_arrays(instance))
        build_in_plant(shop, choices, numbering, timeline, builder == "gap")
    numbers = choices.sequence
    jobs = numbering.job[numbers]
    options = shop.first_option[numbering.operation[numbers]] + choices.machines[numbers]
    starts = timeline.start[numbers]
    columns = (
        jobs,
        choices.routes[jobs],
        numbers - numbering.first[jobs],
        shop.option_machine[options],
        starts,
        starts + shop.option_time[options],
    )
    entries = []
    for index, chosen, step, machine, start, end in np.column_stack(columns).tolist():
        job = instance.jobs[index]
        route = job.routes[chosen]
        names = job.name, route.name, route.operations[step], instance.machines[machine]
        entries.append(Entry(*names, instance.to_decimal(start), instance.to_decimal(end)))
    return Schedule(instance, tuple(entries))
