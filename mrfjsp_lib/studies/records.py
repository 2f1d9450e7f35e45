"""What the record of a run holds, as plain data, and how to read that from any format."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from decimal import Decimal
from itertools import pairwise
from math import inf
from typing import Any

import numpy as np

from mrfjsp_lib.algorithms.fronts.front import Front
from mrfjsp_lib.algorithms.fronts.run import pareto
from mrfjsp_lib.algorithms.run import solve
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.objectives import OBJECTIVES
from mrfjsp_lib.model.schedule import Entry, Schedule
from mrfjsp_lib.search.result import Result, Step
from mrfjsp_lib.search.settings import Settings
from mrfjsp_lib.studies.store import Record

# A row of a history is a `Step`, followed by the objective's value unless that is the makespan.
ITERATION = Step._fields.index("iteration")
EVALUATIONS = Step._fields.index("evaluations")
MAKESPAN = Step._fields.index("makespan")


def record_of_run(instance: Instance, options: dict[str, Any]) -> Record:
    """Call `pareto` if the options have ``objectives``, or else `solve`, and record the outcome."""
    found = (pareto if is_front(options) else solve)(instance, **options)
    if found.interrupted:
        raise KeyboardInterrupt  # half a run must not pass for a whole one
    return front_record(found) if isinstance(found, Front) else result_record(found)


def result_record(result: Result) -> Record:
    """Return a result as plain data. Of the history, only the changes and the end are kept."""
    by_makespan = result.objective == "makespan"
    steps = [tuple(step) if by_makespan else (*step, step.value) for step in result.steps]
    changes = [new for old, new in pairwise(steps) if _best(old) != _best(new)]
    values = {name: result.schedule.value(name) for name in OBJECTIVES}
    return {
        "instance": result.schedule.instance.name,
        "settings": json.loads(json.dumps(asdict(result.settings))),
        "makespan": result.makespan,
        "tardiness": result.tardiness,
        "values": values | {result.objective: result.value},
        "lower_bound": result.lower_bound,
        "history": [list(step) for step in dict.fromkeys([steps[0], *changes, steps[-1]])],
        "improvements": [list(improvement) for improvement in result.improved_at],
        "stages": [list(count) for count in result.stage_counts],
        "schedule": schedule_columns(result.schedule),
    }


def front_record(front: Front) -> Record:
    """Return a front as plain data, with a schedule for each point."""
    return {
        "instance": front.schedules[0].instance.name,
        "settings": json.loads(json.dumps(asdict(front.settings))),
        "front": front.values.tolist(),
        "schedules": [schedule_columns(schedule) for schedule in front.schedules],
        "proven": front.proven,
        "evaluations": front.evaluations,
        "iterations": front.iterations,
        "seconds": front.seconds,
    }


def front_from(record: Record, instance: Instance, settings: Settings) -> Front:
    """Return the front of a record, given the shop and the settings that it was found with."""
    return Front(
        objectives=tuple(record["objectives"]),
        values=np.array(record["front"]),
        schedules=tuple(schedule_from(columns, instance) for columns in record["schedules"]),
        algorithm=record["algorithm"],
        seed=record["seed"],
        settings=settings,
        evaluations=record["evaluations"],
        iterations=record["iterations"],
        seconds=record["seconds"],
        proven=record["proven"],
    )


def schedule_columns(schedule: Schedule) -> dict[str, list[str]]:
    """Return a schedule by column. Times are text, so that decimals stay exact."""
    return {
        name: [str(getattr(entry, name)) for entry in schedule.entries] for name in Entry._fields
    }


def schedule_from(columns: dict[str, list[str]], instance: Instance) -> Schedule:
    """Return the schedule that `schedule_columns` was given."""
    rows = zip(*(columns[name] for name in Entry._fields), strict=True)
    entries = (
        Entry(job, route, operation, machine, Decimal(start), Decimal(end))
        for job, route, operation, machine, start, end in rows
    )
    return Schedule(instance, tuple(entries))


def is_front(record: Record) -> bool:
    """Tell whether a run, finished or failed, looked for a front."""
    return "objectives" in record


def objective_of(record: Record) -> str:
    """Name what a run minimised; the objectives of a front are joined by commas."""
    if is_front(record):
        return ", ".join(record["objectives"])
    return str(record.get("objective", "makespan"))


def values_of(record: Record) -> dict[str, Any]:
    """Return what is recorded of the best schedule's values, by objective."""
    return dict(record.get("values") or {"tardiness": record.get("tardiness")})


def step_value(step: Sequence[Any]) -> Any:
    """Return the objective's value in a row of a history."""
    return step[-1] if len(step) > len(Step._fields) else step[MAKESPAN]


def converged_at(record: Record) -> int:
    """Return the iteration of a run's last improvement."""
    history = record["history"]
    return int(next(step[ITERATION] for step in history if _best(step) == _best(history[-1])))


def improvements_of(record: Record) -> list[list[Any]]:
    """Return the evaluations and the value at each improvement, from the history if need be."""
    if "improvements" in record:
        return list(record["improvements"])
    found = []
    best = inf
    for step in record["history"]:
        if step_value(step) < best:
            best = step_value(step)
            found.append([step[EVALUATIONS], best])
    return found


def _best(step: Sequence[Any]) -> tuple[Any, Any]:
    return step_value(step), step[MAKESPAN]
