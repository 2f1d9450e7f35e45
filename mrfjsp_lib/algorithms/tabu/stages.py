"""The stages of ``iaos-ts`` on a plain shop: recombine, improve by tabu search, select.

They keep these in ``search.memory``: the ``guide``; the number of ``tabu rounds`` so far; the
learnt ``log cost weight``; and the ``first distance`` between the candidates.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from mrfjsp_lib.algorithms.tabu.balance import GENTLE, THOROUGH, balance
from mrfjsp_lib.algorithms.tabu.guide import Guide, draw_costs, log_weight_step, make_guide
from mrfjsp_lib.algorithms.tabu.plan import Plan, empty_plans, keys_from_plan, plans_from_keys
from mrfjsp_lib.algorithms.tabu.recombination import (
    distances,
    draw_plan,
    job_spans,
    relink,
    spread_jobs,
)
from mrfjsp_lib.algorithms.tabu.walk import start_walk, tabu_search
from mrfjsp_lib.algorithms.tabu.windows import LARGE_SHOP, sweep
from mrfjsp_lib.algorithms.walks import drain_trace, side_by_side
from mrfjsp_lib.compiled import Ints
from mrfjsp_lib.compiled.beside import compiling_beside
from mrfjsp_lib.keys.rows import empty_rows
from mrfjsp_lib.model.bounds import LoadBound
from mrfjsp_lib.search.meter import LIMIT, USED
from mrfjsp_lib.search.orbitals import layer_sizes
from mrfjsp_lib.search.stages import elite_retention
from mrfjsp_lib.search.state import Population, Search

RELINKING_SHARES = (0.15, 0.45)
"""How far a child lies from its parent towards the mate: out of its valley, but nearer to it."""

REBALANCING_RATE = 0.1
"""Share of the relinked children whose loads are balanced, which undoes some of their heritage."""

UNDERSHOOT_TIMES = 20
MAX_UNDERSHOOT_SHARE = 0.15
"""Loads are balanced towards a target below the bound: by so many typical times, or this share.

