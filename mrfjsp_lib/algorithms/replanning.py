"""Begin at an earlier schedule, and keep its frozen part: the same for every algorithm."""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from numbers import Real

from mrfjsp_lib.builders.inverse import choices_of
from mrfjsp_lib.builders.plain import build_schedule
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.schedules import load_schedule
from mrfjsp_lib.model.changes import changes
from mrfjsp_lib.model.dates import checked_freeze
from mrfjsp_lib.model.feature_arrays import plant_arrays
from mrfjsp_lib.model.feature_rules import is_history
from mrfjsp_lib.model.freeze import SEPARABLE, Freeze, freeze_at, whole_value
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.objectives import Objective, checked_objective
from mrfjsp_lib.model.schedule import Entry, Schedule
from mrfjsp_lib.model.validator import validate
from mrfjsp_lib.search.goal import Goal
from mrfjsp_lib.search.result import Improvement, Result, Step

OnStep = Callable[[Step], None] | None
Run = Callable[[Instance, Goal, OnStep], Result]


def checked_goal(
    instance: Instance, objective: Objective, start_from: object, freeze: object
) -> Goal:
    """Return the goal of `solve`'s arguments, with the earlier entries bound to this shop."""
    if checked_objective(objective) == "tardiness" and "due dates" not in instance.features:
        message = f"no job of {instance.name!r} has a due date, so only the makespan is minimised"
        warnings.warn(message, stacklevel=3)
    if start_from is None:
        if freeze is not None:
            raise InputError("freeze needs the schedule to keep: give start_from (--start-from)")
        return Goal(objective)
    if isinstance(start_from, str | os.PathLike):
        start_from = load_schedule(instance, start_from)
    if not isinstance(start_from, Schedule):
        kind = type(start_from).__name__
        raise InputError(f"start_from must be a Schedule or the path of one, not {kind}")
    earlier = Schedule(instance, _on_calendar(instance, start_from))
    moment = None if freeze is None else checked_freeze(instance, freeze)
    if moment and objective not in SEPARABLE:
        raise InputError(
            f"with a freeze, the objective must be one of {', '.join(SEPARABLE)}: "
            "the search sees only the open work, and any other also depends on the frozen work"
        )
    is_all_done = earlier.entries and all(is_history(entry, moment) for entry in earlier.entries)
    if earlier.routes.keys().isdisjoint(job.name for job in instance.jobs) and not is_all_done:
        raise InputError(f"the schedule to start from has no job of {instance.name!r}")
    return Goal(objective, earlier, moment)


def checked_calm(calm: object, goal: Goal, is_published: bool) -> float | None:
    """Return the share of the objective that may be given up for fewer changes, or raise.

    ``None`` keeps the search's own plan, as a published algorithm does unless it is told otherwise.
    """
    if isinstance(calm, str) and calm == "auto":
        return None if is_published else 0.0
    if calm is None:
        return None
    if isinstance(calm, bool) or not isinstance(calm, Real | Decimal) or not 0 <= float(calm) <= 1:
        raise InputError(f"calm is a share from 0 to 1, such as 0.02 for 2 %, not {calm!r}")
    if calm and goal.start_from is None:
        raise InputError("calm needs the schedule to stay near: give start_from (--start-from)")
    if calm and callable(goal.objective):
        raise InputError("calm needs an objective that has a name, and not a function")
    return float(calm)


def _on_calendar(instance: Instance, earlier: Schedule) -> tuple[Entry, ...]:
    """Return the entries with exact times, unless these count from another start."""
    old = earlier.instance.calendar
    new = instance.calendar
    if old and new and old != new:
        raise InputError(
            f"the schedule to start from counts {old.unit}s from {old.start}, and the shop "
            f"{new.unit}s from {new.start}; keep the plan start and unit when replanning"
        )
    return tuple(
        Entry._make((*names, Decimal(str(start)), Decimal(str(end))))
        for *names, start, end in earlier.entries
    )


def replan(
    goal: Goal, run: Run, idle: Callable[..., Result], on_step: OnStep, calm: float | None = 0.0
) -> Result:
    """Solve what is not frozen, and return the result for the whole shop.

    Parameters
    ----------
    goal
        From `checked_goal`, with an earlier schedule.
    run
        Runs the algorithm on a shop without frozen work.
    idle
        Makes a `Result` without a search, for when all work is frozen.
    on_step
        Is given each iteration's step, with the values of the whole shop.
    calm
        From `checked_calm`.
    """
    earlier = goal.start_from
    assert earlier is not None
    parts = Freeze(earlier.instance, (), earlier.instance)
    if goal.freeze:
        parts = freeze_at(earlier, goal.freeze)
    if parts.rest is None:
        schedule = parts.join()
        last = _ending_at(Step(0, 0, 0, 0.0), schedule, goal.name)
        report = changes(earlier, schedule, goal.freeze)
        return idle(schedule=schedule, steps=(last,), lower_bound=last.value, changes=report)

    is_valid = not validate(earlier, goal.freeze)
    open_work = Schedule(parts.rest, parts.part(earlier))
    open_goal = goal._replace(start_from=_usable(open_work, is_valid), freeze=None)
    if goal.freeze:
        result, found = _run_on_open_work(parts, open_goal, run, on_step)
    else:
        result = run(parts.rest, open_goal, on_step)
        found = result.schedule
    if calm is not None and not callable(goal.objective) and not result.interrupted:
        try:
            calmer = _calmer(parts, open_work, found, result, calm)
        except KeyboardInterrupt:
            result = replace(result, interrupted=True)
        else:
            worst = _rank(parts.join(open_work.entries), goal.name) if is_valid else None
            result = _adopted(result, calmer, earlier, goal, calm, worst)
    return replace(result, changes=changes(earlier, result.schedule, goal.freeze))


