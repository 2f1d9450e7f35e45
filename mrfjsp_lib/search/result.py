"""What a run returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from mrfjsp_lib.model.changes import Changes
from mrfjsp_lib.model.display import html_table
from mrfjsp_lib.model.objectives import OBJECTIVES
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.model.validator import validate
from mrfjsp_lib.search.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

ROUNDING = (
    1e-12  # a value that was added up from parts, as after a freeze, may be off by this share
)


class Step(NamedTuple):
    """The best schedule after an iteration. It unpacks into four, whatever the objective.

    Attributes
    ----------
    iteration
        Counted from 0, which is the first population.
    evaluations
        Evaluations spent so far.
    makespan
        The makespan of the best schedule by the objective.
    seconds
        Search time so far.
    """

    iteration: int
    evaluations: int
    makespan: float
    seconds: float

    @property
    def objective(self) -> str:
        """The name of what is minimised."""
        return getattr(self, "_objective", "makespan")

    @property
    def value(self) -> float:
        """The objective's best value so far."""
        return getattr(self, "_value", self.makespan)

    @property
    def tardiness(self) -> float | None:
        """The best tardiness, if that is the objective."""
        return self.value if self.objective == "tardiness" else None

    def with_value(self, objective: str, value: float) -> Step:
        """Return this step for a run by the given objective. The makespan needs no ``value``."""
        if objective == "makespan":
            return Step(*self)
        step = _StepWithValue(*self)
        vars(step).update(_objective=objective, _value=value)
        return step

    def with_tardiness(self, tardiness: float) -> Step:
        """Return this step for a run by tardiness."""
        return self.with_value("tardiness", tardiness)


class _StepWithValue(Step):
    """Unlike a named tuple itself, its subclass can hold attributes beside the fields."""

    def _replace(self, **changes: Any) -> Step:  # type: ignore[override]
        return Step(*self)._replace(**changes).with_value(self.objective, self.value)


class Improvement(NamedTuple):
    """A value of the objective that was lower than all before it.

    Attributes
    ----------
    evaluations
        Which evaluation found it, counted from 1; 0 for the schedule that the run began at.
    value
        In the shop's own unit.
    """

    evaluations: int
    value: float


class StageCount(NamedTuple):
    """What one stage did in a whole run.

    Attributes
    ----------
    stage
        The name of its function.
    evaluations
        How many it spent.
    tried
        How many candidates it worked on.
    improved
        How many of those it made better.
    """

    stage: str
    evaluations: int
    tried: int
    improved: int