The lower the target, the more it counts to save work, and the less to even it out.
"""

END_MARGIN = 0.3
"""In a fresh plan each job begins within this share of the start, and ends within it of the end."""

LARGE_SHOP_CHILDREN = 2
"""Children in an iteration on a large shop, where each search is long."""

PATIENCE_GROWTH = 0.05
"""What the patience gains with each iteration. Short searches first suit any budget."""

WINDOW_PATIENCE = 0.5
"""Share of the patience that each window of a large shop gets."""

LOG_WEIGHT_SPREAD = 2
LOG_WEIGHT_LIMITS = (-6.0, 2.0)
"""How far the searches of one iteration differ in the log weight of costs, and its range."""

LOOKALIKE_DISTANCES = (0.4, 0.05)
"""Candidates count as one below this share of the first mean distance: at first, and at the end."""

LEAST_DISTANCE = 1e-9
"""Identical candidates always count as one."""


def tabu_population(search: Search) -> None:
    """Bound the shop, then start from balanced plans that tabu search has improved."""
    with _compiling_the_walk(search):
        guide = make_guide(search.shop)
        search.memory |= {"guide": guide, "tabu rounds": 0, "log cost weight": 0.0}
        search.lower_bound = max(guide.lower_bound, search.lower_bound or 0)
        if search.goal.start_from is not None:
            search.population = search.evaluate(search.keys_of(search.goal.start_from))
        recombine(search)
        search.focus = np.arange(len(search.population))
    for stage in (tabu_improve, drop_lookalikes, elite_retention):
        if not search.finished:
            stage(search)


def recombine(search: Search) -> None:
    """Add children: each candidate moves towards another of its own layer or an inner one.

    With the photon rate, a child starts afresh instead. On a large shop a search takes too long to
    repair either kind, so two copies of the best go on, one of them with its loads balanced anew.
    """
    shop = search.shop
    settings = search.settings
    parent_count = len(search.population)
    parents = _plans(search, np.argsort(search.population.energy, kind="stable"))
    is_large = shop.max_operations >= LARGE_SHOP
    child_count = min(settings.population, LARGE_SHOP_CHILDREN) if is_large else settings.population
    children = empty_plans(shop, child_count)
    layers = int(search.rng.integers(1, settings.layers + 1))
    layer_ends = np.cumsum(layer_sizes(parent_count, layers, "equal"))
    guide: Guide = search.memory["guide"]
    undershoot = min(
        UNDERSHOOT_TIMES * guide.typical_time, MAX_UNDERSHOOT_SHARE * guide.lower_bound
    )
    better_makespan = search.best_energy - 1

    def breed(index: int, rng: np.random.Generator) -> None:
        child = children.row(index)
        if index >= parent_count or parent_count < 2 or rng.random() < settings.photon_rate:
            draw_plan(shop, guide.costs, child, rng)
            _balance_fresh(search, child, guide.lower_bound - int(undershoot * rng.random()), rng)
            return
        eligible = max(2, layer_ends[np.searchsorted(layer_ends, index, "right")])
        mate = int((index + rng.integers(1, eligible)) % eligible)
        share = rng.uniform(*RELINKING_SHARES)
        relink(shop, parents.row(index), parents.row(mate), child, share, rng)
        if rng.random() < REBALANCING_RATE:
            _rebalance(search, child, better_makespan, rng)

    def copy_best(index: int, rng: np.random.Generator) -> None:
        child = children.row(index)
        if not parent_count:
            draw_plan(shop, guide.costs, child, rng)
            _balance_fresh(search, child, guide.lower_bound - int(undershoot), rng)
            return
        relink(shop, parents.row(0), parents.row(0), child, 0.0, rng)
        if index > 0:
            _rebalance(search, child, better_makespan - int(undershoot), rng)

    side_by_side(search, child_count, copy_best if is_large else breed)
    _add_children(search, children)


def _balance_fresh(search: Search, plan: Plan, target: int, rng: np.random.Generator) -> None:
    """Balance a plan that has no order yet, and spread each job over most of the schedule."""
    shop = search.shop
    balance(shop, search.memory["guide"], plan, target, THOROUGH, search.evaluator.meter, rng)
    before, after = END_MARGIN * rng.random((2, shop.job_count))
    spread_jobs(shop, plan, np.arange(shop.job_count), before, 1 - after)


def _rebalance(search: Search, plan: Plan, target: int, rng: np.random.Generator) -> None:
    """Balance a child. A job whose route changes keeps its span in the schedule."""
    shop = search.shop
    former_routes = plan.route.copy()
    begin, end = job_spans(shop, plan)
    balance(shop, search.memory["guide"], plan, target, GENTLE, search.evaluator.meter, rng)
    spread_jobs(shop, plan, np.flatnonzero(plan.route != former_routes), begin, end)


def _add_children(search: Search, children: Plan) -> None:
    """Evaluate as many plans as the budget allows, and put them in focus behind the parents."""
    parents = search.population
    keys = empty_rows(search.shop, len(children.route))
    scores = []
    for index, row in enumerate(keys):
        if not search.finished:
            scores.append(keys_from_plan(search.evaluator, children.row(index), row, search.rng))
    energy, labels = np.array(scores, dtype=np.int64).reshape(-1, 2).T
    compared = min(len(parents), len(scores))
    search.tally(len(scores), int((energy[:compared] < parents.energy[:compared]).sum()))
    search.population = parents.join(Population(keys[: len(scores)], energy, labels))
    search.focus = np.arange(len(parents), len(search.population))


def tabu_improve(search: Search) -> None:
    """Run a tabu search from each candidate in focus, and write its best back into the keys.

    Each move is one evaluation. The searches are counted one after another, however many run at
    once, and those behind one that reaches the lower bound or the target are dropped.
    """
    shop = search.shop
    population = search.population
    meter = search.evaluator.meter
    guide: Guide = search.memory["guide"]
    evaluations_left = max(int(meter[LIMIT] - meter[USED]), 0)
    rows = search.focus[:evaluations_left]
    plans = _plans(search, rows)
    growth = 1 + PATIENCE_GROWTH * search.memory["tabu rounds"]
    patience = int(search.settings.tabu_moves * growth)
    search.memory["tabu rounds"] += 1
    offsets = search.rng.uniform(-LOG_WEIGHT_SPREAD, LOG_WEIGHT_SPREAD, len(rows))
    good_enough = max(guide.lower_bound, search.target_ticks or 0)
    cancelled = np.zeros((len(rows), 1), np.int64)

    def improve(index: int, rng: np.random.Generator) -> tuple[int, list[list[int]]]:
        if cancelled[index, 0] or search.finished:
            return 0, []
        plan = plans.row(index)
        log_weight = search.memory["log cost weight"] + offsets[index]
        costs = draw_costs(shop, guide, search.best_energy, log_weight, rng)
        max_moves = evaluations_left // len(rows) - 1  # one is kept for writing the keys
        limits = max_moves, meter, cancelled[index], rng
        if shop.max_operations >= LARGE_SHOP:
            window_patience = int(WINDOW_PATIENCE * patience) + 1
            makespan, moves = sweep(shop, guide, costs, plan, window_patience, *limits)
            trace = []  # a window does not know the whole makespan
        else:
            walk = start_walk(shop, guide, costs, plan)._replace(good_enough=good_enough)
            makespan, moves = tabu_search(shop, walk, patience, *limits)
            trace = drain_trace(walk.trace)
        if makespan <= good_enough:
            cancelled[index + 1 :] = 1
        return moves, trace

    for index, (moves, trace) in enumerate(side_by_side(search, len(rows), improve)):
        if cancelled[index, 0] or not moves:
            continue
        for move, _, makespan in trace:
            search.note_improvement(search.evaluations + move, makespan)
        meter[USED] += moves
        row = rows[index]
        before = population.energy[row]
        population.energy[row], population.labels[row] = keys_from_plan(
            search.evaluator, plans.row(index), population.keys[row], search.rng
        )
        search.tally(1, int(population.energy[row] < before))
        if search.target_ticks is not None and search.best_energy <= search.target_ticks:
            break
    if len(rows):
        learnt = search.memory["log cost weight"] + log_weight_step(
            offsets, population.energy[rows]
        )
        search.memory["log cost weight"] = float(np.clip(learnt, *LOG_WEIGHT_LIMITS))


def drop_lookalikes(search: Search) -> None:
    """Keep the best candidates that are far from all better ones; as the budget ends, less far.

    Only one more than the population's size go on, so that elite retention cannot fill the
    population with poor ones.
    """
    newest_first = -np.arange(len(search.population))
    rows = np.lexsort((newest_first, search.population.energy))
    if len(rows) < 2:
        return
    plans = _plans(search, rows)
    kept = [0]
    to_nearest_kept = distances(plans, 0)
    first_distance = search.memory.setdefault("first distance", to_nearest_kept[1:].mean())
    share = np.interp(search.progress, (0, 1), LOOKALIKE_DISTANCES)
    far_enough = max(first_distance * share, LEAST_DISTANCE)
    while len(kept) <= search.settings.population and to_nearest_kept.max() > 0:
        # The best of those that are far enough, or else the farthest.
        kept.append(int(np.minimum(to_nearest_kept, far_enough).argmax()))
        to_nearest_kept = np.minimum(to_nearest_kept, distances(plans, kept[-1]))
    search.select(rows[kept])


IAOS_TS = (recombine, tabu_improve, drop_lookalikes, elite_retention)
"""The stages of one iteration."""


def _plans(search: Search, rows: Ints) -> Plan:
    """Return the plans of some rows of the population."""
    plans = empty_plans(search.shop, len(rows))
    plans_from_keys(search.evaluator, search.population.keys[rows], plans, search.rng)
    return plans


@contextmanager
def _compiling_the_walk(search: Search) -> Iterator[None]:
    """On a first run, compile the walk on a second core while the block compiles the rest."""
    if getattr(tabu_search, "signatures", True):  # it is compiled, or numba is switched off
        yield
        return
    shop = search.shop
    meter = search.evaluator.meter
    ones = np.ones(shop.machine_count)
    guide = make_guide(shop, LoadBound(ticks=0, prices=ones, idle=ones))  # only the types matter
    walk = start_walk(shop, guide, guide.costs, empty_plans(shop, 1).row(0))
    with compiling_beside(tabu_search, shop, walk, 0, 0, meter, meter, search.rng):
        yield
        _plans(search, search.focus)
        search.best_schedule()
