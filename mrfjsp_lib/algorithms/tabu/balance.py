"""Choose routes and machines so that no machine is overloaded, ignoring the sequence.

Where load decides the makespan, moves on the critical path are too short-sighted: relief for one
machine takes a chain of changes. Loads alone are cheap enough for simulated annealing
(Kirkpatrick, Gelatt and Vecchi, 1983) over such ejection chains (Glover, 1996).

A machine's *excess* is its load above a target. The annealing lowers the *pressure*, which is the
sum of the squares of the positive excesses.
"""

import math
from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.tabu.guide import Guide
from mrfjsp_lib.algorithms.tabu.plan import OFF_ROUTE, Plan, route_steps
from mrfjsp_lib.compiled import SIGNED, Floats, Ints, draw_below, helper, inline, kernel
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.search.meter import is_stopped


class Effort(NamedTuple):
    """How thoroughly to balance.

    Attributes
    ----------
    steps_per_operation
        The length of the annealing.
    first_temperature
        In squared typical times, as the pressure is a sum of squares.
    """

    steps_per_operation: int
    first_temperature: float


THOROUGH = Effort(steps_per_operation=60, first_temperature=0.05)
"""For a plan that was drawn afresh."""

GENTLE = Effort(steps_per_operation=20, first_temperature=0.01)
"""For a child, which should keep most of what its parents had."""

LAST_TEMPERATURE = 0.003
"""In squared typical times: cold enough that hardly any worsening is accepted."""

MAX_STEPS = 1_000_000
"""Keeps the balancing of a very large shop from using up the time for the search."""

ROUTE_CHANGE_RATE = 0.25
"""Share of the steps that change a job's route, if it has several."""

MAX_CHAIN = 3
"""Operations that change machine in one step, each making room for the one before."""

EJECTION_DRAWS = 8
"""Tries at drawing an operation that is on a given machine, of all those that could be."""

TIME_WEIGHT = 1e-3
"""So small that an option's time only breaks ties in pressure."""

HALF_TICK = 0.5
ROUNDING = 1e-6
"""Tolerances for sums of floats: a load that fits, and a gain that is real."""

NO_OPERATION = -1

# The fields of the undo log.
OPERATION = 0
FORMER_OPTION = 1


def balance(
    shop: Shop,
    guide: Guide,
    plan: Plan,
    target: int,
    effort: Effort,
    meter: Ints,
    rng: np.random.Generator,
) -> None:
    """Change a plan's routes and machines until every load is within ``target``, or is nearest."""
    trial = Plan(plan.route.copy(), plan.option.copy(), plan.when)
    excess = guide.idle + guide.margin - target
    log = np.empty((2 * shop.max_operations + MAX_CHAIN, 2), np.int64)
    _anneal_loads(shop, guide, plan, trial, excess, log, effort, meter, rng)


@kernel
def _anneal_loads(
    shop: Shop,
    guide: Guide,
    best: Plan,
    trial: Plan,
    excess: Floats,
    log: Ints,
    effort: Effort,
    meter: Ints,
    rng: np.random.Generator,
) -> None:
    """Anneal ``trial``, keeping its best state in ``best``. ``excess`` is that of an empty shop."""
    for option in trial.option:
        if option != OFF_ROUTE:
            _add_load(shop, excess, option, 1)
    steps = min(effort.steps_per_operation * shop.max_operations, MAX_STEPS)
    temperature = effort.first_temperature * guide.typical_time**2
    cooling = (LAST_TEMPERATURE / effort.first_temperature) ** (1 / steps)
    least_overload = np.inf
    accepted = True
    for step in range(steps):
        if accepted:
            worst, mean = _overloads(guide, excess)
            fits = worst < HALF_TICK
            # Gains in the first half are soon beaten, and not worth the copy.
            is_worth_keeping = step == 0 or 2 * step > steps or fits
            if worst + mean < least_overload - ROUNDING and is_worth_keeping:
                least_overload = worst + mean
                _copy_assignment(trial, best)
            if fits:
                return
        if is_stopped(meter):
            return

        temperature *= cooling
        allowed = -temperature * math.log(1 - rng.random())
        job = draw_below(rng, shop.job_count)
        route = trial.route[job]
        first_route = SIGNED(shop.first_route[job])
        routes = shop.first_route[job + 1] - first_route
        if routes > 1 and rng.random() < ROUTE_CHANGE_RATE:
            other = first_route + (route - first_route + 1 + draw_below(rng, routes - 1)) % routes
            change, logged = _change_route(shop, trial, excess, job, other, log)
        else:
            change, logged = _change_machines(shop, guide, trial, excess, job, allowed, log, rng)
        accepted = logged > 0 and change < allowed
        if not accepted:
            trial.route[job] = route
            _undo(shop, trial, excess, log, logged)


