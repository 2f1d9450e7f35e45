"""The stages of ``iaos-ts``. Each child has its own generator, so threads change no result."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from mrfjsp_lib.algorithms.tabu.balance import balance
from mrfjsp_lib.algorithms.tabu.guide import Guide, learnt_tilt, make_guide, varied_costs
from mrfjsp_lib.algorithms.tabu.plan import Plan, empty_plans, keys_from_plan, plans_from_keys
from mrfjsp_lib.algorithms.tabu.recombination import (
    distances,
    draw_plan,
    job_spans,
    relink,
    spread_jobs,
)
from mrfjsp_lib.algorithms.tabu.walk import start_walk, tabu_search
from mrfjsp_lib.algorithms.tabu.windows import LARGE, sweep
from mrfjsp_lib.compiled import Ints
from mrfjsp_lib.compiled.beside import compiling_beside
from mrfjsp_lib.keys.rows import empty_rows
from mrfjsp_lib.model.bounds import LoadBound
from mrfjsp_lib.search.evaluator import LIMIT, USED
from mrfjsp_lib.search.orbitals import layer_sizes
from mrfjsp_lib.search.stages import elite_retention
from mrfjsp_lib.search.state import Population, Search

REBALANCED = 0.1  # share of the relinked children whose loads are balanced
SHARES = (0.15, 0.45)  # how far a child lies from its parent, on the way to the mate
# Two candidates count as one below this share of the first population's mean distance: at the start
# of the budget, and at its end.
LOOKALIKE = (0.4, 0.05)
TILTS = (-6.0, 2.0)  # limits of the learnt weight of costs, as powers of two
WINDOW_PATIENCE = 0.5  # share of the patience that each window of a large shop gets
# Loads are balanced towards a target below the bound, by this many usual times but at most this
# share. The lower the target, the more it counts to save work, and the less to even it out.
UNDERSHOOT = (20, 0.15)
PATIENCE_GROWTH = 0.05  # per iteration: short searches first, so that any budget is well used

Outcome = TypeVar("Outcome")


def tabu_population(search: Search) -> None:
    """Bound the shop, then start from balanced plans that tabu search has improved."""
    with _compiling_the_walk(search):
        guide = make_guide(search.shop)
        search.memory |= {"guide": guide, "searches": 0, "tilt": 0.0}
        search.lower_bound = max(guide.lower_bound, search.lower_bound or 0)
        if search.goal.start_from is not None:
            search.population = search.evaluate(search.keys_of(search.goal.start_from))
        recombine(search)
        search.focus = np.arange(len(search.population))
    for stage in IAOS_TS[1:]:
        if not search.finished:
            stage(search)


def recombine(search: Search) -> None:
    """Move each candidate towards another of its own or an inner layer; a photon starts afresh.

    On a large shop a search takes too long to repair that, so two copies of the best go on, one
    of them with its loads balanced anew.
    """
    shop, settings, meter = search.shop, search.settings, search.evaluator.meter
    guide: Guide = search.memory["guide"]
    count, large = len(search.population), shop.max_operations >= LARGE
    size = min(settings.population, 2) if large else settings.population
    parents = _plans(search, np.argsort(search.population.energy, kind="stable"))
    children = empty_plans(shop, size)
    layers = int(search.rng.integers(1, settings.layers + 1))
    layer_ends, best = np.cumsum(layer_sizes(count, layers, "equal")), search.best_energy

    undershoot = min(UNDERSHOOT[0] * guide.usual_time, UNDERSHOOT[1] * guide.lower_bound)

    def make_child(index: int, rng: np.random.Generator) -> None:
        child = children.row(index)
        if large and count:
            relink(shop, parents.row(0), parents.row(0), child, 0.0, rng)
        elif index >= count or count < 2 or rng.random() < settings.photon_rate:
            draw_plan(shop, guide.costs, child, rng)
            target = guide.lower_bound - int(undershoot * (1 if large else rng.random()))
            balance(shop, guide, child, target, True, meter, rng)
            begin, end = 0.3 * rng.random((2, shop.job_count))
            spread_jobs(shop, child, np.arange(shop.job_count), begin, 1 - end)
            return
        else:
            within = max(2, layer_ends[np.searchsorted(layer_ends, index, "right")])
            mate = int((index + rng.integers(1, within)) % within)
            relink(shop, parents.row(index), parents.row(mate), child, rng.uniform(*SHARES), rng)
        if index > 0 if large else rng.random() < REBALANCED:
            routes, spans = child.route.copy(), job_spans(shop, child)
            balance(shop, guide, child, best - 1 - int(large * undershoot), False, meter, rng)
            spread_jobs(shop, child, np.flatnonzero(child.route != routes), *spans)

    _for_each(search, size, make_child)
    keys, scores = empty_rows(shop, size), list[tuple[int, int]]()
    for index, row in enumerate(keys):
        if not search.finished:
            scores.append(keys_from_plan(search.evaluator, children.row(index), row, search.rng))
    energy, labels = np.array(scores, dtype=np.int64).reshape(-1, 2).T
    shared = min(count, len(scores))
    search.tally(len(scores), int((energy[:shared] < search.population.energy[:shared]).sum()))
    search.population = search.population.join(Population(keys[: len(scores)], energy, labels))
    search.focus = np.arange(count, len(search.population))


def tabu_improve(search: Search) -> None:
    """Run a tabu search from each candidate in focus, and write its best back into the keys."""
    shop, pool, meter = search.shop, search.population, search.evaluator.meter
    guide: Guide = search.memory["guide"]
    left = max(int(meter[LIMIT] - meter[USED]), 0)
    rows = search.focus[:left]
    plans, cancelled = _plans(search, rows), np.zeros((len(rows), 1), np.int64)
    patience = int(search.settings.tabu_moves * (1 + PATIENCE_GROWTH * search.memory["searches"]))
    search.memory["searches"] += 1

    tilts = search.rng.uniform(-2, 2, len(rows))

    def improve(index: int, rng: np.random.Generator) -> int:
        if cancelled[index, 0] or search.finished:
            return 0
        plan, max_moves = plans.row(index), left // len(rows) - 1  # one is for the write-back
        tilt = search.memory["tilt"] + tilts[index]
        costs = varied_costs(shop, guide, search.best_energy, tilt, rng)
        limits = max_moves, meter, cancelled[index], rng
        if shop.max_operations >= LARGE:
            best, moves = sweep(
                shop, guide, costs, plan, int(WINDOW_PATIENCE * patience) + 1, *limits
            )
        else:
            best, moves = tabu_search(shop, start_walk(shop, guide, costs, plan), patience, *limits)
        if best == guide.lower_bound:
            cancelled[index + 1 :] = 1
        return moves

    for index, moves in enumerate(_for_each(search, len(rows), improve)):
        if cancelled[index, 0] or not moves:
            continue
        row, before = rows[index], pool.energy[rows[index]]
        meter[USED] += moves
        pool.energy[row], pool.labels[row] = keys_from_plan(
            search.evaluator, plans.row(index), pool.keys[row], search.rng
        )
        search.tally(1, int(pool.energy[row] < before))
    if len(rows):
        tilt = search.memory["tilt"] + learnt_tilt(tilts, pool.energy[rows])
        search.memory["tilt"] = float(np.clip(tilt, *TILTS))


def drop_lookalikes(search: Search) -> None:
    """Keep the best candidates that are far from all better ones; as the budget ends, less far.

    Only a few go on, so that elite retention cannot fill the population with poor ones.
    """
    rows = np.lexsort((-np.arange(len(search.population)), search.population.energy))
    if len(rows) < 2:
        return
    plans, kept = _plans(search, rows), [0]
    nearest = distances(plans, 0)
    spread = search.memory.setdefault("spread", nearest[1:].mean())
    least = spread * np.interp(search.progress, (0, 1), LOOKALIKE)
    while len(kept) <= search.settings.population and nearest.max() > 0:
        kept.append(int(np.minimum(nearest, max(least, 1e-9)).argmax()))
        nearest = np.minimum(nearest, distances(plans, kept[-1]))
    search.select(rows[kept])


@contextmanager
def _compiling_the_walk(search: Search) -> Iterator[None]:
    """On a first run, compile the walk on a second core while the block compiles the rest."""
    if tabu_search.signatures:  # type: ignore[attr-defined]
        yield
        return
    shop, meter, even = search.shop, search.evaluator.meter, np.ones(search.shop.machine_count)
    guide = make_guide(shop, LoadBound(0, even, even))
    walk = start_walk(shop, guide, guide.costs, empty_plans(shop, 1).row(0))
    with compiling_beside(tabu_search, shop, walk, 0, 0, meter, meter, search.rng):
        yield
        _plans(search, search.focus)
        search.best_schedule()


def _plans(search: Search, rows: Ints) -> Plan:
    plans = empty_plans(search.shop, len(rows))
    plans_from_keys(search.evaluator, search.population.keys[rows], plans, search.rng)
    return plans


def _for_each(
    search: Search, count: int, work: Callable[[int, np.random.Generator], Outcome]
) -> list[Outcome]:
    generators = search.rng.spawn(count)
    if search.workers == 1:
        return list(map(work, range(count), generators))
    with ThreadPoolExecutor(search.workers) as threads:
        return list(threads.map(work, range(count), generators))


IAOS_TS = (recombine, tabu_improve, drop_lookalikes, elite_retention)
