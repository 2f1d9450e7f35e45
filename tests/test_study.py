import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import pandas as pd
import pytest
from shops import ROOT

import mrfjsp_lib as mr
from mrfjsp_lib.studies import runner
from mrfjsp_lib.studies.fingerprint import Fingerprint
from mrfjsp_lib.studies.store import read_record

SCRIPT = """
import sys, time
import mrfjsp_lib as mr
def dawdle(search):
    time.sleep(0.1)
variants = {"slow": mr.Variant("aos", [*mr.stages.AOS, dawdle])}
study = mr.Study(["medium"], variants, 24, max_iterations=2)
runs = study.run(sys.argv[1], workers=int(sys.argv[2]))
print(runs.drop(columns="seconds").to_csv())
"""


def cell(code):
    """Run code as a notebook cell would, and return its `stage`."""
    namespace = {"__name__": "__main__"}
    exec(code, namespace)
    return namespace["stage"]


def study_of(*stages, seeds=2, instance="medium", **options):
    variant = mr.Variant("aos", [*mr.stages.AOS, *stages], **options)
    return mr.Study([instance], {"v": variant}, seeds, max_iterations=3)


def results(runs):
    return runs.drop(columns="seconds")


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_study_gives_solves_results_with_any_workers(tmp_path):
    study = mr.Study(["small", "medium"], ["iaos", "ga"], [4, 7], max_evaluations=900)
    runs = study.run(tmp_path, workers=2)
    pd.testing.assert_frame_equal(results(runs), results(study.run(workers=1)))
    direct = mr.solve(mr.load("medium"), "ga", seed=7, max_evaluations=900)
    assert list(runs.iloc[-1][:5]) == ["medium", "ga", 7, direct.makespan, 900]
    assert study.schedule("medium", "ga", 7) == direct.schedule
    assert study.histories().iloc[-1]["makespan"] == direct.makespan
    record = read_record(next(tmp_path.glob("*.json")))
    assert {"schedule", "history", "settings", "versions"} < set(record)


def test_stored_runs_are_served_and_a_damaged_one_runs_again(tmp_path, monkeypatch):
    first = study_of(seeds=3).run(tmp_path, workers=1)
    cut, altered, _ = tmp_path.glob("*.json")
    cut.write_text(cut.read_text()[:99])
    altered.write_text(altered.read_text().replace('"makespan": ', '"makespan": 1'))
    with pytest.warns(UserWarning, match="damaged record") as warned:
        again = study_of(seeds=3).run(tmp_path, workers=1)
    assert len(warned) == 2
    pd.testing.assert_frame_equal(results(first), results(again))
    monkeypatch.setattr(runner, "solve", None)
    pd.testing.assert_frame_equal(study_of(seeds=3).run(tmp_path, workers=1), again)


def test_content_settings_and_code_make_the_key_but_names_do_not(tmp_path):
    def stored_after(study):
        study.run(tmp_path, workers=1)
        return len(list(tmp_path.glob("*.json")))

    medium = mr.load("medium")
    assert stored_after(study_of()) == 2
    assert stored_after(study_of(instance=replace(medium, name="other"), layers=5)) == 2
    assert stored_after(study_of(instance=replace(medium, jobs=medium.jobs[1:]))) == 4
    assert stored_after(study_of(layers=4)) == 6
    for _ in range(2):
        assert stored_after(study_of(cell("def stage(search): return 1"))) == 8
    assert stored_after(study_of(cell("def stage(search): return 2"))) == 10


