"""The text of a function together with all that it needs, so that it runs in a file of its own."""

import ast
import inspect
import linecache
import symtable
import sys
import textwrap
from collections.abc import Callable, Iterator
from typing import Any

from mrfjsp_lib.course import solutions
from mrfjsp_lib.course.judge import Rule, namespace_of

_DEFINITIONS = (ast.FunctionDef, ast.ClassDef)


def standalone(rule: Rule) -> str:
    """Return a reader's function after the imports, constants and helpers that it uses."""
    return "\n\n".join(_blocks(rule, str)) + "\n"


def solution_text(name: str) -> str:
    """Return a solution as a reader would type it, with what it imports and calls."""
    return "\n\n".join(_blocks(getattr(solutions, name), _as_typed))


def _blocks(rule: Rule, simplify: Callable[[str], str]) -> list[str]:
    """List the statements that define a function, each after those that it depends on."""
    namespace = namespace_of(rule)
    own_text = "".join(linecache.getlines(inspect.unwrap(rule).__code__.co_filename))
    cells = [*namespace.get("In", ()), own_text]  # IPython lists the cells that have run as `In`
    seen = {rule.__name__, "parts"}  # every file of parts is given `parts`
    blocks = []

    def add(text: str) -> None:
        text = simplify(text)
        for name in sorted(_global_names(symtable.symtable(text, "part", "exec"))):
            if name in namespace and name not in seen:
                seen.add(name)
                add(_definition(name, namespace, cells))
        if text not in blocks:  # one statement can define several names
            blocks.append(text)

    add(_source_of(rule))
    return blocks


def _global_names(scope: symtable.SymbolTable) -> set[str]:
    """Return the global names that are read, in annotations, defaults and decorators too."""
    symbols = scope.get_symbols()
    names = {each.get_name() for each in symbols if each.is_global() and each.is_referenced()}
    return names.union(*map(_global_names, scope.get_children()))


def _source_of(function: Rule) -> str:
    return textwrap.dedent(inspect.getsource(function)).rstrip()


def _definition(name: str, namespace: dict[str, Any], cells: list[str]) -> str:
    """Return code that gives a name its value: a literal if there is one, else what was typed."""
    value = namespace[name]
    if _is_literal(value):
        return f"{name} = {value!r}"
    if inspect.isfunction(value) and value.__globals__ is namespace and value.__name__ == name:
        return _source_of(value)
    for cell in reversed(cells):
        if statements := list(_statements_for(name, cell)):
            return "\n".join(statements)
    if inspect.ismodule(value):
        return f"import {value.__name__} as {name}"
    raise LookupError(f"no cell says where {name!r} comes from; define it beside your function")


def _is_literal(value: Any) -> bool:
    try:
        copy = ast.literal_eval(repr(value))
    except (ValueError, SyntaxError):
        return False
    return type(copy) is type(value)


def _statements_for(name: str, cell: str) -> Iterator[str]:
    """Yield the statements of a cell that import, define or fill in a name."""
    try:
        statements = ast.parse(cell).body
    except SyntaxError:
        return
    for statement in statements:
        if isinstance(statement, ast.Import | ast.ImportFrom):
            yield from _imports_of(name, statement)
        elif isinstance(statement, _DEFINITIONS):
            if statement.name == name:
                yield ast.unparse(statement)
        elif name in _assigned(statement):
            yield ast.unparse(statement)


def _imports_of(name: str, statement: ast.Import | ast.ImportFrom) -> Iterator[str]:
    """Yield the import of one name, out of a statement that may import many."""
    module = getattr(statement, "module", None)
    start = f"from {module} import" if module else "import"
    for alias in statement.names:
        if name == (alias.asname or alias.name.partition(".")[0]):
            yield f"{start} {ast.unparse(alias)}"
        elif alias.name == "*" and hasattr(sys.modules.get(str(module)), name):
            yield f"{start} {name}"


def _assigned(statement: ast.stmt) -> set[str]:
    """Return the global names that a statement assigns to, as a whole or item by item."""
    symbols = symtable.symtable(ast.unparse(statement), "cell", "exec").get_symbols()
    names = {each.get_name() for each in symbols if each.is_assigned() or each.is_imported()}
    for node in ast.walk(statement):
        if isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store):
            names.add(ast.unparse(node.value))
    return names


def _as_typed(text: str) -> str:
    return ast.unparse(_AsTyped().visit(ast.parse(text)))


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
