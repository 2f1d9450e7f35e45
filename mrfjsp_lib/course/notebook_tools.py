"""Show the library's own code, check short answers, and hold the text to its runs."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from IPython.display import Markdown

from mrfjsp_lib.course import judge
from mrfjsp_lib.course.messages import message
from mrfjsp_lib.report.text import say

# A reader works a short answer out on paper, to about three decimals.
TOLERANCE = 1e-3


def language() -> str:
    """Return the language that the notebook's `Output` has chosen."""
    return say("en", "zh")


def source(*functions: Callable[..., Any]) -> Markdown:
    """Display functions exactly as the library runs them."""
    uncompiled = [getattr(function, "py_func", function) for function in functions]
    code = "\n\n".join(map(inspect.getsource, uncompiled))
    return Markdown(f"```python\n{code}```")


def check(answer: Any, expected: Any, hint: str = "") -> None:
    """Print whether a short answer is right.

    Parameters
    ----------
    answer
        The reader's. Three dots mean that there is none yet.
    expected
        The right number or numbers, or a function that says whether an answer is right.
    hint
        Shown with a wrong answer.

    Examples
    --------
    >>> check(11, 8, "Try the gear's longer route.")
    Not yet. Try the gear's longer route.
    """
    if answer is ...:
        print(message("not answered", language()))
        return
    try:
        with judge.patience(judge.namespace_of(answer)):
            is_right = bool(expected(answer)) if callable(expected) else _is_close(answer, expected)
    except judge.Endless:
        is_right = False
        hint = message("endless", language())
    except Exception as error:
        is_right = False
        hint = f"{hint} ({error})".strip()
    print(message("right" if is_right else "wrong", language(), hint=hint).strip())


def _is_close(answer: Any, expected: Any) -> bool:
    return np.shape(answer) == np.shape(expected) and np.allclose(answer, expected, atol=TOLERANCE)


def expect(*claims: Any) -> None:
    """Hold the text to the run. Other parameters may give another outcome, which is no error."""
    if not all(claims):
        print(message("other outcome", language()))
