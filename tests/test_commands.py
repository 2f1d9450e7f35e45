import os
import shutil
import signal
import subprocess
import sys

import nbformat
import pytest
from shops import GOOD, ROOT

from mrfjsp_lib.io.files.writing import replacing


@pytest.mark.parametrize(
    ("out", "gantt"), [("s.csv", "g.png"), ("s.xlsx", "g.pdf"), ("s.tsv", "g.svg")]
)
def test_solve_then_check(cli, tmp_path, out, gantt):
    shop = GOOD / "long-chinese-gbk.csv"
    status, text, _ = cli(
        "solve", shop, "--iterations", 2, "--out", tmp_path / out, "--gantt", tmp_path / gantt
    )
    assert (status, text.split()[:2]) == (0, ["makespan", "129"])
    assert (tmp_path / gantt).stat().st_size > 5000
    assert cli("check", shop, tmp_path / out)[0] == 0


def test_a_failed_check_names_the_rule(cli, tmp_path):
    cli("solve", "small", "--out", tmp_path / "s.csv")
    lines = (tmp_path / "s.csv").read_text().splitlines()
    assert lines[0] == "job,route,operation,machine,start,end"
    (tmp_path / "s.csv").write_text("\n".join(lines[:-1]))
    status, out, _ = cli("check", "small", tmp_path / "s.csv")
    assert (status, out[:5]) == (1, "eq. 3")


@pytest.mark.parametrize(
    "arguments",
    [
        "",
        "solve",
        "solve nowhere",
        "solve small --algorithm x",
        "solve small --seed x",
        "solve small --time-limit 0",
        "solve small --time-limit 600 --algorithm ga --out no/folder/s.csv",
        "solve small --gantt chart.bmp",
        "check small nowhere.csv",
        "reproduce 99",
        "reproduce -p seedz 3",
        "reproduce -p seeds many",
    ],
)
def test_bad_usage_gives_status_2_and_one_message(cli, arguments):
    status, out, err = cli(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)


def test_the_shop_is_never_overwritten(cli, tmp_path):
    shop = shutil.copy(GOOD / "long.csv", tmp_path)
    assert cli("solve", shop, "--out", shop)[0] == 2
    assert cli("convert", shop, tmp_path / "shop.json")[0] == 0
    assert cli("solve", tmp_path / "shop.json", "--iterations", 1)[1].startswith("makespan 129")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "s.csv").write_text("old")
    with pytest.raises(ValueError, match="No space"), replacing(path) as temporary:
        temporary.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("s.csv", "old")]


COMMAND = [sys.executable, "-m", "mrfjsp_lib"]
# No file can grow beyond that many bytes, which is how a full disk looks to a writer.
ON_FULL_DISK = """
import resource, sys
from mrfjsp_lib.commands.main import run
resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))
run()
"""


@pytest.mark.unix
@pytest.mark.parametrize(
    ("flag", "name", "room"),
    [("--out", "s.xlsx", 100), ("--out", "s.xlsx", 5000), ("--gantt", "g.pdf", 5000)],
)
def test_a_full_disk_gives_one_message_and_leaves_the_old_file(cli, tmp_path, flag, name, room):
    arguments = ["solve", "medium", "--algorithm", "iaos", "--iterations", "1"]
    cli(*arguments, flag, tmp_path / name)
    before = (tmp_path / name).read_bytes()
    command = [sys.executable, "-Bc", ON_FULL_DISK.format(room=room), *arguments, flag, name]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False), done.stderr
    assert done.stderr.splitlines()[-1].startswith(f"mrfjsp: {name}: cannot be written")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


@pytest.mark.unix
@pytest.mark.parametrize("shell", ["", "trap '' INT;"], ids=["foreground", "background"])
def test_a_terminated_search_writes_its_best_schedule(cli, tmp_path, shell):
    solve = ["solve", "large", "--algorithm", "iaos", "--time-limit", "600", "--out", "plan.csv"]
    command = ["sh", "-c", f'{shell} exec "$@"', "sh", *COMMAND, *solve]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        assert "makespan" in process.stderr.readline()
        for _ in range(2):  # as `timeout` does
            process.send_signal(signal.SIGTERM)
        assert "interrupted, so this is the best so far" in process.stderr.read()
    assert cli("check", "large", tmp_path / "plan.csv")[0] == 0


