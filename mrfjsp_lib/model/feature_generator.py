"""Seeded set-ups, transport, dates and downtime for a generated shop."""

import math
from dataclasses import replace
from decimal import Decimal
from numbers import Integral, Real
from statistics import fmean
from typing import Any

import numpy as np

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.instance import Instance, Job

# Changing any of these changes every generated shop that has the feature.
FAMILIES = 5
SETUP_FACTOR = (0.2, 1.8)  # so wide that the order on a machine matters
PER_MEAN_DISTANCE = 1.5  # along aisles, two random points of a unit square are 2/3 apart
WEIGHTS = (1, 2, 2, 2, 4)  # a fifth of the jobs matter little, and a fifth much
DOWNTIME_FACTOR = (0.5, 1.5)  # of a stop's length, and of the time between stops
DOWNTIME_REACH = 3  # expected makespans; few plans take longer


def with_features(shop: Instance, seed: int, *, rename: bool, **options: Any) -> Instance:
    """Add the features that the options of `generate` ask for, each from its own random stream."""
    asked = _checked(options)
    if not asked:
        return shop
    generators = np.random.default_rng(seed).spawn(len(options))
    streams = dict(zip(sorted(options), generators, strict=True))
    work = [_work(job) for job in shop.jobs]
    times = (time for job in shop.jobs for on in job.operations.values() for time in on.values())
    mean_time = fmean(map(float, times))
    expected_makespan = max(*work, sum(work) / len(shop.machines))
    jobs: list[dict[str, Any]] = [{} for _ in shop.jobs]
    plant: dict[str, Any] = {}
    if "setups" in asked:
        drawn = streams["families"].permutation(len(jobs)) % asked.get("families", FAMILIES)
        for job, family in zip(jobs, drawn, strict=True):
            job["family"] = f"F{family + 1}"
        names = [f"F{family + 1}" for family in sorted(set(drawn))]
        plant["setups"] = {}
        for machine in shop.machines:
            factors = streams["setups"].uniform(*SETUP_FACTOR, (len(names), len(names)))
            plant["setups"][machine] = _table(names, asked["setups"] * mean_time * factors)
    if "transport" in asked:
        places = streams["transport"].random((len(shop.machines), 2))
        distance = np.abs(places[:, None] - places).sum(axis=2)
        gaps = PER_MEAN_DISTANCE * asked["transport"] * mean_time * distance
        plant["transport"] = _table(list(shop.machines), gaps)
    for job, own_work in zip(jobs, work, strict=True):
        arrival = streams["release"].random() * asked.get("release", 0) * expected_makespan
        job["release"] = round(arrival)
        if "due" in asked:
            slack = streams["due"].random() * asked["due"] * expected_makespan
            job["due"] = job["release"] + round(own_work + slack)
            job["weight"] = int(streams["due"].choice(WEIGHTS))
    if "downtime" in asked:
        until = DOWNTIME_REACH * expected_makespan
        plant["downtime"] = {
            machine: _stops(streams["downtime"], asked["downtime"], mean_time, until)
            for machine in shop.machines
        }
    return replace(
        shop,
        name=shop.name + "".join(f"-{key}{value:g}" for key, value in asked.items() if rename),
        jobs=tuple(replace(job, **fields) for job, fields in zip(shop.jobs, jobs, strict=True)),
        note=f"{shop.note[:-1]}{''.join(f', {key}={value}' for key, value in asked.items())})",
        **plant,
    )


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that ask for something."""
    given = {key: value for key, value in options.items() if value is not None}
    for key, value in given.items():
        if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
            raise InputError(f"generate: {key} must be a number of at least 0, not {value!r}")
    if given.get("downtime", 0) >= 1:
        raise InputError(f"generate: downtime is a share below 1, not {given['downtime']}")
    families = given.get("families", FAMILIES)
    if not isinstance(families, Integral) or int(families) < 2:
        raise InputError(f"generate: families must be a whole number from 2, not {families}")
    if "families" in given and not given.get("setups"):
        raise InputError("generate: families only matter with setups; give those too")
    return {key: value for key, value in given.items() if value or key == "due"}


def _work(job: Job) -> float:
    """Return the job's time on its mean machines and its mean route; no route is favoured."""
    time = {name: fmean(map(float, on.values())) for name, on in job.operations.items()}
    return fmean(sum(time[name] for name in route.operations) for route in job.routes)


def _table(names: list[str], gaps: Any) -> dict[str, dict[str, Decimal]]:
    return {
        first: {second: Decimal(round(gaps[a, b])) for b, second in enumerate(names) if a != b}
        for a, first in enumerate(names)
    }


def _stops(
    rng: np.random.Generator, share: float, mean_time: float, until: float
) -> list[tuple[int, int]]:
    """Draw stops about as long as an operation, the first of them anywhere in its interval."""
    between = mean_time * (1 - share) / share
    stops = []
    time = rng.random() * between
    while time < until:
        end = time + mean_time * rng.uniform(*DOWNTIME_FACTOR)
        stops.append((round(time), round(end)))
        time = end + between * rng.uniform(*DOWNTIME_FACTOR)
    return stops
