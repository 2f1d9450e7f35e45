"""Numbers of the benchmark text formats, each with its line."""

import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain, groupby
from operator import itemgetter

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.formats.limits import check_limit
from mrfjsp_lib.model.instance import Job, Route, exact_time

Line = tuple[int, list[str]]
Options = dict[int, Decimal]


def numbered_lines(text: str) -> Iterator[Line]:
    """Yield the lines that hold something, split at white space; ``#`` starts a comment."""
    for number, line in enumerate(re.finditer(r"[^\n]*\n?", text), 1):
        if words := line[0].partition("#")[0].split():
            yield number, words


class Tokens:
    """A stream of words.

    Attributes
    ----------
    line
        That of the word last taken.
    operations
        How many have been taken.
    machine_lines
        Where each machine number first appeared.
    """

    def __init__(self, lines: Iterable[Line]) -> None:
        self._words = ((number, word) for number, words in lines for word in words)
        self._next = next(self._words, None)
        self.line = self._next[0] if self._next else 1
        self.operations = 0
        self.machine_lines: dict[int, int] = {}

    def error(self, cause: str) -> InputError:
        """Make an error at the word last taken."""
        return InputError(f"line {self.line}: {cause}")

    def word(self, what: str) -> str:
        """Take the next word, which should be ``what``."""
        if self._next is None:
            raise self.error(f"ends early, where {what} should follow")
        self.line, word = self._next
        self._next = next(self._words, None)
        return word

    def whole(self, what: str, least: int = 1) -> int:
        """Take a whole number."""
        word = self.word(what)
        if not re.fullmatch(r"[0-9]{1,15}(\.0*)?", word) or int(float(word)) < least:
            raise self.error(f"{what} must be a whole number of at least {least}, not {word!r}")
        return int(float(word))

    def options(self, what: str, count: int = 0) -> Options:
        """Take ``count`` pairs of machine and time; without it, first take their number."""
        self.operations += 1
        check_limit("operations", self.operations, f"line {self.line}")
        times: Options = {}
        for _ in range(count or self.whole(f"the number of machines of {what}")):
            machine = self.whole(f"a machine of {what}", 0)
            self.machine_lines.setdefault(machine, self.line)
            word = self.word(f"a time of {what}").replace(",", ".")
            time = exact_time(word, f"line {self.line}, {what}")
            if times.setdefault(machine, time) != time:
                raise self.error(f"{what} has two different times on machine {machine}")
        return times

    def rest(self) -> list[Line]:
        """Take all the words that are left."""
        words = chain([self._next] if self._next else [], self._words)
        self._next = None
        return [
            (line, [word for _, word in group]) for line, group in groupby(words, itemgetter(0))
        ]

    def finish(self, what: str) -> None:
        """Refuse any words that are left."""
        if self._next is not None:
            raise InputError(f"line {self._next[0]}: extra data {self._next[1]!r} after {what}")


def machine_names(count: int, lines: dict[int, int], base: int | None) -> dict[int, str]:
    """Map a file's machine numbers to ``M1…``.

    They count from 0 if a 0 appears, else from 1. If neither 0 nor ``count`` appears, the base
    changes the names alone, not the schedule.
    """
    first = int(0 not in lines) if base is None else base
    for machine, line in lines.items():
        if not first <= machine < first + count:
            raise InputError(
                f"line {line}: machine {machine} is out of range: the header has {count} machines, "
                f"numbered {first} to {first + count - 1}"
            )
    return {first + index: f"M{index + 1}" for index in range(count)}


def numbered_job(
    number: int, pool: list[Options], machines: dict[int, str], routes: Sequence[list[int]] = ()
) -> Job:
    """Make the job ``J…`` with operations ``O1…``; without ``routes`` they form one chain."""
    operations = {
        f"O{step}": {machines[machine]: time for machine, time in options.items()}
        for step, options in enumerate(pool, 1)
    }
    names = list(operations)
    chains = [tuple(names[index] for index in route) for route in routes] or [tuple(names)]
    return Job(f"J{number}", operations, tuple(map(Route, chains)))
