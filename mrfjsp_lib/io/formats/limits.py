"""Sizes past which a file is refused, far above real use."""

from mrfjsp_lib.errors import InputError

LIMITS = {
    "operations": 500_000,
    "machines": 100_000,
    "operations over all routes": 2_000_000,
    "times": 5_000_000,  # one for each operation and machine, of all orders
    "set-up or transport times": 5_000_000,
    "routes in one job's network": 10_000,
}


def check_limit(what: str, count: int, place: str) -> None:
    """Refuse ``count`` of something if `LIMITS` allows fewer."""
    if count > LIMITS[what]:
        raise InputError(f"{place}: more than the limit of {LIMITS[what]:,} {what}")
