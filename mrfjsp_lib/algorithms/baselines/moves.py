"""One candidate's random walk over the paper's keys, in compiled code."""

import math

import numpy as np

from mrfjsp_lib.algorithms.repair.operators import carry_keys, route_steps
from mrfjsp_lib.compiled import SIGNED, Floats, draw_below, helper, inline, kernel
from mrfjsp_lib.keys.rows import read_row, split_row
from mrfjsp_lib.keys.segments import (
    key_from_machine,
    key_from_route,
    machine_from_key,
    random_key,
    route_from_key,
)
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.search.evaluator import Evaluator, is_spent, score

SWAP_SHARE = 0.5  # of the changes of sequence; the others move one operation


@inline
def _another(choice: int, count: int, rng: np.random.Generator) -> int:
    return (choice + 1 + draw_below(rng, count - 1)) % count


@helper
def _change_route(
    shop: Shop, row: Floats, count: int, trial: Floats, rng: np.random.Generator
) -> bool:
    """Give a random job another route, and tell whether it has one.

    The other jobs keep their keys. The paper's padding and trimming would shift those, so that a
    change of route would hardly ever be accepted.
    """
    bound = float(shop.job_count)
    job = draw_below(rng, shop.job_count)
    routes = SIGNED(shop.first_route[job + 1] - shop.first_route[job])
    if routes == 1:
        return False
    route = _another(route_from_key(row[job], routes, bound), routes, rng)
    trial[job] = key_from_route(route, routes, bound, rng)

    column = shop.job_count  # of the job's first sequence key
    for earlier in range(job):
        column += route_steps(shop, row, earlier)[1]
    old_length = route_steps(shop, row, job)[1]
    new_length = route_steps(shop, trial, job)[1]
    to_machine = shop.max_operations  # from a sequence key to its machine key
    for source in range(column + old_length, shop.job_count + count):
        target = source + new_length - old_length
        trial[target] = row[source]
        trial[target + to_machine] = row[source + to_machine]
    trial[column + to_machine : column + to_machine + new_length] = np.nan
    carry_keys(shop, job, row, column, trial, column)
    return True


@helper
def _change_machine(shop: Shop, count: int, trial: Floats, rng: np.random.Generator) -> bool:
    """Give a random operation another machine, and tell whether it has one."""
    number = draw_below(rng, count)
    step = number
    for job in range(shop.job_count):
        first_step, length = route_steps(shop, trial, job)
        if step < length:
            break
        step -= length
    operation = shop.step_operation[first_step + step]
    eligible = SIGNED(shop.first_option[operation + 1] - shop.first_option[operation])
    if eligible == 1:
        return False
    bound = float(shop.job_count)
    machine_keys = split_row(shop, trial)[2]
    machine = _another(machine_from_key(machine_keys[number], eligible, bound), eligible, rng)
    machine_keys[number] = key_from_machine(machine, eligible, bound, rng)
    return True


@helper
def _change_sequence(shop: Shop, count: int, trial: Floats, rng: np.random.Generator) -> None:
    """Swap two sequence keys, or draw one anew."""
    keys = split_row(shop, trial)[1]
    one = draw_below(rng, count)
    if count > 1 and rng.random() < SWAP_SHARE:
        other = _another(one, count, rng)
        keys[one], keys[other] = keys[other], keys[one]
    else:
        keys[one] = random_key(float(shop.job_count), rng)


@helper
def make_neighbour(
    shop: Shop,
    row: Floats,
    count: int,
    route_share: float,
    machine_share: float,
    trial: Floats,
    rng: np.random.Generator,
) -> None:
    """Fill ``trial`` with a row of ``count`` operations, changed in one route, machine or turn."""
    for column in range(len(row)):
        trial[column] = row[column]
    draw = rng.random()
    if draw < route_share and _change_route(shop, row, count, trial, rng):
        return
    if draw < route_share + machine_share and _change_machine(shop, count, trial, rng):
        return
    _change_sequence(shop, count, trial, rng)


@kernel
def walk_row(
    evaluator: Evaluator,
    row: Floats,
    energy: int,
    count: int,
    moves: int,
    temperature: float,
    route_share: float,
    machine_share: float,
    trial: Floats,
    rng: np.random.Generator,
) -> tuple[int, int, int, int, float]:
    """Try some neighbours in turn, and move to each that the Metropolis rule accepts.

    At a temperature of 0, that is each one that is not worse.

    Returns
    -------
    energy
        The row's new energy.
    count
        Its new operation count.
    better
        How many neighbours were better.
    worse
        How many were worse.
    worsening
        By how much energy those were worse, added up.
    """
    shop = evaluator.shop
    better = 0
    worse = 0
    worsening = 0.0
    for _ in range(moves):
        if is_spent(evaluator.meter):
            break
        make_neighbour(shop, row, count, route_share, machine_share, trial, rng)
        trial_count = read_row(shop, trial, evaluator.numbering, evaluator.choices, rng)
        trial_energy = score(evaluator)
        if trial_energy > energy:
            rise = float(trial_energy) - float(energy)
            worse += 1
            worsening += rise
            if temperature == 0 or rng.random() >= math.exp(-rise / temperature):
                continue
        better += trial_energy < energy
        energy = trial_energy
        count = trial_count
        for column in range(len(row)):
            row[column] = trial[column]
    return energy, count, better, worse, worsening
