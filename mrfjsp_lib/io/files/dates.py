"""Dates, clock times and weekdays as people type them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, timedelta

_CLOCK = r"(\d{1,2})[:点时](\d\d)?分?(?::(\d\d)(?:\.\d+)?)? ?([ap]m)?"
_DAY = re.compile(r"(\d{1,4})([-/.年 ])\s*(\d{1,2}|[a-z]{3,9})[-/.月 ]\s*(\d{1,4})日?[t ,]*(.*)")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_WEEKDAYS = ["mon?|monday", "tu|tues?|tuesday", "wed?|wednesday", "thu?|thurs?|thursday"]
_WEEKDAYS += ["fri?|friday", "sat?|saturday", "sun?|sunday"]
_SETS = {
    "daily|every ?day|all|每天|每日": range(7),
    "week ?days?|work ?days?|工作日": range(5),
    "weekends?|周末": range(5, 7),
}
TO = r"\s*(?:[-–—~至到]|\bto\b)\s*"


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell[:100]).casefold().strip()


def read_clock(cell: str) -> timedelta | None:
    """Return the time since midnight of ``8:30``, ``4:15 pm`` or ``24:00``."""
    if not (found := re.fullmatch(_CLOCK, _plain(cell))):
        return None
    hours, minutes, seconds = (int(part or 0) for part in found.groups()[:3])
    if found[4]:
        hours = hours % 12 + 12 * (found[4] == "pm")
    return timedelta(0, seconds + 60 * minutes + 3600 * hours) if minutes < 60 else None


def day_comes_first(cells: Iterable[str]) -> bool | None:
    """Tell what ``01/02/2026`` means among these dates, if one of them proves it."""
    found = (re.match(r"(\d\d?)[-/](\d\d?)[-/]\d{4}", _plain(cell)) for cell in set(cells))
    proofs = {int(f[1]) > 12 for f in found if f and max(int(f[1]), int(f[2])) > 12}
    return proofs.pop() if len(proofs) == 1 else None


def read_date(cell: str, day_first: bool | None = None, end: bool = False) -> datetime | None:
    """Return a cell's date, if it has one. A day without a clock time is its start or its ``end``.

    Raises
    ------
    ValueError
        If there is no such day, or day and month cannot be told apart.
    """
    text = re.sub(r"^(20\d\d)([01]\d)([0-3]\d)$", r"\1-\2-\3", _plain(cell))
    text = re.sub(r"^([a-z]{3,9})\.? (\d\d?),? (?=\d{4})", r"\2 \1 ", text)
    if not (found := _DAY.fullmatch(text)):
        return None
    first, mark, middle, last, rest = found.groups()
    if middle[:3] in _MONTHS:
        middle, day_first = str(_MONTHS.index(middle[:3]) + 1), True
    clock = read_clock(rest) if rest else timedelta(days=end)
    if clock is None or not middle.isdecimal() or 4 not in (len(first), len(last)):
        return None
    a, b, c = int(first), int(middle), int(last)
    if len(first) == 4:
        return datetime(a, b, c) + clock
    if mark == "." or a > 12 or a == b or (day_first and b <= 12):
        return datetime(c, b, a) + clock
    if day_first is None and b <= 12:
        raise ValueError("day and month may be either way round; write it as year-month-day")
    return datetime(c, a, b) + clock


def read_weekdays(cell: str) -> set[int]:
    """Return the days of ``Mon-Fri``, ``Sat, Sun`` or ``周一至周五``, from Monday as 0; or none."""
    days: set[int] = set()
    for part in re.split(r"\s*[,;/、&+]\s*", _plain(cell)):
        named = [own for names, own in _SETS.items() if re.fullmatch(names, part)]
        ends = [_weekday(name) for name in re.split(TO, part)]
        if not named and (-1 in ends or len(ends) > 2):
            return set()
        span = range(ends[0], ends[0] + (ends[-1] - ends[0]) % 7 + 1)
        days.update(day % 7 for day in (named[0] if named else span))
    return days


def _weekday(name: str) -> int:
    if found := re.fullmatch("(?:周|週|星期|礼拜)?([一二三四五六日天])", name):
        return min("一二三四五六日天".index(found[1]), 6)
    return next(
        (n for n, names in enumerate(_WEEKDAYS) if re.fullmatch(names, name.strip("."))), -1
    )
