"""Begin at an earlier schedule, and keep its frozen part: the same for every algorithm."""

import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from decimal import ROUND_CEILING, Decimal

import numpy as np

from mrfjsp_lib.algorithms.genetic.operators import score_all
from mrfjsp_lib.builders.inverse import choices_of
from mrfjsp_lib.builders.plain import build_schedule
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.schedules import load_schedule
from mrfjsp_lib.keys.vectors import checked_choices
from mrfjsp_lib.model.changes import changes
from mrfjsp_lib.model.feature_arrays import plant_arrays
from mrfjsp_lib.model.freeze import freeze_at
from mrfjsp_lib.model.instance import Instance, exact_time
from mrfjsp_lib.model.schedule import Entry, Schedule, checked_objective
from mrfjsp_lib.model.validator import validate
from mrfjsp_lib.search.goal import Goal
from mrfjsp_lib.search.loop import stage_name
from mrfjsp_lib.search.result import Result, Step
from mrfjsp_lib.search.state import Search, Stage

OnStep = Callable[[Step], None] | None


def checked_goal(instance: Instance, objective: str, start_from: object, freeze: object) -> Goal:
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
    if start_from.routes.keys().isdisjoint(job.name for job in instance.jobs):
        raise InputError(f"the schedule to start from has no job of {instance.name!r}")
    earlier = Schedule(instance, _on_calendar(instance, start_from))
    return Goal(objective, earlier, None if freeze is None else _moment(instance, freeze))


def _on_calendar(instance: Instance, earlier: Schedule) -> tuple[Entry, ...]:
    """Return the entries with exact times, unless these count from another start."""
    old, new = earlier.instance.calendar, instance.calendar
    if old and new and old != new:
        raise InputError(
            f"the schedule to start from counts {old.unit}s from {old.start}, and the shop "
            f"{new.unit}s from {new.start}; keep the plan start and unit when replanning"
        )
    return tuple(Entry(*e[:4], Decimal(str(e.start)), Decimal(str(e.end))) for e in earlier.entries)


def _moment(instance: Instance, freeze: object) -> Decimal:
    """Read a time, or a date against the shop's calendar."""
    if isinstance(freeze, date) or (isinstance(freeze, str) and "-" in freeze[4:5]):
        with suppress(ValueError):
            freeze = datetime.fromisoformat(str(freeze))
        if not isinstance(freeze, datetime) or freeze.tzinfo:
            raise InputError(f"freeze: {freeze!r} is not a local date such as 2025-03-17 14:30")
        if instance.calendar is None:
            raise InputError("freeze: the shop has no plan start, so give a number, not a date")
        if freeze < instance.calendar.start:
            raise InputError(
                f"freeze: {freeze} is before the plan start, {instance.calendar.start}"
            )
        freeze = instance.calendar.time_of(freeze, ROUND_CEILING)
    return exact_time(freeze, "freeze")


def replan(
    goal: Goal,
    run: Callable[[Instance, Goal, OnStep], Result],
    idle: Callable[..., Result],
    on_step: OnStep,
) -> Result:
    """Let ``run`` solve what is not frozen, and return the result for the whole shop.

    ``idle`` makes a `Result` without a search, for when all work is frozen.
    """
    earlier, by_tardiness = goal.start_from, goal.objective == "tardiness"
    assert earlier is not None
    is_valid = not validate(earlier)
    if not goal.freeze:
        start = _usable(earlier, is_valid)
        result = run(earlier.instance, Goal(goal.objective, start), on_step)
        return replace(result, changes=changes(earlier, result.schedule, goal.freeze))

    parts = freeze_at(earlier, goal.freeze)
    going_on = {job.name for job in parts.rest.jobs} if parts.rest else set()
    done = Schedule(earlier.instance, tuple(e for e in parts.frozen if e.job not in going_on))
    floor, settled = parts.join().makespan, done.tardiness

    def whole(step: Step) -> Step:
        joined = Step(*step[:2], max(step.makespan, floor), step.seconds)
        return joined.with_tardiness(_sum(step.tardiness or 0, settled)) if by_tardiness else joined

    if parts.rest is None:
        schedule, steps = parts.join(), (whole(Step(0, 0, floor, 0.0)),)
        report = changes(earlier, schedule, goal.freeze)
        bound = settled if by_tardiness else floor
        return idle(schedule=schedule, steps=steps, lower_bound=bound, changes=report)
    start = _usable(Schedule(parts.rest, parts.part(earlier)), is_valid)
    watch = None if on_step is None else lambda step: on_step(whole(step))
    result = run(parts.rest, Goal(goal.objective, start), watch)
    schedule, proved = parts.join(result.schedule.entries), result.lower_bound
    if not parts.is_exact:
        proved = None
    elif result.status == "optimal":
        proved = schedule.tardiness if by_tardiness else schedule.makespan
    elif proved is not None:
        proved = _sum(proved, settled) if by_tardiness else max(proved, floor)
    return replace(
        result,
        schedule=schedule,
        steps=tuple(map(whole, result.steps)),
        lower_bound=proved,
        changes=changes(earlier, schedule, goal.freeze),
    )


def _sum(one: float, other: float) -> float:
    total = Decimal(str(one)) + Decimal(str(other))
    return int(total) if isinstance(one + other, int) else float(total)


def _usable(earlier: Schedule, is_valid: bool) -> Schedule:
    """Return a valid schedule in whole ticks: the earlier one, or else one built like it."""
    shop = earlier.instance
    if not is_valid:
        return build_schedule(shop, choices_of(earlier))
    if shop.to_ticks(max(entry.end for entry in earlier.entries)) > plant_arrays(shop).horizon:
        return build_schedule(shop, choices_of(earlier), "append")
    # Every rule is a whole number of ticks between two times, so rounding all down keeps it.
    entries = (
        Entry(*entry[:4], *(shop.to_decimal(shop.to_ticks(time)) for time in entry[4:]))
        for entry in earlier.entries
    )
    return Schedule(shop, tuple(entries))


def with_earlier(start: Stage) -> Stage:
    """Return a first stage that then puts the goal's schedule in the last candidate's place."""

    def stage(search: Search) -> None:
        start(search)
        if search.goal.start_from is None or search.finished:
            return
        if pool := search.memory.get("chromosomes"):
            pool.genes[-1] = _genes(search, search.goal.start_from, pool.genes[-1])
            score_all(search.evaluator, pool.slots, pool.genes[-1:], pool.energy[-1:])
        elif search.population:
            search.try_keys([len(search.population) - 1], search.keys_of(search.goal.start_from))

    stage.__name__ = stage_name(start)
    return stage


def _genes(search: Search, schedule: Schedule, template: np.ndarray) -> np.ndarray:
    """Write a schedule as a chromosome; genes of other routes stay as in ``template``."""
    shop, slots = search.shop, search.memory["chromosomes"].slots
    (routes, sequence, machines), numbering = checked_choices(shop, choices_of(schedule))
    jobs = numbering.job[sequence]
    used = np.flatnonzero(slots.step == 0)[jobs] + sequence - numbering.first[jobs]
    genes = np.array(template[shop.job_count + shop.max_operations :])
    genes[numbering.operation[: len(machines)]] = machines
    return np.concatenate((routes, used, np.setdiff1d(np.arange(len(slots.job)), used), genes))
