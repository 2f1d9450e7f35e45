"""Made-up tables of runs, improvements and points, for the tests of figures and tables."""

from itertools import product

import numpy as np
import pandas as pd

ODD_NAMES = [
    "_mine $\\nonsense$ 50% & {x}",
    "a\x07b\r\n<w:b/> -- #1 ~^",
    "=1+1",
    "a name that goes on and on " * 11 + "to its end",
]


def runs_of(value, shops=("a", "b"), variants=("A", "B"), seeds=8, column="makespan"):
    """Return runs whose value is a function of the shop's, the variant's and the seed's number."""
    keys = product(enumerate(shops), enumerate(variants), range(seeds))
    rows = [(shop, variant, seed, value(s, v, seed)) for (s, shop), (v, variant), seed in keys]
    return pd.DataFrame(rows, columns=["instance", "variant", "seed", column])


def noisy_runs(shops, variants, seeds):
    rng = np.random.default_rng(0)

    def makespan(shop, variant, _):
        return round(60 * (1 + shop) * (1 + 0.015 * variant + 0.05 * rng.random()))

    return runs_of(makespan, shops, variants, seeds).assign(evaluations=10_000)


def improvements_of(runs, column="makespan"):
    """Return steps that lead down to each run's value."""
    rng = np.random.default_rng(0)
    rows = []
    for run in runs.to_dict("records"):
        moments = [1, *np.unique(np.geomspace(9, 9000, 14) * rng.uniform(0.6, 1, 14) // 1)]
        excess = np.linspace(0.9, 0, len(moments)) ** 2
        for moment, above in zip(moments, excess, strict=True):
            value = run[column] + round(above * run[column])
            rows.append((run["instance"], run["variant"], run["seed"], int(moment), value))
    return pd.DataFrame(rows, columns=["instance", "variant", "seed", "evaluations", column])
