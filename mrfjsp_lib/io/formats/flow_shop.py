"""Flow-shop text as in Taillard (1993): ``jobs machines``, then a line of times per machine."""

import re

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.formats.job_shop import number_lines
from mrfjsp_lib.io.formats.limits import check_limit
from mrfjsp_lib.io.formats.tokens import Tokens, numbered_job
from mrfjsp_lib.io.questions import Answer, Question
from mrfjsp_lib.model.instance import Instance, exact_time

_LABELS = re.compile(
    r"(?im)\A\s*[^\d\n]*jobs[^\d\n]*machines[^\d\n]*\n[\d \t]+\n[^\d\n]*times[^\d\n]*$"
)


def is_labelled_flow_shop(text: str) -> bool:
    """Tell whether the sizes and the times have labels, and no matrix of machines follows."""
    return bool(_LABELS.match(text[:1000])) and not re.search(
        r"(?im)^\W{0,9}machines?\W{0,9}$", text
    )


def read_flow_shop(text: str, name: str, sure: bool) -> Instance:
    """Read jobs that each visit all machines in order. Unless ``sure``, labels must say so."""
    header, *lines = number_lines(text) or [(1, [])]
    tokens = Tokens([header])
    jobs = tokens.whole("the number of jobs")
    machines = tokens.whole("the number of machines")
    check_limit("machines", machines, f"line {header[0]}")
    check_limit("operations", jobs * machines, f"line {header[0]}")
    odd = [number for n, (number, words) in enumerate(lines) if len(words) != jobs or n >= machines]
    if odd or len(lines) < machines:
        cause = f"{machines} lines of {jobs} times should follow the sizes, and no more"
        raise InputError(f"line {min(odd, default=header[0])}: {cause}")
    if not sure and not is_labelled_flow_shop(text):
        answer = Answer("if it is a flow shop with a line per machine", {"format": "flow-shop"})
        raise Question("may be a flow shop", answer)
    names = {machine: f"M{machine + 1}" for machine in range(machines)}
    built = []
    for job in range(jobs):
        times = [exact_time(words[job], f"line {number}") for number, words in lines]
        built.append(numbered_job(job + 1, [{m: time} for m, time in enumerate(times)], names))
    remark = "jobs may overtake each other, which a permutation flow shop's bounds do not allow"
    return Instance(name, tuple(names.values()), tuple(built), reading=(remark,))
