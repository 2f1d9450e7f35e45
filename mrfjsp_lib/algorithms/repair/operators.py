"""The compiled parts of ``iaos-repaired``. None of this is in the paper."""

import numpy as np

from mrfjsp_lib.compiled import SIGNED, Floats, Ints, draw_below, helper, inline, kernel
from mrfjsp_lib.keys.rows import read_row
from mrfjsp_lib.keys.segments import machine_from_key, random_key, route_from_key
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.search.evaluator import UNSCORED, Evaluator, is_spent, score


@inline
def _steps(shop: Shop, row: Floats, job: int) -> tuple[int, int]:
    """Return the first step and the length of the route that a row gives a job."""
    routes, key = shop.first_route[job + 1] - shop.first_route[job], row[job]
    chosen = route_from_key(0.0 if np.isnan(key) else key, routes, float(shop.job_count))
    first = SIGNED(shop.first_step[shop.first_route[job] + chosen])
    return first, SIGNED(shop.first_step[shop.first_route[job] + chosen + 1]) - first


@helper
def _carry_keys(
    shop: Shop, job: int, source: Floats, source_at: int, child: Floats, child_at: int
) -> None:
    """Fill a job's keys for a new route. An operation that both routes have keeps its keys.

    A new one takes the sequence key of the same part of the old route, and any machine.
    """
    (old, old_length), (new, length) = _steps(shop, source, job), _steps(shop, child, job)
    machines = shop.max_operations  # the distance from a sequence key to its machine key
    for step in range(length):
        child[child_at + step] = source[source_at + step * old_length // length]
        for earlier in range(old_length):
            if shop.step_operation[old + earlier] == shop.step_operation[new + step]:
                child[child_at + step] = source[source_at + earlier]
                child[child_at + step + machines] = source[source_at + earlier + machines]


@kernel
def move_locally(
    shop: Shop,
    keys: Floats,
    labels: Ints,
    job_share: float,
    key_share: float,
    redrawn: int,
    pad_by_job: bool,
    rng: np.random.Generator,
    children: Floats,
) -> None:
    """Fill empty rows with the children of a ranked population. NaN marks a key to draw anew."""
    jobs, machines = shop.job_count, shop.max_operations
    for row in range(len(keys)):
        guide = keys[min(draw_below(rng, len(keys)), draw_below(rng, len(keys)))]
        own, child, left = keys[row], children[row], redrawn
        own_at = guide_at = at = jobs  # where the job's sequence keys begin
        for job in range(jobs):
            source, source_at = (guide, guide_at) if rng.random() < job_share else (own, own_at)
            child[job] = source[job]
            has_choice = shop.first_route[job + 1] - shop.first_route[job] > 1
            if has_choice and rng.random() * (jobs + 2 * labels[row]) < redrawn:
                child[job], left = random_key(float(jobs), rng), left - 1
            route, new_length = _steps(shop, child, job)
            old_route, length = _steps(shop, source, job)
            guide_route, guide_length = _steps(shop, guide, job)
            if pad_by_job and route != old_route:
                _carry_keys(shop, job, source, source_at, child, at)
                length = new_length
            else:
                for step in range(length):
                    for key in (step, step + machines):
                        follows = old_route == guide_route and rng.random() < key_share
                        child[at + key] = (
                            guide[guide_at + key] if follows else source[source_at + key]
                        )
            own_at += _steps(shop, own, job)[1]
            guide_at, at = guide_at + guide_length, at + length
        for _ in range(left):
            child[jobs + machines * draw_below(rng, 2) + draw_below(rng, at - jobs)] = np.nan


@kernel
def score_and_write_back(
    evaluator: Evaluator, keys: Floats, energy: Ints, labels: Ints, rng: np.random.Generator
) -> None:
    """Score rows as `score_rows` does, then turn their start times into their sequence keys."""
    shop, timeline, jobs = evaluator.shop, evaluator.timeline, evaluator.shop.job_count
    for row in range(len(keys)):
        if is_spent(evaluator.meter):
            energy[row], labels[row] = UNSCORED, 0
            continue
        count = read_row(shop, keys[row], evaluator.numbering, evaluator.choices, rng)
        energy[row], labels[row] = score(evaluator), count
        span = 1.0
        for end in timeline.job_ready:
            span = max(span, end + 1.0)
        for position in range(count):
            number = evaluator.choices.sequence[position]
            start = timeline.start[number] + position / count  # equal starts keep their order
            keys[row, jobs + number] = jobs * (1 - 2 * start / span)


@kernel
def machine_loads(shop: Shop, keys: Floats, loads: Floats) -> None:
    """Add up, for each row, the times on each machine. That takes no schedule."""
    for row in range(len(keys)):
        at = shop.job_count + shop.max_operations
        for job in range(shop.job_count):
            first, length = _steps(shop, keys[row], job)
            for step in range(length):
                operation = shop.step_operation[first + step]
                option = shop.first_option[operation]
                eligible = shop.first_option[operation + 1] - option
                chosen = machine_from_key(keys[row, at + step], eligible, float(shop.job_count))
                loads[row, shop.option_machine[option + chosen]] += shop.option_time[
                    option + chosen
                ]
            at += length
