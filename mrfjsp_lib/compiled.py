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
from numpy.typing import NDArray
from platformdirs import user_cache_path

from mrfjsp_lib.paths import PACKAGE

Ints = NDArray[Any]  # int64, or INDEX for what only indexes
INDEX = np.uint32  # unsigned, which spares compiled code its test for negative indices
Floats = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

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
        jit = numba.njit(cache=True, nogil=True, error_model="numpy", **options)
        return cast(Function, jit(function))
    finally:
        config.CACHE_DIR = previous


def allocating_kernel(function: Function) -> Function:
    """Compile a function that creates arrays."""
    return _compile(function, _nrt=True)


def kernel(function: Function) -> Function:
    """Compile a function that only uses the arrays it is given.

    Reference counting is off: on tuples of arrays it costs more than the work itself.
    """
    return _compile(function, _nrt=False)


def inline_kernel(function: Function) -> Function:
    """Compile a small `kernel` into each of its callers."""
    return _compile(function, _nrt=False, forceinline=True)


@inline_kernel
def draw_below(rng: np.random.Generator, count: int) -> int:
    """Draw an integer uniformly from ``0 .. count - 1``."""
    return int(rng.random() * count)
