"""Keep a command's work when its process is told to end, or loses its output."""

import os
import signal
from typing import Any, TextIO


def interrupt_on_termination() -> None:
    """Treat SIGTERM and SIGHUP as Ctrl-C, so that a search ends with its best schedule written.

    Only the first one counts: ``timeout`` sends two, and the second would cut the writing short.
    """
    if os.name != "posix":
        return
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        # A shell's background job must ignore Ctrl-C itself, but a search needs Python's handler.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        signal.signal(signal.SIGINT, signal.default_int_handler)
    told = False

    def as_ctrl_c(_: int, frame: Any) -> None:
        nonlocal told
        on_ctrl_c = signal.getsignal(signal.SIGINT)
        if not told and callable(on_ctrl_c):
            told = True
            on_ctrl_c(signal.SIGINT, frame)

    for ending in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(ending) is signal.SIG_DFL:  # not under nohup
            signal.signal(ending, as_ctrl_c)


class ForgivingStream:
    """Standard output or error that drops its text once it fails, so that the command goes on.

    Attributes
    ----------
    error
        What it failed with, such as the closed pipe after ``head``; else ``None``.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        """Leave everything but writing to the stream itself."""
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        """Write the text, or drop it."""
        try:
            self._stream.write(text)
        except OSError as error:
            self._give_up(error)
        return len(text)

    def flush(self) -> None:
        """Write what is buffered, or drop it."""
        try:
            self._stream.flush()
        except OSError as error:
            self._give_up(error)

    def _give_up(self, error: OSError) -> None:
        self.error = error
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), self._stream.fileno())
