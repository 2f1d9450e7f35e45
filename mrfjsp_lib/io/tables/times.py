"""Cells as times: units, clock formats, and the marks for "cannot run here"."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction

from mrfjsp_lib.io.files.headers import hint, speed_unit, unit_in, unit_named, words
from mrfjsp_lib.io.files.numerals import NumberStyle
from mrfjsp_lib.io.files.sheets import Row
from mrfjsp_lib.io.files.tables import Table
from mrfjsp_lib.io.questions import Answer, Question
from mrfjsp_lib.io.tables.content import CANNOT_RUN, OTHER_MARKS
from mrfjsp_lib.io.tables.reading import Reading
from mrfjsp_lib.model.calendar import UNITS
from mrfjsp_lib.model.values import decimal_places, exact_time

MAX_PLACES = 9  # a converted time with more decimals has no end to them
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_AMOUNT = re.compile(r"(\d[\d.,]*)\s*([^\W\d]+\.?)\s*")
_LETTER = re.compile(r"[(\[（/] ?([A-Za-z]) ?[)\]）]?$")  # as in "Press (S)"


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


def _unit_above(table: Table, column: int, timed: Iterable[int]) -> str:
    """Return the unit in a column's header, below it or in the title."""
    name, second = table.header.get(column), table.units.get(column)
    if (letter := _LETTER.search(name)) and hint(name) not in ("time", "setup", "speed"):
        others = [table.header.get(n) for n in timed if n != column]
        has_twin = words(name) in map(words, others)
        is_shared = all(other.endswith(letter[0]) for other in others) and letter[1] == "H"
        if has_twin or (letter[1].isupper() and not is_shared):
            name = ""  # the letter is a size or a site
    texts = (name, second, table.title)
    found = (*map(speed_unit, texts), unit_in(name), unit_named(second), *map(unit_in, texts[1:]))
    return next(filter(None, found), "")


def as_decimal(time: Fraction) -> Decimal | None:
    """Return a time as a decimal, or nothing if it has too many places."""
    decimal = Decimal(time.numerator) / time.denominator
    return decimal if decimal_places(decimal) <= MAX_PLACES else None


class Times:
    """Reads the times in some cells of a table, in the shop's unit.

    Parameters
    ----------
    table, reading
        The table and the options.
    cells
        Each cell's text and column.
    beside
        Further numbers of the table, which may show its decimal mark.

    Attributes
    ----------
    units
        Those that the cells and their headers name.
    """

    def __init__(
        self,
        table: Table,
        cells: Iterable[tuple[str, int]],
        reading: Reading,
        beside: Iterable[str] = (),
    ) -> None:
        self.table = table
        self.reading = reading
        self._cells = {(cell, column, type(cell)) for cell, column in cells}
        self._amounts = {cell: _amounts(cell) for cell, _, _ in self._cells}
        amounts = [amount for own in self._amounts.values() for amount in own]
        texts = [cell for cell, _, _ in self._cells] + [number for number, _ in amounts]
        self._style = NumberStyle([*texts, *beside], table.sheet.delimiter, reading.decimal)
        timed = {column for _, column, _ in self._cells}
        self._headed = {column: _unit_above(table, column, timed) for column in timed}
        self._in_cells = {unit for _, unit in amounts}
        self.units = self._in_cells | {*self._headed.values()} - {""}
        self._known: dict[tuple[str, int, type], Decimal] = {}

    def check_units(self) -> None:
        """Ask for the unit of plain numbers that stand among times in several forms."""
        if not self._in_cells and len(self.units) < 2:
            return
        for cell, column, _ in sorted(self._cells, key=lambda key: key[:2]):
            is_plain = not self._amounts[cell] and not self._headed[column]
            if is_plain and re.fullmatch(r"[\d.,]*[1-9][\d.,]*", cell):
                row = next((r for r in self.table.rows if cell in r.get(column)), self.table.header)
                place = self.table.sheet.place(row, column)
                raise Question(
                    f"{place}: {cell!r} has no unit, while other times have",
                    *(_in_unit("if it is", unit) for unit in UNITS if unit in self.units),
                )

    def number(self, cell: str, row: Row, column: int, kind: str) -> Decimal:
        """Return a cell's number as it stands, or raise naming its place and its ``kind``."""
        place = self.table.sheet.place(row, column)
        return exact_time(self._style.plain(cell, place), place, kind)

    def speed(self, cell: str, row: Row, column: int) -> Fraction:
        """Return a speed as pieces in the shop's unit of time."""
        speed = Fraction(self.number(cell, row, column, "speed"))
        if "%" in self.table.header.get(column):
            speed /= 100
        own, unit = self._headed[column], self.reading.time_unit
        return speed * UNITS[unit] / UNITS[own] if own and unit else speed

    def exact(self, cell: str, row: Row, column: int, kind: str = "time") -> Decimal | Fraction:
        """Return a cell's time, as a fraction if it has been converted."""
        unit = self.reading.time_unit
        amounts = _amounts(cell) or [(cell, self._headed.get(column) or unit)]
        parts = [(self.number(number, row, column, kind), own) for number, own in amounts]
        if [own for _, own in parts] == [unit]:
            return parts[0][0]
        if not unit:
            own = parts[-1][1]
            raise Question(
                f"{self.table.sheet.place(row, column)}: {cell!r} is in {own}s, but the "
                "operations' times have no unit",
                *(_in_unit("if they are", each) for each in dict.fromkeys([own, "minute", "hour"])),
            )
        return Fraction(sum(Fraction(number) * UNITS[own] for number, own in parts), UNITS[unit])

    def __call__(self, cell: str, row: Row, column: int, kind: str = "time") -> Decimal:
        """Return a cell's time, or raise naming its place."""
        key = cell, column, type(cell)
        if key not in self._known:
            exact = self.exact(cell, row, column, kind)
            time = exact if isinstance(exact, Decimal) else as_decimal(exact)
            if time is None:
                own = (_amounts(cell) or [("", self._headed[column])])[-1][1]
                raise Question(
                    f"{self.table.sheet.place(row, column)}: {cell!r} is no exact number of "
                    f"{self.reading.time_unit}s",
                    _in_unit("with a unit in the header of every other time, to count", own),
                )
            self._known[key] = time
        return self._known[key]


