"""The variants between IAOS and ``iaos-repaired``, and the shops on which they are judged.

The protocol was fixed before the runs: the shops below, one run each with seed 0, and `EVALUATIONS`
for everyone. The repair meets its target if its mean lead over both ``ga`` and ``ga-vns`` on the
fresh shops is at least 1 %, with a 95 % interval that excludes zero. A part pays if such an
interval shows that on the fresh shops or, for the `SMALL_PARTS`, on the shape that it is meant for.
"""

from functools import partial
from typing import Any

import numpy as np

from mrfjsp_lib.algorithms.repair.stages import (
    local_move,
    merits,
    replace_parents,
    shrink_population,
    written_back,
)
from mrfjsp_lib.model.generator import generate
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.search import stages
from mrfjsp_lib.search.orbitals import orbital_move
from mrfjsp_lib.search.state import Search, Stage
from mrfjsp_lib.studies.variant import Variant

EVALUATIONS = 60_200
SHOPS = {"rivals": 60, "ladder": 20, "shape": 10}
SMALL_PARTS = {"one route": ["load term", "copying keys"]}
FIRST_SEED = 9000  # the design used seeds 500 to 611 and 8000 to 8609, and mk04, mk06 and mk10
SIZES = ((6, 6), (8, 6), (10, 8), (12, 8), (15, 10))  # jobs and machines, in turn
SHAPES: dict[str, dict[str, Any]] = {
    "tiny": {"jobs": 4, "machines": 4, "routes": 6},
    "crowded": {"jobs": 20, "machines": 5},
    "long jobs": {"jobs": 6, "machines": 10, "operations": (8, 14), "diversity": 1},
    "one route": {"jobs": 12, "machines": 8, "routes": 1, "flexibility": 6, "operations": (6, 10)},
    "set-ups": {"jobs": 10, "machines": 6, "setups": 0.5, "transport": 0.2},
}


def fresh_shops(count: int) -> dict[str, Instance]:
    """Return shops of the kind that the repair was designed on, from other seeds."""
    return {
        f"seed {seed}": generate(*SIZES[seed % len(SIZES)], seed=seed, routes=6)
        for seed in range(FIRST_SEED, FIRST_SEED + count)
    }


def shaped_shops(shape: str, count: int) -> dict[str, Instance]:
    """Return fresh shops of one of the `SHAPES`."""
    first = FIRST_SEED + 200 + 100 * list(SHAPES).index(shape)
    seeds = range(first, first + count)
    return {f"seed {seed}": generate(**SHAPES[shape], seed=seed) for seed in seeds}


def rungs() -> dict[str, Variant]:
    """Return the ladder from IAOS to the repair. Each rung adds one change to the one before."""
    bare = partial(local_move, write_back=False)
    by_energy = partial(replace_parents, load_weight=0)
    return {
        "IAOS": Variant("iaos"),
        "+ local move": _variant(bare, *stages.IAOS[1:]),
        "+ no operators": _variant(bare, stages.elite_retention),
        "+ child replaces parent": _variant(bare, by_energy),
        "+ shrinking": _variant(bare, by_energy, shrink_population),
        "+ write-back": _variant(local_move, by_energy, shrink_population),
        "+ load term": Variant("iaos-repaired"),
    }


def taken_out() -> dict[str, Variant]:
    """Return the repair with each change, and each kind of copying, undone alone."""
    rest = replace_parents, shrink_population
    return {
        "local move": _variant(orbital_move_written_back, *rest),
        "no operators": _variant(local_move, *stages.IAOS[1:3], *rest),
        "child replaces parent": _variant(local_move, pool_and_keep_best, shrink_population),
        "shrinking": _variant(local_move, replace_parents),
        "the paper's padding": _variant(partial(local_move, pad_by_job=True), *rest),
        "write-back": _variant(partial(local_move, write_back=False), *rest),
        "load term": rungs()["+ write-back"],
        "copying jobs": _variant(partial(local_move, job_share=0), *rest),
        "copying keys": _variant(partial(local_move, key_share=0), *rest),
    }


def orbital_move_written_back(search: Search) -> None:
    """Make the paper's move, and write the children's start times back."""
    search.select(np.argsort(search.population.energy, kind="stable"))
    keys, energy = search.population.keys, search.population.energy.astype(np.float64)
    children, _, _ = orbital_move(keys, energy, search.bound, search.settings, search.rng)
    stages.pool_children(search, written_back(search, children))


def pool_and_keep_best(search: Search) -> None:
    """Select among parents and children together, as AOS does, but with the load term."""
    search.select(merits(search).argsort(kind="stable")[: len(search.focus)])


def _variant(*listed: Stage) -> Variant:
    return Variant("iaos-repaired", listed)
