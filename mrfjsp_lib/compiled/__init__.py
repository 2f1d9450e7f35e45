"""The decorators that compile a function with numba.

A `kernel` is called from Python, and a `helper` from kernels. The other files here make them
quicker to compile, to load and to call, with private parts of numba. Each such file is optional:
if this numba lacks what it needs, or if ``MRFJSP_PLAIN_NUMBA`` is set, results stay the same and
only take longer. None of them touches numba while other people's functions are compiled.

=============  ============================================  ==============================
file           gives                                         without it
=============  ============================================  ==============================
``cache``      a disk cache that notices every edit          each process compiles anew
``linking``    helpers that are optimised only once          numba's ``register_jitable``
``borrowing``  kernels without reference counting            kernels count references
``watch``      a notice, and prompt Ctrl-C, while compiling  a silent wait
=============  ============================================  ==============================
"""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from mrfjsp_lib.compiled.optional import optional_part

Ints = NDArray[Any]  # int64, or INDEX for what only indexes
INDEX: Any = np.uint32  # unsigned, which spares compiled code its test for negative indices
SIGNED: Any = np.int64  # a cast; numba turns a variable that is both into a float
Floats = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

_cache = optional_part("cache")
_linking = optional_part("linking")
_borrowing = optional_part("borrowing")
_watch = optional_part("watch")


def _options(counts_references: bool) -> dict[str, Any]:
    """Return numba's options. With NumPy's error model, no division is tested for zero."""
    if _borrowing is None:
        return {"error_model": "numpy"}
    return {"_nrt": counts_references, "error_model": "numpy", "no_cfunc_wrapper": True}


def _make_kernel(function: Function, counts_references: bool) -> Function:
    options = {"nogil": True, **_options(counts_references)}
    dispatcher: Any = numba.njit(**options)(function)
    if dispatcher is function:  # NUMBA_DISABLE_JIT is set
        return function
    if _cache:
        dispatcher._cache = _cache.KernelCache(function, options)
    compile_plainly = dispatcher.compile

    def compile_watched(signature: Any) -> Any:
        with ExitStack() as stack:
            if _watch:
                stack.enter_context(_watch.watching())
            if _borrowing:
                stack.enter_context(_borrowing.borrowed_generators())
            return compile_plainly(signature)

    dispatcher.compile = compile_watched
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It may only use the arrays that it is given."""
    return _make_kernel(function, counts_references=False)


def allocating_kernel(function: Function) -> Function:
    """Compile a `kernel` that creates arrays."""
    return _make_kernel(function, counts_references=True)


def _make_helper(function: Function, **more_options: Any) -> Function:
    options = _options(counts_references=False) | more_options
    vars(function)["compile_options"] = options  # part of the cache's key
    if _linking:
        _linking.register(function, options)
    else:
        register_jitable(**options)(function)
    return function


def helper(function: Function) -> Function:
    """Let kernels call a function. Called from Python it stays plain, which saves compiling."""
    return _make_helper(function)


def inline(function: Function) -> Function:
    """Make a small `helper` part of each of its callers."""
    return _make_helper(function, forceinline=True)


@inline
def draw_below(rng: np.random.Generator, count: int) -> int:
    """Draw an integer uniformly from ``0 .. count - 1``."""
    return int(rng.random() * count)
