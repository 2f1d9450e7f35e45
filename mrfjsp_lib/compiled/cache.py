"""A disk cache of kernels that can neither serve stale code nor stop a run.

An entry is named after the code that is loaded, with all that it calls, and carries a checksum.
Whatever cannot be read is compiled again, and whatever cannot be written is not kept.
"""

import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, serialize
from platformdirs import user_cache_path

FORMAT = 1  # raise it when the way of compiling changes
_PINNED = ("numpy", "numba", "math", "builtins", "llvmlite")  # these count by their version
CHECKSUM_BYTES = hashlib.sha256().digest_size  # an entry begins with its checksum


def folder() -> Path:
    """Return where the kernels are kept."""
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("mrfjsp") / "kernels")


class KernelCache(caching.NullCache):
    """Takes the place of numba's own cache, which misses an edit to a callee."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        self._function = function
        self._options = options

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled kernel, or ``None`` if it has to be compiled."""
        with suppress(Exception):  # no entry, a damaged one, or a numba that loads in another way
            context.refresh()
            entry = self._path(signature, context.codegen()).read_bytes()
            content = entry[CHECKSUM_BYTES:]
            if hashlib.sha256(content).digest() == entry[:CHECKSUM_BYTES]:
                return compiler.CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def lacks(self, signature: Any, context: Any) -> bool:
        """Tell whether there is no entry yet."""
        return not self._path(signature, context.codegen()).is_file()

    def save_overload(self, signature: Any, result: Any) -> None:
        """Keep a compiled kernel, if there is a place for it."""
        with suppress(Exception):  # a full disk, no home folder, or a numba that saves otherwise
            if result.library.has_dynamic_globals:  # addresses that hold in this process alone
                return
            path = self._path(signature, result.codegen)
            content = serialize.dumps(result._reduce())
            path.parent.mkdir(parents=True, exist_ok=True)
            temporary = path.with_suffix(f".{uuid.uuid4().hex}.tmp")
            try:
                temporary.write_bytes(hashlib.sha256(content).digest() + content)
                temporary.replace(path)
            finally:
                temporary.unlink(missing_ok=True)

    def _path(self, signature: Any, codegen: Any) -> Path:
        tools = FORMAT, sys.version, numba.__version__, llvmlite.__version__, np.__version__
        config: Any = numba.config
        switches = config.BOUNDSCHECK, int(config.OPT), codegen.magic_tuple()
        arguments = [*_types(getattr(signature, "args", signature))]
        key = repr([tools, switches, self._options, arguments, *_describe(self._function, set())])
        digest = hashlib.sha256(key.encode()).hexdigest()[:32]
        return folder() / f"{self._function.__name__}-{digest}.kernel"

    def enable(self) -> None:
        """Do nothing: the cache is always on."""


def _types(kinds: Any) -> Iterator[str]:
    """Spell out argument types, with the field names that numba's own spelling leaves out."""
    for kind in kinds:
        yield str(kind)
        if hasattr(kind, "instance_class"):
            yield from _describe(kind.instance_class, set())
        yield from _types(getattr(kind, "types", ()))


def _describe(value: Any, seen: set[int], names: tuple[str, ...] = ()) -> Iterator[str]:
    """Spell out all that compiled code takes from a value; ``names`` are its caller's."""
    value = getattr(value, "py_func", value)
    if isinstance(value, ModuleType):
        if value.__name__.partition(".")[0] not in _PINNED and id(value) not in seen:
            seen.add(id(value))
            for name in (name for name in names if name in vars(value)):
                yield from _describe(vars(value)[name], seen, names)
            seen.remove(id(value))
    elif isinstance(value, FunctionType):
        yield f"{value.__module__}.{value.__qualname__}"
        if id(value) not in seen and value.__module__.partition(".")[0] not in _PINNED:
            seen.add(id(value))
            yield from _describe_function(value, seen)
    elif isinstance(value, type):
        yield f"{value.__module__}.{value.__qualname__}{getattr(value, '_fields', '')}"
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}{value.tobytes().hex()}"
    elif isinstance(value, tuple):
        yield f"{type(value).__name__}{getattr(value, '_fields', len(value))}"
        for item in value:
            yield from _describe(item, seen, names)
    else:
        yield repr(value)


def _describe_function(function: FunctionType, seen: set[int]) -> Iterator[str]:
    """Spell out a function's code without its docstring, and then every value that it names."""
    codes = [function.__code__]
    names: tuple[str, ...] = ()
    for code in codes:  # the list grows by the inner functions
        codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
        constants = [
            "" if isinstance(each, CodeType) or (each and each == function.__doc__) else each
            for each in code.co_consts
        ]
        yield repr((code.co_code, code.co_names, code.co_argcount, constants))
        names += code.co_names
    yield repr(vars(function).get("compile_options"))
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    for value in (function.__defaults__, *cells, *used):
        yield from _describe(value, seen, names)
