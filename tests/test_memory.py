"""A long-lived process stays the same size. `benchmarks/memory.py` measures thousands of runs."""

import gc
import tracemalloc

import pytest

import mrfjsp_lib as mr
from mrfjsp_lib.io.files.text import read_bytes


@pytest.mark.parametrize("algorithm", ["cp-sat", "hybrid"])
def test_a_model_is_freed_without_the_garbage_collector(algorithm):
    def models():
        return sum(issubclass(type(each), cp_model.CpModel) for each in gc.get_objects())

    cp_model = pytest.importorskip("ortools.sat.python.cp_model")
    shop = mr.generate(3, 3, seed=1, setups=0.3, due=0.5)
    gc.collect()
    gc.disable()  # it sees one small object, and so lets large models pile up
    try:
        before = models()
        mr.solve(shop, algorithm, objective="tardiness", max_iterations=1)
        assert models() == before
    finally:
        gc.enable()


def test_reading_a_small_file_reserves_little(tmp_path):
    (tmp_path / "shop.csv").write_bytes(b"x" * 3_000_001)
    tracemalloc.start()
    try:
        assert read_bytes(tmp_path / "shop.csv") == b"x" * 3_000_001
        assert tracemalloc.get_traced_memory()[1] < 15e6
    finally:
        tracemalloc.stop()