@dataclass(frozen=True, repr=False)
class Result:
    """The best schedule of a run, validated, and how the run went.

    Attributes
    ----------
    schedule
        The best schedule by the objective, and the shortest among equals.
    algorithm
        The algorithm's name, or that of the user's function.
    seed
        The seed of the run's random numbers.
    settings
        The algorithm's parameters, with the defaults filled in.
    steps
        A `Step` for each iteration. `history` has them as a table.
    stage_counts
        A `StageCount` for each stage. `stages` has them as a table.
    lower_bound
        What the algorithm proved of the objective; ``None`` for those that prove nothing.
    interrupted
        Whether Ctrl-C ended the run.
    objective
        The name of what was minimised: one of `OBJECTIVES`, or that of the user's function.
    changes
        What moved, if the run began at an earlier schedule.
    improved_at
        An `Improvement` for each new best value. `improvements` has them as a table. If none are
        given, they are taken from the steps.
    method
        What ran, in words, where the algorithm's name does not tell: ``"simulated annealing"``.

    Examples
    --------
    >>> import mrfjsp_lib as mr
    >>> result = mr.solve(mr.load("small"), "iaos", objective="max-load", max_evaluations=1000)
    >>> result.objective, result.evaluations, result.status
    ('max-load', 1000, 'feasible')
    >>> list(result.history.columns)
    ['iteration', 'evaluations', 'makespan', 'max-load']
    >>> result.value == result.schedule.value("max-load")
    True
    """

    schedule: Schedule
    algorithm: str
    seed: int
    settings: Settings
    steps: tuple[Step, ...] = field(compare=False)
    stage_counts: tuple[StageCount, ...] = ()
    lower_bound: float | None = None
    interrupted: bool = False
    objective: str = "makespan"
    changes: Changes | None = None
    improved_at: tuple[Improvement, ...] = field(default=(), compare=False)
    method: str = ""

    def __post_init__(self) -> None:
        """Refuse to hand out a schedule that breaks a rule, or that lacks the reported value."""
        if violations := validate(self.schedule):
            raise RuntimeError(f"{self.algorithm} made an invalid schedule: {violations[0]}")
        last = self.steps[-1]
        if self.makespan != last.makespan:
            raise RuntimeError(f"{self.algorithm} reported a makespan that its schedule lacks")
        is_same = math.isclose(last.value, self.value, rel_tol=ROUNDING)
        if last.objective != self.objective or not is_same:
            raise RuntimeError(
                f"{self.algorithm} reported a {self.objective} that its schedule lacks"
            )
        given = tuple(Improvement(*each) for each in self.improved_at)
        object.__setattr__(self, "improved_at", given or _improvements_in(self.steps))

    def __repr__(self) -> str:
        """Give the outcome in one line, without the run time."""
        outcome = f"{self.objective} {self.value} ({self.status}), {self.evaluations:,} evaluations"
        return f"<Result of {self.algorithm} on {self.schedule.instance.name!r}: {outcome}>"

    def _repr_html_(self) -> str:
        facts = self.value, self.status, self.lower_bound, self.iterations, self.evaluations
        header = self.objective, "status", "lower bound", "iterations", "evaluations"
        caption = f"{self.algorithm} on {self.schedule.instance.name}, seed {self.seed}"
        return html_table(caption, header, [["–" if fact is None else fact for fact in facts]])

    @property
    def makespan(self) -> float:
        """The schedule's makespan."""
        return self.schedule.makespan

    @property
    def tardiness(self) -> float:
        """The schedule's weighted tardiness."""
        return self.schedule.tardiness

    @property
    def value(self) -> float:
        """The schedule's value of the objective."""
        if self.objective in OBJECTIVES:
            return self.schedule.value(self.objective)
        return self.steps[-1].value

    @property
    def status(self) -> str:
        """``"optimal"`` if the value equals ``lower_bound``, else ``"feasible"``."""
        return "optimal" if self.value == self.lower_bound else "feasible"

    @property
    def iterations(self) -> int:
        """Iterations begun; a budget may have cut the last one short."""
        return self.steps[-1].iteration

    @property
    def evaluations(self) -> int:
        """Evaluations spent."""
        return self.steps[-1].evaluations

    @property
    def seconds(self) -> float:
        """Search time, without start-up and compilation."""
        return self.steps[-1].seconds

    @property
    def history(self) -> pd.DataFrame:
        """The best schedule's ``makespan`` by ``iteration`` and by ``evaluations``.

        Any other objective has a column too, under its name.
        """
        import pandas as pd

        history = pd.DataFrame(self.steps, columns=list(Step._fields)).drop(columns="seconds")
        if self.objective != "makespan":
            history[self.objective] = [step.value for step in self.steps]
        return history

    @property
    def improvements(self) -> pd.DataFrame:
        """Every new best value, under the objective's name, and the ``evaluations`` until then."""
        import pandas as pd

        return pd.DataFrame(self.improved_at, columns=["evaluations", self.objective])

    @property
    def stages(self) -> pd.DataFrame:
        """Per ``stage``: its ``evaluations``, and the candidates ``tried`` and ``improved``."""
        import pandas as pd

        return pd.DataFrame(self.stage_counts, columns=list(StageCount._fields))


def _improvements_in(steps: tuple[Step, ...]) -> tuple[Improvement, ...]:
    found: list[Improvement] = []
    for step in steps:
        if not found or step.value < found[-1].value:
            found.append(Improvement(step.evaluations, step.value))
    return tuple(found)
