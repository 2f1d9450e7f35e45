"""Follow a table that links products to routing numbers, where the orders name only products."""

from collections import defaultdict

from mrfjsp_lib.io.files.headers import hint, suggests, words
from mrfjsp_lib.io.files.tables import Table
from mrfjsp_lib.io.tables.records import Record, Timed
from mrfjsp_lib.io.tables.roles.columns import Columns
from mrfjsp_lib.io.tables.roles.lists import routing_list


def by_product(timed: Timed, tables: list[Table]) -> tuple[Timed, Columns | None]:
    """Return the times under their products' names, and the table that links the two, if any.

    The routings of one product become its routes.
    """
    times, records = timed[0]
    if timed[1:] or times["route"] or times.hint(times["job"][0]) != "route":
        return timed, None
    others = [table for table in tables if table is not times.table]
    links = (routing_list(table, times) for table in others)
    link = next((link for link in links if link and _is_needed(link, others)), None)
    if link is None:
        return timed, None
    by_routing: dict[str, list[Record]] = defaultdict(list)
    for record in records:
        by_routing[record.job].append(record)
    pairs = dict.fromkeys(zip(link.job_names(), link.cells(link.one("route")), strict=True))
    linked = [
        record._replace(job=product, route=routing)
        for product, routing in pairs
        for record in by_routing[routing]
    ]
    if not linked:
        return timed, None
    times.reading.remark(f"products get their routings from {link.table.place()}")
    return [(times, linked)], link


def _is_needed(link: Columns, tables: list[Table]) -> bool:
    """Tell whether another table orders the link's products, and names no routings."""
    product = words(link.header[link["job"][0]])
    for header in (table.header.cells for table in tables):
        others = {hint(name) for name in header if not suggests(name, "product")}
        if product in map(words, header) and others & {"job", "quantity"} and "route" not in others:
            return True
    return False
