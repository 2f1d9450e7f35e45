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

FAMILIES = 5


def with_features(shop: Instance, seed: int, *, rename: bool, **options: Any) -> Instance:
    """Add the features that the options of `generate` ask for, each from its own random stream."""
    asked = _checked(options)
    if not asked:
        return shop
    streams = dict(zip(sorted(options), np.random.default_rng(seed).spawn(6), strict=True))
    work = [_work(job) for job in shop.jobs]
    step = fmean(float(t) for j in shop.jobs for on in j.operations.values() for t in on.values())
    span = max(*work, sum(work) / len(shop.machines))  # the expected makespan of the plain shop
    jobs: list[dict[str, Any]] = [{} for _ in shop.jobs]
    plant: dict[str, Any] = {}
    if "setups" in asked:
        drawn = streams["families"].permutation(len(jobs)) % asked.get("families", FAMILIES)
        for job, family in zip(jobs, drawn, strict=True):
            job["family"] = f"F{family + 1}"
        names = [f"F{family + 1}" for family in sorted(set(drawn))]
        mean, rng = asked["setups"] * step, streams["setups"]
        plant["setups"] = {
            machine: _table(names, mean * rng.uniform(0.2, 1.8, (len(names), len(names))))
            for machine in shop.machines
        }
    if "transport" in asked:
        places = streams["transport"].random((len(shop.machines), 2))
        distance = np.abs(places[:, None] - places).sum(axis=2)  # along aisles; its mean is 2/3
        plant["transport"] = _table(list(shop.machines), 1.5 * asked["transport"] * step * distance)
    for job, own in zip(jobs, work, strict=True):
        job["release"] = round(streams["release"].random() * asked.get("release", 0) * span)
        if "due" in asked:
            slack = streams["due"].random() * asked["due"] * span
            job["due"] = job["release"] + round(own + slack)
            job["weight"] = int(streams["due"].choice([1, 2, 2, 2, 4]))
    if "downtime" in asked:
        plant["downtime"] = {
            machine: _stops(streams["downtime"], asked["downtime"], step, 3 * span)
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
    rng: np.random.Generator, share: float, step: float, until: float
) -> list[tuple[int, int]]:
    """Draw stops about as long as an operation, the first of them anywhere in its interval."""
    between = step * (1 - share) / share
    stops, time = [], rng.random() * between
    while time < until:
        end = time + step * rng.uniform(0.5, 1.5)
        stops.append((round(time), round(end)))
        time = end + between * rng.uniform(0.5, 1.5)
    return stops
