"""Digests of code, so that an edit never serves a stale result."""

import csv
import dis
import functools
import hashlib
import importlib.metadata
import inspect
import platform
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from mrfjsp_lib import __version__
from mrfjsp_lib.paths import PACKAGE

_INSTALLED = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
# No algorithm imports these. What a researcher's code takes from them is digested like that code.
DOWNSTREAM = ("studies", "experiments", "report", "course", "commands")
_RECORDING = (("studies", "runner"), ("studies", "records"))  # but these decide what is stored


def source_digest(package: Path = PACKAGE) -> str:
    """Hash every module that a run could import, whatever its line ends."""
    names = {path.relative_to(package).with_suffix("").parts for path in package.rglob("*.py")}
    used = {name for name in names if name[0] not in DOWNSTREAM or name in _RECORDING}
    total = hashlib.sha256()
    for name in sorted(used):
        if all(part.isidentifier() for part in name):  # not an editor's backup
            source = package.joinpath(*name).with_suffix(".py").read_bytes()
            total.update(repr((name, source.splitlines())).encode())
    return total.hexdigest()[:16]


LIBRARY_DIGEST = source_digest()


def digest(text: str) -> str:
    """Return a SHA-256 in hexadecimal."""
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


def versions(packages: Iterable[str]) -> dict[str, str]:
    """Return the versions of the library, of Python and of the given packages."""
    python = ".".join(platform.python_version_tuple()[:2])
    found = {"mrfjsp": __version__, "code": LIBRARY_DIGEST, "python": python}
    return found | {name: _version(name) for name in sorted(set(packages) - set(found))}


@functools.cache
def _version(package: str) -> str:
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:  # it is installed under another name
        module = _imported(package)
        return "missing" if module == package else str(getattr(module, "__version__", ""))


