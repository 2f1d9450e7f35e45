"""Dates, set-ups, transport and downtime as flat arrays, which kernels read beside a `Shop`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import SIGNED, Ints, inline
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.arrays import shop_arrays
from mrfjsp_lib.model.feature_checks import Gaps, Span, horizon
from mrfjsp_lib.model.instance import Instance, Job
from mrfjsp_lib.model.remainder import Remainder
from mrfjsp_lib.model.values import decimal_places

NEVER = 2**62  # beyond every time and weight, and still within 64 bits
MAX_TABLE_ENTRIES = 30_000_000  # 240 MB; the solvers keep a copy or two
MAX_OFF_SHIFT_SPANS = 1_000_000

# A machine's spans repeat from some weeks after its last dated downtime, and are listed for some
# weeks more. An operation finds a shift within a week and lasts less than one, so these margins
# let a search for its place go backwards or forwards from the week before `repeat_from`.
WEEKS_BEFORE_REPEAT = 3
WEEKS_AFTER_REPEAT = 2


class Plant(NamedTuple):
    """Times in ticks, all ``int64``. An *option* is an operation on a machine, as in `Shop`.

    Frozen work shows only in ``job_entry`` and ``machine_entry``.
    """

    release: Ints  # per job: none of its operations starts earlier
    due: Ints  # per job; negative if it is overdue at the start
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
    repeat_from: Ints  # per machine: from here on each week is like the one before; or `NEVER`
    week: int


class _Option(NamedTuple):
    job: Job
    operation: str
    family: str
    machine: str


@inline
def setup_between(plant: Plant, before: int, after: int) -> int:
    """Return the set-up between two options of the same machine."""
    return int(plant.setup[plant.setup_row[before] + plant.setup_column[after]])


@inline
def weeks_to_skip(start: int, repeat_from: int, week: int) -> int:
    """Return the whole weeks, in ticks, that take a later start back to before ``repeat_from``."""
    if start < repeat_from:
        return 0
    return ((start - repeat_from) // week + 1) * week


@inline
def _first_span_ending_after(plant: Plant, machine: int, time: int) -> int:
    low = plant.first_down[machine]
    high = plant.first_down[SIGNED(machine) + 1]
    while low < high:
        middle = (low + high) >> 1
        if plant.down_end[middle] <= time:
            low = middle + 1
        else:
            high = middle
    return int(low)


@inline
def clear_of_downtime(plant: Plant, machine: int, start: int, time: int) -> int:
    """Return the earliest start from ``start`` on at which ``time`` overlaps no downtime."""
    stop = plant.first_down[SIGNED(machine) + 1]
    if plant.first_down[machine] == stop:
        return start
    skipped = weeks_to_skip(start, plant.repeat_from[machine], plant.week)
    start -= skipped
    span = _first_span_ending_after(plant, machine, start)
    while span < stop and plant.down_start[span] < start + time:
        start = plant.down_end[span]
        span += 1
    return start + skipped


@inline
def latest_clear_of_downtime(plant: Plant, machine: int, start: int, time: int) -> int:
    """Return the latest start up to ``start`` at which ``time`` overlaps no downtime."""
    skipped = weeks_to_skip(start, plant.repeat_from[machine], plant.week)
    start -= skipped
    last = plant.first_down[SIGNED(machine) + 1] - 1
    span = min(_first_span_ending_after(plant, machine, start + time), last)
    while span >= plant.first_down[machine] and plant.down_end[span] > start:
        start = min(start, plant.down_start[span] - time)
        span -= 1
    return start + skipped


def downtime_until(plant: Plant, machine: int, until: int) -> list[tuple[int, int]]:
    """Return a machine's spans of downtime that start before a time, with its shifts repeated."""
    own = slice(plant.first_down[machine], plant.first_down[machine + 1])
    repeat_from = int(plant.repeat_from[machine])
    listed = zip(plant.down_start[own].tolist(), plant.down_end[own].tolist(), strict=True)
    spans = [(start, end) for start, end in listed if start < repeat_from]
    last_week = [(start, end) for start, end in spans if start >= repeat_from - plant.week]
    for offset in range(plant.week, until - repeat_from + 2 * plant.week, plant.week):
        spans += [(start + offset, end + offset) for start, end in last_week]
    return [(start, end) for start, end in spans if start < until]


