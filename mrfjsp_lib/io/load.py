"""Open an instance by name, from files of any supported format, or from DataFrames."""

import os
import re
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from mrfjsp_lib.errors import InputError, naming
from mrfjsp_lib.io.files.sheets import Sheet, read_csv, read_frame
from mrfjsp_lib.io.files.tables import rate_header
from mrfjsp_lib.io.files.text import decode, read_bytes
from mrfjsp_lib.io.files.workbooks import is_workbook, read_workbook
from mrfjsp_lib.io.formats.and_or import read_and_or
from mrfjsp_lib.io.formats.json_format import read_json
from mrfjsp_lib.io.formats.numbers import NUMBER_FORMATS, is_numbers, read_numbers
from mrfjsp_lib.io.formats.other_json import as_sheets
from mrfjsp_lib.io.public import NAMES, benchmark_path, find_benchmark
from mrfjsp_lib.io.tables.reading import Names, Reading
from mrfjsp_lib.io.tables.shop import read_tables
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.paths import DATA

FORMATS = ("json", "table", "and-or", *NUMBER_FORMATS)
_JSON_START = re.compile(r'\s*(\{\s*("|\}|\w+\s*:|//|$)|\[\s*[\[{\]])')
_SOURCES = "load takes a name, a path, a DataFrame, or a list or dict of DataFrames or paths"


def load(
    source: Any,
    *,
    format: str | None = None,
    machine_base: int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, Names] | None = None,
    sheet: Names | None = None,
    time_unit: str | None = None,
    plan_start: str | date | None = None,
    cannot_run: str | float | None = None,
    layout: str | None = None,
    repeats: str | None = None,
) -> Instance:
    """Open a shop. The options are only needed where a message asks for one.

    Options from ``columns`` on are for tables.

    Parameters
    ----------
    source
        A path; a name such as ``"medium"`` or ``"mk01"``; a DataFrame; or a list or dict of
        DataFrames or of paths of tables, such as routings and orders, that make one shop together.
    format
        One of `FORMATS`.
    machine_base
        0 or 1: the first machine's number in a benchmark text file.
    encoding
        Of a text file, such as ``"gbk"``.
    decimal
        ``"."`` or ``","``: the decimal mark in a table.
    columns
        Headers, or column numbers from 1, by role: ``{"job": "Order", "ignore": ["A", "B"]}``.
        ``"none"`` says that no column has a role, as in ``{"quantity": "none"}``.
    sheet
        The sheet or sheets to read.
    time_unit
        The unit of times without one: ``"s"``, ``"min"``, ``"h"`` or ``"day"``.
    plan_start
        The date of time 0.
    cannot_run
        What means "cannot run here", such as 0 or 999; ``"none"`` if every number is a time.
    layout
        In a table without operations, a job visits all its machines (``"flow"``) or one of them
        (``"choice"``). ``"literal"`` finds no lists in cells, and no marks or dates in numbers.
    repeats
        Whether an operation that a job names again is ``"visits"`` or ``"alternatives"``.

    Returns
    -------
    Instance
        The shop. Its ``reading`` says how it was read, and ``left_out`` what could change the plan
        and was not used. Each such thing also gets a warning.

    Raises
    ------
    InputError
        With the file's name, the line or cell, and the cause.

    Examples
    --------
    >>> import pandas as pd
    >>> routings = pd.DataFrame(
    ...     [["Hinge", "blank", "Press", 2], ["Hinge", "ream", "Drill", 3]],
    ...     columns=["product", "operation", "machine", "minutes per piece"],
    ... )
    >>> orders = pd.DataFrame({"order": ["A", "B"], "product": "Hinge", "quantity": [20, 5]})
    >>> shop = load([routings, orders])
    >>> [(job.name, int(job.operations["ream"]["Drill"])) for job in shop.jobs]
    [('A', 60), ('B', 15)]
    """
    if format not in (None, *FORMATS):
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    if machine_base not in (None, 0, 1):
        raise InputError(f"machine_base must be 0 or 1, not {machine_base!r}")
    options: dict[str, Any] = {
        "columns": columns,
        "sheet": sheet,
        "time_unit": time_unit,
        "plan_start": plan_start,
        "cannot_run": cannot_run,
        "layout": layout,
        "repeats": repeats,
    }
    given = {key: value for key, value in options.items() if value is not None}
    reading = Reading(decimal=decimal, **given)
    if isinstance(source, Instance):
        _refuse_table_options(given)
        return source
    if not isinstance(source, str | os.PathLike):
        sheets, name = _several(source, format, encoding)
        with nullcontext() if any(sheet.file for sheet in sheets) else naming("DataFrame"):
            return read_tables(sheets, name, reading)
    path, name = _locate(os.fspath(source))
    with naming(path):
        content = _open(path, format, encoding)
        if isinstance(content, _Tables):
            return read_tables(content.sheets, content.name or name, reading)
        _refuse_table_options(given)
        text, form = content
        if form == "json":
            shop = read_json(text, name)
        elif form == "and-or":
            shop = read_and_or(text, name, machine_base)
        else:
            shop, form = read_numbers(text, name, format, machine_base)
        object.__setattr__(shop, "reading", (f"read in the {form} format", *shop.reading))
        return shop


