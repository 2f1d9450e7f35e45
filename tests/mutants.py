"""Machine-made mistakes: every way to change one small thing in a piece of code."""

import ast
from copy import deepcopy

OPERATORS = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div, ast.Add],
    ast.Div: [ast.Mult, ast.FloorDiv],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq, ast.LtE, ast.GtE],
    ast.NotEq: [ast.Eq, ast.Lt],
    ast.In: [ast.NotIn],
    ast.NotIn: [ast.In],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
    ast.USub: [ast.UAdd],
}
FUNCTIONS = {"min": "max", "max": "min", "any": "all", "all": "any", "int": "round"}


def replacements(node):
    """Yield what a slip could make of one node of a syntax tree."""
    yield from (other() for other in OPERATORS.get(type(node), ()))
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            yield from (ast.Constant(number + 1), ast.Constant(number - 1))
        case ast.Name(id=name) if name in FUNCTIONS:
            yield ast.Name(FUNCTIONS[name])
        case ast.Call(func=ast.Name(id="abs" | "list" | "int"), args=[argument]):
            yield argument
        case ast.Call(func=ast.Name(id="sorted"), args=arguments):
            yield ast.Call(ast.Name("list"), arguments, [])
        case ast.Call(func=ast.Name(id="min" | "max"), args=[_, _] as arguments):
            yield from arguments
        case ast.BinOp(left=left, right=right):
            yield from (left, right)
        case ast.BoolOp(values=values):
            yield from values
        case ast.IfExp(body=body, orelse=other):
            yield from (body, other)
        case ast.Subscript(value=whole, slice=ast.Slice()):
            yield whole
        case ast.Assign() | ast.Break() | ast.Expr(value=ast.Call()):
            yield ast.Pass()


def places(tree):
    """Yield (parent, field, index or None, node) for every node below the root."""
    for parent in ast.walk(tree):
        for field, value in ast.iter_fields(parent):
            children = enumerate(value) if isinstance(value, list) else [(None, value)]
            yield from ((parent, field, i, n) for i, n in children if isinstance(n, ast.AST))


def mutants(code):
    """Yield (the first changed line, the whole code) for each single change."""
    original = ast.parse(code)
    lines = ast.unparse(original).splitlines()
    for number, (*_, node) in enumerate(places(original)):
        for replacement in replacements(node):
            tree = deepcopy(original)
            parent, field, index, _ = list(places(tree))[number]
            if index is None:
                setattr(parent, field, replacement)
            else:
                getattr(parent, field)[index] = replacement
            mutant = ast.unparse(tree)
            pairs = zip(lines, mutant.splitlines(), strict=True)
            yield next(new.strip() for old, new in pairs if old != new), mutant
