"""A shop as arrays of records, laid out so that the search needs no special cases."""

from typing import Any, NamedTuple

import numpy as np

from mrfjsp_lib.compiled import INDEX, Ints
from mrfjsp_lib.model.arrays import Shop, shop_arrays
from mrfjsp_lib.model.bounds import shortest_times
from mrfjsp_lib.model.feature_arrays import Plant, plant_arrays
from mrfjsp_lib.model.instance import Instance

Record = Any  # one element of a structured array; compiled code reads its fields as attributes
Records = Any
NEVER = 2**61  # beyond every time


def record(**fields: Any) -> np.dtype[Any]:
    """Return the type of a record whose fields keep the given order."""
    return np.dtype(list(fields.items()), align=True)


WHOLE, REAL = np.int64, np.float64
MACHINE = record(free=WHOLE, row=INDEX)
SPAN = record(start=WHOLE, end=WHOLE)
JOB = record(
    first_route=WHOLE, routes=WHOLE, anchor=INDEX, origin=INDEX, free=WHOLE, due=WHOLE,
    weight=WHOLE, route=WHOLE, deadline=WHOLE, pull=REAL,
)  # fmt: skip
ROUTE = record(first_step=WHOLE, steps=WHOLE, is_chain=np.bool_)
STEP = record(
    job=INDEX, node=INDEX, first_option=WHOLE, options=WHOLE, shortest=WHOLE,
    predecessors=WHOLE, first_successor=WHOLE, successors=WHOLE,
)  # fmt: skip
OPTION = record(
    time=WHOLE, price=np.float32, index=INDEX, step=INDEX, machine=INDEX,
    origin=INDEX, row=INDEX, column=INDEX, span=INDEX, near=INDEX,
)  # fmt: skip


class Layout(NamedTuple):
    """Jobs own routes, routes own steps and steps own options, each a machine and a time.

    The set-up from a to b is ``setups[a.row + b.column]``, and the transport is
    ``transport[a.origin + b.machine]``. Machines and jobs have a row and an origin of their own,
    which give the wait from their ``free`` time to a first operation: all that frozen work leaves.
    Column 0 and the machine after the last one stand for "nothing follows".
    """

    machines: Records
    jobs: Records
    routes: Records
    steps: Records
    options: Records
    successor: Ints  # steps
    setups: Ints
    transport: Ints
    spans: Records  # of downtime; each machine's lie between two that are never reached
    has_downtime: bool
    slots: int  # nodes for operations: each job has as many as its longest route has steps
    horizon: int
    usual_time: float


def make_layout(instance: Instance) -> Layout:
    """Lay out any shop."""
    shop, plant = shop_arrays(instance), plant_arrays(instance)
    first_route, first_step = shop.first_route.astype(WHOLE), shop.first_step.astype(WHOLE)
    routes = _filled(ROUTE, first_step=first_step[:-1], steps=np.diff(first_step))
    routes["is_chain"] = shop.is_chain
    longest = np.maximum.reduceat(routes["steps"], first_route[:-1])
    slots, step_route = int(longest.sum()), _owners(routes["steps"])
    step_job = _owners(np.diff(first_route))[step_route]
    counts = np.diff(shop.first_option.astype(WHOLE))[shop.step_operation]
    steps = _filled(
        STEP,
        job=step_job,
        node=_firsts(longest)[step_job] + np.arange(len(step_job)) - first_step[step_route],
        first_option=_firsts(counts),
        options=counts,
        shortest=shortest_times(shop),
        predecessors=shop.predecessor_count,
        first_successor=shop.first_successor[:-1],
        successors=np.diff(shop.first_successor),
    )
    step = _owners(counts)
    index = np.arange(len(step))
    source = shop.first_option[shop.step_operation][step] + index - steps["first_option"][step]
    machine = shop.option_machine[source].astype(WHOLE)
    machines, row, column, setups = _setups(shop, plant)
    first_span, spans = _spans(plant)
    options = _filled(
        OPTION,
        time=shop.option_time[source],
        index=index,
        step=step,
        machine=machine,
        origin=machine * (shop.machine_count + 1),
        row=row[source],
        column=column[source],
        span=first_span[machine],
        near=slots + machine,
    )
    jobs = _filled(
        JOB,
        first_route=first_route[:-1],
        routes=np.diff(first_route),
        anchor=slots + shop.machine_count + np.arange(shop.job_count),
        due=np.where(plant.weight > 0, plant.due, NEVER),
        weight=plant.weight,
    )
    transport = _transport(plant, jobs, step_job[step], machine, plant.job_entry[source])
    successor = shop.successor + first_step[step_route][_owners(steps["successors"])]
    return Layout(
        *(machines, jobs, routes, steps, options, successor, setups, transport, spans),
        has_downtime=len(plant.down_start) > 0,
        slots=slots,
        horizon=int(plant.horizon),
        usual_time=max(float(steps["shortest"].mean()), 1.0),
    )


