"""Random cases for each exercise, with the library's answers.

A maker gets a generator and a size from 0 to 9. Small cases come first, so that the first one that
a reader gets wrong can be worked through on paper.
"""

from collections.abc import Callable
from decimal import Decimal
from functools import cache, partial
from itertools import combinations
from typing import Any

import numpy as np
from numpy.random import Generator

from mrfjsp_lib.compiled import Floats
from mrfjsp_lib.course import solutions
from mrfjsp_lib.course.judge import Case
from mrfjsp_lib.course.shops import order_book, schedule_of, two_jobs
from mrfjsp_lib.keys import segments
from mrfjsp_lib.keys.vectors import choices_from_keys, pad_or_trim, random_vector, split_vector
from mrfjsp_lib.model.instance import Instance, Job, Route
from mrfjsp_lib.model.schedule import Entry, Schedule
from mrfjsp_lib.model.validator import validate
from mrfjsp_lib.reference import Row
from mrfjsp_lib.search import operators, orbitals, stages
from mrfjsp_lib.search.settings import Settings
from mrfjsp_lib.search.state import Population, Search

CASES = 150
SIZES = 10


def _case(expected: Any, **arguments: Any) -> Case:
    return Case(arguments=arguments, expected=expected)


def _shop_and_vector(rng: Generator, size: int) -> tuple[Instance, Floats]:
    """Draw keys of one decimal, which are easy to read and often equal."""
    shop = order_book(2 + size // 3)
    rounded = random_vector(shop, rng).round(1)  # this may change a route, and so the length
    return shop, pad_or_trim(shop, rounded, rng).round(1)


def _step(entry: Entry) -> list[Any]:
    return [entry.job, entry.machine, int(entry.end - entry.start)]


def _has_clash(rng: Generator, size: int) -> Case:
    starts = rng.integers(0, 12, 2 + size // 4).tolist()
    spans = [[start, start + int(rng.integers(1, 4))] for start in starts]
    jobs = []
    entries = []
    for number, (start, end) in enumerate(spans):
        jobs.append(Job(f"J{number}", {"O": {"M": Decimal(end - start)}}, (Route(("O",)),)))
        entries.append(Entry(f"J{number}", "1", "O", "M", Decimal(start), Decimal(end)))
    broken = validate(Schedule(Instance("clash", ("M",), tuple(jobs)), tuple(entries)))
    return _case(bool(broken), spans=spans)


def _move_key(rng: Generator, size: int) -> Case:
    x, best, mean = rng.integers(-5, 6, 3).astype(float).tolist()
    alpha, beta, gamma = (rng.integers(1, 10, 3) / 10).tolist()
    k = int(rng.integers(1, 6))
    child = float(orbitals.guided_key(x, best, mean, alpha, beta, gamma, k))
    return _case(child, x=x, best=best, mean=mean, alpha=alpha, beta=beta, gamma=gamma, k=k)


def _selection(stage: Callable[[Search], None], rng: Generator, size: int) -> Case:
    count = 4 + size
    energies = rng.integers(8, 8 + count, count)  # so close that ties are common, as in a search
    labels = rng.integers(4, 8, count)
    places = int(rng.integers(1, count))
    search = Search(two_jobs(), Settings(population=places))
    numbers = np.arange(count, dtype=float)[:, None]  # a candidate's only key is its index
    search.population = Population(numbers, energies.copy(), labels.copy())
    stage(search)
    kept = search.population.keys[:, 0].astype(int).tolist()
    return _case(kept, energies=energies.tolist(), labels=labels.tolist(), places=places)


def _keep_best(rng: Generator, size: int) -> Case:
    case = _selection(stages.keep_best, rng, size)
    del case["arguments"]["labels"]
    return case


def _pick(rule: Callable[..., int], rng: Generator, size: int) -> Case:
    count = int(rng.integers(1, 6))
    bound = int(rng.choice([2, 4]))
    key = int(rng.integers(-4, 5)) * bound / 4  # so that ends and boundaries turn up
    if rng.random() < 0.4:
        key = round(rng.uniform(-bound, bound), 2)
    return _case(int(rule(key, count, float(bound))), key=key, count=count, bound=bound)


def _job_sequence(rng: Generator, size: int) -> Case:
    shop, vector = _shop_and_vector(rng, size)
    turns = [entry.job for entry in schedule_of(shop, vector).entries]
    owners = [job.name for job in shop.jobs for _ in range(turns.count(job.name))]
    return _case(turns, keys=split_vector(shop, vector)[1].tolist(), owners=owners)


def _fit_length(rng: Generator, size: int) -> Case:
    shop, vector = _shop_and_vector(rng, size)
    jobs = len(shop.jobs)
    seed = int(rng.integers(1000))
    vector[:jobs] = rng.uniform(-jobs, jobs, jobs)
    if size and rng.random() < 0.1:
        vector = vector[:jobs]  # lesson 9 makes a random candidate by padding an empty one
    keys = vector[jobs : (len(vector) + jobs) // 2].tolist()
    fitted = split_vector(shop, pad_or_trim(shop, vector, np.random.default_rng(seed)))[1]
    spare = jobs * (2 * np.random.default_rng(seed).random(len(fitted)) - 1)
    count = len(fitted)
    return _case(fitted.round(2).tolist(), keys=keys, count=count, spare=spare.round(2).tolist())


def _earliest_start(rng: Generator, size: int) -> Case:
    entries = schedule_of(*_shop_and_vector(rng, 6 + size)).entries
    *earlier, last = entries[: rng.integers(3 + size, len(entries) + 1)]
    busy = [[int(each.start), int(each.end)] for each in earlier if each.machine == last.machine]
    ready = max((int(each.end) for each in earlier if each.job == last.job), default=0)
    return _case(int(last.start), busy=sorted(busy), ready=ready, time=int(last.end - last.start))


def _timetable(rng: Generator, size: int) -> Case:
    builder = "append" if rng.random() < 0.3 else "gap"  # a function must heed its `place`
    shop, vector = _shop_and_vector(rng, size)
    entries = schedule_of(shop, vector, builder).entries
    starts = [int(entry.start) for entry in entries]
    return _case(starts, steps=[_step(entry) for entry in entries], place=builder)


class _Candidate:
    """A random candidate whose sequence keys all differ, for the library's small moves."""

    def __init__(self, rng: Generator, size: int) -> None:
        shop, vector = _shop_and_vector(rng, size)
        routes, keys, machines = split_vector(shop, vector)
        keys[:] = rng.permutation(np.linspace(-2, 2, len(keys)).round(2))
        self.search = Search(shop)
        row = np.full(self.search.machine_columns.stop, np.nan)
        row[: len(routes)] = routes
        row[self.search.sequence_columns][: len(keys)] = keys
        row[self.search.machine_columns][: len(keys)] = machines
        self.row = self.search.evaluate([row]).keys[0]
        self.keys: list[float] = keys.tolist()

        schedule = schedule_of(shop, np.concatenate([routes, keys, machines]))
        self.energy = int(schedule.makespan)
        order = choices_from_keys(shop, np.concatenate([routes, keys, machines])).sequence
        self.steps = [_step(schedule.entries[turn]) for turn in np.argsort(order)]

    def keys_now(self) -> list[float]:
        return self.row[self.search.sequence_columns][: len(self.keys)].tolist()


def _try_swap(rng: Generator, size: int) -> Case:
    candidate = _Candidate(rng, size)
    a, b = rng.permutation(len(candidate.keys))[:2].tolist()
    operators.try_swap(candidate.search.evaluator, candidate.row, candidate.energy, a, b, rng)
    return _case(candidate.keys_now(), keys=candidate.keys, a=a, b=b, energy=candidate.steps)


def _best_order(rng: Generator, size: int) -> Case:
    candidate = _Candidate(rng, size)
    keys = candidate.keys
    picked = rng.permutation(len(keys))[: rng.integers(2, 5)].tolist()
    ranks = np.argsort(np.argsort(np.negative(keys)))[picked]
    scratch = np.zeros((2, len(picked)), np.int64)
    evaluator = candidate.search.evaluator
    operators.try_permutations(evaluator, candidate.row, candidate.energy, ranks, scratch)
    # The library spaces its keys anew. The reader's keep their values, in the same order.
    best = np.sort(keys)[np.argsort(np.argsort(candidate.keys_now()))].tolist()
    return _case(best, keys=keys, picked=picked, energy=candidate.steps)


def _critical_path(rng: Generator, size: int) -> Case:
    entries = schedule_of(*_shop_and_vector(rng, size)).entries
    rows = [Row(*entry[:4], int(entry.start), int(entry.end)) for entry in entries]
    rows = [rows[index] for index in rng.permutation(len(rows))]  # no order is promised
    if size > SIZES // 2:  # at four times the speed, so that some take less than an hour
        rows = [row._replace(start=row.start / 4, end=row.end / 4) for row in rows]
    path = solutions.critical_path(rows)  # only shown: the judge goes by the definition
    return _case([list(row) for row in path], entries=[list(row) for row in rows])


def _choose_move(rng: Generator, size: int) -> Case:
    names = ["turn", "slot", "face", "hob", "bore"][: 2 + size // 3]
    makespans = {name: int(rng.integers(10, 15)) for name in names}
    tabu = [name for name in names if rng.random() < 0.5]
    record = int(rng.integers(9, 13))
    is_barred = {name: name in tabu and makespans[name] >= record for name in names}
    move = min(names, key=lambda name: (is_barred[name], makespans[name]))
    return _case(move, makespans=makespans, tabu=tabu, record=record)


def _free_order(rng: Generator, size: int) -> Case:
    names = tuple("abcdefg"[: 3 + size // 2])
    possible = combinations(rng.permutation(names).tolist(), 2)  # these cannot form a cycle
    pairs = [pair for pair in possible if rng.random() < 0.3]
    keys = (rng.permutation(19)[: len(names)] - 9) / 10  # all different, from -0.9 to 0.9
    job = Job("J", {name: {"M": Decimal(1)} for name in names}, (Route(names, tuple(pairs)),))
    entries = schedule_of(Instance("free", ("M",), (job,)), [0, *keys, *keys]).entries
    return _case(
        [entry.operation for entry in entries],
        keys=dict(zip(job.routes[0].operations, keys.tolist(), strict=True)),
        pairs=[list(pair) for pair in pairs],
    )


def _best_within(rng: Generator, size: int) -> Case:
    spent = (100 * rng.integers(1, 4, 3 + size)).cumsum()
    makespans = 200 - rng.integers(0, 9, len(spent)).cumsum()
    budget = int(spent[0] + 100 * rng.integers(2 * len(spent)))
    reached = int(makespans[np.searchsorted(spent, budget, "right") - 1])
    return _case(reached, history=np.column_stack([spent, makespans]).tolist(), budget=budget)


def _chance_of_luck(rng: Generator, size: int) -> Case:
    from scipy.stats import permutation_test

    differences = rng.integers(-9, 6, 2 + size // 2)
    test = permutation_test((differences,), np.sum, permutation_type="samples", n_resamples=np.inf)
    return _case(float(test.pvalue), differences=differences.tolist())


def _other_machine(rng: Generator, size: int) -> Case:
    count = 3 + size // 4
    now = int(rng.integers(count))
    times = rng.integers(1, 9, count).astype(float)
    totals = 9 + rng.permutation(12)[:count]  # all different, so that one answer is right
    loads = totals - times
    times[(rng.random(count) < 0.4) & (np.arange(count) != now)] = np.inf
    cost = loads + times
    cost[now] = totals.max() + 1  # the last resort
    return _case(int(cost.argmin()), times=times.tolist(), loads=loads.tolist(), now=now)


def _dominates(rng: Generator, size: int) -> Case:
    from moocore import is_nondominated

    pair = rng.integers(8, 11, (2, 2 + size // 5))  # so close that ties are common
    one, other = pair.tolist()
    other_survives = is_nondominated(pair, keep_weakly=True)[1]
    return _case(not other_survives, one=one, other=other)


MAKERS: dict[str, Callable[[Generator, int], Case]] = {
    "has_clash": _has_clash,
    "move_key": _move_key,
    "keep_best": _keep_best,
    "pick_route": partial(_pick, segments.route_from_key),
    "job_sequence": _job_sequence,
    "pick_machine": partial(_pick, segments.machine_from_key),
    "fit_length": _fit_length,
    "timetable": _timetable,
    "earliest_start": _earliest_start,
    "try_swap": _try_swap,
    "best_order": _best_order,
    "keep_elites": partial(_selection, stages.elite_retention),
    "critical_path": _critical_path,
    "choose_move": _choose_move,
    "free_order": _free_order,
    "best_within": _best_within,
    "chance_of_luck": _chance_of_luck,
    "other_machine": _other_machine,
    "dominates": _dominates,
}


@cache
def cases(name: str) -> list[Case]:
    """Return an exercise's cases, the same ones every time."""
    rng = np.random.default_rng(0)
    return [MAKERS[name](rng, SIZES * number // CASES) for number in range(CASES)]
