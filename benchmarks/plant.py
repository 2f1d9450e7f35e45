"""``iaos-ts`` on shops with set-ups, transport, dates and downtime.

``plant`` takes a minute a case. Its rows go to ``data/plant_runs.csv`` as they finish, and a case
that has a row keeps its ``cp-sat`` result; ``iaos-ts`` always runs again. ``MRFJSP_PLANT_CASES``
picks cases: a number takes the first so many, and words such as ``setups tardiness`` or
``all 20`` take those that have them all. A comma parts several such choices.
"""

import csv
import os
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import mrfjsp_lib as mr
from benchmarks.speed import Findings
from mrfjsp_lib.io.public import benchmarks

RUNS = Path(__file__).parents[1] / "data" / "plant_runs.csv"
OUR_SECONDS = 2.0
EXACT_SECONDS = 60.0
FEATURES: dict[str, dict[str, Any]] = {
    "setups": {"setups": 0.5},
    "transport": {"transport": 0.3},
    "release": {"release": 0.3},
    "downtime": {"downtime": 0.1},
}
FEATURES["all"] = {key: value for each in FEATURES.values() for key, value in each.items()}
MACHINES = {20: 10, 50: 15, 100: 20}  # by jobs, which is also the seed; tuning used other seeds
OBJECTIVES = ("makespan", "tardiness")


class Case(NamedTuple):
    """One comparison."""

    feature: str
    objective: str
    jobs: int

    def shop(self) -> mr.Instance:
        """Generate the case's shop; its due dates are tight."""
        size = self.jobs, MACHINES[self.jobs]
        return mr.generate(
            *size, seed=self.jobs, operations=(4, 8), due=0.5, **FEATURES[self.feature]
        )


def cases() -> list[Case]:
    """Return the chosen cases. As 5, 2 and 3 are coprime, any ten in a row are a fair spread."""
    every = [
        Case(list(FEATURES)[n % 5], OBJECTIVES[n % 2], list(MACHINES)[n % 3]) for n in range(30)
    ]
    choice = os.environ.get("MRFJSP_PLANT_CASES", "").strip()
    if choice.isdigit():
        return every[: int(choice)]
    wanted = [set(words.split()) for words in choice.split(",")]
    chosen = [case for case in every if any(words <= set(map(str, case)) for words in wanted)]
    if not chosen:
        raise SystemExit(f"MRFJSP_PLANT_CASES: no case matches {choice!r}")
    return chosen


def _saved() -> dict[Case, dict[str, Any]]:
    rows = csv.DictReader(RUNS.read_text(encoding="utf-8").splitlines() if RUNS.exists() else [])
    return {Case(row["feature"], row["objective"], int(row["jobs"])): row for row in rows}


def _save(rows: list[dict[str, Any]]) -> None:
    with RUNS.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def plant() -> Findings:
    """Set 2 s on one core against CP-SAT's 60 s on two."""
    rows = _saved()
    gains = {objective: list[float]() for objective in OBJECTIVES}
    for case in cases():
        shop = case.shop()
        objective = case.objective
        if case not in rows:
            exact = mr.solve(
                shop, "cp-sat", objective=objective, time_limit=EXACT_SECONDS, workers=2
            )
            found = {"cp-sat": getattr(exact.schedule, objective), "bound": exact.lower_bound}
            rows[case] = {**case._asdict(), **found}
        row = rows[case]
        result = mr.solve(shop, objective=objective, time_limit=OUR_SECONDS)
        row["iaos-ts"] = ours = getattr(result.schedule, objective)
        _save(list(rows.values()))
        theirs = float(row["cp-sat"])
        gains[objective].append((theirs - ours) / (max(theirs, ours) or 1))
        target = f"{case.feature}, {objective}, {case.jobs} jobs: no worse than CP-SAT"
        yield target, f"{ours} against {theirs:g}, bound {row['bound']}", ours <= theirs
    gain = mean(gain for each in gains.values() for gain in each)
    parts = ", ".join(
        f"{name} {mean(each):.1%} of {len(each)}" for name, each in gains.items() if each
    )
    yield "5 % better on average", f"{gain:.1%}; {parts}", gain >= 0.05


def setups() -> Findings:
    """Solve the public files with set-ups for 2 s."""
    gaps = {
        name: mr.solve(mr.load(name), time_limit=OUR_SECONDS).makespan / known.upper - 1
        for name, known in benchmarks().items()
        if name.startswith("setups")
    }
    worse = [name for name, gap in gaps.items() if gap > 0]
    better = sum(gap < 0 for gap in gaps.values())
    measured = f"worse {worse}, better {better} of {len(gaps)}, mean {mean(gaps.values()):.2%}"
    yield "none worse than its upper bound", measured, not worse


def _large_run(objective: str, limit: float, jobs: int = 1000) -> tuple[str, bool]:
    mr.solve(Case("all", objective, 20).shop(), objective=objective, max_evaluations=1)  # compile
    shop = mr.generate(jobs, 50, seed=1, operations=(10, 10), due=0.5, **FEATURES["all"])
    began = time.perf_counter()
    result = mr.solve(shop, objective=objective, time_limit=limit)
    wall = time.perf_counter() - began
    size = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    measured = (
        f"{getattr(result.schedule, objective)}, bound {result.lower_bound}; {size:.0f} MB; "
        f"{result.seconds:.2f} s of search, {wall:.2f} s with the checked schedule"
    )
    in_time = result.seconds <= 1.1 * limit + 0.2
    return measured, in_time and size < 1024 and not mr.validate(result.schedule)


def plant_large() -> Findings:
    """Solve 1,000 jobs with every feature, each time in a process of its own."""
    for objective in OBJECTIVES:
        for limit in (2.0, 10.0):
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                measured, met = pool.submit(_large_run, objective, limit).result()
            yield f"1,000 jobs, {objective}: valid within {limit:g} s and 1 GB", measured, met


PARTS = {"setups": setups, "plant-large": plant_large, "plant": plant}
