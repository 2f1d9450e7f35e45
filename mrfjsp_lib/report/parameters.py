"""Refuse unknown or mistyped notebook parameters, of which papermill only warns."""

import ast
import sys
from collections.abc import Mapping
from difflib import get_close_matches
from itertools import pairwise
from typing import Any

from mrfjsp_lib.errors import InputError


def assignments(source: str) -> dict[str, Any]:
    """Return the literal values that a parameters cell assigns."""
    values = {}
    for statement in ast.parse(source).body:
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                try:
                    values[name] = ast.literal_eval(value)
                except ValueError:
                    values[name] = None  # computed, so its type is unknown
    return values


def check_parameters(given: Mapping[str, Any], defaults: Mapping[str, Any]) -> None:
    """Refuse a name that has no default, or a value of another type than its default."""
    for name, value in given.items():
        if name not in defaults:
            nearest = get_close_matches(name, list(defaults), 1)
            hint = f"did you mean {nearest[0]!r}?" if nearest else f"known: {', '.join(defaults)}"
            raise InputError(f"unknown notebook parameter {name!r}; {hint}")
        if not _fits(value, defaults[name]):
            like = "text" if defaults[name] is None else f"like {defaults[name]!r}"
            raise InputError(
                f"notebook parameter {name!r} must be {like}, not {value!r} "
                "(papermill's -p leaves lists and 'false' as text: use -y)"
            )


def _fits(value: Any, default: Any) -> bool:
    if default is None:
        return value is None or isinstance(value, str)
    if isinstance(default, list):
        if not isinstance(value, list):
            return False
        return not default or all(_fits(item, default[0]) for item in value)
    is_whole_for_float = type(default) is float and type(value) is int
    return type(value) is type(default) or is_whole_for_float


def check_injected() -> None:
    """In a notebook, check the cell that papermill injected against the one before it."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    cells = shell.user_ns.get("In", [])[-3:] if shell else []
    for defaults, injected in pairwise(cells):
        if injected.startswith("# Parameters\n") and "out_dir" in defaults:
            check_parameters(assignments(injected), assignments(defaults))