@pytest.mark.parametrize(
    "code",
    [
        "RATE = {}\ndef stage(search): return [RATE for _ in search]",
        "def helper(): return {}\ndef stage(search): return helper()",
        "def stage(search, rate={}): return stage(rate)",
        "stage = (lambda rate: lambda search: rate)({})",
        "import numpy\nW = numpy.zeros(9999); W[5000] = {}\ndef stage(search): return W",
        "class S:\n    def __call__(self, search): return {}\nstage = S()",
        "class S:\n    _rate = {}\n    def __call__(self, search): return self._rate\nstage = S()",
        "class S:\n    def __call__(self, search): pass\nstage = S(); stage.rate = {}",
        "import functools\nstage = functools.partial(max, {})",
        "import numba\n@numba.njit\ndef f(): return {}\ndef stage(search): return f()",
    ],
)
def test_an_edit_to_anything_a_stage_uses_changes_its_fingerprint(code):
    one, same, other = (Fingerprint([cell(code.format(value))]).digest for value in (1, 1, 2))
    assert one == same != other


def test_an_edit_in_the_researchers_own_module_counts(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    digests = set()
    for value in (1, 22):
        (tmp_path / "my_moves.py").write_text(f"def rate(): return {value}")
        sys.modules.pop("my_moves", None)
        digests.add(
            Fingerprint(cell("import my_moves\ndef stage(s): return my_moves.rate()")).digest
        )
    assert len(digests) == 2


@pytest.mark.parametrize(
    ("failure", "message"), [("1 / 0", "ZeroDivision"), ("os._exit(1)", "died")]
)
def test_one_failing_run_does_not_lose_the_others(tmp_path, failure, message):
    bad = mr.Variant("aos", [cell(f"import os\ndef stage(search): {failure}")])
    study = mr.Study(["small"], {"a": "aos", "bad": bad, "b": "ga"}, 1, max_iterations=2)
    with pytest.warns(UserWarning, match="1 runs failed"):
        runs = study.run(tmp_path, workers=2)
    assert list(runs["makespan"].isna()) == [False, True, False]
    assert message in runs["error"][1]
    assert len(list(tmp_path.glob("*.json"))) == 2


def test_a_killed_study_resumes_and_two_processes_share_a_store(tmp_path):
    def start(workers):
        command = [sys.executable, "-c", SCRIPT, tmp_path, str(workers)]
        return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True)

    with start(2) as victim:
        wait_for(lambda: len(list(tmp_path.glob("*.json"))) >= 3)
        os.killpg(victim.pid, signal.SIGKILL)
    finished = {path: path.read_bytes() for path in tmp_path.glob("*.json")}
    assert len(finished) < 24
    one, other = (process.communicate()[0] for process in [start(1), start(1)])
    assert one == other
    assert all(path.read_bytes() == content for path, content in finished.items())
    assert len([read_record(path) for path in tmp_path.glob("*.json")]) == 24


@contextmanager
def dask(module, *arguments, cwd):
    command = [
        sys.executable,
        "-m",
        f"distributed.cli.{module}",
        "--host",
        "127.0.0.1",
        "--no-dashboard",
    ]
    local = ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", cwd / "scheduler.json"]
    with subprocess.Popen(
        [*command, *local, *arguments], cwd=cwd, stderr=subprocess.DEVNULL
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(tmp_path):
    from distributed import Client

    def dawdle(search):  # the workers cannot import this module
        time.sleep(0.1)

    study, store = study_of(dawdle, seeds=16), tmp_path / "store"
    worker = partial(dask, "dask_worker", "--no-nanny", "--nthreads", "1", cwd=tmp_path)
    with dask("dask_scheduler", "--port", "0", cwd=tmp_path), worker(), worker() as victim:
        with Client(scheduler_file=tmp_path / "scheduler.json", timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        done_at_kill = []

        def kill_midway():
            wait_for(lambda: len(list(store.glob("*.json"))) >= 3)
            victim.kill()
            done_at_kill.append(len(list(store.glob("*.json"))))

        threading.Thread(target=kill_midway, daemon=True).start()
        remote = study.run(store, scheduler=address)
    assert done_at_kill[0] < 16
    pd.testing.assert_frame_equal(results(remote), results(study.run(workers=1)))


def test_a_record_of_format_1_opens():
    record = read_record(ROOT / "tests/inputs/run-1.json")
    assert (record["instance"], record["algorithm"], record["seed"]) == ("small", "aos", 0)
    assert max(map(int, record["schedule"]["end"])) == record["makespan"]