@pytest.mark.unix
def test_a_closed_pipe_does_not_lose_the_plan(cli, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    solve = ["solve", "medium", "--algorithm", "iaos", "--iterations", "2", "--out", "plan.csv"]
    assert subprocess.call([*COMMAND, *solve], cwd=tmp_path, stdout=writing, stderr=writing) == 0
    os.close(writing)
    assert cli("check", "medium", tmp_path / "plan.csv")[0] == 0


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_output_that_is_lost_on_a_full_disk_is_reported():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, "inspect", "small"], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2
    assert done.stderr.startswith(b"mrfjsp: the output cannot be written")


def test_the_list_of_commands_loads_none_of_them():
    code = "import sys, contextlib, mrfjsp_lib.commands.main as m\n"
    code += "with contextlib.suppress(SystemExit): m.main(['--help'])\n"
    code += "print({'numpy', 'mrfjsp_lib.commands.shop'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("set()\n")


def test_copying_keeps_a_readers_edits(cli, tmp_path):
    (tmp_path / "01_problem.ipynb").write_text("mine")
    assert cli("notebooks", tmp_path)[0] == 0
    assert (tmp_path / "01_problem.ipynb").read_text() == "mine"
    assert (tmp_path / "00_index.ipynb").is_file()


@pytest.mark.parametrize("ending", ["1 / 0", "raise SystemExit(0)"])
def test_a_failed_notebook_names_the_cell_and_leaves_figures_whole(cli, tmp_path, ending):
    write = "import os\nopen(os.environ['MRFJSP_FIGURES'] + '/old.csv', 'w').write('new')"
    cells = [nbformat.v4.new_code_cell(code) for code in (write, ending, "3")]
    metadata = {"kernelspec": {"name": "python3", "language": "python", "display_name": "Python"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=metadata), tmp_path / "n.ipynb")
    (tmp_path / "old.csv").write_text("old")
    status, _, err = cli("reproduce", tmp_path / "n.ipynb", "--out", tmp_path)
    assert (status, (tmp_path / "old.csv").read_text()) == (1, "old")
    assert "n.ipynb: cell 2 failed" in err
    assert ending in err


@pytest.mark.notebook
def test_a_rerun_gives_identical_files(cli, tmp_path):
    for folder in "ab":
        assert cli("reproduce", "06", "-p", "iterations", 2, "--out", tmp_path / folder)[0] == 0
    first, second = ({f.name: f.read_bytes() for f in (tmp_path / d).iterdir()} for d in "ab")
    assert sorted(first) == ["fig05_self_crossover.pdf", "fig05_self_crossover.png"]
    assert first == second


@pytest.mark.notebook
@pytest.mark.parametrize(
    ("name", "cause"), [("seedz", "did you mean 'seeds'"), ("quick", "must be like False")]
)
def test_papermill_itself_stops_at_a_wrong_parameter(tmp_path, name, cause):
    notebook = ROOT / "notebooks/22_algorithms.ipynb"
    command = [
        sys.executable,
        "-m",
        "papermill",
        notebook,
        tmp_path / "n.ipynb",
        "-p",
        name,
        "false",
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1
    assert cause in done.stderr


def test_an_edit_to_a_callee_in_another_file_takes_effect(tmp_path):
    shutil.copytree(ROOT / "mrfjsp_lib", tmp_path / "mrfjsp_lib")
    (tmp_path / "mrfjsp_lib/caller.py").write_text(
        "from mrfjsp_lib.compiled import kernel\nfrom mrfjsp_lib.callee import value\n"
        "@kernel\ndef call():\n    return value()\n"
    )
    code = "from mrfjsp_lib.caller import call; print(call(), len(call.stats.cache_hits))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    for value, expected in ((1, "1 0"), (1, "1 1"), (22, "22 0")):
        (tmp_path / "mrfjsp_lib/callee.py").write_text(
            f"from mrfjsp_lib.compiled import helper\n@helper\ndef value():\n    return {value}\n"
        )
        printed = subprocess.check_output(
            [sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True
        )
        assert printed.strip() == expected


def test_nothing_is_left_to_compile_once_the_clock_runs():
    code = """
import mrfjsp_lib as mr
from numba.core.dispatcher import Dispatcher
from mrfjsp_lib.commands.compile import compile_ahead
compile_ahead(None)
Dispatcher._compile_for_args = None
for name in (name for name in mr.ALGORITHMS if name != "cp-sat"):
    mr.solve(mr.generate(12, 5, seed=5), name, max_iterations=3)
    mr.solve(mr.generate(12, 5, seed=5, setups=0.5), name, max_iterations=3)
print("ready")
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "ready\n"
