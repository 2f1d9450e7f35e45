"""A variant's parameters as plain values: fields of its records, and columns of its runs."""

import dataclasses
import inspect
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence, Set
from functools import partial
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mrfjsp_lib.search.loop import stage_name

Level = bool | int | float | str
LONGEST_LIST = 12  # a longer one is data rather than a parameter, and would swamp a table


class Parameters(NamedTuple):
    """What tells a variant from others.

    Attributes
    ----------
    factors
        Its levels in a design, by factor.
    given
        What it changes or binds, by full name: ``settings.population``, ``my_stage.rate``.
    defaults
        Its other parameters, by full name. They fill the columns that other variants call for.
    """

    factors: Mapping[str, Level]
    given: Mapping[str, Level]
    defaults: Mapping[str, Level]


def plain(value: Any) -> Level:
    """Return a number or a truth value as it is, and anything else as text that repeats."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, bool | str):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, Mapping | list | tuple | Set) and len(value) > LONGEST_LIST:
        return f"{len(value)} values"
    if isinstance(value, Set):
        return plain(sorted(str(plain(item)) for item in value))
    if isinstance(value, Mapping):
        return ", ".join(f"{name}={plain(item)}" for name, item in value.items())
    if isinstance(value, list | tuple):
        return f"({', '.join(str(plain(item)) for item in value)})"
    if isinstance(value, partial) and (bound := _bound(value)):
        return f"{stage_name(value)}({plain(bound)})"
    if callable(value):
        return stage_name(value)
    text = str(value)
    has_address = " at 0x" in text
    return type(value).__name__ if has_address or "\n" in text else text


def of_functions(
    functions: Iterable[Callable[..., object]],
) -> tuple[dict[str, Level], dict[str, Level]]:
    """Return the arguments that are bound to functions, and the defaults of their others.

    Both go by ``function.argument``; the second function of one name is ``function#2``.
    """
    given: dict[str, Level] = {}
    defaults: dict[str, Level] = {}
    seen = Counter[str]()
    for function in functions:
        name = stage_name(function)
        seen[name] += 1
        owner = name if seen[name] == 1 else f"{name}#{seen[name]}"
        bound = _bound(function)
        given |= {f"{owner}.{argument}": plain(value) for argument, value in bound.items()}
        for argument in _arguments(function):
            if argument.default is not argument.empty and argument.name not in bound:
                defaults[f"{owner}.{argument.name}"] = plain(argument.default)
    return given, defaults


def parameter_table(variants: Sequence[Parameters], taken: Collection[str]) -> pd.DataFrame:
    """Return a row for each variant, with a column for each factor and each given parameter.

    A parameter goes by its short name, such as ``rate``, unless that is ``taken`` or would stand
    for two things. One that only repeats a factor is left out.
    """
    factors = dict.fromkeys(name for variant in variants for name in variant.factors)
    columns = {name: [variant.factors.get(name) for variant in variants] for name in factors}
    namesakes = defaultdict[str, list[str]](list)
    for full_name in dict.fromkeys(name for variant in variants for name in variant.given):
        namesakes[full_name.partition(".")[2]].append(full_name)
    known = [{**variant.defaults, **variant.given} for variant in variants]
    for name, full_names in namesakes.items():
        found = [[each[full] for full in full_names if full in each] for each in known]
        if name in factors:
            full_names = [full for full in full_names if not _repeats(name, full, variants)]
        elif name not in taken and all(len(values) <= 1 for values in found):
            columns[name] = [values[0] if values else None for values in found]
            continue
        columns |= {full: [each.get(full) for each in known] for full in full_names}
    return pd.DataFrame(columns, index=range(len(variants)))


def _repeats(factor: str, parameter: str, variants: Sequence[Parameters]) -> bool:
    return all(
        variant.given[parameter] == variant.factors.get(factor)
        for variant in variants
        if parameter in variant.given
    )


def _bound(function: Callable[..., object]) -> dict[str, Any]:
    """Return what a ``partial`` binds, or the fields of a callable dataclass."""
    if isinstance(function, partial):
        positional = [
            argument.name
            for argument in _arguments(function.func)
            if argument.kind in (argument.POSITIONAL_ONLY, argument.POSITIONAL_OR_KEYWORD)
        ]
        return dict(zip(positional, function.args, strict=False)) | function.keywords
    if dataclasses.is_dataclass(function) and not isinstance(function, type):
        return {field.name: getattr(function, field.name) for field in dataclasses.fields(function)}
    return {}


def _arguments(function: Callable[..., object]) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # a compiled function need not have a signature
        return []