def _run_on_open_work(
    parts: Freeze, goal: Goal, run: Run, on_step: OnStep
) -> tuple[Result, Schedule]:
    """Return the result in terms of the whole shop, and its schedule of the open work."""
    assert parts.rest is not None
    objective = goal.name
    settled = parts.settled(objective)
    frozen_makespan = parts.settled("makespan")

    def whole(step: Step) -> Step:
        makespan = whole_value("makespan", frozen_makespan, step.makespan)
        value = whole_value(objective, settled, step.value)
        return step._replace(makespan=makespan).with_value(objective, value)

    if goal.target is not None and objective != "makespan":
        goal = goal._replace(target=float(Decimal(str(goal.target)) - settled))
    elif goal.target is not None and goal.target < frozen_makespan:
        goal = goal._replace(target=None)  # no plan of the open work reaches it
    result = run(parts.rest, goal, None if on_step is None else lambda step: on_step(whole(step)))
    schedule = parts.join(result.schedule.entries)
    if not parts.is_exact or result.lower_bound is None:
        bound = None
    elif result.status == "optimal":
        bound = schedule.value(objective)
    else:
        bound = whole_value(objective, settled, result.lower_bound)
    first_reached: dict[float, int] = {}
    for evaluations, value in result.improved_at:
        first_reached.setdefault(whole_value(objective, settled, value), evaluations)
    joined = replace(
        result,
        schedule=schedule,
        steps=tuple(map(whole, result.steps)),
        lower_bound=bound,
        improved_at=tuple(Improvement(at, value) for value, at in first_reached.items()),
    )
    return joined, result.schedule


def _usable(earlier: Schedule, is_valid: bool) -> Schedule:
    """Return a valid schedule in whole ticks: the earlier one, or else one built like it."""
    shop = earlier.instance
    if not is_valid:
        return build_schedule(shop, choices_of(earlier))
    if shop.to_ticks(earlier.exact_value("makespan")) > plant_arrays(shop).horizon:
        return build_schedule(shop, choices_of(earlier), "append")

    # Every rule is a whole number of ticks between two times, so rounding all down keeps it.
    def rounded(time: Decimal) -> Decimal:
        return shop.to_decimal(shop.to_ticks(time))

    entries = (e._replace(start=rounded(e.start), end=rounded(e.end)) for e in earlier.entries)
    return Schedule(shop, tuple(entries))


def _calmer(
    parts: Freeze, open_work: Schedule, found: Schedule, result: Result, calm: float
) -> Schedule:
    """Return a plan of the whole shop that is near the earlier one, and within the allowance."""
    jobs = {job.name for job in found.instance.jobs}
    planned = tuple(entry for entry in open_work.entries if entry.job in jobs)
    if set(planned) <= set(found.entries):
        return result.schedule

    from mrfjsp_lib.algorithms.calming.step import Allowance, calmer_plan

    share = Decimal(str(calm))
    allowance = Allowance(
        value=share * abs(result.schedule.exact_value(result.objective)),
        makespan=share * result.schedule.exact_value("makespan"),
        frozen_makespan=parts.settled("makespan"),
    )
    earlier = Schedule(found.instance, planned)
    return parts.join(calmer_plan(earlier, found, result.objective, allowance, result.seed).entries)


def _adopted(
    result: Result,
    calmer: Schedule,
    earlier: Schedule,
    goal: Goal,
    calm: float,
    worst: tuple[Decimal, Decimal] | None,
) -> Result:
    """Return the result with the calmer plan, if that is so by exact counts and values.

    ``worst`` is the rank of an earlier plan that is still valid.
    """
    new = _rank(calmer, goal.name)
    old = _rank(result.schedule, goal.name)
    factor = 1 + Decimal(str(calm))
    is_within = all(now <= factor * was for now, was in zip(new, old, strict=True))
    is_no_worse = worst is None or new <= worst
    counts = [len(changes(earlier, each).operations) for each in (calmer, result.schedule)]
    if not (is_within and is_no_worse and counts[0] < counts[1]):
        return result
    steps = (*result.steps[:-1], _ending_at(result.steps[-1], calmer, goal.name))
    return replace(result, schedule=calmer, steps=steps)


def _rank(schedule: Schedule, objective: str) -> tuple[Decimal, Decimal]:
    return schedule.exact_value(objective), schedule.exact_value("makespan")


def _ending_at(step: Step, schedule: Schedule, objective: str) -> Step:
    """Return a step with the values of a schedule."""
    return step._replace(makespan=schedule.makespan).with_value(
        objective, schedule.value(objective)
    )
