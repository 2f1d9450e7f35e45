"""Dates, clock times and weekdays as people type them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, timedelta

MAX_LENGTH = 100  # no date is longer, and a long cell would slow the patterns down
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
TO = r"\s*(?:[-–—~至到]|\bto\b)\s*"
"""What stands between the two ends of a span."""

_CLOCK = re.compile(r"(\d{1,2})[:点时](\d\d)?分?(?::(\d\d)(?:\.\d+)?)? ?([ap]m)?")
_DATE = re.compile(r"(\d{1,4})([-/.年 ])\s*(\d{1,2}|[a-z]{3,9})[-/.月 ]\s*(\d{1,4})日?[t ,]*(.*)")
_TIME_ZONE = re.compile(r"(?<=:\d\d)(\.\d+)? ?(z|utc|[-+]\d\d:?\d\d)$")
_WEEKDAYS = (
    "mon?|monday",
    "tu|tues?|tuesday",
    "wed?|wednesday",
    "thu?|thurs?|thursday",
    "fri?|friday",
    "sat?|saturday",
    "sun?|sunday",
)
_CHINESE_WEEKDAYS = {"一": 0, "二": 1, "三": 2, "四": 3, "五": 4, "六": 5, "日": 6, "天": 6}
_SETS_OF_DAYS = {
    "daily|every ?day|all|每天|每日": range(7),
    "week ?days?|work ?days?|工作日": range(5),
    "weekends?|周末": range(5, 7),
}


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell[:MAX_LENGTH]).casefold().strip()


def read_clock(cell: str) -> timedelta | None:
    """Return the time since midnight of ``8:30``, ``4:15 pm`` or ``24:00``, if a cell has one."""
    if not (found := _CLOCK.fullmatch(_plain(cell))):
        return None
    hours, minutes, seconds = (int(part or 0) for part in found.groups()[:3])
    if half_of_day := found[4]:
        hours = hours % 12 + (12 if half_of_day == "pm" else 0)
    return timedelta(hours=hours, minutes=minutes, seconds=seconds) if minutes < 60 else None


def day_comes_first(cells: Iterable[str]) -> bool | None:
    """Tell what ``01/02/2026`` means among these dates, if one of them proves it."""
    proofs = set()
    for cell in set(cells):
        if found := re.match(r"(\d\d?)[-/](\d\d?)[-/]\d{4}", _plain(cell)):
            first, second = map(int, found.groups())
            if max(first, second) > len(MONTHS):
                proofs.add(first > len(MONTHS))
    return proofs.pop() if len(proofs) == 1 else None


def time_zone_of(cell: str) -> str:
    """Return the time zone at the end of a date, such as ``+08:00``, or ``""``."""
    found = _TIME_ZONE.search(_plain(cell))
    return found[2] if found and _DATE.match(_plain(cell)) else ""


def read_date(cell: str, day_first: bool | None = None, end: bool = False) -> datetime | None:
    """Return the date in a cell, or ``None`` if it holds something else.

    Parameters
    ----------
    cell
        The text. A time zone in it is passed over: the clock time counts as it is written.
    day_first
        What ``01/02/2026`` means, if that is known.
    end
        Whether a day without a clock time stands for its end, and not for its start.

    Raises
    ------
    ValueError
        If there is no such day, or day and month cannot be told apart.

    Examples
    --------
    >>> print(read_date("Mar 7, 2026 1:00 pm"))
    2026-03-07 13:00:00
    >>> print(read_date("2026年3月7日", end=True))
    2026-03-08 00:00:00
    """
    text = re.sub(r"^(20\d\d)([01]\d)([0-3]\d)$", r"\1-\2-\3", _plain(cell))  # 20260307
    text = re.sub(r"^([a-z]{3,9})\.? (\d\d?),? (?=\d{4})", r"\2 \1 ", text)  # Mar 7, 2026
    if not (found := _DATE.fullmatch(text)):
        return None
    first, mark, middle, last, rest = found.groups()
    if middle[:3] in MONTHS:
        middle = str(MONTHS.index(middle[:3]) + 1)
        day_first = True
    clock = read_clock(_TIME_ZONE.sub("", rest)) if rest else timedelta(days=end)
    if clock is None or not middle.isdecimal() or 4 not in (len(first), len(last)):
        return None
    if len(first) == 4:
        day = datetime(int(first), int(middle), int(last))
    else:
        day = datetime(int(last), *_month_and_day(int(first), int(middle), mark, day_first))
    if day.date() == date.max:  # databases write "never" so, and no day follows it
        return day
    return day + clock


def _month_and_day(first: int, second: int, mark: str, day_first: bool | None) -> tuple[int, int]:
    """Sort out the two numbers before a year."""
    may_be_month = second <= len(MONTHS)
    if mark == "." or first > len(MONTHS) or first == second or (day_first and may_be_month):
        return second, first
    if day_first is None and may_be_month:
        raise ValueError("day and month may be either way round; write it as year-month-day")
    return first, second


def read_weekdays(cell: str) -> set[int]:
    """Return the days of ``Mon-Fri``, ``Sat, Sun`` or ``周一至周五``, from Monday as 0; or none."""
    days: set[int] = set()
    for part in re.split(r"\s*[,;/、&+]\s*", _plain(cell)):
        named = [own for names, own in _SETS_OF_DAYS.items() if re.fullmatch(names, part)]
        if named:
            days.update(named[0])
            continue
        ends = [_weekday(name) for name in re.split(TO, part)]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            return set()
        days.update((first + later) % 7 for later in range((last - first) % 7 + 1))
    return days


def _weekday(name: str) -> int | None:
    if found := re.fullmatch("(?:周|週|星期|礼拜)?([一二三四五六日天])", name):
        return _CHINESE_WEEKDAYS[found[1]]
    matches = (day for day, names in enumerate(_WEEKDAYS) if re.fullmatch(names, name.strip(".")))
    return next(matches, None)
