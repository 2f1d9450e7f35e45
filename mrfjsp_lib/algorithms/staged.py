"""Algorithms that are a first population and a list of stages, run by the loop of Fig. 7."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.base import Algorithm, FirstKeys, Request, Toolbox
from mrfjsp_lib.algorithms.stage_lists import check_stages, guarded
from mrfjsp_lib.algorithms.warming import kind_of_run, toy_search, view_on_toy
from mrfjsp_lib.builders.uncounted import watching
from mrfjsp_lib.compiled import Floats
from mrfjsp_lib.errors import InputError, naming
from mrfjsp_lib.keys.rows import empty_rows
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.search.goal import Goal
from mrfjsp_lib.search.guards import checked_keys
from mrfjsp_lib.search.loop import run_stages, stage_name, stopping
from mrfjsp_lib.search.result import Result
from mrfjsp_lib.search.settings import Settings, settings_from
from mrfjsp_lib.search.stages import keep_best
from mrfjsp_lib.search.state import Search, Stage

PAPER_ITERATIONS = 300
# A warm-up needs each kernel only once, so its run is as small as it can be.
WARM_UP_SETTINGS = {"population": 4, "tabu_moves": 5, "photon_rate": 0}


def start_at_keys(search: Search, rows: Floats) -> None:
    """Make the best of the given rows the first population."""
    search.population = search.evaluate(rows)
    keep_best(search)


def adopt_as_keys(search: Search, schedule: Schedule) -> None:
    """Put a schedule in the last candidate's place, unless it is worse."""
    search.try_keys([len(search.population) - 1], search.keys_of(schedule))


class Recipe(NamedTuple):
    """How a `StagedAlgorithm` runs.

    Attributes
    ----------
    start
        The stage that makes the first population.
    stages
        The stages of an iteration.
    iterations
        The budget of a run that is given none.
    settings
        Where its defaults differ from those of its class of settings.
    method
        What `Result.method` says, for an algorithm whose name does not tell what runs.
    start_at
        Takes the place of ``start``, given the rows that ``initialise=`` returned.
    adopt
        Takes an earlier schedule into the first population; ``None`` if ``start`` does that.
    """

    start: Stage
    stages: Sequence[Stage]
    iterations: int = PAPER_ITERATIONS
    settings: Mapping[str, Any] = {}
    method: str = ""
    start_at: Callable[[Search, Floats], None] = start_at_keys
    adopt: Callable[[Search, Schedule], None] | None = adopt_as_keys


