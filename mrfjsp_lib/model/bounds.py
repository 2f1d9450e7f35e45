"""Cheap lower bounds on the makespan, valid for every choice of routes and machines."""

import math
from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import SIGNED, Floats, Ints, allocating_kernel, kernel
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.model.instance import Instance


def lower_bound(instance: Instance) -> float:
    """Return a makespan that no schedule can beat: the larger of `lower_bounds`."""
    return max(lower_bounds(instance).values())


def lower_bounds(instance: Instance) -> dict[str, float]:
    """Return the longest job at its shortest, and the least load of the busiest machine."""
    from mrfjsp_lib.model.feature_bounds import makespan_bounds  # it builds on those below

    length, load = map(instance.to_number, makespan_bounds(instance))
    return {"job length": length, "machine load": load}


def job_bound(shop: Shop) -> int:
    """Return the length in ticks of the longest job on its fastest route and machines."""
    route_times = np.add.reduceat(shortest_times(shop), shop.first_step[:-1])
    return int(np.minimum.reduceat(route_times, shop.first_route[:-1]).max())


class LoadBound(NamedTuple):
    """A bound in ticks, the machine prices that prove it, and each machine's unavoidable idling."""

    ticks: int
    prices: Floats
    idle: Ints


def load_bound(shop: Shop) -> LoadBound:
    """Bound the makespan by machine loads.

    The makespan is at least any weighted mean of the machines' busy spans. Given weights (prices),
    each job's cheapest route and machines minimise that mean. Raising the price of overloaded
    machines approaches the best such bound, which is that of the linear relaxation.
    """
    idle = np.minimum(_unavoidable_idle(shop, shortest_times(shop)), job_bound(shop))
    size = len(shop.option_time) + len(shop.step_operation) + shop.machine_count
    rounds = min(1500, max(40, 6_000_000 // size))
    value, prices = _best_prices(shop, idle.astype(np.float64), rounds)
    # Equal prices on the dearest machines are often the exact optimum, which the ascent only nears.
    load, cheapest = np.empty_like(prices), np.empty(len(shop.first_option) - 1, np.int64)
    for count in range(1, min(shop.machine_count, rounds // 4) + 1):
        equal = np.zeros_like(prices)
        equal[np.argsort(-prices, kind="stable")[:count]] = 1 / count
        _cheapest_loads(shop, equal, cheapest, load)
        value = max(value, float(equal @ (load + idle)))
    # A best schedule's makespan is a sum of times, and so a multiple of their common divisor.
    unit = max(int(np.gcd.reduce(shop.option_time)), 1)
    return LoadBound(unit * math.ceil(value / unit * (1 - 1e-10)), prices, idle)


def shortest_times(shop: Shop) -> Ints:
    """Return each step's time on its fastest machine."""
    return np.minimum.reduceat(shop.option_time, shop.first_option[:-1])[shop.step_operation]


def _unavoidable_idle(shop: Shop, shortest: Ints) -> Ints:
    """Per machine, the least wait before its first operation plus the least after its last."""
    route = np.repeat(np.arange(len(shop.is_chain)), np.diff(shop.first_step))
    clock = np.concatenate(([0], np.cumsum(shortest)))
    heads = clock[:-1] - clock[shop.first_step[route]]
    tails = clock[shop.first_step[route + 1]] - clock[1:]
    idle = np.zeros(shop.machine_count, np.int64)
    for waits in (heads, tails):
        by_operation = np.full(len(shop.first_option) - 1, 2**61)
        by_machine = np.full(shop.machine_count, 2**61)
        np.minimum.at(by_operation, shop.step_operation, waits * shop.is_chain[route])
        by_option = np.repeat(by_operation, np.diff(shop.first_option))
        np.minimum.at(by_machine, shop.option_machine, by_option)
        idle += by_machine
    return idle


@kernel
def _cheapest_loads(shop: Shop, prices: Floats, cheapest: Ints, load: Floats) -> None:
    """Fill ``load`` with the machine loads when every job takes what costs least."""
    for operation in range(len(cheapest)):
        least = np.inf
        for option in range(shop.first_option[operation], shop.first_option[operation + 1]):
            cost = prices[shop.option_machine[option]] * shop.option_time[option]
            if cost < least:
                least, cheapest[operation] = cost, option
    load[:] = 0.0
    for job in range(shop.job_count):
        least, best = np.inf, SIGNED(0)
        for route in range(shop.first_route[job], shop.first_route[job + 1]):
            cost = 0.0
            for step in range(shop.first_step[route], shop.first_step[route + 1]):
                option = cheapest[shop.step_operation[step]]
                cost += prices[shop.option_machine[option]] * shop.option_time[option]
            if cost < least:
                least, best = cost, SIGNED(route)
        for step in range(shop.first_step[best], shop.first_step[best + 1]):
            option = cheapest[shop.step_operation[step]]
            load[shop.option_machine[option]] += shop.option_time[option]


@allocating_kernel
def _best_prices(shop: Shop, idle: Floats, rounds: int) -> tuple[float, Floats]:
    """Maximise the priced load by exponentiated subgradient steps that shrink."""
    machines = shop.machine_count
    prices, best_prices = np.full(machines, 1 / machines), np.full(machines, 1 / machines)
    load, cheapest = np.empty(machines), np.empty(len(shop.first_option) - 1, np.int64)
    best = 0.0
    for done in range(rounds):
        _cheapest_loads(shop, prices, cheapest, load)
        value = 0.0
        for machine in range(machines):
            value += prices[machine] * (load[machine] + idle[machine])
        if value == 0:
            break
        improved, best = value > best, max(best, value)
        step, total = 0.6 * 0.005 ** (done / rounds), 0.0
        for machine in range(machines):
            if improved:
                best_prices[machine] = prices[machine]
            excess = min((load[machine] + idle[machine]) / value - 1, 2.0)
            prices[machine] = max(prices[machine] * math.exp(step * excess), 1e-9)
            total += prices[machine]
        for machine in range(machines):
            prices[machine] /= total
    return best, best_prices
