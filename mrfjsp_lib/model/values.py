"""The values that a shop is made of: exact times, and names."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation

from mrfjsp_lib.errors import InputError

MAX_TICKS = 10**18  # sums of a few path lengths must fit in 64 bits
MAX_DECIMALS = 18  # with more, a time of 1 is above MAX_TICKS


def exact_time(value: object, place: str, kind: str = "time", *, signed: bool = False) -> Decimal:
    """Return ``value`` as an exact, finite time, or raise naming ``place``.

    It may be negative only if ``signed``. ``kind`` is what the message calls it.
    """
    try:
        time = Decimal(str(value))
    except (InvalidOperation, ValueError):
        raise InputError(f"{place}: the {kind} {value!r} is not a number") from None
    if not time.is_finite():
        raise InputError(f"{place}: the {kind} {value} is not a finite number")
    if time < 0 and not signed:
        raise InputError(f"{place}: the {kind} {value} is negative")
    if time.copy_abs() > MAX_TICKS:
        raise InputError(f"{place}: the {kind} {value} is above the limit of 10^18")
    if decimal_places(time) > MAX_DECIMALS:
        raise InputError(f"{place}: the {kind} {value} has more than {MAX_DECIMALS} decimals")
    return time if time else Decimal(0)


def decimal_places(time: Decimal) -> int:
    """Count the decimals of a number, without trailing zeros."""
    _, digits, exponent = time.as_tuple()
    if int(exponent) >= 0 or not time:
        return 0
    trailing_zeros = len(digits) - len(bytes(digits).rstrip(b"\0"))
    return max(0, -int(exponent) - trailing_zeros)


def check_names(names: Iterable[str], kind: str) -> None:
    """Refuse names that are blank, not text, or repeated."""
    for name, count in Counter(iter(names)).items():
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"{kind} name {name!r} is blank or not text")
        if not name.isascii() and any("\ud800" <= character <= "\udfff" for character in name):
            raise InputError(f"{kind} name {name!r} is not valid Unicode")
        if count > 1:
            raise InputError(f"{kind} {name!r} appears more than once")
