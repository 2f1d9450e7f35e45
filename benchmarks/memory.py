"""Memory over many runs in one process, as on a cluster's worker."""

import gc
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from typing import Any

import numpy as np
import psutil

import mrfjsp_lib as mr

FEATURES = {"setups": 0.3, "transport": 0.2, "release": 0.2, "due": 1.2, "downtime": 0.1}
ALLOWED = 5.0  # MB; a leak of about 1 kB a run would show


def _sample(problem: Any, rng: np.random.Generator) -> None:
    problem(rng.uniform(problem.lower, problem.upper, (20, problem.dimension)))


def _growth(
    algorithm: Any, features: dict[str, Any], workers: int, runs: int
) -> tuple[float, float]:
    """Return the MB in use after a tenth of the runs and after all. Each has a new `Instance`."""
    options: dict[str, Any] = {} if algorithm is _sample else {"max_iterations": 1}
    if workers > 1:  # with a budget of iterations, CP-SAT takes one core
        options = {"time_limit": 2, "workers": workers}
    if features:
        options["objective"] = "tardiness"
    if algorithm == "iaos-ts":
        options["max_evaluations"] = 200
    if algorithm not in ("iaos-ts", "cp-sat", "hybrid", _sample):
        options["population"] = 6
    jobs, used = 3 if algorithm in ("cp-sat", "hybrid") else 5, []
    shops = [mr.generate(jobs, 3, seed=seed, **features) for seed in range(50)]
    for seed in range(1, runs + 1):
        mr.solve(replace(shops[seed % len(shops)]), algorithm, seed=seed, **options)
        if seed in (runs // 10, runs):
            gc.collect()
            used.append(psutil.Process().memory_info().rss / 1e6)
    return used[0], used[1]


def memory(runs: int = 5000) -> Iterator[tuple[str, str, bool]]:
    """Run every algorithm on tiny shops, each in a process of its own."""
    cases: dict[str, tuple[Any, dict[str, Any], int]] = {  # the slowest first
        "cp-sat, every feature, two workers": ("cp-sat", FEATURES, 2)
    }
    for name in ("cp-sat", "iaos", "iaos-ts"):
        cases[f"{name}, every feature"] = name, FEATURES, 1
    cases |= {name: (name, {}, 1) for name in mr.ALGORITHMS} | {"a function": (_sample, {}, 1)}
    with ProcessPoolExecutor(2, get_context("spawn"), max_tasks_per_child=1) as pool:
        jobs = {name: pool.submit(_growth, *case, runs) for name, case in cases.items()}
        for name, job in jobs.items():
            early, late = job.result()
            measured = f"{early:.1f} MB after {runs // 10} runs, {late:.1f} MB at the end"
            yield f"{name}: flat over {runs:,} runs", measured, late - early < ALLOWED


PARTS = {"memory": memory}
