"""A long-lived process stays the same size. `benchmarks/memory.py` measures thousands of runs."""

import multiprocessing
import platform
import subprocess
import sys
import threading
import tracemalloc

import pytest

import mrfjsp_lib as mr
from mrfjsp_lib.files.text import read_bytes

# If CP-SAT's thread ended, one that stays would take its heap, and the next solve a new one.
SOLVE_ON_EVER_NEW_HEAPS = """
import threading, time, psutil, mrfjsp_lib as mr
shop = mr.generate(3, 3, seed=1, setups=0.3, transport=0.2, release=0.2, due=0.5, downtime=0.1)
for _ in range(7):
    mr.solve(shop, "cp-sat", objective="tardiness", max_iterations=1)
    print(psutil.Process().memory_info().rss / 1e6)
    time.sleep(0.05)
    threading.Thread(target=threading.Event().wait, daemon=True).start()
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="concerns glibc's heaps")
def test_cp_sat_keeps_to_one_heap_while_other_threads_come():
    pytest.importorskip("ortools")
    printed = subprocess.check_output([sys.executable, "-c", SOLVE_ON_EVER_NEW_HEAPS], text=True)
    first, *_, last = map(float, printed.split())
    assert last - first < 20


def solve_exactly():
    shop = mr.generate(3, 3, seed=1, setups=0.3, due=0.5)
    mr.solve(shop, "cp-sat", objective="tardiness", max_iterations=1)


def test_cp_sats_thread_ends_with_its_caller():
    def call():
        before = set(threading.enumerate())
        solve_exactly()
        solve_exactly()
        started.extend(set(threading.enumerate()) - before)

    pytest.importorskip("ortools")
    started, caller = [], threading.Thread(target=call)
    caller.start()
    caller.join()
    (thread,) = (each for each in started if each.name.startswith("cp-sat"))
    thread.join(60)
    assert not thread.is_alive()


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_does_not_wait_for_its_parents_thread():
    pytest.importorskip("ortools")
    solve_exactly()
    child = multiprocessing.get_context("fork").Process(target=solve_exactly)
    child.start()
    child.join(60)
    child.kill()
    assert child.exitcode == 0


def test_reading_a_small_file_reserves_little(tmp_path):
    (tmp_path / "shop.csv").write_bytes(b"x" * 3_000_001)
    tracemalloc.start()
    try:
        assert read_bytes(tmp_path / "shop.csv") == b"x" * 3_000_001
        assert tracemalloc.get_traced_memory()[1] < 15e6
    finally:
        tracemalloc.stop()
