"""The stages of ``iaos-ts``."""

import json, os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from mrfjsp_lib.compiled import Floats, Ints
from mrfjsp_lib.instances.bounds import job_bound, load_bound, shortest_times
from mrfjsp_lib.keys.rows import empty_rows
from mrfjsp_lib.search.evaluator import LIMIT, USED
from mrfjsp_lib.search.orbitals import layer_sizes
from mrfjsp_lib.search.stages import elite_retention
from mrfjsp_lib.search.state import Population, Search
from mrfjsp_lib.search.tabu.balance import Loads, balance
from mrfjsp_lib.search.tabu.graph import empty_graph, load_plan
from mrfjsp_lib.search.tabu.moves import empty_memory
from mrfjsp_lib.search.tabu.plan import Plan, empty_plans, keys_from_plan, plans_from_keys
from mrfjsp_lib.search.tabu.recombination import distance, draw_plan, relink, retime_jobs
from mrfjsp_lib.search.tabu.reinsertion import empty_threading
from mrfjsp_lib.search.tabu.walk import tabu_search

POPULATION, ITERATIONS = 8, 30
K = dict(node=2, nodelen=0.1, opt=5, pair=5, closed=0, reins=0.05, tol=0.1, tie=0.5, other=0.5, noise=0.2, anyjob=0.2,
  mu=0.5, flat=0.3, margin=0.5, hot=0.05, cold=0.003, bsteps=60, csteps=20, chot=0.01, mode=1, near=0.03, grow=0.1, dnoise=0.3, gap=0.0)


class Guide(NamedTuple):
    """What the search knows of the shop."""

    costs: Floats
    shortest: Ints
    loads: Loads
    tight: float


def _guide(search: Search) -> Guide:
    if "guide" not in search.memory:
        shop = search.shop
        bound, shortest = load_bound(shop), shortest_times(shop)
        search.lower_bound = max(bound.ticks, job_bound(shop))
        prices = bound.prices * shop.machine_count
        costs = (K["flat"] + (1 - K["flat"]) * prices[shop.option_machine]) * shop.option_time
        usual = max(float(shortest.mean()), 1.0)
        counts = np.bincount(shop.option_machine, minlength=shop.machine_count)
        option_operation = np.repeat(np.arange(len(shop.first_option) - 1), np.diff(shop.first_option))
        loads = Loads(bound.idle, K["margin"] * usual * prices, np.concatenate(([0], np.cumsum(counts))),
            np.argsort(shop.option_machine, kind="stable"), option_operation, option_operation, usual, 0)
        search.memory["guide"] = Guide(costs, shortest, loads, bound.ticks)
        search.memory["round"] = 0
    return search.memory["guide"]


def _plans(search, rows):
    plans = empty_plans(search.shop, len(rows))
    plans_from_keys(search.evaluator, search.population.keys[rows], plans, search.rng)
    return plans


def _fresh(search, plan):
    g = _guide(search)
    draw_plan(search.shop, g.costs, plan, K["dnoise"], search.rng)
    steps = int(K["bsteps"] * search.shop.max_operations)
    target = search.lower_bound
    balance(search.shop, g.loads, plan, target, steps, K["hot"], K["cold"], search.evaluator.meter, search.rng)
    retime_jobs(search.shop, plan, plan, True, search.rng)


def _append(search, plan):
    keys = empty_rows(search.shop, 1)
    e, l = keys_from_plan(search.evaluator, plan, keys[0], search.rng)
    search.population = search.population.join(Population(keys, np.array([e]), np.array([l])))


def tabu_population(search: Search) -> None:
    _guide(search)
    plans = empty_plans(search.shop, search.settings.population)
    for i in range(search.settings.population):
        if search.finished: break
        _fresh(search, plans.row(i)); _append(search, plans.row(i))
    search.focus = np.arange(len(search.population))
    tabu_improve(search)
    elite_retention(search)


def recombine(search):
    g = _guide(search); n = len(search.population); rng = search.rng; P = search.settings.population
    parents = _plans(search, np.arange(n)); plans = empty_plans(search.shop, P)
    ends = np.cumsum(layer_sizes(n, int(rng.integers(1, search.settings.layers + 1)), "equal"))
    for i in range(P):
        if search.finished: break
        plan = plans.row(i)
        if i >= n or n < 2 or rng.random() < search.settings.photon_rate:
            _fresh(search, plan)
        else:
            j = int(rng.integers(max(2, ends[np.searchsorted(ends, i, "right")]) - 1)); j += j >= i
            relink(search.shop, parents.row(i), parents.row(j), plan, rng.uniform(0.3, 0.6), int(K["mode"]), rng)
            old = Plan(plan.route.copy(), plan.option.copy(), plan.when.copy())
            if K["csteps"]:
                target = search.best_energy - 1 - int(K["gap"] * rng.random() * (search.best_energy - search.lower_bound))
                balance(search.shop, g.loads, plan, target, int(K["csteps"] * search.shop.max_operations), K["chot"], K["cold"], search.evaluator.meter, rng)
                retime_jobs(search.shop, old, plan, False, rng)
        _append(search, plan)
    search.focus = np.arange(n, len(search.population))


def tabu_improve(search):
    g = _guide(search); shop = search.shop; pop = search.population
    rows = search.focus; plans = _plans(search, rows); u = g.loads.usual_time
    knobs = np.zeros(20); knobs[:11] = K["node"], K["nodelen"], K["opt"], K["pair"], K["closed"], K["reins"], K["tol"] * u, K["tie"], K["other"], K["noise"] * u, K["anyjob"]
    knobs[19] = shop.is_chain.all()
    patience = int(search.settings.tabu_moves * (1 + K["grow"] * search.memory["round"])); search.memory["round"] += 1
    costs = g.costs * K["mu"] * (g.tight / max(1,search.best_energy)) ** K.get("pw", 0)
    for i, row in enumerate(rows):
        if search.finished: break
        plan = plans.row(i); graph = empty_graph(shop)
        used = np.flatnonzero(plan.option >= 0)
        load_plan(shop, plan, used[np.argsort(plan.when[used])], graph)
        meter = search.evaluator.meter
        best, moves = tabu_search(shop, graph, empty_memory(shop, knobs), empty_threading(shop, g.shortest), costs, plan, search.lower_bound, patience, int(meter[LIMIT] - meter[USED] - 1), meter, np.zeros(1, np.int64), search.rng)
        meter[USED] += moves
        pop.energy[row], pop.labels[row] = keys_from_plan(search.evaluator, plan, pop.keys[row], search.rng)
        assert pop.energy[row] <= best


def drop_lookalikes(search):
    n = len(search.population)
    plans = _plans(search, np.arange(n)); kept = []
    rows = [plans.row(i) for i in range(n)]
    for i in np.lexsort((-np.arange(n), search.population.energy)):
        if all(distance(search.shop, rows[i], rows[j]) > K["near"] for j in kept): kept.append(i)
    search.select(np.array(kept))


IAOS_TS = (recombine, tabu_improve, drop_lookalikes, elite_retention)
