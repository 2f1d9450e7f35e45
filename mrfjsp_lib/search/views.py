"""The schedules of many candidates as plain arrays, for a researcher's own stage or objective."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrfjsp_lib.builders.inverse import choices_of
from mrfjsp_lib.compiled import Floats, Ints, helper
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.keys.choices import Choices, Numbering, chosen_option
from mrfjsp_lib.keys.vectors import checked_choices
from mrfjsp_lib.model.arrays import Shop, shop_arrays
from mrfjsp_lib.model.feature_arrays import Plant, plant_arrays
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.model.validator import validate
from mrfjsp_lib.search.critical import Links, empty_links, mark_critical

UNUSED = -1  # every index in a column that a candidate's routes do not need


class View(NamedTuple):
    """The schedules of some candidates: a row for each, in every array.

    It is a named tuple of NumPy arrays, so a numba function takes it whole. Times are floats in
    the shop's own unit. Jobs, routes and machines count from 0, in the shop's order.

    The arrays of operations list them job by job, in the order in which each chosen route names
    them. There is room for the longest routes. In the columns that are left over, the times are
    0, the indices are -1, and nothing is critical.

    Attributes
    ----------
    start
        Per operation, when it starts.
    end
        Per operation, when it ends.
    machine
        Per operation, the machine that runs it.
    job
        Per operation, its job. That is also the column of the job's route key.
    critical
        Per operation, whether it ends at the makespan or holds back another critical one.
    operation
        Per operation, its row in `operation_table`.
    sequence_key
        Per operation, the column of the key that gives it its turn; the highest key goes first.
        A job's k-th operation to be placed has the k-th highest of the job's keys.
    machine_key
        Per operation, the column of the key that picks its machine.
    loads
        Per machine, the sum of its processing times, without set-ups.
    completion
        Per job, when its last operation ends.
    route
        Per job, which of its routes it takes.
    makespan
        One number for each candidate.
    """

    start: Floats
    end: Floats
    machine: Ints
    job: Ints
    critical: NDArray[np.bool_]
    operation: Ints
    sequence_key: Ints
    machine_key: Ints
    loads: Floats
    completion: Floats
    route: Ints
    makespan: Floats


class Viewer(NamedTuple):
    """What `fill_view` needs beside a schedule.

    Attributes
    ----------
    plant
        The shop's set-ups, transport times and downtime.
    ticks_per_unit
        How many ticks make one of the shop's own unit.
    loads
        Scratch space per machine, so that loads are added up exactly.
    links
        Scratch space for the critical operations.
    """

    plant: Plant
    ticks_per_unit: float
    loads: Ints
    links: Links


def new_viewer(instance: Instance) -> Viewer:
    """Prepare to view the schedules of a shop."""
    shop = shop_arrays(instance)
    loads = np.zeros(shop.machine_count, np.int64)
    return Viewer(plant_arrays(instance), 10.0**instance.decimals, loads, empty_links(shop))


def empty_view(shop: Shop, count: int) -> View:
    """Make room for ``count`` candidates. The rows hold nothing until `fill_view` fills them."""
    per_operation = count, shop.max_operations
    return View(
        start=np.empty(per_operation),
        end=np.empty(per_operation),
        machine=np.empty(per_operation, np.int32),
        job=np.empty(per_operation, np.int32),
        critical=np.empty(per_operation, np.bool_),
        operation=np.empty(per_operation, np.int32),
        sequence_key=np.empty(per_operation, np.int32),
        machine_key=np.empty(per_operation, np.int32),
        loads=np.empty((count, shop.machine_count)),
        completion=np.empty((count, shop.job_count)),
        route=np.empty((count, shop.job_count), np.int32),
        makespan=np.empty(count),
    )


def first_rows(view: View, count: int) -> View:
    """Return the first rows of a view, without copying them."""
    return View._make(array[:count] for array in view)


@helper
def fill_view(
    shop: Shop,
    choices: Choices,
    numbering: Numbering,
    start: Ints,
    viewer: Viewer,
    with_critical: bool,
    view: View,
    row: int,
) -> None:
    """Write one schedule, given by its choices and its starts in ticks, into a row of a view."""
    unit = viewer.ticks_per_unit
    count = numbering.first[shop.job_count]
    first_sequence_key = shop.job_count
    first_machine_key = shop.job_count + shop.max_operations

    viewer.loads[:] = 0
    makespan = 0
    for job in range(shop.job_count):
        completion = 0
        for number in range(numbering.first[job], numbering.first[job + 1]):
            option = chosen_option(shop, choices, numbering, number)
            machine = shop.option_machine[option]
            end = start[number] + shop.option_time[option]
            view.start[row, number] = start[number] / unit
            view.end[row, number] = end / unit
            view.machine[row, number] = machine
            view.job[row, number] = job
            view.operation[row, number] = numbering.operation[number]
            view.machine_key[row, number] = first_machine_key + number
            viewer.loads[machine] += shop.option_time[option]
            completion = max(completion, end)
        view.completion[row, job] = completion / unit
        view.route[row, job] = choices.routes[job]
        makespan = max(makespan, completion)
    view.makespan[row] = makespan / unit
    for index in range(shop.machine_count):
        view.loads[row, index] = viewer.loads[index] / unit

    # The key that ranks at a position gives the turn to whichever operation is placed there.
    for position in range(count):
        placed = choices.sequence[position]
        view.sequence_key[row, placed] = first_sequence_key + numbering.order[position]

    for spare in range(count, shop.max_operations):
        view.start[row, spare] = 0.0
        view.end[row, spare] = 0.0
        view.machine[row, spare] = UNUSED
        view.job[row, spare] = UNUSED
        view.operation[row, spare] = UNUSED
        view.sequence_key[row, spare] = UNUSED
        view.machine_key[row, spare] = UNUSED

    if with_critical:
        critical = view.critical[row]
        mark_critical(shop, viewer.plant, choices, numbering, start, viewer.links, critical)


def view_of(schedule: Schedule) -> View:
    """Return a view with one row, for a valid schedule from anywhere.

    Its key columns are those of the row that `Search.keys_of` gives for the schedule.

    Parameters
    ----------
    schedule
        Its times may not have more decimals than the shop's.

    Examples
    --------
    >>> import mrfjsp_lib as mr
    >>> result = mr.solve(mr.load("small"), "iaos", max_iterations=1)
    >>> view = view_of(result.schedule)
    >>> bool(view.end[view.critical].max() == result.makespan)
    True
    """
    if not isinstance(schedule, Schedule):
        kind = type(schedule).__name__
        raise InputError(f"view_of takes a Schedule, such as result.schedule, not a {kind}")
    if violations := validate(schedule):
        raise InputError(f"only a valid schedule has a view: {violations[0].detail}")
    return view_with_choices(schedule, choices_of(schedule))


def view_with_choices(schedule: Schedule, choices: Choices) -> View:
    """Return the view of a valid schedule whose order of placing is known."""
    instance = schedule.instance
    shop = shop_arrays(instance)
    starts = {}
    for entry in schedule.entries:
        ticks = instance.to_ticks(entry.start)
        if instance.to_decimal(ticks) != entry.start:
            raise InputError(
                f"{entry.job} {entry.operation} starts at {entry.start}, but a view takes no "
                f"more decimals than the shop's times have ({instance.decimals})"
            )
        starts[entry.job, entry.operation] = ticks
    choices, numbering = checked_choices(shop, choices)
    start = [
        starts[job.name, name]
        for job, route in zip(instance.jobs, choices.routes, strict=True)
        for name in job.routes[route].operations
    ]
    view = empty_view(shop, 1)
    fill_view(shop, choices, numbering, np.array(start), new_viewer(instance), True, view, 0)
    return view


class OperationTable(NamedTuple):
    """Every operation of a shop, by the numbers in `View.operation`.

    Attributes
    ----------
    names
        Per operation, the name of its job and its own.
    times
        A row per operation and a column per machine: its time there, or ``inf`` if it cannot run.
    keys
        Of the same shape: a machine key that puts it there (eq. 17), or NaN if it cannot run.
    """

    names: tuple[tuple[str, str], ...]
    times: Floats
    keys: Floats


def operation_table(instance: Instance) -> OperationTable:
    """Return each operation's time on each machine, and the key that picks that machine.

    Parameters
    ----------
    instance
        The shop. Its table is made once, so a stage may ask for it in every iteration.

    Examples
    --------
    >>> import mrfjsp_lib as mr
    >>> shaft = mr.Job("Shaft", {"turn": {"Lathe": 4, "Mill": 7}}, [["turn"]])
    >>> table = operation_table(mr.Instance("example", ["Lathe", "Saw", "Mill"], [shaft]))
    >>> table.names, table.times.tolist(), table.keys.tolist()
    ((('Shaft', 'turn'),), [[4.0, inf, 7.0]], [[-1.0, nan, 1.0]])
    """
    if "_operation_table" not in vars(instance):
        vars(instance)["_operation_table"] = _tabulate(instance)
    table: OperationTable = vars(instance)["_operation_table"]
    return table


def _tabulate(instance: Instance) -> OperationTable:
    shop = shop_arrays(instance)
    names = dict.fromkeys(
        (job.name, name) for job in instance.jobs for way in job.routes for name in way.operations
    )
    first_option = shop.first_option.astype(np.int64)
    eligible = np.diff(first_option)
    operation = np.repeat(np.arange(len(names)), eligible)  # per option
    index = np.arange(len(operation)) - first_option[operation]  # among the eligible machines
    bound = shop.job_count

    times = np.full((len(names), shop.machine_count), np.inf)
    times[operation, shop.option_machine] = shop.option_time / 10.0**instance.decimals
    keys = np.full(times.shape, np.nan)
    last_index = np.maximum(eligible[operation] - 1, 1)
    keys[operation, shop.option_machine] = 2 * bound * index / last_index - bound
    times.flags.writeable = False
    keys.flags.writeable = False
    return OperationTable(tuple(names), times, keys)
