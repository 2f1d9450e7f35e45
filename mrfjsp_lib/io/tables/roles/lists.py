"""Recognise the tables beside the times by the jobs or machines that they name."""

from collections.abc import Collection

from mrfjsp_lib.io.files.headers import JOB_FACTS, hint, suggests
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


def machine_list(table: Table, machines: Collection[str], reading: Reading) -> Columns | None:
    """Recognise a table with a row for each machine."""
    meanings = [hint(name) for name in table.header.cells]
    if {"job", "operation"} & {*meanings} or sum(n in machines for n in table.header.cells) > 1:
        return None
    for column, meaning in enumerate(meanings):
        cells = table.column(column)
        is_titled = meaning == "machine" or (column == 0 and hint(table.title) == "machine")
        named = [cell for cell in cells if cell in machines and (is_titled or not cell.isdecimal())]
        if named and len(set(named)) == len(named):
            columns = Columns(table, reading)
            columns.keep_only("count", "speed", "setup")
            columns.layout = "machines"
            columns.give("machine", [column])
            return columns
    return None


def job_list(table: Table, jobs: Collection[str], reading: Reading) -> Columns | None:
    """Recognise a table of facts about jobs, or of orders for them."""
    width = range(len(table.header.cells))
    hinted = reading.named(table, "job") + [n for n in width if hint(table.header.get(n)) == "job"]
    # Under any other header, only names count: a quantity of 2 is not job 2.
    matches = {n: sum(c in jobs and not c.isdecimal() for c in table.column(n)) for n in width}
    sure = {n: sum(cell in jobs for cell in table.column(n)) for n in hinted or [0]}
    matches = sure if any(sure.values()) else matches
    key = max(matches, key=matches.__getitem__)
    if not matches[key]:
        return None
    columns = Columns(table, reading)
    columns.keep_only("quantity", *JOB_FACTS)
    columns.layout = "jobs"
    columns.give("job", [key])
    find_facts(columns)
    return columns


def find_orders(columns: Columns, products: Collection[str]) -> None:
    """Tell whether a list of jobs is an order book; its "job" is then the order's own name.

    It is one if it has quantities that are used, if it names a product twice, or if it has orders
    for only some products.
    """
    (key,) = columns["job"]
    cells = columns.cells(key)
    repeats = len(set(cells)) < len(cells)
    if repeats and any(map(columns.free, ("operation", "step", "machine"))):
        return  # it has a row per operation, or per machine
    named = [n for n in columns.reading.named(columns.table, "job") if n != key]
    labels = [n for n in columns.free() if n == 0 and columns.hint(n) == ""]
    ids = [n for n in named + columns.free("job") + labels if all(columns.filled_down(n))]
    unique = [n for n in ids if len(set(columns.cells(n)) - {""}) == len(cells)]
    orders = [n for n in ids if columns.hint(n) == "job" and not _is_product(columns, n)]
    is_selection = orders and _is_product(columns, key) and not set(products) <= set(cells)
    has_lots = repeats and (unique or orders or columns.free("quantity"))
    if columns["quantity"] or has_lots or is_selection:
        if not repeats:  # a product's name is good enough for its only order
            unique = [n for n in unique if n in orders and _is_product(columns, key)]
        columns.give("product", [key])
        columns.give("job", unique[:1] or (sorted([*orders[:1], key]) if repeats else [key]))


def _is_product(columns: Columns, column: int) -> bool:
    return suggests(columns.header[column], "product")