class _Tables(NamedTuple):
    sheets: list[Sheet]
    name: str = ""


def _open(path: Path, form: str | None, encoding: str | None) -> _Tables | tuple[str, str]:
    """Return a file's sheets or, if it holds no tables, its text and its format."""
    data = read_bytes(path)
    if is_workbook(data):
        return _Tables(read_workbook(data))
    text = decode(data, encoding)
    if not text.strip():
        raise InputError("is empty")
    form = form or _format_of(text)
    if form == "table":
        return _Tables([read_csv(text, rate_header)])
    if form == "json" and not _is_ours(text) and (other := as_sheets(text)):
        return _Tables(*other)
    return text, form


def _several(source: Any, form: str | None, encoding: str | None) -> _Tables:
    """Return the sheets of a DataFrame, or of several DataFrames and files."""
    if isinstance(source, list | tuple):
        parts = [(f"frame {number}", part) for number, part in enumerate(source, 1)]
    else:
        parts = list(source.items()) if isinstance(source, dict) else [("", source)]
    if not parts:
        raise InputError(_SOURCES)
    sheets, names = [], []
    for title, part in parts:
        if not isinstance(part, str | os.PathLike):
            sheets.append(_frame_as_sheet(part, str(title)))
            continue
        path, name = _locate(os.fspath(part))
        with naming(path):
            content = _open(path, form, encoding)
            if not isinstance(content, _Tables):
                raise InputError("is a whole shop and no table, so it is not read with other files")
        names.append(content.name or name)
        own = str(title) if isinstance(source, dict) else ""
        sheets += [replace(s, file=str(path), title=s.title or own) for s in content.sheets]
    return _Tables(sheets, names[0] if names else "shop")


def _frame_as_sheet(frame: Any, title: str) -> Sheet:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(_SOURCES)
    return read_frame(frame, title)


def _refuse_table_options(given: Mapping[str, Any]) -> None:
    if given:
        raise InputError(f"is not a table, so the option {min(given)} does not apply")


def _locate(source: str) -> tuple[Path, str]:
    """Return a source's file and default name. An existing file wins over a known name."""
    path = Path(os.path.expanduser(source))
    if os.path.exists(path) and not path.is_dir():
        return path, path.stem
    bundled = {file.stem: file for file in sorted([*DATA.glob("*.json"), *DATA.glob("*.xlsx")])}
    if source in bundled:
        return bundled[source], source
    if benchmark := find_benchmark(source):
        return benchmark_path(benchmark), benchmark.name
    known = ", ".join([*bundled, NAMES])
    cause = "is a folder" if os.path.isdir(path) else "no such file"
    raise InputError(f"{source}: {cause}, and not a known name ({known})")


def _is_ours(text: str) -> bool:
    return '"mrfjsp/' in text[:1000]


def _format_of(text: str) -> str:
    if _is_ours(text) or _JSON_START.match(text):
        return "json"
    if not is_numbers(text):
        return "table"
    return "and-or" if re.search(r"(?m)^[ \t]*(out|info)[ \t]*$", text) else "numbers"
