"""The link between a shop's times and dates."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import ROUND_HALF_EVEN, Decimal

from mrfjsp_lib.errors import InputError

UNITS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}
"""The seconds in each unit of time."""

DATE_DECIMALS = {"second": 0, "minute": 4, "hour": 4, "day": 6}
"""8:20 is no finite decimal of an hour. With these decimals a step is less than half a second,
so the time of a date leads back to that very date."""


@dataclass(frozen=True)
class Calendar:
    """The date of time 0 and the unit of time. Every day has 24 hours.

    Parameters
    ----------
    start
        Time 0 on the shop's own clock, as a ``datetime`` or ISO text without a time zone.
    unit
        ``"second"``, ``"minute"``, ``"hour"`` or ``"day"``.

    Examples
    --------
    >>> calendar = Calendar("2026-03-02 08:00", "hour")
    >>> print(calendar.date_of(26.5))
    2026-03-03 10:30:00
    >>> calendar.time_of(datetime(2026, 3, 2, 8, 20))
    Decimal('0.3333')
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
        """Return the time of a date, which is negative before the start.

        Release dates, due dates, downtime and the freeze are all rounded to the nearest step. So
        one date is always one time, and work that fits between two dates fits between their times.
        """
        return self.time_in(round((date - self.start).total_seconds()), rounding)

    def time_in(self, seconds: int, rounding: str = ROUND_HALF_EVEN) -> Decimal:
        """Convert seconds to the unit, with at most `DATE_DECIMALS` places."""
        step = Decimal(1).scaleb(-DATE_DECIMALS[self.unit])
        time = (Decimal(seconds) / UNITS[self.unit]).quantize(step, rounding)
        return Decimal(f"{time.normalize():f}")
