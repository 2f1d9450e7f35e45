"""``local-search`` and ``annealing``: one candidate walks over the paper's keys.

Both use the paper's builder, and neighbours that are drawn blindly. So at equal evaluations they
show what a population and its operators add.
"""

from dataclasses import dataclass

import numpy as np

from mrfjsp_lib.algorithms.base import Toolbox
from mrfjsp_lib.algorithms.baselines.moves import walk_row
from mrfjsp_lib.algorithms.staged import Recipe, StagedAlgorithm, start_at_keys
from mrfjsp_lib.compiled import Floats
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.keys.rows import empty_rows
from mrfjsp_lib.search.settings import Settings
from mrfjsp_lib.search.state import Search

MEMORY = "walk"
CALIBRATION = 100  # the worse neighbours whose mean worsening is the unit of temperature


@dataclass(frozen=True)
class WalkSettings(Settings):
    """The settings that ``local-search`` and ``annealing`` share.

    Attributes
    ----------
    population
        The walk begins at the best of this many candidates.
    moves
        Neighbours tried in an iteration.
    route_share
        The share of the neighbours that have another route for one job.
    machine_share
        The share that have another machine for one operation. The rest have another sequence. If
        the drawn job or operation has no alternative, the next kind of neighbour takes its turn.
    """

    population: int = 10
    moves: int = 200
    route_share: float = 0.1
    machine_share: float = 0.4

    def __post_init__(self) -> None:
        """Refuse shares that add up to more than all."""
        super().__post_init__()
        if round(self.route_share + self.machine_share, 9) > 1:
            raise InputError("route_share and machine_share must add up to at most 1")


@dataclass(frozen=True)
class LocalSearchSettings(WalkSettings):
    """The settings of ``local-search``, beside those of `WalkSettings`.

    Attributes
    ----------
    patience
        It restarts from random keys after this many neighbours per operation without a better one.
    """

    patience: int = 100


@dataclass(frozen=True)
class AnnealingSettings(WalkSettings):
    """The settings of ``annealing``, beside those of `WalkSettings`.

    Temperatures are shares of the mean worsening among the first neighbours, so that they suit any
    unit of time and any objective.

    Attributes
    ----------
    start_temperature
        The temperature when the budget begins.
    end_temperature
        The temperature when it ends. In between it falls geometrically.
    """

    start_temperature: float = 0.1
    end_temperature: float = 0.01

    def __post_init__(self) -> None:
        """Refuse temperatures that do not fall."""
        super().__post_init__()
        if not 0 < self.end_temperature <= self.start_temperature:
            raise InputError("end_temperature must be above 0, and at most start_temperature")


@dataclass
class Walk:
    """What a walk remembers between iterations, in ``search.memory["walk"]``.

    Attributes
    ----------
    idle_moves
        The neighbours tried since the last iteration that found a better one.
    worse
        How many worse neighbours have gone into ``worsening``.
    worsening
        By how much energy they were worse, added up.
    """

    idle_moves: int = 0
    worse: int = 0
    worsening: float = 0.0


def random_start(search: Search) -> None:
    """Begin a walk at the best of some uniform random positions."""
    _start_at_best(search, empty_rows(search.shop, search.settings.population))


def _start_at_best(search: Search, rows: Floats) -> None:
    start_at_keys(search, rows)
    search.select(np.arange(1))
    search.memory[MEMORY] = Walk()


def climb(search: Search) -> None:
    """Move to each neighbour that is not worse, and restart when none has been better for long."""
    settings = search.settings
    walk: Walk = search.memory[MEMORY]
    if not isinstance(settings, LocalSearchSettings):
        raise InputError("the stage climb needs the settings of 'local-search'")
    if walk.idle_moves >= settings.patience * search.population.labels[0]:
        random_start(search)
        walk = search.memory[MEMORY]
    better = _walk(search, settings, walk, temperature=0.0)
    walk.idle_moves = 0 if better else walk.idle_moves + settings.moves


def anneal(search: Search) -> None:
    """Move to worse neighbours too, ever more seldom (Kirkpatrick, Gelatt and Vecchi, 1983)."""
    settings = search.settings
    walk: Walk = search.memory[MEMORY]
    if not isinstance(settings, AnnealingSettings):
        raise InputError("the stage anneal needs the settings of 'annealing'")
    cooling = (settings.end_temperature / settings.start_temperature) ** search.progress
    mean_worsening = walk.worsening / max(walk.worse, 1)
    _walk(search, settings, walk, settings.start_temperature * cooling * mean_worsening)


def _walk(search: Search, settings: WalkSettings, walk: Walk, temperature: float) -> int:
    """Walk the first candidate for one iteration, and return how many neighbours were better."""
    population = search.population
    spent = search.evaluations
    population.energy[0], population.labels[0], better, worse, worsening = search.score_with(
        walk_row,
        population.keys[0],
        int(population.energy[0]),
        int(population.labels[0]),
        settings.moves,
        float(temperature),
        settings.route_share,
        settings.machine_share,
        np.empty_like(population.keys[0]),
        search.rng,
    )
    search.tally(search.evaluations - spent, better)
    if walk.worse < CALIBRATION:
        walk.worse += worse
        walk.worsening += worsening
    return better


READS = ("builder", "population")

LOCAL_SEARCH = StagedAlgorithm(
    "local-search",
    Recipe(random_start, (climb,), start_at=_start_at_best),
    Toolbox(starting=[random_start], improving=[climb], memory=MEMORY),
    LocalSearchSettings,
    READS,
)
ANNEALING = StagedAlgorithm(
    "annealing",
    Recipe(random_start, (anneal,), start_at=_start_at_best),
    Toolbox(starting=[random_start], improving=[anneal], memory=MEMORY),
    AnnealingSettings,
    READS,
)
