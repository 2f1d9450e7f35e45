"""The process that a notebook runs in. This file is run as a script.

Most of a short notebook's time goes to imports. So ``serve`` does them once and forks a kernel for
each notebook. Jupyter starts ``relay``, which stands in for that kernel: if one ends, both do.
"""

import atexit
import gc
import importlib
import json
import os
import select
import signal
import socket
import sys
import threading
import warnings
from contextlib import suppress

PRELOADED = (
    "ipykernel.kernelapp",
    "matplotlib.pyplot",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
    "scipy.stats",
    "mrfjsp_lib.report.output",
    "mrfjsp_lib.studies.study",
)
WARMED_UP = ("iaos", "ga-vns", "iaos-ts")  # together they load most kernels that notebooks use


def start(connection_file: str) -> None:
    """Become a kernel, which looks in the current folder last when it imports."""
    from ipykernel.ipkernel import IPythonKernel
    from ipykernel.kernelapp import launch_new_instance

    class SparingKernel(IPythonKernel):
        """Lets a study's workers end with Python. Killed on Windows, they leave tracebacks."""

        def _process_children(self) -> list[object]:
            return []

    atexit.register(gc.freeze)
    quiet = "--log-level=CRITICAL", "--HistoryManager.enabled=False"
    launch_new_instance(
        ["-f", connection_file, "--InteractiveShellApp.ignore_cwd=True", *quiet],
        kernel_class=SparingKernel if sys.platform == "win32" else IPythonKernel,
    )


def serve(descriptor: str) -> None:
    """Fork a kernel for each relay that connects to a socket, until standard input is closed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(Exception):  # what fails here fails again in a notebook, which reports it
        for module in PRELOADED:
            importlib.import_module(module)
        for algorithm in WARMED_UP:
            importlib.import_module("mrfjsp_lib.algorithms.run").warm_up(algorithm)
    gc.freeze()
    listener = socket.socket(fileno=int(descriptor))
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        relayed = listener.accept()[0]
        with warnings.catch_warnings(action="ignore"):  # of BLAS's threads, which survive a fork
            forked = os.fork() == 0
        if forked:
            listener.close()
            return _stand_behind(relayed)
        relayed.close()
    os._exit(0)


def _stand_behind(relayed: socket.socket) -> None:
    """Become a relay's kernel, in a process group that ends with the relay or with the command."""
    os.setsid()
    connection_file, environment = json.loads(relayed.makefile().readline())
    os.environ.update(environment)
    importlib.import_module("numpy.random").seed()  # else every fork would draw the same numbers
    watched = relayed.detach(), os.dup(0)  # open until the process has ended

    def end_with_the_relay() -> None:
        select.select(watched, [], [])
        os.killpg(0, signal.SIGKILL)

    threading.Thread(target=end_with_the_relay, daemon=True).start()
    start(connection_file)


def relay(address: str, connection_file: str) -> None:
    """Ask for a forked kernel, and live as long as it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    own = {name: value for name, value in os.environ.items() if name.startswith("MRFJSP_")}
    with socket.socket(socket.AF_UNIX) as server, suppress(OSError):
        server.connect(address)
        server.sendall(json.dumps([connection_file, own]).encode() + b"\n")
        server.recv(1)


if __name__ == "__main__":
    gc.set_threshold(200_000)  # imports make many objects, and no garbage
    sys.path.append(os.getcwd())
    role = {"start": start, "serve": serve, "relay": relay}[sys.argv[1]]
    role(*sys.argv[2:])  # type: ignore[operator]
