"""Check the rules that the reader writes, and hand the good ones on to later lessons."""

import ast
import inspect
import os
from collections.abc import Callable
from copy import deepcopy
from html import escape
from pathlib import Path
from typing import Any

from IPython.display import HTML

from mrfjsp_lib.course import solutions
from mrfjsp_lib.course.cases import CASES, MAKERS, cases, same
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.writing import write_text

Rule = Callable[..., Any]
UNWRITTEN = "returns nothing yet. Replace the three dots with your code, and `return` the answer."


def check_rule(rule: Rule) -> HTML:
    """Try a function on many cases, keep it if it passes, and offer the solution, folded."""
    name = getattr(rule, "__name__", repr(rule))
    if name not in MAKERS:
        raise InputError(f"no exercise is called {name!r}; keep the name that the lesson gives")
    if fault := first_fault(name, rule):
        print(fault)
    else:
        setattr(parts, name, rule)
        print(f"Correct on all {CASES} cases. {_keep(name, rule)}")
    code = escape(solution_text(name))
    return HTML(f"<details><summary>Solution</summary><pre>{code}</pre></details>")


def first_fault(name: str, rule: Rule) -> str:
    """Describe the first case that a function gets wrong; the text is empty if there is none."""
    parameters = inspect.signature(getattr(solutions, name)).parameters
    for number, (arguments, expected, accepts) in enumerate(cases(name), 1):
        given = tuple(value if callable(value) else deepcopy(value) for value in arguments)
        try:
            answer = rule(*given)
        except Exception as error:
            outcome = f"yours raises {type(error).__name__}: {error}"
        else:
            if number == 1 and (answer is None or answer is ...) and given == arguments:
                return f"{name} {UNWRITTEN}"
            try:
                right = accepts(answer) if accepts else same(answer, expected)
            except (TypeError, ValueError, LookupError, AttributeError):
                right = False
            if right and given == arguments:
                continue
            outcome = f"yours gives {answer!r}"
            if given != arguments:
                outcome += ", and changes what it was given: work on a copy"
            elif isinstance(answer, float) and isinstance(expected, int):
                outcome += ", a float where an int is needed"
        shown = [
            f"    {parameter} = {getattr(value, '__name__', None) or repr(value)}"
            for parameter, value in zip(parameters, arguments, strict=True)
        ]
        lines = f"Not yet. In case {number} of {CASES}, with", *shown, outcome
        return "\n".join([*lines, f"but the answer is {expected}"])
    return ""


def solution_text(name: str) -> str:
    """Return a solution as a reader would type it, with what it imports and calls."""
    blocks = _standalone(getattr(solutions, name), set())
    return "\n\n".join(ast.unparse(_AsTyped().visit(ast.parse(block))) for block in blocks)


class _AsTyped(ast.NodeTransformer):
    """Removes annotations, and all but the first line of a docstring."""

    def visit_FunctionDef(self, node: Any) -> ast.AST:
        node.returns = None
        node.body[0].value.value = str(ast.get_docstring(node)).splitlines()[0]
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.arg:
        return ast.arg(node.arg)

    def visit_AnnAssign(self, node: Any) -> ast.Assign:
        return ast.Assign([node.target], node.value, lineno=node.lineno)


class Parts:
    """Every exercise's function by name: the reader's if it has passed, else the solution.

    The reader's are kept as files in ``my_parts``, or the folder that ``MRFJSP_PARTS`` names.
    """

    def __getattr__(self, name: str) -> Rule:
        """Load a part on first use. A file may have been edited, so it is checked again."""
        if name not in MAKERS:
            raise AttributeError(f"no exercise is called {name!r}")
        rule, file = getattr(solutions, name), _file(name)
        if file.is_file():
            try:
                rule = _load(name, file.read_text(encoding="utf-8"))
            except Exception as error:
                print(f"{file} does not pass its check, so the solution stands in. {error}")
        setattr(self, name, rule)
        return rule

    def authors(self, *names: str) -> dict[str, str]:
        """Look afresh for the reader's parts, and say for each whose function is in use."""
        for name in names:
            if _file(name).is_file():
                vars(self).pop(name, None)
        given = {name: getattr(self, name) is getattr(solutions, name) for name in names}
        return {name: "the solution" if given[name] else "yours" for name in names}


parts = Parts()


def _file(name: str) -> Path:
    return Path(os.environ.get("MRFJSP_PARTS") or "my_parts", f"{name}.py")


def _load(name: str, text: str) -> Rule:
    namespace: dict[str, Any] = {"parts": parts}
    exec(compile(text, str(_file(name)), "exec"), namespace)
    if fault := first_fault(name, namespace[name]):
        raise InputError(fault)
    return namespace[name]


def _keep(name: str, rule: Rule) -> str:
    try:
        text = "\n\n".join(_standalone(rule, {name}))
        _load(name, text)
        _file(name).parent.mkdir(parents=True, exist_ok=True)
        write_text(_file(name), text)
    except Exception as error:
        return f"It is used in this lesson, but could not be kept for later ones: {error}"
    return f"Kept in {_file(name)}."


def _standalone(rule: Rule, seen: set[str]) -> list[str]:
    """Return a function's source, after the imports, constants and helpers that it uses."""
    text, blocks = inspect.getsource(rule), []
    used = {node.id for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Name)}
    for name in sorted(used & _global_names(rule.__code__) & rule.__globals__.keys()):
        value = rule.__globals__[name]
        if name in seen or value is parts:
            continue
        seen.add(name)
        if inspect.ismodule(value):
            blocks.append(
                f"import {value.__name__} as {name}".removesuffix(f" as {value.__name__}")
            )
        elif inspect.isfunction(value) and value.__globals__ is rule.__globals__:
            blocks += _standalone(value, seen)
        elif callable(value):
            line = f"from {value.__module__} import {value.__name__} as {name}"
            blocks.append(line.removesuffix(f" as {value.__name__}"))
        else:
            blocks.append(f"{name} = {value!r}")
    return [*blocks, text]


def _global_names(code: Any) -> set[str]:
    inner = (_global_names(value) for value in code.co_consts if inspect.iscode(value))
    return set(code.co_names).union(*inner)
