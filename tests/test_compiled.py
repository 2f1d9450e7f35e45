"""What keeps compiling safe: no leak, a cache that cannot do harm, and Ctrl-C."""

import ctypes
import gc
import os
import signal
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import boxing, event, pythonapi
from numba.extending import overload
from shops import HEURISTICS

import mrfjsp_lib as mr
from mrfjsp_lib import compiled
from mrfjsp_lib.compiled import cache, linking, watch

TOY = """
RATES = np.array([{table}, 0])
STEP = {constant}
@helper
def value(shift={default}):
    return {callee} + shift
@kernel
def toy():
    return value() + STEP + RATES[0]
"""


def toy(**edits):
    """Return a kernel as a new process would see it."""
    namespace = {**vars(compiled), "__name__": __name__}
    exec(TOY.format_map({"table": 1, "constant": 1, "default": 1, "callee": 1} | edits), namespace)
    return namespace["toy"]


def outcome(kernel):
    return kernel(), "loaded" if kernel.stats.cache_hits else "compiled"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.mark.parametrize("decorator", [compiled.kernel, compiled.allocating_kernel])
def test_a_kernel_lets_go_of_its_generator_whether_compiled_or_loaded(folder, decorator):
    def draw(rng):
        return rng.random()

    for how in ("compiled", "loaded"):
        kernel, rng = decorator(draw), np.random.default_rng(1)
        kernel(rng)
        gc.collect()
        before = sys.getrefcount(rng), sys.getrefcount(rng.bit_generator)
        drawn = [kernel(rng) for _ in range(50)]
        after = sys.getrefcount(rng), sys.getrefcount(rng.bit_generator)
        assert after == before
        assert drawn == list(np.random.default_rng(1).random(51)[1:])
        assert bool(kernel.stats.cache_hits) == (how == "loaded")


@pytest.mark.parametrize("algorithm", [name for name in HEURISTICS if name != "hybrid"])
def test_runs_leave_no_generator_or_search_behind(algorithm):
    def alive_after(seeds):
        for seed in seeds:
            mr.solve(shop, algorithm, seed=seed, max_iterations=1, population=4, tabu_moves=5)
        gc.collect()
        return sum(type(each) in (np.random.Generator, mr.Search) for each in gc.get_objects())

    shop = mr.load("medium")
    assert alive_after([0]) >= alive_after(range(5))


@pytest.mark.parametrize("edit", ["table", "constant", "default", "callee"])
def test_an_edit_to_anything_a_kernel_uses_takes_effect(folder, edit):
    assert outcome(toy()) == (4, "compiled")
    assert outcome(toy(**{edit: 2})) == (5, "compiled")
    assert outcome(toy()) == (4, "loaded")


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[: len(data) // 2], lambda data: data.replace(b"toy", b"tay")],
    ids=["empty", "cut", "altered"],
)
def test_a_damaged_entry_is_compiled_and_kept_again(folder, damage):
    toy()()
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [outcome(toy()), outcome(toy())] == [(4, "compiled"), (4, "loaded")]


def test_without_a_place_for_the_cache_nothing_is_kept_and_nothing_is_stale(folder):
    folder.write_text("a file is in the way")
    assert outcome(toy()) == outcome(toy()) == (4, "compiled")
    assert outcome(toy(callee=2)) == (5, "compiled")


def test_a_user_without_a_home_folder_can_run(monkeypatch):
    def homeless(*_):
        raise RuntimeError("Could not determine home directory.")

    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(cache, "user_cache_path", homeless)
    assert outcome(toy()) == (4, "compiled")


def test_a_full_disk_stops_no_run_and_leaves_no_half_entry(folder, monkeypatch):
    def fill(path, data):
        path.write_text("half")
        raise OSError(28, os.strerror(28))

    monkeypatch.setattr(Path, "write_bytes", fill)
    assert outcome(toy()) == (4, "compiled")
    assert not list(folder.iterdir())


