"""Learn more of candidates than their energy: their view, or the values of several objectives."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import Floats, Ints, kernel
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.keys.rows import read_row
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.objectives import OBJECTIVES, Objective, checked_objective
from mrfjsp_lib.search.evaluator import UNSCORED, Evaluator, is_spent, measure, new_evaluator
from mrfjsp_lib.search.named_objectives import NamedObjective, NamedScoring, named_value
from mrfjsp_lib.search.objective_calls import CriticalNeeded, ObjectiveFunction
from mrfjsp_lib.search.views import View, Viewer, empty_view, fill_view, first_rows, new_viewer


class Findings(NamedTuple):
    """What `survey_rows` finds, with a row for each candidate that the budget allowed.

    Attributes
    ----------
    energy
        By the evaluator's own objective; `UNSCORED` past the budget.
    labels
        The operation counts G; 0 past the budget.
    ticks
        A column for each named objective that was asked for.
    schedules
        Their view. It has no rows if none was asked for.
    """

    energy: Ints
    labels: Ints
    ticks: Ints
    schedules: View


@kernel
def survey_rows(
    evaluator: Evaluator,
    keys: Floats,
    kinds: Ints,
    named: NamedObjective,
    viewer: Viewer,
    with_critical: bool,
    findings: Findings,
    rng: np.random.Generator,
) -> int:
    """Score rows as `score_rows` does, fill in the findings, and return how many were scored."""
    shop, choices, numbering, timeline = evaluator[:4]
    for row in range(len(keys)):
        if is_spent(evaluator.meter):
            return row
        findings.labels[row] = read_row(shop, keys[row], numbering, choices, rng)
        findings.energy[row] = measure(evaluator)
        for column in range(len(kinds)):
            findings.ticks[row, column] = named_value(
                kinds[column], named, shop, choices, numbering, timeline.job_ready
            )
        view = findings.schedules
        if row < len(view.makespan):
            fill_view(shop, choices, numbering, timeline.start, viewer, with_critical, view, row)
    return len(keys)


class Surveyor:
    """Surveys the candidates of one run, and keeps what that takes between the calls."""

    def __init__(self, instance: Instance, builder: str) -> None:
        self._instance = instance
        self._builder = builder
        self._viewer = new_viewer(instance)
        self._named = {"makespan": NamedScoring(instance, "makespan")}
        self._functions: dict[int, ObjectiveFunction] = {}  # by id; each keeps its function alive
        self._rng = np.random.default_rng(0)  # so that looking never changes the run's numbers

    @cached_property
    def _uncounted(self) -> Evaluator:
        """An evaluator with a meter of its own, for candidates that are paid for already."""
        return new_evaluator(self._instance, self._named["makespan"].part, self._builder, None)

    def survey(
        self,
        keys: Floats,
        counted_by: tuple[Evaluator, np.random.Generator] | None = None,
        *,
        names: Sequence[str] = (),
        with_view: bool = True,
        with_critical: bool = True,
    ) -> Findings:
        """Pad or trim rows of keys in place, and build their schedules.

        Parameters
        ----------
        keys
            A row for each candidate.
        counted_by
            The run's evaluator and generator; ``None`` to count nothing.
        names
            The named objectives to compute.
        with_view, with_critical
            Whether to fill a view, and its critical operations too.
        """
        evaluator, rng = counted_by or (self._uncounted, self._rng)
        # Every part but the makespan's holds the jobs' dates, and so can compute all objectives.
        parts = [self._scoring(name).part for name in ("makespan", *names)]
        named = max(parts, key=lambda part: part.kind)
        kinds = np.array([OBJECTIVES.index(name) for name in names], np.int64)
        findings = Findings(
            energy=np.full(len(keys), UNSCORED, np.int64),
            labels=np.zeros(len(keys), np.int64),
            ticks=np.empty((len(keys), len(names)), np.int64),
            schedules=empty_view(evaluator.shop, len(keys) if with_view else 0),
        )
        scored = survey_rows(
            evaluator, keys, kinds, named, self._viewer, with_critical, findings, rng
        )
        if scored == len(keys):
            return findings
        view = first_rows(findings.schedules, scored)
        return findings._replace(ticks=findings.ticks[:scored], schedules=view)

    def values(
        self,
        keys: Floats,
        objectives: Sequence[Objective],
        counted_by: tuple[Evaluator, np.random.Generator] | None = None,
    ) -> tuple[Findings, Floats]:
        """Survey rows, and return a column of values per objective; ``inf`` past the budget."""
        if isinstance(objectives, str) or not isinstance(objectives, Sequence):
            raise InputError(f"objectives must be a list of names or functions, not {objectives!r}")
        names = [each for each in map(checked_objective, objectives) if isinstance(each, str)]
        functions = [self._function(each) for each in objectives if not isinstance(each, str)]
        with_critical = any(function.reads_critical for function in functions)
        findings = self.survey(
            keys, counted_by, names=names, with_view=bool(functions), with_critical=with_critical
        )
        scored = len(findings.ticks)
        values = np.full((len(keys), len(objectives)), np.inf)
        for column, objective in enumerate(objectives if scored else ()):
            if isinstance(objective, str):
                ticks = findings.ticks[:, names.index(objective)]
                values[:scored, column] = self._scoring(objective).numbers(ticks)
            else:
                function = self._function(objective)
                values[:scored, column] = self._call(function, findings.schedules, keys[:scored])
        return findings, values

    def _call(self, function: ObjectiveFunction, view: View, keys: Floats) -> Floats:
        with suppress(CriticalNeeded):
            return function(function.prepared(view))
        view.critical[:] = self.survey(keys).schedules.critical
        return function(function.prepared(view))

    def _scoring(self, name: str) -> NamedScoring:
        if name not in self._named:
            self._named[name] = NamedScoring(self._instance, name)
        return self._named[name]

    def _function(self, function: Objective) -> ObjectiveFunction:
        assert callable(function)
        if id(function) not in self._functions:
            self._functions[id(function)] = ObjectiveFunction(function)
        return self._functions[id(function)]
