"""Read the tables of times into drafts of jobs, in one unit of time."""

from collections import defaultdict
from decimal import Decimal

from mrfjsp_lib.io.formats.limits import check_limit
from mrfjsp_lib.io.questions import Answer, Question
from mrfjsp_lib.io.tables.jobs import Draft, add_times, natural_order
from mrfjsp_lib.io.tables.reading import Reading
from mrfjsp_lib.io.tables.records import Timed
from mrfjsp_lib.io.tables.roles.columns import Columns
from mrfjsp_lib.io.tables.sums import Exact, Sums, numbers_in
from mrfjsp_lib.io.tables.times import suspect_mark
from mrfjsp_lib.io.tables.visits import name_visits
from mrfjsp_lib.model.calendar import UNITS


def machines_in(timed: Timed) -> list[str]:
    """Return the machines that the times name: in the table's order if it has one, else sorted."""
    machines: dict[str, None] = {}
    for columns, records in timed:
        if columns.layout in ("wide", "ticks"):
            machines |= dict.fromkeys(columns.header[n] for n in columns["machine"])
        machines |= dict.fromkeys(option[0] for record in records for option in record.options)
        check_limit("machines", len(machines), columns.table.place())
    has_order = all(_lists_all_first(columns, len(machines)) for columns, _ in timed)
    return list(machines) if has_order else sorted(machines, key=natural_order)


def _lists_all_first(columns: Columns, machines: int) -> bool:
    """Tell whether a table gives the machines' order: in its header, or at its first operation."""
    if columns.layout != "long":
        return columns.layout in ("wide", "ticks")
    keys = [columns.cells(columns.one(role))[:machines] for role in ("job", "route", "operation")]
    names = {*columns.cells(columns.one("machine"))[:machines]}
    return len(set(zip(*keys, strict=True))) == 1 and len(names) == machines


def read_operations(
    timed: Timed, lists: list[Columns], machines: int, keep_unit: bool
) -> dict[str, Draft]:
    """Return the jobs, or the products, with their times.

    Parameters
    ----------
    timed, lists
        The tables of times, and those of orders and machines.
    machines
        How many the times name.
    keep_unit
        Whether other numbers of the file, such as due times, count in the unit of the times. A
        finer unit of the set-up times then does not become the shop's.
    """
    first = timed[0][0]
    reading = first.reading
    has_orders = any(columns["quantity"] for columns in lists)
    sums = [Sums(columns, records, has_orders) for columns, records in timed]
    if not reading.time_unit:
        _settle_unit(sums, lists, reading, keep_unit)
    drafts: dict[str, Draft] = defaultdict(Draft)
    for own, (columns, records) in zip(sums, timed, strict=True):
        name_visits(columns, records)
        add_times(own, records, drafts)
    if reading.cannot_run is None and reading.layout != "literal" and not first["speed"]:
        _settle_mark(first, drafts, machines)
    return dict(drafts)


def _settle_unit(sums: list[Sums], lists: list[Columns], reading: Reading, keep: bool) -> None:
    """Count in the smallest unit that the times name."""
    units = {unit for own in sums for unit in own.times.units}
    for own in sums if units else ():
        own.times.check_units()
    others = [numbers for own in sums for numbers in (own.setups, own.speeds)]
    others += [numbers_in(columns, role) for columns in lists for role in ("setup", "speed")]
    finer = {unit for numbers in others for unit in numbers.units}
    all_have_one = all(own.setups.units or not own.columns["setup"] for own in sums)
    if not units and finer:
        reading.remark(f"times without a unit are in {min(finer, key=UNITS.__getitem__)}s too")
    if not units or (all_have_one and all(own.times.units for own in sums) and not keep):
        units |= finer
    reading.time_unit = min(units, key=UNITS.__getitem__, default="")
    if len(units | finer) > 1:
        reading.remark(f"times are in {reading.time_unit}s")


def _settle_mark(columns: Columns, drafts: dict[str, Draft], machines: int) -> None:
    """Take out a number that surely means "cannot run here"; ask about one that may."""
    operations = [works for draft in drafts.values() for works in draft.times.values() if works]
    times = [[_typed(work.time) for work in works.values()] for works in operations]
    is_wide = columns.layout == "wide"
    if not (found := suspect_mark(times, machines, is_wide)):
        if is_wide and any(0 in own for own in times):
            columns.reading.remark("0 is a real time (else set --cannot-run 0)")
        return
    mark, is_sure = found
    if not is_sure:
        raise Question(
            f"{columns.table.place()}: {mark:f} fills many cells below",
            Answer("if it means 'cannot run here'", {"cannot_run": f"{mark:f}"}),
            Answer("if it is a time", {"cannot_run": "none"}),
        )
    columns.reading.remark(f"{mark} means 'cannot run here' (else set --cannot-run none)")
    for works in operations:
        for machine in [machine for machine, work in works.items() if work.time == mark]:
            del works[machine]


def _typed(time: Exact) -> Decimal:
    return Decimal(time.numerator) / time.denominator if not isinstance(time, Decimal) else time
