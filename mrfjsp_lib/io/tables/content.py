"""What a column's cells look like."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import groupby

from mrfjsp_lib.io.files.headers import pieces_in

CANNOT_RUN = re.compile(r"[-‐‑‒–—―−－─/／\\×✗xX*无]*|n/?a|N/?A")
# These mean the same only in a table that has none of the marks above.
OTHER_MARKS = re.compile(r"(?i)[-−]1(\.0+)?|\+?inf(inity)?|∞|nan|null|none|no|n\.a\.|不可\w*|否")
SEPARATED = re.compile(r"\w\W*[-–—－>→⇒➝⟶,，、;；|/ ]\W*\w")
TICKS = re.compile(r"(?i)1|x|y|yes|true|[✓✔√●○是]")
NO_TICKS = re.compile(r"(?i)0|no|n|false|否|[-–—/]?")
NOTHING = re.compile(r"(?i)[-–/0]?|no?|none|false|否|无")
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
_POSITION = re.compile(r"(?i)(?:o|op|step|工序)?[ _.-]?([0-9]{1,9})" + _ZEROS)
_NUMERIC = re.compile(
    r"(?i)[-+−\[]?([\d.,' ]+(e[-+]?\d+)?[^\W\d]{0,7}\]?|inf(inity)?|nan|\d+(:\d\d){1,2}"
    r"|\d+([/;、]\d+)+|\d+ ?h ?\d+ ?m(in)?)|[#=].*"
)
_DATE = re.compile(r"\d{1,4}([-/.年])\d\d?[-/.月]\d{1,4}|\d\d?[ -][A-Za-z]{3,9}[ -]\d{2,4}")
_LABELS = (  # job and operation in one: J2-O3, O2,3, j0203, O23
    r"(?i)(.*[^\W_])[\s_.,/-]*((?:o|op|工序)[\s_-]?\d+)",
    r"(?i)[oj]?[_({ ]*(\d+)[_.,/， -]+(\d+)[)}]?",
    r"(.*[^\W_])[_./ -](\d+)",
    r"(?i)[oj]?_?(\d{2,})(\d\d)",
    r"(?i)[oj]_?(\d+)(\d)",
)


def has_times(cells: Iterable[str]) -> bool:
    """Tell whether a column holds some number, or nothing but marks for "cannot run here"."""
    filled = [cell for cell in set(cells) if not CANNOT_RUN.fullmatch(cell)]
    return any(map(_NUMERIC.fullmatch, filled)) or all(map(OTHER_MARKS.fullmatch, filled))


def has_mostly_times(cells: Iterable[str]) -> bool:
    """Tell a column of times with a few slips from one of texts with a few numbers."""
    filled = [c for c in set(cells) if not CANNOT_RUN.fullmatch(c) and not OTHER_MARKS.fullmatch(c)]
    return 2 * sum(bool(_NUMERIC.fullmatch(cell)) for cell in filled) >= len(filled)


def has_numbers(cells: Sequence[str]) -> bool:
    """Tell whether a column holds mostly numbers, and at least one."""
    return has_mostly_times(cells) and any(cell[:1].isdigit() for cell in set(cells))


def has_figures(cells: Iterable[str]) -> bool:
    """Tell whether some cell is a date, or a number other than 0."""
    return any(
        is_date(cell) or (_NUMERIC.fullmatch(cell.strip("%")) and re.search("[1-9]", cell))
        for cell in set(cells)
        if not cell.startswith(("#", "="))
    )


def is_date(cell: str) -> bool:
    """Tell whether a cell begins with a date."""
    return bool(_DATE.match(cell))


def positive_numbers(cells: Iterable[str]) -> list[float]:
    """Return a column's different plain numbers above 0, to judge their size by."""
    plain = (cell for cell in set(cells) if re.fullmatch(r"[0-9]{1,15}([.,][0-9]+)?", cell))
    return [number for cell in plain if (number := float(cell.replace(",", ".")))]


def is_gap(cell: str) -> bool:
    """Tell whether a cell may mean "cannot run here"."""
    return bool(cell == "0" or CANNOT_RUN.fullmatch(cell) or OTHER_MARKS.fullmatch(cell))


def has_gaps(cells: Iterable[str]) -> bool:
    """Tell whether a column may say "cannot run here" somewhere."""
    return any(map(is_gap, set(cells)))


def has_marks(cells: Iterable[str]) -> bool:
    """Tell whether a column says "cannot run here" with a sign, and not only by a blank or 0."""
    return has_gaps(set(cells) - {"", "0"})


