"""Judge a reader's function on cases that are plain data.

The same file runs in JupyterLab and in the browser. `cases` makes the cases from the library.
"""

import dis
import inspect
import io
import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from copy import deepcopy
from itertools import pairwise
from traceback import walk_tb
from types import FrameType
from typing import Any, NamedTuple, TypedDict

from mrfjsp_lib import reference
from mrfjsp_lib.course.messages import message

Rule = Callable[..., Any]

# Of Python's own instructions, on one case. This leaves room for brute force.
MOST_STEPS = 5_000_000
# For an endless loop whose every round is slower than the last, as when a list grows.
MOST_SECONDS = 20
# Right formulas differ in their last digits, with the order of the operations.
TOLERANCE = 1e-9
# An answer, or what was printed, is cut to this many characters.
MOST_SHOWN = 1000
# These return indices, so 1.0 will not do for 1. For a time it will.
RETURN_INDICES = ("pick_route", "pick_machine", "keep_best", "keep_elites", "other_machine")
# All that Python compiles a body to that has only a docstring, three dots or `pass`.
_EMPTY_BODY = {"RESUME", "NOP", "LOAD_CONST", "POP_TOP", "RETURN_CONST", "RETURN_VALUE"}


class Case(TypedDict):
    """One call of an exercise's function, in types that JSON can hold.

    Attributes
    ----------
    arguments
        By parameter, in order. `arguments_of` turns them into what the function gets.
    expected
        A right answer.
    """

    arguments: dict[str, Any]
    expected: Any


# --- From plain data to arguments -----------------------------------------------------------------


class SequenceEnergy(NamedTuple):
    """The makespan as a function of sequence keys, for (job, machine, time) steps in key order."""

    steps: list[tuple[str, str, float]]

    def __call__(self, keys: Sequence[float]) -> float:
        """Build the schedule with these sequence keys."""
        if len(keys) != len(self.steps):
            raise ValueError(f"energy takes {len(self.steps)} keys, not {len(keys)}")
        owners = [job for job, _, _ in self.steps]
        waiting = {job: [step for step in self.steps if step[0] == job] for job in owners}
        turns = [waiting[job].pop(0) for job in reference.job_sequence(list(keys), owners)]
        starts = reference.timetable(turns, reference.earliest_start)
        return max(start + hours for start, (_, _, hours) in zip(starts, turns, strict=True))


def append(busy: list[reference.Span], ready: float, time: float) -> float:
    """Start when the job is ready and the machine's last span is over, as in lesson 5."""
    return max(ready, busy[-1][1]) if busy else ready


def _tuples(rows: list[list[Any]]) -> list[tuple[Any, ...]]:
    return [tuple(row) for row in rows]


# JSON has no tuples and no functions. A parameter's name says what its data stands for.
_FROM_DATA: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("spans", "busy", "steps", "pairs", "history"), _tuples),
    **dict.fromkeys(("one", "other"), tuple),
    "entries": lambda rows: [reference.Row(*row) for row in rows],
    "energy": lambda steps: SequenceEnergy(_tuples(steps)),
    "place": lambda builder: append if builder == "append" else reference.earliest_start,
}


def arguments_of(case: Case) -> dict[str, Any]:
    """Return a fresh copy of a case's arguments, as the lesson describes them."""
    return {name: _FROM_DATA.get(name, deepcopy)(data) for name, data in case["arguments"].items()}


# --- Which answers are right ----------------------------------------------------------------------


def plain(answer: Any) -> Any:
    """Turn arrays, tuples and ranges into lists, and NumPy's numbers into Python's."""
    if hasattr(answer, "tolist"):
        return answer.tolist()
    if type(answer) in (list, tuple, range):  # a named tuple, such as an entry, stays as it is
        return [plain(item) for item in answer]
    return answer


def usable(name: str, answer: Any) -> Any:
    """Return an answer in the form that the lessons' later cells expect."""
    is_unordered = name in ("keep_best", "keep_elites") and isinstance(answer, set | frozenset)
    return plain(sorted(answer) if is_unordered else answer)


