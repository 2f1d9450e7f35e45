"""What keeps a user's list of stages from running as something other than it seems.

Each algorithm declares its stages in a `Toolbox`. Any other function is the user's own.
"""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import NoReturn

from mrfjsp_lib.algorithms.base import Algorithm
from mrfjsp_lib.algorithms.registry import default_algorithm, every_algorithm
from mrfjsp_lib.builders.uncounted import watching
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.search.loop import stage_name
from mrfjsp_lib.search.state import Search, Stage

# A population that keeps growing ends the run at this multiple of the wanted size, before it can
# fill the memory.
MAX_GROWTH = 16
NO_SELECTION = "end the list with a selection stage, such as keep_best or elite_retention"


def owner(stage: Stage) -> Algorithm | None:
    """Return the first algorithm that brings a stage; ``None`` for a user's own."""
    function = _unbound(stage)
    return next((each for each in every_algorithm() if function in each.toolbox), None)


def _unbound(stage: Stage) -> Stage:
    return stage.func if isinstance(stage, partial) else stage


def _selects(stage: Stage) -> bool:
    home = owner(stage)
    return home is not None and _unbound(stage) in home.toolbox.selecting


def _adds(stage: Stage) -> bool:
    home = owner(stage)
    return home is not None and _unbound(stage) in home.toolbox.adding


def _check_is_list(stages: Sequence[Stage]) -> None:
    if not (isinstance(stages, Sequence) and all(map(callable, stages))):
        raise InputError("stages must be a list of functions that take the Search")


def algorithm_for(stages: Sequence[Stage]) -> str:
    """Name the algorithm whose start and defaults suit stages that came without a name."""
    _check_is_list(stages)
    owners = {owner(stage) for stage in stages if not _selects(stage)}
    # Later algorithms build on earlier ones, and one whose stages need its memory has no choice.
    suitable = [each for each in every_algorithm() if each in owners]
    suitable.sort(key=lambda each: each.toolbox.memory is not None)
    if suitable:
        return suitable[-1].name
    name = default_algorithm()
    warnings.warn(
        f"these stages name no algorithm, so they start from the tabu search of {name!r}; "
        "for a random start, call solve(instance, 'iaos', stages=...)",
        stacklevel=3,
    )
    return name


def check_stages(algorithm: Algorithm, stages: Sequence[Stage]) -> None:
    """Refuse library stages that lack what they work on, start anew, or never select."""
    _check_is_list(stages)
    for stage in stages:
        if home := owner(stage):
            _check_fits(stage, home, algorithm)
    adding = [stage_name(stage) for stage in stages if _adds(stage)]
    if adding and all(map(owner, stages)) and not any(map(_selects, stages)):
        raise InputError(
            f"{adding[0]} adds children in every iteration, and no stage removes any; "
            + NO_SELECTION
        )


def _check_fits(stage: Stage, home: Algorithm, algorithm: Algorithm) -> None:
    if _unbound(stage) in home.toolbox.starting:
        raise InputError(
            f"{stage_name(stage)} makes a first population, so as a stage it would restart the "
            "search in every iteration; leave it out, or choose the first population with "
            "initialise="
        )
    if home.toolbox.memory is None:
        is_prepared = algorithm.toolbox.has_keys
    else:
        is_prepared = home.toolbox.memory == algorithm.toolbox.memory
    if not is_prepared:
        raise InputError(_misplaced(stage_name(stage), algorithm, home))


def guarded(algorithm: Algorithm, stages: Sequence[Stage]) -> list[Stage]:
    """Return the stages, watched for the faults that show only when a user's function runs."""
    growth = _GrowthWatch()
    return [
        _guard(algorithm, stage, growth if position == len(stages) else None)
        for position, stage in enumerate(stages, 1)
    ]


def _guard(algorithm: Algorithm, stage: Stage, growth: "_GrowthWatch | None") -> Stage:
    name = stage_name(stage)
    watched = None if owner(stage) else name
    with_keys = next(each for each in every_algorithm() if each.toolbox.has_keys)

    def run(search: Search) -> None:
        if not algorithm.toolbox.has_keys and not search.population:
            search.population = _NoKeys(_misplaced(name, algorithm, with_keys))  # type: ignore[assignment]
        try:
            with watching(watched):
                stage(search)
        except KeyError as error:
            if home := _owner_of_missing_memory(search, error):
                raise InputError(_misplaced(name, algorithm, home)) from error
            raise
        if growth:
            growth.check(len(search.population), search.settings.population)

    run.__name__ = name
    return run


def _owner_of_missing_memory(search: Search, error: KeyError) -> Algorithm | None:
    """Return the algorithm whose start would have put the missing key in ``search.memory``."""
    for algorithm in every_algorithm():
        entry = algorithm.toolbox.memory
        if entry is not None and entry not in search.memory and error.args == (entry,):
            return algorithm
    return None


def _misplaced(stage: str, algorithm: Algorithm, needed: Algorithm) -> str:
    return (
        f"the stage {stage} works on what {needed.name!r} prepares, and {algorithm.name!r} does "
        f"not; pass {needed.name!r} as the algorithm"
    )


class _NoKeys:
    """Stands in for the population of keys that a GA lacks, so that using it fails aloud."""

    def __init__(self, message: str) -> None:
        self.message = message

    def __len__(self) -> int:
        return 0

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(name) if name.startswith("_") else InputError(self.message)


class _GrowthWatch:
    """Notices a population that has grown beyond its wanted size in two iterations running."""

    def __init__(self) -> None:
        self._sizes: list[int] = []

    def check(self, size: int, wanted: int) -> None:
        self._sizes = [*(self._sizes[-2:] or [wanted]), size]
        if len(self._sizes) < 3 or not wanted <= self._sizes[0] < self._sizes[1] < size:
            return
        if size > MAX_GROWTH * wanted:
            raise InputError(f"the population grew from {wanted} to {size}; {NO_SELECTION}")
        warnings.warn(f"the population grows in every iteration; {NO_SELECTION}", stacklevel=2)
