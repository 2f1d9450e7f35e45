"""What keeps a user's list of stages from running as something other than it seems."""

import warnings
from collections.abc import Sequence
from typing import NoReturn

from mrfjsp_lib.builders.uncounted import watching
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.search.loop import stage_name
from mrfjsp_lib.search.state import Search, Stage

HOMES = {  # the algorithm whose start prepares what a module's stages work on
    "mrfjsp_lib.algorithms.tabu": "iaos-ts",
    "mrfjsp_lib.algorithms.annealer": "iaos-ts",
    "mrfjsp_lib.algorithms.genetic": "ga",
    "mrfjsp_lib.algorithms.repair": "iaos-repaired",
    "mrfjsp_lib.search": "iaos",
}
MEMORIES = {"guide": "iaos-ts", "chromosomes": "ga"}
ADDING = {"position_update", "random_restart", "recombine", "local_move"}
SELECTING = {
    "keep_best",
    "elite_retention",
    "drop_lookalikes",
    "replace_parents",
    "shrink_population",
}
MAX_GROWTH = 16  # times the population of the settings
NO_SELECTION = "end the list with a selection stage, such as keep_best or elite_retention"


def home(stage: Stage) -> str | None:
    """Return the algorithm that a stage comes from; ``None`` for a user's own."""
    module = str(getattr(getattr(stage, "func", stage), "__module__", ""))
    return next((name for prefix, name in HOMES.items() if module.startswith(prefix)), None)


def algorithm_for(stages: Sequence[Stage]) -> str:
    """Return the algorithm whose start and defaults suit stages that came without a name."""
    homes = {home(stage) for stage in stages if stage_name(stage) not in SELECTING}
    for name in HOMES.values():
        if name in homes:
            return name
    warnings.warn(
        "these stages name no algorithm, so they start from the tabu search of 'iaos-ts'; "
        "for a random start, call solve(instance, 'iaos', stages=...)",
        stacklevel=3,
    )
    return "iaos-ts"


def check_stages(algorithm: str, start: Stage, stages: Sequence[Stage]) -> None:
    """Refuse library stages that ``start`` does not prepare for, or that never select."""
    for stage in stages:
        needs, has = home(stage), home(start)
        if needs not in (None, has) and (needs in MEMORIES.values() or has == "ga"):
            raise InputError(_misplaced(stage_name(stage), algorithm, str(needs)))
    names = {stage_name(stage) for stage in stages}
    if all(map(home, stages)) and names & ADDING and not names & SELECTING:
        raise InputError(
            f"{min(names & ADDING)} adds children in every iteration, and no stage removes any; "
            + NO_SELECTION
        )


def guarded(algorithm: str, stages: Sequence[Stage]) -> list[Stage]:
    """Return the stages, watched for the faults that show only when a user's function runs."""
    sizes: list[int] = []

    def guard(stage: Stage, last: bool) -> Stage:
        name, own = stage_name(stage), home(stage) is None

        def run(search: Search) -> None:
            if "chromosomes" in search.memory and not search.population:
                search.population = _NoKeys(_misplaced(name, algorithm, "iaos"))  # type: ignore[assignment]
            try:
                with watching(name if own else None):
                    stage(search)
            except KeyError as error:
                needs = MEMORIES.get(str(error).strip("'"))
                if needs is None or error.args[0] in search.memory:
                    raise
                raise InputError(_misplaced(name, algorithm, needs)) from error
            if last:
                sizes[:] = [*(sizes[-2:] or [search.settings.population]), len(search.population)]
                _check_growth(sizes, search.settings.population)

        run.__name__ = name
        return run

    return [guard(stage, at == len(stages)) for at, stage in enumerate(stages, 1)]


class _NoKeys:
    """Stands in for the population of keys that a GA lacks, so that using it fails aloud."""

    def __init__(self, message: str) -> None:
        self.message = message

    def __len__(self) -> int:
        return 0

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(name) if name.startswith("_") else InputError(self.message)


def _misplaced(stage: str, algorithm: str, needs: str) -> str:
    return (
        f"the stage {stage} works on what {needs!r} prepares, and {algorithm!r} does not; "
        f"pass {needs!r} as the algorithm"
    )


def _check_growth(sizes: list[int], wanted: int) -> None:
    if len(sizes) == 3 and wanted <= sizes[0] < sizes[1] < sizes[2]:
        if sizes[2] > MAX_GROWTH * wanted:
            raise InputError(f"the population grew from {wanted} to {sizes[2]}; {NO_SELECTION}")
        warnings.warn(f"the population grows in every iteration; {NO_SELECTION}", stacklevel=2)
