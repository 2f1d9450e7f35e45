"""Say how a file's tables were read, and what was passed over."""

from mrfjsp_lib.io.files.sheets import Sheet
from mrfjsp_lib.io.files.tables import PLANT_TITLES, Table
from mrfjsp_lib.io.tables.reading import Reading, listed
from mrfjsp_lib.io.tables.records import LAYOUTS
from mrfjsp_lib.io.tables.roles import Columns


def describe(
    sheets: list[Sheet],
    tables: list[Table],
    read: list[Columns],
    kinds: dict[str, list[Table]],
    reading: Reading,
) -> tuple[str, ...]:
    """Return a line that sums the reading up, then lines for each table and its columns."""
    lines, unused = [], []
    columns_of = {columns.table: columns for columns in read}
    plant = {
        table: kind.replace("setup", "set-ups") for kind in PLANT_TITLES for table in kinds[kind]
    }
    for table in tables:
        place = table.place(table.header)
        if table in plant:
            lines.append(f"{place}: {plant[table]}, {len(table.rows)} rows")
        elif columns := columns_of.get(table):
            lines.append(f"{place}: {LAYOUTS[columns.layout]}, {len(table.rows)} rows")
            for role, own in columns.roles.items():
                if own and role != "ignore":
                    lines.append(f"  {role}: {_labels(table, own, 100)}")
            widest = max((len(row.cells) for row in table.rows), default=0)
            beyond = [n for n in range(len(columns.header), widest) if any(columns.cells(n))]
            if left := sorted({*columns.free(), *columns.roles["ignore"], *beyond}):
                lines.append(f"  passed over: {_labels(table, left, 100)}")
                unused.append(f"column{'s' * (len(left) > 1)} {_labels(table, left, 6)}")
        else:
            lines.append(f"{place}: passed over, with the headers {listed(table.header.cells)}")
            unused.append(f"the table at {place}")
    for sheet in sheets:
        own_tables = [table for table in tables if table.sheet is sheet]
        inside = {r.number for t in own_tables for r in (t.header, t.units, *t.rows)}
        if outside := [row for row in sheet.rows if row.number not in inside]:
            if own_tables:
                shown = (f"{row.number} ({next(filter(None, row.cells))[:25]})" for row in outside)
                where = f"sheet {sheet.title!r}: " if sheet.title else ""
                lines.append(
                    f"{where}passed over as titles, totals or remarks: rows {listed(shown)}"
                )
            else:
                lines.append(f"sheet {sheet.title!r}: passed over{' (hidden)' * sheet.hidden}")
                unused.append(f"sheet {sheet.title!r}")
    first = read[0]
    layout = LAYOUTS[first.layout]
    if first.layout == "wide":
        layout += f" ({listed(first.header[n] for n in first.roles['machine'])})"
    remarks = list(reading.remarks)
    summary = [f"read as a table with {layout}", *remarks[:12]]
    summary += (
        [f"passed over: {', '.join(unused[:6])}{', …' * (len(unused) > 6)}"] if unused else []
    )
    return ("; ".join(summary), *lines, *remarks[12:50], *reading.warnings[:50])


def _labels(table: Table, columns: list[int], most: int) -> str:
    return listed((repr(table.label(column)) for column in columns), most)
