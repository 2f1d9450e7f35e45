"""``iaos-ts`` on the field's standard sets, beside the first release.

``SETS="Dauzère Behnke"`` picks sets. The runs go to ``data/standard_runs.csv``, for notebook 40.
"""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

import mrfjsp_lib as mr
from benchmarks.quality import keep_record
from benchmarks.released import ROOT, released_command
from benchmarks.speed import Findings
from mrfjsp_lib.experiments.benchmark import STANDARD, standard_gaps
from mrfjsp_lib.io.public import benchmarks

RUNS = ROOT / "data" / "standard_runs.csv"
COLUMNS = ["set", "limit", "cores", "version", "instance", "makespan", "seconds"]
TARGETS = {  # mean gap in per cent: 10 s on one core, and 60 s on two
    "Dauzère": (0.30, 0.20),
    "Behnke": (0.00, -0.30),
    "Taillard": (0.30, 0.15),
    "edata": (0.03, 0.00),
    "rdata": (0.08, 0.02),
    "vdata": (0.03, 0.02),
    "Barnes": (0.01, None),
}
WORST = {"Behnke": 1.2}


def _runs(
    family: str, limit: int, cores: int, solvers: dict[str, subprocess.Popen]
) -> pd.DataFrame:
    """Give each file to all the solvers at once, and replace this set's rows in `RUNS`."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name in STANDARD[family]:
            known, instance, shop = benchmarks()[name], mr.load(name), f"{folder}/shop.json"
            mr.save_instance(instance, shop)
            for version, solver in solvers.items():
                job = [shop, f"{folder}/{version}.csv", limit, cores, known.lower]
                print(json.dumps(job), file=solver.stdin, flush=True)
            for version, solver in solvers.items():
                outcome = json.loads(solver.stdout.readline())  # type: ignore[union-attr]
                rows.append((family, limit, cores, version, name, *outcome))
            keep_record(known, mr.load_schedule(instance, f"{folder}/{mr.__version__}.csv"))
    runs = pd.DataFrame(rows, columns=COLUMNS)
    kept = [pd.read_csv(RUNS).query("set != @family or limit != @limit")] if RUNS.exists() else []
    pd.concat([*kept, runs]).to_csv(RUNS, index=False, lineterminator="\n")
    return runs


def _measure(limit: int, cores: int, with_release: bool) -> Findings:
    chosen = os.environ.get("SETS", "").split() or list(TARGETS)
    if unknown := set(chosen) - set(TARGETS):
        sys.exit(f"unknown set {min(unknown)!r}; known: {', '.join(TARGETS)}")
    commands = {mr.__version__: ([sys.executable, "-P"], os.environ | {"PYTHONPATH": str(ROOT)})}
    commands |= {"0.1.0": released_command()} if with_release else {}
    program, pipe = str(Path(__file__).with_name("timed_solver.py")), subprocess.PIPE
    with ExitStack() as stack:
        solvers = {}
        for version, (python, env) in commands.items():
            subprocess.run([*python, "-c", _WARM_UP], env=env, check=True)
            process = subprocess.Popen(
                [*python, program], env=env, stdin=pipe, stdout=pipe, text=True
            )
            solvers[version] = stack.enter_context(process)
        for family in chosen:
            if (target := TARGETS[family][cores - 1]) is None:
                continue
            gaps = standard_gaps(_runs(family, limit, cores, solvers)).groupby("version")["gap"]
            mean, worst = gaps.mean()[mr.__version__], gaps.max()[mr.__version__]
            measured = f"{mean:.3f} %, worst {worst:.2f} %"
            if with_release:
                before = gaps.mean()["0.1.0"]
                ratio = f", ratio {mean / before:.2f}" if before > 0 else ""
                measured += f"; the release {before:.3f} %{ratio}"
            met = round(mean, 2) <= target and worst <= WORST.get(family, worst)
            yield f"{family}, {limit} s on {cores} core(s), at most {target:.2f} %", measured, met


_WARM_UP = "import mrfjsp_lib as mr; mr.solve(mr.load('large'), max_iterations=1)"
PARTS = {"standard": lambda: _measure(10, 1, True), "long": lambda: _measure(60, 2, False)}
