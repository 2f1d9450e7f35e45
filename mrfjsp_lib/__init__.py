"""Improved Atomic Orbital Search for the multi-route flexible job shop.

The folders follow the data: files -> instances -> keys -> schedules -> search -> studies -> report.
The paper is in ``keys``, ``schedules`` and ``search``; ``plant`` extends its model, and ``rivals``
and ``solver`` build on it.
Names are imported on first use, so that the command line starts quickly.
"""

import sys

import lazy_loader

from mrfjsp_lib.aliases import Aliases

__version__ = "0.2.1"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
sys.meta_path.insert(0, Aliases())