def is_filled(cells: Sequence[str]) -> bool:
    """Tell whether three quarters of a column are filled, and none of it with a dash."""
    return 4 * sum(map(bool, cells)) >= 3 * len(cells) and "-" not in cells


def is_ticked(cells: Sequence[str]) -> bool:
    """Tell whether a column holds ticks, with at most one slip that is no number."""
    filled = [cell for cell in cells if not NO_TICKS.fullmatch(cell)]
    slips = [cell for cell in filled if not TICKS.fullmatch(cell)]
    return len(slips) <= min(1, len(filled) - 1) and not any(map(_NUMERIC.fullmatch, slips))


def is_of_one_machine(header: str) -> bool:
    """Tell a header such as "Time (M2)" from "Time (min)" and "Time (h/100 pcs)"."""
    return bool(re.search(r"[(（/].*\d", header)) and not pieces_in(header)


def are_ids(cells: Sequence[str]) -> bool:
    """Tell numbers that count from 0 or 1 without a gap, each used twice or more on average."""
    values = set(cells)
    first = int("0" not in values)
    return values == {str(first + n) for n in range(len(values))} and 2 * len(values) <= len(cells)


def is_packed(cells: Iterable[str]) -> bool:
    """Tell whether most of a column's cells hold machines with their times."""
    filled = [cell for cell in set(cells) if not CANNOT_RUN.fullmatch(cell)][:50]
    packed = [c for c in filled if not re.search(r"\w", PACKED.sub("", c)) and re.search(r"\d", c)]
    return 2 * len([cell for cell in packed if not _NUMERIC.fullmatch(cell)]) > len(filled)


def is_counter(cells: Sequence[str]) -> bool:
    """Tell whether a column numbers the rows."""
    first = int(cells[:1] != ["0"])
    return len(cells) > 3 and all(cell == str(n) for n, cell in enumerate(cells, first))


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


def numbers_by_job(
    jobs: Iterable[Hashable], cells: Iterable[str], least: float = 1
) -> list[list[int]]:
    """Return each job's different numbers, as in ``10`` or ``Op10``.

    Nothing is returned unless the share ``least`` of the cells have one.
    """
    pairs = dict.fromkeys(zip(jobs, cells, strict=True))
    spare = (1 - least) * len(pairs)
    found: dict[Hashable, dict[int, None]] = defaultdict(dict)
    for job, cell in pairs:
        if number := _POSITION.fullmatch(cell):
            found[job][int(number[1])] = None
        elif (spare := spare - 1) < 0:
            return []
    return [list(numbers) for numbers in found.values()]


def split_labels(cells: Iterable[str]) -> dict[str, tuple[str, str]]:
    """Split labels such as ``O23`` into job and operation, if each job then counts its own."""
    labels = list(dict.fromkeys(filter(None, cells)))
    for pattern in _LABELS:
        found = [match for label in labels if (match := re.fullmatch(pattern, label))]
        if len(found) == len(labels):
            jobs = [f"J{int(m[1])}" if m[1].isdecimal() else m[1] for m in found]
            steps = [f"O{int(m[2])}" if m[2].isdecimal() else m[2] for m in found]
            if len(set(jobs)) > 1 and are_positions(numbers_by_job(jobs, steps)):
                return dict(zip(labels, zip(jobs, steps, strict=True), strict=True))
    return {}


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
    # Each job with several values, as the set of operations under each value.
    parted = [list(own.values()) for own in parts.values() if len(own) > 1]
    overlapping = [own for own in parted if sum(map(len, own)) > len(set().union(*own))]
    rerun = [own for own in overlapping if max(map(len, own)) > 1 or len(set().union(*own)) == 1]
    if not rerun:
        return False
    if suggested or not determines(zip(jobs, operations, machines, strict=True), cells):
        return True
    values = set(cells)
    are_alike = all(part == own[0] and len(part) > 1 for own in parted for part in own)
    if are_alike and not any(map(_RANK.fullmatch, values)):
        return True
    # An order's number is its job's own, while "first choice" and "Hall 2" recur from job to job.
    are_numbered = all(len(value) > 2 and re.search(r"\d", value) for value in values)
    are_own = determines(cells, jobs) and (are_numbered or len(values) > len(parted[0]))
    if not are_own and (determines(machines, cells) or len(values) <= max(map(len, parted))):
        return False
    are_runs = all(len(part) > 1 for own in parted if len(set().union(*own)) > 1 for part in own)
    return are_runs and any(len(own[0]) > 1 for own in rerun)
