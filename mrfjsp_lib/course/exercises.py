"""The exercises in a notebook: check the reader's function, and keep it for later lessons."""

from html import escape

from IPython.display import HTML

from mrfjsp_lib.course.cases import CASES, cases
from mrfjsp_lib.course.judge import Rule
from mrfjsp_lib.course.messages import message
from mrfjsp_lib.course.notebook_tools import language
from mrfjsp_lib.course.own_parts import Parts, file_of
from mrfjsp_lib.course.solutions import EXERCISES
from mrfjsp_lib.course.sources import solution_text, standalone
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.writing import write_text

parts = Parts(cases, language)


def check_rule(rule: Rule) -> HTML:
    """Try a function on many cases, print the verdict, and keep the function if it passes.

    Parameters
    ----------
    rule
        The reader's function, under the name that the lesson gives it.

    Returns
    -------
    HTML
        The solution, folded.
    """
    name = getattr(rule, "__name__", repr(rule))
    if name not in EXERCISES:
        raise InputError(f"no exercise is called {name!r}; keep the name that the lesson gives")
    if fault := parts.fault_of(name, rule):
        print(fault)
    else:
        print(message("correct", language(), total=CASES), _keep(name, rule))
    label = message("solution", language())
    code = escape(solution_text(name))
    return HTML(f"<details><summary>{label}</summary><pre>{code}</pre></details>")


def _keep(name: str, rule: Rule) -> str:
    """Write a function to its file, if it still passes from there, and say how that went."""
    file = file_of(name)
    try:
        code = standalone(rule)
        kept, fault = parts.read(name, code)
        if kept is None:
            raise InputError(fault)
        file.parent.mkdir(parents=True, exist_ok=True)
        write_text(file, code)
    except (InputError, OSError, LookupError, SyntaxError, TypeError, AttributeError) as error:
        parts.adopt(name, rule, has_file=False)
        return f"{message('not kept', language(), error=error)}\n{_set_aside(name)}".rstrip()
    parts.adopt(name, kept, has_file=True)  # unlike `rule`, it is safe from later cells' names
    return message("kept", language(), file=file)


def _set_aside(name: str) -> str:
    """Rename an earlier version, which later lessons would take for the one just written."""
    try:
        earlier = file_of(name).replace(file_of(f"{name}.earlier"))
    except OSError:  # there is none, or the folder cannot be changed at all
        return ""
    return message("set aside", language(), file=earlier)
