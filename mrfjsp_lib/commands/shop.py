"""``mrfjsp solve``, ``check`` and ``convert``."""

import os
import sys
import time
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from decimal import Decimal
from typing import TYPE_CHECKING

from mrfjsp_lib.algorithms.registry import ALGORITHMS, default_algorithm
from mrfjsp_lib.commands.reading import add_shop_arguments, load_shop
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.sheet_writer import SHEET_SUFFIXES, check_rows
from mrfjsp_lib.io.files.writing import check_output
from mrfjsp_lib.io.save import save_instance
from mrfjsp_lib.model.dates import checked_freeze
from mrfjsp_lib.model.feature_rules import is_history
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.objectives import OBJECTIVES
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.model.validator import validate
from mrfjsp_lib.report.images import IMAGE_SUFFIXES, save_figure

if TYPE_CHECKING:
    from mrfjsp_lib.search.result import Result, Step

MAX_LISTED = 50  # violations that `check` prints
SECONDS_BETWEEN_REPORTS = 2


def solve_arguments(parser: ArgumentParser) -> None:
    """Declare the flags of ``mrfjsp solve``."""
    add_shop_arguments(parser)
    add = parser.add_argument
    add(
        "--algorithm",
        metavar="A",
        help=f"{', '.join(ALGORITHMS)} (default: hybrid where OR-Tools is installed and no "
        "iteration or evaluation budget is given, else iaos-ts; for a load, iaos-repaired)",
    )
    add("--seed", type=int, default=0, metavar="S")
    add("--iterations", type=int, metavar="N", help="stop after N iterations")
    add("--evaluations", type=int, metavar="N", help="stop after N evaluations")
    add("--time-limit", type=float, metavar="SECONDS", help="of search time")
    add("--workers", type=int, default=1, metavar="N", help="for iaos-ts, hybrid and cp-sat")
    add("--objective", choices=OBJECTIVES, default="makespan", help="what to minimise")
    add("--start-from", metavar="SCHEDULE", help="begin at an earlier schedule")
    add("--freeze", metavar="TIME", help="keep its operations that start before this time or date")
    add(
        "--calm",
        type=_share,
        default="auto",
        metavar="SHARE",
        help="give up this share of the objective, such as 2%%, to move fewer of its operations "
        "(0: the calmest among equal plans, which is the default but for the paper's algorithms "
        "and iaos-repaired; off: the search's own plan)",
    )
    add("--out", metavar="FILE", help="write the schedule: .csv, .tsv or .xlsx")
    add("--gantt", metavar="FILE", help="draw the schedule: .png, .pdf, .svg or .html")


def _share(text: str) -> float | str | None:
    if text in ("auto", "off"):
        return None if text == "off" else text
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a share such as 0.02 or 2%") from None


def solve(arguments: Namespace) -> int:
    """Solve a shop, print a summary, and write the schedule and chart if asked."""
    charts = (*IMAGE_SUFFIXES, ".html")
    for path, suffixes in ((arguments.out, SHEET_SUFFIXES), (arguments.gantt, charts)):
        if path is not None:
            checked_output(arguments, path, suffixes)
    instance = load_shop(arguments)
    if arguments.out:
        fewest = sum(min(len(route.operations) for route in job.routes) for job in instance.jobs)
        check_rows(arguments.out, 1 + fewest)

    from mrfjsp_lib.io.schedules import save_schedule
    from mrfjsp_lib.model.summary import summarise

    result = _search(arguments, instance)
    method = f", by {result.method}" if result.method else ""
    spent = f"{result.evaluations:,} evaluation{'s' * (result.evaluations != 1)}"
    ending = "; interrupted, so this is the best so far" if result.interrupted else ""
    _say(f"{result.algorithm}: {spent} in {result.seconds:.1f} s{method}{ending}")
    schedule = result.schedule
    summary = summarise(
        schedule, result.lower_bound, objective=result.objective, changes=result.changes
    )
    print(summary)
    if arguments.out:
        save_schedule(schedule, arguments.out, summary)
    if arguments.gantt:
        _draw(schedule, arguments.gantt, schedule.freeze)
    return 0


