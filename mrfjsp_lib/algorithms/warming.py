"""Toy runs that compile an algorithm's kernels, or load them, before the clock starts."""

from functools import cache

from mrfjsp_lib.keys.rows import empty_rows
from mrfjsp_lib.model.generator import generate
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.search.goal import Goal
from mrfjsp_lib.search.settings import Settings
from mrfjsp_lib.search.state import Search


def kind_of_run(instance: Instance | None, goal: Goal | None) -> tuple[bool, Goal]:
    """Return all that decides which compiled code a run needs, as `toy_search` takes it."""
    has_features = instance is not None and not instance.is_plain
    return has_features, (goal or Goal()).for_warm_up()


def toy_search(has_features: bool, goal: Goal, settings: Settings | None = None) -> Search:
    """Return a search of a small shop, with or without features."""
    toy = generate(6, 3, seed=0, transport=0.5 if has_features else 0)
    return Search(toy, settings, goal=goal)


@cache
def view_on_toy(has_features: bool, goal: Goal) -> None:
    """Compile what `Search.view` and `Problem.view` call."""
    search = toy_search(has_features, goal)
    search.population, _ = search.evaluate_and_view(empty_rows(search.shop, 1))
    search.view()
