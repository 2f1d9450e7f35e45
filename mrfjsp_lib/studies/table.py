"""Run records as tables: those of a study, or all that a store holds."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pandas as pd

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.writing import PathLike
from mrfjsp_lib.search.result import StageCount, Step
from mrfjsp_lib.studies import records
from mrfjsp_lib.studies.columns import INDICATORS, OUTCOME, RESERVED
from mrfjsp_lib.studies.columns import RUN as RUN
from mrfjsp_lib.studies.fronts import indicators
from mrfjsp_lib.studies.labels import LabelledRun, stored_runs
from mrfjsp_lib.studies.parameters import Parameters, parameter_table
from mrfjsp_lib.studies.store import Record

SECONDS_DECIMALS = 3  # a clock tells nothing finer about a run


def value_column(runs: pd.DataFrame, value: str | None = None) -> str:
    """Name the column by which runs are judged: what they minimised.

    Parameters
    ----------
    runs
        A table of runs, histories or improvements. Its column ``objective`` says what each run
        minimised; a table of makespans has none. Fronts are judged by their ``hypervolume``.
    value
        A column to take instead, which must exist.

    Examples
    --------
    >>> value_column(pd.DataFrame({"makespan": [9], "energy": [4.5], "objective": ["energy"]}))
    'energy'
    """
    value = _minimised(runs) if value is None else value
    if value not in runs:
        known = ", ".join(map(str, runs.columns))
        raise InputError(f"the table has no column {value!r}; name one of {known} as value=")
    return value


def is_maximised(value: str) -> bool:
    """Tell whether more of a column is better, as it is of the hypervolume alone."""
    return value == "hypervolume"


def _minimised(runs: pd.DataFrame) -> str:
    if "hypervolume" in runs and runs["hypervolume"].notna().any():
        return "hypervolume"
    if "tardiness" in runs and runs["tardiness"].equals(runs.get("makespan")):
        return "makespan"  # the caller has copied it there, and reads the answers under that name
    if "objective" not in runs:
        return "tardiness" if "tardiness" in runs else "makespan"
    objectives = [name for name in runs["objective"].dropna().unique() if name in runs]
    if len(objectives) > 1:
        warnings.warn(
            f"these runs minimised different things ({', '.join(objectives)}), and their makespan "
            "is compared; choose a column with value=",
            stacklevel=4,
        )
    return str(objectives[0]) if len(objectives) == 1 else "makespan"


def load_runs(store: PathLike) -> pd.DataFrame:
    """Return every run in a store as the table of `Study.run`, whichever release made it.

    Nothing is run or written. Where one label was used for different things, such as two budgets,
    what tells them apart is added to it. Records in ``mrfjsp-run/1`` hold no variant's label, and
    go by their algorithm in the same way. A damaged record is left out with a warning.

    Parameters
    ----------
    store
        The folder that was given to `Study.run`.

    Returns
    -------
    DataFrame
        A row for each run. Fronts are judged against all that the store holds for their shop.
    """
    runs = stored_runs(store)
    parameters = [
        Parameters(run.factors, run.record.get("parameters", {}), run.record.get("defaults", {}))
        for run in runs
    ]
    return with_parameters(runs_table(runs), parameters)


def load_histories(store: PathLike) -> pd.DataFrame:
    """Return the table of `Study.histories` from a store, with the labels of `load_runs`."""
    return histories_table(stored_runs(store))


def load_improvements(store: PathLike) -> pd.DataFrame:
    """Return the table of `Study.improvements` from a store, with the labels of `load_runs`.

    Records before ``mrfjsp-run/3`` date an improvement at the end of its iteration.
    """
    return improvements_table(stored_runs(store))


def load_points(store: PathLike) -> pd.DataFrame:
    """Return the table of `Study.points` from a store, with the labels of `load_runs`."""
    return points_table(stored_runs(store))


def runs_table(runs: Sequence[LabelledRun]) -> pd.DataFrame:
    """Return a row for each run, without its parameters."""
    singles = [run for run in runs if not records.is_front(run.record)]
    values = _other_objectives(singles)
    if not singles:
        columns = [*INDICATORS, "points", "evaluations", "iterations", "seconds", "error"]
    else:
        columns = [OUTCOME[0], *values, *OUTCOME[1:]]
        if len(singles) < len(runs):
            columns += [*INDICATORS, "points"]
    if any("target" in run.record for run in runs):
        columns.append("target")
    if values or len(singles) < len(runs):
        columns.append("objective")
    outcomes = [_outcome(run.record) for run in runs]
    for row, found in _judged_fronts(runs).items():
        outcomes[row].update(zip(INDICATORS, found, strict=True))
    rows = [
        (*run.key, *map(outcome.get, columns)) for run, outcome in zip(runs, outcomes, strict=True)
    ]
    return pd.DataFrame(rows, columns=[*RUN, *columns])


def with_parameters(table: pd.DataFrame, parameters: Sequence[Parameters]) -> pd.DataFrame:
    """Add the columns of factors and parameters to a table, given those of each row."""
    objectives = table["objective"].unique() if "objective" in table else ()
    columns = parameter_table(parameters, taken={*RESERVED, *objectives})
    new = columns.drop(columns=columns.columns.intersection(table.columns))
    return pd.concat([table, new.set_index(table.index)], axis=1)


def histories_table(runs: Sequence[LabelledRun]) -> pd.DataFrame:
    """Return a row for each iteration at which a run's best changed, and for its last."""
    runs = [run for run in runs if "history" in run.record]
    values = _other_objectives(runs)
    rows = []
    for run in runs:
        objective = records.objective_of(run.record)
        for step in run.record["history"]:
            own = [records.step_value(step) if name == objective else None for name in values]
            rows.append((*run.key, *step[: len(Step._fields)], *own, objective))
    table = pd.DataFrame(rows, columns=[*RUN, *Step._fields, *values, "objective"])
    return table if values else table.drop(columns="objective")


