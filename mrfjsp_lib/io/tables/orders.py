"""Make the shop's jobs: one for each order, or else one for each job that has times."""

from functools import partial
from itertools import islice
from typing import NamedTuple

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.formats.limits import check_limit
from mrfjsp_lib.io.tables.jobs import Draft, build_job
from mrfjsp_lib.io.tables.machines import Machines
from mrfjsp_lib.io.tables.reading import Reading, listed
from mrfjsp_lib.io.tables.records import Record, Timed
from mrfjsp_lib.io.tables.roles.columns import Columns
from mrfjsp_lib.io.tables.sums import Exact, numbers_in, quantity_in, remark_roles
from mrfjsp_lib.model.instance import Job


class Order(NamedTuple):
    """A job to plan: so many pieces of a product that has times."""

    product: str
    quantity: Exact = 1


def read_orders(lists: Timed, drafts: dict[str, Draft], reading: Reading) -> dict[str, Order]:
    """Return the orders by name. Without a list of them, each job is its own."""
    orders: dict[str, Order] = {}
    operations = 0
    lots = _usual_lots([columns for columns, _ in lists])
    for columns, records in lists:
        if not columns["product"] or (lots and columns["quantity"]):
            _warn_of_strangers(columns, records, drafts)
            continue
        remark_roles(columns)
        key, quantity = columns["product"][0], columns.one("quantity")
        if quantity is None and not lots and any(other["quantity"] for other, _ in lists):
            reading.warn(f"{columns.table.place()}: these orders have no quantity; each is 1 piece")
        numbers = numbers_in(columns, "quantity")
        for record, product in zip(records, columns.filled_down(key), strict=True):
            columns.table.check_width(record.row)
            place = columns.table.sheet.place(record.row, key)
            if product not in drafts or not (record.row.get(key) or key in columns["job"]):
                cause = (
                    f"{product!r} has no times" if record.row.get(key) else "no product is named"
                )
                reading.leave_out(
                    f"the order {record.job!r}", f"{place}: {cause}, and the order is passed over"
                )
                continue
            if quantity is None:
                order = Order(product, lots.get(product, 1))
            else:
                order = Order(product, quantity_in(numbers, record.row, quantity))
            if not order.quantity:
                reading.remark(f"order {record.job!r} is for no pieces, and is not planned")
            elif orders.setdefault(record.job, order) != order and quantity is not None:
                raise InputError(f"{place}: another table has another order {record.job!r}")
            operations += len(drafts[product].times)
            check_limit("operations over all routes", operations, place)
    if not any(columns["product"] for columns, _ in lists):
        return {name: Order(name) for name in drafts}
    reading.remark("each order is a job, with its product's operations")
    ordered = {order.product for order in orders.values()}
    if idle := [repr(product) for product in drafts if product not in ordered]:
        reading.remark(f"without an order, and not planned: {listed(idle, 6)}")
    return orders


def _usual_lots(lists: list[Columns]) -> dict[str, Exact]:
    """Return the quantities in a list of products, if the orders beside it have none."""
    books = [columns for columns in lists if columns["product"] not in ([], columns["job"])]
    names = [name for columns in lists if columns["quantity"] for name in columns.job_names()]
    if not books or any(columns["quantity"] for columns in books) or len(set(names)) < len(names):
        return {}
    lots: dict[str, Exact] = {}
    for columns in lists:
        for column in columns["quantity"]:
            remark_roles(columns)
            numbers = numbers_in(columns, "quantity")
            for product, row in zip(columns.job_names(), columns.table.rows, strict=True):
                lots[product] = quantity_in(numbers, row, column)
    return lots


def _warn_of_strangers(columns: Columns, records: list[Record], drafts: dict[str, Draft]) -> None:
    """Warn of the jobs in a list that have no times."""
    if strangers := {record.job: record.row for record in records if record.job not in drafts}:
        place = columns.table.sheet.place(next(iter(strangers.values())), columns.one("job"))
        columns.reading.leave_out_jobs(strangers, place)


def build_jobs(orders: dict[str, Order], drafts: dict[str, Draft], machines: Machines) -> list[Job]:
    """Make each order's job, and show the first sum that this takes."""
    reading = machines.reading
    for name, order in islice(orders.items(), 1):
        _show_sum(name, order, drafts[order.product], machines)
    return [
        build_job(
            name, product, drafts[product], partial(machines.times, ordered=quantity), reading
        )
        for name, (product, quantity) in orders.items()
    ]


def _show_sum(name: str, order: Order, draft: Draft, machines: Machines) -> None:
    """Spell out the first of a job's times that is not just as typed."""
    for (_, operation), typed in draft.times.items():
        for machine, work in machines.works(typed):
            if not work.is_as_typed:
                total = work.total(order.quantity, machines.reading)
                spelt = f"{work.spelt(order.quantity)} = {total:f}"
                machines.reading.remark(f"{name!r}, {operation!r} on {machine!r} takes {spelt}")
                return
