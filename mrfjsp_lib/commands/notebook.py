"""One notebook under papermill, in a kernel of this very Python."""

import json
import os
import socket
import subprocess
import sys
import tempfile
import textwrap
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

from mrfjsp_lib.errors import InputError, naming
from mrfjsp_lib.io.files.writing import write_text
from mrfjsp_lib.report.parameters import assignments, check_parameters

_PAPERMILLS_TAGS = {"injected-parameters", "papermill-error-cell-tag"}  # on the cells it adds
_KERNEL = str(Path(__file__).with_name("kernel.py"))
_WIDGET = "application/vnd.jupyter.widget-view+json"
_MAX_SOCKET_PATH = 107  # bytes, on Linux
_START_TIMEOUT = 1800  # seconds; the first kernel may have to wait for the compiler


class NotebookFailure(Exception):
    """A cell raised or exited; the message names it."""


class Kernels(NamedTuple):
    """How the notebooks of one command get their kernels.

    Attributes
    ----------
    command
        Starts a kernel, given its connection file.
    scratch
        A folder that lasts as long as the command.
    """

    command: list[str]
    scratch: Path


@contextmanager
def kernels(settings: dict[str, str], fork: bool) -> Iterator[Kernels]:
    """Provide kernels with these environment variables; on Linux, forked ones if asked for."""
    with ExitStack() as stack:
        folder = tempfile.TemporaryDirectory(prefix="mrfjsp-", ignore_cleanup_errors=True)
        scratch = Path(stack.enter_context(folder))
        own = {
            "MRFJSP_STORE": str(scratch / "store"),
            "MRFJSP_PARTS": str(scratch / "parts"),
            "JUPYTER_PATH": str(scratch),
            "TQDM_DISABLE": "1",
            "MRFJSP_QUIET": "1",
        }
        stack.enter_context(patch.dict(os.environ, settings | own))
        address = str(scratch / "socket")
        if fork and sys.platform == "linux" and len(os.fsencode(address)) <= _MAX_SOCKET_PATH:
            server = stack.enter_context(_start_server(address))
            stack.callback(server.kill)
            yield Kernels([sys.executable, "-IS", _KERNEL, "relay", address], scratch)
        else:
            yield Kernels([sys.executable, "-P", _KERNEL, "start"], scratch)


def _start_server(address: str) -> "subprocess.Popen[bytes]":
    """Start the process that kernels are forked from. Requests queue up until it is ready."""
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen()
        command = [sys.executable, "-P", _KERNEL, "serve", str(listener.fileno())]
        return subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()])


class Notebook:
    """A notebook to be run.

    Attributes
    ----------
    path
        Its file.
    defaults
        What its parameters cell assigns.
    parameters
        What is set instead, for this run.
    reads_others
        Whether it reads runs that other notebooks save.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.parameters: dict[str, Any] = {}
        try:
            cells = json.loads(path.read_bytes())["cells"]  # importing nbformat takes seconds
            tagged = [cell for cell in cells if "parameters" in cell["metadata"].get("tags", ())]
            self.defaults = assignments("".join(tagged[0]["source"])) if tagged else {}
            self.reads_others = any("saved_runs(" in "".join(cell["source"]) for cell in cells)
        except (OSError, ValueError, SyntaxError, KeyError, TypeError) as error:
            raise InputError(f"{path}: not a readable notebook ({error})") from None

    def set_parameters(self, given: dict[str, Any]) -> None:
        """Take those of the given parameters that this notebook has."""
        self.parameters = {name: value for name, value in given.items() if name in self.defaults}
        with naming(self.path.name):
            check_parameters(self.parameters, self.defaults)

    def execute(self, kernels: Kernels, figures: Path, update: bool) -> None:
        """Run in the caller's folder, with files going to ``figures`` and warnings to the caller.

        With ``update``, the outputs are stored in the notebook.
        """
        import nbformat
        import papermill

        kernel = _declare_kernel(kernels, figures)
        executed = kernel / "executed.ipynb"
        failure = "stopped early"  # papermill takes sys.exit(0) for success
        try:
            papermill.execute_notebook(
                _literal(self.path),
                _literal(executed),
                self.parameters,
                kernel_name=kernel.name,
                progress_bar=False,
                request_save_on_cell_execute=False,
                stderr_file=sys.stderr,
                start_timeout=_START_TIMEOUT,
            )
        except papermill.PapermillExecutionError as error:
            failure = f"{error.ename}: {error.evalue}"
        except RuntimeError as error:
            raise NotebookFailure(f"the kernel died, perhaps out of memory ({error})") from None
        cells = [
            cell
            for cell in nbformat.read(executed, 4).cells
            if _PAPERMILLS_TAGS.isdisjoint(cell.metadata.get("tags", ()))
        ]
        for number, cell in enumerate(cells, 1):
            raised = any(output.output_type == "error" for output in cell.get("outputs", ()))
            if raised or cell.metadata.get("papermill", {}).get("exception"):
                source = textwrap.indent(cell.source, "    ")
                raise NotebookFailure(f"cell {number} failed: {failure}\n{source}")
        if update:
            original = nbformat.read(self.path, 4)
            _copy_outputs(cells, original.cells)
            write_text(self.path, nbformat.writes(original) + "\n")


def _declare_kernel(kernels: Kernels, figures: Path) -> Path:
    """Write the specification of a kernel for one notebook; its folder's name is the kernel's."""
    folder = kernels.scratch / "kernels" / f"mrfjsp-{uuid.uuid4().hex}"
    folder.mkdir(parents=True)
    specification = {
        "argv": [*kernels.command, "{connection_file}"],
        "env": {"MRFJSP_FIGURES": str(figures)},
        "display_name": "mrfjsp",
        "language": "python",
    }
    write_text(folder / "kernel.json", json.dumps(specification))
    return folder


def _literal(path: Path) -> str:
    """Keep papermill from filling in braces, or from reading the path as an address."""
    return str(path.absolute()).replace("{", "{{").replace("}", "}}")


def _copy_outputs(executed: list[Any], cells: list[Any]) -> None:
    """Take over outputs alone, without papermill's times and paths or a widget's random id."""
    for run, cell in zip(executed, cells, strict=True):
        if cell.cell_type == "code":
            cell.execution_count = run.execution_count
            cell.outputs = run.outputs
            for output in cell.outputs:
                output.get("data", {}).pop(_WIDGET, None)
