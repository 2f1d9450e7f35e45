"""Shops for tests."""

from decimal import Decimal
from itertools import combinations
from pathlib import Path

from hypothesis import strategies as st

import mrfjsp_lib as mr

ROOT = Path(__file__).parents[1]
GOOD, BAD = ROOT / "tests/inputs/good", ROOT / "tests/inputs/bad"
BASELINES = ["local-search", "annealing", "dispatch"]
HEURISTICS = [name for name in mr.ALGORITHMS if name not in ("cp-sat", *BASELINES)]
TIMES = st.sampled_from([0, 0, 1, 2, 3, 5, 8, Decimal("2.7")])


def chains(*jobs):
    """A shop of one route per job, each a list of {machine: time}."""
    built = []
    for number, steps in enumerate(jobs, 1):
        pool = {f"O{step}": times for step, times in enumerate(steps, 1)}
        built.append(mr.Job(f"J{number}", pool, [list(pool)]))
    return mr.Instance("test", sorted({m for job in jobs for step in job for m in step}), built)


@st.composite
def shops(draw, jobs=4, operations=5, routes=3):
    """Small shops with zero and decimal times, shared operations and partly ordered routes."""
    machines = [f"M{n}" for n in range(draw(st.integers(1, 3)))]
    options = st.dictionaries(st.sampled_from(machines), TIMES, min_size=1, max_size=2)
    built = []
    for job in range(draw(st.integers(1, jobs))):
        pool = {f"O{n}": draw(options) for n in range(draw(st.integers(1, operations)))}
        ways = []
        for _ in range(draw(st.integers(1, routes))):
            names = draw(st.permutations(list(pool)))[: draw(st.integers(1, len(pool)))]
            if draw(st.booleans()):
                ways.append(names)
            else:
                pairs = [pair for pair in combinations(names, 2) if draw(st.booleans())]
                ways.append(mr.Route(tuple(sorted(names)), tuple(pairs)))
        built.append(mr.Job(f"J{job}", pool, ways))
    return mr.Instance("drawn", machines, built)
