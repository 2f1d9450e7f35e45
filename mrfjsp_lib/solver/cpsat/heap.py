"""Giving the memory that CP-SAT has freed back to the system.

glibc keeps a heap for each thread, and freed pages stay in it. CP-SAT runs on new threads, which
now and then get another heap, so a process would grow by a whole solve's memory each time.
"""

import ctypes
import sys

_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def release_freed_memory() -> None:
    """Return the free pages of every heap. Without glibc, do nothing."""
    if _trim:
        _trim(ctypes.c_size_t(0))
