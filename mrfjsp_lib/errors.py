"""The one error that bad input raises."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file, name or setting is unusable; the message gives the place and the cause.

    Examples
    --------
    >>> import mrfjsp_lib as mr
    >>> try:
    ...     mr.solve(mr.load("small"), "iaos", population=0)
    ... except mr.InputError as error:
    ...     print(error)
    population must be ...
    """


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of a file in front of any `InputError` from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
