"""Weekly shifts: the hours in which a machine works, repeated without end."""

import re
from collections.abc import Iterable, Iterator
from decimal import ROUND_CEILING, Decimal
from functools import lru_cache
from itertools import pairwise
from math import floor
from typing import NamedTuple

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.calendar import UNITS, Calendar

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
DAY = UNITS["day"]
WEEK = 7 * DAY
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?", re.ASCII)


class Shift(NamedTuple):
    """One shift of every week, such as ``("Mon", "08:00", "16:00")``.

    Attributes
    ----------
    day
        One of `WEEKDAYS`: the day on which it starts.
    start, end
        Clock times. An end that is not after the start is on the next day.
    """

    day: str
    start: str
    end: str

    @property
    def seconds(self) -> tuple[int, int]:
        """Its start and end, in seconds from Monday 0:00."""
        start = WEEKDAYS.index(self.day) * DAY + _seconds_of(self.start)
        length = (_seconds_of(self.end) - _seconds_of(self.start)) % DAY or DAY
        return start, start + length


class OffShift(NamedTuple):
    """A span of downtime that follows from a machine's shifts: the time between two of them."""

    start: Decimal
    end: Decimal


class WorkingWeek(NamedTuple):
    """A machine's shifts as times of the plan.

    Attributes
    ----------
    spans
        The open spans that start in the plan's first week, with shifts that touch joined.
    length
        A week in the shop's unit.
    """

    spans: tuple[tuple[Decimal, Decimal], ...]
    length: int

    def fits(self, time: Decimal) -> bool:
        """Tell whether some shift is long enough for an operation."""
        return any(end - start >= time for start, end in self.spans)

    def longest_wait(self, time: Decimal) -> Decimal:
        """Return the longest that an operation can have to wait for a shift that holds it."""
        usable = [(start, end) for start, end in self.spans if end - start >= time]
        usable += [(start + self.length, end + self.length) for start, end in usable[:1]]
        waits = (following[0] - (shift[1] - time) for shift, following in pairwise(usable))
        return max(waits, default=Decimal(0))

    def off_shift(self, since: Decimal, until: Decimal) -> Iterator[OffShift]:
        """Yield the spans between shifts that reach into a stretch of time; none is before 0."""
        if not self.spans:
            yield OffShift(since, until)
            return
        starts = [start for start, _ in self.spans]
        next_starts = [*starts[1:], starts[0] + self.length]
        # The span after a week's last shift can reach into the next week but one.
        for week in range(floor(since / self.length) - 2, floor(until / self.length) + 1):
            offset = week * self.length
            for (_, end), next_start in zip(self.spans, next_starts, strict=True):
                if next_start + offset > since and end + offset < until:
                    yield OffShift(max(end + offset, Decimal(0)), next_start + offset)


@lru_cache(maxsize=256)  # most machines of a shop share their shifts
def working_week(shifts: tuple[Shift, ...], calendar: Calendar) -> WorkingWeek | None:
    """Return the open spans of some shifts, or ``None`` if they leave no break at all."""
    start = calendar.start
    time_zero = start.weekday() * DAY + 3600 * start.hour + 60 * start.minute + start.second
    # Two weeks on each side of the first show how its shifts join those of its neighbours.
    joined = _joined(
        (second + week * WEEK - time_zero for second in shift.seconds)
        for shift in shifts
        for week in range(-2, 4)
    )
    if any(last - first >= WEEK for first, last in joined):
        return None
    spans = []
    for first, last in joined:
        if 0 <= first < WEEK:
            opens = calendar.time_in(first)
            # The length is rounded up, and not each end on its own, so that no shift shrinks.
            spans.append((opens, opens + calendar.time_in(last - first, ROUND_CEILING)))
    return WorkingWeek(tuple(spans), WEEK // UNITS[calendar.unit])


def _joined(spans: Iterable[Iterable[int]]) -> list[list[int]]:
    """Join the spans that overlap or touch."""
    joined: list[list[int]] = []
    for start, end in sorted(map(list, spans)):
        if joined and start <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], end)
        else:
            joined.append([start, end])
    return joined


def checked_shifts(given: object, place: str) -> tuple[Shift, ...]:
    """Return a machine's shifts in the order of the week and in one spelling, or raise."""
    example = '["Mon", "08:00", "16:00"]'
    if not isinstance(given, list | tuple):
        raise InputError(f"{place}: needs a list of shifts, such as [{example}]")
    shifts = set()
    for number, shift in enumerate(given, 1):
        if not isinstance(shift, list | tuple) or len(shift) != len(Shift._fields):
            raise InputError(f"{place}, shift {number}: needs a day and two times, as {example}")
        day, *clocks = shift
        if day not in WEEKDAYS:
            raise InputError(f"{place}, shift {number}: {day!r} is none of {', '.join(WEEKDAYS)}")
        for clock in clocks:
            if not (isinstance(clock, str) and _CLOCK.fullmatch(clock)) or _seconds_of(clock) > DAY:
                raise InputError(
                    f"{place}, shift {number}: {clock!r} is no clock time from '00:00' to '24:00'"
                )
        shifts.add(Shift(day, *(clock_text(_seconds_of(clock)) for clock in clocks)))
    return tuple(sorted(shifts, key=lambda shift: (shift.seconds, shift)))


def clock_text(seconds: int) -> str:
    """Write the seconds since midnight as ``08:00``, or as ``08:00:30`` if that is needed."""
    minutes, second = divmod(seconds, 60)
    hour, minute = divmod(minutes, 60)
    return f"{hour:02}:{minute:02}" + (f":{second:02}" if second else "")


def _seconds_of(clock: str) -> int:
    hours, minutes, seconds = (int(part) for part in f"{clock}:0".split(":")[:3])
    return 3600 * hours + 60 * minutes + seconds
