"""What every algorithm knows about itself, and what `solve` asks of it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from mrfjsp_lib.algorithms.budget import Budget
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.search.goal import Goal
from mrfjsp_lib.search.result import Result, StageCount, Step
from mrfjsp_lib.search.settings import Settings
from mrfjsp_lib.search.state import Search, Stage

if TYPE_CHECKING:
    from mrfjsp_lib.algorithms.staged import Recipe

FirstKeys = Callable[[Search], ArrayLike]
"""A function that returns the rows of a first population."""

OnStep = Callable[[Step], None] | None


@dataclass(frozen=True)
class Request:
    """One run, as `solve` hands it to an algorithm: checked, and without any frozen work.

    The fields are `solve`'s arguments.
    """

    instance: Instance
    goal: Goal
    settings: Settings
    budget: Budget
    seed: int
    workers: int
    stages: Sequence[Stage] | None = None
    initialise: FirstKeys | None = None
    on_step: OnStep = None

    def new_search(self, budget: Budget) -> Search:
        """Return the state of a run that has not begun, and that ``budget`` will end."""
        search = Search(
            self.instance,
            self.settings,
            seed=self.seed,
            max_evaluations=budget.max_evaluations,
            workers=self.workers,
            goal=self.goal,
        )
        search.budget = budget
        return search


@dataclass(frozen=True)
class Toolbox:
    """The stages that come with an algorithm, by what they do to the population.

    Attributes
    ----------
    starting
        These make a first population, and drop any that there is.
    adding
        These add children.
    improving
        These change candidates in place.
    selecting
        These remove candidates.
    memory
        The entry of ``search.memory`` that a starting stage fills and the others need. With
        ``None`` they need only a population of keys.
    has_keys
        Whether the starting stages make a population of keys.
    """

    starting: Sequence[Stage] = ()
    adding: Sequence[Stage] = ()
    improving: Sequence[Stage] = ()
    selecting: Sequence[Stage] = ()
    memory: str | None = None
    has_keys: bool = True

    def __contains__(self, stage: object) -> bool:
        """Tell whether a function is one of these stages."""
        return stage in (*self.starting, *self.adding, *self.improving, *self.selecting)


class Algorithm(ABC):
    """An algorithm that `solve` can run. Most are a `StagedAlgorithm`.

    Attributes
    ----------
    name
        What results call it.
    objectives
        The names of the objectives that it can minimise; ``None`` for all, and for any function.
    packages
        The optional packages that it needs. A study's stored runs depend on their versions.
    toolbox
        The stages that it brings.
    is_published
        Whether a seed's schedule must stay the same from release to release. Then no step after
        the search changes it, unless the user asks for one.
    """

    name: str
    objectives: tuple[str, ...] | None = None
    packages: tuple[str, ...] = ()
    toolbox = Toolbox()
    is_published = False

    @property
    def is_available(self) -> bool:
        """Whether the packages that it needs are installed."""
        return all(find_spec(package) for package in self.packages)

    @abstractmethod
    def checked_settings(
        self,
        keywords: Mapping[str, Any],
        stages: Sequence[Stage] | None = None,
        initialise: FirstKeys | None = None,
    ) -> Settings:
        """Return its defaults, changed by ``keywords``. Refuse whatever it does not take."""

    def checked_budget(self, budget: Budget) -> Budget:
        """Return the budget as this algorithm reads it, or refuse a limit that it cannot keep."""
        return budget

    def check_objective(self, objective: object) -> None:
        """Refuse an objective, a name or a function, that it cannot minimise."""
        if self.objectives is not None and objective not in self.objectives:
            asked = "a function" if callable(objective) else objective
            raise InputError(
                f"{self.name} cannot minimise {asked}, only {', '.join(self.objectives)}; "
                "iaos-repaired, annealing and the paper's algorithms take any objective"
            )

    def recipe(self, instance: Instance | None = None, goal: Goal | None = None) -> "Recipe":
        """Return the stages and defaults that it has for a shop and goal."""
        raise InputError(f"{self.name} has no stages")

    def has_stages(self, stages: Sequence[Stage]) -> bool:
        """Tell whether these are the very stages that it runs on every shop anyway."""
        return False

    def warm_up(self, instance: Instance | None = None, goal: Goal | None = None) -> None:  # noqa: B027
        """Compile it for this kind of shop and goal, or load it from the disk cache."""

    @abstractmethod
    def run(self, request: Request) -> Result:
        """Search, beginning at ``request.goal.start_from`` if there is such a schedule."""

    def result_of(
        self,
        request: Request,
        search: Search,
        steps: tuple[Step, ...],
        counts: tuple[StageCount, ...],
        interrupted: bool,
        method: str = "",
    ) -> Result:
        """Return the result of a search that has ended."""
        return Result(
            schedule=search.best_schedule(),
            algorithm=self.name,
            seed=request.seed,
            settings=request.settings,
            steps=steps,
            stage_counts=counts,
            lower_bound=search.proved,
            interrupted=interrupted,
            objective=request.goal.name,
            improved_at=search.improvements,
            method=method,
        )
