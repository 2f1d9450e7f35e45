"""What `pareto` returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mrfjsp_lib.compiled import Floats
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.display import html_table
from mrfjsp_lib.model.objectives import Objective, checked_objective, objective_name
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.model.validator import validate
from mrfjsp_lib.search.settings import Settings

if TYPE_CHECKING:
    import pandas as pd


def checked_objectives(objectives: Sequence[Objective]) -> tuple[Objective, ...]:
    """Return two or three objectives of different names, or raise."""
    if not isinstance(objectives, list | tuple) or len(objectives) not in (2, 3):
        raise InputError(
            "objectives must be a list of two or three, such as ['makespan', 'total-load']; "
            "solve minimises a single one"
        )
    names = [objective_name(checked_objective(objective)) for objective in objectives]
    for name in names:
        if names.count(name) > 1:
            raise InputError(
                f"two objectives are called {name!r}, and each needs a column of its own; "
                "a function that is written with def goes by its name"
            )
    return tuple(objectives)


@dataclass(frozen=True, repr=False, eq=False)
class Front:
    """Validated schedules, none of which is at least as good as another in every objective.

    Attributes
    ----------
    objectives
        The names of the objectives.
    values
        A row for each point and a column for each objective, sorted by the first objective.
    schedules
        A schedule for each point.
    algorithm
        The name of the algorithm that found them.
    seed
        The run's seed.
    settings
        Its settings.
    evaluations
        The evaluations that it spent.
    iterations
        The iterations that it began.
    seconds
        Its search time, without start-up and compilation.
    proven
        Whether this is known to be the shop's whole front. Only ``cp-sat`` can show that.
    interrupted
        Whether Ctrl-C ended the run.
    """

    objectives: tuple[str, ...]
    values: Floats
    schedules: tuple[Schedule, ...]
    algorithm: str
    seed: int
    settings: Settings
    evaluations: int
    iterations: int
    seconds: float
    proven: bool = False
    interrupted: bool = False

    def __post_init__(self) -> None:
        """Refuse to hand out a schedule that breaks a rule."""
        for schedule in self.schedules:
            if violations := validate(schedule):
                raise RuntimeError(f"{self.algorithm} made an invalid schedule: {violations[0]}")

    def __len__(self) -> int:
        """Return the number of points."""
        return len(self.schedules)

    def __repr__(self) -> str:
        """Give the outcome in one line, without the run time."""
        points = f"{len(self)} point{'s' * (len(self) != 1)}{', proven' * self.proven}"
        shop = self.schedules[0].instance.name
        return f"<Front of {self.algorithm} on {shop!r}: {points}>"

    def _repr_html_(self) -> str:
        rows = list(self.to_frame().itertuples())
        return html_table(repr(self)[1:-1], ("", *self.objectives), rows)

    def to_frame(self) -> pd.DataFrame:
        """Return a row per point, in the order of ``schedules``, and a column per objective."""
        import pandas as pd

        columns = {}
        for name, column in zip(self.objectives, np.transpose(self.values), strict=True):
            is_whole = (column == column.round()).all()
            columns[name] = column.astype(np.int64) if is_whole else column
        return pd.DataFrame(columns)
