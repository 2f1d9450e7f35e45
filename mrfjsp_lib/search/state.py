"""What a stage works on: the population, the random generator and the evaluation counter."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrfjsp_lib.builders.inverse import choices_of
from mrfjsp_lib.builders.uncounted import warn_if_watched
from mrfjsp_lib.compiled import Floats, Ints
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.keys.rows import empty_rows, write_row
from mrfjsp_lib.keys.vectors import checked_choices
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.search.evaluator import score_rows
from mrfjsp_lib.search.goal import Goal
from mrfjsp_lib.search.guards import checked_keys, checked_rows
from mrfjsp_lib.search.ledger import Ledger
from mrfjsp_lib.search.settings import Settings


@dataclass
class Population:
    """Candidates, one per row.

    Attributes
    ----------
    keys
        ``route | sequence | machine`` keys; NaN where a candidate is shorter than the longest.
    energy
        Makespans in ticks, which equal the times unless the shop has decimals. For tardiness, see
        `search.feature_evaluator`.
    labels
        Operation counts G.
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


class Search(Ledger):
    """The state of one run. A *stage* is any function that takes it and changes it.

    The evaluation counter and the best schedule so far are those of a `Ledger`.

    Attributes
    ----------
    population
        The candidates; between the position update and selection, parents and then children.
    focus
        The rows that operators work on.
    route_columns, sequence_columns, machine_columns
        Slices of a row's three segments.
    bound
        ε: keys lie in ``[-bound, bound]``.
    rng
        The run's only source of randomness.
    memory
        Whatever stages keep between iterations.
    tried, improved
        Running counts of the candidates that stages worked on, and made better.
    progress
        The share of the budget that was spent when this iteration began, from 0 to 1.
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
        jobs, longest = self.shop.job_count, self.shop.max_operations
        self.bound = float(jobs)
        self.route_columns = slice(0, jobs)
        self.sequence_columns = slice(jobs, jobs + longest)
        self.machine_columns = slice(jobs + longest, jobs + 2 * longest)
        self.focus = np.zeros(0, np.int64)
        self.population = Population(empty_rows(self.shop, 0), self.focus, self.focus)
        self.memory: dict[str, Any] = {}
        self.tried = self.improved = 0
        self.progress = 0.0

    def evaluate(self, keys: ArrayLike) -> Population:
        """Clip, pad or trim, and score copies of the rows, at one evaluation each."""
        given = checked_keys(keys, self.machine_columns.stop)
        rows = np.ascontiguousarray(given.clip(-self.bound, self.bound))
        energy, labels = np.empty(len(rows), np.int64), np.empty(len(rows), np.int64)
        score_rows(self.evaluator, rows, energy, labels, self.rng)
        return Population(rows, energy, labels)

    def try_keys(self, rows: ArrayLike, keys: ArrayLike) -> None:
        """Evaluate new ``keys`` for the given rows, and keep each unless it is worse.

        A row that is given several times keeps its best, and the last of equals.
        """
        population, keys = self.population, checked_keys(keys)
        at = checked_rows(rows, len(population.energy))
        if len(at) != len(keys):
            raise InputError(f"got {len(at)} row numbers for {len(keys)} rows of keys")
        trial = self.evaluate(keys)
        self.tally(int((trial.labels > 0).sum()), int((trial.energy < population.energy[at]).sum()))
        ranked = np.lexsort((-np.arange(len(at)), trial.energy))
        keep = ranked[np.unique(at[ranked], return_index=True)[1]]
        keep = keep[trial.energy[keep] <= population.energy[at[keep]]]
        population.keys[at[keep]] = trial.keys[keep]
        population.energy[at[keep]] = trial.energy[keep]
        population.labels[at[keep]] = trial.labels[keep]

    def tally(self, tried: int, improved: int) -> None:
        """Add to the counts that `Result.stages` reports for the running stage."""
        self.tried += tried
        self.improved += improved

    def select(self, rows: Ints) -> None:
        """Make the given rows the next population."""
        self.population = self.population.take(rows)
        self.focus = np.arange(len(rows), dtype=np.int64)

    def keys_of(self, schedule: Schedule) -> Floats:
        """Return one row of keys with a schedule's routes, machines and order of starts."""
        rows = empty_rows(self.shop, 1)
        write_row(self.shop, *checked_choices(self.shop, choices_of(schedule)), rows[0], self.rng)
        return rows


Stage = Callable[[Search], None]
