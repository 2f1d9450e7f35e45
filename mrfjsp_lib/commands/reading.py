"""The options that say how a shop's file is read."""

import sys
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from mrfjsp_lib.errors import InputError

if TYPE_CHECKING:
    from mrfjsp_lib.model.instance import Instance

# Each is also an argument of `load`.
OPTIONS: dict[str, dict[str, Any]] = {
    "format": {"help": "json, table, classic, routes, and-or, job-shop, flow-shop or graph"},
    "machine_base": {"type": int, "choices": (0, 1)},
    "encoding": {"help": "such as gbk or cp1252"},
    "decimal": {"choices": (".", ","), "metavar": "MARK", "help": ". or ,"},
    "sheet": {"action": "append", "metavar": "NAME", "help": "read only these sheets"},
    "time_unit": {"metavar": "UNIT", "help": "of times without one: s, min, h or day"},
    "plan_start": {"metavar": "DATE", "help": "the date of time 0, such as '2026-03-02 08:00'"},
    "cannot_run": {"metavar": "MARK", "help": "what means 'cannot run here': 0, 999, …, or none"},
    "layout": {
        "choices": ("flow", "choice", "literal"),
        "help": "without operations, a job visits all its machines or one; literal: guess nothing",
    },
    "repeats": {
        "choices": ("visits", "alternatives"),
        "help": "what it means that a job names an operation again",
    },
}


def add_shop_arguments(parser: ArgumentParser) -> None:
    """Give a command the shop to open, and the options for reading it."""
    parser.add_argument("instance", metavar="INSTANCE", help="a file, or a name such as medium")
    parser.add_argument(
        "more_files", nargs="*", metavar="TABLE", help="more tables of that shop, such as orders"
    )
    group = parser.add_argument_group("reading the shop, if a message asks for one of these")
    for name, settings in OPTIONS.items():
        group.add_argument("--" + name.replace("_", "-"), **settings)
    group.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="ROLE=HEADER",
        help="give a column, by header or number, a role: job, route, operation, step, after, "
        "machine, machines, extra-machine, time, quantity, setup, speed, count, release, due, "
        "weight, family or ignore; ROLE=none gives it to no column; may be repeated",
    )


def load_shop(arguments: Namespace, quiet: bool = False) -> "Instance":
    """Open the shop that a command names, and say how it was read if that took a choice."""
    from mrfjsp_lib.io.load import load

    columns: dict[str, list[str]] = {}
    for text in arguments.column:
        role, _, header = text.partition("=")
        if not header:
            raise InputError(f"--column takes ROLE=HEADER, such as job=Order, not {text!r}")
        columns.setdefault(role.strip().casefold(), []).append(header)
    options = {name: getattr(arguments, name) for name in OPTIONS}
    files = [arguments.instance, *arguments.more_files]
    shop = load(files if files[1:] else files[0], columns=columns or None, **options)
    if not quiet and shop.reading and "; " in shop.reading[0]:
        print(f"{', '.join(files)}: {shop.reading[0]}", file=sys.stderr)
    return shop
