"""Cheap lower bounds on the makespan, valid for every choice of routes and machines."""

import math
from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import SIGNED, Floats, Ints, kernel
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.model.instance import Instance

ASCENT_WORK = 6_000_000
FEWEST_ROUNDS = 40
MOST_ROUNDS = 1500
"""The prices get as many rounds as visit so many options and steps, within these limits."""

FIRST_STEP = 0.6
LAST_STEP_SHARE = 0.005
"""The steps of the prices shrink geometrically, from the first to this share of it."""

MAX_EXCESS = 2.0
"""A machine's load counts up to this many times over the mean, so that no price leaps."""

LEAST_PRICE = 1e-9
"""Prices change by factors, so one that reached 0 could never recover."""

ROUNDING = 1e-10
"""The share by which a sum of floats may be too large. It is taken off before rounding up."""

ENDLESS = 2**61  # longer than any wait


def lower_bound(instance: Instance) -> float:
    """Return a makespan that no schedule can beat: the larger of `lower_bounds`.

    Parameters
    ----------
    instance
        The shop.

    Returns
    -------
    float
        The bound, in the shop's own unit. A schedule that reaches it is optimal.

    Examples
    --------
    Three jobs of 10 hours on two machines need 20 hours, not the mean load of 15.

    >>> import mrfjsp_lib as mr
    >>> jobs = [mr.Job(name, {"cut": {"A": 10, "B": 10}}, [["cut"]]) for name in "JKL"]
    >>> mr.lower_bound(mr.Instance("saws", ["A", "B"], jobs))
    20
    """
    return max(lower_bounds(instance).values())


def lower_bounds(instance: Instance) -> dict[str, float]:
    """Return two makespans that no schedule can beat, each under the name of its reason.

    Parameters
    ----------
    instance
        The shop.

    Returns
    -------
    dict
        ``"job length"`` is the latest end of a job that has the shop to itself.
        ``"machine load"`` is a bound on the busiest machine, however the work is shared out.

    Examples
    --------
    >>> import mrfjsp_lib as mr
    >>> jobs = [mr.Job(name, {"cut": {"A": 10, "B": 10}}, [["cut"]]) for name in "JKL"]
    >>> mr.lower_bounds(mr.Instance("saws", ["A", "B"], jobs))
    {'job length': 10, 'machine load': 20}
    """
    from mrfjsp_lib.model.feature_bounds import makespan_bounds  # it builds on those below

    length, load = makespan_bounds(instance)
    return {"job length": instance.to_number(length), "machine load": instance.to_number(load)}


def shortest_times(shop: Shop) -> Ints:
    """Return each step's time on its fastest machine."""
    return np.minimum.reduceat(shop.option_time, shop.first_option[:-1])[shop.step_operation]


def least_work(shop: Shop) -> Ints:
    """Return each job's processing time in ticks, on its fastest route and machines."""
    route_times = np.add.reduceat(shortest_times(shop), shop.first_step[:-1])
    return np.minimum.reduceat(route_times, shop.first_route[:-1])


def job_bound(shop: Shop) -> int:
    """Return the length in ticks of the longest job, on its fastest route and machines."""
    return int(least_work(shop).max())


class LoadBound(NamedTuple):
    """A bound from machine loads, and what proves it.

    Attributes
    ----------
    ticks
        The bound.
    prices
        A weight for each machine, high on a bottleneck. They add up to 1.
    idle
        Each machine's unavoidable idle time.
    """

    ticks: int
    prices: Floats
    idle: Ints


