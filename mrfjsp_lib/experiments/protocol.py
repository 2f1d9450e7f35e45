"""How the claims are tested: shops, sample sizes, margin and rule, all fixed before the runs."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.generator import generate
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.studies.contrasts import difference, in_per_cent
from mrfjsp_lib.studies.estimates import FAILS as FAILS
from mrfjsp_lib.studies.estimates import HOLDS as HOLDS
from mrfjsp_lib.studies.estimates import MARGIN as MARGIN
from mrfjsp_lib.studies.estimates import NO_EFFECT as NO_EFFECT
from mrfjsp_lib.studies.estimates import OPEN as OPEN
from mrfjsp_lib.studies.estimates import Estimate as Estimate
from mrfjsp_lib.studies.estimates import estimate as estimate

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
SEEDS_ON_NAMED_SHOPS = 10  # there the seeds are the sample; in the family the shops are
DEPENDS = "depends on a reading"


def family(count: int, diversity: float = 0.6) -> dict[str, Instance]:
    """Return the first shops of the protocol, by label.

    Parameters
    ----------
    count
        How many.
    diversity
        How much a job's routes differ, as in `generate`.
    """
    shops = {}
    for number in range(count):
        jobs, machines = SIZES[number % len(SIZES)]
        seed = FIRST_SEED + number
        shop = generate(jobs, machines, seed=seed, routes=6, diversity=diversity)
        shops[f"{jobs} jobs, seed {seed}"] = shop
    return shops


def sample(instances: Sequence[str], shops: int, seeds: int) -> tuple[Any, int]:
    """Return the shops and the number of seeds that a notebook's parameters ask for.

    Parameters
    ----------
    instances
        Names or files. If there are none, the `family` is taken.
    shops
        How many of the family.
    seeds
        Runs on each shop; 0 means one in the family, and ten on named instances.
    """
    if instances:
        return instances, seeds or SEEDS_ON_NAMED_SHOPS
    return family(shops), seeds or 1


def seeds_are_the_sample(runs: pd.DataFrame) -> bool:
    """Tell whether a study has more seeds than shops, and so is judged on each shop."""
    return bool(runs["seed"].nunique() > runs["instance"].nunique())


def advantage(
    runs: pd.DataFrame, of: Sequence[str], over: Sequence[str], value: str = "makespan"
) -> pd.Series:
    """Return how much lower a value is with some variants than with others.

    Parameters
    ----------
    runs
        A table of runs.
    of
        The variants that are claimed to be better.
    over
        The variants that they are measured against.
    value
        Makespans are compared in per cent, and any other column in its own unit.

    Returns
    -------
    Series
        A number for each shop, or for each shop and seed if `seeds_are_the_sample`.
    """
    if missing := {*of, *over}.difference(runs["variant"]):
        raise InputError(f"the runs have no variant {min(missing)!r}")
    by_seed = seeds_are_the_sample(runs)
    if value == "makespan":
        wide = in_per_cent(runs, value, by_seed=by_seed)
    else:
        unit = ["instance", "seed"] if by_seed else ["instance"]
        wide = runs.pivot_table(value, unit, "variant", sort=False)
    return difference(wide, over, of)
