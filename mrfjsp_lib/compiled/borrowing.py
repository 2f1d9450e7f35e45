"""Kernels that borrow their arguments from the caller, who keeps them alive anyway.

On tuples of arrays, numba's reference counting costs more than the work itself. Its private option
``_nrt=False`` turns that off, but it then never lets go of a `Generator` passed to a kernel.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.boxing import unbox_numpy_random_generator
from numba.core.cgutils import get_or_insert_function
from numba.core.compiler_lock import global_compiler_lock
from numba.core.cpu import CPUTargetOptions
from numba.core.datamodel import default_manager
from numba.core.pythonapi import _unboxers
from numba.core.runtime._nrt_python import c_helpers
from numba.np.random import generator_core  # noqa: F401  # declares a generator's fields

from mrfjsp_lib.compiled.optional import require

require(CPUTargetOptions, "_nrt", "no_cfunc_wrapper")
require(BaseContext, "enable_nrt")

_GENERATOR = types.NumPyRandomGeneratorType
_UNBOXERS = _unboxers.functions  # per type, what turns a Python object into a native value
_RELEASE = "NRT_MemInfo_release"
_OWNER_FIELD = default_manager.lookup(_GENERATOR("generator")).get_field_position("meminfo")
if _GENERATOR not in _UNBOXERS or _RELEASE.removeprefix("NRT_") not in c_helpers:
    raise ImportError("this numba passes generators in another way")


@contextmanager
def borrowed_generators() -> Iterator[None]:
    """Have kernels that are compiled in the block release their generators at once."""
    with global_compiler_lock:  # so that no other thread compiles meanwhile
        former = _UNBOXERS[_GENERATOR]
        _UNBOXERS[_GENERATOR] = _unbox_borrowed
        try:
            yield
        finally:
            _UNBOXERS[_GENERATOR] = former


def _unbox_borrowed(kind: Any, generator: Any, unboxing: Any) -> Any:
    native = unbox_numpy_random_generator(kind, generator, unboxing)
    if unboxing.context.enable_nrt:
        return native
    builder = unboxing.builder
    owner = builder.extract_value(native.value, _OWNER_FIELD)
    signature = ir.FunctionType(ir.VoidType(), [owner.type])
    release = get_or_insert_function(builder.module, signature, _RELEASE)
    with builder.if_then(builder.not_(native.is_error)):
        builder.call(release, [owner])
    native.value = builder.insert_value(native.value, owner.type(None), _OWNER_FIELD)
    return native
