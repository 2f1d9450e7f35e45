"""What a study asks for, whichever release carries it out, and parts of it to run again."""

import copy
import dataclasses
import functools
import json
from collections.abc import Iterable, Mapping
from typing import Any

from mrfjsp_lib.io.formats.json_format import write_json
from mrfjsp_lib.studies.fingerprint import digest
from mrfjsp_lib.studies.study import Study, Variant


def design(study: Study) -> str:
    """Return a short digest of a study's shops, variants, seeds and budget. Code counts by name."""
    shops = {
        label: write_json(dataclasses.replace(shop, name="", note=""))
        for label, shop in study.instances.items()
    }
    return digest(json.dumps(_plain([shops, study.variants, study.seeds, study.budget])))[:10]


def rerun(
    study: Study,
    instances: Iterable[str] | None = None,
    variants: Iterable[str] | None = None,
    seeds: Iterable[int] | None = None,
) -> Study:
    """Run a small part of a study in this process, for its schedules or stage counts."""
    found = part(study, instances, variants, seeds)
    found.run(workers=1)
    return found


def part(
    study: Study,
    instances: Iterable[str] | None = None,
    variants: Iterable[str] | None = None,
    seeds: Iterable[int] | None = None,
) -> Study:
    """Return the study of some of the labels and seeds; by default all."""
    found = copy.copy(study)
    found.instances = {label: study.instances[label] for label in instances or study.instances}
    found.variants = {label: study.variants[label] for label in variants or study.variants}
    found.seeds, found.records = [int(seed) for seed in seeds or study.seeds], {}
    return found


def _plain(value: Any) -> Any:
    """Describe a value without its defaults, so that a new option changes no digest."""
    if isinstance(value, Variant):
        parts = [value.algorithm, value.stages, value.settings, value.budget, value.workers]
        objective = getattr(value, "objective", None)
        return _plain(parts if objective in (None, "makespan") else [*parts, objective])
    if isinstance(value, functools.partial):
        return _plain([value.func, value.args, value.keywords])
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = dataclasses.fields(value)
        return _plain({f.name: v for f in fields if (v := getattr(value, f.name)) != f.default})
    if hasattr(value, "_asdict"):
        return _plain({name: v for name, v in value._asdict().items() if v is not None})
    if isinstance(value, Mapping):
        return [[str(name), _plain(v)] for name, v in value.items()]
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return getattr(value, "__name__", type(value).__name__) if callable(value) else str(value)