def _filled(kind: np.dtype[Any], **columns: Ints) -> Records:
    records = np.zeros(len(next(iter(columns.values()))), kind)
    for name, values in columns.items():
        records[name] = values
    return records


def _owners(sizes: Ints) -> Ints:
    return np.repeat(np.arange(len(sizes)), sizes)


def _firsts(sizes: Ints) -> Ints:
    return np.asarray(np.cumsum(sizes) - sizes)


def _setups(shop: Shop, plant: Plant) -> tuple[Records, Ints, Ints, Ints]:
    """Return the machines, the row and column of each of the shop's options, and the table."""
    machines = np.zeros(shop.machine_count, MACHINE)
    row, column = np.zeros((2, len(shop.option_time)), WHOLE)
    tables, offset = [np.zeros(1, WHOLE)], 1
    for machine in np.unique(shop.option_machine):
        here = np.flatnonzero(shop.option_machine == machine)
        entry = np.unique(plant.machine_entry[here], return_inverse=True)[1]
        kinds = plant.setup_column[here] * len(here) + entry
        _, first, kind = np.unique(kinds, return_index=True, return_inverse=True)
        sample, free = here[first], plant.machine_entry[here].min()
        table = np.zeros((len(sample) + 1, len(sample) + 1), WHOLE)
        table[0, 1:] = plant.machine_entry[sample] - free
        table[1:, 1:] = plant.setup[plant.setup_row[sample, None] + plant.setup_column[sample]]
        machines[machine] = free, offset
        row[here], column[here] = offset + (kind + 1) * len(table), kind + 1
        tables.append(table.ravel())
        offset += table.size
    return machines, row, column, np.concatenate(tables)


def _transport(plant: Plant, jobs: Records, job: Ints, machine: Ints, entry: Ints) -> Ints:
    """Set the jobs' free times and origins from their options' entries, and return the table."""
    count, firsts = len(plant.transport), np.searchsorted(job, np.arange(len(jobs)))
    jobs["free"] = np.minimum.reduceat(entry, firsts)
    begun = np.maximum.reduceat(entry, firsts) > jobs["free"]
    rows = count + np.where(begun, np.cumsum(begun), 0)
    table = np.zeros((count + 1 + int(begun.sum()), count + 1), WHOLE)
    table[:count, :count] = plant.transport
    table[rows[job], machine] = entry - jobs["free"][job]
    jobs["origin"] = rows * (count + 1)
    return table.ravel()


def _spans(plant: Plant) -> tuple[Ints, Records]:
    """Return where each machine's downtime begins, and all of it."""
    sizes = np.diff(plant.first_down)
    first = _firsts(sizes + 2) + 1
    spans = np.zeros(int((sizes + 2).sum()), SPAN)
    spans[first - 1], spans[first + sizes] = (-2 * NEVER, -2 * NEVER), (2 * NEVER, 2 * NEVER)
    real = np.arange(len(plant.down_start)) + 2 * _owners(sizes) + 1
    spans["start"][real], spans["end"][real] = plant.down_start, plant.down_end
    return first, spans
