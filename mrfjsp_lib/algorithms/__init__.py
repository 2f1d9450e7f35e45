"""Every algorithm, each in a home of its own, and `solve`, which runs them.

``base`` says what an algorithm is, ``registry`` lists them, and ``staged`` runs those that are a
list of stages. ``outside`` and ``problem`` make an algorithm of any optimiser of a box.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__,
    submodules=["adapters", "first_populations"],
    submod_attrs={"run": ["ALGORITHMS", "Budget", "recipe", "solve", "warm_up"]},
)
