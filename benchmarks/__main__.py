"""Measure the targets: ``python -m benchmarks [PART ...]``. Run nothing else meanwhile."""

import os
import sys

from benchmarks import quality, speed

PARTS = {
    "evaluator": speed.evaluator,
    "command": speed.command,
    "runner": speed.runner,
    "scale": speed.scale,
    "brandimarte": quality.brandimarte,
    "routes": quality.routes,
    "kim": quality.kim,
    "generated": quality.generated,
    "long": quality.long_runs,
    "notebooks": speed.notebooks,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"unknown part {min(unknown)!r}; known: {', '.join(PARTS)}")
    os.environ["TQDM_DISABLE"] = "1"
    missed = False
    for name in sys.argv[1:] or PARTS:
        print(f"## {name}", flush=True)
        for target, measured, met in PARTS[name]():
            print(f"{'met   ' if met else 'MISSED'} {target}: {measured}", flush=True)
            missed |= not met
    sys.exit(missed)
