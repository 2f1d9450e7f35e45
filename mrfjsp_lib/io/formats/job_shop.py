"""Job-shop text, with one machine per operation: the OR-Library's form and Taillard's."""

import re
from collections.abc import Sequence

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.formats.limits import check_limit
from mrfjsp_lib.io.formats.tokens import (
    Line,
    Options,
    Tokens,
    machine_names,
    numbered_job,
    numbered_lines,
)
from mrfjsp_lib.model.instance import Instance

_NUMBERS = re.compile(r"[-+\d.,; ]*\d[-+\d.,; ]*")


def number_lines(text: str) -> list[Line]:
    """Return the lines of numbers; those with words are labels or comments."""
    lines = (line for line in numbered_lines(text) if _NUMBERS.fullmatch(" ".join(line[1])))
    return [(number, [word.rstrip(",;") for word in words]) for number, words in lines]


def read_job_shop(text: str, name: str, machine_base: int | None, sure: bool) -> Instance:
    """Read ``jobs machines``, then per job either pairs ``machine time`` or two matrices' rows.

    Unless ``sure``, a few numbers that only happen to fit are refused.
    """
    header, *lines = number_lines(text) or [(1, [])]
    tokens = Tokens([header])
    jobs, machines = tokens.whole("the number of jobs"), tokens.whole("the number of machines")
    check_limit("machines", machines, f"line {header[0]}")
    if len(lines) == 2 * jobs and all(len(words) == machines for _, words in lines):
        lines = _paired(lines[:jobs], lines[jobs:], text)
    elif len(lines) != jobs:
        several = len(lines) > jobs and len(lines[jobs][1]) == len(header[1])
        raise InputError(
            f"line {lines[jobs][0]}: a second shop begins; keep one in a file"
            if several
            else f"line {header[0]}: announces {jobs} jobs, but {len(lines)} lines follow"
        )
    pools, first_lines, count = [], dict[int, int](), 0
    for job, (number, words) in enumerate(lines, 1):
        words = words[:-2] if words[-2:] == ["-1", "-1"] else words  # an end mark
        check_limit("operations", count := count + len(words) // 2, f"line {number}")
        tokens = Tokens([(number, words)])
        steps = range(1, max(len(words) + 1, 2) // 2 + 1)
        pools.append([tokens.options(f"job {job}, operation {step}", 1) for step in steps])
        first_lines = tokens.machine_lines | first_lines
    if not (sure or count >= 12 or all(_visits_all(pool, machines) for pool in pools)):
        raise InputError("may be a job shop; if so, set --format job-shop (format=)")
    names = machine_names(machines, first_lines, machine_base)
    built = [numbered_job(number, pool, names) for number, pool in enumerate(pools, 1)]
    return Instance(name, tuple(names.values()), tuple(built))


def _visits_all(pool: Sequence[Options], machines: int) -> bool:
    return len(pool) == machines == len({machine for options in pool for machine in options})


def _paired(upper: list[Line], lower: list[Line], text: str) -> list[Line]:
    """Merge a matrix of times and one of machines. Their labels or content tell which is which."""

    def are_machines(lines: list[Line]) -> bool:
        return len({frozenset(w) for _, w in lines}) == 1 and len({*lines[0][1]}) == len(
            lines[0][1]
        )

    labels = re.findall(r"(?im)^\W*(?:processing )?(times|durations|machines)\W*$", text)
    if labels:
        machines_first = labels[0].casefold() == "machines"
    elif (machines_first := are_machines(upper)) == are_machines(lower):
        raise InputError(f"line {upper[0][0]}: put 'Times' and 'Machines' above the two matrices")
    pairs = zip(upper, lower, strict=True) if machines_first else zip(lower, upper, strict=True)
    return [
        (number, [word for pair in zip(machines, times, strict=True) for word in pair])
        for (number, machines), (_, times) in pairs
    ]
