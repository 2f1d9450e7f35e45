"""Choose routes and machines so that no machine is overloaded, ignoring the sequence.

Where load decides the makespan, moves on the critical path are too short-sighted: relief for one
machine takes a chain of changes. Loads alone are cheap enough to anneal over such chains.
"""

import numpy as np

from mrfjsp_lib.algorithms.tabu.guide import Guide
from mrfjsp_lib.algorithms.tabu.plan import Plan, route_steps
from mrfjsp_lib.compiled import SIGNED, Floats, Ints, allocating_kernel, draw_below, helper, inline
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.search.evaluator import is_stopped

# Steps per operation and first temperature, in squared usual times, for a new and a bred plan.
THOROUGH, GENTLE = (60, 0.05), (20, 0.01)
COLD, MAX_STEPS = 0.003, 1_000_000
ROUTE_CHANGES, CHAIN = 0.25, 3


@inline
def _add(shop: Shop, excess: Floats, option: int, sign: int) -> float:
    """Add an option's time to its machine, or take it off; return the change in pressure."""
    machine = shop.option_machine[option]
    before = max(excess[machine], 0.0)
    excess[machine] += sign * shop.option_time[option]
    return max(excess[machine], 0.0) ** 2 - before**2


@inline
def _lightest_option(shop: Shop, excess: Floats, operation: int, avoided: int) -> int:
    """Return the option, other than ``avoided``, that adds least pressure and then least time."""
    least, lightest = np.inf, avoided
    for option in range(SIGNED(shop.first_option[operation]), shop.first_option[operation + 1]):
        over, time = excess[shop.option_machine[option]], shop.option_time[option]
        added = max(over + time, 0.0) ** 2 - max(over, 0.0) ** 2 + 1e-3 * time
        if added < least and option != avoided:
            least, lightest = added, option
    return lightest


@helper
def _change_route(
    shop: Shop, plan: Plan, excess: Floats, job: int, route: int, log: Ints
) -> tuple[float, int]:
    """Switch a job's route, logging each operation's former option; return the pressure added."""
    change, logged, old = 0.0, 0, plan.route[job]
    for operation in shop.step_operation[route_steps(shop, old)]:
        log[logged, 0], log[logged, 1] = operation, plan.option[operation]
        change += _add(shop, excess, plan.option[operation], -1)
        plan.option[operation], logged = -1, logged + 1
    for operation in shop.step_operation[route_steps(shop, route)]:
        log[logged, 0], log[logged, 1] = operation, -1
        plan.option[operation], logged = _lightest_option(shop, excess, operation, -1), logged + 1
        change += _add(shop, excess, plan.option[operation], 1)
    plan.route[job] = route
    return change, logged


@helper
def _change_machines(
    shop: Shop,
    guide: Guide,
    plan: Plan,
    excess: Floats,
    job: int,
    allowed: float,
    log: Ints,
    rng: np.random.Generator,
) -> tuple[float, int]:
    """Move one of a job's operations, then push others on while the pressure added is too high."""
    first, last = SIGNED(shop.first_step[plan.route[job]]), shop.first_step[plan.route[job] + 1]
    operation = SIGNED(shop.step_operation[first + draw_below(rng, last - first)])
    change, logged = 0.0, 0
    while operation >= 0 and logged < CHAIN:
        old = plan.option[operation]
        new = _lightest_option(shop, excess, operation, old)
        if new == old:
            break
        log[logged, 0], log[logged, 1] = operation, old
        change += _add(shop, excess, old, -1) + _add(shop, excess, new, 1)
        plan.option[operation], logged, operation = new, logged + 1, SIGNED(-1)
        machine = shop.option_machine[new]
        first, end = guide.first_option[machine], guide.first_option[machine + 1]
        for _ in range(8 if change >= allowed else 0):  # look for another operation on that machine
            option = guide.options[first + draw_below(rng, end - first)]
            if option != new and plan.option[guide.option_operation[option]] == option:
                operation = guide.option_operation[option]
                break
    return change, logged


@inline
def _undo(shop: Shop, plan: Plan, excess: Floats, log: Ints, logged: int) -> None:
    for back in range(logged):
        operation, old = log[logged - 1 - back, 0], log[logged - 1 - back, 1]
        if plan.option[operation] >= 0:
            _add(shop, excess, plan.option[operation], -1)
        if old >= 0:
            _add(shop, excess, old, 1)
        plan.option[operation] = old


@allocating_kernel
def balance(
    shop: Shop,
    guide: Guide,
    plan: Plan,
    target: int,
    thorough: bool,
    meter: Ints,
    rng: np.random.Generator,
) -> None:
    """Anneal a plan's routes and machines until every load is within ``target``, or is nearest.

    The pressure to be lowered is the sum of the machines' squared excess loads.
    """
    excess = np.empty(shop.machine_count)
    for machine in range(shop.machine_count):
        excess[machine] = guide.idle[machine] + guide.margin[machine] - target
    for option in plan.option:
        if option >= 0:
            _add(shop, excess, option, 1)
    trial = Plan(plan.route.copy(), plan.option.copy(), plan.when)
    log = np.empty((2 * shop.max_operations + CHAIN, 2), np.int64)
    per_operation, hot = THOROUGH if thorough else GENTLE
    steps = min(per_operation * shop.max_operations, MAX_STEPS)
    _anneal(shop, guide, plan, trial, excess, log, steps, hot, meter, rng)


@helper
def _anneal(
    shop: Shop,
    guide: Guide,
    plan: Plan,
    trial: Plan,
    excess: Floats,
    log: Ints,
    steps: int,
    hot: float,
    meter: Ints,
    rng: np.random.Generator,
) -> None:
    least, changed = np.inf, True
    temperature, cooling = hot * guide.usual_time**2, (COLD / hot) ** (1 / steps)
    for done in range(steps):
        if changed:
            worst = total = 0.0
            for machine in range(shop.machine_count):
                over = max(excess[machine] - guide.margin[machine], 0.0)
                worst, total = max(worst, over), total + over
            overload, fits = worst + total / shop.machine_count, worst < 0.5
            if overload < least - 1e-6 and (done == 0 or 2 * done > steps or fits):
                least = overload  # early gains are soon beaten, and not worth the copy
                for job in range(shop.job_count):
                    plan.route[job] = trial.route[job]
                for operation in range(len(plan.option)):
                    plan.option[operation] = trial.option[operation]
            if fits:
                return
        if is_stopped(meter):
            return
        temperature *= cooling
        allowed = -temperature * np.log(1 - rng.random())
        job = draw_below(rng, shop.job_count)
        route, first = trial.route[job], SIGNED(shop.first_route[job])
        routes = shop.first_route[job + 1] - first
        if routes > 1 and rng.random() < ROUTE_CHANGES:
            new = first + (route - first + 1 + draw_below(rng, routes - 1)) % routes
            change, logged = _change_route(shop, trial, excess, job, new, log)
        else:
            change, logged = _change_machines(shop, guide, trial, excess, job, allowed, log, rng)
        changed = logged > 0 and change < allowed
        if not changed:
            trial.route[job] = route
            _undo(shop, trial, excess, log, logged)
