"""What an outside optimiser pays for scoring its points one by one."""

import time
from statistics import median

import numpy as np

import mrfjsp_lib as mr
from benchmarks.speed import Findings

POINTS = 2000
ROUNDS = 25
MOST = 3  # times a row of a batch


def problem_calls() -> Findings:
    """Score the same random points as a matrix and one by one, in turns."""
    in_batch: list[float] = []
    singly: list[float] = []

    def measure(problem: mr.Problem, rng: np.random.Generator) -> None:
        for _ in range(ROUNDS):
            points = rng.uniform(problem.lower, problem.upper, (POINTS, problem.dimension))
            began = time.perf_counter()
            problem(points)
            middle = time.perf_counter()
            for point in points:
                problem(point)
            singly.append(time.perf_counter() - middle)
            in_batch.append(middle - began)

    mr.solve(mr.load("large"), measure, max_evaluations=2 * POINTS * ROUNDS)
    ratio = median(one / row for one, row in zip(singly, in_batch, strict=True))
    call, row = (1e6 * median(seconds) / POINTS for seconds in (singly, in_batch))
    measured = f"{ratio:.2f} times ({call:.1f} µs against {row:.1f} µs)"
    yield f"problem(x) costs at most {MOST} rows of a batch on large", measured, ratio <= MOST


PARTS = {"problem-calls": problem_calls}
