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

# What a tick of the machines' mean load counts beside a tick of makespan. Few changes move the
# makespan at all, so the loads give the search a slope to follow.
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
    job_share
        The chance that a whole job is copied from the guide.
    key_share
        The chance that a single key is copied from the guide, if the job has the same route there.
    redrawn
        How many keys are drawn anew.
    pad_by_job
        A change of route leaves the keys of all other jobs, and of the operations that stay, with
        their operations. The paper pads and trims at the end, which shifts them. Off, as it was
        not found to pay.
    write_back
        A child's start times become its sequence keys, so that a key means the same in everyone.
    """
    parents = search.population
    children = empty_rows(search.shop, len(parents))
    move_locally(
        search.shop,
        parents.keys,
        parents.labels,
        float(job_share),
        float(key_share),
        int(redrawn),
        bool(pad_by_job),
        search.rng,
        children,
    )
    scored = written_back(search, children) if write_back else search.evaluate(children)
    pool_children(search, scored)


def written_back(search: Search, keys: Floats) -> Population:
    """Evaluate rows as `Search.evaluate` does, and give them sequence keys by their start times."""
    rows = np.array(checked_keys(keys, search.machine_columns.stop), order="C")
    energy = np.empty(len(rows), np.int64)
    labels = np.empty(len(rows), np.int64)
    search.score_with(score_and_write_back, rows, energy, labels, search.rng, independent=len(rows))
    return Population(rows, energy, labels)


def merits(search: Search, load_weight: float = LOAD_WEIGHT) -> Floats:
    """Return the energies plus a multiple of the root mean square of the machine loads.

    That tells equal makespans apart, and rewards short, evenly spread work. Under another objective
    the loads count as much as the makespan does, which is to break ties.
    """
    loads = np.zeros((len(search.population), search.shop.machine_count))
    machine_loads(search.shop, search.population.keys, loads)
    spread: Floats = np.sqrt((loads * loads).sum(axis=1) / loads.shape[1])
    return search.population.energy + load_weight * spread


def replace_parents(search: Search, load_weight: float = LOAD_WEIGHT) -> None:
    """Let each child replace its own parent unless its `merits` are worse, and rank the rest.

    Parameters
    ----------
    search
        The run, with a child behind the parents for each of them.
    load_weight
        The weight of the machine loads in `merits`; with 0, energies alone decide.
    """
    count = len(search.focus)
    merit = merits(search, load_weight)
    if len(merit) != 2 * count:
        raise InputError("replace_parents must follow one stage that gives every candidate a child")
    replaces = np.less if search.settings.ties == "parent" else np.less_equal
    kept = np.arange(count) + count * replaces(merit[count:], merit[:count])
    search.select(kept[merit[kept].argsort(kind="stable")])


def shrink_population(search: Search, fewest: int = 5) -> None:
    """Drop the worst as the budget is spent: many candidates explore, and the last few refine.

    Parameters
    ----------
    search
        The run. Its population falls with the square root of ``search.progress``.
    fewest
        The population when the budget ends.
    """
    most = search.settings.population
    size = max(round(most - (most - fewest) * search.progress**0.5), 1)
    if size < len(search.population):
        search.select(np.arange(size))


REPAIRED = (local_move, replace_parents, shrink_population)
