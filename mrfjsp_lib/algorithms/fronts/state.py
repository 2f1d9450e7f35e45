"""The state of a search for a front, and the same search as a function of a box."""

from collections.abc import Sequence
from typing import Any

import moocore
import numpy as np
from numpy.typing import ArrayLike

from mrfjsp_lib.algorithms.problem import Problem
from mrfjsp_lib.compiled import Floats, Ints
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.objectives import Objective
from mrfjsp_lib.search.settings import Settings
from mrfjsp_lib.search.state import Population, Search
from mrfjsp_lib.search.views import View


def non_dominated(values: Floats, preference: Ints) -> Ints:
    """Return the rows that no other dominates, sorted by their values.

    Of rows with equal values, only the one that is lowest in ``preference`` is returned.
    """
    rows = np.flatnonzero(moocore.is_nondominated(values, keep_weakly=True))
    rows = rows[np.lexsort((preference[rows], *values[rows].T[::-1]))]
    is_new = np.r_[True, np.diff(values[rows], axis=0).any(axis=1)]
    return rows[is_new]


class FrontSearch(Search):
    """A `Search` with several objectives. Its energies go by the first.

    Attributes
    ----------
    objectives
        Names, or functions of a view.
    archive
        The candidates that none seen so far dominates. Stages need not keep them alive.
    archive_values
        A row for each of them, with a column per objective.
    """

    def __init__(
        self,
        instance: Instance,
        settings: Settings | None,
        objectives: Sequence[Objective],
        **options: Any,
    ) -> None:
        super().__init__(instance, settings, **options)
        self.objectives = tuple(objectives)
        self.archive = self.population
        self.archive_values: Floats = np.empty((0, len(objectives)))
        self._last_seen = self.population

    def remember(self, candidates: Population) -> Floats:
        """Offer scored candidates to the archive, and return their values, at no evaluation.

        A candidate that the budget left no evaluation for has infinite values.
        """
        scored = np.flatnonzero(candidates.labels > 0)
        values = np.full((len(candidates), len(self.objectives)), np.inf)
        self._last_seen = candidates
        if len(scored):
            values[scored] = self._surveyor.values(candidates.keys[scored], self.objectives)[1]
            pool = self.archive.join(candidates.take(scored))
            pool_values = np.concatenate((self.archive_values, values[scored]))
            kept = non_dominated(pool_values, pool.energy)  # a tie goes to the shorter makespan
            self.archive = pool.take(kept)
            self.archive_values = pool_values[kept]
        return values

    def select(self, rows: Ints) -> None:
        """Make the given rows the next population. Whatever is dropped has been remembered."""
        if self.population is not self._last_seen:
            self.remember(self.population)
        super().select(rows)
        self._last_seen = self.population


class FrontProblem(Problem):
    """A `Problem` whose points have a value for each objective."""

    _search: FrontSearch

    @property
    def objective_count(self) -> int:
        """The number of values that a point has."""
        return len(self._search.objectives)

    def _values(self, points: Floats) -> Floats:
        used = self.evaluations
        candidates = self._search.evaluate(self._without_nan(np.atleast_2d(points)))
        values = self._search.remember(candidates)
        self._account_for(candidates.energy, used)
        return values if points.ndim == 2 else values[0]

    def _view(self, points: ArrayLike) -> tuple[Population, View]:
        candidates, view = super()._view(points)
        self._search.remember(candidates)
        return candidates, view
