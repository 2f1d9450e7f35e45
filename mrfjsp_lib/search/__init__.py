"""The paper's search, as the fast version of `reference.py`: one evaluator, stages and a loop."""

import lazy_loader

__getattr__ = lazy_loader.attach(__name__, ["stages"])[0]  # for ``mrfjsp_lib.stages``
