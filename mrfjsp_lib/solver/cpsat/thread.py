"""The thread that CP-SAT runs on. Python handles signals in its main one, which must stay free.

glibc keeps a heap for each thread, and freed pages stay in it. A new thread now and then gets
another heap, and the process grows by a whole solve's memory. So each caller keeps one thread.
"""

import os
import threading
from concurrent.futures import ThreadPoolExecutor

_callers = threading.local()


def solving_thread() -> ThreadPoolExecutor:
    """Return the caller's own. It ends with the caller, and a forked process gets another."""
    if getattr(_callers, "process", None) != os.getpid():
        _callers.process, _callers.thread = os.getpid(), ThreadPoolExecutor(1, "cp-sat")
    return _callers.thread
