"""Say how a file's tables were read, and what was passed over."""

from mrfjsp_lib.io.files.headers import PLANT_TITLES
from mrfjsp_lib.io.files.sheets import Sheet
from mrfjsp_lib.io.files.tables import Table, sheet_name
from mrfjsp_lib.io.tables.layouts import Kinds
from mrfjsp_lib.io.tables.omissions import unused_columns
from mrfjsp_lib.io.tables.reading import Reading, listed
from mrfjsp_lib.io.tables.roles.columns import LAYOUTS, Columns

IN_SUMMARY = 12  # remarks in the first line
MAX_LINES = 50  # of remarks, and of warnings
MAX_LABELS = 100


def describe(
    sheets: list[Sheet], tables: list[Table], read: list[Columns], kinds: Kinds, reading: Reading
) -> tuple[str, ...]:
    """Return a line that sums the reading up, then lines for each table and its columns."""
    lines: list[str] = []
    unused: list[str] = []
    columns_of = {columns.table: columns for columns in read}
    plant = {table: kind for kind in PLANT_TITLES for table in kinds[kind]}
    for table in tables:
        place, size = table.place(), f"{len(table.rows)} rows"
        if table in plant:
            lines.append(f"{place}: {plant[table].replace('setup', 'set-ups')}, {size}")
        elif columns := columns_of.get(table):
            lines.append(f"{place}: {LAYOUTS[columns.layout]}, {size}")
            roles = [role for role in columns.roles() if role not in ("ignore", "extra-machine")]
            lines += [f"  {role}: {_labels(table, columns[role], MAX_LABELS)}" for role in roles]
            if left := sorted({*unused_columns(columns), *columns["ignore"]}):
                lines.append(f"  passed over: {_labels(table, left, MAX_LABELS)}")
                unused.append(f"column{'s' * (len(left) > 1)} {_labels(table, left, 6)}")
        else:
            lines.append(f"{place}: passed over, with the headers {listed(table.header.cells)}")
            unused.append(f"the table at {place}")
    for sheet in sheets:
        own = [table for table in tables if table.sheet is sheet]
        inside = {row.number for table in own for row in (table.header, table.units, *table.rows)}
        outside = [row for row in sheet.rows if row.number not in inside]
        name = f"sheet {sheet_name(sheet)!r}" if sheet_name(sheet) else ""
        if outside and own:
            shown = listed(
                f"{row.number} ({next(filter(None, row.cells))[:25]})" for row in outside
            )
            lines.append(
                f"{name}{name and ': '}passed over as titles, totals or remarks: rows {shown}"
            )
        elif outside:
            lines.append(f"{name}: passed over{' (hidden)' * sheet.hidden}")
            unused.append(name)
    remarks = list(reading.remarks)
    summary = [f"read as a table with {_layout(read[0])}", *remarks[:IN_SUMMARY]]
    if unused:
        summary.append(f"passed over: {', '.join(unused[:6])}{', …' * (len(unused) > 6)}")
    return (
        "; ".join(summary),
        *lines,
        *remarks[IN_SUMMARY:MAX_LINES],
        *reading.warnings[:MAX_LINES],
    )


def _layout(columns: Columns) -> str:
    machines = listed(columns.header[n] for n in columns["machine"])
    return LAYOUTS[columns.layout] + (f" ({machines})" if columns.layout == "wide" else "")


def _labels(table: Table, columns: list[int], most: int) -> str:
    return listed((repr(table.label(column)) for column in columns), most)
