"""``mrfjsp new``, and ``mrfjsp reproduce`` in the project that it writes."""

import ast
import json
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
import yaml
from shops import ROOT
from test_reproduce import notebook, writing

import mrfjsp_lib as mr
from benchmarks.own_paper import lines_beside_the_idea
from mrfjsp_lib.commands.new import TEMPLATE

needs_git = pytest.mark.skipif(not shutil.which("git"), reason="needs git")


@pytest.fixture
def project(cli, tmp_path, monkeypatch):
    assert cli("new", tmp_path / "my paper")[0] == 0
    monkeypatch.chdir(tmp_path / "my paper")
    return tmp_path / "my paper"


def commit():
    git = ["git", "-c", "user.name=t", "-c", "user.email=t@example.org"]
    for command in ("init -q", "add --all", "-c commit.gpgsign=false commit -qm results"):
        subprocess.run([*git, *command.split()], check=True)


def example_code():
    cells = json.loads((TEMPLATE / "paper.ipynb").read_bytes())["cells"]
    return "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")


def test_the_example_takes_at_most_60_lines_beside_the_idea():
    assert 20 < lines_beside_the_idea() <= 60


def test_the_example_uses_only_documented_names():
    docs = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/*.md"))
    ours = {"mr", "search", "view", "table", "output", "tuned", "shop"}
    used = set()
    for node in ast.walk(ast.parse(example_code())):
        if isinstance(node, ast.ImportFrom):
            assert not node.module.startswith("mrfjsp_lib")
        elif isinstance(node, ast.Attribute) and ast.unparse(node).partition(".")[0] in ours:
            used.add(node.attr)
    used.remove("round")  # that is pandas
    assert len(used) > 20
    assert not [name for name in used if not re.search(rf"[.`]{name}\b", docs)]


def test_nothing_is_written_if_one_file_would_be_lost(cli, tmp_path):
    (tmp_path / "README.md").write_text("mine")
    status, _, err = cli("new", tmp_path)
    assert (status, "already has README.md" in err) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    assert cli("new", tmp_path / "README.md" / "below a file")[0] == 2


def test_the_library_is_pinned_as_a_file_and_never_by_its_name(project):
    lines = (project / "requirements.txt").read_text().splitlines()
    (wheel,) = [line for line in lines if "mrfjsp" in line]
    assert wheel == f"./vendor/mrfjsp-{mr.__version__}-py3-none-any.whl"
    pins = (project / "constraints.txt").read_text().splitlines()
    assert f"numba=={__import__('numba').__version__}" in pins
    assert not [pin for pin in pins if "mrfjsp" in pin]
    for name in ("environment.yml", ".github/workflows/reproduce.yml"):
        assert "-r requirements.txt" in str(yaml.safe_load((project / name).read_text()))
    packed = zipfile.ZipFile(project / wheel).read("mrfjsp_lib/reference.py")
    assert packed == (ROOT / "mrfjsp_lib/reference.py").read_bytes()


def test_the_wheel_installs_works_and_writes_itself_again(project, tmp_path):
    (wheel,) = project.glob("vendor/*.whl")
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-index", "--no-deps"]
    subprocess.run([*pip, "--no-compile", "--target", tmp_path / "site", wheel], check=True)
    program = """
import mrfjsp_lib as mr
from mrfjsp_lib.commands.main import main
statuses = main(["new", "../again"]), main(["notebooks", "../x"])
print(mr.__file__, len(mr.load("small").jobs), *statuses)
"""
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path / "site")
    expected = f"{tmp_path / 'site/mrfjsp_lib/__init__.py'} {len(mr.load('small').jobs)} 0 2"
    assert printed.decode().splitlines()[-1] == expected
    assert (tmp_path / "again/vendor" / wheel.name).read_bytes() == wheel.read_bytes()


@needs_git
def test_reproduce_runs_the_projects_notebooks_and_compares_with_its_commit(
    cli, project, monkeypatch
):
    def write_paper(value):
        subfolder = "import os; os.mkdir(os.environ['MRFJSP_FIGURES'] + '/results')"
        notebook(project / "notebooks/paper.ipynb", subfolder, writing("results/claims.csv", value))

    write_paper(1)
    commit()
    (project / "figures/results").mkdir(parents=True)
    (project / "figures/results/claims.csv").write_text("1")  # an earlier run is no commit
    assert cli("reproduce")[1].startswith("none of these files has a committed one")
    commit()
    monkeypatch.chdir(project / "notebooks")
    assert cli("reproduce")[1] == "the results equal the committed ones, in all 1 files\n"
    write_paper(2)
    assert cli("reproduce", "pa")[1].endswith("tables that differ: results/claims.csv\n")
    assert cli("reproduce", "21")[0] == 2  # that is one of the library's own


@needs_git
@pytest.mark.notebook
def test_the_example_paper_reproduces_and_passes_its_own_test(cli, project):
    paper = project / "notebooks/paper.ipynb"  # smaller, since it is run three times
    paper.write_bytes(paper.read_bytes().replace(b"per_job = 300", b"per_job = 50"))
    assert cli("reproduce", "--update")[0] == 0
    written = {path.name for path in project.glob("figures/**/*")}
    assert {"ablation_effects.pdf", "tuning.tex", "results.docx", "summary.csv"} <= written
    commit()
    status, out, err = cli("reproduce")
    assert (status, "warning" in err.lower()) == (0, False), err
    assert out.startswith("the results equal the committed ones")
    tested = subprocess.run([sys.executable, "-m", "pytest"], capture_output=True, text=True)
    assert (tested.returncode, "no outputs" in tested.stdout) == (0, False), tested.stdout
    assert not subprocess.check_output(["git", "status", "--porcelain"])
