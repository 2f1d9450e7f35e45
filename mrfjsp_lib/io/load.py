"""Open an instance by name, from a file of any supported format, or from DataFrames."""

import os
import re
from collections.abc import Mapping
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any

from mrfjsp_lib.errors import InputError, naming
from mrfjsp_lib.io.files.sheets import Sheet, read_csv, read_frame
from mrfjsp_lib.io.files.tables import rate_header
from mrfjsp_lib.io.files.text import decode, read_bytes
from mrfjsp_lib.io.files.workbooks import is_workbook, read_workbook
from mrfjsp_lib.io.formats.and_or import read_and_or
from mrfjsp_lib.io.formats.json_format import read_json
from mrfjsp_lib.io.formats.numbers import NUMBER_FORMATS, read_numbers
from mrfjsp_lib.io.formats.other_json import as_sheet
from mrfjsp_lib.io.formats.tokens import numbered_lines
from mrfjsp_lib.io.public import NAMES, benchmark_path, find_benchmark
from mrfjsp_lib.io.tables.reading import Names, Reading
from mrfjsp_lib.io.tables.shop import read_tables
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.paths import DATA

FORMATS = ("json", "table", "and-or", *NUMBER_FORMATS)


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
    """Open a shop. The options are only needed where an error message asks for one.

    The shop's ``reading`` says how its file was read. Options from ``columns`` on are for tables.

    Parameters
    ----------
    source
        A path; a name such as ``"medium"`` or ``"mk01"``; a DataFrame, or a list or dict of them.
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
    sheet
        The sheet or sheets to read.
    time_unit, plan_start
        The unit of times without one (``"s"``, ``"min"``, ``"h"``, ``"day"``); the date of time 0.
    cannot_run
        What means "cannot run here", such as 0 or 999; ``"none"`` if every number is a time.
    layout
        In a table without operations, a job visits all its machines (``"flow"``) or one of them
        (``"choice"``). ``"literal"`` finds no lists in cells, and no marks or dates in numbers.
    repeats
        Whether an operation that a job names again is ``"visits"`` or ``"alternatives"``.

    Raises
    ------
    InputError
        With the file's name, the line or cell, and the cause.
    """
    if format not in (None, *FORMATS):
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    if machine_base not in (None, 0, 1):
        raise InputError(f"machine_base must be 0 or 1, not {machine_base!r}")
    options = {"columns": columns, "sheet": sheet, "time_unit": time_unit, "layout": layout}
    options |= {"plan_start": plan_start, "cannot_run": cannot_run, "repeats": repeats}  # type: ignore[dict-item]
    given: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    reading = Reading(decimal=decimal, **given)
    if isinstance(source, Instance):
        _refuse_table_options(given)
        return source
    if not isinstance(source, str | os.PathLike):
        sheets = _frames_as_sheets(source)
        with naming("DataFrame"):
            return read_tables(sheets, "shop", reading)
    path, name = _locate(os.fspath(source))
    with naming(path):
        data = read_bytes(path)
        if is_workbook(data):
            return read_tables(read_workbook(data), name, reading)
        text = decode(data, encoding)
        if not text.strip():
            raise InputError("is empty")
        form = format or _format_of(text)
        if form == "table":
            return read_tables([read_csv(text, rate_header)], name, reading)
        if form == "json" and '"mrfjsp/' not in text[:1000] and (other := as_sheet(text)):
            return read_tables([other[0]], other[1] or name, reading)
        _refuse_table_options(given)
        if form == "json":
            shop = read_json(text, name)
        elif form == "and-or":
            shop = read_and_or(text, name, machine_base)
        else:
            shop, form = read_numbers(text, name, format, machine_base)
        object.__setattr__(shop, "reading", (f"read in the {form} format", *shop.reading))
        return shop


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


def _format_of(text: str) -> str:
    if '"mrfjsp/' in text[:1000] or re.match(r'\s*(\{\s*("|\}|\w+\s*:|//|$)|\[\s*[\[{\]])', text):
        return "json"
    top = [words for _, words in islice(numbered_lines(text), 30)]
    numeric = [w[1:] and all(re.fullmatch(r"[-+]?\d+([.,]\d*)?", x) for x in w) for w in top]
    if numeric[:1] == [True]:
        return "and-or" if re.search(r"(?m)^[ \t]*(out|info)[ \t]*$", text) else "numbers"
    # Job-shop text may have words above its line 'jobs machines', which is unlike the next.
    first = numeric.index(True) if True in numeric else len(top)
    below = [words for words, is_numeric in zip(top, numeric, strict=True) if is_numeric][1:]
    sizes = top[first : first + 1]
    if below and sizes[0][1].isdecimal() and len(sizes[0]) in (2, 6):
        widths = (int(sizes[0][1][:9]), 2 * int(sizes[0][1][:9]))
        has_header = any(rate_header(words) > 2 and len(words) == len(sizes[0]) for words in top)
        return "numbers" if len(below[0]) in widths and not has_header else "table"
    return "table"


def _frames_as_sheets(source: Any) -> list[Sheet]:
    import pandas as pd

    if isinstance(source, list | tuple):
        source = {f"frame {number}": frame for number, frame in enumerate(source, 1)}
    frames = source if isinstance(source, dict) else {"": source}
    if not frames or not all(isinstance(frame, pd.DataFrame) for frame in frames.values()):
        raise InputError("load takes a name, a path, a DataFrame, or a list or dict of DataFrames")
    return [read_frame(frame, str(title)) for title, frame in frames.items()]
