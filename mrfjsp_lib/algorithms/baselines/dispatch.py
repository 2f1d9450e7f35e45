"""``dispatch``: the best schedule of the usual dispatching rules."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from mrfjsp_lib.algorithms.base import FirstKeys, Request, Toolbox
from mrfjsp_lib.algorithms.baselines.dispatch_rules import (
    DUE_DATE_RULES,
    MACHINE_RULES,
    ROUTE_RULES,
    RULES,
    dispatch_row,
    empty_floor,
)
from mrfjsp_lib.algorithms.staged import Recipe, StagedAlgorithm
from mrfjsp_lib.compiled import Floats
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.keys.choices import empty_choices, empty_numbering
from mrfjsp_lib.keys.rows import empty_rows
from mrfjsp_lib.model.feature_arrays import plant_arrays
from mrfjsp_lib.search.result import Result
from mrfjsp_lib.search.settings import Settings
from mrfjsp_lib.search.state import Search, Stage

ALL = "all"
KNOWN = {"rule": RULES, "machine_rule": MACHINE_RULES, "route_rule": ROUTE_RULES}


@dataclass(frozen=True)
class DispatchSettings(Settings):
    """The settings of ``dispatch``. With ``"all"`` it tries each choice, and keeps the best.

    Attributes
    ----------
    rule
        Which waiting operation goes first: that of the job with the most work remaining
        (``"mwkr"``), the least (``"lwkr"``) or the most operations remaining (``"mopnr"``); the
        one that has waited longest (``"fifo"``); the shortest (``"spt"``) or the longest
        (``"lpt"``). With due dates also that of the job with the earliest (``"edd"``), with the
        least ``"slack"``, or with the highest apparent tardiness cost (``"atc"``).
    machine_rule
        An operation takes the machine with the ``"earliest-finish"``, or its ``"fastest"``.
    route_rule
        A job takes its ``"shortest"`` route, or the one that keeps the loads most ``"balanced"``.
    """

    rule: str = ALL
    machine_rule: str = ALL
    route_rule: str = ALL

    def __post_init__(self) -> None:
        """Refuse an unknown rule."""
        super().__post_init__()
        for setting, known in KNOWN.items():
            chosen = getattr(self, setting)
            if chosen not in (ALL, *known):
                listed = ", ".join((ALL, *known))
                raise InputError(f"{setting} must be one of {listed}, not {chosen!r}")


def dispatched_keys(search: Search) -> Floats:
    """Return a row of keys for every combination of rules that ``dispatch`` tries."""
    return np.concatenate(list(_rows(search, DispatchSettings())))


def apply_rules(search: Search) -> None:
    """Evaluate the schedule of each chosen combination of rules."""
    assert isinstance(search.settings, DispatchSettings)
    for row in _rows(search, search.settings):
        best = search.best_energy
        search.evaluate(row)
        search.tally(1, int(search.best_energy < best))
        if search.finished:
            return


def _rows(search: Search, settings: DispatchSettings) -> Iterator[Floats]:
    shop = search.shop
    plant = plant_arrays(search.instance)
    rules = _chosen(settings.rule, RULES)
    if settings.rule == ALL and not plant.weight.any():
        rules = [rule for rule in rules if RULES[rule] not in DUE_DATE_RULES]
    machine_rules = _chosen(settings.machine_rule, MACHINE_RULES)
    route_rules = _chosen(settings.route_rule, ROUTE_RULES)
    for route_rule, machine_rule, rule in product(route_rules, machine_rules, rules):
        rows = empty_rows(shop, 1)
        scratch = empty_floor(shop), empty_choices(shop), empty_numbering(shop)
        dispatch_row(shop, plant, rule, machine_rule, route_rule, *scratch, search.rng, rows[0])
        yield rows


def _chosen(name: str, known: tuple[str, ...]) -> list[int]:
    return [number for number, each in enumerate(known) if name in (ALL, each)]


class Dispatch(StagedAlgorithm):
    """An algorithm that is only a start."""

    def checked_settings(
        self,
        keywords: Mapping[str, Any],
        stages: Sequence[Stage] | None = None,
        initialise: FirstKeys | None = None,
    ) -> Settings:
        """Return the rules, and refuse stages and a first population."""
        if stages is not None or initialise is not None:
            raise InputError(
                f"{self.name} takes no stages and no initialise; to search on from its schedules, "
                "give another algorithm initialise=first_populations.dispatched_keys"
            )
        return super().checked_settings(keywords)

    def run(self, request: Request) -> Result:
        """Apply the rules, and end however much of the budget is left."""
        assert isinstance(request.settings, DispatchSettings)
        rule = request.settings.rule
        # In replanning, the jobs that have due dates may all be frozen.
        is_whole_shop = request.goal.start_from is None
        if (
            rule in DUE_DATE_RULES
            and is_whole_shop
            and "due dates" not in request.instance.features
        ):
            raise InputError(f"the rule {rule} needs due dates; {request.instance.name!r} has none")
        return super().run(replace(request, budget=request.budget._replace(max_iterations=0)))


DISPATCH = Dispatch(
    "dispatch",
    Recipe(apply_rules, stages=(), iterations=0, adopt=None),
    Toolbox(starting=[apply_rules], has_keys=False),
    DispatchSettings,
    reads=["builder"],
)