def _in_unit(condition: str, unit: str) -> Answer:
    return Answer(f"{condition} in {unit}s", {"time_unit": unit})


def marks_among(cells: Iterable[str], has_blanks: bool, reading: Reading) -> set[str]:
    """Return the texts among a table's times that mean "cannot run here"."""
    counts = Counter(cells)
    marks = {cell for cell in counts if CANNOT_RUN.fullmatch(cell)}
    if reading.cannot_run is not None:
        mark = re.escape(str(reading.cannot_run).strip())
        return marks | {cell for cell in counts if re.fullmatch(rf"(?i){mark}([.,]0+)?", cell)}
    others = {cell for cell in counts if OTHER_MARKS.fullmatch(cell)}
    has_usual_mark = marks or has_blanks  # then a -1 is more likely a slip
    others = {c for c in others if counts[c] > 1 and not (has_usual_mark and "1" in c)}
    for cell in sorted(others):
        reading.remark(f"{cell} means 'cannot run here'")
    return marks | others


def suspect_mark(
    operations: Sequence[Sequence[Decimal]], machines: int, wide: bool
) -> tuple[Decimal, bool] | None:
    """Find a 0 or a huge time that seems to mean "cannot run here". Tell whether it surely does.

    A table that says "cannot run here" in another way has less need of such a mark, and a long
    one has none unless it lists every machine for every operation.

    Parameters
    ----------
    operations
        The times of each.
    machines
        How many the shop has.
    wide
        Whether the table has a column for each machine.
    """
    count = len(operations)
    is_full = all(len(times) == machines for times in operations)
    is_full_by_design = is_full and count > (5 if machines == 2 else 2)
    if machines < 2 or not (wide or is_full_by_design):
        return None
    with_zero = [times for times in operations if not all(times)]
    beside_a_time = sum(map(any, with_zero))
    if beside_a_time >= max(0.75 * count, 3 if is_full else 6):
        return Decimal(0), wide and is_full and beside_a_time == len(with_zero)
    if wide and is_full and beside_a_time > max(count / 3, 1):
        return Decimal(0), False
    huge = _huge_time(operations, is_full)
    return None if huge is None else (huge, False)


def _huge_time(operations: Sequence[Sequence[Decimal]], is_full: bool) -> Decimal | None:
    """Return the longest time if it is suspect: the rounder or further off, the rarer it may be."""
    counts = Counter(time for times in operations for time in times)
    if len(counts) < 2:
        return None
    second, top = sorted(counts)[-2:]
    digits = f"{top.normalize():f}"
    share = counts[top] / counts.total()
    is_round = re.fullmatch(r"99+|100+", digits)
    fills_most = share >= 0.5 and (is_round or (top >= 5 * second > 0 and top >= 50))
    fills_many = share >= 0.1 and (
        (is_round and top >= 999) or (top >= 20 * second > 0 and is_full)
    )
    is_nines = re.fullmatch("9999+", digits) and top >= 20 * second
    beside_a_time = sum(top in times and min(times) < top for times in operations)
    is_suspect = (beside_a_time > 2 and (fills_most or fills_many)) or (beside_a_time and is_nines)
    return top if is_suspect else None
