"""The dictionaries of a shop, which refuse to be edited."""

from typing import Any, NoReturn, TypeVar

from mrfjsp_lib.errors import InputError

Key = TypeVar("Key")
Value = TypeVar("Value")

_ADVICE = """a shop cannot be edited in place; make a changed copy:
    from dataclasses import replace
    shop = replace(shop, downtime=shop.downtime | {"Mill": [(10, 14)]})
    job = replace(job, operations=job.operations | {"turn": {"Lathe": 1}})
    shop = replace(shop, jobs=[job if old.name == job.name else old for old in shop.jobs])"""


class ReadOnlyError(InputError, TypeError):
    """A shop was edited in place. The message shows how to make a changed copy."""


class ReadOnlyDict(dict[Key, Value]):
    """A ``dict`` that cannot be changed. ``copy()`` and ``|`` give ordinary ones.

    A shop is checked once and keeps its arrays and bounds, so an edit would go unnoticed.
    Unlike `types.MappingProxyType`, this can be pickled and copied, and says what to do instead.
    """

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise ReadOnlyError(_ADVICE)

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle and copy through the constructor, as setting items is refused."""
        return type(self), (dict(self),)
