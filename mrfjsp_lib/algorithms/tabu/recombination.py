"""New plans: drawn afresh, or part of the way from one parent to another."""

import numpy as np

from mrfjsp_lib.algorithms.tabu.plan import OFF_ROUTE, Plan
from mrfjsp_lib.compiled import Floats, Ints
from mrfjsp_lib.model.arrays import Shop

COST_NOISE = 0.3
"""A fresh plan may take a route or machine that costs up to this share more than the cheapest."""

LEAST_WORK = 1e-3
"""Added to each time, so that operations of no time keep their order within a job."""

FAR_APART = 3
"""An operation counts as wholly different once it has moved by one part in so many of a plan."""


def draw_plan(shop: Shop, costs: Floats, plan: Plan, rng: np.random.Generator) -> None:
    """Fill an empty plan with routes and machines that are cheap."""
    step_costs = np.minimum.reduceat(costs, shop.first_option[:-1])[shop.step_operation]
    route_costs = np.add.reduceat(step_costs, shop.first_step[:-1])
    plan.route[:] = _nearly_cheapest(route_costs, shop.first_route, rng)
    operations, _ = planned_operations(shop, plan.route)
    plan.option[operations] = _nearly_cheapest(costs, shop.first_option, rng)[operations]


def _nearly_cheapest(costs: Floats, first: Ints, rng: np.random.Generator) -> Ints:
    """Return the index of the least disturbed cost in each group; ``first`` delimits the groups."""
    disturbed = costs * (1 + COST_NOISE * rng.random(len(costs)))
    least_of_group = np.repeat(np.minimum.reduceat(disturbed, first[:-1]), np.diff(first))
    winners = np.flatnonzero(disturbed == least_of_group)
    return winners[np.searchsorted(winners, first[:-1])]


def relink(
    shop: Shop, one: Plan, other: Plan, child: Plan, share: float, rng: np.random.Generator
) -> None:
    """Fill an empty plan with the point that lies ``share`` of the way from ``one`` to ``other``.

    This is path relinking (Glover, Laguna and Martí, 2000). Where the parents agree on a job's
    route, its timing is interpolated and each operation takes one parent's machine. Otherwise the
    job comes whole from one parent.
    """
    takes_other_route = rng.random(shop.job_count) < share
    child.route[:] = np.where(takes_other_route, other.route, one.route)
    operations, jobs = planned_operations(shop, child.route)
    shares = np.where(one.route == other.route, share, takes_other_route)[jobs]
    takes_other_machine = rng.random(len(jobs)) < shares
    child.option[operations] = np.where(
        takes_other_machine, other.option[operations], one.option[operations]
    )
    child.when[operations] = shares * other.when[operations] + (1 - shares) * one.when[operations]


def planned_operations(shop: Shop, routes: Ints) -> tuple[Ints, Ints]:
    """Return the operations of the given routes, route by route, and each one's index in these."""
    first_step = shop.first_step[routes].astype(np.int64)
    sizes = shop.first_step[routes + 1] - first_step
    owners = np.repeat(np.arange(len(routes)), sizes)
    first_index = np.cumsum(sizes) - sizes
    steps = np.arange(len(owners)) + (first_step - first_index)[owners]
    return shop.step_operation[steps], owners


def job_spans(shop: Shop, plan: Plan) -> tuple[Floats, Floats]:
    """Return when each job's first and last operations come."""
    operations, jobs = planned_operations(shop, plan.route)
    when = plan.when[operations]
    first = np.searchsorted(jobs, np.arange(shop.job_count))
    return np.minimum.reduceat(when, first), np.maximum.reduceat(when, first)


def spread_jobs(shop: Shop, plan: Plan, chosen: Ints, begin: Floats, end: Floats) -> None:
    """Time the chosen jobs' operations from ``begin`` to ``end``, in proportion to their work."""
    operations, jobs = planned_operations(shop, plan.route[chosen])
    work = shop.option_time[plan.option[operations]] + LEAST_WORK
    work_before = np.cumsum(work) - work
    work_before -= work_before[np.searchsorted(jobs, jobs)]  # count from each job's own start
    share_done = work_before / np.bincount(jobs, work)[jobs]
    plan.when[operations] = begin[chosen][jobs] + (end - begin)[chosen][jobs] * share_done


def distances(plans: Plan, row: int) -> Floats:
    """Return, for each plan, roughly the share of the operations in which it differs from one."""
    planned = plans.option[row] != OFF_ROUTE
    same_machine = plans.option[:, planned] == plans.option[row, planned]
    shift = np.abs(plans.when[:, planned] - plans.when[row, planned])
    differences = np.where(same_machine, np.minimum(FAR_APART * shift, 1.0), 1)
    return np.asarray(differences.mean(axis=1))
