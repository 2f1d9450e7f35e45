"""Compile a large kernel in a second process, while this one compiles the others."""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from numba import typeof

from mrfjsp_lib.compiled.optional import QUIET_VARIABLE

_PROGRAM = """
import gc, importlib, os, pickle, sys
gc.disable()
sys.modules["scipy.linalg"] = None
sys.path[:], module, name, signature = pickle.load(sys.stdin.buffer)
getattr(importlib.import_module(module), name).compile(pickle.loads(signature))
os._exit(0)
"""


@contextmanager
def compiling_beside(kernel: Any, *arguments: object) -> Iterator[None]:
    """Have a kernel put into the disk cache during the block. If that fails, nothing is lost.

    Parameters
    ----------
    kernel
        One that another process can import by its name.
    *arguments
        Values of the types that it will be called with.
    """
    process = None
    with suppress(Exception):  # there is no cache, no compiler or no second process
        signature = tuple(map(typeof, arguments))
        if (os.cpu_count() or 1) > 1 and kernel._cache.lacks(signature, kernel.targetctx):
            job = sys.path, kernel.__module__, kernel.__name__, pickle.dumps(signature)
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {QUIET_VARIABLE: "1"},
            )
            with process.stdin as pipe:  # type: ignore[union-attr]
                pipe.write(pickle.dumps(job))
    try:
        yield
        if process:
            process.wait()
    finally:
        if process:
            process.kill()
            process.wait()