@inline
def _overloads(guide: Guide, excess: Floats) -> tuple[float, float]:
    """Return the most and the mean by which the machines' loads pass the target itself."""
    worst = 0.0
    total = 0.0
    for machine in range(len(excess)):
        overload = max(excess[machine] - guide.margin[machine], 0.0)
        worst = max(worst, overload)
        total += overload
    return worst, total / len(excess)


@inline
def _copy_assignment(source: Plan, target: Plan) -> None:
    for job in range(len(source.route)):
        target.route[job] = source.route[job]
    for operation in range(len(source.option)):
        target.option[operation] = source.option[operation]


@inline
def _add_load(shop: Shop, excess: Floats, option: int, sign: int) -> float:
    """Add an option's time to its machine, or take it off; return the change in pressure."""
    machine = shop.option_machine[option]
    before = max(excess[machine], 0.0)
    excess[machine] += sign * shop.option_time[option]
    after = max(excess[machine], 0.0)
    return after * after - before * before


@inline
def _lightest_option(shop: Shop, excess: Floats, operation: int, avoided: int) -> int:
    """Return the option that adds least pressure; ``avoided`` only if there is no other."""
    least = np.inf
    lightest = avoided
    for option in range(SIGNED(shop.first_option[operation]), shop.first_option[operation + 1]):
        time = shop.option_time[option]
        before = max(excess[shop.option_machine[option]], 0.0)
        after = max(excess[shop.option_machine[option]] + time, 0.0)
        added = after * after - before * before + TIME_WEIGHT * time
        if added < least and option != avoided:
            least = added
            lightest = option
    return lightest


@inline
def _assign(plan: Plan, operation: int, option: int, log: Ints, logged: int) -> int:
    """Give an operation an option, log its former one, and return the log's new length."""
    log[logged, OPERATION] = operation
    log[logged, FORMER_OPTION] = plan.option[operation]
    plan.option[operation] = option
    return logged + 1


@helper
def _change_route(
    shop: Shop, plan: Plan, excess: Floats, job: int, route: int, log: Ints
) -> tuple[float, int]:
    """Switch a job's route; return the change in pressure and the length of the undo log."""
    change = 0.0
    logged = 0
    for operation in shop.step_operation[route_steps(shop, plan.route[job])]:
        change += _add_load(shop, excess, plan.option[operation], -1)
        logged = _assign(plan, operation, OFF_ROUTE, log, logged)
    for operation in shop.step_operation[route_steps(shop, route)]:
        option = _lightest_option(shop, excess, operation, OFF_ROUTE)
        change += _add_load(shop, excess, option, 1)
        logged = _assign(plan, operation, option, log, logged)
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
    """Move one of a job's operations, then eject others while the change passes ``allowed``.

    Returns the change in pressure and the length of the undo log.
    """
    first_step = SIGNED(shop.first_step[plan.route[job]])
    steps = shop.first_step[plan.route[job] + 1] - first_step
    operation = SIGNED(shop.step_operation[first_step + draw_below(rng, steps)])
    change = 0.0
    logged = 0
    while operation != NO_OPERATION and logged < MAX_CHAIN:
        old = plan.option[operation]
        new = _lightest_option(shop, excess, operation, old)
        if new == old:
            break
        change += _add_load(shop, excess, old, -1) + _add_load(shop, excess, new, 1)
        logged = _assign(plan, operation, new, log, logged)
        if change < allowed:
            break
        operation = _draw_neighbour(shop, guide, plan, new, rng)
    return change, logged


@inline
def _draw_neighbour(
    shop: Shop, guide: Guide, plan: Plan, option: int, rng: np.random.Generator
) -> int:
    """Draw another operation that the plan puts on an option's machine, or `NO_OPERATION`."""
    machine = shop.option_machine[option]
    first = guide.first_option[machine]
    count = guide.first_option[machine + 1] - first
    for _ in range(EJECTION_DRAWS):
        other = guide.options[first + draw_below(rng, count)]
        if other != option and plan.option[guide.option_operation[other]] == other:
            return int(guide.option_operation[other])
    return NO_OPERATION


@inline
def _undo(shop: Shop, plan: Plan, excess: Floats, log: Ints, logged: int) -> None:
    """Take back the logged changes, the last one first."""
    for row in range(logged - 1, -1, -1):
        operation = log[row, OPERATION]
        former = log[row, FORMER_OPTION]
        if plan.option[operation] != OFF_ROUTE:
            _add_load(shop, excess, plan.option[operation], -1)
        if former != OFF_ROUTE:
            _add_load(shop, excess, former, 1)
        plan.option[operation] = former
