"""A shop as arrays of records, laid out so that the search needs no special cases."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.annealer.downtime import Downtime, make_downtime
from mrfjsp_lib.algorithms.annealer.records import NEVER, Records, record_type, records_of
from mrfjsp_lib.compiled import INDEX, Ints
from mrfjsp_lib.model.arrays import Shop, shop_arrays
from mrfjsp_lib.model.bounds import shortest_times
from mrfjsp_lib.model.feature_arrays import Plant, check_table_size, plant_arrays
from mrfjsp_lib.model.feature_bounds import due_dates
from mrfjsp_lib.model.instance import Instance

MACHINE = record_type(
    free=np.int64,  # no operation starts on it earlier
    setup_row=INDEX,  # gives the further wait for its first operation
)
JOB = record_type(
    first_route=np.int64,
    route_count=np.int64,
    sentinel=INDEX,  # its node in the graph
    transport_row=INDEX,  # gives the further wait for its first operation
    free=np.int64,  # none of its operations starts earlier
    due=np.int64,  # the objective is the sum of weight × time past due
    weight=np.int64,
    # Each walk has its own copy of these three.
    route=np.int64,
    deadline=np.int64,  # the walk lowers the sum of penalty × time past deadline
    penalty=np.float64,
)
ROUTE = record_type(first_step=np.int64, step_count=np.int64, is_chain=np.bool_)
STEP = record_type(
    job=INDEX,
    node=INDEX,  # the routes of a job share its nodes
    first_option=np.int64,
    option_count=np.int64,
    shortest=np.int64,  # its time on its fastest machine
    predecessor_count=np.int64,  # in its route's precedence
    first_successor=np.int64,  # into `Layout.successor`
    successor_count=np.int64,
)
OPTION = record_type(
    time=np.int64,
    price=np.float32,  # of a tick on its machine; each walk sets its own
    index=INDEX,
    step=INDEX,
    machine=INDEX,
    transport_row=INDEX,
    setup_row=INDEX,
    setup_column=INDEX,
    span=INDEX,  # where the last search among its machine's downtime ended
    last_found=INDEX,  # where the last search among its machine's nodes ended
)


class Layout(NamedTuple):
    """Jobs own routes, routes own steps, and steps own options: each a machine and a time.

    Attributes
    ----------
    machines
        A `MACHINE` for each.
    jobs
        A `JOB` for each.
    routes
        A `ROUTE` for each.
    steps
        A `STEP` for each operation of each route.
    options
        An `OPTION` for each machine of each step.
    successor
        The steps that must follow each step.
    setups
        The set-up from ``a`` to ``b`` is at ``a.setup_row + b.setup_column``. Column 0 stands for
        "nothing follows". A machine's own row holds what frozen work leaves to its first operation.
    transport
        The transport from ``a`` to ``b`` is at ``a.transport_row + b.machine``. The machine after
        the last stands for "nothing follows". A job's own row is like a machine's.
    downtime
        All downtime.
    has_downtime
        Whether there is any.
    first_sentinel
        The number of nodes for operations: each job has as many as its longest route has steps.
    horizon
        No schedule without needless waiting ends later.
    typical_time
        The mean of the steps' shortest times, and at least 1. It is the unit of temperatures.
    """

    machines: Records
    jobs: Records
    routes: Records
    steps: Records
    options: Records
    successor: Ints
    setups: Ints
    transport: Ints
    downtime: Downtime
    has_downtime: bool
    first_sentinel: int
    horizon: int
    typical_time: float


def make_layout(instance: Instance, objective: str = "makespan") -> Layout:
    """Lay out any shop, for the makespan, the tardiness or the flow time."""
    shop = shop_arrays(instance)
    plant = plant_arrays(instance)
    first_route = shop.first_route.astype(np.int64)
    first_step = shop.first_step.astype(np.int64)
    routes = records_of(
        ROUTE,
        len(shop.is_chain),
        first_step=first_step[:-1],
        step_count=np.diff(first_step),
        is_chain=shop.is_chain,
    )

    nodes_per_job = np.maximum.reduceat(routes["step_count"], first_route[:-1])
    first_sentinel = int(nodes_per_job.sum())
    route_of_step = _owners(routes["step_count"])
    job_of_step = _owners(np.diff(first_route))[route_of_step]
    place_in_route = np.arange(len(job_of_step)) - first_step[route_of_step]
    option_counts = np.diff(shop.first_option.astype(np.int64))[shop.step_operation]
    steps = records_of(
        STEP,
        len(job_of_step),
        job=job_of_step,
        node=_firsts(nodes_per_job)[job_of_step] + place_in_route,
        first_option=_firsts(option_counts),
        option_count=option_counts,
        shortest=shortest_times(shop),
        predecessor_count=shop.predecessor_count,
        first_successor=shop.first_successor[:-1],
        successor_count=np.diff(shop.first_successor),
    )

    # Here each step has options of its own, where the shop's routes share those of an operation.
    step_of_option = _owners(option_counts)
    index = np.arange(len(step_of_option))
    place_in_step = index - steps["first_option"][step_of_option]
    in_shop = shop.first_option[shop.step_operation][step_of_option] + place_in_step
    machine = shop.option_machine[in_shop].astype(np.int64)
    machines, setup_row, setup_column, setups = _setups(shop, plant)
    has_transport = "transport" in instance.features  # or else all machines share a row of zeros
    downtime, first_span = make_downtime(plant)
    options = records_of(
        OPTION,
        len(index),
        time=shop.option_time[in_shop],
        index=index,
        step=step_of_option,
        machine=machine,
        transport_row=machine * (shop.machine_count + 1) if has_transport else 0,
        setup_row=setup_row[in_shop],
        setup_column=setup_column[in_shop],
        span=first_span[machine],
        last_found=first_sentinel + machine,
    )

    due, weight = due_dates(instance, objective)
    jobs = records_of(
        JOB,
        shop.job_count,
        first_route=first_route[:-1],
        route_count=np.diff(first_route),
        sentinel=first_sentinel + shop.machine_count + np.arange(shop.job_count),
        due=np.where(weight > 0, due, NEVER),
        weight=weight,
    )
    job_of_option = job_of_step[step_of_option]
    between_machines = plant.transport if has_transport else plant.transport[:0]
    transport = _transport(between_machines, jobs, job_of_option, machine, plant.job_entry[in_shop])
    return Layout(
        machines=machines,
        jobs=jobs,
        routes=routes,
        steps=steps,
        options=options,
        successor=shop.successor + first_step[route_of_step][_owners(steps["successor_count"])],
        setups=setups,
        transport=transport,
        downtime=downtime,
        has_downtime=len(plant.down_start) > 0,
        first_sentinel=first_sentinel,
        horizon=int(plant.horizon),
        typical_time=max(float(steps["shortest"].mean()), 1.0),
    )


def _owners(sizes: Ints) -> Ints:
    """Return each item's group, for consecutive groups of the given sizes."""
    return np.repeat(np.arange(len(sizes)), sizes)


