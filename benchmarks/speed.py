"""Speed and memory. Each part yields (target, what was measured, whether it is met)."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from random import Random
from statistics import median

import mrfjsp_lib as mr
from benchmarks.released import released_command
from mrfjsp_lib import reference
from mrfjsp_lib.algorithms.tabu import stages
from mrfjsp_lib.paths import DATA

Findings = Iterator[tuple[str, str, bool]]


def _seconds(work: Callable[..., object], *arguments: object, **options: object) -> float:
    began = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - began


def _mrfjsp(*arguments: str) -> tuple[float, float]:
    """Run a command; return its seconds, and the MB of its largest process."""
    began = time.perf_counter()
    command = [sys.executable, "-m", "mrfjsp_lib", *arguments]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(command)} failed")
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def evaluator() -> Findings:
    """Alternate whole IAOS runs with `reference.makespan`, so that both see the same machine."""
    instance = mr.load("large")
    jobs = reference.read_jobs(json.loads((DATA / "large.json").read_bytes()))
    positions = [reference.random_position(jobs, Random(seed)) for seed in range(3000)]
    ratios = []
    for seed in range(7):
        plain = _seconds(lambda: [reference.makespan(jobs, each) for each in positions])
        result = mr.solve(instance, "iaos", seed=seed)
        ratios.append(plain / len(positions) * result.evaluations / result.seconds)
    measured = f"median {median(ratios):.0f}, from {min(ratios):.0f} to {max(ratios):.0f}"
    yield "IAOS on large, at least 40 times the plain evaluator", measured, median(ratios) >= 40


def command() -> Findings:
    """Time a whole command, after one run that fills the cache."""
    seconds = median([_mrfjsp("solve", "medium", "--algorithm", "iaos")[0] for _ in range(8)][1:])
    yield "solve medium --algorithm iaos, under 3 s", f"median {seconds:.2f} s", seconds < 3


def notebooks() -> Findings:
    """Time the notebooks, with compiled code in the cache."""
    with tempfile.TemporaryDirectory() as out:
        seconds, size = _mrfjsp("reproduce", "2", "--out", out)
        met = seconds < 120 and size < 1024
        yield "the paper's notebooks, under 120 s and 1 GB", f"{seconds:.0f} s, {size:.0f} MB", met
        for flags, limit in ((["--quick"], 120), ([], 2400)):
            seconds, _ = _mrfjsp("reproduce", *flags, "--out", out)
            yield f"reproduce {flags}, under {limit} s", f"{seconds:.0f} s", seconds < limit


def runner() -> Findings:
    """Compare one worker with two, both started, and reopen a large finished study."""
    study = mr.Study(["large"], ["iaos"], seeds=12)
    for workers in (1, 2):
        mr.Study(["large"], ["iaos"], seeds=8, max_iterations=50).run(workers=workers)
    ratios = [_seconds(study.run, workers=1) / _seconds(study.run, workers=2) for _ in range(3)]
    measured = ", ".join(f"{ratio:.2f}" for ratio in ratios)
    yield "two workers, at least 1.7 times one", measured, median(ratios) >= 1.7
    with tempfile.TemporaryDirectory() as store:
        tiny = {"tiny": mr.Variant("random", population=2, max_iterations=3)}
        mr.Study(["large"], tiny, seeds=10_000).run(store)
        seconds = _seconds(lambda: mr.Study(["large"], tiny, seeds=10_000).run(store))
    yield "10,000 runs reopen in under 10 s", f"{seconds:.1f} s", seconds < 10


def _cold(python: list[str], env: dict[str, str], *arguments: str) -> float:
    with tempfile.TemporaryDirectory() as cache:
        command, env = [*python, "-m", "mrfjsp_lib", *arguments], env | {"NUMBA_CACHE_DIR": cache}
        return _seconds(subprocess.run, command, env=env, check=True, capture_output=True)


def first_answer() -> Findings:
    """Time whole commands with an empty cache."""
    ours = [sys.executable], dict(os.environ)
    warm = median([_mrfjsp("solve", "medium", "--algorithm", "iaos")[0] for _ in range(4)][1:])
    cold = _cold(*ours, "solve", "template")
    measured = f"{cold:.1f} s against {warm:.1f} s, ratio {cold / warm:.1f}"
    yield "the template, at most 5 times a warm solve of medium", measured, cold <= 5 * warm
    with tempfile.TemporaryDirectory() as folder:
        mr.save_instance(mr.generate(100, 20, seed=100, operations=(4, 8)), f"{folder}/shop.json")
        arguments = "solve", f"{folder}/shop.json", "--time-limit", "0.1"
        now, before = _cold(*ours, *arguments), _cold(*released_command(), *arguments)
    measured = f"{now:.1f} s against {before:.1f} s, ratio {now / before:.2f}"
    yield "100 jobs, at most half of the release's wait", measured, now <= before / 2


def _large_run(jobs: int, limit: float | None) -> dict[str, float]:
    instance = mr.generate(jobs, 50, seed=1, operations=(10, 10))
    result = mr.solve(instance, time_limit=limit)
    # The moves alone, with the cutting of windows: one more search from the first population.
    search = mr.Search(instance, mr.Settings(population=1, tabu_moves=result.settings.tabu_moves))
    stages.tabu_population(search)
    before = search.evaluations
    seconds = _seconds(stages.tabu_improve, search)
    # Unlike ru_maxrss, this peak is not inherited from the parent process.
    size = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    return {
        "gap": mr.summarise(result.schedule, result.lower_bound).gap,
        "seconds": result.seconds,
        "MB": size,
        "µs": 1e6 * seconds / (search.evaluations - before),
    }


def scale() -> Findings:
    """Solve 1,000 jobs and ten times that, each in a process of its own."""
    found = {}
    for jobs, limit in ((1000, 30.0), (10_000, 30.0), (1000, None)):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            run = found[jobs, limit] = pool.submit(_large_run, jobs, limit).result()
        measured = "{gap:.2f} % above the bound in {seconds:.1f} s, {MB:.0f} MB".format(**run)
        met = run["gap"] <= 5 and run["MB"] < 1024 and run["seconds"] <= 33.2
        yield f"{jobs} jobs, limit {limit}: within 5 %, 1 GB and 33.2 s", measured, met
    small, large = found[1000, 30.0]["µs"], found[10_000, 30.0]["µs"]
    measured = f"{small:.0f} and {large:.0f} µs, ratio {large / small:.1f}"
    yield "a move at 10,000 jobs, under 15 times one at 1,000", measured, large < 15 * small


PARTS = {
    part.__name__: part for part in (evaluator, command, first_answer, runner, scale, notebooks)
}
