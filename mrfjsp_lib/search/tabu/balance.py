"""Choose routes and machines so that no machine is overloaded, ignoring the sequence.

Where load decides the makespan, moves on the critical path are too short-sighted: relief for one
machine takes a chain of changes. Loads alone are cheap enough to anneal over such chains.
"""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import Floats, Ints, allocating_kernel, draw_below, inline_kernel, kernel
from mrfjsp_lib.instances.arrays import Shop
from mrfjsp_lib.search.evaluator import is_spent
from mrfjsp_lib.search.tabu.plan import Plan


class Loads(NamedTuple):
    """What balancing knows of the machines."""

    idle: Ints  # unavoidable, per machine
    margin: Floats  # a dear machine feels pressure this far below the target
    first_option: Ints  # per machine, into ``options``
    options: Ints
    option_operation: Ints
    operation_job: Ints
    usual_time: float
    max_job_time: int


@inline_kernel
def _add(shop: Shop, excess: Floats, option: int, sign: int) -> float:
    """Add an option's time to its machine, or take it off; return the change in pressure."""
    machine = shop.option_machine[option]
    before = max(excess[machine], 0.0)
    excess[machine] += sign * shop.option_time[option]
    return max(excess[machine], 0.0) ** 2 - before**2


@inline_kernel
def _lightest_option(shop: Shop, excess: Floats, operation: int, avoided: int) -> int:
    """Return the option, other than ``avoided``, that adds least pressure and then least time."""
    least, lightest = np.inf, avoided
    for option in range(np.int64(shop.first_option[operation]), shop.first_option[operation + 1]):
        over, time = excess[shop.option_machine[option]], shop.option_time[option]
        added = max(over + time, 0.0) ** 2 - max(over, 0.0) ** 2 + 1e-3 * time
        if added < least and option != avoided:
            least, lightest = added, option
    return lightest


@kernel
def _change_route(
    shop: Shop, plan: Plan, excess: Floats, job: int, route: int, log: Ints, logged: int
) -> tuple[float, int]:
    """Switch a job's route, logging each operation's former option; return the pressure added."""
    change, old = 0.0, plan.route[job]
    for operation in shop.step_operation[shop.first_step[old] : shop.first_step[old + 1]]:
        log[logged, 0], log[logged, 1] = operation, plan.option[operation]
        change += _add(shop, excess, plan.option[operation], -1)
        plan.option[operation], logged = -1, logged + 1
    for operation in shop.step_operation[shop.first_step[route] : shop.first_step[route + 1]]:
        log[logged, 0], log[logged, 1] = operation, -1
        plan.option[operation], logged = _lightest_option(shop, excess, operation, -1), logged + 1
        change += _add(shop, excess, plan.option[operation], 1)
    plan.route[job] = route
    return change, logged


@allocating_kernel
def balance(
    shop: Shop,
    loads: Loads,
    plan: Plan,
    target: int,
    steps: int,
    hot: float,
    cold: float,
    meter: Ints,
    rng: np.random.Generator,
) -> None:
    """Anneal the plan's routes and machines until every load is within ``target``, or nearest."""
    excess = np.empty(shop.machine_count)
    for machine in range(shop.machine_count):
        excess[machine] = loads.idle[machine] + loads.margin[machine] - target
    trial = Plan(plan.route.copy(), plan.option.copy(), plan.when)
    for option in plan.option:
        if option >= 0:
            _add(shop, excess, option, 1)
    log = np.empty((2 * shop.max_operations + 3, 2), np.int64)
    _anneal(shop, loads, plan, trial, excess, log, steps, hot, cold, meter, rng)


@kernel
def _anneal(
    shop: Shop,
    loads: Loads,
    plan: Plan,
    trial: Plan,
    excess: Floats,
    log: Ints,
    steps: int,
    hot: float,
    cold: float,
    meter: Ints,
    rng: np.random.Generator,
) -> None:
    least, changed = np.inf, True
    temperature, cooling = hot * loads.usual_time**2, (cold / hot) ** (1 / steps)
    for done in range(steps):
        if changed:
            worst = total = 0.0
            for machine in range(shop.machine_count):
                over = max(excess[machine] - loads.margin[machine], 0.0)
                worst, total = max(worst, over), total + over
            overload = worst + total / shop.machine_count
            if overload < least - 1e-6 and (done == 0 or 2 * done > steps or worst < 0.5):
                least = overload
                for job in range(shop.job_count):
                    plan.route[job] = trial.route[job]
                for operation in range(len(plan.option)):
                    plan.option[operation] = trial.option[operation]
            if worst < 0.5:
                return
        if is_spent(meter):
            return
        temperature *= cooling
        job = draw_below(rng, shop.job_count)
        route, routes = trial.route[job], np.int64(shop.first_route[job + 1] - shop.first_route[job])
        allowed = -temperature * np.log(1 - rng.random())
        change, logged = 0.0, np.int64(0)
        if routes > 1 and rng.random() < 0.25:
            first = np.int64(shop.first_route[job])
            new = first + (route - first + 1 + draw_below(rng, routes - 1)) % routes
            change, logged = _change_route(shop, trial, excess, job, new, log, logged)
        else:  # a chain: each operation that moves pushes another off its new machine
            length = shop.first_step[route + 1] - shop.first_step[route]
            operation = np.int64(shop.step_operation[shop.first_step[route] + draw_below(rng, length)])
            for _ in range(3):
                old = trial.option[operation]
                new = _lightest_option(shop, excess, operation, old)
                if new == old:
                    break
                log[logged, 0], log[logged, 1] = operation, old
                change += _add(shop, excess, old, -1) + _add(shop, excess, new, 1)
                trial.option[operation], logged = new, logged + 1
                if change < allowed:
                    break
                machine, operation = shop.option_machine[new], -1
                first, count = loads.first_option[machine], loads.first_option[machine + 1] - loads.first_option[machine]
                for _ in range(8):
                    option = loads.options[first + draw_below(rng, count)]
                    if option != new and trial.option[loads.option_operation[option]] == option:
                        operation = loads.option_operation[option]
                        break
                if operation < 0:
                    break
        changed = logged > 0 and change < allowed
        if not changed:
            trial.route[job] = route
            for back in range(logged):
                operation, old = log[logged - 1 - back, 0], log[logged - 1 - back, 1]
                if trial.option[operation] >= 0:
                    _add(shop, excess, trial.option[operation], -1)
                if old >= 0:
                    _add(shop, excess, old, 1)
                trial.option[operation] = old
