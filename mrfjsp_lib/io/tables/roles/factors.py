"""Find the quantities, set-up times, speeds and counts of like machines.

Each is taken only if the headers leave no doubt, or if the user names it.
"""

from mrfjsp_lib.io.files.headers import (
    counts_pieces,
    is_numbered,
    pieces_in,
    speed_unit,
    suggests,
    unit_in,
    words,
)
from mrfjsp_lib.io.questions import option
from mrfjsp_lib.io.tables import content
from mrfjsp_lib.io.tables.roles.columns import Columns
from mrfjsp_lib.io.tables.roles.evidence import machine_stem
from mrfjsp_lib.io.tables.roles.lists import may_be_orders, order_columns

SPEED_FACTORS = (0.1, 10)  # a machine's speed outside these is in some unit, such as rpm
MAX_CAPACITY = 7  # from 8 on, a "capacity" may be the hours of a day


def time_columns(columns: Columns) -> list[int]:
    """Return the columns whose cells hold the times."""
    return columns["time"] or columns["machine"]


def texts_above(columns: Columns, column: int) -> tuple[str, str, str]:
    """Return the header, the heading or unit, and the title that speak of a column."""
    table = columns.table
    return table.header.get(column), table.units.get(column), table.title


def pieces_of(columns: Columns, column: int) -> int:
    """Return how many pieces a column's times are for; 0 if they are for the whole job."""
    if columns.reading.declined("quantity") and column not in columns["speed"]:
        return 0
    said = next(filter(None, map(pieces_in, texts_above(columns, column))), 0)
    return said or int("quantity" in columns.reading.columns or column in columns["speed"])


def find_factors(timed: list[Columns], lists: list[Columns], has_setups: bool) -> None:
    """Give out the roles. ``has_setups``: a table of set-ups may hold the same times already."""
    for columns in timed:
        _find_speeds(columns)
        if columns.lacks("setup") and not has_setups:
            _find_setups(columns)
    _find_quantities(timed, [columns for columns in lists if columns.layout == "jobs"])
    for columns in lists:
        if columns.layout == "machines":
            _find_count(columns)
            _find_speed_factor(columns)


def _numbers(columns: Columns, meaning: str) -> list[int]:
    """Return the free columns of numbers that hint at a meaning, and are no costs or labels."""
    return [
        n
        for n in columns.free(meaning)
        if content.has_numbers(columns.cells(n))
        if not any(suggests(columns.header[n], shade) for shade in ("money", "identifier", "kind"))
    ]


def _find_quantities(timed: list[Columns], lists: list[Columns]) -> None:
    """Take the quantities of orders before a product's usual lot, and that before a routing's."""
    per_piece = [c for c in timed if any(pieces_of(c, n) for n in time_columns(c))]
    books = [c for c in lists if per_piece and _quantities(c) and may_be_orders(c)]
    chosen = [c for c in books if order_columns(c)] or books[:1] or per_piece
    for columns in timed + lists:
        if columns not in chosen:
            columns.give("quantity", [])
        elif not columns["quantity"]:
            columns.choose("quantity", _quantities(columns))
            _warn_of_unit(columns)


def _warn_of_unit(columns: Columns) -> None:
    for label in map(columns.label, columns["quantity"]):
        if not counts_pieces(label):
            columns.reading.warn(
                f"{columns.table.place()}: the numbers under {label!r} are taken as single pieces; "
                f"convert them, or confirm it with {option('quantity', label)} (columns=)"
            )


def _quantities(columns: Columns) -> list[int]:
    """Return the columns that may hold the pieces to make; a lot size only for want of others."""
    if "quantity" in columns.reading.columns:
        return columns["quantity"]
    found = {n: columns.header[n] for n in _numbers(columns, "quantity")}
    whole = [n for n, name in found.items() if not suggests(name, "partial")]
    weak = [n for n in whole if suggests(found[n], "batches") or suggests(found[n], "vague")]
    return [n for n in whole if n not in weak] or whole


def _find_speeds(columns: Columns) -> None:
    """Mark the columns of times that hold pieces per hour instead."""
    if columns.lacks("speed") and "time" not in columns.reading.columns:
        columns.give(
            "speed",
            [
                n
                for n in time_columns(columns)
                if any(map(speed_unit, texts_above(columns, n)))
                or (columns["time"] and columns.hint(n) == "speed")
            ],
        )


def _find_setups(columns: Columns) -> None:
    """Take one column of set-up times, or one for each column of times."""
    found = [n for n in _numbers(columns, "setup") if not suggests(columns.header[n], "changeover")]
    found = [n for n in found if not pieces_in(columns.header[n]) and not _is_flag(columns, n)]
    times = time_columns(columns)
    if any(suggests(columns.header[n], "inclusive") for n in times + found):
        return
    if any(not suggests(columns.header[n], "resting") for n in _numbers(columns, "time")):
        return  # of "Time" and "Run time", one may include the set-up
    stems = {machine_stem(columns.header[n]) for n in columns["machine"]}
    own = [
        n for n in found if columns.layout == "wide" and machine_stem(columns.header[n]) in stems
    ]
    is_paired = columns.layout == "pairs" and len(found) == len(times)
    row_is_operation = columns.of("operation", "step") or columns.layout in ("long", "single")
    if own or is_paired or (len(found) == 1 and row_is_operation):
        columns.give("setup", own or found)


def _is_flag(columns: Columns, column: int) -> bool:
    """Tell a column such as "Set-up needed", with 0 and 1."""
    rest = machine_stem(columns.header[column])
    is_named = rest and not is_numbered(rest) and not unit_in(columns.header[column])
    return bool(is_named) and {*columns.cells(column)} <= {"", "0", "1"}


def _find_count(columns: Columns) -> None:
    if not columns.lacks("count") or columns["kind"]:
        return
    found = _numbers(columns, "count") + _numbers(columns, "quantity")
    for column in columns.free():
        name, numbers = columns.header[column], content.positive_numbers(columns.cells(column))
        is_bare = len(words(name).split()) == 1 and not unit_in(name) and "(" not in name
        is_small = numbers and max(numbers) <= MAX_CAPACITY and all(n % 1 == 0 for n in numbers)
        if (words(name) in ("count", "machines") and numbers) or (
            suggests(name, "capacity") and is_small and (is_bare or suggests(name, "machine"))
        ):
            found.append(column)
    columns.give("count", [n for n in found if not suggests(columns.header[n], "batches")][:1])


def _find_speed_factor(columns: Columns) -> None:
    slowest, fastest = SPEED_FACTORS
    for column in _numbers(columns, "speed") if columns.lacks("speed") else ():
        name, numbers = columns.header[column], content.positive_numbers(columns.cells(column))
        has_unit = speed_unit(name) or "(" in name
        if not has_unit and all(slowest <= number <= fastest for number in numbers):
            columns.give("speed", [column])
