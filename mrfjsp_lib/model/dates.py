"""Dates in a schedule file, for a shop that has a calendar."""

from datetime import datetime, timedelta
from decimal import Decimal

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.calendar import UNITS, Calendar
from mrfjsp_lib.model.instance import Instance

DATE_COLUMNS = {"start": "starts at", "end": "ends at"}


def read_date(cell: str) -> datetime | None:
    """Return the date in a cell, if it holds one in the order year, month, day."""
    try:
        return datetime.fromisoformat(cell).replace(tzinfo=None) if cell[4:5] == "-" else None
    except ValueError:
        return None


def time_at(shop: Instance, date: datetime, place: str) -> Decimal:
    """Return the time of a date: in whole ticks, if such a time has that date."""
    if shop.calendar is None:
        raise InputError(f"{place}: {date} is a date, but the shop has no plan start")
    seconds = Decimal(round((date - shop.calendar.start).total_seconds()))
    ticks = round((seconds / UNITS[shop.calendar.unit]).scaleb(shop.decimals))
    time = shop.to_decimal(ticks)
    return time if _agree(shop.calendar, time, date) else shop.calendar.time_of(date)


def check_date(calendar: Calendar, time: Decimal, cell: str, place: str) -> None:
    """Refuse a date that contradicts the time beside it. A spreadsheet's own spelling passes."""
    date = read_date(cell)
    if date and not _agree(calendar, time, date, 1 if date.second else 60):  # seconds get cut off
        raise InputError(
            f"{place}: {cell} is not the time {time} of this row, which is "
            f"{calendar.date_of(time)} by the shop's plan start; if that has not changed, "
            "correct the time or clear the date"
        )


def _agree(calendar: Calendar, time: Decimal, date: datetime, seconds: int = 1) -> bool:
    return abs(calendar.date_of(time) - date) < timedelta(seconds=seconds)
