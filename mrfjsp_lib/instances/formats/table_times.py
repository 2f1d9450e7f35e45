"""The machines and times in a table's rows, in the long layout or the wide one."""

import re
from collections.abc import Iterator
from decimal import Decimal

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.files.headers import NumberStyle
from mrfjsp_lib.files.sheets import Row
from mrfjsp_lib.files.tables import Table
from mrfjsp_lib.instances.formats.table_machines import CANNOT_RUN, machine_columns
from mrfjsp_lib.instances.model import exact_time

_LIST_MARKS = r"\s*[,;/、，；|]\s*|\s+"


class Times:
    """Reads a table's times. ``machines`` maps the wide layout's columns to their names."""

    def __init__(self, table: Table, decimal: str | None) -> None:
        self.table = table
        self.is_long = "time" in table.columns and "machine" in table.columns
        self.machines = {} if self.is_long else machine_columns(table)
        columns = [table.columns["time"]] if self.is_long else list(self.machines)
        cells = (row.get(column) for row in table.rows for column in columns)
        self._style = NumberStyle(cells, table.sheet.delimiter, decimal)
        self._known: dict[tuple[str, type], Decimal] = {}

    def lists_all_first(self, machines: int) -> bool:
        """Tell whether the table gives the machines' order: in its header or first operation."""
        top = self.table.rows[:machines]
        owners = {
            tuple(self.table.cell(row, r) for r in ("job", "route", "operation")) for row in top
        }
        names = {self.table.cell(row, "machine") for row in top}
        return not self.is_long or (len(owners) == 1 and len(names) == machines)

    def of(self, row: Row) -> Iterator[tuple[str, Decimal | None, int]]:
        """Yield machine, time and column. The time is ``None`` for "cannot run here"."""
        if not self.is_long:
            for column, machine in self.machines.items():
                yield machine, self._time(row.get(column), row, column), column
            return
        column = self.table.columns["time"]
        machine, cell = self.table.cell(row, "machine"), row.get(column)
        if bool(machine) != bool(cell):
            missing = "time" if machine else "machine"
            raise InputError(f"{self.table.place(row, missing)}: the {missing} is missing")
        # Papers list an operation's machines in one cell and their times in the next.
        machines = re.split(r"\s*[,;/、，；|]\s*", machine.strip("[]{}()"))
        times = re.split(_LIST_MARKS, cell.strip("[]{}()"))
        if len(machines) > 1 and len(times) > 1:
            if len(machines) != len(times):
                place = self.table.place(row, "time")
                raise InputError(f"{place}: {len(times)} times for {len(machines)} machines")
            for name, time in zip(machines, times, strict=True):
                yield name, self._time(time, row, column), column
        elif machine:
            yield machine, self._time(cell, row, column), column

    def _time(self, cell: str, row: Row, column: int) -> Decimal | None:
        key = cell, type(cell)
        if key not in self._known:
            if CANNOT_RUN.fullmatch(cell):
                return None
            place = self.table.sheet.place(row, column)
            self._known[key] = exact_time(self._style.plain(cell, place), place)
        return self._known[key]
