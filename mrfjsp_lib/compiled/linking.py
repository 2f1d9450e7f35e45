"""Helpers that are only linked into kernels.

Numba's ``register_jitable`` optimises every helper and makes machine code of it, then does both
again in each caller. Leaving that to the kernel alone saves much of the first run's wait.
"""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from numba import typeof, types
from numba.core import codegen, compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.cpu import CPUContext
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global
from numba.extending import lower_builtin

from mrfjsp_lib.compiled.optional import require

require(CPUContext, "add_linking_libs", "call_internal")
require(compiler.CompileResult, "fndesc", "library", "signature")
require(Signature, "replace", "pysig")

Compile = Callable[[Any, dict[str, Any], tuple[Any, ...]], Any]
"""From a function, numba's options and the types of the arguments to numba's ``CompileResult``."""


class _UnfinishedLibrary(codegen.JITCodeLibrary):
    """LLVM code that is neither optimised nor turned into machine code."""

    def _optimize_final_module(self) -> None:
        """Leave it to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _QuickFlags(compiler.Flags):
    """Numba compares its flags at every array access; these compare quickly."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _QuickFlags) and self._values == other._values

    def __hash__(self) -> int:
        return len(self._values)


def _compile_unfinished(function: Any, options: dict[str, Any], kinds: tuple[Any, ...]) -> Any:
    flags = _QuickFlags()
    cpu_target.options.parse_as_flags(flags, options)
    flags.no_compile = flags.no_cpython_wrapper = True  # type: ignore[assignment]
    target = cpu_target.target_context
    library = _UnfinishedLibrary(target.codegen(), function.__qualname__)
    return compiler.compile_extra(
        cpu_target.typing_context, target, function, kinds, None, flags, {}, library
    )


def _compile_fully(function: Any, options: dict[str, Any], kinds: tuple[Any, ...]) -> Any:
    dispatcher = numba.njit(**options)(function)
    dispatcher.compile(kinds)
    return dispatcher.overloads[kinds]


@cache
def unfinished_code_links() -> bool:
    """Try the short way on a tiny helper, once in a process that has something to compile."""

    def double(number: int) -> int:
        return 2 * number

    try:
        register(double, {}, _compile_unfinished)
        return bool(numba.njit(lambda number: double(number))(21) == 42)
    except Exception:  # a private part can change in any way
        return False


def register(function: Any, options: dict[str, Any], way: Compile | None = None) -> None:
    """Let compiled code call ``function``, which stays as it is for Python."""
    parameters = inspect.signature(function)

    @cache
    def compiled(kinds: tuple[Any, ...]) -> Any:
        with global_compiler_lock:
            chosen = way or (_compile_unfinished if unfinished_code_links() else _compile_fully)
            return chosen(function, options, kinds)

    class Typing(AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            given = parameters.bind(*arguments, **keywords).arguments
            kinds = tuple(
                types.unliteral(given[name]) if name in given else typeof(parameter.default)
                for name, parameter in parameters.parameters.items()
            )
            return compiled(kinds).signature.replace(pysig=parameters)

    infer_global(function, types.Function(Typing))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = compiled(tuple(signature.args))
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, arguments)
