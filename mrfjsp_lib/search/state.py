"""What a stage works on: the population, the random generator and the evaluation counter."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrfjsp_lib.builders.inverse import choices_of
from mrfjsp_lib.builders.plain import build_schedule
from mrfjsp_lib.builders.uncounted import warn_if_watched
from mrfjsp_lib.compiled import Floats, Ints
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.keys.rows import empty_rows, write_row
from mrfjsp_lib.keys.vectors import checked_choices, choices_from_row
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.objectives import Objective
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.search.evaluator import score_rows
from mrfjsp_lib.search.goal import Goal
from mrfjsp_lib.search.guards import checked_keys, checked_rows
from mrfjsp_lib.search.settings import Settings
from mrfjsp_lib.search.survey import Surveyor
from mrfjsp_lib.search.tracker import Tracker
from mrfjsp_lib.search.views import View


@dataclass
class Population:
    """Candidates, one per row.

    Attributes
    ----------
    keys
        ``route | sequence | machine`` keys; NaN where a candidate is shorter than the longest.
    energy
        Whole numbers that rank the candidates, the lowest first. For the makespan they are ticks,
        which equal the times unless the shop has decimals. `Search.values` gives any objective's
        values for them.
    labels
        Operation counts G; 0 for a candidate that the budget left no evaluation for.
    """

    keys: Floats
    energy: Ints
    labels: Ints

    def __len__(self) -> int:
        """Return the number of candidates."""
        return len(self.energy)

    def take(self, rows: Ints) -> Population:
        """Return a copy of the given rows."""
        return Population(self.keys[rows], self.energy[rows], self.labels[rows])

    def join(self, other: Population) -> Population:
        """Return these candidates followed by the others."""
        return Population(
            np.concatenate((self.keys, other.keys)),
            np.concatenate((self.energy, other.energy)),
            np.concatenate((self.labels, other.labels)),
        )

    def vector(self, row: int) -> Floats:
        """Return one candidate as the paper prints it, N + 2G keys long."""
        return np.array(self.keys[row][~np.isnan(self.keys[row])])


class Search(Tracker):
    """The state of one run. A *stage* is any function that takes it and changes it.

    `solve` makes one for each run. Make your own to call stages one by one. The count of
    evaluations and the best schedule so far are those of a `Tracker`.

    Parameters
    ----------
    instance
        The shop.
    settings
        The algorithm's parameters; by default the paper's.
    seed
        The seed of ``rng``.
    max_evaluations
        After this many, nothing more is scored. ``None`` sets no limit.
    workers
        The cores that a stage may use.
    goal
        The objective, and any target or earlier schedule; by default the makespan.

    Attributes
    ----------
    population
        The candidates; between the position update and selection, parents and then children.
    focus
        The rows that operators work on.
    route_columns
        The slice of a row that holds its route keys.
    sequence_columns
        The slice that holds its sequence keys.
    machine_columns
        The slice that holds its machine keys.
    bound
        ε: keys lie in ``[-bound, bound]``.
    rng
        The run's only source of randomness.
    memory
        Whatever stages keep between iterations.
    tried
        How many candidates the running stage has worked on so far.
    improved
        How many of them it has made better.
    progress
        The share of the budget that was spent when this iteration began, from 0 to 1.

    Examples
    --------
    >>> import mrfjsp_lib as mr
    >>> search = Search(mr.load("small"), Settings(population=10), seed=1)
    >>> mr.stages.random_population(search)
    >>> view = search.view([0, 1, 2])
    >>> view.makespan.shape, search.evaluations
    ((3,), 10)
    >>> bool(view.makespan[0] == search.best_schedule().makespan)
    True
    """

    def __init__(
        self,
        instance: Instance,
        settings: Settings | None = None,
        *,
        seed: int = 0,
        max_evaluations: int | None = None,
        workers: int = 1,
        goal: Goal | None = None,
    ) -> None:
        warn_if_watched("starts a search of its own")
        super().__init__(instance, settings or Settings(), max_evaluations, goal or Goal())
        self.workers = workers
        self.rng = np.random.default_rng(seed)
        jobs = self.shop.job_count
        longest = self.shop.max_operations
        self.bound = float(jobs)
        self.route_columns = slice(0, jobs)
        self.sequence_columns = slice(jobs, jobs + longest)
        self.machine_columns = slice(jobs + longest, jobs + 2 * longest)
        self.focus = np.zeros(0, np.int64)
        self.population = Population(empty_rows(self.shop, 0), self.focus, self.focus)
        self.memory: dict[str, Any] = {}
        self.tried = 0
        self.improved = 0
        self.progress = 0.0

    def evaluate(self, keys: ArrayLike) -> Population:
        """Score new candidates, at one evaluation each.

        Parameters
        ----------
        keys
            A row for each, as wide as those of ``population.keys``. NaN marks a key to draw anew.

        Returns
        -------
        Population
            Copies of the rows, clipped, and padded or trimmed. The search's own is not changed.
        """
        rows = self._clipped(keys)
        energy = np.empty(len(rows), np.int64)
        labels = np.empty(len(rows), np.int64)
        self.score_with(score_rows, rows, energy, labels, self.rng, independent=len(rows))
        return Population(rows, energy, labels)

    def try_keys(self, rows: ArrayLike, keys: ArrayLike) -> None:
        """Evaluate new keys for some candidates, and keep each unless it is worse.

        Parameters
        ----------
        rows
            The candidates' row numbers, or a mask. A row that is given several times keeps its
            best, and the last of equals.
        keys
            A row of new keys for each.
        """
        population = self.population
        keys = checked_keys(keys)
        owners = checked_rows(rows, len(population.energy))
        if len(owners) != len(keys):
            raise InputError(f"got {len(owners)} row numbers for {len(keys)} rows of keys")
        trial = self.evaluate(keys)
        is_better = trial.energy < population.energy[owners]
        self.tally(int((trial.labels > 0).sum()), int(is_better.sum()))

        ranked = np.lexsort((-np.arange(len(owners)), trial.energy))
        best = ranked[np.unique(owners[ranked], return_index=True)[1]]  # one trial for each owner
        kept = best[trial.energy[best] <= population.energy[owners[best]]]
        population.keys[owners[kept]] = trial.keys[kept]
        population.energy[owners[kept]] = trial.energy[kept]
        population.labels[owners[kept]] = trial.labels[kept]

    def view(self, rows: ArrayLike | None = None) -> View:
        """Look at the schedules of candidates that are already scored, at no evaluation.

        Parameters
        ----------
        rows
            Row numbers of the population, or a mask; by default all.

        Returns
        -------
        View
            A row for each, with its times, machines, critical operations and key columns.
        """
        return self._surveyor.survey(self._keys_in(rows)).schedules

    def evaluate_and_view(self, keys: ArrayLike) -> tuple[Population, View]:
        """Do what `evaluate` does, and return the view too, at one evaluation a row.

        If the budget ends, the view has only the rows before that.
        """
        rows = self._clipped(keys)
        findings = self._surveyor.survey(rows, (self.evaluator, self.rng))
        self.raise_objective_error()
        return Population(rows, findings.energy, findings.labels), findings.schedules

    def evaluate_objectives(
        self, keys: ArrayLike, objectives: Sequence[Objective]
    ) -> tuple[Population, Floats]:
        """Score new candidates by several objectives, at one evaluation a row.

        Parameters
        ----------
        keys
            As for `evaluate`.
        objectives
            Names, or functions of a view.

        Returns
        -------
        population
            As from `evaluate`: its energies are by the search's own objective.
        values
            A row per candidate and a column per objective; ``inf`` where the budget had ended.
        """
        rows = self._clipped(keys)
        findings, values = self._surveyor.values(rows, objectives, (self.evaluator, self.rng))
        self.raise_objective_error()
        return Population(rows, findings.energy, findings.labels), values

    def objective_values(self, rows: ArrayLike | None, objectives: Sequence[Objective]) -> Floats:
        """Return a column of values per objective for rows of the population, at no evaluation."""
        return self._surveyor.values(self._keys_in(rows), objectives)[1]

    def tally(self, tried: int, improved: int) -> None:
        """Add to the counts that `Result.stages` reports for the running stage."""
        self.tried += tried
        self.improved += improved

    def select(self, rows: Ints) -> None:
        """Make the given rows the next population, with all of it in focus."""
        self.population = self.population.take(rows)
        self.focus = np.arange(len(rows), dtype=np.int64)

    def keys_of(self, schedule: Schedule) -> Floats:
        """Return one row of keys with a schedule's routes, machines and order of starts."""
        rows = empty_rows(self.shop, 1)
        choices, numbering = checked_choices(self.shop, choices_of(schedule))
        write_row(self.shop, choices, numbering, rows[0], self.rng)
        return rows

    def schedule_of(self, keys: ArrayLike) -> Schedule:
        """Build the schedule of one scored candidate, such as ``population.keys[0]``."""
        row = self._clipped(np.atleast_2d(keys))
        if len(row) != 1:
            raise InputError(f"schedule_of takes the keys of one candidate, not of {len(row)}")
        choices = choices_from_row(self.shop, row[0])
        return build_schedule(self.instance, choices, self.settings.builder)

    @cached_property
    def _surveyor(self) -> Surveyor:
        return Surveyor(self.instance, self.settings.builder)

    def _clipped(self, keys: ArrayLike) -> Floats:
        """Return a copy of the user's rows that compiled code can read and change."""
        rows = checked_keys(keys, self.machine_columns.stop)
        return np.ascontiguousarray(rows.clip(-self.bound, self.bound))

    def _keys_in(self, rows: ArrayLike | None) -> Floats:
        """Return a copy of the keys in some rows of the population."""
        keys = checked_keys(self.population.keys, self.machine_columns.stop)
        picked = np.arange(len(keys)) if rows is None else checked_rows(rows, len(keys))
        return np.ascontiguousarray(keys[picked])


Stage = Callable[[Search], None]
