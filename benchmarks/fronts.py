"""The default of `pareto` against proven fronts, and against the other algorithms."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

import mrfjsp_lib as mr
from mrfjsp_lib.studies.fronts import indicators

EVALUATIONS = 60_000
TWO = ["makespan", "total-load"]
THREE = [*TWO, "max-load"]
FIRST_SEED = 23_000  # of the generated shops; tuning used 22,000 to 22,999

Findings = Iterator[tuple[str, str, bool]]


def _proven(shop: mr.Instance, objectives: list[str], seconds: float) -> mr.Front:
    return mr.pareto(shop, "cp-sat", objectives=objectives, time_limit=seconds, workers=2)


def kacem() -> Findings:
    """Count the runs that find every point of a proven front."""
    for name in ("k1", "k2", "k3"):
        shop = mr.load(name)
        whole = _proven(shop, THREE, seconds=60)
        runs = [
            mr.pareto(shop, objectives=THREE, seed=seed, max_evaluations=EVALUATIONS)
            for seed in range(10)
        ]
        count = sum(np.array_equal(run.values, whole.values) for run in runs)
        measured = f"{count} of 10{'' if whole.proven else ', but the front is not proven'}"
        is_met = whole.proven and count >= 9
        yield f"the whole front of {name} in nine runs of ten", measured, is_met


def small_shops() -> Findings:
    """Compare three runs on each of twelve shops with its proven front."""
    shares = []
    unproven = 0
    for number in range(12):
        shop = mr.generate(4 + number % 4, 4 + number % 3, seed=FIRST_SEED + number)
        whole = _proven(shop, TWO, seconds=10)
        unproven += not whole.proven
        for seed in range(3 * whole.proven):
            found = mr.pareto(shop, objectives=TWO, seed=seed, max_evaluations=EVALUATIONS)
            shares.append(100 * indicators([found.values, whole.values])[0][0])
    measured = (
        f"mean {np.mean(shares):.1f} %, median {np.median(shares):.1f} %, "
        f"least {np.min(shares):.1f} %; {unproven} of 12 shops left out as unproven"
    )
    yield "99 % of the proven hypervolume, 4 to 7 jobs", measured, bool(np.mean(shares) >= 99)


def larger_shops() -> Findings:
    """Run every algorithm once on each of eight shops, and judge all against one reference."""
    shops = [
        mr.generate(jobs, 8, seed=FIRST_SEED + 100 + jobs, name=f"{jobs} jobs")
        for jobs in range(10, 26, 2)
    ]
    default, *rivals = "guided", "nsga-ii", "iaos-repaired", "iaos"
    study = mr.Study(shops, [default, *rivals], 1, objectives=TWO, max_evaluations=EVALUATIONS)
    shares = 100 * study.run().pivot(index="instance", columns="variant", values="hypervolume")
    for rival in rivals:
        lead = shares[default] - shares[rival]
        low, high = stats.ttest_1samp(lead, 0).confidence_interval()
        measured = f"{lead.mean():.1f} points of hypervolume ({low:.1f} to {high:.1f})"
        yield f"ahead of {rival} on 10 to 24 jobs", measured, low > 0


PARTS = {"kacem-fronts": kacem, "small-fronts": small_shops, "larger-fronts": larger_shops}
