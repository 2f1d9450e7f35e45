"""The example paper of ``mrfjsp new``: its length, and the wait for it."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from mrfjsp_lib.commands.new import TEMPLATE

MOST_LINES = 60
MOST_SECONDS = 60


def lines_beside_the_idea() -> int:
    """Count the example's lines of code that are not blank, outside the cell tagged ``idea``."""
    cells = json.loads((TEMPLATE / "paper.ipynb").read_bytes())["cells"]
    return sum(
        bool(line.strip())
        for cell in cells
        if cell["cell_type"] == "code" and "idea" not in cell["metadata"].get("tags", ())
        for line in cell["source"]
    )


def own_paper() -> Iterator[tuple[str, str, bool]]:
    """Write a new project and reproduce it, with the kernels compiled."""
    lines = lines_beside_the_idea()
    yield f"at most {MOST_LINES} lines beside the idea", f"{lines} lines", lines <= MOST_LINES
    with tempfile.TemporaryDirectory() as folder:

        def run(*arguments: str) -> None:
            command = [sys.executable, "-m", "mrfjsp_lib", *arguments]
            subprocess.run(command, cwd=folder, check=True, capture_output=True)

        run("new", ".")
        run("reproduce", "--quick")  # which compiles
        began = time.perf_counter()
        run("reproduce")
        seconds = time.perf_counter() - began
    yield f"it runs in under {MOST_SECONDS} s", f"{seconds:.0f} s", seconds < MOST_SECONDS


PARTS = {"own-paper": own_paper}
