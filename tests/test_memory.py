"""A long-lived process stays the same size. `benchmarks/memory.py` measures thousands of runs."""

import platform
import subprocess
import sys
import tracemalloc

import pytest

from mrfjsp_lib.files.text import read_bytes

# A thread that stays takes the heap that CP-SAT left, so the next solve gets a new one.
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
def test_cp_sat_leaves_no_freed_memory_in_the_heaps_of_its_threads():
    pytest.importorskip("ortools")
    printed = subprocess.check_output([sys.executable, "-c", SOLVE_ON_EVER_NEW_HEAPS], text=True)
    first, *_, last = map(float, printed.split())
    assert last - first < 20


def test_reading_a_small_file_reserves_little(tmp_path):
    (tmp_path / "shop.csv").write_bytes(b"x" * 3_000_001)
    tracemalloc.start()
    try:
        assert read_bytes(tmp_path / "shop.csv") == b"x" * 3_000_001
        assert tracemalloc.get_traced_memory()[1] < 15e6
    finally:
        tracemalloc.stop()
