"""``mrfjsp compile``."""

import sys
from argparse import Namespace

from mrfjsp_lib.algorithms.run import ALGORITHMS, warm_up
from mrfjsp_lib.model.generator import generate


def compile_ahead(arguments: Namespace) -> int:
    """Fill the disk cache of compiled code, so that no later run waits for the compiler."""
    plant = generate(6, 3, seed=0, transport=0.5)
    for algorithm in (name for name in ALGORITHMS if name not in ("cp-sat", "hybrid")):
        print(f"compiling {algorithm}", file=sys.stderr, flush=True)
        warm_up(algorithm)
        warm_up(algorithm, plant)
    return 0
