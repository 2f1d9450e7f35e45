"""Refusals that an option can settle. Each option is tried before it is advised."""

import shlex
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.instance import Instance

MAX_TRIALS = 12  # each one reads the whole file again
MAX_DEPTH = 3  # an answer may raise a further question, whose answers are then added to it
Options = Mapping[str, Any]  # keyword arguments of `load`


class Answer(NamedTuple):
    """One way to read a file.

    Attributes
    ----------
    condition
        When it is the right one, as in "if each is a job of its own".
    options
        The keyword arguments of `load` that choose it.
    outcome
        The size of the shop that it gives, once it has been tried.
    """

    condition: str
    options: Options
    outcome: str = ""

    def __str__(self) -> str:
        """Word it as advice."""
        outcome = f" ({self.outcome})" if self.outcome else ""
        return f"{self.condition}, set {flags(self.options)}{outcome}"


class Question(InputError):
    """A file has several readings, or has one only with an option.

    Parameters
    ----------
    cause
        The place, and what is unclear there.
    *answers
        The readings to choose from.
    """

    def __init__(self, cause: str, *answers: Answer) -> None:
        keywords = dict.fromkeys(f"{name}=" for answer in answers for name in answer.options)
        in_python = f"; in Python, {', '.join(keywords)}" if answers else ""
        super().__init__("; ".join([cause, *map(str, answers)]) + in_python)
        self.cause = cause
        self.answers = answers


def with_roles(condition: str, **roles: str | list[str]) -> Answer:
    """Make the answer that gives columns their roles; ``extra_machine`` is "extra-machine"."""
    columns = {
        role.replace("_", "-"): [headers] if isinstance(headers, str) else headers
        for role, headers in roles.items()
    }
    return Answer(condition, {"columns": columns})


def option(role: str, header: str) -> str:
    """Spell the option that gives a column a role."""
    return f"--column {role}={_quoted(header)}"


def flags(options: Options) -> str:
    """Spell keyword arguments of `load` as they are typed on the command line.

    Examples
    --------
    >>> flags({"columns": {"job": ["Sales doc"]}, "cannot_run": "-1"})
    "--column job='Sales doc' --cannot-run=-1"
    """
    spelt = []
    for name, value in options.items():
        if name == "columns":
            spelt += [option(role, header) for role, headers in value.items() for header in headers]
            continue
        for text in value if isinstance(value, list) else [value]:
            joint = "=" if text.startswith("-") else " "
            spelt.append(f"--{name.replace('_', '-')}{joint}{_quoted(text)}")
    return " ".join(spelt)


def _quoted(text: str) -> str:
    return text if text.isalnum() else shlex.quote(text)


def combined(first: Options, second: Options) -> dict[str, Any]:
    """Join two sets of options, as typing one after the other on the command line does."""
    columns = {role: list(headers) for role, headers in first.get("columns", {}).items()}
    for role, headers in second.get("columns", {}).items():
        columns[role] = list(dict.fromkeys([*columns.get(role, []), *headers]))
    return {**first, **second} | ({"columns": columns} if columns else {})


def tried(question: Question, read: Callable[[Options], Instance]) -> InputError:
    """Return the refusal for a question, with only those answers that lead to a shop.

    Parameters
    ----------
    question
        What the first reading raised.
    read
        Reads the file again, with further options.
    """
    trials = iter(range(MAX_TRIALS))
    obstacles: list[str] = []

    def working(answer: Answer, depth: int) -> Iterator[Answer]:
        if next(trials, None) is None:
            return
        try:
            shop = read(answer.options)
        except Question as further:
            obstacles.append(further.cause)
            for more in further.answers if depth < MAX_DEPTH else ():
                options = combined(answer.options, more.options)
                if options != answer.options:
                    condition = f"{answer.condition}, and {more.condition}"
                    yield from working(Answer(condition, options), depth + 1)
        except InputError as error:
            obstacles.append(str(error))
        else:
            yield answer._replace(outcome=_size(shop))

    answers = [found for answer in question.answers for found in working(answer, 1)]
    others = [cause for cause in obstacles if cause != question.cause]
    if not answers and others:
        return InputError(f"{question.cause}. No option settles that, because of this: {others[0]}")
    return InputError(str(Question(question.cause, *answers)))


def _size(shop: Instance) -> str:
    counts = {
        "job": len(shop.jobs),
        "operation": sum(len(job.operations) for job in shop.jobs),
        "machine": len(shop.machines),
    }
    return ", ".join(f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
