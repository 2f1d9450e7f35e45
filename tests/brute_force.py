"""The optimum of a tiny shop, by trying everything. It imports nothing from the library."""

import math
from itertools import pairwise, permutations, product


def _routes(instance):
    """Per job and route: each operation's (machine, ticks) options, and the precedence pairs."""
    index = {name: number for number, name in enumerate(instance.machines)}
    shop = []
    for job in instance.jobs:
        shop.append([])
        for route in job.routes:
            options = [
                sorted((index[m], instance.to_ticks(t)) for m, t in job.operations[name].items())
                for name in route.operations
            ]
            at = route.operations.index
            pairs = None if route.precedence is None else [(at(a), at(b)) for a, b in route.pairs]
            shop[-1].append((options, pairs))
    return shop


def brute_force(instance):
    """The optimal makespan in ticks, over all routes, orders, machines and sequences."""
    plans = []
    for job in _routes(instance):
        plans.append([])
        for options, pairs in job:
            pairs = list(pairwise(range(len(options)))) if pairs is None else pairs
            for order in permutations(range(len(options))):
                if all(order.index(a) < order.index(b) for a, b in pairs):
                    plans[-1].extend(product(*(options[step] for step in order)))

    def finish(left, ready, free, best):
        if max(ready) >= best or not any(left):
            return min(best, max(ready))
        for job, steps in enumerate(left):
            if steps:
                machine, time = steps[0]
                end = max(ready[job], free.get(machine, 0)) + time
                rest = (*left[:job], steps[1:], *left[job + 1 :])
                best = finish(
                    rest, (*ready[:job], end, *ready[job + 1 :]), {**free, machine: end}, best
                )
        return best

    best = math.inf
    for plan in product(*plans):
        best = finish(plan, (0,) * len(plan), {}, best)
    return best
