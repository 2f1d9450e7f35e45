"""Improved Atomic Orbital Search for the multi-route flexible job shop.

To read the paper's method, open ``reference.py``: it is all there, in plain Python.

The folders follow the data: ``io`` reads a shop of ``model``; ``keys`` and ``builders`` turn a
position vector into a schedule; ``search`` and ``algorithms`` look for good ones; ``studies`` runs
them many times; and ``report`` draws the results.

Names are imported on first use, so that the command line starts quickly.
"""

import sys

import lazy_loader

from mrfjsp_lib.aliases import Aliases, former_module

__version__ = "0.3.0"
_export, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
sys.meta_path.insert(0, Aliases())


def __getattr__(name: str) -> object:
    """Import an export, or a folder of an earlier release, on first use."""
    return _export(name) if name in __all__ else former_module(__name__, name)
