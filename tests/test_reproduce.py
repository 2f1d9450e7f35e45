"""``mrfjsp reproduce`` on toy notebooks."""

import json
import shutil
import subprocess
import sys

import pytest
from PIL import Image
from shops import ROOT

from mrfjsp_lib.commands import comparison


def notebook(path, *sources):
    blank = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    cells = [{**blank, "id": f"c{n}", "source": source} for n, source in enumerate(sources)]
    kernel = {"kernelspec": {"name": "python3", "language": "python", "display_name": "Python"}}
    content = {"cells": cells, "metadata": kernel, "nbformat": 4, "nbformat_minor": 5}
    path.write_text(json.dumps(content))
    return path


def writing(name, value):
    return f"import os\nopen(os.environ['MRFJSP_FIGURES'] + '/{name}', 'w').write(str({value}))"


@pytest.fixture
def students_folder(tmp_path):
    folder = tmp_path / "week {a}"
    folder.mkdir()
    for name in ("random", "code", "tqdm"):
        (folder / f"{name}.py").write_text(f"raise SystemExit('the wrong {name}')")
    (folder / "mine.py").write_text("VALUE = 7")
    notebook(folder / "{a}.ipynb", "import tqdm, mine", writing("a.csv", "mine.VALUE"))
    return folder


def test_a_students_modules_and_braces_in_paths_do_no_harm(students_folder):
    command = [sys.executable, "-m", "mrfjsp_lib", "reproduce", "{a}.ipynb", "--out", "{b}"]
    done = subprocess.run(command, cwd=students_folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (students_folder / "{b}/a.csv").read_text() == "7"


def test_notebooks_share_no_state_and_one_may_die(cli, students_folder, monkeypatch):
    monkeypatch.chdir(students_folder)
    monkeypatch.delenv("MRFJSP_RERUN", raising=False)
    spoil = "import math, warnings; was, math.pi = math.pi, 3; warnings.warn('mind me')"
    for name in "bc":
        seen = "(was, os.environ['MRFJSP_RERUN'])"
        notebook(students_folder / f"{name}.ipynb", spoil, writing(f"{name}.csv", seen))
    notebook(students_folder / "d.ipynb", "import os; os._exit(1)")
    status, _, err = cli("reproduce", "d.ipynb", "{a}.ipynb", "b.ipynb", "c.ipynb", "--out", "out")
    assert status == 1
    assert "d.ipynb: the kernel died" in err
    assert "UserWarning: mind me" in err
    written = {path.name: path.read_text() for path in (students_folder / "out").iterdir()}
    untouched = "(3.141592653589793, '1')"
    assert written == {"a.csv": "7", "b.csv": untouched, "c.csv": untouched}


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_results_are_compared_with_the_commit_and_not_with_the_last_run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # a repository that `mrfjsp new` did not make
    (figures := tmp_path / "figures").mkdir()
    for name in ("same.csv", "other.csv"):
        (figures / name).write_text("1")
    without_git = comparison.committed(tmp_path)
    git = ["git", "-C", tmp_path, "-c", "user.name=t", "-c", "user.email=t@example.org"]
    for command in ("init -q", "add figures", "-c commit.gpgsign=false commit -qm results"):
        subprocess.run([*git, *command.split()], check=True)
    (figures / "other.csv").write_text("2")
    assert comparison.committed(tmp_path) == without_git
    path = notebook(tmp_path / "n.ipynb", writing("same.csv", 1), writing("other.csv", 2))
    status, out, _ = cli("reproduce", path, "--out", figures)
    assert (status, out) == (0, "1 of 2 files are as committed\ntables that differ: other.csv\n")


def test_a_picture_counts_by_its_pixels_and_not_by_their_compression(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pyproject.toml").write_text("[tool.mrfjsp]")
    (figures := tmp_path / "figures").mkdir()
    for name in ("packed.png", "dotted.png"):
        Image.new("RGB", (40, 40), "teal").save(figures / name, compress_level=9)
    before = (figures / "packed.png").read_bytes()
    draw = """
        import os; from PIL import Image
        os.chdir(os.environ['MRFJSP_FIGURES'])
        picture = Image.new('RGB', (40, 40), 'teal')
        picture.save('packed.png', compress_level=0)
        picture.putpixel((3, 3), (0, 128, 129))
        picture.save('dotted.png'); picture.save('new.png')
    """
    status, out, _ = cli("reproduce", notebook(tmp_path / "n.ipynb", draw), "--out", figures)
    assert (status, out.splitlines()[1]) == (0, "pictures that differ: dotted.png")
    assert (figures / "packed.png").read_bytes() == before


@pytest.mark.parametrize(
    ("written", "complete", "last_line"),
    [
        ({"a.csv": 1, "b.png": 2}, True, "the results equal the committed ones, in all 2 files"),
        ({"a.csv": 1}, False, "the results equal the committed ones, in all 1 files"),
        ({"a.csv": 1}, True, "committed, but not written: b.png"),
        ({"a.csv": 1, "b.png": 3}, True, "pictures that differ: b.png"),
        ({"a.csv": 1, "c.csv": 1}, False, "no committed file to compare with: c.csv"),
        ({"c.csv": 1}, False, "none of these files has a committed one to be compared with"),
    ],
)
def test_the_verdict_names_every_kind_of_difference(written, complete, last_line):
    said = comparison.verdict(written, {"a.csv": 1, "b.png": 2}, complete)
    assert said.splitlines()[-1] == last_line


@pytest.mark.notebook
def test_nbval_fails_the_cell_whose_table_is_not_the_committed_one(tmp_path):
    shutil.copy(ROOT / "conftest.py", tmp_path)
    for folder in ("notebooks", "figures"):
        (tmp_path / folder).mkdir()
    for name in ("same.csv", "other.csv"):
        (tmp_path / "figures" / name).write_text("1")
    notebook(tmp_path / "notebooks/07_toy.ipynb", writing("same.csv", 1), writing("other.csv", 2))
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "notebooks"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "unlike in figures/: other.csv" in done.stdout
    assert "1 failed, 1 passed" in done.stdout
