"""Cells as moments of the plan: numbers, dates, or clock times on its first day."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, time
from decimal import Decimal

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.dates import day_comes_first, read_clock, read_date, time_zone_of
from mrfjsp_lib.io.files.headers import suggests
from mrfjsp_lib.io.files.sheets import Row
from mrfjsp_lib.io.files.tables import Table
from mrfjsp_lib.io.tables.reading import Reading
from mrfjsp_lib.io.tables.times import Times
from mrfjsp_lib.model.calendar import Calendar

_NUMBER = re.compile(r"\d+([.,]\d+)?")
_DAY_NUMBER = re.compile(r"4[3-9]\d{3}([.,]\d+)?")  # as spreadsheets count the days of 2017-2036
_PACKED_DAY = re.compile(r"20\d\d(0[1-9]|1[0-2])[0-3]\d")


class Moments:
    """Reads the cells of some columns as times of the plan.

    Attributes
    ----------
    durations
        Reads the same columns' cells as lengths of time.
    """

    def __init__(
        self, table: Table, columns: Iterable[int], reading: Reading, calendar: Calendar | None
    ) -> None:
        cells = {(cell, column) for column in columns for cell in table.column(column)}
        self.table = table
        self.reading = reading
        self.calendar = calendar
        self.durations = Times(table, cells, reading)
        self._day_first = day_comes_first(cell for cell, _ in cells)
        self._doubtful = set() if reading.layout == "literal" else _numbers_like_dates(cells)
        self._has_warned_of_zone = False

    def __call__(self, cell: str, row: Row, column: int, end: bool, up: bool = False) -> Decimal:
        """Read a cell.

        Parameters
        ----------
        cell, row, column
            The text, and where it stands.
        end
            Whether a day without a clock time stands for its end, as in a due date.
        up
            Whether a moment before the plan start counts as the plan start, as a release does.
            Otherwise it is a negative time.
        """
        place = self.table.sheet.place(row, column)
        try:
            date = read_date(cell, self._day_first, end)
        except (ValueError, OverflowError) as error:
            raise InputError(f"{place}: the date {cell!r} is unclear: {error}") from None
        clock = read_clock(cell)
        is_headed_as_date = suggests(re.sub(r"\W", " ", self.table.header.get(column)), "date")
        if (date is None and clock is None) or (cell.isdecimal() and not is_headed_as_date):
            self._doubt_number(cell, column, is_headed_as_date, place)
            if end and not up and cell[:1] == "-" and cell[1:2].isdecimal():
                return -self.durations(type(cell)(cell[1:]), row, column)
            return self.durations(cell, row, column)
        if self.calendar is None:
            raise InputError(f"{place}: {cell!r} {self.reading.no_calendar}")
        if date is None:
            assert clock is not None
            date = datetime.combine(self.calendar.start, time()) + clock
        self._doubt_zone(cell, place)
        if up and date < self.calendar.start:
            self.reading.remark("a release before the plan start counts as the plan start")
            return Decimal(0)
        return self.calendar.time_of(date)

    def _doubt_number(self, cell: str, column: int, is_headed_as_date: bool, place: str) -> None:
        """Refuse a number that must be a date, and warn once of a column that may hold dates."""
        if is_headed_as_date and _DAY_NUMBER.fullmatch(cell):
            raise InputError(f"{place}: {cell} looks like a date that has lost its format")
        if column in self._doubtful and _NUMBER.fullmatch(cell):
            self._doubtful.remove(column)
            self.reading.warn(
                f"{place}: {cell} is read as a time, but looks like a date that has lost its "
                "format; if it is one, write the column as dates such as 2026-03-02"
            )

    def _doubt_zone(self, cell: str, place: str) -> None:
        if not self._has_warned_of_zone and (zone := time_zone_of(cell)):
            self._has_warned_of_zone = True
            self.reading.warn(
                f"{place}: the time zone {zone.upper()} is passed over, and clock times count as "
                "they are written; if the shop's clock is another, convert the dates to it first"
            )


def _numbers_like_dates(cells: Iterable[tuple[str, int]]) -> set[int]:
    """Return the columns whose numbers might all be dates."""
    like_dates: dict[int, bool] = defaultdict(lambda: True)
    for cell, column in cells:
        if _NUMBER.fullmatch(cell):
            like_dates[column] &= bool(_DAY_NUMBER.fullmatch(cell) or _PACKED_DAY.fullmatch(cell))
    return {column for column, all_are in like_dates.items() if all_are}
