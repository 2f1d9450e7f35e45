"""The stages of ``guided``: the repair's move, with changes aimed at what each objective lacks.

A makespan falls only if a critical operation changes, and a load only if work moves to another
machine. Keys that are drawn blindly seldom do either.
"""

import numpy as np

from mrfjsp_lib.algorithms.fronts.selection import pareto_order, population_values
from mrfjsp_lib.algorithms.repair.operators import move_locally, route_steps
from mrfjsp_lib.algorithms.repair.stages import written_back
from mrfjsp_lib.compiled import SIGNED, Floats, Ints, helper, kernel
from mrfjsp_lib.keys.rows import empty_rows
from mrfjsp_lib.keys.segments import key_from_machine
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.search.stages import pool_children
from mrfjsp_lib.search.state import Search
from mrfjsp_lib.search.views import View, operation_table

# These were tuned on generated shops of 5 to 15 jobs.
AIMED_SHARE = 0.6  # of the children; the others come from the repair's move
JOB_SHARE = 0.25  # the repair's own parameters
KEY_SHARE = 0.1
REDRAWN_KEYS = 2
OVERTAKE_SHARE = 0.45  # of the aimed changes; the others change a machine
MAKE_ROOM_CHANCE = 0.4  # that an operation then leaves the machine that has got more work
SECOND_CHANGE_CHANCE = 0.3
IDLE_PARTNER_WEIGHT = 0.15  # of an operation that is not critical, as the one to be overtaken
SPEED_EXPONENT = 3.0  # a machine that takes half the time is drawn eight times as often
LAST_POPULATION_SHARE = 1 / 6
NUDGE = 1e-7  # puts a key just past another
TINY = 1e-9  # stands in for a time of 0 in a divisor


def guided_move(search: Search) -> None:
    """Give every candidate a child, by an aimed change of a good parent or by the repair's move."""
    parents, rng = search.population, search.rng
    children = empty_rows(search.shop, len(parents))
    move_locally(
        search.shop, parents.keys, parents.labels,
        JOB_SHARE, KEY_SHARE, REDRAWN_KEYS, True, rng, children,
    )  # fmt: skip
    draw_fast_machines(search.shop, rng, children)

    rows = np.flatnonzero(rng.random(len(parents)) < AIMED_SHARE)
    winners = np.minimum(rows, rng.integers(len(parents), size=len(rows)))  # the best come first
    children[rows] = aimed_changes(search, winners)
    pool_children(search, written_back(search, children))


def aimed_changes(search: Search, rows: Ints) -> Floats:
    """Return the keys of some candidates, each with one aimed change or two."""
    view, rng = search.view(rows), search.rng
    keys = search.population.keys[rows]
    for chance in (1, SECOND_CHANGE_CHANCE):
        changes = rng.random(len(rows)) < chance
        overtakes = rng.random(len(rows)) < OVERTAKE_SHARE
        overtake(view, np.flatnonzero(changes & overtakes), keys, rng)
        reassign(search, view, np.flatnonzero(changes & ~overtakes), keys)
    return keys


def overtake(view: View, rows: Ints, keys: Floats, rng: np.random.Generator) -> None:
    """Let a critical operation trade turns with one that runs near it on its machine."""
    start, job, critical = view.start[rows], view.job[rows], view.critical[rows]
    one = _draw(critical, rng)
    is_rival = (view.machine[rows] == _at(view.machine[rows], one)) & (job != _at(job, one))
    typical_time = (view.end[rows] - start).mean(axis=1, keepdims=True) + TINY
    nearness = (1 + np.abs(start - _at(start, one)) / typical_time) ** -2
    other = _draw(is_rival * (critical + IDLE_PARTNER_WEIGHT) * nearness, rng)

    # The first goes past the second, forwards or backwards, and takes along what its job has there.
    is_swapped = rng.random(len(rows)) < 0.5
    first, second = np.where(is_swapped, (other, one), (one, other))
    direction = np.where(_at(start, first) > _at(start, second), 1, -1)
    columns = view.sequence_key[rows]
    signed_keys = direction * keys[rows[:, None], columns]
    goal = _at(signed_keys, second) + NUDGE
    goes_along = (job == _at(job, first)) & (direction * (_at(start, first) - start) >= 0)
    row, column = np.nonzero(goes_along & (signed_keys < goal))
    keys[rows[row], columns[row, column]] = (direction * goal)[row, 0]


