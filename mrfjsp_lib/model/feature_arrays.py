"""The plant's features as flat integer arrays, which compiled code reads beside a `Shop`."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import SIGNED, Ints, inline
from mrfjsp_lib.model.arrays import shop_arrays
from mrfjsp_lib.model.feature_checks import horizon
from mrfjsp_lib.model.instance import Instance, Job
from mrfjsp_lib.model.remainder import Remainder
from mrfjsp_lib.model.values import decimal_places


class Plant(NamedTuple):
    """Times in ticks, all ``int64``. An *option* is an operation on a machine, as in `Shop`.

    Frozen work shows only in ``job_entry`` and ``machine_entry``.
    """

    release: Ints  # per job: none of its operations starts earlier
    due: Ints  # per job
    weight: Ints  # per job, in steps of 10 ** -weight_decimals; 0 if it is never late
    job_entry: Ints  # per option: its earliest start as its job's first operation
    machine_entry: Ints  # per option: its earliest start as its machine's first operation
    setup_row: Ints  # per option: see `setup_between`
    setup_column: Ints  # per option: its family's number on that machine, 0 if it has no set-ups
    setup: Ints
    transport: Ints  # [from machine, to machine]
    first_down: Ints  # per machine, and one more: delimits its spans, which are disjoint and sorted
    down_start: Ints
    down_end: Ints
    horizon: int  # no schedule without needless waiting ends later


@inline
def setup_between(plant: Plant, before: int, after: int) -> int:
    """Return the set-up between two options of the same machine."""
    return int(plant.setup[plant.setup_row[before] + plant.setup_column[after]])


@inline
def clear_of_downtime(plant: Plant, machine: int, start: int, time: int) -> int:
    """Return the earliest start from ``start`` at which ``time`` overlaps no downtime."""
    span, stop = plant.first_down[machine], plant.first_down[SIGNED(machine) + 1]
    high = stop
    while span < high:  # find the first span that ends after the start
        middle = (span + high) >> 1
        if plant.down_end[middle] <= start:
            span = middle + 1
        else:
            high = middle
    while span < stop and plant.down_start[span] < start + time:
        start = plant.down_end[span]
        span += 1
    return start


def weight_decimals(instance: Instance) -> int:
    """Return the decimal places of the finest weight that counts."""
    weights = {job.weight for job in instance.jobs if job.due is not None}
    return max(map(decimal_places, weights), default=0)


def tardiness_number(instance: Instance, ticks: int) -> float:
    """Convert a sum of ``weight * ticks late`` to what `Schedule.tardiness` gives."""
    exact = Decimal(int(ticks)).scaleb(-instance.decimals - weight_decimals(instance))
    return float(exact) if instance.decimals or exact != int(exact) else int(exact)


def tardiness_ticks(instance: Instance, late_jobs: Mapping[str, Decimal]) -> int:
    """Convert `Schedule.late_jobs` to the sum of ``weight * ticks late``."""
    places, late = (
        weight_decimals(instance),
        (job for job in instance.jobs if job.name in late_jobs),
    )
    return sum(int(j.weight.scaleb(places)) * instance.to_ticks(late_jobs[j.name]) for j in late)


def plant_arrays(instance: Instance) -> Plant:
    """Return the arrays of any instance, made once and kept on it."""
    if "_plant" not in vars(instance):
        vars(instance)["_plant"] = _flatten(instance)
    plant: Plant = vars(instance)["_plant"]
    return plant


def _flatten(instance: Instance) -> Plant:
    ticks, zero, jobs = instance.to_ticks, Decimal(0), instance.jobs
    options = list(_options(instance))
    arrivals, changeovers = (
        (instance.arrivals, instance.changeovers) if isinstance(instance, Remainder) else ({}, {})
    )
    index = {name: at for at, name in enumerate(instance.machines)}
    transport = np.zeros((len(index), len(index)), np.int64)
    for source, row in instance.transport.items():
        for target, gap in row.items():
            transport[index[source], index[target]] = ticks(gap)
    spans = [_merged(instance, machine) for machine in instance.machines]
    places = weight_decimals(instance)
    # A weight too large for 64 bits is cut; the tardiness objective refuses such a shop.
    weights = [0 if j.due is None else min(int(j.weight.scaleb(places)), 2**62) for j in jobs]
    job_entry = [ticks(arrivals.get(j.name, {}).get(m, j.release)) for j, _, m in options]
    machine_entry = [ticks(changeovers.get(m, {}).get(family, zero)) for _, family, m in options]
    setup_row, setup_column, setup = _setup_tables(instance, options)
    return Plant(
        release=_ints([ticks(job.release) for job in jobs]),
        due=_ints([ticks(job.due or zero) for job in jobs]),
        weight=_ints(weights),
        job_entry=_ints(job_entry),
        machine_entry=_ints(machine_entry),
        setup_row=setup_row,
        setup_column=setup_column,
        setup=setup,
        transport=transport,
        first_down=_ints([0, *map(len, spans)]).cumsum(),
        down_start=_ints([start for each in spans for start, _ in each]),
        down_end=_ints([end for each in spans for _, end in each]),
        horizon=horizon(instance)
        + (max(job_entry + machine_entry) if arrivals or changeovers else 0),
    )


def _options(instance: Instance) -> Iterator[tuple[Job, str, str]]:
    """Yield the job, family and machine of each option, in the order of `Shop`."""
    machines = iter(shop_arrays(instance).option_machine.tolist())
    for job in instance.jobs:
        for name in dict.fromkeys(name for route in job.routes for name in route.operations):
            for _ in job.operations[name]:
                yield job, job.family_of(name), instance.machines[next(machines)]


def _setup_tables(
    instance: Instance, options: list[tuple[Job, str, str]]
) -> tuple[Ints, Ints, Ints]:
    """Give each machine a square table of the families that it can meet and has set-ups for."""
    met = {(machine, family) for _, family, machine in options}
    numbers, offsets, tables, offset = {}, {}, [], 0
    for machine in instance.machines:
        gaps = [
            (first, second, gap)
            for first, row in instance.setups.get(machine, {}).items()
            for second, gap in row.items()
            if gap and (machine, first) in met and (machine, second) in met
        ]
        named = dict.fromkeys(family for first, second, _ in gaps for family in (first, second))
        numbers[machine] = number = {family: at for at, family in enumerate(named, 1)}
        table = np.zeros((len(named) + 1, len(named) + 1), np.int64)
        for first, second, gap in gaps:
            table[number[first], number[second]] = instance.to_ticks(gap)
        tables.append(table.ravel())
        offsets[machine], offset = offset, offset + table.size
    columns = [numbers[machine].get(family, 0) for _, family, machine in options]
    rows = [
        offsets[machine] + column * (len(numbers[machine]) + 1)
        for (_, _, machine), column in zip(options, columns, strict=True)
    ]
    return _ints(rows), _ints(columns), np.concatenate(tables)


def _merged(instance: Instance, machine: str) -> list[list[int]]:
    """Join the spans that overlap. Where two only touch, an operation of no time fits between."""
    merged: list[list[int]] = []
    for span in instance.downtime.get(machine, ()):
        start, end = map(instance.to_ticks, span)
        if merged and start < merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], end)
        else:
            merged.append([start, end])
    return merged


def _ints(values: list[int]) -> Ints:
    return np.array(values, dtype=np.int64)
