"""The reader's functions that have passed, kept as files for later lessons."""

import os
from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path
from typing import Any

from mrfjsp_lib.course import judge, solutions
from mrfjsp_lib.course.judge import Case, Rule
from mrfjsp_lib.course.messages import message


def file_of(name: str) -> Path:
    """Return where a part is kept: in ``my_parts``, or the folder that ``MRFJSP_PARTS`` names."""
    return Path(os.environ.get("MRFJSP_PARTS") or "my_parts", f"{name}.py")


class Parts:
    """Every exercise's function by name: the reader's if it has passed, else the solution.

    Parameters
    ----------
    cases
        Returns the cases of the exercise with a given name.
    language
        Returns the language of the messages, which may change between calls.
    """

    def __init__(self, cases: Callable[[str], Sequence[Case]], language: Callable[[], str]) -> None:
        self._cases = cases
        self._language = language
        self._without_file: dict[str, Rule] = {}
        self._being_judged: set[str] = set()

    def __getattr__(self, name: str) -> Rule:
        """Load a part on first use. A file may have been edited, so it is judged again."""
        if name not in solutions.EXERCISES:
            raise AttributeError(f"no exercise is called {name!r}")
        if name in self._being_judged:
            raise RecursionError(message("circular", self._language(), name=name))
        own = self._without_file.get(name) or self._from_file(name)
        rule = _with_usable_answers(name, own) if own else getattr(solutions, name)
        setattr(self, name, rule)  # a search calls it a million times
        return rule

    def reload(self) -> None:
        """Forget the parts that were loaded, since another lesson may have changed their files."""
        for name in solutions.EXERCISES:
            vars(self).pop(name, None)

    def authors(self, *names: str) -> dict[str, str]:
        """Look afresh for the reader's parts, and say for each whose function is in use."""
        self.reload()
        authors = {}
        for name in names:
            is_given = getattr(self, name) is getattr(solutions, name)
            authors[name] = message("the solution" if is_given else "yours", self._language())
        return authors

    def adopt(self, name: str, rule: Rule, *, has_file: bool) -> None:
        """Use a function that has passed. One that has no file outlasts `reload`."""
        self._without_file.pop(name, None)
        if not has_file:
            self._without_file[name] = rule
        setattr(self, name, _with_usable_answers(name, rule))

    def fault_of(self, name: str, rule: Rule) -> str:
        """Judge a function, which may call any part but itself. The text is empty if it passes."""
        if judge.is_unwritten(rule):  # a reader who only reads need not wait for any cases
            return message("unwritten", self._language(), name=name)
        in_use = vars(self).pop(name, None)
        self._being_judged.add(name)
        try:
            return judge.first_fault(name, rule, self._cases(name), self._language())
        finally:
            self._being_judged.discard(name)
            if in_use:
                setattr(self, name, in_use)

    def read(self, name: str, code: str) -> tuple[Rule | None, str]:
        """Run the text of a part. Return its function if that passes, and else what is wrong."""
        language = self._language()
        namespace: dict[str, Any] = {"__name__": "__main__", "parts": self}
        try:
            with judge.patience(namespace):
                exec(compile(code, file_of(name).name, "exec"), namespace)
        except judge.Endless:
            return None, message("does not run", language, error=message("endless", language))
        except (Exception, SystemExit) as error:
            cause = judge.described(error, namespace, language)
            return None, message("does not run", language, error=cause)
        if not callable(namespace.get(name)):
            return None, message("missing", language, name=name)
        fault = self.fault_of(name, namespace[name])
        return None if fault else namespace[name], fault

    def _from_file(self, name: str) -> Rule | None:
        file = file_of(name)
        if not file.is_file():
            return None
        rule, fault = self.read(name, file.read_text(encoding="utf-8-sig", errors="replace"))
        if fault:
            print(message("spoilt", self._language(), file=file, fault=fault))
        return rule


def _with_usable_answers(name: str, rule: Rule) -> Rule:
    """Wrap a function, so that a tuple or an array that passed for a list becomes one."""

    @wraps(rule)
    def wrapped(*arguments: Any, **keywords: Any) -> Any:
        return judge.usable(name, rule(*arguments, **keywords))

    return wrapped