def improvements_table(runs: Sequence[LabelledRun]) -> pd.DataFrame:
    """Return a row for each evaluation at which a run beat its best value."""
    runs = [run for run in runs if "history" in run.record]
    values = list(dict.fromkeys(records.objective_of(run.record) for run in runs)) or ["makespan"]
    rows = []
    for run in runs:
        objective = records.objective_of(run.record)
        for evaluations, value in records.improvements_of(run.record):
            own = [value if name == objective else None for name in values]
            rows.append((*run.key, evaluations, *own, objective))
    table = pd.DataFrame(rows, columns=[*RUN, "evaluations", *values, "objective"])
    return table.drop(columns="objective") if values == ["makespan"] else table


def points_table(runs: Sequence[LabelledRun]) -> pd.DataFrame:
    """Return a row for each point of each front, with a column for each objective."""
    rows = [
        dict(zip([*RUN, *run.record["objectives"]], [*run.key, *point], strict=True))
        for run in runs
        for point in run.record.get("front", ())
    ]
    if not rows:
        raise InputError("no finished run has a front; give the study objectives=[...] and run it")
    return pd.DataFrame(rows)


def stages_table(runs: Sequence[LabelledRun]) -> pd.DataFrame:
    """Return a row for each stage of each run."""
    rows = [(*run.key, *count) for run in runs for count in run.record.get("stages", ())]
    return pd.DataFrame(rows, columns=[*RUN, *StageCount._fields])


def _other_objectives(runs: Sequence[LabelledRun]) -> list[str]:
    """Return what any of the runs minimised, other than the makespan."""
    names = dict.fromkeys(records.objective_of(run.record) for run in runs)
    return [name for name in names if name != "makespan"]


def _outcome(record: Record) -> dict[str, Any]:
    """Return what a record has for the columns of a table of runs."""
    asked = {"objective": records.objective_of(record), "target": record.get("target")}
    if "error" in record:
        return asked | {"error": record["error"]}
    if records.is_front(record):
        return asked | {
            "points": len(record["front"]),
            "evaluations": record["evaluations"],
            "iterations": record["iterations"],
            "seconds": round(record["seconds"], SECONDS_DECIMALS),
        }
    last = Step(*record["history"][-1][: len(Step._fields)])
    return (
        records.values_of(record)
        | asked
        | {
            "makespan": last.makespan,
            "evaluations": last.evaluations,
            "iterations": last.iteration,
            "converged_at": records.converged_at(record),
            "seconds": round(last.seconds, SECONDS_DECIMALS),
        }
    )


def _judged_fronts(runs: Sequence[LabelledRun]) -> dict[int, tuple[float, float]]:
    """Return the indicators of each run with a front, by row. A shop has one reference."""
    rivals = defaultdict[Any, dict[int, Any]](dict)
    for row, run in enumerate(runs):
        if "front" in run.record:
            objectives = sorted(run.record["objectives"])
            points = pd.DataFrame(run.record["front"], columns=run.record["objectives"])
            rivals[run.instance, *objectives][row] = points[objectives]
    found: dict[int, tuple[float, float]] = {}
    for fronts in rivals.values():
        found.update(zip(fronts, indicators(list(fronts.values())), strict=True))
    return found
