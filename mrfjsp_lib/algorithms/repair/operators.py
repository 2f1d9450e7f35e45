"""The compiled parts of ``iaos-repaired``. None of this is in the paper.

A job's sequence keys stand side by side in a row, and its *column* is where they begin. Each
machine key stands ``shop.max_operations`` columns behind its operation's sequence key.
"""

import numpy as np

from mrfjsp_lib.compiled import SIGNED, Floats, Ints, draw_below, helper, inline, kernel
from mrfjsp_lib.keys.rows import read_row
from mrfjsp_lib.keys.segments import machine_from_key, random_key, route_from_key
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.search.evaluator import UNSCORED, Evaluator, is_spent, score


@inline
def route_steps(shop: Shop, row: Floats, job: int) -> tuple[int, int]:
    """Return the first step and the length of the route that a row gives a job."""
    count = shop.first_route[job + 1] - shop.first_route[job]
    key = 0.0 if np.isnan(row[job]) else row[job]
    route = shop.first_route[job] + route_from_key(key, count, float(shop.job_count))
    first = SIGNED(shop.first_step[route])
    return first, SIGNED(shop.first_step[route + 1]) - first


@helper
def carry_keys(
    shop: Shop, job: int, source: Floats, source_column: int, child: Floats, column: int
) -> None:
    """Fill a job's keys for a new route. An operation that both routes have keeps its keys.

    A new one takes the sequence key of the same part of the old route, and gets no machine key.
    """
    old_first, old_length = route_steps(shop, source, job)
    new_first, new_length = route_steps(shop, child, job)
    to_machine = shop.max_operations
    for step in range(new_length):
        child[column + step] = source[source_column + step * old_length // new_length]
        for old_step in range(old_length):
            if shop.step_operation[old_first + old_step] == shop.step_operation[new_first + step]:
                child[column + step] = source[source_column + old_step]
                child[column + step + to_machine] = source[source_column + old_step + to_machine]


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
    """Fill empty rows with the children of a ranked population. NaN marks a key to draw anew.

    `local_move` explains the parameters.
    """
    jobs = shop.job_count
    to_machine = shop.max_operations
    for row in range(len(keys)):
        parent = keys[row]
        guide = keys[min(draw_below(rng, len(keys)), draw_below(rng, len(keys)))]
        child = children[row]
        key_count = jobs + 2 * labels[row]
        redraws_left = redrawn
        parent_column = jobs
        guide_column = jobs
        column = jobs
        for job in range(jobs):
            # The whole job comes from the parent or from the guide, perhaps with a new route.
            from_guide = rng.random() < job_share
            source = guide if from_guide else parent
            source_column = guide_column if from_guide else parent_column
            child[job] = source[job]
            has_choice = shop.first_route[job + 1] - shop.first_route[job] > 1
            if has_choice and rng.random() * key_count < redrawn:
                child[job] = random_key(float(jobs), rng)
                redraws_left -= 1

            # A route is known by its first step.
            child_route, child_length = route_steps(shop, child, job)
            source_route, length = route_steps(shop, source, job)
            guide_route, guide_length = route_steps(shop, guide, job)
            if pad_by_job and child_route != source_route:
                carry_keys(shop, job, source, source_column, child, column)
                length = child_length
            else:
                for step in range(length):
                    for offset in (step, step + to_machine):
                        if source_route == guide_route and rng.random() < key_share:
                            child[column + offset] = guide[guide_column + offset]
                        else:
                            child[column + offset] = source[source_column + offset]

            parent_column += route_steps(shop, parent, job)[1]
            guide_column += guide_length
            column += length

        for _ in range(redraws_left):
            segment = jobs + to_machine * draw_below(rng, 2)  # of sequence keys or of machine keys
            child[segment + draw_below(rng, column - jobs)] = np.nan


@kernel
def score_and_write_back(
    evaluator: Evaluator, keys: Floats, energy: Ints, labels: Ints, rng: np.random.Generator
) -> None:
    """Score rows as `score_rows` does, then turn their start times into their sequence keys."""
    shop = evaluator.shop
    timeline = evaluator.timeline
    jobs = shop.job_count  # which is also the bound of the keys
    for row in range(len(keys)):
        if is_spent(evaluator.meter):
            energy[row] = UNSCORED
            labels[row] = 0
            continue
        count = read_row(shop, keys[row], evaluator.numbering, evaluator.choices, rng)
        energy[row] = score(evaluator)
        labels[row] = count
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
    bound = float(shop.job_count)
    for row in range(len(keys)):
        column = shop.job_count + shop.max_operations  # of the job's first machine key
        for job in range(shop.job_count):
            first_step, length = route_steps(shop, keys[row], job)
            for step in range(length):
                operation = shop.step_operation[first_step + step]
                first_option = shop.first_option[operation]
                eligible = shop.first_option[operation + 1] - first_option
                option = first_option + machine_from_key(keys[row, column + step], eligible, bound)
                loads[row, shop.option_machine[option]] += shop.option_time[option]
            column += length