def reassign(search: Search, view: View, rows: Ints, keys: Floats) -> None:
    """Move an operation that is critical, slow or on the busiest machine to another machine."""
    table, rng = operation_table(search.instance), search.rng
    operation, machine, loads = view.operation[rows], view.machine[rows], view.loads[rows]
    has_choice = (np.diff(search.shop.first_option)[operation] > 1) & (operation >= 0)
    is_slow = table.times[operation, machine] > table.times.min(axis=1)[operation]
    is_on_busiest = np.take_along_axis(loads, machine, 1) == loads.max(axis=1, keepdims=True)
    reasons = np.stack(
        (view.critical[rows], view.critical[rows], is_slow, is_on_busiest, has_choice)
    )
    candidates = (
        has_choice & reasons[rng.integers(len(reasons), size=len(rows)), np.arange(len(rows))]
    )

    for chance in (1, MAKE_ROOM_CHANCE):
        moving = _draw(candidates, rng)
        moved = _at(operation, moving)[:, 0]
        speed = (table.times[moved] + TINY) ** -SPEED_EXPONENT
        np.put_along_axis(speed, _at(machine, moving), 0, axis=1)
        target = _draw(speed, rng)
        done = np.flatnonzero(candidates.any(axis=1) & (rng.random(len(rows)) < chance))
        columns = view.machine_key[rows[done], moving[done]]
        keys[rows[done], columns] = table.keys[moved[done], target[done]]
        candidates = has_choice & (machine == target[:, None])


def _draw(weights: np.ndarray, rng: np.random.Generator) -> Ints:
    """Draw a column for each row, with chances in proportion to the weights."""
    drawn: Ints = (weights / rng.exponential(size=weights.shape)).argmax(axis=1)
    return drawn


def _at(array: np.ndarray, columns: Ints) -> np.ndarray:
    """Return one entry of each row, as a column."""
    return np.take_along_axis(array, columns[:, None], axis=1)


@kernel
def draw_fast_machines(shop: Shop, rng: np.random.Generator, keys: Floats) -> None:
    """Fill in the missing machine keys, as of a new route's operations, favouring short times."""
    for row in range(len(keys)):
        column = shop.job_count + shop.max_operations
        for job in range(shop.job_count):
            first, length = route_steps(shop, keys[row], job)
            for step in range(first, first + length):
                if np.isnan(keys[row, column]):
                    keys[row, column] = _fast_machine_key(shop, shop.step_operation[step], rng)
                column += 1


@helper
def _fast_machine_key(shop: Shop, operation: int, rng: np.random.Generator) -> float:
    first = SIGNED(shop.first_option[operation])
    count = SIGNED(shop.first_option[operation + 1]) - first
    winner = 0
    least = np.inf
    for index in range(count):
        wait = (
            -np.log(1 - rng.random()) * (shop.option_time[first + index] + TINY) ** SPEED_EXPONENT
        )
        if wait < least:
            winner, least = index, wait
    return key_from_machine(winner, count, float(shop.job_count), rng)


def varied_selection(search: Search) -> None:
    """Select as `pareto_selection` does, but keep many choices of routes alive early in the run.

    A new choice of routes looks bad until its machines and sequence have been fitted to it. So a
    candidate stands back for each better one with its routes, less and less as the budget is spent.
    The population shrinks meanwhile, as in the repair.
    """
    values = population_values(search)
    order, layers = pareto_order(values)
    routes = search.view(order).route
    choice = np.unique(routes, axis=0, return_inverse=True)[1].ravel()
    grouped = np.argsort(choice, kind="stable")
    better_alike = np.argsort(grouped) - np.searchsorted(choice[grouped], choice)
    layers = layers[order]
    handicap = np.where(layers > 0, better_alike * (1 - search.progress), 0)

    share = 1 - (1 - LAST_POPULATION_SHARE) * search.progress**0.5
    size = max(round(share * search.settings.population), 1)
    search.select(order[np.argsort(layers + handicap, kind="stable")[:size]])
