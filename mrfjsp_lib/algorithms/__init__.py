"""Every algorithm, each in a home of its own, and `solve`, which runs them."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__, submod_attrs={"run": ["ALGORITHMS", "Budget", "recipe", "solve", "warm_up"]}
)
