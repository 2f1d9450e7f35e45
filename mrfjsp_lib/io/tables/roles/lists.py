"""Recognise the tables beside the times by the jobs or machines that they name."""

from collections.abc import Collection

from mrfjsp_lib.io.files.headers import JOB_FACTS, hint, suggests, words
from mrfjsp_lib.io.files.tables import Table
from mrfjsp_lib.io.tables.reading import Reading
from mrfjsp_lib.io.tables.roles.columns import Columns
from mrfjsp_lib.io.tables.roles.facts import find_facts


def matrix_columns(table: Table, role: str, reading: Reading) -> Columns:
    """Return the columns of a matrix with a row per job, whose cells hold machines or times."""
    columns = Columns(table, reading)
    columns.keep_only()
    columns.layout = "matrices"
    columns.give("job", [0])
    columns.give(role, columns.free())
    return columns


def routing_list(table: Table, times: Columns) -> Columns | None:
    """Recognise a table that gives each product the routing number that the ``times`` go by."""
    header = table.header.cells
    routings = [
        n for n, name in enumerate(header) if words(name) == words(times.label(times["job"][0]))
    ]
    products = [n for n, name in enumerate(header) if hint(name) == "job"]
    if not routings or not products or not all(suggests(header[n], "product") for n in products):
        return None
    columns = Columns(table, times.reading)
    columns.keep_only(*JOB_FACTS)
    columns.layout = "jobs"
    columns.give("job", products[:1])
    columns.give("route", routings[:1])
    find_facts(columns)
    return columns


def machine_list(table: Table, machines: Collection[str], reading: Reading) -> Columns | None:
    """Recognise a table with a row for each machine that the times name, or for each of a kind."""
    meanings = [hint(name) for name in table.header.cells]
    if {"job", "operation"} & {*meanings} or sum(n in machines for n in table.header.cells) > 1:
        return None
    headed = [n for n, meaning in enumerate(meanings) if meaning == "machine"]
    headed = headed or ([0] if hint(table.title) == "machine" else [])
    for column in range(len(meanings)):
        cells = table.column(column)
        named = [c for c in cells if c in machines and (column in headed or not c.isdecimal())]
        others = [n for n in headed if n != column and all(table.column(n))]
        members = [n for n in others if len({*table.column(n)}) > len({*cells})]
        are_unique = len(set(named)) == len(named)
        if named and (are_unique or (members and not reading.declined("count"))):
            columns = Columns(table, reading)
            columns.keep_only("count", "speed", "setup")
            columns.layout = "machines"
            columns.give("machine", [column] if are_unique else members[:1])
            columns.give("kind", [] if are_unique else [column])
            return columns
    return None


def job_list(
    table: Table, jobs: Collection[str], job_header: str, reading: Reading
) -> Columns | None:
    """Recognise facts about the jobs that the times name under ``job_header``, or orders."""
    width = range(len(table.header.cells))
    hinted = reading.named(table, "job") + [n for n in width if hint(table.header.get(n)) == "job"]
    # Under any other header, only names count: a quantity of 2 is not job 2.
    matches = {n: sum(c in jobs and not c.isdecimal() for c in table.column(n)) for n in width}
    sure = {n: sum(cell in jobs for cell in table.column(n)) for n in hinted or [0]}
    matches = sure if any(sure.values()) else matches
    # Orders 1, 2, 3 for products 1, 2, 3 are told apart by their headers.
    products = [n for n in matches if matches[n] and suggests(table.header.get(n), "product")]
    alike = [n for n in matches if matches[n] and words(table.header.get(n)) == words(job_header)]
    key = max(matches, key=lambda n: (n in alike, matches[n], n in products))
    if not matches[key]:
        return None
    columns = Columns(table, reading)
    columns.keep_only("quantity", *JOB_FACTS)
    columns.layout = "jobs"
    columns.give("job", [key])
    find_facts(columns)
    return columns


def order_columns(columns: Columns) -> list[int]:
    """Return the columns of a list of jobs whose headers speak of orders."""
    hinted = columns.reading.named(columns.table, "job") + columns.free("job")
    return [n for n in hinted if n not in columns["job"] and not _is_product(columns, n)]


def may_be_orders(columns: Columns) -> bool:
    """Tell a list of orders from one of stock, or of each job's materials or operations."""
    texts = (columns.table.title, *columns.header)
    if suggests(columns.table.title, "stock") or any(suggests(t, "assemblies") for t in texts):
        return bool(order_columns(columns))
    cells = columns.cells(columns.one("job"))
    if len(set(cells)) == len(cells):
        return True
    details = ("operation", "step", "machine", "tools", "workers")
    if any(map(columns.free, details)):
        return bool(_unique(columns, order_columns(columns)))
    return bool(order_columns(columns)) or not any(_is_product(columns, n) for n in columns.free())


def find_orders(columns: Columns, products: Collection[str]) -> None:
    """Tell whether a list of jobs is an order book; its "job" is then the order's own name.

    It is one if its quantities are used, if it has several orders for a product, or if it has
    orders for only some products.
    """
    (key,) = columns["job"]
    cells, orders = columns.cells(key), order_columns(columns)
    orders = [n for n in orders if all(columns.filled_down(n))]
    repeats = len(set(cells)) < len(cells)
    has_amounts = columns["quantity"] or columns.free("quantity")
    if repeats:
        unknown = [n for n in columns.free("") if n == 0 and has_amounts]
        names = _unique(columns, orders + columns.free("job") + unknown)[:1]
        is_book = names or ((orders or has_amounts) and may_be_orders(columns))
    else:
        is_generic = _is_product(columns, key) or columns.hint(key) == "route"
        orders = orders if is_generic else []  # a "job" has a name of its own
        names = _unique(columns, orders)[:1]
        is_book = orders and not set(products) <= set(cells)
    if is_book or columns["quantity"]:
        columns.give("product", [key])
        columns.give("job", names or sorted([*orders[:1], key]))


def _unique(columns: Columns, candidates: list[int]) -> list[int]:
    """Return the columns that have a name of its own in every row."""
    return [n for n in candidates if len({*columns.cells(n)} - {""}) == len(columns.table.rows)]


def _is_product(columns: Columns, column: int) -> bool:
    return suggests(columns.header[column], "product")
