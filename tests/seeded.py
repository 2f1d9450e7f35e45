"""Seeded runs whose results no release may change.

Run as a script with a release on the path, this prints what ``RECORDED_CASES`` holds.
"""

import hashlib
import inspect
import json
from decimal import Decimal
from pathlib import Path

import mrfjsp_lib as mr

RECORDED = Path(__file__).parent / "inputs/seeded-0.2.0.json"
PUBLISHED = ("iaos", "aos", "ga", "ga-vns", "random")
BUDGETS = {1: {"max_iterations": 12}, 2: {"max_evaluations": 3333}}  # by seed

RECORDED_CASES = Path(__file__).parent / "inputs/seeded-0.2.1.json"
HEURISTICS = (*PUBLISHED, "iaos-repaired", "iaos-ts")
EXACT = ("cp-sat", "hybrid")
RECORDED_ORTOOLS = "9.15.6755"  # another version of CP-SAT searches differently


def shops():
    plain = mr.load("large")
    decimal, partly_ordered = [], []
    for job in plain.jobs:
        pool = {
            name: {machine: time % 17 * Decimal("0.35") for machine, time in times.items()}
            for name, times in job.operations.items()
        }
        decimal.append(mr.Job(job.name, pool, job.routes))
        routes = [mr.Route(r.operations, ((r.operations[0], r.operations[2]),)) for r in job.routes]
        partly_ordered.append(mr.Job(job.name, job.operations, routes))
    return {
        "plain": plain,
        "decimal": mr.Instance("decimal", plain.machines, decimal),
        "partly ordered": mr.Instance("partly ordered", plain.machines, partly_ordered),
    }


def trace(result):
    rows = [[*e[:4], float(e.start), float(e.end)] for e in result.schedule.entries]
    return {
        "evaluations": [step.evaluations for step in result.steps],
        "makespans": [step.makespan for step in result.steps],
        "schedule": hashlib.sha256(json.dumps(rows).encode()).hexdigest()[:16],
    }


def outcomes(algorithm):
    return {
        f"{label}, seed {seed}": trace(mr.solve(shop, algorithm, seed=seed, **budget))
        for label, shop in shops().items()
        for seed, budget in BUDGETS.items()
    }


def cases(algorithm):
    """Yield a label, a shop and the keywords of `solve`: every kind of shop and of goal."""
    features = {"setups": 0.4, "transport": 0.3, "release": 0.3, "due": 0.7, "downtime": 0.1}
    featured = mr.generate(9, 4, seed=2, **features)
    plain = mr.generate(12, 5, seed=5)
    iterations = {"max_iterations": 3}
    evaluations = {"max_evaluations": 8 if algorithm == "cp-sat" else 2500}
    yield "plain", plain, iterations
    yield "features", featured, iterations
    yield "tardiness", featured, {"objective": "tardiness", **evaluations}
    yield "tiny", mr.generate(4, 3, seed=1), {"max_iterations": 8}
    if algorithm not in EXACT:
        yield "plain, evaluations", plain, evaluations
        yield "decimal", shops()["decimal"], evaluations
        yield "partly ordered", shops()["partly ordered"], evaluations
        yield "tardiness, iterations", featured, {"objective": "tardiness", **iterations}
    earlier = mr.solve(plain, "iaos", seed=9, max_iterations=3).schedule
    again = {"start_from": earlier, **iterations}
    if (
        algorithm not in (*PUBLISHED, "iaos-repaired")
        and "calm" in inspect.signature(mr.solve).parameters
    ):
        again["calm"] = None  # the search's own plan, and not an equally good one that moves less
    yield "from a schedule", plain, again
    yield "frozen", plain, {"freeze": earlier.makespan // 3, **again}


def case_outcomes(algorithm):
    found = {}
    for seed, (label, shop, options) in enumerate(cases(algorithm), 1):
        result = mr.solve(shop, algorithm, seed=seed, **options)
        found[label] = trace(result) | {"value": result.value, "bound": result.lower_bound}
    return found


if __name__ == "__main__":
    lines = (f'"{name}": {json.dumps(case_outcomes(name))}' for name in (*HEURISTICS, *EXACT))
    print("{\n" + ",\n".join(lines) + "\n}")
