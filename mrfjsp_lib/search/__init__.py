"""Step 5: algorithms, each a list of stages run by one loop."""

import lazy_loader

__getattr__ = lazy_loader.attach(__name__, ["stages"])[0]  # for ``mrfjsp_lib.stages``
