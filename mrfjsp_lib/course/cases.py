"""Random cases for each exercise, with the library's answers. Small cases come first."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from mrfjsp_lib.course import solutions
from mrfjsp_lib.course.shops import order_book, schedule_of, two_jobs
from mrfjsp_lib.keys import segments
from mrfjsp_lib.keys.vectors import pad_or_trim, random_vector, split_vector
from mrfjsp_lib.model.instance import Instance, Job, Route
from mrfjsp_lib.model.schedule import Entry, Schedule
from mrfjsp_lib.model.validator import validate
from mrfjsp_lib.search import operators, orbitals, stages
from mrfjsp_lib.search.settings import Settings
from mrfjsp_lib.search.state import Population, Search


class Case(NamedTuple):
    """Arguments and the right answer. Where several are right, ``accepts`` recognises them."""

    arguments: tuple[Any, ...]
    expected: Any
    accepts: Callable[[Any], bool] | None = None


@dataclass(repr=False)
class SequenceEnergy:
    """The makespan as a function of a vector's sequence keys alone."""

    shop: Instance
    vector: Any

    def __call__(self, keys: list[float]) -> float:
        """Build the schedule with these sequence keys."""
        routes, _, machines = split_vector(self.shop, self.vector)
        return schedule_of(self.shop, [*routes, *keys, *machines]).makespan

    def __repr__(self) -> str:
        """Stand in for the function where a case is shown."""
        own = schedule_of(self.shop, self.vector).makespan
        return f"<the makespan of such keys; {own} for those above>"