def same(answer: Any, expected: Any) -> bool:
    """Compare plain answers, allowing for rounding."""
    if isinstance(expected, list):
        is_as_long = isinstance(answer, list) and len(answer) == len(expected)
        return is_as_long and all(map(same, answer, expected))
    if isinstance(expected, str) or isinstance(answer, str):
        return answer == expected
    return math.isclose(answer, expected, rel_tol=0, abs_tol=TOLERANCE)


def _are_best(answer: list[int], expected: list[int], energies: list[float], places: int) -> bool:
    """Accept any choice among candidates of equal energy."""
    are_candidates = len(set(answer) & set(range(len(energies)))) == len(answer) == places
    wanted = sorted(energies[index] for index in expected)
    return are_candidates and sorted(energies[index] for index in answer) == wanted


def _are_elites(
    answer: list[int], expected: list[int], energies: list[float], labels: list[int], places: int
) -> bool:
    least = {
        label: min(energy for energy, own in zip(energies, labels, strict=True) if own == label)
        for label in labels
    }
    seated = {labels[index] for index in answer if energies[index] == least[labels[index]]}
    return _are_best(answer, expected, energies, places) and len(seated) == min(places, len(least))


def _is_best_order(
    answer: list[float], expected: list[float], keys: list[float], picked: list[int], energy: Rule
) -> bool:
    if energy(expected) == energy(keys):
        return answer == keys
    moved = {place for place, key in enumerate(keys) if answer[place] != key}
    is_dealt = sorted(answer) == sorted(keys) and moved <= set(picked)
    return is_dealt and energy(answer) == energy(expected)


def _is_critical(answer: list[Any], expected: Any, entries: list[reference.Row]) -> bool:
    is_linked = all(
        before.end == after.start and (before.job == after.job or before.machine == after.machine)
        for before, after in pairwise(answer)
    )
    is_whole = answer[0].start == 0 and answer[-1].end == max(entry.end for entry in entries)
    return is_linked and is_whole and set(answer) <= set(entries)


def _is_best_move(
    answer: str, expected: str, makespans: dict[str, float], tabu: list[str], record: float
) -> bool:
    def rank(move: str) -> tuple[bool, float]:
        is_barred = move in tabu and makespans[move] >= record
        return is_barred, makespans[move]

    return rank(answer) == rank(expected)


# Exercises with several right answers. Each test gets the answer, a right one and the arguments.
_ACCEPTS: dict[str, Callable[..., bool]] = {
    "keep_best": _are_best,
    "keep_elites": _are_elites,
    "best_order": _is_best_order,
    "critical_path": _is_critical,
    "choose_move": _is_best_move,
}


def _is_right(name: str, answer: Any, case: Case) -> bool:
    if isinstance(case["expected"], list) != isinstance(answer, list):
        return False
    try:
        if name in _ACCEPTS:
            return _ACCEPTS[name](answer, case["expected"], **arguments_of(case))
        return same(answer, case["expected"])
    except (TypeError, ValueError, LookupError, AttributeError, OverflowError):
        return False  # an answer of another kind altogether


# --- Running the reader's code --------------------------------------------------------------------


class Endless(BaseException):
    """Stops the reader's code. It is no `Exception`, so that their own handlers let it pass."""


@contextmanager
def patience(namespace: dict[str, Any]) -> Iterator[None]:
    """Raise `Endless` in the code that was defined in a namespace, if it runs on and on."""
    steps = 0
    deadline = time.monotonic() + MOST_SECONDS

    def count(frame: FrameType, event: str, _: object) -> Any:
        nonlocal steps
        if frame.f_globals is not namespace:
            return None
        frame.f_trace_opcodes = True  # `while True: pass` never begins a new line
        steps += 1
        if steps > MOST_STEPS or time.monotonic() > deadline:
            raise Endless
        return count

    earlier = sys.gettrace()
    sys.settrace(count)
    try:
        yield
    finally:
        sys.settrace(earlier)


def namespace_of(rule: Any) -> dict[str, Any]:
    """Return the global names of the code in which a function was defined."""
    return getattr(inspect.unwrap(rule), "__globals__", {})