def check_table_size(entries: int, what: str) -> None:
    """Refuse a table of ``"set-ups"`` or ``"transport"`` that would exhaust the memory."""
    if entries > MAX_TABLE_ENTRIES:
        pairs = "machines" if what == "transport" else "families on a machine"
        raise InputError(
            f"{what}: the search needs an entry for every pair of {pairs}, and these {entries:,} "
            f"are more than the limit of {MAX_TABLE_ENTRIES:,}; join those that are alike, "
            "or plan a part of the shop at a time"
        )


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
    places = weight_decimals(instance)
    return sum(
        int(job.weight.scaleb(places)) * instance.to_ticks(late_jobs[job.name])
        for job in instance.jobs
        if job.name in late_jobs
    )


def plant_arrays(instance: Instance) -> Plant:
    """Return the arrays of any instance, made once and kept on it."""
    if "_plant" not in vars(instance):
        vars(instance)["_plant"] = _flatten(instance)
    plant: Plant = vars(instance)["_plant"]
    return plant


def _flatten(instance: Instance) -> Plant:
    ticks = instance.to_ticks
    options = list(_options(instance))
    _check_shifts_fit(instance, options)
    arrivals: Gaps = instance.arrivals if isinstance(instance, Remainder) else {}
    changeovers: Gaps = instance.changeovers if isinstance(instance, Remainder) else {}
    job_entry = [
        ticks(arrivals.get(option.job.name, {}).get(option.machine, option.job.release))
        for option in options
    ]
    machine_entry = [
        ticks(changeovers.get(option.machine, {}).get(option.family, Decimal(0)))
        for option in options
    ]
    frozen_until = max(job_entry + machine_entry) if arrivals or changeovers else 0
    setup_row, setup_column, setup = _setup_tables(instance, options)
    spans, repeat_from = _downtime(instance)
    week = max((each.length for each in instance.working_weeks.values()), default=0)
    return Plant(
        release=_ints(ticks(job.release) for job in instance.jobs),
        due=_ints(ticks(job.due or Decimal(0)) for job in instance.jobs),
        weight=_weights(instance),
        job_entry=_ints(job_entry),
        machine_entry=_ints(machine_entry),
        setup_row=setup_row,
        setup_column=setup_column,
        setup=setup,
        transport=_transport_table(instance),
        first_down=_ints([0, *map(len, spans)]).cumsum(),
        down_start=_ints(start for own in spans for start, _ in own),
        down_end=_ints(end for own in spans for _, end in own),
        horizon=horizon(instance) + frozen_until,
        repeat_from=_ints(repeat_from),
        week=ticks(Decimal(week)) or 1,
    )


def _options(instance: Instance) -> Iterator[_Option]:
    """Yield the options in the order of `Shop`."""
    machines = iter(shop_arrays(instance).option_machine.tolist())
    for job in instance.jobs:
        for name in dict.fromkeys(name for route in job.routes for name in route.operations):
            for _ in job.operations[name]:
                yield _Option(job, name, job.family_of(name), instance.machines[next(machines)])


def _check_shifts_fit(instance: Instance, options: list[_Option]) -> None:
    """Refuse an option that could never start. Only open work has to fit, so a shop may hold it."""
    for job, operation, _, machine in options if instance.working_weeks else ():
        time = job.operations[operation][machine]
        if machine in instance.working_weeks and not instance.working_weeks[machine].fits(time):
            raise InputError(
                f"job {job.name!r}, operation {operation!r} takes {time:f} on {machine!r}, longer "
                "than every shift there, and an operation is never paused; split it, lengthen a "
                "shift, or leave it only machines that it fits"
            )


def _weights(instance: Instance) -> Ints:
    """Return whole weights. One beyond 64 bits is cut; minimising tardiness refuses that shop."""
    places = weight_decimals(instance)
    return _ints(
        0 if job.due is None else min(int(job.weight.scaleb(places)), NEVER)
        for job in instance.jobs
    )


