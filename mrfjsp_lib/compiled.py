"""Numba decorators whose disk cache notices an edit in any imported module."""

import hashlib
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray
from platformdirs import user_cache_path

from mrfjsp_lib.paths import PACKAGE

Ints = NDArray[Any]  # int64, or INDEX for what only indexes
INDEX: Any = np.uint32  # unsigned, which spares compiled code its test for negative indices
SIGNED: Any = np.int64  # a cast; numba turns a variable that is both into a float
Floats = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

# Reference counting is off: on tuples of arrays it costs more than the work itself.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_IMPORT = re.compile(rb"^from (mrfjsp_lib[\w.]*) import", re.MULTILINE)


@cache
def source_digest(module: str) -> str:
    """Hash a library module together with every library module it imports from."""
    path = PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    imported = "".join(source_digest(name.decode()) for name in _IMPORT.findall(source))
    return hashlib.sha256(source + imported.encode()).hexdigest()[:16]


def _compile(function: Function, **options: Any) -> Function:
    # Numba stamps a cache entry with one file only, so the folder carries the full digest.
    config: Any = numba.config
    base = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("mrfjsp") / "kernels")
    previous, config.CACHE_DIR = config.CACHE_DIR, str(base / source_digest(function.__module__))
    try:
        options = {"no_cfunc_wrapper": True, **_OPTIONS, **options}
        jit = numba.njit(cache=True, nogil=True, **options)
        return cast(Function, jit(function))
    finally:
        config.CACHE_DIR = previous


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It may only use the arrays that it is given."""
    return _compile(function)


def allocating_kernel(function: Function) -> Function:
    """Compile a `kernel` that creates arrays."""
    return _compile(function, _nrt=True)


def helper(function: Function) -> Function:
    """Let kernels call a function. Called from Python it stays plain, which saves compiling."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Make a small `helper` part of each of its callers."""
    return cast(Function, register_jitable(**_OPTIONS, forceinline=True)(function))


@inline
def draw_below(rng: np.random.Generator, count: int) -> int:
    """Draw an integer uniformly from ``0 .. count - 1``."""
    return int(rng.random() * count)
