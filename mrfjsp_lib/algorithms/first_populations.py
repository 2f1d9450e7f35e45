"""First populations for ``initialise=``: each takes the `Search`, and returns rows of keys.

Global, local and random machine selection follow Zhang, Gao and Shi (2011). They choose machines
only, so here each candidate has random routes and a random sequence.

Examples
--------
>>> import mrfjsp_lib as mr
>>> shop = mr.load("large")
>>> uniform = mr.solve(shop, "iaos", max_iterations=0)
>>> selected = mr.solve(shop, "iaos", max_iterations=0, initialise=mixed_selection)
>>> selected.makespan < uniform.makespan
True
"""

import numpy as np

from mrfjsp_lib.algorithms.baselines.dispatch import dispatched_keys as dispatched_keys
from mrfjsp_lib.algorithms.baselines.dispatch_rules import least_loaded_option
from mrfjsp_lib.compiled import Floats, Ints, draw_below, kernel
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.keys.choices import Numbering, empty_numbering, number_operations
from mrfjsp_lib.keys.rows import empty_rows, split_row
from mrfjsp_lib.keys.segments import key_from_machine, key_from_route
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.search.state import Search

GLOBAL, LOCAL, RANDOM = range(3)


def global_selection(search: Search) -> Floats:
    """Give each operation the machine whose load it raises to the least, over all jobs.

    The jobs take their turns in a random order.
    """
    return mixed_selection(search, global_share=1, local_share=0)


def local_selection(search: Search) -> Floats:
    """Do as `global_selection` does, but count only the load of the operation's own job."""
    return mixed_selection(search, global_share=0, local_share=1)


def random_selection(search: Search) -> Floats:
    """Give each operation any of its machines, with equal chances.

    Uniform keys differ from this: eq. 15 gives the first and the last machine half a chance.
    """
    return mixed_selection(search, global_share=0, local_share=0)


def mixed_selection(search: Search, global_share: float = 0.6, local_share: float = 0.3) -> Floats:
    """Mix global, local and random machine selection, by default in the usual shares.

    Parameters
    ----------
    search
        The run.
    global_share
        The share of the population that comes from `global_selection`.
    local_share
        The share from `local_selection`. The rest comes from `random_selection`.

    Returns
    -------
    numpy.ndarray
        A row of keys for each candidate. Its sequence keys are NaN, and so are drawn at random.
    """
    if not (global_share >= 0 and local_share >= 0 and round(global_share + local_share, 9) <= 1):
        raise InputError(
            "global_share and local_share must be at least 0 and add up to at most 1, "
            f"not {global_share} and {local_share}"
        )
    shop = search.shop
    size = search.settings.population
    kinds = np.full(size, RANDOM)
    kinds[: round((global_share + local_share) * size)] = LOCAL
    kinds[: round(global_share * size)] = GLOBAL
    routes = search.rng.integers(np.diff(shop.first_route), size=(size, shop.job_count))
    turns = search.rng.permuted(np.tile(np.arange(shop.job_count), (size, 1)), axis=1)
    rows = empty_rows(shop, size)
    loads = np.zeros(shop.machine_count, np.int64)
    _select_machines(shop, kinds, routes, turns, empty_numbering(shop), loads, search.rng, rows)
    return rows


@kernel
def _select_machines(
    shop: Shop,
    kinds: Ints,
    routes: Ints,
    turns: Ints,
    numbering: Numbering,
    loads: Ints,
    rng: np.random.Generator,
    rows: Floats,
) -> None:
    """Fill in the route and machine keys of each row, taking its jobs in the order of ``turns``."""
    bound = float(shop.job_count)
    for row in range(len(rows)):
        route_keys, _, machine_keys = split_row(shop, rows[row])
        number_operations(shop, routes[row], numbering)
        loads[:] = 0
        for job in turns[row]:
            route_count = shop.first_route[job + 1] - shop.first_route[job]
            route_keys[job] = key_from_route(routes[row, job], route_count, bound, rng)
            if kinds[row] == LOCAL:
                loads[:] = 0
            for number in range(numbering.first[job], numbering.first[job + 1]):
                operation = numbering.operation[number]
                first = int(shop.first_option[operation])
                eligible = shop.first_option[operation + 1] - shop.first_option[operation]
                if kinds[row] == RANDOM:
                    choice = draw_below(rng, eligible)
                else:
                    option = least_loaded_option(shop, operation, loads)
                    loads[shop.option_machine[option]] += shop.option_time[option]
                    choice = option - first
                machine_keys[number] = key_from_machine(choice, eligible, bound, rng)
