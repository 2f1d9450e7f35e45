"""An algorithm as a study runs it, and what is sent to a worker for it."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import asdict
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle

from mrfjsp_lib.algorithms.outside import Optimiser
from mrfjsp_lib.algorithms.recipes import RECIPES
from mrfjsp_lib.algorithms.run import Budget, checked_budget, checked_settings, optimiser_budget
from mrfjsp_lib.errors import InputError, naming
from mrfjsp_lib.search.goal import OBJECTIVES
from mrfjsp_lib.search.loop import stage_name
from mrfjsp_lib.search.settings import whole_number
from mrfjsp_lib.search.state import Stage
from mrfjsp_lib.studies.fingerprint import Fingerprint, versions

_NEED_ORTOOLS = ("cp-sat", "hybrid")


class Plan(NamedTuple):
    """What all runs of a variant share."""

    options: dict[str, Any]  # for `solve`; of the settings, those that were changed
    code: bytes
    code_digest: str
    versions: dict[str, str]


class Variant:
    """An algorithm with its own stages, settings, budget or objective: arguments of `solve`."""

    def __init__(
        self,
        algorithm: str | Optimiser = "iaos",
        stages: Sequence[Stage] | None = None,
        **options: Any,
    ) -> None:
        self.algorithm, self.stages = algorithm, stages
        self.budget = {name: options.pop(name) for name in Budget._fields if name in options}
        self.workers = whole_number("workers", options.pop("workers", 1), 1)
        self.objective = checked_objective(options.pop("objective", None))
        if {"start_from", "freeze"} & options.keys():
            raise InputError("an earlier schedule belongs to one shop: replan with solve")
        self.settings = checked_settings(algorithm, stages, options)

    def plan(self, budget: Budget) -> Plan:
        """Prepare the runs of a study with this budget."""
        budget = checked_budget(**self.budget) if self.budget else budget
        algorithm, stages = self.algorithm, self.stages
        if callable(algorithm):
            name, budget = stage_name(algorithm), optimiser_budget(budget)
        else:
            name = algorithm
            if stages is not None and name in RECIPES and [*stages] == [*RECIPES[name].stages]:
                stages = None
        usual = asdict(checked_settings(algorithm, None, {}))
        options = {"algorithm": name, "workers": self.workers, **budget._asdict()}
        options["objective"] = self.objective or "makespan"
        options |= {k: v for k, v in asdict(self.settings).items() if v != usual[k]}
        code = {"algorithm": algorithm, "stages": None if stages is None else list(stages)}
        used = Fingerprint(code)
        packages = {"numpy", "numba", *used.packages}
        if algorithm in _NEED_ORTOOLS:
            packages.add("ortools")
        return Plan(options, _pickled(code, used.own_modules), used.digest, versions(packages))


def checked_objective(objective: str | None) -> str | None:
    """Refuse an unknown objective before any run does."""
    if objective not in (None, *OBJECTIVES):
        raise InputError(f"objective must be one of {', '.join(OBJECTIVES)}, not {objective!r}")
    return objective


def _pickled(code: object, own_modules: Iterable[ModuleType]) -> bytes:
    """Pickle code together with the researcher's modules, which a worker may not have."""
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in own_modules if module.__name__ not in registered]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(code))
    except Exception as error:
        raise InputError(f"its code cannot be sent to a worker: {error}") from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def named_variants(
    variants: Mapping[str, Any] | Iterable[Any], objective: str | None
) -> dict[str, Variant]:
    """Return variants by label, each with an objective. Algorithms in a list go by name."""
    if not isinstance(variants, Mapping):
        listed = [variants] if isinstance(variants, str) or callable(variants) else variants
        variants = dict[str, Any]()
        for algorithm in listed:
            if not (isinstance(algorithm, str) or callable(algorithm)):
                raise InputError("a list of variants holds algorithms; label any other in a dict")
            name = stage_name(algorithm) if callable(algorithm) else algorithm
            if variants.setdefault(name, algorithm) != algorithm:
                raise InputError(f"two algorithms are named {name!r}; label them in a dict")
    named = {}
    for label, variant in variants.items():
        with naming(f"variant {label!r}"):
            named[label] = copy(variant) if isinstance(variant, Variant) else Variant(variant)
        named[label].objective = named[label].objective or objective
    return named
