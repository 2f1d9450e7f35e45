"""What a little of the objective buys in a replanning: how many operations stay where they were."""

from dataclasses import replace
from decimal import Decimal
from statistics import mean

import mrfjsp_lib as mr
from benchmarks.speed import Findings

SEEDS = range(101, 105)  # tuning used others
SHARES = (None, 0.0, 0.02, 0.05, 0.1)
ITERATIONS = 6
FROZEN_SHARE = 0.2  # of the first plan's makespan


def rush_order(seed: int, objective: str) -> dict[float | None, mr.Result]:
    """Plan 24 jobs, add one that is due as soon as it can be done, and replan with each share."""
    whole = mr.generate(25, 8, seed=seed, operations=(4, 7), setups=0.3, transport=0.2, due=0.8)
    *known, rush = whole.jobs
    plan = mr.solve(
        replace(whole, jobs=tuple(known)), objective=objective, max_iterations=ITERATIONS
    )
    freeze = round(FROZEN_SHARE * plan.makespan)
    work = sum(max(rush.operations[name].values()) for name in rush.routes[0].operations)
    shop = replace(whole, jobs=(*known, replace(rush, due=Decimal(freeze) + work)))
    return {
        share: mr.solve(
            shop,
            objective=objective,
            max_iterations=ITERATIONS,
            start_from=plan.schedule,
            freeze=freeze,
            calm=share,
        )
        for share in SHARES
    }


def _disturbed(result: mr.Result) -> float:
    """Return the share of the earlier plan's open operations that moved or were dropped."""
    assert result.changes is not None
    count = sum(change.change != "added" for change in result.changes.operations)
    return count / (count + result.changes.unchanged)


def calm() -> Findings:
    """Set each share against the search's own plan."""
    for objective in ("makespan", "tardiness"):
        cases = [rush_order(seed, objective) for seed in SEEDS]
        own = mean(_disturbed(case[None]) for case in cases)
        for share in SHARES[1:]:
            moved = mean(_disturbed(case[share]) for case in cases)
            losses = [case[share].value / (case[None].value or 1) - 1 for case in cases]
            target = f"{objective}, calm={share}: moves {'less' if share else 'no more'}, within it"
            measured = (
                f"{moved:.0%} of the open operations against {own:.0%}, at {mean(losses):+.1%}"
            )
            is_calmer = moved < own if share else moved <= own
            yield target, measured, is_calmer and max(losses) <= (share or 0) + 1e-9


PARTS = {"calm": calm}
