"""What the paper reports, and the comparisons that it makes."""

from collections.abc import Mapping
from importlib.util import find_spec

import pandas as pd

from mrfjsp_lib.algorithms.run import solve
from mrfjsp_lib.model.instance import Instance

ALGORITHMS = {"IAOS": "iaos", "AOS": "aos", "GA": "ga", "GA-VNS": "ga-vns"}
# Table 4: by how many per cent alternative routes shorten the makespan.
ROUTE_GAIN = {"small": 25.95, "medium": 25.6, "large": 29.53}
# Table 5: by how many per cent IAOS leads each rival.
IAOS_LEAD = {
    "small": {"AOS": 1.23, "GA": 1.64, "GA-VNS": 0.81},
    "medium": {"AOS": 16.2, "GA": 27.12, "GA-VNS": 13.79},
}
# Fig. 10: the iteration of the last improvement.
CONVERGED_AT = {"IAOS": 175, "AOS": 38, "GA": 57, "GA-VNS": 206}
MOST_TABU_ITERATIONS = 20  # of `optima`, which leaves the rest of its effort to the proof


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    """Return each variant's best and mean makespan, mean evaluations and, if known, run time."""
    groups = runs.groupby(["instance", "variant"], sort=False)
    table = groups.agg(
        best=("makespan", "min"),
        mean=("makespan", "mean"),
        evaluations=("evaluations", "mean"),
        **({"seconds": ("seconds", "mean")} if "seconds" in runs else {}),
    )
    return (
        table.round({"mean": 2, "evaluations": 0, "seconds": 2})
        .astype({"evaluations": int})
        .reset_index()
    )


def optima(shops: Mapping[str, Instance], effort: int) -> pd.DataFrame:
    """Return what is known of each shop's optimum: a proven ``bound`` and the ``best known``.

    ``iaos-ts`` goes first. Where it leaves a gap, ``cp-sat`` gets ``effort`` iterations if OR-Tools
    is installed.
    """
    rows = []
    for label, shop in shops.items():
        results = [solve(shop, "iaos-ts", max_iterations=min(effort, MOST_TABU_ITERATIONS))]
        if results[0].status != "optimal" and find_spec("ortools"):
            results.append(solve(shop, "cp-sat", max_iterations=effort))
        bound = max(result.lower_bound or 0 for result in results)
        best = min(result.makespan for result in results)
        rows.append((label, bound, best, "optimum" if bound == best else "lower bound"))
    return pd.DataFrame(rows, columns=["instance", "bound", "best known", "bound is"])