def _firsts(sizes: Ints) -> Ints:
    """Return each group's first item."""
    return np.asarray(np.cumsum(sizes) - sizes)


def _setups(shop: Shop, plant: Plant) -> tuple[Records, Ints, Ints, Ints]:
    """Return the machines, the row and the column of each of the shop's options, and the table.

    On each machine, the options of one family and one earliest first start are of one *kind*, and
    share a row and a column.
    """
    machines = records_of(MACHINE, shop.machine_count)
    rows = np.zeros(len(shop.option_time), np.int64)
    columns = np.zeros(len(shop.option_time), np.int64)
    tables = [np.zeros(1, np.int64)]
    offset = 1
    for machine in np.unique(shop.option_machine):
        options = np.flatnonzero(shop.option_machine == machine)
        entry_rank = np.unique(plant.machine_entry[options], return_inverse=True)[1]
        signatures = plant.setup_column[options] * len(options) + entry_rank
        _, first_of_kind, kind = np.unique(signatures, return_index=True, return_inverse=True)
        samples = options[first_of_kind]
        free = plant.machine_entry[options].min()
        width = len(samples) + 1
        check_table_size(offset + width**2, "set-ups")
        table = np.zeros((width, width), np.int64)
        table[0, 1:] = plant.machine_entry[samples] - free
        table[1:, 1:] = plant.setup[plant.setup_row[samples, None] + plant.setup_column[samples]]
        machines[machine] = free, offset
        rows[options] = offset + (kind + 1) * width
        columns[options] = kind + 1
        tables.append(table.ravel())
        offset += table.size
    return machines, rows, columns, np.concatenate(tables)


def _transport(machine_rows: Ints, jobs: Records, job: Ints, machine: Ints, entry: Ints) -> Ints:
    """Set each job's free time and row, and return the table: the machines' rows, then the jobs'.

    ``job``, ``machine`` and ``entry`` are given for each option; the last is its earliest start as
    its job's first operation. Jobs that are equally soon at every machine share a row of zeros.
    """
    shared_row, machines = machine_rows.shape
    first_option = np.searchsorted(job, np.arange(len(jobs)))
    jobs["free"] = np.minimum.reduceat(entry, first_option)
    has_own_row = np.maximum.reduceat(entry, first_option) > jobs["free"]
    rows = shared_row + np.where(has_own_row, np.cumsum(has_own_row), 0)
    height = shared_row + 1 + int(has_own_row.sum())
    check_table_size(height * (machines + 1), "transport")
    table = np.zeros((height, machines + 1), np.int64)
    table[:shared_row, :machines] = machine_rows
    table[rows[job], machine] = entry - jobs["free"][job]
    jobs["transport_row"] = rows * (machines + 1)
    return table.ravel()
