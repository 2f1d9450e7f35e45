"""An operation's time as a sum: set-up + quantity × time per piece ÷ speed."""

import re
from decimal import Decimal
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.headers import without_pieces
from mrfjsp_lib.io.files.sheets import Row
from mrfjsp_lib.io.questions import Answer, Question, option
from mrfjsp_lib.io.tables import content
from mrfjsp_lib.io.tables.cells import list_items
from mrfjsp_lib.io.tables.reading import Reading
from mrfjsp_lib.io.tables.records import Record
from mrfjsp_lib.io.tables.roles.columns import Columns
from mrfjsp_lib.io.tables.roles.evidence import machine_stem
from mrfjsp_lib.io.tables.roles.factors import pieces_of, time_columns
from mrfjsp_lib.io.tables.times import Times, as_decimal, marks_among

ROUNDED_PLACES = 4  # of a sum that is no finite decimal, as 100 pieces at 30 an hour
_NOISE = Fraction(1, 10**6)  # of the last place: a spreadsheet's 0.0166666666666667 is 1/60
Exact = Decimal | Fraction | int


class Work(NamedTuple):
    """What an operation takes on one machine.

    Attributes
    ----------
    time
        As the table gives it, in the shop's unit.
    pieces
        The quantity that it is multiplied by; ``None`` for that of the order.
    speed
        What it is divided by: a speed, or the 100 of a time for 100 pieces.
    setup
        What is added once.
    """

    time: Exact
    pieces: Exact | None = 1
    speed: Exact = 1
    setup: Exact = 0

    @property
    def is_as_typed(self) -> bool:
        """Whether there is nothing to multiply, divide or add."""
        return self.pieces == 1 and self.speed == 1 and not self.setup

    def total(self, ordered: Exact, reading: Reading) -> Decimal:
        """Return the time for an order of ``ordered`` pieces, rounded up if it has to be."""
        if self.is_as_typed and isinstance(self.time, Decimal):
            return self.time
        pieces = Fraction(ordered if self.pieces is None else self.pieces)
        exact = Fraction(self.setup) + pieces * Fraction(self.time) / Fraction(self.speed)
        if (total := as_decimal(exact)) is not None:
            return total
        reading.remark(f"times are rounded up to {ROUNDED_PLACES} decimals")
        return Decimal(ceil(exact * 10**ROUNDED_PLACES - _NOISE)) / 10**ROUNDED_PLACES

    def spelt(self, ordered: Exact) -> str:
        """Spell the sum, as in ``15 + 20 × 2``."""
        pieces = ordered if self.pieces is None else self.pieces
        terms = [_shown(self.time)]
        if self.pieces != 1:
            terms = [_shown(pieces)] + ([] if self.time == 1 != self.speed else ["×", *terms])
        terms += ["÷", _shown(self.speed)] if self.speed != 1 else []
        return " ".join([_shown(self.setup), "+", *terms] if self.setup else terms)


def _shown(number: Exact) -> str:
    return f"{float(number):.6g}"


def numbers_in(columns: Columns, role: str) -> Times:
    """Return the reader of the numbers that have a role."""
    cells = {(without_pieces(cell), n) for n in columns[role] for cell in columns.cells(n)}
    times = {cell for n in columns["time"] if cells for cell in columns.cells(n)}
    return Times(columns.table, cells, columns.reading, beside=times)


def quantity_in(numbers: Times, row: Row, column: int) -> Decimal:
    """Return the quantity in a cell, which must have one."""
    if not row.get(column):
        raise InputError(f"{numbers.table.sheet.place(row, column)}: the quantity is missing")
    return numbers.number(without_pieces(row.get(column)), row, column, "quantity")


