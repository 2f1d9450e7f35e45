"""An algorithm as a study runs it, and what is sent to a worker for it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import asdict
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle

from mrfjsp_lib.algorithms.budget import Budget, checked_budget
from mrfjsp_lib.algorithms.fronts.front import checked_objectives
from mrfjsp_lib.algorithms.fronts.registry import FRONT_ALGORITHMS, find_front
from mrfjsp_lib.algorithms.outside import Optimiser
from mrfjsp_lib.algorithms.registry import ALGORITHMS, find
from mrfjsp_lib.errors import InputError, naming
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.objectives import Objective, checked_objective, objective_name
from mrfjsp_lib.search.goal import checked_target
from mrfjsp_lib.search.loop import stage_name
from mrfjsp_lib.search.settings import Settings, whole_number
from mrfjsp_lib.search.state import Stage
from mrfjsp_lib.studies.fingerprint import Fingerprint, versions
from mrfjsp_lib.studies.parameters import Level, Parameters, of_functions, plain

Target = float | Mapping[Any, float] | Callable[[Instance], float | None] | None


class Plan(NamedTuple):
    """What all runs of a variant share.

    Attributes
    ----------
    options
        Keywords of `solve` or `pareto`, with names in place of code. Of the settings, it has those
        that were changed. The budget may still hold functions of the shop.
    code
        The pickled keywords that are code: the algorithm, its stages, its objectives.
    code_digest
        Changes with any edit to that code.
    versions
        Of the packages that a run depends on.
    """

    options: dict[str, Any]
    code: bytes
    code_digest: str
    versions: dict[str, str]


class Variant:
    """An algorithm with its own stages, settings, budget or objective.

    Parameters
    ----------
    algorithm
        A name, or a function of ``(problem, rng)``.
    stages
        Replaces the algorithm's own list of stages.
    **options
        Settings, ``workers``, and whatever should differ from the `Study`: a budget,
        ``objective``, ``objectives``, ``initialise`` or ``target``.

    Attributes
    ----------
    factors
        Its levels by factor, if `factorial` or `orthogonal` made it.
    tuned_on
        The digests of the shops on which `tune` chose it.

    Examples
    --------
    >>> Variant("ga", population=50)
    Variant('ga', population=50)
    """

    def __init__(
        self,
        algorithm: str | Optimiser = "iaos",
        stages: Sequence[Stage] | None = None,
        **options: Any,
    ) -> None:
        if {"start_from", "freeze", "calm"} & options.keys():
            raise InputError("an earlier schedule belongs to one shop: replan with solve")
        self.algorithm = algorithm
        self.stages = stages
        self.budget = {name: options.pop(name) for name in Budget._fields if name in options}
        self.workers = whole_number("workers", options.pop("workers", 1), 1)
        self.objective, self.objectives = checked_aims(
            options.pop("objective", None), options.pop("objectives", None)
        )
        self.initialise = options.pop("initialise", None)
        self.target: Target = options.pop("target", None)
        self.factors: dict[str, Level] = {}
        self.tuned_on: frozenset[str] = frozenset()
        self._keywords = options
        self.settings = self._checked_settings()

    def __repr__(self) -> str:
        """Show the algorithm, its stages and its changed settings."""
        parts = [repr(plain(self.algorithm))]
        if self.stages is not None:
            parts.append(f"[{', '.join(str(plain(stage)) for stage in self.stages)}]")
        parts += [f"{name}={value!r}" for name, value in self._changed_settings().items()]
        return f"Variant({', '.join(parts)})"

    @property
    def aims(self) -> tuple[Objective, ...]:
        """The one objective of its runs, or the several of their fronts."""
        return self.objectives or (self.objective or "makespan",)

    @property
    def parameters(self) -> Parameters:
        """Its factors, its changed settings, and the arguments bound to any of its functions."""
        parts = [self.algorithm, *(self.stages or ()), self.initialise, *self.aims]
        given, defaults = of_functions(filter(callable, parts))
        changed = self._changed_settings()
        if self.initialise is not None:
            changed["initialise"] = self.initialise
        for name, value in changed.items():
            given[f"settings.{name}"] = plain(value)
        for name, value in asdict(self.settings).items():
            if name not in changed and self._takes(name, value):
                defaults[f"settings.{name}"] = plain(value)
        return Parameters(self.factors, given, defaults)

    def in_study(
        self,
        objective: Objective | None,
        objectives: tuple[Objective, ...] | None,
        initialise: Any,
        target: Target,
    ) -> "Variant":
        """Return a checked copy that takes a study's options where it has none of its own."""
        variant = copy(self)
        if self.objective is None and self.objectives is None:
            variant.objective = objective
            variant.objectives = objectives
        variant.initialise = initialise if self.initialise is None else self.initialise
        variant.target = target if self.target is None else self.target
        variant.settings = variant._checked_settings()
        if variant.objectives:
            variant._entry().check_objectives(variant.objectives)
            if variant.target is not None:
                raise InputError("a front has no single value, so it takes no target")
        elif variant._finds_only_fronts():
            raise InputError(f"{self.algorithm} finds a front; give objectives=[...]")
        else:
            variant._entry().check_objective(variant.aims[0])
        return variant

    def budget_or(self, budget: Budget) -> Budget:
        """Return its own budget, or else the given one."""
        return checked_budget(**self.budget) if self.budget else budget

    def plan(self, budget: Budget) -> Plan:
        """Prepare the runs of a study with this budget."""
        entry = self._entry()
        budget = entry.checked_budget(self.budget_or(budget))
        options = {"algorithm": entry.name, "workers": self.workers, **budget._asdict()}
        code: dict[str, Any] = {"algorithm": self.algorithm}
        if self.objectives:
            options["objectives"] = [objective_name(each) for each in self.objectives]
            code["objectives"] = self.objectives
        else:
            options["objective"] = objective_name(self.aims[0])
            code["objective"] = self.aims[0]
        if self.stages is not None and (self.objectives or not entry.has_stages(self.stages)):
            code["stages"] = list(self.stages)
        if self.initialise is not None:
            code["initialise"] = self.initialise
        used = Fingerprint(code)
        return Plan(
            options=options | self._changed_settings(),
            code=_pickled(code, used.own_modules),
            code_digest=used.digest,
            versions=versions({"numpy", "numba", *used.packages, *entry.packages}),
        )

    def _finds_only_fronts(self) -> bool:
        return self.algorithm in FRONT_ALGORITHMS and self.algorithm not in ALGORITHMS

    def _entry(self) -> Any:
        """Return its algorithm from the registry of `pareto` or of `solve`."""
        if self.objectives or self._finds_only_fronts():
            return find_front(self.algorithm)
        return find(self.algorithm)

    def _checked_settings(self) -> Settings:
        if self.stages is not None and not (
            isinstance(self.stages, Sequence) and all(map(callable, self.stages))
        ):
            raise InputError("stages must be a list of functions that take the Search")
        found: Settings = self._entry().checked_settings(
            self._keywords, self.stages, self.initialise
        )
        return found

    def _changed_settings(self) -> dict[str, Any]:
        usual = asdict(self._entry().checked_settings({}, None, None))
        return {
            name: value for name, value in asdict(self.settings).items() if value != usual[name]
        }

    def _takes(self, setting: str, value: object) -> bool:
        """Tell whether a setting means anything to its algorithm."""
        if callable(self.algorithm):
            return setting == "builder"
        try:
            self._entry().checked_settings({setting: value}, None, None)
        except InputError:
            return False
        return True


