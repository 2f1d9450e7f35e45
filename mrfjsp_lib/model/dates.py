"""Dates in a schedule file or as a freeze, for a shop that has a calendar."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import Decimal

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.calendar import UNITS, Calendar
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.values import exact_time

DATE_COLUMNS = {"start": "starts at", "end": "ends at"}


def read_date(cell: str) -> datetime | None:
    """Return the date in a cell, if it holds one in the order year, month, day."""
    try:
        return datetime.fromisoformat(cell).replace(tzinfo=None) if cell[4:5] == "-" else None
    except ValueError:
        return None


def time_at(shop: Instance, moment: datetime, place: str) -> Decimal:
    """Return the time of a date: in whole ticks, if such a time has that date."""
    if shop.calendar is None:
        raise InputError(f"{place}: {moment} is a date, but the shop has no plan start")
    seconds = Decimal(round((moment - shop.calendar.start).total_seconds()))
    in_ticks = shop.to_decimal(round((seconds / UNITS[shop.calendar.unit]).scaleb(shop.decimals)))
    return in_ticks if _agree(shop.calendar, in_ticks, moment) else shop.calendar.time_of(moment)


def checked_freeze(shop: Instance, freeze: object) -> Decimal:
    """Return the time of a freeze that is given as a number, a date, or the text of either."""
    if isinstance(freeze, date) or (isinstance(freeze, str) and freeze[4:5] == "-"):
        with suppress(ValueError):
            freeze = datetime.fromisoformat(re.sub(r" (\d:)", r" 0\1", str(freeze)))
        if not isinstance(freeze, datetime) or freeze.tzinfo:
            raise InputError(f"freeze: {freeze!r} is not a local date such as 2025-03-17 14:30")
        if shop.calendar is None:
            raise InputError("freeze: the shop has no plan start, so give a number, not a date")
        if freeze < shop.calendar.start:
            raise InputError(f"freeze: {freeze} is before the plan start, {shop.calendar.start}")
        freeze = shop.calendar.time_of(freeze)
    return exact_time(freeze, "freeze")


def check_date(calendar: Calendar, time: Decimal, cell: str, place: str) -> None:
    """Refuse a date that contradicts the time beside it. A spreadsheet's own spelling passes."""
    moment = read_date(cell)
    # A spreadsheet that saves the file again may cut off the seconds.
    if moment and not _agree(calendar, time, moment, 1 if moment.second else 60):
        raise InputError(
            f"{place}: {cell} is not the time {time} of this row, which is "
            f"{calendar.date_of(time)} by the shop's plan start; if that has not changed, "
            "correct the time or clear the date"
        )


def _agree(calendar: Calendar, time: Decimal, moment: datetime, seconds: int = 1) -> bool:
    return abs(calendar.date_of(time) - moment) < timedelta(seconds=seconds)