class Fingerprint:
    """Digest a researcher's code, with the functions, constants and classes that they use.

    Installed code counts by its name alone, since its version is recorded.

    Parameters
    ----------
    value
        A function, or anything that holds some.

    Attributes
    ----------
    digest
        It changes with any edit that could change what the code does.
    packages
        The installed packages that the code uses.
    own_modules
        The researcher's own modules that it uses, which a remote worker cannot import.
    """

    def __init__(self, value: object) -> None:
        self.own_modules: set[ModuleType] = set()
        self.packages: set[str] = set()
        self._open: list[int] = []  # the objects that are being digested, outermost first
        self._attributes: list[str] = []  # the names that the present function may take of a module
        self.digest = self._digest(value)

    def _digest(self, value: Any) -> str:
        if id(value) in self._open:
            return f"cycle {self._open.index(id(value))}"
        self._open.append(id(value))
        parts = (
            part if isinstance(part, str) else self._digest(part[0]) for part in self._parts(value)
        )
        result = digest(repr([type(value).__name__, *parts]))
        self._open.pop()
        return result

    def _parts(self, value: Any) -> Iterator[str | tuple[object]]:
        """Yield text, or a wrapped object to descend into."""
        value = getattr(value, "py_func", value) if callable(value) else value  # numba
        if value is None or isinstance(value, str | bytes | int | float | complex | range):
            yield repr(value)
        elif isinstance(value, list | tuple):
            yield from ((item,) for item in value)
        elif isinstance(value, dict):
            yield from ((item,) for item in value.items())
        elif isinstance(value, set | frozenset):
            yield from sorted(map(self._digest, value))
        elif isinstance(value, np.ndarray) and value.dtype != object:
            yield f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
        elif isinstance(value, CodeType):
            yield repr((value.co_code, value.co_names, value.co_varnames, value.co_exceptiontable))
            yield (value.co_consts,)
        elif isinstance(value, functools.partial):
            yield ((value.func, value.args, value.keywords),)
        elif isinstance(value, MethodType):
            yield ((value.__func__, value.__self__),)
        elif isinstance(value, property):
            yield (value.fget,)
        elif isinstance(value, ModuleType):
            if self._is_own(value.__name__):
                yield ({n: vars(value)[n] for n in sorted(self._attributes) if n in vars(value)},)
            else:
                yield self._installed(value.__name__, "")
        elif isinstance(value, FunctionType):
            yield from self._function_parts(value)
        elif isinstance(value, type):
            if self._is_own(value.__module__):
                members = {
                    name: member
                    for name, member in vars(value).items()
                    if callable(member) or not name.startswith(("__", "_abc"))
                }
                yield ((value.__bases__, dict(sorted(members.items()))),)
            else:
                yield self._installed(value.__module__, value.__qualname__)
        elif callable(value) and hasattr(value, "__wrapped__"):
            yield (value.__wrapped__,)
        elif self._is_own(type(value).__module__) and hasattr(value, "__dict__"):
            yield ((type(value), vars(value)),)
        else:
            yield self._installed(type(value).__module__, type(value).__qualname__)
            try:
                yield hashlib.sha256(cloudpickle.dumps(value)).hexdigest()
            except Exception:  # what cannot be pickled is refused when the stage is sent
                yield repr(value)

    def _function_parts(self, function: FunctionType) -> Iterator[str | tuple[object]]:
        code = function.__code__
        closure = inspect.getclosurevars(function).nonlocals
        module = function.__globals__.get("__name__", "")
        if not self._is_own(module):
            yield self._installed(module, function.__qualname__)
            yield (closure,)
            return
        steps = [step for inner in _nested(code) for step in dis.get_instructions(inner)]
        used = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        imported = {step.argval for step in steps if step.opname == "IMPORT_NAME"}
        callers_attributes = self._attributes
        self._attributes = [name for inner in _nested(code) for name in inner.co_names]
        yield function.__name__
        yield ((code, function.__defaults__, function.__kwdefaults__, closure, vars(function)),)
        yield ({name: function.__globals__.get(name) for name in sorted(used)},)
        yield ([_imported(name) for name in sorted(imported)],)
        self._attributes = callers_attributes

    def _is_own(self, name: str) -> bool:
        """Tell whether a module is the researcher's, and note it in ``own_modules`` if so."""
        module = sys.modules.get(name)
        if module is None or name == "__main__":
            return True
        file = getattr(module, "__file__", None)
        if file is not None and Path(file).resolve().is_relative_to(PACKAGE):
            return name.partition(".")[2].partition(".")[0] in DOWNSTREAM
        if file is None or _is_installed(file):
            return False
        self.own_modules.add(module)
        return True

    def _installed(self, module: str, name: str) -> str:
        """Return the full name of an installed object, and note its package in ``packages``."""
        package = module.partition(".")[0]
        if not (package in (PACKAGE.name, *sys.stdlib_module_names) or self._is_own(package)):
            self.packages.add(package)
        return f"{module}.{name}"


@functools.cache
def _is_installed(file: str) -> bool:
    """Tell whether a module's file belongs to an installed package, wherever that lies.

    The software modules of a cluster, and ``pip install --target``, put theirs on ``PYTHONPATH``.
    """
    path = Path(file)
    if file.startswith(_INSTALLED) or {"site-packages", "dist-packages"}.intersection(path.parts):
        return True
    return any(
        folder.suffix == ".egg" or path.relative_to(folder).as_posix() in _installed_files(folder)
        for folder in path.parents
    )


@functools.cache
def _installed_files(folder: Path) -> frozenset[str]:
    """Return the files that an installer has put into a folder, by its own records."""
    files: set[str] = set()
    with suppress(OSError, ValueError):
        for record in folder.glob("*.dist-info/RECORD"):
            rows = csv.reader(record.read_text(encoding="utf-8").splitlines())
            files.update(row[0] for row in rows if row)
    return frozenset(files)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _imported(name: str) -> object:
    try:
        return importlib.import_module(name)
    except (ImportError, ValueError):
        return name
