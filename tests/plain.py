"""The rules of the method in plain Python: the one deliberate second implementation.

It imports nothing from the library. The speed benchmark uses it as its baseline.
"""

import math
from itertools import pairwise, permutations, product


def plain_shop(instance):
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


def plain_makespan(shop, vector, fill_gaps=True):
    """The makespan in ticks of a position vector (a list) of the right length."""
    bound = len(shop)
    routes = [
        job[min(int((key + bound) * len(job) / (2 * bound)), len(job) - 1)]
        for job, key in zip(shop, vector, strict=False)
    ]
    owner = [job for job, (options, _) in enumerate(routes) for _ in options]
    first = [owner.index(job) for job in range(bound)]
    sequence_keys, machine_keys = vector[bound : bound + len(owner)], vector[bound + len(owner) :]
    done = [[] for _ in shop]
    ready = [0] * bound
    busy = {}
    for number in sorted(range(len(owner)), key=lambda n: -sequence_keys[n]):
        job = owner[number]
        options, pairs = routes[job]
        step = len(done[job])
        if pairs is not None:
            blocked = {b for a, b in pairs if a not in done[job]}.union(done[job])
            free = [s for s in range(len(options)) if s not in blocked]
            step = max(free, key=lambda s: sequence_keys[first[job] + s])
        done[job].append(step)
        eligible = options[step]
        key = machine_keys[first[job] + step]
        choice = math.floor((len(eligible) - 1) * (key + bound) / (2 * bound) + 0.5)
        machine, time = eligible[choice if 0 <= choice < len(eligible) else 0]
        spans = busy.setdefault(machine, [])
        start = ready[job]
        for begin, end in spans:
            if fill_gaps and start + time <= begin:
                break
            start = max(start, end)
        spans.append((start, start + time))
        spans.sort()
        ready[job] = start + time
    return max(ready)


def brute_force(instance):
    """The optimal makespan in ticks, over all routes, orders, machines and sequences."""
    plans = []
    for job in plain_shop(instance):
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
