"""The quality of ``iaos-ts`` on one core, one run at a time."""

from functools import partial
from pathlib import Path
from statistics import mean

import mrfjsp_lib as mr
from benchmarks.speed import Findings
from benchmarks.timed_solver import stop_at
from mrfjsp_lib.io.public import Benchmark, benchmarks

# Jobs and machines. The seed is the number of jobs; tuning used other seeds.
SHOPS = ((6, 6), (10, 8), (15, 8), (20, 10), (50, 15), (100, 20))
RECORDS = Path(__file__).parents[1] / "data" / "records"


def _family(prefix: str) -> list[Benchmark]:
    return [known for name, known in benchmarks().items() if name.startswith(prefix)]


def keep_record(known: Benchmark, schedule: mr.Schedule) -> None:
    """Keep a schedule that beats both the listed bound and the one kept so far."""
    path = RECORDS / f"{known.name}.csv"
    best = mr.load_schedule(schedule.instance, path).makespan if path.exists() else known.upper
    if schedule.makespan < best:
        mr.save_schedule(schedule, path)


def _makespan(known: Benchmark, seconds: float, seed: int = 0) -> float:
    stop = partial(stop_at, known.lower)
    result = mr.solve(mr.load(known.name), seed=seed, time_limit=seconds, on_step=stop)
    keep_record(known, result.schedule)
    return result.makespan


def brandimarte() -> Findings:
    """Solve mk01-15 for 10 s with three seeds."""
    found = {known: [_makespan(known, 10, seed) for seed in range(3)] for known in _family("mk")}
    gap = mean(100 * (mean(spans) / known.upper - 1) for known, spans in found.items())
    others = {k.name: spans for k, spans in found.items() if set(spans) != {k.upper}}
    yield "mean gap at most 0.4 %", f"{gap:.2f} %; off the listed value: {others}", gap <= 0.4


def routes() -> Findings:
    """Solve the multi-route files for 2 s."""
    gaps = {known.name: _makespan(known, 2) / known.upper - 1 for known in _family("routes")}
    worse, better = [name for name in gaps if gaps[name] > 0], sum(g < 0 for g in gaps.values())
    measured = f"worse {worse}, better {better} of {len(gaps)}, mean {mean(gaps.values()):.1%}"
    yield "none worse than its upper bound", measured, not worse


def kim() -> Findings:
    """Solve Kim's problems for 5 s."""
    found = {known: _makespan(known, 5) for known in _family("kim")}
    optimal, worse = sum(found[k] == k.lower for k in found), sum(found[k] > k.upper for k in found)
    measured = f"{optimal} at the lower bound, {worse} above the upper"
    yield "23 of 24 at the lower bound, none above the upper", measured, optimal >= 23 and not worse


def generated() -> Findings:
    """Set 1 s on one core against CP-SAT's 60 s on two."""
    gains = {}
    for jobs, machines in SHOPS:
        instance = mr.generate(jobs, machines, seed=jobs, operations=(4, 8))
        ours, exact = (
            mr.solve(instance, time_limit=1),
            mr.solve(instance, "cp-sat", time_limit=60, workers=2),
        )
        gains[jobs] = 1 - ours.makespan / exact.makespan
        measured = f"{ours.makespan} against {exact.makespan}, bound {exact.lower_bound}"
        yield f"{jobs} × {machines} no worse than CP-SAT", measured, gains[jobs] >= 0
    gain = mean(gain for jobs, gain in gains.items() if jobs >= 20)
    yield "5 % better from 20 jobs up", f"{gain:.1%}", gain >= 0.05


PARTS = {part.__name__: part for part in (brandimarte, routes, kim, generated)}