class StagedAlgorithm(Algorithm):
    """An algorithm that follows a `Recipe`, and whose stages a user may replace.

    Parameters
    ----------
    name
        Its name in the registry.
    recipe
        How it runs.
    toolbox
        The stages that it brings.
    settings_class
        `Settings`, or a subclass with settings of its own.
    reads
        The fields of `Settings` that it reads. A change of any other is refused, since it would
        have no effect. With ``None`` all are taken, so that one set can serve several algorithms.
    is_published
        As in `Algorithm`.
    """

    def __init__(
        self,
        name: str,
        recipe: Recipe,
        toolbox: Toolbox,
        settings_class: type[Settings] = Settings,
        reads: Sequence[str] | None = None,
        *,
        is_published: bool = False,
    ) -> None:
        self.is_published = is_published
        self.name = name
        self.toolbox = toolbox
        self._recipe = recipe
        self._settings_class = settings_class
        self._reads = reads

    def recipe(self, instance: Instance | None = None, goal: Goal | None = None) -> Recipe:
        """Return the recipe for a shop and goal; without them, for a small plain shop."""
        return self._recipe

    def checked_settings(
        self,
        keywords: Mapping[str, Any],
        stages: Sequence[Stage] | None = None,
        initialise: FirstKeys | None = None,
    ) -> Settings:
        """Return its defaults, changed by ``keywords``, and refuse stages that cannot work."""
        if initialise is not None and not callable(initialise):
            raise InputError(
                "initialise must be a function of the Search that returns rows of keys"
            )
        if stages is not None:
            check_stages(self, stages)
        elif self._reads is not None:
            self._refuse_unread(keywords, self._reads)
        return self._settings(keywords)

    def _settings(self, keywords: Mapping[str, Any]) -> Settings:
        return settings_from({**self._recipe.settings, **keywords}, self._settings_class)

    def _refuse_unread(self, keywords: Mapping[str, Any], reads: Sequence[str]) -> None:
        shared = [field.name for field in fields(Settings)]
        own = [field.name for field in fields(self._settings_class) if field.name not in shared]
        for name in keywords:
            if name in shared and name not in reads:
                taken = ", ".join([*reads, *own])
                raise InputError(f"{self.name} has no use for {name}; its settings are {taken}")

    def has_stages(self, stages: Sequence[Stage]) -> bool:
        """Tell whether these are the stages of its recipe."""
        return list(stages) == list(self._recipe.stages)

    def warm_up(self, instance: Instance | None = None, goal: Goal | None = None) -> None:
        """Run each stage once on a toy shop of the same kind."""
        _run_on_toy(self, *kind_of_run(instance, goal))

    def prepare(self, request: Request) -> Recipe:
        """Compile the algorithm, and return the recipe that carries out a request."""
        self.warm_up(request.instance, request.goal)
        if request.budget.time_limit is not None:
            _warm_up_own_parts(self, request)
        recipe = self.recipe(request.instance, request.goal)
        stages = recipe.stages if request.stages is None else guarded(self, request.stages)
        return recipe._replace(start=_first_stage(recipe, request.initialise), stages=stages)

    def run(self, request: Request) -> Result:
        """Make the first population, then repeat the stages until the budget ends."""
        recipe = self.prepare(request)
        budget = request.budget
        if budget.is_empty:
            budget = budget._replace(max_iterations=recipe.iterations)
        search = request.new_search(budget)
        with stopping(search.stop, budget.time_limit) as asked_to_stop:
            steps, counts, interrupted = run_stages(
                search,
                recipe.start,
                recipe.stages,
                budget.max_iterations,
                request.on_step,
                budget.time_limit,
            )
        interrupted = interrupted or asked_to_stop.is_set()
        return self.result_of(request, search, steps, counts, interrupted, recipe.method)


def _first_stage(recipe: Recipe, initialise: FirstKeys | None) -> Stage:
    """Return the stage that makes the first population, and puts any earlier schedule in it."""

    def stage(search: Search) -> None:
        if initialise is None:
            recipe.start(search)
        else:
            recipe.start_at(search, _first_rows(search, initialise))
        earlier = search.goal.start_from
        if recipe.adopt and earlier is not None and not search.finished:
            recipe.adopt(search, earlier)

    stage.__name__ = stage_name(recipe.start if initialise is None else initialise)
    return stage


def _first_rows(search: Search, initialise: FirstKeys) -> Floats:
    """Return a user's rows, with random ones added if they do not fill the population."""
    name = stage_name(initialise)
    with watching(name):
        returned = initialise(search)
    if returned is None:
        raise InputError(f"initialise: {name} must return the rows of the first population")
    with naming(f"initialise: {name}"):
        rows = checked_keys(returned, search.machine_columns.stop)
    missing = max(search.settings.population - len(rows), 0)
    return np.concatenate((rows, empty_rows(search.shop, missing)))


def _warm_up_own_parts(algorithm: StagedAlgorithm, request: Request) -> None:
    """Compile what only a user's stages and first population call, lest it use up a time limit."""
    kind = kind_of_run(request.instance, request.goal)
    if request.stages is not None or request.initialise is not None:
        view_on_toy(*kind)
    if request.initialise is not None:
        _start_on_toy(algorithm, *kind)


@cache
def _run_on_toy(algorithm: StagedAlgorithm, has_features: bool, goal: Goal) -> None:
    recipe = algorithm.recipe()
    search = toy_search(has_features, goal, algorithm._settings(WARM_UP_SETTINGS))
    for stage in (recipe.start, *recipe.stages):
        stage(search)
    search.best_schedule()


@cache
def _start_on_toy(algorithm: StagedAlgorithm, has_features: bool, goal: Goal) -> None:
    from mrfjsp_lib.algorithms.first_populations import dispatched_keys, mixed_selection

    search = toy_search(has_features, goal, algorithm._settings(WARM_UP_SETTINGS))
    rows = np.concatenate((mixed_selection(search), dispatched_keys(search)))
    algorithm.recipe().start_at(search, rows)
