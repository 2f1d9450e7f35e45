"""What a view and each objective cost, as multiples of an evaluation by makespan."""

import time
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np

import mrfjsp_lib as mr
from benchmarks.speed import Findings
from mrfjsp_lib.compiled import Floats
from mrfjsp_lib.model.objectives import Objective, objective_name

EVALUATIONS = 20_000


def _ratio(work: Callable[[], float], plain: Callable[[], float], pairs: int) -> float:
    """Return the median ratio of two times that are taken in turn, after one pair to warm up."""
    return median([work() / plain() for _ in range(pairs + 1)][1:])


def _seconds(work: Callable[[], object], repeats: int = 20) -> float:
    began = time.perf_counter()
    for _ in range(repeats):
        work()
    return time.perf_counter() - began


def _per_evaluation(shop: mr.Instance, algorithm: str, **options: object) -> float:
    result = mr.solve(shop, algorithm, seed=1, max_evaluations=EVALUATIONS, **options)  # type: ignore[arg-type]
    return result.seconds / result.evaluations


def move_critical(search: mr.Search) -> None:
    """Move a critical operation of each candidate to another machine, as in docs/views.md."""
    view = search.view(search.focus)
    table = mr.operation_table(search.instance)
    rows = np.arange(len(search.focus))
    column = (view.critical * search.rng.random(view.critical.shape)).argmax(axis=1)
    operation = view.operation[rows, column]
    load_with_it = view.loads + table.times[operation]
    load_with_it[rows, view.machine[rows, column]] = np.finfo(float).max
    machine = load_with_it.argmin(axis=1)
    keys = search.population.keys[search.focus]
    keys[rows, view.machine_key[rows, column]] = table.keys[operation, machine]
    search.try_keys(search.focus, keys)


def views(pairs: int = 11) -> Findings:
    """Time a view against scoring the same population, and a stage that uses it against IAOS."""
    shops = {
        "mk10": mr.load("mk10"),
        "large": mr.load("large"),
        "a featured shop": mr.generate(15, 8, seed=1, setups=0.3, transport=0.3, downtime=0.1),
    }
    for name, shop in shops.items():
        search = mr.Search(shop, seed=1)
        mr.stages.random_population(search)
        scoring = partial(search.evaluate, search.population.keys)
        ratio = _ratio(partial(_seconds, search.view), partial(_seconds, scoring), pairs)
        yield f"a view on {name}, at most 3 evaluations a candidate", f"{ratio:.2f}", ratio <= 3

    stages = [*mr.stages.IAOS[:-1], move_critical, mr.stages.elite_retention]
    plain = partial(_per_evaluation, shops["mk10"], "iaos")
    ratio = _ratio(partial(plain, stages=stages), plain, pairs)
    yield "IAOS with a critical-path stage on mk10, at most 4 times", f"{ratio:.2f}", ratio <= 4


def objectives(pairs: int = 7) -> Findings:
    """Time whole runs on ``large``, per evaluation, against the same algorithm by makespan."""
    shop = mr.load("large")
    working = np.linspace(2.0, 11.0, len(shop.machines))

    def working_energy(view: mr.View) -> Floats:
        return view.loads @ working

    def energy_with_waiting(view: mr.View) -> Floats:
        idle = view.makespan[:, None] - view.loads
        return np.asarray(view.loads @ working + idle @ (0.2 * working))

    most: dict[Objective, float] = {
        "flow-time": 1.2,
        "total-load": 1.2,
        "max-load": 1.2,
        working_energy: 4,
        energy_with_waiting: 4,
    }
    for algorithm in ("iaos", "ga", "ga-vns", "iaos-repaired", "local-search"):
        plain = partial(_per_evaluation, shop, algorithm)
        for objective, limit in most.items():
            ratio = _ratio(partial(plain, objective=objective), plain, pairs)
            name = objective_name(objective)
            yield f"{algorithm} by {name}, at most {limit} times", f"{ratio:.2f}", ratio <= limit


PARTS = {"views": views, "objectives": objectives}