def load_bound(shop: Shop, counts_idle_time: bool = True) -> LoadBound:
    """Bound the makespan by machine loads; without idle time, bound the largest load.

    The makespan is at least any weighted mean of the machines' busy spans. Given the weights, or
    prices, each job's cheapest route and machines minimise that mean. This is a Lagrangian
    relaxation (Fisher, 1981): raising the price of overloaded machines approaches the best such
    bound, which is that of the linear relaxation.
    """
    idle = np.zeros(shop.machine_count, np.int64)
    if counts_idle_time:
        idle = np.minimum(_unavoidable_idle(shop), job_bound(shop))
    size = len(shop.option_time) + len(shop.step_operation) + shop.machine_count
    rounds = min(MOST_ROUNDS, max(FEWEST_ROUNDS, ASCENT_WORK // size))
    prices = np.full(shop.machine_count, 1 / shop.machine_count)
    loads = np.empty(shop.machine_count)
    cheapest = np.empty(len(shop.first_option) - 1, np.int64)
    bound = _raise_prices(shop, idle, rounds, prices, prices.copy(), cheapest, loads)

    # Equal prices on the dearest machines are often the exact optimum, which the ascent only nears.
    dearest_first = np.argsort(-prices, kind="stable")
    for count in range(1, min(shop.machine_count, rounds // 4) + 1):
        equal = np.zeros_like(prices)
        equal[dearest_first[:count]] = 1 / count
        _cheapest_loads(shop, equal, cheapest, loads)
        bound = max(bound, float(equal @ (loads + idle)))

    # A best schedule's makespan is a sum of times, and so a multiple of their common divisor.
    unit = max(int(np.gcd.reduce(shop.option_time)), 1)
    return LoadBound(unit * math.ceil(bound / unit * (1 - ROUNDING)), prices, idle)


def _unavoidable_idle(shop: Shop) -> Ints:
    """Return, per machine, the least wait before its first operation plus that after its last."""
    route_of_step = np.repeat(np.arange(len(shop.is_chain)), np.diff(shop.first_step))
    clock = np.concatenate(([0], np.cumsum(shortest_times(shop))))
    heads = clock[:-1] - clock[shop.first_step[route_of_step]]
    tails = clock[shop.first_step[route_of_step + 1]] - clock[1:]
    is_ordered = shop.is_chain[route_of_step]  # else the step might come first, or last
    idle = np.zeros(shop.machine_count, np.int64)
    for waits in (heads, tails):
        by_operation = np.full(len(shop.first_option) - 1, ENDLESS)
        np.minimum.at(by_operation, shop.step_operation, waits * is_ordered)
        by_option = np.repeat(by_operation, np.diff(shop.first_option))
        by_machine = np.full(shop.machine_count, ENDLESS)
        np.minimum.at(by_machine, shop.option_machine, by_option)
        idle += by_machine
    return idle


@kernel
def _cheapest_loads(shop: Shop, prices: Floats, cheapest: Ints, loads: Floats) -> None:
    """Fill ``loads`` as they are when every job takes what costs least. ``cheapest`` is scratch."""
    for operation in range(len(cheapest)):
        least = np.inf
        for option in range(shop.first_option[operation], shop.first_option[operation + 1]):
            cost = prices[shop.option_machine[option]] * shop.option_time[option]
            if cost < least:
                least = cost
                cheapest[operation] = option
    loads[:] = 0.0
    for job in range(shop.job_count):
        least = np.inf
        best_route = SIGNED(0)
        for route in range(shop.first_route[job], shop.first_route[job + 1]):
            cost = 0.0
            for step in range(shop.first_step[route], shop.first_step[route + 1]):
                option = cheapest[shop.step_operation[step]]
                cost += prices[shop.option_machine[option]] * shop.option_time[option]
            if cost < least:
                least = cost
                best_route = SIGNED(route)
        for step in range(shop.first_step[best_route], shop.first_step[best_route + 1]):
            option = cheapest[shop.step_operation[step]]
            loads[shop.option_machine[option]] += shop.option_time[option]


@kernel
def _raise_prices(
    shop: Shop,
    idle: Ints,
    rounds: int,
    best_prices: Floats,
    prices: Floats,
    cheapest: Ints,
    loads: Floats,
) -> float:
    """Return the best bound found from ``prices`` on, and put its prices into ``best_prices``.

    The steps are those of the exponentiated gradient method (Kivinen and Warmuth, 1997), which
    keeps the prices positive.
    """
    best = 0.0
    for done in range(rounds):
        _cheapest_loads(shop, prices, cheapest, loads)
        bound = 0.0
        for machine in range(shop.machine_count):
            bound += prices[machine] * (loads[machine] + idle[machine])
        if bound == 0:
            break
        if bound > best:
            best = bound
            for machine in range(shop.machine_count):
                best_prices[machine] = prices[machine]

        step = FIRST_STEP * LAST_STEP_SHARE ** (done / rounds)
        total = 0.0
        for machine in range(shop.machine_count):
            excess = min((loads[machine] + idle[machine]) / bound - 1, MAX_EXCESS)
            prices[machine] = max(prices[machine] * math.exp(step * excess), LEAST_PRICE)
            total += prices[machine]
        for machine in range(shop.machine_count):
            prices[machine] /= total
    return best
