"""Choose among compiled functions by the class of a part of their argument, while compiling."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba.extending import overload

Outcome = TypeVar("Outcome")


def by_part(
    field: str, *choices: tuple[type, Callable[[Any], Outcome]]
) -> Callable[[Any], Outcome]:
    """Join helpers that each take one named tuple, and suit one class of one of its fields.

    A kernel holds only the helper that it needs, so the others cost it neither time nor compiling.

    Parameters
    ----------
    field
        The field that decides. It holds a named tuple itself.
    *choices
        Pairs of that field's class and the helper for it.

    Returns
    -------
    callable
        A function that both Python and compiled code can call.
    """

    def dispatch(whole: Any) -> Outcome:
        return dict(choices)[type(getattr(whole, field))](whole)

    @overload(dispatch, inline="always", strict=False)
    def choose(whole: Any) -> Any:
        part = whole.types[whole.fields.index(field)]
        chosen = dict(choices)[part.instance_class]
        return lambda whole: chosen(whole)

    return dispatch
