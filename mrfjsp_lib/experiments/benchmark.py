"""Quality against time on the public benchmarks: the table behind the benchmark notebook."""

from collections.abc import Iterable

import pandas as pd

from mrfjsp_lib.algorithms.tabu.stages import IAOS_TS, drop_lookalikes, tabu_improve
from mrfjsp_lib.experiments.peer import solve_with_pyjobshop
from mrfjsp_lib.io.load import load
from mrfjsp_lib.io.public import benchmarks
from mrfjsp_lib.model.generator import generate
from mrfjsp_lib.search.stages import elite_retention, position_update
from mrfjsp_lib.studies.study import Study, Variant

COLUMNS = ["instance", "variant", "seed", "seconds", "makespan", "evaluations"]
SETS = {"mk": "Brandimarte", "routes": "Boonstoppel", "kim": "Kim"}
ALL = [name for name in benchmarks() if name.startswith(tuple(SETS))]
HARD = [
    *(f"mk{n:02}" for n in (5, 6, 7, 10, 11, 13, 15)),
    "kim24",
    *(f"routes0{n}" for n in range(31, 50, 3)),
]
STANDARD = {
    "Dauzère": [f"dauzere{n:02}" for n in range(1, 19)],
    "Behnke": [f"behnke{n}" for n in range(1, 60, 5)],
    "Taillard": [f"ta{n:02}" for n in range(1, 80, 5)],
    **{
        family: [name for name in benchmarks() if name.startswith(family.lower())]
        for family in ("edata", "rdata", "vdata", "Barnes")
    },
}
PAPER_ALGORITHMS = ("iaos", "aos", "ga", "ga-vns", "random")
OVERRUN = 1.02  # a run ends just after its time limit
# Mean per cent above the listed upper bounds, worked out from what each solver has published.
PUBLISHED = {
    "AWLS, 1 h": {"Dauzère": 0.27, "edata": 0.0, "rdata": -0.01, "vdata": 0.06, "Barnes": 0.0},
    "OptalCP, 1 h": {"Dauzère": 0.81, "Behnke": 0.0, "Barnes": 0.0},
    "CP Optimizer, 1 h": {"Dauzère": 1.06, "Behnke": 0.21, "Barnes": 0.0},
    "PyJobShop, 15 min": {
        "Dauzère": 1.5,
        "Behnke": 0.08,
        "edata": 0.03,
        "rdata": 0.3,
        "vdata": 0.08,
        "Barnes": 0.0,
    },
}


def standard_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """Add each run's ``gap``, in per cent above the listed upper bound."""
    upper = runs["instance"].map({name: known.upper for name, known in benchmarks().items()})
    return runs.assign(gap=100 * (runs["makespan"] / upper - 1))


def benchmark_runs(names: Iterable[str], seconds: float) -> pd.DataFrame:
    """Run every algorithm once; return a row per improvement and one for the end of each run.

    ``iaos-ts`` gets ``seconds`` on one core, CP-SAT and PyJobShop on two. The paper's algorithms
    get a fifth of that, on one core.
    """
    shops = {name: load(name) for name in names}
    short = {name: Variant(name, time_limit=seconds / 5) for name in PAPER_ALGORITHMS}
    one_core = Study(shops, {**short, "iaos-ts": "iaos-ts"}, seeds=1, time_limit=seconds)
    two_cores = Study(shops, {"cp-sat": Variant("cp-sat", workers=2)}, seeds=1, time_limit=seconds)
    one_core.run(workers=2)
    two_cores.run(workers=1)
    peer = []
    for name in (name for name in shops if name.startswith("mk")):
        result = solve_with_pyjobshop(shops[name], seconds, workers=2)
        peer += [(name, "pyjobshop", 0, step.seconds, step.makespan, 0) for step in result.steps]
    tables = [one_core.histories(), two_cores.histories(), pd.DataFrame(peer, columns=COLUMNS)]
    runs = pd.concat([table[COLUMNS] for table in tables if len(table)], ignore_index=True)
    return runs.round({"seconds": 3})


def design_runs(names: Iterable[str], seconds: float, seeds: int) -> pd.DataFrame:
    """Run ``iaos-ts`` with its own recombination, with the orbital move, and with neither.

    Five generated shops join the named ones.
    """
    variants = {
        "relinking": Variant("iaos-ts", IAOS_TS),
        "orbital move": Variant(
            "iaos-ts",
            [position_update, tabu_improve, drop_lookalikes, elite_retention],
            operate_on="child",
        ),
        "restarts": Variant("iaos-ts", photon_rate=1.0),
    }
    shops = {name: load(name) for name in names}
    for jobs, machines in ((15, 8), (20, 10), (30, 10), (50, 15), (100, 20)):
        shops[f"{jobs} jobs"] = generate(jobs, machines, seed=jobs, operations=(4, 8))
    return Study(shops, variants, seeds, time_limit=seconds).run(workers=2)[COLUMNS]


def gaps_at(runs: pd.DataFrame, seconds: float) -> pd.DataFrame:
    """Return each run's best makespan by a given time, and its gap to the listed upper bound."""
    early = runs[runs["seconds"] <= seconds * OVERRUN]
    best = (
        early.groupby(["instance", "variant", "seed"], sort=False)[["makespan"]].min().reset_index()
    )
    return standard_gaps(best.assign(set=best["instance"].str.rstrip("0123456789").map(SETS)))
