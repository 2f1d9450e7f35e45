import re
import subprocess
import sys
import tomllib
from itertools import pairwise

import nbformat
import pytest
from shops import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@pytest.mark.parametrize("path", NOTEBOOKS[1:], ids=lambda path: path.stem)
def test_committed_notebooks_are_executed_parameterised_small_and_listed(path):
    cells = code_cells(nbformat.read(path, 4))
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert cells[0].metadata.tags == ["parameters"]
    assert "mr.Output(out_dir" in cells[1].source  # which checks the parameters
    assert not [out for cell in cells for out in cell.outputs if out.get("name") == "stderr"]
    assert path.stat().st_size < 1_000_000
    assert path.name in NOTEBOOKS[0].read_text(encoding="utf-8")


def test_nbval_rejects_one_altered_number(tmp_path):
    notebook = nbformat.read(ROOT / "notebooks/20_stand_in_shops.ipynb", 4)
    shown = [out.get("data", {}) for cell in code_cells(notebook) for out in cell.outputs]
    data = [each for each in shown if "text/html" in each][-1]
    data["text/html"] = re.sub(
        r">(\d+)<", lambda m: f">{int(m[1]) + 1}<", data["text/html"], count=1
    )
    nbformat.write(notebook, tmp_path / "altered.ipynb")
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-c",
        ROOT / "pyproject.toml",
        tmp_path / "altered.ipynb",
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    assert f"1 failed, {len(code_cells(notebook)) - 1} passed" in done.stdout


def test_the_table_of_folders_lists_all_and_follows_the_layers():
    page = (ROOT / "docs/notebooks.md").read_text(encoding="utf-8").partition("### The folders")[2]
    first_cells = re.findall(r"^\| (`.*?) \|", page, re.MULTILINE)
    row_of = {
        name: row for row, cell in enumerate(first_cells) for name in re.findall(r"`(\w+)", cell)
    }
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    layers = settings["tool"]["importlinter"]["contracts"][0]["layers"][1:]  # but for __main__
    rows = [[row_of.pop(name) for name in re.findall(r"\w+", layer)] for layer in layers]
    assert all(min(higher) > max(lower) for higher, lower in pairwise(rows))
    assert not row_of
