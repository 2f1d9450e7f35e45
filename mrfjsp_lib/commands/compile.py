"""``mrfjsp compile``."""

import sys
from argparse import Namespace

from mrfjsp_lib.algorithms.calming import step as calming
from mrfjsp_lib.algorithms.fronts.registry import FRONT_ALGORITHMS, find_front
from mrfjsp_lib.algorithms.run import ALGORITHMS, warm_up
from mrfjsp_lib.model.generator import generate


def compile_ahead(arguments: Namespace) -> int:
    """Fill the disk cache of compiled code, so that no later run waits for the compiler."""
    with_features = generate(6, 3, seed=0, transport=0.5)  # any feature needs the same kernels
    for algorithm in ALGORITHMS:
        print(f"compiling {algorithm}", file=sys.stderr, flush=True)
        warm_up(algorithm)
        warm_up(algorithm, with_features)
    print("compiling the searches for fronts", file=sys.stderr, flush=True)
    for algorithm in FRONT_ALGORITHMS:
        find_front(algorithm).warm_up()
        find_front(algorithm).warm_up(with_features)
    print("compiling the step that calms a replanned schedule", file=sys.stderr, flush=True)
    calming.warm_up()
    return 0
