"""How the claims are tested: shops, sample sizes, margin and rule, all fixed before the runs."""

from collections.abc import Sequence
from math import ceil
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.generator import generate
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.studies.statistics import ALPHA

MARGIN = 1.0  # per cent of the makespan: the smallest effect worth speaking of
FIRST_SEED = 7000
SIZES = ((4, 4), (6, 6), (8, 6), (10, 8))  # jobs and machines, in turn
SHOPS = {
    "ablation": 56,
    "orbital_move": 20,
    "readings": 32,
    "sensitivity": 20,
    "neighbourhood": 64,
    "family": 40,
    "family_routes": 16,
}
HOLDS, FAILS, NO_EFFECT, OPEN = "holds", "fails", "no effect to speak of", "open"
DEPENDS = "depends on a reading"


def family(count: int, diversity: float = 0.6) -> dict[str, Instance]:
    """Return the first ``count`` shops of the protocol."""
    shops = {}
    for number in range(count):
        (jobs, machines), seed = SIZES[number % len(SIZES)], FIRST_SEED + number
        shop = generate(jobs, machines, seed=seed, routes=6, diversity=diversity)
        shops[f"{jobs} jobs, seed {seed}"] = shop
    return shops


def sample(instances: Sequence[str], shops: int, seeds: int) -> tuple[Any, int]:
    """Return the named instances with 10 seeds, or else the family with one, unless given."""
    return (instances, seeds or 10) if instances else (family(shops), seeds or 1)


def advantage(
    runs: pd.DataFrame, of: Sequence[str], over: Sequence[str], value: str = "makespan"
) -> pd.Series:
    """Return, per shop, how much lower ``value`` is with some variants than with others.

    Makespans are compared in per cent, as 100 ln of their ratio, which favours neither side.
    A study with more seeds than shops gives a value per shop and seed.
    """
    if missing := {*of, *over}.difference(runs["variant"]):
        raise InputError(f"the runs have no variant {min(missing)!r}")
    unit = ["instance", "seed"][: 1 + (runs["seed"].nunique() > runs["instance"].nunique())]
    wide = runs.pivot_table(value, unit, "variant", sort=False)
    if value == "makespan":
        wide = 100 * np.log(wide.clip(lower=1e-12))
    return wide[list(over)].mean(axis=1, skipna=False) - wide[list(of)].mean(axis=1, skipna=False)


class Estimate(NamedTuple):
    """A mean with its 95 % interval, and the p-values of three t-tests."""

    n: int
    mean: float
    low: float
    high: float
    p: float  # two-sided, against zero
    p_below: float  # small if the mean is below the margin
    p_above: float  # small if it is above minus the margin
    needed: int  # the sample at which no mean would leave the verdict open

    @property
    def verdict(self) -> str:
        """Judge the claim that the mean is positive, and large enough to matter."""
        if max(self.p_below, self.p_above) < ALPHA:
            return NO_EFFECT
        if self.p < ALPHA and self.mean > 0:
            return HOLDS
        return FAILS if self.p_below < ALPHA else OPEN


def estimate(values: ArrayLike, margin: float = MARGIN) -> Estimate:
    """Test independent values against zero, and against the margin on either side."""
    sample = np.asarray(values, dtype=float)
    if not sample.size or not np.isfinite(sample).all():
        raise InputError("some runs are missing or have failed; see the 'error' column")
    n, mean = sample.size, round(float(sample.mean()), 9)
    if n == 1:
        return Estimate(1, mean, -np.inf, np.inf, 1.0, 1.0, 1.0, 2)
    spread, t = max(float(sample.std(ddof=1)), 1e-12), stats.t(n - 1)
    error = spread / n**0.5
    half = t.isf(ALPHA / 2) * error
    p = 2 * t.sf(abs(mean) / error), t.sf((margin - mean) / error), t.sf((margin + mean) / error)
    needed = ceil(((t.isf(ALPHA / 2) + t.isf(ALPHA)) * spread / margin) ** 2)
    return Estimate(n, mean, mean - half, mean + half, *p, needed)
