"""What a run returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from mrfjsp_lib.model.changes import Changes
from mrfjsp_lib.model.display import html_table
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.model.validator import validate
from mrfjsp_lib.search.settings import Settings

if TYPE_CHECKING:
    import pandas as pd


class Step(NamedTuple):
    """The best makespan after an iteration; iteration 0 is the first population."""

    iteration: int
    evaluations: int
    makespan: float
    seconds: float

    @property
    def tardiness(self) -> float | None:
        """The best tardiness, if that is the objective; ``makespan`` is then that schedule's."""
        return getattr(self, "_tardiness", None)

    def with_tardiness(self, tardiness: float) -> Step:
        """Return the step of a run by tardiness. It still unpacks into four."""
        step = _TardinessStep(*self)
        vars(step)["_tardiness"] = tardiness
        return step


class _TardinessStep(Step):
    pass


class StageCount(NamedTuple):
    """A stage's evaluations, and how many candidates it worked on and made better."""

    stage: str
    evaluations: int
    tried: int
    improved: int


@dataclass(frozen=True, repr=False)
class Result:
    """The best schedule of a run, validated, and how the run went.

    Attributes
    ----------
    status
        ``"optimal"`` if the objective's value equals ``lower_bound``, else ``"feasible"``.
    lower_bound
        What the algorithm proved of the objective; ``None`` for those that prove nothing.
    seconds
        Search time, without start-up and compilation.
    interrupted
        Whether Ctrl-C ended the run.
    objective
        ``"makespan"`` or ``"tardiness"``.
    changes
        What moved, if the run began at an earlier schedule.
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

    def __post_init__(self) -> None:
        """Refuse to hand out a schedule that breaks a rule."""
        if violations := validate(self.schedule):
            raise RuntimeError(f"{self.algorithm} made an invalid schedule: {violations[0]}")
        if self.makespan != self.steps[-1].makespan:
            raise RuntimeError(f"{self.algorithm} reported a makespan that its schedule lacks")
        reported = self.steps[-1].tardiness
        if self.objective == "tardiness" and (
            reported is None or not math.isclose(reported, self.tardiness, rel_tol=1e-12)
        ):
            raise RuntimeError(f"{self.algorithm} reported a tardiness that its schedule lacks")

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
        """The makespan or the tardiness, whichever is the objective."""
        return self.tardiness if self.objective == "tardiness" else self.makespan

    @property
    def status(self) -> str:
        """``"optimal"`` or ``"feasible"``."""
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
        """Search time."""
        return self.steps[-1].seconds

    @property
    def history(self) -> pd.DataFrame:
        """The best ``makespan`` by ``iteration`` and by ``evaluations``; or ``tardiness`` too."""
        import pandas as pd

        history = pd.DataFrame(self.steps, columns=list(Step._fields)).drop(columns="seconds")
        if self.objective == "tardiness":
            history["tardiness"] = [step.tardiness for step in self.steps]
        return history

    @property
    def stages(self) -> pd.DataFrame:
        """Per ``stage``: its ``evaluations``, and the candidates ``tried`` and ``improved``."""
        import pandas as pd

        return pd.DataFrame(self.stage_counts, columns=list(StageCount._fields))
