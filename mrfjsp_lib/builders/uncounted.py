"""A warning for schedules that a user's code builds behind the back of a run's counter."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_watched: ContextVar[str | None] = ContextVar("watched", default=None)


@contextmanager
def watching(name: str | None) -> Iterator[None]:
    """Name the user's function that runs in the block; ``None`` lifts the watch."""
    token = _watched.set(name)
    try:
        yield
    finally:
        _watched.reset(token)


def warn_if_watched(action: str) -> None:
    """Warn that ``action`` is not counted, if a watched function is running."""
    if name := _watched.get():
        warnings.warn(
            f"{name} {action}, which the run does not count as evaluations, so a comparison at "
            "equal evaluations is unfair; score candidates with search.evaluate or "
            "search.try_keys in a stage, and with problem(x) in an optimiser",
            stacklevel=3,
        )
