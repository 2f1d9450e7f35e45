"""The link between a shop's times and dates."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import ROUND_HALF_EVEN, Decimal

from mrfjsp_lib.errors import InputError

UNITS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}
DATE_DECIMALS = 4  # 8:20 is no finite decimal of an hour


@dataclass(frozen=True)
class Calendar:
    """Time 0 is ``start`` on the shop's own clock, and times count in ``unit``, one of `UNITS`.

    ``start`` may be given as ISO text. Every day has 24 hours.
    """

    start: datetime
    unit: str = "minute"

    def __post_init__(self) -> None:
        """Read the start, and refuse an unknown unit."""
        try:
            start = datetime.fromisoformat(str(self.start))
        except ValueError:
            raise InputError(
                f"calendar: the start {self.start!r} is not a date such as 2025-03-17 08:00"
            ) from None
        if start.tzinfo is not None:
            raise InputError(f"calendar: give the start {start} without a time zone")
        unit = str(self.unit).removesuffix("s")
        if unit not in UNITS:
            raise InputError(f"calendar: the unit {self.unit!r} is not one of {', '.join(UNITS)}")
        vars(self).update(start=start, unit=unit)

    def date_of(self, time: Decimal | float) -> datetime:
        """Return the date of a time, to the nearest second."""
        try:
            return self.start + timedelta(seconds=round(time * UNITS[self.unit]))
        except OverflowError:
            raise InputError(f"the time {time} ({self.unit}s) is beyond any date") from None

    def time_of(self, date: datetime, rounding: str = ROUND_HALF_EVEN) -> Decimal:
        """Return the time of a date, negative before the start, to `DATE_DECIMALS` places."""
        seconds = Decimal(round((date - self.start).total_seconds()))
        time = (seconds / UNITS[self.unit]).quantize(Decimal(10) ** -DATE_DECIMALS, rounding)
        return Decimal(f"{time.normalize():f}")
