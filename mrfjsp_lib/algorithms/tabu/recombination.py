"""New plans: drawn afresh, or part of the way from one parent to another."""

import numpy as np

from mrfjsp_lib.algorithms.tabu.plan import Plan
from mrfjsp_lib.compiled import Floats, Ints
from mrfjsp_lib.model.arrays import Shop

NOISE = 0.3


def _owners(first: Ints) -> Ints:
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


def _cheapest(costs: Floats, first: Ints, rng: np.random.Generator) -> Ints:
    """Return the index of the least cost in each group, give or take `NOISE`."""
    noisy = costs * (1 + NOISE * rng.random(len(costs)))
    least = np.flatnonzero(noisy == np.minimum.reduceat(noisy, first[:-1])[_owners(first)])
    return least[np.searchsorted(least, first[:-1])]


def planned_operations(shop: Shop, routes: Ints) -> tuple[Ints, Ints]:
    """Return the operations of the given routes, job by job, and the job of each."""
    first = shop.first_step[routes].astype(np.int64)
    sizes = shop.first_step[routes + 1] - first
    jobs = np.repeat(np.arange(len(routes)), sizes)
    steps = np.arange(len(jobs)) + (first - np.cumsum(sizes) + sizes)[jobs]
    return shop.step_operation[steps], jobs


def draw_plan(shop: Shop, costs: Floats, plan: Plan, rng: np.random.Generator) -> None:
    """Fill an empty plan with routes and machines that are cheap."""
    least = np.minimum.reduceat(costs, shop.first_option[:-1])[shop.step_operation]
    plan.route[:] = _cheapest(np.add.reduceat(least, shop.first_step[:-1]), shop.first_route, rng)
    operations, _ = planned_operations(shop, plan.route)
    plan.option[operations] = _cheapest(costs, shop.first_option, rng)[operations]


def job_spans(shop: Shop, plan: Plan) -> tuple[Floats, Floats]:
    """Return when each job's first and last operations come."""
    operations, jobs = planned_operations(shop, plan.route)
    when, first = plan.when[operations], np.searchsorted(jobs, np.arange(shop.job_count))
    return np.minimum.reduceat(when, first), np.maximum.reduceat(when, first)


def spread_jobs(shop: Shop, plan: Plan, chosen: Ints, begin: Floats, end: Floats) -> None:
    """Time the chosen jobs' operations from ``begin`` to ``end``, in proportion to their work."""
    operations, jobs = planned_operations(shop, plan.route[chosen])
    work = shop.option_time[plan.option[operations]] + 1e-3
    done = np.cumsum(work) - work
    done -= done[np.searchsorted(jobs, jobs)]
    share = done / np.bincount(jobs, work)[jobs]
    plan.when[operations] = begin[chosen][jobs] + (end - begin)[chosen][jobs] * share


def relink(
    shop: Shop, one: Plan, other: Plan, child: Plan, share: float, rng: np.random.Generator
) -> None:
    """Fill an empty plan with a point on the path from ``one`` to ``other``.

    Where the parents agree on a job's route, its timing moves by ``share`` and each operation takes
    one parent's machine. Otherwise the job comes whole from one parent.
    """
    borrowed = rng.random(shop.job_count) < share
    child.route[:] = np.where(borrowed, other.route, one.route)
    operations, jobs = planned_operations(shop, child.route)
    part = np.where(one.route == other.route, share, borrowed)[jobs]
    moved = rng.random(len(jobs)) < part
    child.option[operations] = np.where(moved, other.option[operations], one.option[operations])
    child.when[operations] = part * other.when[operations] + (1 - part) * one.when[operations]


def distances(plans: Plan, row: int) -> Floats:
    """Return, for each plan, roughly the share of the operations in which it differs from one."""
    used = plans.option[row] >= 0
    shift = np.minimum(3 * np.abs(plans.when[:, used] - plans.when[row, used]), 1.0)
    return np.asarray(np.where(plans.option[:, used] == plans.option[row, used], shift, 1).mean(1))
