"""While one of our kernels is compiled: say what the wait is, and keep Ctrl-C from getting lost.

A `KeyboardInterrupt` raised inside one of LLVM's callbacks is swallowed. So it is held back, and
raised between two passes of the compiler.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from numba.core.event import Listener, install_listener

from mrfjsp_lib.compiled.optional import QUIET_VARIABLE

NOTICE = "mrfjsp: compiling for this computer; that is done once, and takes up to a minute"
NOTICE_AFTER = 1.0  # seconds of compiling; a shorter wait needs no explanation
PASS_EVENT = "numba:run_pass"


class _Watch(Listener, threading.local):
    """Hears of every pass of the compiler. Each thread has its own fields."""

    active = False  # whether this thread is compiling one of our kernels
    interrupted = False
    seconds = 0.0  # spent in passes so far
    pass_began = 0.0
    announced = False

    def on_start(self, event: Any) -> None:
        if not self.active:
            return
        self.pass_began = time.monotonic()
        if self.interrupted:
            raise KeyboardInterrupt
        if self.seconds > NOTICE_AFTER and not self.announced:
            _Watch.announced = True  # for all threads
            if not os.environ.get(QUIET_VARIABLE):
                print(NOTICE, file=sys.stderr, flush=True)

    def on_end(self, event: Any) -> None:
        if self.active:
            now = time.monotonic()
            self.seconds += now - self.pass_began
            self.pass_began = now  # passes nest

    def hold_interrupt(self, *_: object) -> None:
        self.interrupted = True


_watch = _Watch()


@contextmanager
def watching() -> Iterator[None]:
    """Watch the compiler during the block, and leave nothing installed after it."""
    if _watch.active:  # a kernel that another one calls
        yield
        return
    _watch.interrupted = False
    with ExitStack() as stack:
        with suppress(Exception):  # without the event, Ctrl-C waits for the end of the block
            stack.enter_context(install_listener(PASS_EVENT, _watch))
        on_main_thread = threading.current_thread() is threading.main_thread()
        if on_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, _watch.hold_interrupt)
            stack.callback(signal.signal, signal.SIGINT, signal.default_int_handler)
        stack.callback(setattr, _watch, "active", False)
        _watch.active = True
        yield
    if _watch.interrupted:
        raise KeyboardInterrupt
