"""Job-shop text, with one machine per operation: the OR-Library's form and Taillard's."""

import re
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.headers import hint, suggests
from mrfjsp_lib.io.formats.limits import check_limit
from mrfjsp_lib.io.formats.tokens import (
    Line,
    Options,
    Tokens,
    machine_names,
    numbered_job,
    numbered_lines,
)
from mrfjsp_lib.io.questions import Answer, Question
from mrfjsp_lib.model.instance import Instance, exact_time

SURE_OPERATIONS = 12  # so many pairs of machine and time are no accident
_NUMBERS = re.compile(r"[-+\d.,; ]*\d[-+\d.,; ]*")


def number_lines(text: str) -> list[Line]:
    """Return the lines of numbers; those with words are labels or comments."""
    lines = (line for line in numbered_lines(text) if _NUMBERS.fullmatch(" ".join(line[1])))
    return [(number, [word.rstrip(",;") for word in words]) for number, words in lines]


def titled_blocks(text: str) -> dict[str, list[Line]]:
    """Return the lines of numbers by the meaning of the title, or comment, above them."""
    numbers = dict(number_lines(text))
    blocks: dict[str, list[Line]] = defaultdict(list)
    meaning = ""
    for number, line in enumerate(text.split("\n"), 1):
        if number in numbers:
            blocks[meaning].append((number, numbers[number]))
        elif re.search(r"[^\W\d]", line):
            is_machines = suggests(line, "machine") and not suggests(line, "time")
            meaning = "machine" if is_machines and hint(line) in ("step", "route") else hint(line)
            meaning = meaning if blocks else ""  # the first numbers are the sizes
    return dict(blocks)


def is_titled(text: str) -> bool:
    """Tell whether a text has a titled block of machines and one of times."""
    return titled_blocks(text).keys() >= {"machine", "time"}


def read_job_shop(text: str, name: str, machine_base: int | None, sure: bool) -> Instance:
    """Read ``jobs machines``, then per job either pairs ``machine time`` or two matrices' rows.

    A titled matrix of transport times may follow. Unless ``sure``, a few numbers that only happen
    to fit are refused.
    """
    header, *lines = number_lines(text) or [(1, [])]
    tokens = Tokens([header])
    jobs = tokens.whole("the number of jobs")
    machines = tokens.whole("the number of machines")
    check_limit("machines", machines, f"line {header[0]}")
    blocks = titled_blocks(text)
    transport = blocks.get("transport", [])
    moves = {number for number, _ in transport}
    lines = [line for line in lines if line[0] not in moves]
    if len(lines) == 2 * jobs and all(len(words) == machines for _, words in lines):
        lines = _paired(lines[:jobs], lines[jobs:], blocks)
    elif len(lines) != jobs:
        has_second = len(lines) > jobs and len(lines[jobs][1]) == len(header[1])
        raise InputError(
            f"line {lines[jobs][0]}: a second shop begins; keep one in a file"
            if has_second
            else f"line {header[0]}: announces {jobs} jobs, but {len(lines)} lines follow"
        )
    pools = []
    first_lines: dict[int, int] = {}
    count = 0
    for job, (number, words) in enumerate(lines, 1):
        words = words[:-2] if words[-2:] == ["-1", "-1"] else words  # an end mark
        count += len(words) // 2
        check_limit("operations", count, f"line {number}")
        tokens = Tokens([(number, words)])
        steps = range(1, max(len(words) + 1, 2) // 2 + 1)
        pools.append([tokens.options(f"job {job}, operation {step}", 1) for step in steps])
        first_lines = tokens.machine_lines | first_lines
    names = machine_names(machines, first_lines, machine_base)
    if not (sure or count >= SURE_OPERATIONS or all(_visits_all(own, machines) for own in pools)):
        raise Question("may be a job shop", Answer("if it is a job shop", {"format": "job-shop"}))
    built = tuple(numbered_job(number, pool, names) for number, pool in enumerate(pools, 1))
    shop_machines = tuple(names.values())
    return Instance(name, shop_machines, built, transport=_transport(transport, shop_machines))


def _visits_all(pool: Sequence[Options], machines: int) -> bool:
    return len(pool) == machines == len({machine for options in pool for machine in options})


def _transport(lines: list[Line], machines: Sequence[str]) -> dict[str, dict[str, Decimal]]:
    size = len(machines)
    if lines and [len(words) for _, words in lines] != [size] * size:
        raise InputError(f"line {lines[0][0]}: the transport must be {size} lines of {size} times")
    return {
        source: {
            target: exact_time(word, f"line {number}", "gap")
            for target, word in zip(machines, words, strict=True)
        }
        for source, (number, words) in zip(machines, lines, strict=False)
    }


def _paired(upper: list[Line], lower: list[Line], blocks: dict[str, list[Line]]) -> list[Line]:
    """Merge a matrix of times and one of machines. Their titles or content tell which is which."""
    if blocks.get("machine") == upper or blocks.get("time") == lower:
        machines_first = True
    elif blocks.get("machine") == lower or blocks.get("time") == upper:
        machines_first = False
    elif (machines_first := _are_orders(upper)) == _are_orders(lower):
        raise InputError(f"line {upper[0][0]}: put 'Times' and 'Machines' above the two matrices")
    pairs = zip(upper, lower, strict=True) if machines_first else zip(lower, upper, strict=True)
    return [
        (number, [word for pair in zip(machines, times, strict=True) for word in pair])
        for (number, machines), (_, times) in pairs
    ]


def _are_orders(lines: list[Line]) -> bool:
    """Tell whether every line has the same numbers, each once."""
    first = lines[0][1]
    return len(set(first)) == len(first) and all(set(words) == set(first) for _, words in lines)