def checked_aims(
    objective: Objective | None, objectives: Sequence[Objective] | None
) -> tuple[Objective | None, tuple[Objective, ...] | None]:
    """Refuse an unknown objective before any run does, and one objective beside several."""
    if objectives is None:
        return None if objective is None else checked_objective(objective), None
    if objective is not None:
        raise InputError("give objective= for a schedule or objectives= for a front, not both")
    return None, checked_objectives(objectives)


def target_for(target: Target, label: Any, shop: Instance) -> float | None:
    """Return the target on one shop, from a number, a dict by label or a function of the shop."""
    if isinstance(target, Mapping):
        if label not in target:
            raise InputError(f"target has no entry for {label!r}; write None for no target")
        return checked_target(target[label])
    return checked_target(target(shop) if callable(target) else target)


def as_variant(given: Variant | str | Optimiser) -> Variant:
    """Return a copy of a variant, or the variant of a bare algorithm."""
    return copy(given) if isinstance(given, Variant) else Variant(given)


def named_variants(
    variants: Mapping[str, Any] | Iterable[Any], **shared: Any
) -> dict[str, Variant]:
    """Return a study's variants by label, with its ``shared`` options. A list goes by name."""
    if not isinstance(variants, Mapping):
        single = isinstance(variants, str | Variant) or callable(variants)
        variants = _by_name([variants] if single else variants)
    named = {}
    for label, variant in variants.items():
        with naming(f"variant {label!r}"):
            named[label] = as_variant(variant).in_study(**shared)
    return named


def _by_name(algorithms: Iterable[Any]) -> dict[str, Any]:
    named: dict[str, Any] = {}
    for algorithm in algorithms:
        if not (isinstance(algorithm, str) or callable(algorithm)):
            raise InputError("a list of variants holds algorithms; label any other in a dict")
        name = stage_name(algorithm) if callable(algorithm) else algorithm
        if named.setdefault(name, algorithm) != algorithm:
            raise InputError(f"two algorithms are named {name!r}; label them in a dict")
    return named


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
