"""``mrfjsp front``."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from mrfjsp_lib.commands.reading import add_shop_arguments, load_shop
from mrfjsp_lib.commands.shop import checked_output
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.sheet_writer import SHEET_SUFFIXES, write_sheets
from mrfjsp_lib.model.objectives import OBJECTIVES
from mrfjsp_lib.report.images import IMAGE_SUFFIXES, save_figure

if TYPE_CHECKING:
    from mrfjsp_lib.algorithms.fronts.front import Front


def front_arguments(parser: ArgumentParser) -> None:
    """Declare the flags of ``mrfjsp front``."""
    add_shop_arguments(parser)
    add = parser.add_argument
    add(
        "--objectives",
        default="makespan,total-load",
        metavar="A,B[,C]",
        help=f"two or three of {', '.join(OBJECTIVES)} (default: %(default)s)",
    )
    add("--algorithm", metavar="A", help="guided (default), iaos, iaos-repaired, nsga-ii or cp-sat")
    add("--seed", type=int, default=0, metavar="S")
    add("--iterations", type=int, metavar="N", help="stop after N iterations")
    add("--evaluations", type=int, metavar="N", help="stop after N evaluations")
    add("--time-limit", type=float, metavar="SECONDS", help="of search time")
    add("--workers", type=int, default=1, metavar="N", help="for cp-sat")
    add("--out", metavar="FILE", help="write the front as a table: .csv, .tsv or .xlsx")
    add(
        "--plans",
        metavar="FILE",
        help="write every point's schedule: plan.xlsx gives plan-1.xlsx, plan-2.xlsx and so on",
    )
    add("--plot", metavar="FILE", help="draw the front: .png, .pdf or .svg")


def front(arguments: Namespace) -> int:
    """Find a front, print it, and write its table, plans and plot if asked."""
    for path, suffixes in (
        (arguments.out, SHEET_SUFFIXES),
        (arguments.plans, SHEET_SUFFIXES),
        (arguments.plot, IMAGE_SUFFIXES),
    ):
        if path is not None:
            checked_output(arguments, path, suffixes)
    if arguments.plans:
        _refuse_earlier_plans(Path(arguments.plans).expanduser())
    instance = load_shop(arguments)

    from mrfjsp_lib.algorithms.fronts.run import pareto

    found = pareto(
        instance,
        arguments.algorithm,
        objectives=[name.strip() for name in arguments.objectives.split(",")],
        seed=arguments.seed,
        max_iterations=arguments.iterations,
        max_evaluations=arguments.evaluations,
        time_limit=arguments.time_limit,
        workers=arguments.workers,
    )
    ending = "; interrupted, so this is the front so far" if found.interrupted else ""
    spent = f"{found.evaluations:,} evaluations in {found.seconds:.1f} s"
    print(f"{found.algorithm}: {spent}{ending}", file=sys.stderr)

    table = found.to_frame()
    table.insert(0, "point", range(1, len(found) + 1))
    print(table.to_string(index=False))
    print("This is the whole front." if found.proven else "There may be better or further points.")
    if instance.left_out:
        print(f"The front leaves out {', '.join(instance.left_out)}.")
    if arguments.out:
        rows = [list(table.columns), *table.itertuples(index=False)]
        write_sheets(Path(arguments.out).expanduser(), {"front": rows})
    if arguments.plans:
        _save_plans(found, Path(arguments.plans).expanduser())
    if arguments.plot:
        _draw(found, arguments.plot)
    return 0


def _plan_of(point: int, plans: Path) -> Path:
    return plans.with_stem(f"{plans.stem}-{point}")


def _refuse_earlier_plans(plans: Path) -> None:
    """Refuse to write beside the plans of another front, whose last points would look like ours."""
    for file in sorted(plans.parent.iterdir()):
        point = file.stem.rpartition("-")[2]
        if point.isdecimal() and file == _plan_of(int(point), plans):
            raise InputError(f"{file} is there already; remove it, or give --plans another name")


def _save_plans(found: "Front", plans: Path) -> None:
    from mrfjsp_lib.io.schedules import save_schedule

    for point, schedule in enumerate(found.schedules, 1):
        save_schedule(schedule, _plan_of(point, plans))


def _draw(found: "Front", path: str) -> None:
    import matplotlib

    from mrfjsp_lib.report.front_plots import plot_front

    matplotlib.use("agg")
    save_figure(plot_front(found), path)
