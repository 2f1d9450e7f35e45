"""Parse the command line, and turn errors into one message and an exit status."""

import argparse
import gc
import importlib
import io
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from mrfjsp_lib import __version__
from mrfjsp_lib.commands.process import ForgivingStream, interrupt_on_termination
from mrfjsp_lib.errors import InputError

COMMANDS = {
    "solve": ("shop.solve", "find a schedule"),
    "front": ("front.front", "find the trades between two or three objectives"),
    "check": ("shop.check", "check a schedule against its shop"),
    "inspect": ("inspect.inspect", "show how a shop's file is read"),
    "convert": ("shop.convert", "write a shop in another format"),
    "reproduce": ("reproduce.reproduce", "regenerate every figure and table"),
    "notebooks": ("copy.copy_notebooks", "copy the notebooks, keeping your edits"),
    "new": ("new.new_project", "start a project for a paper of your own"),
    "compile": ("compile.compile_ahead", "compile the algorithms now, not at first use"),
}
"""Each command's function, as ``module.name``, and its line of help.

The function ``name_arguments(parser)`` of the same module, if there is one, declares the flags.
Only the module of the chosen command is imported, so that the command line starts quickly.
"""

BAD_INPUT = 2  # exit statuses, beside a command's own 0 for done and 1 for a failed check
INTERRUPTED = 130
# Objects between two garbage collections. Numba's imports make many that live to the end.
COLLECT_EVERY = 200_000


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    """Return the arguments, with the command's function as ``function``."""
    parser = _Parser(prog="mrfjsp", description="Schedule job shops with alternative routes.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    chosen = next((word for word in argv if not word.startswith("-")), None)
    for command, (path, text) in COMMANDS.items():
        own_parser = commands.add_parser(command, help=text, description=text)
        if command == chosen:
            file, name = path.split(".")
            module = importlib.import_module(f"{__package__}.{file}")
            own_parser.set_defaults(function=getattr(module, name))
            if declare_arguments := getattr(module, f"{name}_arguments", None):
                declare_arguments(own_parser)
    return parser.parse_args(argv)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Return 0 if done, 1 for a failed check or notebook, 2 for bad input."""
    try:
        arguments = _parse(sys.argv[1:] if argv is None else argv)
        return int(arguments.function(arguments))
    except InputError as error:
        print(f"mrfjsp: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("mrfjsp: interrupted", file=sys.stderr)
        return INTERRUPTED


def run() -> NoReturn:
    """Run `main` as a process of its own."""
    warnings.formatwarning = lambda message, *_, **__: f"mrfjsp: warning: {message}\n"  # type: ignore[assignment]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack a name's characters
    # A stream is None if the process was started with it closed.
    sys.stdout = output = ForgivingStream(sys.stdout or io.StringIO())
    sys.stderr = ForgivingStream(sys.stderr or io.StringIO())
    interrupt_on_termination()
    gc.set_threshold(COLLECT_EVERY)
    if sys.argv[1:2] == ["solve"]:
        # Numba would load SciPy's BLAS, which no kernel uses, only to see whether it is there.
        sys.modules["scipy.linalg"] = None  # type: ignore[assignment]
    status = main()
    output.flush()
    if output.error and not isinstance(output.error, BrokenPipeError):  # `head` has seen enough
        print(f"mrfjsp: the output cannot be written: {output.error.strerror}", file=sys.stderr)
        status = status or BAD_INPUT
    gc.freeze()  # nothing needs to be collected on the way out
    sys.exit(status)