def test_ctrl_c_in_a_callback_of_the_compiler_is_not_lost(folder):
    presses = [ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))]

    def marker():
        pass

    @overload(marker)
    def _():
        while presses:
            presses.pop()()  # like LLVM's callbacks, this swallows what is raised in it
        return lambda: 3

    kernel = compiled.kernel(lambda: marker())
    former = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            kernel()
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
        assert kernel() == 3
    finally:
        signal.signal(signal.SIGINT, former)


@pytest.fixture
def notices(folder, monkeypatch, capsys):
    """Return a function that calls functions, as in a new process, and counts the notices."""

    def said(*functions):
        monkeypatch.setattr(watch._Watch, "announced", False)
        for function in functions:
            function()
        return capsys.readouterr().err.count(watch.NOTICE)

    monkeypatch.setattr(watch, "NOTICE_AFTER", 0)
    monkeypatch.delenv(watch.QUIET_VARIABLE)
    return said


def test_a_long_compilation_is_announced_once_and_loading_is_not(notices, monkeypatch):
    assert notices(toy(), toy(callee=2)) == 1
    assert notices(toy()) == 0
    monkeypatch.setenv(watch.QUIET_VARIABLE, "1")
    assert notices(toy(callee=3)) == 0


def test_other_peoples_functions_meet_numba_as_it_came(notices):
    seen = []

    def marker():
        pass

    @overload(marker)
    def _():
        unboxer = pythonapi._unboxers.functions[numba.types.NumPyRandomGeneratorType]
        listeners = list(event._registered[watch.PASS_EVENT])
        seen.append((unboxer, listeners, signal.getsignal(signal.SIGINT)))
        return lambda: 3

    assert notices(toy()) == 1
    assert notices(numba.njit(lambda: marker())) == 0
    assert seen == [(boxing.unbox_numpy_random_generator, [], signal.default_int_handler)]


def printed_by(program, **variables):
    environment = os.environ | variables
    return subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)


@pytest.mark.parametrize("variable", ["MRFJSP_PLAIN_NUMBA", "NUMBA_DISABLE_JIT"])
def test_iaos_gives_the_same_result_with_no_private_part_and_with_no_compiler(variable):
    run = "mr.solve(mr.load('small'), 'iaos', seed=1, population=6, max_iterations=3)"
    text = f"{run}.schedule.to_frame().to_csv()"
    printed = printed_by(f"import mrfjsp_lib as mr; print({text})", **{variable: "1"})
    assert printed.split() == eval(text).split()


DRAW_WITHOUT = """
import numba, numpy as np, pytest
from numba.core import caching, compiler, cpu, event, pythonapi
numba.njit(lambda: 0)()
with pytest.MonkeyPatch.context() as hidden:  # from us alone, as after a renaming
    for name in {on_import}:
        hidden.delattr(name)
    from mrfjsp_lib import compiled
    from mrfjsp_lib.compiled.beside import compiling_beside
{later}
rng = np.random.default_rng(1)
for _ in range(2):
    draw = compiled.kernel(lambda rng: compiled.draw_below(rng, 1000))
    with compiling_beside(draw, rng):
        print(draw(rng))
"""
BROKEN_LATER = """
compiled._watch.PASS_EVENT = "numba:gone"
compiled._linking._UnfinishedLibrary._finalize_dynamic_globals = None
del compiler.CompileResult._reduce
"""


@pytest.mark.parametrize(
    ("on_import", "later"),
    [
        (["numba.core.pythonapi._unboxers", "numba.core.event.Listener"], ""),
        (["numba.core.codegen.JITCodeLibrary"], "del compiler.CompileResult._rebuild"),
        (["numba.core.caching.NullCache", "numba.core.cpu.CPUTargetOptions"], ""),
        ([], BROKEN_LATER),
    ],
    ids=["borrowing", "linking", "cache", "behaviour"],
)
def test_a_numba_that_lacks_some_private_parts_gives_the_same_result(folder, on_import, later):
    expected = (np.random.default_rng(1).random(2) * 1000).astype(int)
    printed = printed_by(DRAW_WITHOUT.format(on_import=on_import, later=later))
    assert printed.split() == list(map(str, expected))


def test_the_installed_numba_has_every_private_part():
    assert None not in (compiled._cache, compiled._linking, compiled._borrowing, compiled._watch)
    assert linking.unfinished_code_links()
