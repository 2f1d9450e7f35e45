"""One notebook under papermill, in a kernel of this very Python."""

import json
import os
import sys
import tempfile
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError

from mrfjsp_lib.errors import InputError, naming
from mrfjsp_lib.files.writing import write_text
from mrfjsp_lib.report.parameters import assignments, check_parameters

_ADDED = {"injected-parameters", "papermill-error-cell-tag"}  # papermill's own cells
_WIDGET = "application/vnd.jupyter.widget-view+json"


class NotebookFailure(Exception):
    """A cell raised or exited; the message names it."""


class Notebook:
    """A notebook, its default parameters, and those set for this run."""

    def __init__(self, path: Path) -> None:
        self.path, self.parameters = path, dict[str, Any]()
        try:
            self.content = nbformat.read(path, 4)
            cells = [c for c in self.content.cells if "parameters" in c.metadata.get("tags", ())]
            self.defaults = assignments(cells[0].source) if cells else {}
        except (OSError, ValueError, SyntaxError, AttributeError) as error:
            raise InputError(f"{path}: not a readable notebook ({error})") from None
        self.reads_others = any("saved_runs(" in cell.source for cell in self.content.cells)

    def set_parameters(self, given: dict[str, Any]) -> None:
        """Take those of the given parameters that this notebook has."""
        self.parameters = {name: value for name, value in given.items() if name in self.defaults}
        with naming(self.path.name):
            check_parameters(self.parameters, self.defaults)

    def execute(self, figures: Path, store: Path) -> Any:
        """Run in the caller's folder, with output and run records going to the given folders."""
        settings = {"MRFJSP_FIGURES": str(figures), "MRFJSP_STORE": str(store), "TQDM_DISABLE": "1"}
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        spec = {"argv": [*command, "--log-level=ERROR"], "env": settings, "language": "python"}
        with tempfile.TemporaryDirectory() as folder:
            kernel, executed = Path(folder, "kernels", "mrfjsp"), Path(folder, "executed.ipynb")
            kernel.mkdir(parents=True)
            (kernel / "kernel.json").write_text(json.dumps({**spec, "display_name": "mrfjsp"}))
            failure = "stopped early"  # papermill takes sys.exit(0) for success
            with _kernels_from(folder):
                try:
                    papermill.execute_notebook(
                        self.path, executed, self.parameters, kernel_name="mrfjsp",
                        progress_bar=False, request_save_on_cell_execute=False,
                    )  # fmt: skip
                except papermill.PapermillExecutionError as error:
                    failure = f"{error.ename}: {error.evalue}"
                except DeadKernelError:
                    raise NotebookFailure("the kernel died, perhaps out of memory") from None
            result = nbformat.read(executed, 4)
        cells = [
            cell for cell in result.cells if not _ADDED.intersection(cell.metadata.get("tags", ()))
        ]
        for number, cell in enumerate(cells, 1):
            raised = any(output.output_type == "error" for output in cell.get("outputs", ()))
            if raised or cell.metadata.get("papermill", {}).get("exception"):
                source = textwrap.indent(cell.source, "    ")
                raise NotebookFailure(f"cell {number} failed: {failure}\n{source}")
        return result

    def store_outputs(self, executed: Any) -> None:
        """Write a run's outputs into the notebook, without times, paths or widget ids."""
        for cell, run in zip(self.content.cells, executed.cells, strict=True):
            if cell.cell_type == "code":
                cell.execution_count, cell.outputs = run.execution_count, []
                for output in run.outputs:
                    if output.get("data", {}).pop(_WIDGET, None):
                        output.data = {
                            "text/plain": "Run this cell in JupyterLab to use the widget."
                        }
                    cell.outputs.append(output)
        write_text(self.path, nbformat.writes(self.content) + "\n")


@contextmanager
def _kernels_from(folder: str) -> Iterator[None]:
    previous = os.environ.get("JUPYTER_PATH", "")
    os.environ["JUPYTER_PATH"] = folder
    try:
        yield
    finally:
        os.environ["JUPYTER_PATH"] = previous