def _search(arguments: Namespace, instance: Instance) -> "Result":
    # Imported here, so that the other commands and bad input need not wait for numba.
    from mrfjsp_lib.algorithms import run

    report = _throttled(_say)

    def on_step(step: "Step") -> None:
        value = "" if step.objective == "makespan" else f"{step.objective} {step.value}, "
        where = f"{step.seconds:6.1f} s  iteration {step.iteration}"
        report(f"{where}: {value}makespan {step.makespan}")

    is_counted = arguments.iterations is not None or arguments.evaluations is not None
    earlier = arguments.start_from
    return run.solve(
        instance,
        arguments.algorithm or default_algorithm(is_counted, arguments.objective),
        seed=arguments.seed,
        max_iterations=arguments.iterations,
        max_evaluations=arguments.evaluations,
        time_limit=arguments.time_limit,
        workers=arguments.workers,
        objective=arguments.objective,
        start_from=None if earlier is None else _load_schedule(arguments, instance, earlier),
        freeze=arguments.freeze,
        calm=arguments.calm,
        on_step=on_step,
    )


def _draw(schedule: Schedule, path: str, freeze: Decimal | None) -> None:
    import matplotlib

    from mrfjsp_lib.report.gantt import plot_gantt
    from mrfjsp_lib.report.gantt_page import save_gantt_page

    matplotlib.use("agg")
    if path.lower().endswith(".html"):
        save_gantt_page(schedule, path, freeze=freeze)
    else:
        save_figure(plot_gantt(schedule, freeze=freeze), path)


def check_arguments(parser: ArgumentParser) -> None:
    """Declare the flags of ``mrfjsp check``."""
    add_shop_arguments(parser)
    parser.add_argument("schedule", metavar="SCHEDULE")
    parser.add_argument(
        "--freeze",
        metavar="TIME",
        help="work that ended by this time or date is history, and stands as it is recorded",
    )


def check(arguments: Namespace) -> int:
    """Print the rules that a schedule breaks, or its makespan and tardiness."""
    instance = load_shop(arguments)
    schedule = _load_schedule(arguments, instance, arguments.schedule)
    freeze = None if arguments.freeze is None else checked_freeze(instance, arguments.freeze)
    violations = validate(schedule, freeze)
    for violation in violations[:MAX_LISTED]:
        print(violation)
    if violations:
        print(f"{arguments.schedule}: not a schedule of this shop: {len(violations)} violation(s)")
        return 1
    late = f", tardiness {schedule.tardiness}" if "due dates" in instance.features else ""
    print(f"{arguments.schedule}: valid, makespan {schedule.makespan}{late}")
    if freeze:
        history = sum(is_history(entry, freeze) for entry in schedule.entries)
        print(f"history: {history} operation(s) that ended by {arguments.freeze}")
    if instance.features:
        print(f"in force: {', '.join(instance.features)}")
    if instance.left_out:
        print(f"not checked: {'; '.join(instance.left_out)}")
    return 0


def convert_arguments(parser: ArgumentParser) -> None:
    """Declare the flags of ``mrfjsp convert``."""
    add_shop_arguments(parser)
    parser.add_argument("out", metavar="FILE", help=".json, .csv, .tsv or .xlsx")


def convert(arguments: Namespace) -> int:
    """Write a shop in the format that the output's name gives."""
    checked_output(arguments, arguments.out, (".json", *SHEET_SUFFIXES))
    save_instance(load_shop(arguments), arguments.out)
    return 0


def _load_schedule(arguments: Namespace, instance: Instance, path: str) -> Schedule:
    from mrfjsp_lib.io.schedules import load_schedule

    try:
        return load_schedule(instance, path)
    except InputError:  # the options are the shop's first; our own schedules never need them
        return load_schedule(instance, path, encoding=arguments.encoding, decimal=arguments.decimal)


def checked_output(arguments: Namespace, path: str, suffixes: tuple[str, ...]) -> None:
    """Refuse an output that cannot be written, or that is one of the shop's own files."""
    target = check_output(path, suffixes)
    for name in (arguments.instance, *getattr(arguments, "more_files", ())):
        source = os.path.expanduser(name)
        if target.exists() and os.path.exists(source) and target.samefile(source):
            raise InputError(f"{target}: is the shop's own file; choose another name")


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _throttled(say: Callable[[str], None]) -> Callable[[str], None]:
    """Pass on a message only if the last was a while ago."""
    last = -float("inf")

    def maybe(text: str) -> None:
        nonlocal last
        if time.monotonic() > last + SECONDS_BETWEEN_REPORTS:
            last = time.monotonic()
            say(text)

    return maybe
