"""Load a file that needs private parts of numba, or do without it."""

import importlib
import os
from typing import Any

PLAIN_VARIABLE = "MRFJSP_PLAIN_NUMBA"  # if set, only numba's documented interface is used
QUIET_VARIABLE = "MRFJSP_QUIET"  # if set, compiling is not announced


def optional_part(name: str) -> Any:
    """Return a module of this folder, or ``None`` if it does not fit the installed numba."""
    if os.environ.get(PLAIN_VARIABLE):
        return None
    try:
        return importlib.import_module(f"{__package__}.{name}")
    except Exception:  # a private part can change in any way
        return None


def require(owner: object, *names: str) -> None:
    """Fail now, on import, for an attribute that would be missed only while compiling."""
    for name in names:
        getattr(owner, name)
