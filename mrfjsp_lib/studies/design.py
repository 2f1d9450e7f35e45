"""What a study asks for, whichever release carries it out, and parts of it to run again."""

import copy
import dataclasses
import functools
import json
from collections.abc import Iterable, Mapping
from typing import Any

from mrfjsp_lib.studies.fingerprint import digest
from mrfjsp_lib.studies.study import Study, shop_content
from mrfjsp_lib.studies.variant import Variant, target_for

DIGEST_LENGTH = 10  # it stands in every row of a saved table


def design(study: Study) -> str:
    """Return a short digest of a study's shops, variants, seeds and budget.

    Code counts by name, but a budget or target that depends on the shop counts by its values.
    """
    shops = {label: shop_content(shop) for label, shop in study.instances.items()}
    parts = [shops, study.variants, study.seeds, study.budget]
    for variant in study.variants.values():
        budget = variant.budget_or(study.budget)
        if any(map(callable, budget)) or variant.target is not None:
            for label, shop in study.instances.items():
                parts.append([budget.for_shop(shop), target_for(variant.target, label, shop)])
    return digest(json.dumps(_described(parts)))[:DIGEST_LENGTH]


def rerun(
    study: Study,
    instances: Iterable[str] | None = None,
    variants: Iterable[str] | None = None,
    seeds: Iterable[int] | None = None,
) -> Study:
    """Run a small part of a study in this process, for its schedules or stage counts.

    Parameters
    ----------
    study
        The whole study, which stays as it is.
    instances
        Labels of the shops to run on; by default all.
    variants
        Labels of the variants to run; by default all.
    seeds
        By default all.

    Returns
    -------
    Study
        The part, after its runs.
    """
    found = part(study, instances, variants, seeds)
    found.run(workers=1)
    return found


def part(
    study: Study,
    instances: Iterable[str] | None = None,
    variants: Iterable[str] | None = None,
    seeds: Iterable[int] | None = None,
) -> Study:
    """Return the study of some of the labels and seeds, as `rerun` does, without running it."""
    found = copy.copy(study)
    found.instances = {label: study.instances[label] for label in instances or study.instances}
    found.variants = {label: study.variants[label] for label in variants or study.variants}
    found.seeds = [int(seed) for seed in seeds or study.seeds]
    found.records = {}
    return found


def _described(value: Any) -> Any:
    """Describe a value without its defaults, so that a new option changes no digest."""
    if isinstance(value, Variant):
        parts: list[Any] = [value.algorithm, value.stages, value.settings]
        parts += [value.budget, value.workers]
        if value.objective not in (None, "makespan"):
            parts.append(value.objective)
        for option in ("objectives", "initialise"):
            if getattr(value, option) is not None:
                parts.append({option: getattr(value, option)})
        return _described(parts)
    if isinstance(value, functools.partial):
        return _described([value.func, value.args, value.keywords])
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        changed = {
            field.name: getattr(value, field.name)
            for field in dataclasses.fields(value)
            if repr(getattr(value, field.name)) != repr(field.default)
        }
        return _described(changed)
    if hasattr(value, "_asdict"):
        return _described(
            {name: item for name, item in value._asdict().items() if item is not None}
        )
    if isinstance(value, Mapping):
        return [[str(name), _described(item)] for name, item in value.items()]
    if isinstance(value, list | tuple):
        return [_described(item) for item in value]
    return getattr(value, "__name__", type(value).__name__) if callable(value) else str(value)
