"""Seeded stand-in shops whose routes are real alternatives."""

from decimal import Decimal
from math import prod
from typing import Any

import numpy as np

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.feature_generator import with_features
from mrfjsp_lib.model.instance import Instance, Job, Route

STAND_INS: dict[str, dict[str, Any]] = {
    "small": {"jobs": 3, "machines": 4, "routes": 3, "operations": (3, 5), "seed": 1},
    "medium": {"jobs": 6, "machines": 6, "routes": 6, "operations": (3, 6), "seed": 2},
    "large": {"jobs": 10, "machines": 8, "routes": 6, "operations": (4, 8), "seed": 3},
}
"""The arguments of `generate` that made the files in ``data/``."""

# Changing any of these changes every generated shop.
FEATURE_WORK = (10, 50)  # the least and the most
WAY_SPREAD = 0.1  # ways differ a little, so that none is always the best
MACHINE_FACTOR = (0.8, 1.2)
SPLIT_CHANCE = 0.5  # that a way which may have two operations does
FIRST_SHARE = (0.3, 0.7)  # of such a way's work, for its first operation
WAYS = (2, 3)  # of a feature that has several


def generate(
    jobs: int,
    machines: int,
    *,
    seed: int,
    routes: int = 4,
    operations: tuple[int, int] = (3, 6),
    flexibility: int = 3,
    diversity: float = 0.6,
    way_spread: float = WAY_SPREAD,
    name: str | None = None,
    setups: float = 0,
    families: int | None = None,
    transport: float = 0,
    release: float = 0,
    due: float | None = None,
    downtime: float = 0,
) -> Instance:
    """Generate a shop.

    A job is a row of features, each with 10 to 50 units of work. A feature is made in one way or
    in several; a way is one or two operations that share the feature's work, give or take
    ``way_spread``. A route picks a way for every feature. All ways and routes are drawn alike, so
    the first route is an ordinary one.

    Parameters
    ----------
    jobs
        The number of jobs.
    machines
        The number of machines.
    seed
        The same arguments give the same shop.
    routes
        Most routes of a job.
    operations
        Fewest and most operations of a route.
    flexibility
        Most eligible machines of an operation. Their times differ by up to 20 % from its work.
    diversity
        Share of the features that have two or three ways; 0 gives one route per job.
    way_spread
        By up to what share a way's work differs from its feature's, from 0 to below 1. The more,
        the more a choice of routes can save. It changes the times and nothing else.
    name
        The instance's name.
    setups
        The mean set-up as a share of the mean operation, such as 0.5.
    families
        How many families of jobs the set-ups are between; 5 unless given.
    transport
        The mean transport as a share of the mean operation, such as 0.3.
    release
        Jobs arrive over this share of the expected makespan, such as 0.3.
    due
        A job is due when its own work could be done, plus up to this share of the expected
        makespan: 0.5 is tight and 2 is loose. Weights are 1, 2 or 4.
    downtime
        The share of its time that each machine is down, such as 0.1.

    Returns
    -------
    Instance
        Its ``note`` has the call that makes it again.

    Notes
    -----
    Set-ups, transport, release dates, due dates and downtime are each drawn on their own: one
    changes neither the jobs nor the other four.

    Examples
    --------
    >>> shop = generate(6, 4, seed=1, setups=0.5, due=1)
    >>> len(shop.jobs), shop.machines, shop.features
    (6, ('M1', 'M2', 'M3', 'M4'), ('due dates', 'set-ups'))
    """
    fewest, most = operations
    if min(jobs, machines, routes, flexibility, fewest) < 1 or fewest > most:
        raise InputError("generate: counts must be at least 1, and operations (fewest, most)")
    if not 0 <= diversity <= 1:
        raise InputError(f"generate: diversity must lie between 0 and 1, not {diversity}")
    if not 0 <= way_spread < 1:
        raise InputError(f"generate: way_spread must be at least 0 and below 1, not {way_spread}")
    spread_note = "" if way_spread == WAY_SPREAD else f", way_spread={way_spread}"
    rng = np.random.default_rng(seed)
    machine_names = tuple(f"M{number}" for number in range(1, machines + 1))

    def draw_operation(work: float) -> dict[str, Decimal]:
        count = rng.integers(1, min(flexibility, machines) + 1)
        return {
            machine_names[machine]: Decimal(max(1, round(work * rng.uniform(*MACHINE_FACTOR))))
            for machine in sorted(rng.choice(machines, count, replace=False))
        }

    def draw_way(work: float, may_split: bool) -> list[dict[str, Decimal]]:
        work *= rng.uniform(1 - way_spread, 1 + way_spread)
        if may_split and rng.random() < SPLIT_CHANCE:
            share = rng.uniform(*FIRST_SHARE)
            return [draw_operation(work * share), draw_operation(work * (1 - share))]
        return [draw_operation(work)]

    def draw_job(job_name: str) -> Job:
        count = int(rng.integers(fewest, max(fewest + 1, most)))
        may_split = rng.permutation(count) < most - count
        varies = rng.permutation(count) < np.ceil(diversity * count - 1e-9)  # 0.6 × 5 is 3
        features = []
        for feature in range(count):
            work = rng.uniform(*FEATURE_WORK)
            ways = rng.integers(WAYS[0], WAYS[1] + 1) if varies[feature] else 1
            features.append([draw_way(work, may_split[feature]) for _ in range(ways)])
        wanted = min(int(rng.integers(min(2, routes), routes + 1)), prod(map(len, features)))
        picks: dict[tuple[int, ...], None] = {}
        while len(picks) < wanted:
            picks[tuple(int(rng.integers(len(ways))) for ways in features)] = None
        return _job_from_picks(job_name, features, list(picks))

    shop = Instance(
        name or f"generated-{jobs}x{machines}-seed{seed}",
        machine_names,
        tuple(draw_job(f"J{number}") for number in range(1, jobs + 1)),
        note=f"Stand-in, not the paper's data: generate({jobs}, {machines}, seed={seed}, "
        f"routes={routes}, operations={operations}, flexibility={flexibility}, "
        f"diversity={diversity}{spread_note})",
    )
    return with_features(
        shop,
        seed,
        rename=not name,
        setups=setups,
        families=families,
        transport=transport,
        release=release,
        due=due,
        downtime=downtime,
    )


def _job_from_picks(
    name: str, features: list[list[list[dict[str, Decimal]]]], picks: list[tuple[int, ...]]
) -> Job:
    """Name the operations that some route uses, feature by feature, and list the routes."""
    pool: dict[str, dict[str, Decimal]] = {}
    routes: list[list[str]] = [[] for _ in picks]
    for feature, ways in enumerate(features):
        for way, steps in enumerate(ways):
            users = [
                route for route, pick in zip(routes, picks, strict=True) if pick[feature] == way
            ]
            for times in steps if users else ():
                operation = f"O{len(pool) + 1}"
                pool[operation] = times
                for route in users:
                    route.append(operation)
    return Job(name, pool, tuple(Route(tuple(route)) for route in routes))
