"""``iaos-repaired``: our repair of IAOS, on the paper's keys and builder. It is not the paper's.

Each stage takes the population ranked, best first, as every selection stage leaves it.
"""

import numpy as np

from mrfjsp_lib.algorithms.repair.operators import machine_loads, move_locally, score_and_write_back
from mrfjsp_lib.compiled import Floats
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.keys.rows import empty_rows
from mrfjsp_lib.search.guards import checked_keys
from mrfjsp_lib.search.stages import pool_children
from mrfjsp_lib.search.state import Population, Search

LOAD_WEIGHT = 2.0


def local_move(
    search: Search,
    job_share: float = 0.25,
    key_share: float = 0.1,
    redrawn: int = 2,
    pad_by_job: bool = False,
    write_back: bool = True,
) -> None:
    """Give every candidate a child that is mostly itself, in place of the orbital move.

    Parameters
    ----------
    search
        The run. A candidate's guide is the better of two that are drawn from the population.
    job_share, key_share
        The chance that a whole job, and that a single key, is copied from the guide.
    redrawn
        How many keys are drawn anew.
    pad_by_job
        A change of route leaves the keys of all other jobs, and of the operations that stay, with
        their operations. The paper pads and trims at the end, which shifts them. Off, as it was
        not found to pay.
    write_back
        A child's start times become its sequence keys, so that a key means the same in everyone.
    """
    keys, labels = search.population.keys, search.population.labels
    children = empty_rows(search.shop, len(keys))
    options = float(job_share), float(key_share), int(redrawn), bool(pad_by_job)
    move_locally(search.shop, keys, labels, *options, search.rng, children)
    pool_children(
        search, written_back(search, children) if write_back else search.evaluate(children)
    )


def written_back(search: Search, keys: Floats) -> Population:
    """Evaluate rows as `Search.evaluate` does, and give them sequence keys by their start times."""
    rows = np.array(checked_keys(keys, search.machine_columns.stop), order="C")
    energy, labels = np.empty((2, len(rows)), np.int64)
    score_and_write_back(search.evaluator, rows, energy, labels, search.rng)
    return Population(rows, energy, labels)


def merits(search: Search, load_weight: float = LOAD_WEIGHT) -> Floats:
    """Return the energies plus a multiple of the root mean square of the machine loads.

    That tells equal makespans apart, and rewards short, evenly spread work.
    """
    loads = np.zeros((len(search.population), search.shop.machine_count))
    machine_loads(search.shop, search.population.keys, loads)
    spread: Floats = np.sqrt((loads * loads).sum(axis=1) / loads.shape[1])
    return search.population.energy + load_weight * spread


def replace_parents(search: Search, load_weight: float = LOAD_WEIGHT) -> None:
    """Let each child replace its own parent unless its `merits` are worse, and rank the rest."""
    count, merit = len(search.focus), merits(search, load_weight)
    if len(merit) != 2 * count:
        raise InputError("replace_parents must follow one stage that gives every candidate a child")
    replaces = np.less if search.settings.ties == "parent" else np.less_equal
    kept = np.arange(count) + count * replaces(merit[count:], merit[:count])
    search.select(kept[merit[kept].argsort(kind="stable")])


def shrink_population(search: Search, fewest: int = 5) -> None:
    """Drop the worst as the budget is spent: many candidates explore, and the last few refine."""
    most = search.settings.population
    size = max(round(most - (most - fewest) * search.progress**0.5), 1)
    if size < len(search.population):
        search.select(np.arange(size))


REPAIRED = (local_move, replace_parents, shrink_population)
