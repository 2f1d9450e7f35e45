"""Let a kernel call a Python function, which it knows only by a number.

The number is an argument and not part of the compiled code. So one kernel, kept in the disk cache,
serves every function.
"""

import ctypes
import weakref
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

_C_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_int64)


class Callback:
    """A method that takes nothing, returns a whole number, and never raises.

    The method's object must keep this alive. It is held weakly in return, so that its memory is
    freed as soon as it is dropped.

    Attributes
    ----------
    address
        What to give to `call_back`. It is valid for as long as this object lives.
    """

    def __init__(self, method: Any) -> None:
        owner = weakref.proxy(method.__self__)
        self._pointer = _C_FUNCTION(partial(method.__func__, owner))
        self.address = ctypes.cast(self._pointer, ctypes.c_void_p).value or 0


def call_back(address: int) -> int:
    """Call the method of a `Callback`, from Python or from compiled code."""
    return int(_C_FUNCTION(address)())


@intrinsic
def _call_address(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function_type = ir.FunctionType(ir.IntType(64), [])
        return builder.call(builder.inttoptr(arguments[0], function_type.as_pointer()), [])

    return types.int64(types.int64), generate


@overload(call_back, inline="always", strict=False)
def _compile_call_back(address: Any) -> Any:
    return lambda address: _call_address(address)  # type: ignore[call-arg]