def described(error: BaseException, namespace: dict[str, Any], language: str) -> str:
    """Name an error, and the line of the reader's code from which it came."""
    frames = walk_tb(error.__traceback__)
    lines = [line for frame, line in frames if frame.f_globals is namespace]
    where = message("line", language, line=lines[-1]) if lines else ""
    return f"{type(error).__name__}: {error}{where}"


def is_unwritten(rule: Rule) -> bool:
    """Say whether a function still has the empty body that the lesson gave it."""
    code = getattr(rule, "__code__", None)
    if code is None:
        return False
    steps = list(dis.get_instructions(code))
    constants = [step.argval for step in steps if step.opname.endswith("_CONST")]
    does_nothing = all(step.opname in _EMPTY_BODY for step in steps)
    return does_nothing and all(constant in (None, ...) for constant in constants)


# --- The verdict ----------------------------------------------------------------------------------


def first_fault(name: str, rule: Rule, cases: Sequence[Case], language: str = "en") -> str:
    """Describe the first case that a function gets wrong.

    Parameters
    ----------
    name
        Of the exercise.
    rule
        The reader's function. What it prints is shown for the failing case only.
    cases
        The exercise's cases.
    language
        ``"en"`` or ``"zh"``.

    Returns
    -------
    str
        Empty if all are right.

    Examples
    --------
    >>> cases = [{"arguments": {"spans": [[0, 5], [5, 9]]}, "expected": False}]
    >>> print(first_fault("has_clash", lambda spans: spans[0][1] >= spans[1][0], cases))
    Not yet. In case 1 of 1, with
        spans = [(0, 5), (5, 9)]
    yours gives True
    but the answer is False
    """
    for number, case in enumerate(cases, start=1):
        with redirect_stdout(io.StringIO()) as printed:
            outcome = _outcome(name, rule, case, language)
        if not outcome:
            continue
        lines = [message("case", language, number=number, total=len(cases))]
        lines += _shown_arguments(case, language)
        lines += outcome
        if printed.getvalue():
            lines += [message("printed", language), _cut(printed.getvalue().rstrip())]
        return "\n".join(lines)
    return ""


def _outcome(name: str, rule: Rule, case: Case, language: str) -> list[str]:
    """Say in a line or two what goes wrong on a case; in none if nothing does."""
    given = arguments_of(case)
    expected = case["expected"]
    if name == "critical_path":
        expected = _FROM_DATA["entries"](expected)
    right = message("one answer" if name in _ACCEPTS else "answer", language, expected=expected)
    try:
        with patience(namespace_of(rule)):
            answer = usable(name, rule(*given.values()))
    except Endless:
        return [message("endless", language)]
    except (Exception, SystemExit) as error:
        cause = described(error, namespace_of(rule), language)
        return [message("raises", language, error=cause), right]

    gives = message("gives", language, answer=_cut(repr(answer)))
    for parameter, original in arguments_of(case).items():
        if repr(given[parameter]) != repr(original):
            return [gives + message("changes", language, parameter=parameter)]
    if flaw := _flaw_in_form(name, answer, expected):
        return [gives + message(flaw, language), right]
    return [] if _is_right(name, answer, case) else [gives, right]


def _flaw_in_form(name: str, answer: Any, expected: Any) -> str:
    """Return the key of the message for an answer that is wrong whatever its values."""
    if answer is None:
        return "no return"
    if isinstance(expected, list) and not isinstance(answer, list):
        return "no list"
    if name in RETURN_INDICES:
        indices = answer if isinstance(answer, list) else [answer]
        if any(isinstance(index, float) for index in indices):
            return "float index"
        if len(set(map(repr, indices))) < len(indices):
            return "repeated index"
    return ""


def _shown_arguments(case: Case, language: str) -> list[str]:
    arguments = arguments_of(case)
    lines = []
    for parameter, value in arguments.items():
        if isinstance(value, SequenceEnergy):
            shown = message("energy", language, makespan=value(arguments["keys"]))
        else:
            shown = value.__name__ if callable(value) else repr(value)
        lines.append(f"    {parameter} = {shown}")
    return lines


def _cut(text: str) -> str:
    return text if len(text) <= MOST_SHOWN else f"{text[:MOST_SHOWN]} …"
