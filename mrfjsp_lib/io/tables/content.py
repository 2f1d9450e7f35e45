"""What a column's cells look like."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import groupby

from mrfjsp_lib.io.files.hints import suggests, words

CANNOT_RUN = re.compile(r"[-‐‑‒–—―−－─/／\\×✗xX*无]*|n/?a|N/?A")
# These mean the same only in a table that has none of the marks above.
OTHER_MARKS = re.compile(r"(?i)[-−]1(\.0+)?|\+?inf(inity)?|∞|nan|null|none|no|n\.a\.|不可\w*|否")
SEPARATED = re.compile(r"\w\W*[-–—－>→⇒➝⟶,，、;；|/ ]\W*\w")
MACHINE = re.compile(r"(?i)machine|[机機床]|\d")  # in a header, it keeps a column a machine
TICKS = re.compile(r"(?i)1|x|y|yes|true|[✓✔√●○是]")
PACKED = re.compile(  # M2[5], M2 (5 min), M2: 5, or (2, 5)
    r"[(\[]\s*([^\s,()\[\]]+)\s*,\s*([\d.]+)\s*[)\]]"
    r"|([^\W_][\w .#-]{0,60}?)['\"]?\s*(?:[(\[（]\s*(\d[\d.,:]*\s?[^\W\d]*)\s*[)\]）]"
    r"|[:=：]\s*(\d+(?:\.\d+)?[^\W\d]*))"
)
_RANK = re.compile(
    r"(?i)\d|yes|no|y|n|true|false|是|否|.*(prim|main|alt|back|first|opt|[首备]选|主).*"
)
_ZEROS = "(?:[.,]00?)?"  # pandas writes 10.0 in a column with blanks; 1.000 may be a thousand
NUMBERED = re.compile(r"(?i)(?:o|op|step|工序)?[ _]?[0-9]+" + _ZEROS)  # as 10 or Op10
_NUMERIC = re.compile(
    r"(?i)[-+−\[]?([\d.,' ]+(e[-+]?\d+)?[^\W\d]{0,7}\]?|inf(inity)?|nan|\d+(:\d\d){1,2}"
    r"|\d+([/;、]\d+)+|\d+ ?h ?\d+ ?m(in)?)|[#=].*"
)


def has_times(cells: Iterable[str]) -> bool:
    """Tell whether a column holds some number, or nothing but marks for "cannot run here"."""
    filled = [cell for cell in set(cells) if not CANNOT_RUN.fullmatch(cell)]
    return any(map(_NUMERIC.fullmatch, filled)) or all(map(OTHER_MARKS.fullmatch, filled))


def has_gaps(cells: Iterable[str]) -> bool:
    """Tell whether a column says "cannot run here" somewhere."""
    return any(CANNOT_RUN.fullmatch(c) or OTHER_MARKS.fullmatch(c) or c == "0" for c in set(cells))


def is_packed(cells: Iterable[str]) -> bool:
    """Tell whether most of a column's cells hold machines with their times."""
    filled = [cell for cell in set(cells) if not CANNOT_RUN.fullmatch(cell)][:50]
    packed = [c for c in filled if not re.search(r"\w", PACKED.sub("", c)) and re.search(r"\d", c)]
    return 2 * len([cell for cell in packed if not _NUMERIC.fullmatch(cell)]) > len(filled)


def is_counter(cells: Sequence[str]) -> bool:
    """Tell whether a column numbers the rows."""
    first = int(cells[:1] != ["0"])
    return len(cells) > 3 and all(cell == str(n) for n, cell in enumerate(cells, first))


def names_machine(header: str) -> bool:
    """Tell a header such as ``M3``, ``Lathe 2`` or ``Machine B`` from one such as ``Machine``."""
    lettered = suggests(header, "machine") and re.search(r"(?<![a-z])(?<!^m )[a-z]$", words(header))
    return bool(lettered or re.search(r"\d", header))


def filled_down(cells: Iterable[str]) -> list[str]:
    """Repeat each cell in the blank ones below it, as merged cells mean."""
    last = ""
    return [last := cell or last for cell in cells]


def runs(values: Iterable[Hashable]) -> int:
    """Count the stretches of equal values."""
    return sum(1 for _ in groupby(values))


def determines(first: Iterable[Hashable], second: Iterable[Hashable]) -> bool:
    """Tell whether rows that agree in the first column always agree in the second."""
    seen: dict[Hashable, Hashable] = {}
    return all(seen.setdefault(a, b) == b for a, b in zip(first, second, strict=True))


def numbers_by_job(jobs: Iterable[Hashable], cells: Iterable[str]) -> list[list[int]]:
    """Return each job's different numbers, as in ``10`` or ``Op10``; nothing if a cell has none."""
    found: dict[Hashable, dict[int, None]] = defaultdict(dict)
    for job, cell in dict.fromkeys(zip(jobs, cells, strict=True)):
        number = re.fullmatch(r"(?i)(?:o|op|step|工序)?[ _.-]?([0-9]{1,9})" + _ZEROS, cell)
        if not number:
            return []
        found[job][int(number[1])] = None
    return [list(numbers) for numbers in found.values()]


def are_positions(numbers: list[list[int]]) -> bool:
    """Tell whether every job counts 1, 2, 3 or in fives or tens, in whatever order."""
    counted = all(min(own) <= 1 and max(own) - min(own) < len(own) for own in numbers)
    spaced = all(n % 5 == 0 for own in numbers for n in own) and len({*map(min, numbers)}) == 1
    return any(len(own) > 1 for own in numbers) and (counted or spaced)


def parts_jobs(
    jobs: Sequence[Hashable],
    operations: Sequence[Hashable],
    machines: Sequence[str],
    cells: Sequence[str],
    suggested: bool,
) -> bool:
    """Tell whether a column parts a job's rows into several runs through the same operations.

    An order number does. A cost or a tool, which differs between an operation's machines, does not.
    """
    if determines(jobs, cells):
        return False
    parts: dict[Hashable, dict[str, set[Hashable]]] = defaultdict(lambda: defaultdict(set))
    for job, operation, cell in zip(jobs, operations, cells, strict=True):
        parts[job][cell].add(operation)
    several = [list(own.values()) for own in parts.values() if len(own) > 1]
    shared = [own for own in several if sum(map(len, own)) > len(set().union(*own))]
    whole = [own for own in shared if max(map(len, own)) > 1 or len(set().union(*own)) == 1]
    if whole and not determines(zip(jobs, operations, machines, strict=True), cells):
        return True
    if not whole or suggested:
        return bool(whole)
    values = set(cells)  # "first choice" and "Hall 2" would recur from job to job
    numbered = all(len(value) > 2 and re.search(r"\d", value) for value in values)
    own_values = determines(cells, jobs) and (numbered or len(values) > len(several[0]))
    alike = all(part == own[0] and len(part) > 1 for own in several for part in own)
    if alike and not any(map(_RANK.fullmatch, values)):
        return True
    if not own_values and (determines(machines, cells) or len(values) <= max(map(len, several))):
        return False
    return all(
        len(part) > 1 for own in several for part in own if len(set().union(*own)) > 1
    ) and any(len(own[0]) > 1 for own in whole)
