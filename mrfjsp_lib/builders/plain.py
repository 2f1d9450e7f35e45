"""Choices become start times: fill the earliest idle gap, or append."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.builders.features import PlantTimeline, build_in_plant, empty_plant_timeline
from mrfjsp_lib.builders.uncounted import warn_if_watched
from mrfjsp_lib.compiled import INDEX, Ints, inline, kernel
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.keys.choices import Choices, Numbering, chosen_option
from mrfjsp_lib.keys.vectors import checked_choices
from mrfjsp_lib.model.arrays import Shop, shop_arrays
from mrfjsp_lib.model.feature_arrays import plant_arrays
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Entry, Schedule

BUILDERS = ("gap", "append")


class Timeline(NamedTuple):
    """The busy spans of all machines, each machine's in time order. Times are in ticks.

    Attributes
    ----------
    first_span
        Per machine, where its spans begin. That one is empty and ends at 0, so that every gap
        has a span before it.
    last_span
        Per machine, its latest span.
    span_start, span_end
        Per span, when it starts and ends.
    job_ready
        Per job, when the last of its placed operations ends.
    start
        Per operation number, when it starts.
    """

    first_span: Ints
    last_span: Ints
    span_start: Ints
    span_end: Ints
    job_ready: Ints
    start: Ints


def empty_timeline(shop: Shop) -> Timeline:
    """Make room for the spans of any schedule."""
    room = np.bincount(shop.option_machine, minlength=shop.machine_count).astype(np.int64) + 1
    first = (np.cumsum(room) - room).astype(INDEX)
    return Timeline(
        first_span=first,
        last_span=first.copy(),
        span_start=np.zeros(room.sum(), np.int64),
        span_end=np.zeros(room.sum(), np.int64),
        job_ready=np.zeros(shop.job_count, np.int64),
        start=np.zeros(shop.max_operations, np.int64),
    )


def timeline_for(instance: Instance) -> Timeline | PlantTimeline:
    """Return an empty timeline of the kind whose builder keeps all the rules of a shop."""
    shop = shop_arrays(instance)
    if instance.is_plain:
        return empty_timeline(shop)
    return empty_plant_timeline(shop, plant_arrays(instance))


@inline
def place(timeline: Timeline, machine: int, ready: int, time: int, fill_gaps: bool) -> int:
    """Book a machine for one operation, and return the start.

    Parameters
    ----------
    timeline
        The machines' busy spans, which gain one.
    machine
        The machine's index.
    ready
        When the operation's job is free.
    time
        How long the operation takes.
    fill_gaps
        Whether to take the earliest idle gap that fits, or always to go to the machine's end.
    """
    starts = timeline.span_start
    ends = timeline.span_end
    last = timeline.last_span[machine]

    # Walk back over the gaps that end late enough; the last that fits is the earliest.
    after = last  # the span that the operation follows
    span = last
    while fill_gaps and span > timeline.first_span[machine] and starts[span] >= ready + time:
        if ends[INDEX(span - 1)] + time <= starts[span]:
            after = INDEX(span - 1)
        span = INDEX(span - 1)
    start = max(ready, ends[after])

    # Move the later spans up by one, to make room for the new one.
    span = last
    while span > after:
        starts[span + 1] = starts[span]
        ends[span + 1] = ends[span]
        span = INDEX(span - 1)
    starts[after + 1] = start
    ends[after + 1] = start + time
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
        option = chosen_option(shop, choices, numbering, number)
        machine = shop.option_machine[option]
        time = shop.option_time[option]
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
    instance
        The shop.
    choices
        The routes, the sequence and the machines.
    builder
        ``"gap"`` takes the earliest idle gap that fits; ``"append"`` goes to the machine's end.
    """
    if builder not in BUILDERS:
        raise InputError(f"builder must be one of {', '.join(BUILDERS)}, not {builder!r}")
    warn_if_watched("calls build_schedule")
    shop = shop_arrays(instance)
    choices, numbering = checked_choices(shop, choices)
    timeline = timeline_for(instance)
    if isinstance(timeline, Timeline):
        _place_all(shop, choices, numbering, timeline, builder == "gap")
    else:
        build_in_plant(shop, choices, numbering, timeline, builder == "gap")
    return Schedule(instance, _entries(instance, choices, numbering, timeline.start))


def _entries(
    instance: Instance, choices: Choices, numbering: Numbering, start_ticks: Ints
) -> tuple[Entry, ...]:
    """Return the placed operations in the shop's own names and times."""
    shop = shop_arrays(instance)
    numbers = choices.sequence
    jobs = numbering.job[numbers]
    options = shop.first_option[numbering.operation[numbers]] + choices.machines[numbers]
    starts = start_ticks[numbers]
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
    return tuple(entries)
