"""No worker outlives its study, and packages count as installed wherever they lie."""

import os
import signal
import subprocess
import sys
import sysconfig
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from shops import ROOT
from test_reproduce import notebook

from mrfjsp_lib.studies.fingerprint import Fingerprint

ENDLESS_STUDY = """
import os, pathlib, time
import mrfjsp_lib as mr

def wait(problem, rng):
    pathlib.Path(f"{os.getpid()}.worker").touch()
    time.sleep(600)

mr.Study(["small"], {"wait": wait}, seeds=2, max_evaluations=10).run(workers=2)
"""
PATIENCE = 300  # seconds; only a failure waits so long


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def end_and_expect_no_survivor(command, folder, ending):
    process, family = subprocess.Popen(command, cwd=folder), []
    try:
        wait_until(lambda: len(list(folder.glob("*.worker"))) == 2 or process.poll() is not None)
        family = psutil.Process(process.pid).children(recursive=True)
        assert {int(file.stem) for file in folder.glob("*.worker")} <= {p.pid for p in family}
        process.send_signal(ending)
        status = process.wait(PATIENCE)
        wait_until(lambda: not any(map(is_alive, family)))
        return status
    finally:
        process.kill()
        for survivor in filter(is_alive, family):
            survivor.kill()


def test_the_workers_of_a_killed_study_end(tmp_path):
    command = [sys.executable, "-c", ENDLESS_STUDY]
    assert end_and_expect_no_survivor(command, tmp_path, signal.SIGTERM) != 0


@pytest.mark.unix
@pytest.mark.parametrize("others", [0, 2], ids=["own kernel", "forked kernel"])
def test_ctrl_c_on_reproduce_leaves_no_process(tmp_path, others):
    paths = [notebook(tmp_path / "study.ipynb", ENDLESS_STUDY)]
    paths += [notebook(tmp_path / f"{number}.ipynb", "pass") for number in range(others)]
    command = [sys.executable, "-m", "mrfjsp_lib", "reproduce", *paths, "--out", "out"]
    assert end_and_expect_no_survivor(command, tmp_path, signal.SIGINT) == 130


@pytest.mark.unix
def test_a_study_runs_with_its_packages_on_pythonpath(tmp_path):
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        (tmp_path / entry.name).symlink_to(entry)
    program = """
from scipy.optimize import differential_evolution
import mrfjsp_lib as mr

def evolve(problem, rng):
    differential_evolution(problem, problem.bounds, popsize=2, rng=rng, polish=False)

study = mr.Study(["small"], {"DE": evolve}, seeds=1, max_evaluations=100)
runs = study.run(workers=1)
print(runs.evaluations[0], *(record["versions"]["scipy"] for record in study.records.values()))
"""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    assert printed.split() == ["100", __import__("scipy").__version__]


def test_an_own_module_beside_installed_ones_stays_own(tmp_path, monkeypatch):
    for name in ("installed_one", "own_one"):
        (tmp_path / f"{name}.py").write_text("def stage(search): pass")
    (tmp_path / "installed_one-1.dist-info").mkdir()
    (tmp_path / "installed_one-1.dist-info/RECORD").write_text("installed_one.py,,\n")
    monkeypatch.syspath_prepend(tmp_path)
    found = Fingerprint([__import__(name).stage for name in ("installed_one", "own_one")])
    assert [module.__name__ for module in found.own_modules] == ["own_one"]
    assert found.packages == {"installed_one"}
