"""What exchangeable objectives and views cost a run by makespan, against release 0.2.1."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from statistics import median

from benchmarks.released import RELEASE_0_2_1, ROOT, released_command

MOST = 1.03  # of the release's time

# Budgets that take about a tenth of a second, so that the machine changes little within a pair.
BUDGETS = {
    "iaos": {"max_evaluations": 30_000},
    "aos": {"max_evaluations": 20_000},
    "ga": {"max_evaluations": 20_000},
    "ga-vns": {"max_evaluations": 30_000},
    "random": {"max_evaluations": 20_000},
    "iaos-repaired": {"max_evaluations": 15_000},
    "iaos-ts": {"max_evaluations": 20_000},
    "hybrid": {"max_evaluations": 20_000},
    "cp-sat": {"max_evaluations": 3},
}

# Answers each line [shop, algorithm, budget] with the search time and the outcome of that run.
WORKER = """
import json, sys
import mrfjsp_lib as mr
shops = {
    "plain": mr.load("large"),
    "featured": mr.generate(15, 8, seed=1, setups=0.3, transport=0.3, release=0.3, downtime=0.1),
}
for line in sys.stdin:
    shop, algorithm, budget = json.loads(line)
    run = mr.solve(shops[shop], algorithm, seed=1, **budget)
    print(json.dumps([run.seconds, run.makespan, run.evaluations]), flush=True)
"""


def _ask(worker: subprocess.Popen[str], shop: str, algorithm: str) -> list[float]:
    assert worker.stdin
    assert worker.stdout
    print(json.dumps([shop, algorithm, BUDGETS[algorithm]]), file=worker.stdin, flush=True)
    answer: list[float] = json.loads(worker.stdout.readline())
    return answer


def plain_speed(
    algorithms: Sequence[str] = tuple(BUDGETS), pairs: int = 11
) -> Iterator[tuple[str, str, bool]]:
    """Let both versions make the same seeded run in turn, and take the median ratio of times."""
    today = [sys.executable, "-P"], os.environ | {"PYTHONPATH": str(ROOT)}
    with ExitStack() as stack:
        then, now = (
            stack.enter_context(
                subprocess.Popen(
                    [*argv, "-c", WORKER],
                    env=env,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                )
            )
            for argv, env in (released_command(RELEASE_0_2_1), today)
        )
        for shop in ("plain", "featured"):
            for algorithm in algorithms:
                runs = [
                    (_ask(then, shop, algorithm), _ask(now, shop, algorithm)) for _ in range(pairs)
                ]
                ratio = median(new[0] / old[0] for old, new in runs)
                is_same = all(old[1:] == new[1:] for old, new in runs)
                yield (
                    f"{algorithm} on a {shop} shop, at most 3 % slower than release 0.2.1",
                    f"{ratio:.3f} of its time, {'the same' if is_same else 'ANOTHER'} result",
                    is_same and ratio <= MOST,
                )


PARTS = {"plain_speed": plain_speed}
