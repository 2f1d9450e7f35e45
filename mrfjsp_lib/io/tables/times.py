"""Cells as times: units, clock formats, and the marks for "cannot run here"."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.headers import NumberStyle
from mrfjsp_lib.io.files.hints import unit_in, unit_named
from mrfjsp_lib.io.files.sheets import Row
from mrfjsp_lib.io.files.tables import Table
from mrfjsp_lib.io.tables.content import CANNOT_RUN, OTHER_MARKS
from mrfjsp_lib.io.tables.reading import Reading
from mrfjsp_lib.model.calendar import UNITS
from mrfjsp_lib.model.values import decimal_places, exact_time

_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?")
_AMOUNT = re.compile(r"(\d[\d.,]*)\s*([^\W\d]+\.?)\s*")


def _amounts(cell: str) -> list[tuple[str, str]]:
    """Split ``1:30`` or ``1 h 30 min`` into numbers with units; a plain number gives nothing."""
    if cell.isdigit():
        return []
    text = unicodedata.normalize("NFKC", cell)
    if clock := _CLOCK.fullmatch(text):
        seconds = [(clock[3], "second")] if clock[3] not in (None, "00") else []
        return [(clock[1], "hour"), (clock[2], "minute"), *seconds]
    if len(text) > 40 or _AMOUNT.sub("", text):
        return []
    amounts = [(number, unit_named(unit)) for number, unit in _AMOUNT.findall(text)]
    return amounts if all(unit for _, unit in amounts) else []


class Times:
    """Reads the times in some cells of a table, in the shop's unit.

    ``cells`` are their texts and columns; ``units`` those that they and their headers name.
    """

    def __init__(self, table: Table, cells: Iterable[tuple[str, int]], reading: Reading) -> None:
        self.table, self.reading = table, reading
        self._cells = {(cell, column, type(cell)) for cell, column in cells}
        self._amounts = {cell: _amounts(cell) for cell, _, _ in self._cells}
        numbers = [n for amounts in self._amounts.values() for n, _ in amounts]
        texts = [cell for cell, _, _ in self._cells]
        self._style = NumberStyle(texts + numbers, table.sheet.delimiter, reading.decimal)
        self._headed = {column: self._unit_above(column) for _, column, _ in self._cells}
        self._in_cells = {unit for amounts in self._amounts.values() for _, unit in amounts}
        self.units = self._in_cells | {*self._headed.values()} - {""}
        self._known: dict[tuple[str, int, type], Decimal] = {}

    def _unit_above(self, column: int) -> str:
        second = self.table.units.get(column)
        above = unit_in(self.table.header.get(column)) or unit_named(second) or unit_in(second)
        return above or unit_in(self.table.title)

    def check_units(self) -> None:
        """Refuse plain numbers among times in several forms, unless the user gave their unit."""
        if self._in_cells or len(self.units) > 1:
            for cell, column, _ in sorted(self._cells, key=lambda key: key[:2]):
                plain = not self._amounts[cell] and not self._headed[column]
                if plain and re.fullmatch(r"[\d.,]*[1-9][\d.,]*", cell):
                    row = next(
                        (r for r in self.table.rows if cell in r.get(column)), self.table.header
                    )
                    raise InputError(
                        f"{self.table.sheet.place(row, column)}: {cell!r} has no unit, while other "
                        "times have; set --time-unit s, min or h (time_unit=)"
                    )

    def __call__(self, cell: str, row: Row, column: int, kind: str = "time") -> Decimal:
        """Return a cell's time, or raise naming its place."""
        key = cell, column, type(cell)
        if key not in self._known:
            place, unit = self.table.sheet.place(row, column), self.reading.time_unit
            amounts = _amounts(cell) or [(cell, self._headed.get(column) or unit)]
            parts = [(exact_time(self._style.plain(n, place), place, kind), u) for n, u in amounts]
            time = parts[0][0]
            if [own for _, own in parts] != [unit]:
                if not unit:
                    raise InputError(
                        f"{place}: {cell!r} is in {parts[-1][1]}s, but the operations' times have "
                        "no unit; set --time-unit (time_unit=)"
                    )
                exact = Fraction(sum(Fraction(n) * UNITS[own] for n, own in parts), UNITS[unit])
                time = Decimal(exact.numerator) / exact.denominator
                if decimal_places(time) > 9:
                    raise InputError(
                        f"{place}: {cell!r} is no exact number of {unit}s; set --time-unit "
                        f"{parts[-1][1]} (time_unit=), and put the unit in the header of the times"
                    )
            self._known[key] = time
        return self._known[key]


def marks_among(cells: Iterable[str], has_blanks: bool, reading: Reading) -> set[str]:
    """Return the texts among a table's times that mean "cannot run here"."""
    counts = Counter(cells)
    marks = {cell for cell in counts if CANNOT_RUN.fullmatch(cell)}
    if reading.cannot_run is not None:
        mark = re.escape(str(reading.cannot_run).strip())
        return marks | {cell for cell in counts if re.fullmatch(rf"(?i){mark}([.,]0+)?", cell)}
    others = {cell for cell in counts if OTHER_MARKS.fullmatch(cell)}
    usual = marks or has_blanks
    others = {cell for cell in others if counts[cell] > 1 and not (usual and "1" in cell)}
    for cell in sorted(others):
        reading.remark(f"{cell} means 'cannot run here'")
    return marks | others


def suspect_mark(
    operations: Sequence[Sequence[Decimal]], machines: int, wide: bool
) -> tuple[Decimal, bool] | None:
    """Find a 0 or a huge time that seems to mean "cannot run here". Tell whether it surely does.

    ``operations`` has the times of each. A table that says "cannot run here" in another way has
    less need of such a mark, and a long one has none.
    """
    count, full = len(operations), all(len(times) == machines for times in operations)
    if machines < 2 or not (wide or (full and count > (5 if machines == 2 else 2))):
        return None
    free = [any(times) for times in operations if not all(times)]
    if sum(free) >= max(0.75 * count, 3 if full else 6):
        return Decimal(0), wide and full and all(free)
    if wide and full and sum(free) > max(count / 3, 1):
        return Decimal(0), False
    counts = Counter(time for times in operations for time in times)
    if len(counts) < 2:
        return None
    second, top = sorted(counts)[-2:]
    share = counts[top] / counts.total()
    rounded = re.fullmatch(r"99+|100+", f"{top.normalize():f}")
    beside = sum(top in times and min(times) < top for times in operations)
    most = share >= 0.5 and (rounded or (top >= 5 * second > 0 and top >= 50))
    many = share >= 0.1 and ((rounded and top >= 999) or (top >= 20 * second > 0 and full))
    nines = re.fullmatch("9999+", f"{top.normalize():f}") and top >= 20 * second
    return (top, False) if (beside > 2 and (most or many)) or (beside and nines) else None