def _vector(rng: Generator, size: int) -> tuple[Instance, Any]:
    shop = order_book(2 + size // 3)
    return shop, pad_or_trim(shop, random_vector(shop, rng).round(1), rng).round(1)


def _has_clash(rng: Generator, size: int) -> Case:
    spans = [(s, s + int(rng.integers(1, 4))) for s in rng.integers(0, 12, 2 + size // 4).tolist()]
    jobs = [Job(f"J{n}", {"O": {"M": b - a}}, [["O"]]) for n, (a, b) in enumerate(spans)]  # type: ignore
    entries = [Entry(f"J{n}", "1", "O", "M", *map(Decimal, span)) for n, span in enumerate(spans)]
    broken = validate(Schedule(Instance("clash", ("M",), tuple(jobs)), tuple(entries)))
    return Case((spans,), bool(broken))


def _move_key(rng: Generator, size: int) -> Case:
    numbers = [*rng.integers(-5, 6, 3) / 1, *rng.integers(1, 10, 3) / 10]
    arguments: tuple[Any, ...] = *map(float, numbers), int(rng.integers(1, 6))
    return Case(arguments, orbitals.guided_key(*arguments))


def _selection(stage: Callable[[Search], None], labelled: bool, rng: Generator, size: int) -> Case:
    count = 4 + size
    energy, labels = 8 + rng.permutation(2 * count)[:count], rng.integers(4, 8, count)
    places = int(rng.integers(1, count))
    search = Search(two_jobs(), Settings(population=places))
    search.population = Population(np.arange(count, dtype=float)[:, None], energy, labels)
    stage(search)
    kept = search.population.keys[:, 0].astype(int).tolist()
    given = energy.tolist(), *[labels.tolist()] * labelled, places
    return Case(given, kept, lambda answer: same(sorted(answer), sorted(kept)))


def _pick(rule: Callable[..., int], rng: Generator, size: int) -> Case:
    count, bound = int(rng.integers(1, 6)), int(rng.choice([2, 4]))
    key = int(rng.integers(-4, 5)) * bound / 4  # so that ends and boundaries turn up
    key = round(rng.uniform(-bound, bound), 2) if rng.random() < 0.4 else key
    return Case((key, count, bound), int(rule(key, count, float(bound))))


def _job_sequence(rng: Generator, size: int) -> Case:
    shop, vector = _vector(rng, size)
    turns = [entry.job for entry in schedule_of(shop, vector).entries]
    owners = [job.name for job in shop.jobs for _ in range(turns.count(job.name))]
    return Case((split_vector(shop, vector)[1].tolist(), owners), turns)


def _fit_length(rng: Generator, size: int) -> Case:
    shop, vector = _vector(rng, size)
    jobs, seed = len(shop.jobs), int(rng.integers(1000))
    vector[:jobs] = rng.uniform(-jobs, jobs, jobs)
    fitted = split_vector(shop, pad_or_trim(shop, vector, np.random.default_rng(seed)))[1]
    spare = jobs * (2 * np.random.default_rng(seed).random(len(fitted)) - 1)
    given = split_vector(shop, vector)[1].tolist(), len(fitted), spare.round(2).tolist()
    return Case(given, fitted.round(2).tolist())


def _earliest_start(rng: Generator, size: int) -> Case:
    entries = schedule_of(*_vector(rng, 6 + size)).entries
    *earlier, last = entries[: rng.integers(3 + size, len(entries) + 1)]
    busy = sorted((int(e.start), int(e.end)) for e in earlier if e.machine == last.machine)
    ready = max((int(e.end) for e in earlier if e.job == last.job), default=0)
    return Case((busy, ready, int(last.end - last.start)), int(last.start))


def _timetable(rng: Generator, size: int) -> Case:
    entries = schedule_of(*_vector(rng, size)).entries
    steps = [(e.job, e.machine, int(e.end - e.start)) for e in entries]
    return Case((steps, solutions.earliest_start), [int(entry.start) for entry in entries])


def _operator_case(rng: Generator, size: int) -> tuple[Search, Any, list[float], SequenceEnergy]:
    shop, vector = _vector(rng, size)
    keys = split_vector(shop, vector)[1]
    keys[:] = np.linspace(-2, 2, len(keys)).round(2)[rng.permutation(len(keys))]  # no ties
    search = Search(shop)
    row = np.full(search.machine_columns.stop, np.nan)
    starts = 0, search.sequence_columns.start, search.machine_columns.start
    for start, segment in zip(starts, split_vector(shop, vector), strict=True):
        row[start : start + len(segment)] = segment
    return search, search.evaluate([row]).keys[0], keys.tolist(), SequenceEnergy(shop, vector)


def _try_swap(rng: Generator, size: int) -> Case:
    search, row, keys, energy = _operator_case(rng, size)
    a, b = rng.permutation(len(keys))[:2].tolist()
    operators.try_swap(search.evaluator, row, int(energy(keys)), a, b, rng)
    return Case((keys, a, b, energy), row[search.sequence_columns][: len(keys)].tolist())


def _best_order(rng: Generator, size: int) -> Case:
    search, row, keys, energy = _operator_case(rng, size)
    picked, before = rng.permutation(len(keys))[: rng.integers(2, 5)].tolist(), int(energy(keys))
    ranks = np.argsort(np.argsort(np.negative(keys)))[picked]
    scratch = np.zeros((2, len(picked)), np.int64)
    least = operators.try_permutations(search.evaluator, row, before, ranks, scratch)

    def accepts(answer: list[float]) -> bool:
        moved = {n for n, (new, old) in enumerate(zip(answer, keys, strict=True)) if new != old}
        dealt = sorted(answer) == sorted(keys) and moved <= set(picked if least < before else ())
        return dealt and energy(answer) == least

    wanted = f"keys of makespan {least}, the others in place" if least < before else keys
    return Case((keys, picked, energy), wanted, accepts)


def _critical_path(rng: Generator, size: int) -> Case:
    schedule = schedule_of(*_vector(rng, size))
    entries = [e._replace(start=int(e.start), end=int(e.end)) for e in schedule.entries]  # type: ignore

    def accepts(path: list[Entry]) -> bool:
        linked = all(
            a.end == b.start and (a.job == b.job or a.machine == b.machine)
            for a, b in pairwise(path)
        )
        whole = (path[0].start, path[-1].end) == (0, schedule.makespan)
        return linked and whole and set(path) <= set(entries)

    wanted = f"a chain of one job or machine at each link, from 0 to {schedule.makespan}"
    return Case((entries,), wanted, accepts)


def _choose_move(rng: Generator, size: int) -> Case:
    names = ["turn", "slot", "face", "hob", "bore"][: 2 + size // 3]
    makespans = dict(zip(names, (10 + rng.permutation(6)).tolist(), strict=False))
    tabu, record = [name for name in names if rng.random() < 0.5], int(rng.integers(9, 13))
    barred = {name: name in tabu and makespans[name] >= record for name in names}
    return Case((makespans, tabu, record), min(names, key=lambda n: (barred[n], makespans[n])))


def _free_order(rng: Generator, size: int) -> Case:
    names = tuple("abcdefg"[: 3 + size // 2])
    pairs = [
        pair for pair in combinations(rng.permutation(names).tolist(), 2) if rng.random() < 0.3
    ]
    keys = (rng.permutation(19)[: len(names)] - 9) / 10
    job = Job("J", {name: {"M": Decimal(1)} for name in names}, (Route(names, tuple(pairs)),))
    by_name = dict(zip(job.routes[0].operations, keys.tolist(), strict=True))
    entries = schedule_of(Instance("free", ("M",), (job,)), [0, *keys, *keys]).entries
    return Case((by_name, pairs), [entry.operation for entry in entries])


def _best_within(rng: Generator, size: int) -> Case:
    spent = (100 * rng.integers(1, 4, 3 + size)).cumsum()
    makespans = 200 - rng.integers(0, 9, len(spent)).cumsum()
    budget = int(spent[0] + 100 * rng.integers(2 * len(spent)))
    history = list(zip(spent.tolist(), makespans.tolist(), strict=True))
    return Case((history, budget), int(makespans[np.searchsorted(spent, budget, "right") - 1]))


def _chance_of_luck(rng: Generator, size: int) -> Case:
    from scipy.stats import permutation_test

    differences = rng.integers(-9, 6, 2 + size // 2)
    test = permutation_test((differences,), np.sum, permutation_type="samples", n_resamples=np.inf)
    return Case((differences.tolist(),), float(test.pvalue))


def _dominates(rng: Generator, size: int) -> Case:
    from moocore import is_nondominated

    pair = rng.integers(8, 11, (2, 2 + size // 5))  # so close that ties are common
    survives = is_nondominated(pair, keep_weakly=True)
    return Case(tuple(map(tuple, pair.tolist())), not survives[1])


MAKERS: dict[str, Callable[[Generator, int], Case]] = {
    "has_clash": _has_clash,
    "move_key": _move_key,
    "keep_best": lambda rng, size: _selection(stages.keep_best, False, rng, size),
    "pick_route": lambda rng, size: _pick(segments.route_from_key, rng, size),
    "job_sequence": _job_sequence,
    "pick_machine": lambda rng, size: _pick(segments.machine_from_key, rng, size),
    "fit_length": _fit_length,
    "earliest_start": _earliest_start,
    "timetable": _timetable,
    "try_swap": _try_swap,
    "best_order": _best_order,
    "keep_elites": lambda rng, size: _selection(stages.elite_retention, True, rng, size),
    "critical_path": _critical_path,
    "choose_move": _choose_move,
    "free_order": _free_order,
    "best_within": _best_within,
    "chance_of_luck": _chance_of_luck,
    "dominates": _dominates,
}
CASES = 150


def cases(name: str) -> Iterator[Case]:
    """Yield an exercise's cases, the same ones every time."""
    rng = np.random.default_rng(0)
    return (MAKERS[name](rng, 10 * number // CASES) for number in range(CASES))


def same(answer: Any, expected: Any) -> bool:
    """Compare answers: any sequence may stand for a list, but an index must be an integer."""
    if isinstance(expected, list):
        is_row = isinstance(answer, list | tuple | np.ndarray) and len(answer) == len(expected)
        return is_row and all(map(same, answer, expected))
    if isinstance(expected, float):
        return isinstance(answer, int | float | np.number) and bool(abs(answer - expected) < 1e-9)
    if isinstance(expected, int):
        return isinstance(answer, int | np.integer | np.bool_) and bool(answer == expected)
    return isinstance(answer, str) and answer == expected