class Sums:
    """Reads the terms of the sums in one table of times.

    Attributes
    ----------
    times, setups, speeds
        The readers of its times, set-up times and speeds.
    """

    def __init__(self, columns: Columns, records: list[Record], has_orders: bool) -> None:
        self.columns = columns
        cells = [option[1:] for record in records for option in record.options]
        self.times = Times(columns.table, cells, columns.reading)
        self.setups = numbers_in(columns, "setup")
        self.speeds = numbers_in(columns, "speed")
        self._quantities = numbers_in(columns, "quantity")
        has_blanks = len(cells) < _full_size(columns, records)
        self._marks = marks_among((cell for cell, _ in cells), has_blanks, columns.reading)
        self._is_plain = not columns.of("quantity", "setup", "speed") and not has_orders
        self._has_quantities = has_orders or bool(columns["quantity"])
        self._setup_columns = _setup_columns(columns)
        self._pieces = {n: pieces_of(columns, n) for n in time_columns(columns)}
        self._above: dict[str, Exact] = {}
        self._known: dict[tuple[str, int, type], Work] = {}
        self._remark()

    def _remark(self) -> None:
        """Say which sum is made, or why none is."""
        columns, reading = self.columns, self.columns.reading
        speeds = [n for n in columns["speed"] if n in self._pieces]
        if speeds and not self._has_quantities:
            raise InputError(
                f"{columns.table.sheet.place(columns.table.header, speeds[0])}: the numbers are "
                f"speeds, and no column has the quantities; add one, or name it with "
                f"{option('quantity', 'HEADER')} (columns=)"
            )
        if any(self._pieces.values()) and not self._has_quantities:
            reading.remark("the times are per piece, and without a quantity each job is one piece")
        remark_roles(columns)

    def work(self, record: Record, index: int) -> Work | None:
        """Return the work of one of a record's options; nothing if it cannot run there."""
        _, cell, column = record.options[index]
        if cell in self._marks:
            return None
        key = cell, column, type(cell)
        if key not in self._known:
            self._known[key] = self._run(cell, record.row, column)
        work = self._known[key]
        if self._is_plain:
            return work
        if work.pieces is None and (quantity := self.columns.one("quantity")) is not None:
            work = work._replace(pieces=self._quantity(record, quantity))
        for own in () if column in self.columns["speed"] else self.columns["speed"]:
            speed = speed_in(self.speeds, record.row, own)
            work = work._replace(speed=Fraction(work.speed) * speed)
        return work._replace(setup=self._setup(record, index)) if work.speed else None

    def _run(self, cell: str, row: Row, column: int) -> Work:
        """Return what one cell says. One that is no number may be a mark for "cannot run here"."""
        pieces = self._pieces.get(column, 0) if self._has_quantities else 0
        try:
            if column in self.columns["speed"]:
                return Work(1, None, self.times.speed(cell, row, column))
            if pieces:
                return Work(self.times.exact(cell, row, column), None, pieces)
            return Work(self.times(cell, row, column))
        except Question:
            raise
        except InputError as error:
            if not re.fullmatch(r"[-−]\d{1,4}|[^\d#=]{1,8}", cell):
                raise
            answer = Answer("if it means 'cannot run here'", {"cannot_run": str(cell)})
            raise Question(str(error), answer) from None

    def _quantity(self, record: Record, column: int) -> Exact:
        """Return a row's quantity; a blank one is as above in its job."""
        if record.row.get(column) or record.job not in self._above:
            self._above[record.job] = quantity_in(self._quantities, record.row, column)
        return self._above[record.job]

    def _setup(self, record: Record, index: int) -> Exact:
        """Return an option's set-up time. A list has one for each of the row's machines."""
        column = self._setup_columns.get(record.options[index][2])
        cell = record.row.get(column)
        if column is None or content.CANNOT_RUN.fullmatch(cell):
            return 0
        items = list_items(cell)
        if len(items) == len(record.options) > 1 and not re.fullmatch(r"\d+,\d+", cell):
            cell = items[index]
        return self.setups.exact(cell, record.row, column, "set-up time")


def speed_in(speeds: Times, row: Row, column: int) -> Fraction:
    """Return the speed in a cell; a blank one changes nothing."""
    cell = row.get(column)
    return Fraction(1) if content.CANNOT_RUN.fullmatch(cell) else speeds.speed(cell, row, column)


def remark_roles(columns: Columns) -> None:
    """Say what a table adds to the sums, and how to do without it."""
    says = {
        "quantity": "times are multiplied by the quantity under",
        "setup": "times include the set-up under",
        "speed": "times are divided by the speed under",
        "count": "like machines are counted under",
    }
    for role, text in says.items():
        if own := columns[role]:
            label = f"{columns.label(own[0])!r}{' and the like' if own[1:] else ''}"
            columns.reading.remark(f"{text} {label} (else set {option(role, 'none')})")


def _full_size(columns: Columns, records: list[Record]) -> int:
    """Count the times of a table in which every machine can run every operation."""
    if columns.layout in ("wide", "ticks"):
        return len(records) * len(columns["machine"])
    machines = {option[0] for record in records for option in record.options}
    return len(machines) * len({record[1:4] for record in records})


def _setup_columns(columns: Columns) -> dict[int, int]:
    """Return the column of set-up times that goes with each column of times."""
    setups, times = columns["setup"], time_columns(columns)
    by_stem = {machine_stem(columns.header[n]): n for n in setups}
    stems = {n: machine_stem(columns.header[n]) for n in times if columns.layout == "wide"}
    if own := {n: by_stem[stem] for n, stem in stems.items() if stem and stem in by_stem}:
        return own
    if len(setups) > 1 and len(setups) != len(times):
        raise InputError(
            f"{columns.table.place()}: there must be one column of set-up times, or one for each "
            "column of times"
        )
    return dict(zip(times, setups if setups[1:] else setups * len(times), strict=False))
