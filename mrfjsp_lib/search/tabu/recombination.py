"""New plans: drawn afresh, or part of the way from one parent to another."""

import numpy as np

from mrfjsp_lib.compiled import Floats, Ints, draw_below, kernel
from mrfjsp_lib.instances.arrays import Shop
from mrfjsp_lib.search.tabu.plan import Plan


@kernel
def draw_plan(shop: Shop, costs: Floats, plan: Plan, noise: float, rng: np.random.Generator) -> None:
    """Fill an empty plan with routes and machines that are cheap, give or take ``noise``."""
    for job in range(shop.job_count):
        least = np.inf
        for route in range(shop.first_route[job], shop.first_route[job + 1]):
            total = 0.0
            for operation in shop.step_operation[shop.first_step[route] : shop.first_step[route + 1]]:
                cheapest = np.inf
                for option in range(shop.first_option[operation], shop.first_option[operation + 1]):
                    cheapest = min(cheapest, costs[option])
                total += cheapest
            total *= 1 + noise * rng.random()
            if total < least:
                least, plan.route[job] = total, route
        chosen = plan.route[job]
        for operation in shop.step_operation[shop.first_step[chosen] : shop.first_step[chosen + 1]]:
            least = np.inf
            for option in range(shop.first_option[operation], shop.first_option[operation + 1]):
                cost = costs[option] * (1 + noise * rng.random())
                if cost < least:
                    least, plan.option[operation] = cost, option


@kernel
def spread_job(shop: Shop, plan: Plan, job: int, begin: float, end: float) -> None:
    """Time a job's operations from ``begin`` to ``end``, in proportion to their work."""
    route = plan.route[job]
    operations = shop.step_operation[shop.first_step[route] : shop.first_step[route + 1]]
    total = done = 0.0
    for operation in operations:
        total += shop.option_time[plan.option[operation]] + 1e-9
    for operation in operations:
        plan.when[operation] = begin + (end - begin) * done / total
        done += shop.option_time[plan.option[operation]] + 1e-9


@kernel
def retime_jobs(shop: Shop, old: Plan, plan: Plan, fresh: bool, rng: np.random.Generator) -> None:
    """Time every job of a fresh plan; else those whose route changed, where they were in ``old``."""
    for job in range(shop.job_count):
        route = old.route[job]
        if fresh:
            spread_job(shop, plan, job, 0.3 * rng.random(), 0.7 + 0.3 * rng.random())
        elif plan.route[job] != route:
            begin, end = 1.0, 0.0
            for operation in shop.step_operation[shop.first_step[route] : shop.first_step[route + 1]]:
                begin, end = min(begin, old.when[operation]), max(end, old.when[operation])
            spread_job(shop, plan, job, begin, end)


@kernel
def relink(shop: Shop, one: Plan, other: Plan, child: Plan, share: float, mode: int, rng: np.random.Generator) -> None:
    """Fill an empty plan with ``one``, moved ``share`` of the way towards ``other``."""
    for job in range(shop.job_count):
        donor = other if rng.random() < share else one
        route = child.route[job] = donor.route[job]
        for operation in shop.step_operation[shop.first_step[route] : shop.first_step[route + 1]]:
            child.option[operation], child.when[operation] = donor.option[operation], donor.when[operation]
            if one.route[job] == other.route[job]:
                if mode & 1:
                    child.when[operation] = (1 - share) * one.when[operation] + share * other.when[operation]
                if mode & 2:
                    child.option[operation] = (other if rng.random() < share else one).option[operation]


@kernel
def distance(shop: Shop, one: Plan, other: Plan) -> float:
    """Return roughly the share of operations that differ in machine, route or time."""
    total, count = 0.0, 0
    for operation in range(len(one.option)):
        if one.option[operation] >= 0:
            count += 1
            same = one.option[operation] == other.option[operation]
            total += min(1.0, 3 * abs(one.when[operation] - other.when[operation])) if same else 1.0
    return total / count