def _transport_table(instance: Instance) -> Ints:
    count = len(instance.machines)
    if count**2 > MAX_TABLE_ENTRIES and "transport" not in instance.features:
        return np.broadcast_to(np.int64(0), (count, count))  # takes no memory
    check_table_size(count**2, "transport")
    index = {name: at for at, name in enumerate(instance.machines)}
    table = np.zeros((count, count), np.int64)
    for source, row in instance.transport.items():
        for target, gap in row.items():
            table[index[source], index[target]] = instance.to_ticks(gap)
    return table


def _setup_tables(instance: Instance, options: list[_Option]) -> tuple[Ints, Ints, Ints]:
    """Give each machine a square table of the families that it can meet and has set-ups for.

    Return each option's row and column, and the tables one after another. Row and column 0 of a
    table are for the families without set-ups.
    """
    met: dict[str, set[str]] = defaultdict(set)
    for option in options:
        met[option.machine].add(option.family)

    def gaps_on(machine: str) -> Iterator[tuple[str, str, Decimal]]:
        for first, row in instance.setups.get(machine, {}).items():
            for second, gap in row.items() if first in met[machine] else ():
                if gap and second in met[machine]:
                    yield first, second, gap

    numbers: dict[str, dict[str, int]] = {}
    offsets: dict[str, int] = {}
    size = 0
    for machine in instance.machines:
        named = dict.fromkeys(family for *pair, _ in gaps_on(machine) for family in pair)
        numbers[machine] = {family: at for at, family in enumerate(named, 1)}
        offsets[machine] = size
        size += (len(named) + 1) ** 2
        check_table_size(size, "set-ups")

    def row_of(machine: str, family: str) -> int:
        return offsets[machine] + numbers[machine].get(family, 0) * (len(numbers[machine]) + 1)

    tables = np.zeros(size, np.int64)
    for machine in instance.setups:
        for first, second, gap in gaps_on(machine):
            tables[row_of(machine, first) + numbers[machine][second]] = instance.to_ticks(gap)
    rows = _ints(row_of(option.machine, option.family) for option in options)
    columns = _ints(numbers[option.machine].get(option.family, 0) for option in options)
    return rows, columns, tables


def _downtime(instance: Instance) -> tuple[list[list[list[int]]], list[int]]:
    """Return each machine's spans in ticks, and the time from which they repeat every week."""
    all_spans = []
    repeats = []
    off_shift_count = 0
    for machine in instance.machines:
        spans = list(instance.dated_downtime.get(machine, ()))
        week = instance.working_weeks.get(machine)
        if week and week.spans:
            last_end = max((end for _, end in spans), default=Decimal(0))
            repeat_from = last_end + WEEKS_BEFORE_REPEAT * week.length
            for since, until in _between(spans, repeat_from + WEEKS_AFTER_REPEAT * week.length):
                off_shift_count += len(week.spans) * int((until - since) / week.length)
                if off_shift_count > MAX_OFF_SHIFT_SPANS:
                    raise InputError(
                        f"downtime of {machine!r}: more than the limit of {MAX_OFF_SHIFT_SPANS:,} "
                        f"shifts lie before its end at {last_end:f}; is that date right?"
                    )
                spans += week.off_shift(since, until)
            repeats.append(instance.to_ticks(repeat_from))
            if repeats[-1] > NEVER:
                raise InputError("the shifts have too many steps; give times with fewer decimals")
        else:
            repeats.append(NEVER)
        all_spans.append(_merged(instance, spans))
    return all_spans, repeats


def _between(spans: list[Span], until: Decimal) -> list[Span]:
    """Return the stretches from 0 to a time that sorted spans leave free."""
    free = []
    since = Decimal(0)
    for start, end in [*spans, (until, until)]:
        if since <= start:
            free.append((since, start))
        since = max(since, end)
    return free


def _merged(instance: Instance, spans: list[Span]) -> list[list[int]]:
    """Join the spans that overlap. Where two only touch, an operation of no time fits between."""
    merged: list[list[int]] = []
    for span in sorted(spans):
        start, end = map(instance.to_ticks, span)
        if merged and start < merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], end)
        else:
            merged.append([start, end])
    return merged


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int64)
