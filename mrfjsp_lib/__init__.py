"""Improved Atomic Orbital Search for the multi-route flexible job shop.

The folders follow the data: files -> instances -> keys -> schedules -> search -> studies -> report.
Names are imported on first use, so that the command line starts quickly.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
