"""The API reference, as reStructuredText that asks Sphinx for the library's docstrings."""

import inspect
import re
import sys
from collections.abc import Iterable, Iterator
from types import ModuleType
from typing import Any

import mrfjsp_lib as mr
from mrfjsp_lib.algorithms.fronts.registry import FRONT_ALGORITHMS, find_front
from mrfjsp_lib.algorithms.registry import every_algorithm
from mrfjsp_lib.algorithms.staged import StagedAlgorithm
from mrfjsp_lib.studies import contrasts, estimates, statistics
from mrfjsp_lib.translation.edition import UNTRANSLATED_NOTE

DESCRIPTIONS = {
    "iaos": "The paper's Improved Atomic Orbital Search: the position update, then self-crossover,"
    " neighbourhood mutation and elite retention.",
    "aos": "Plain Atomic Orbital Search, without the paper's three improvements.",
    "ga": "The paper's first rival, a genetic algorithm.",
    "ga-vns": "The paper's second rival: the genetic algorithm with a variable neighbourhood"
    " search.",
    "random": "Draws new keys in every iteration and keeps the best. It is the floor of a study.",
    "iaos-ts": "The solver for real shops. For the makespan of a shop as the paper knows them, it"
    " is IAOS with a tabu search. With release dates, set-ups, transport or downtime, after a"
    " freeze, or for another objective, it is simulated annealing on the schedule's graph.",
    "cp-sat": "An exact model for OR-Tools' CP-SAT, which can prove a schedule optimal.",
    "iaos-repaired": "Our repair of IAOS, with a move that stays near its parent. It has no tabu"
    " search.",
    "hybrid": "The search of `iaos-ts`, taking turns with CP-SAT, so that small shops end with a"
    " proof.",
    "local-search": "A plain rival that climbs from neighbour to neighbour on the paper's keys.",
    "annealing": "A plain rival on the paper's keys that also accepts worse neighbours, less and"
    " less often.",
    "dispatch": "Builds a schedule by each of the usual dispatching rules, and keeps the best.",
}
FRONT_DESCRIPTIONS = {
    "guided": "The default. It adds aimed changes to the repair's move, and its selection keeps"
    " many choices of routes alive.",
    "iaos": "The paper's stages, with `pareto_selection` in the place of elite retention.",
    "iaos-repaired": "The repair's local move, with `pareto_selection`.",
    "nsga-ii": "pymoo's NSGA-II with its own operators, on the paper's keys.",
    "cp-sat": "CP-SAT, asked again and again for a schedule that none so far dominates.",
}
STATISTICS = (statistics, contrasts, estimates)
_CONSTANT = re.compile(r"\b[A-Z][A-Z_]{2,}\b")


def reference(language: str) -> str:
    """Return the page: the exports, the algorithms, their stages, the statistics and constants."""
    exports = {name: getattr(mr, name) for name in sorted(mr.__all__, key=str.lower)}  # type: ignore[attr-defined]
    stages = _other_stages()
    chinese = language == "zh"
    blocks = [
        _heading("API 参考" if chinese else "API reference", "="),
        UNTRANSLATED_NOTE if chinese else "",
        ".. code:: python\n\n   import mrfjsp_lib as mr",
        *_algorithms(),
        _heading("Functions and classes", "-"),
    ]
    for name, item in exports.items():
        if callable(item):
            blocks += [_heading(name, "~"), _entry(item, f"mrfjsp_lib.{name}")]

    blocks.append(_heading("Stages, first populations and adapters", "-"))
    modules = [item for item in exports.values() if inspect.ismodule(item)]
    for module in modules:
        blocks += _module(module, module.__name__.rpartition(".")[2], _members(module))
    for module, own in stages.items():
        blocks += _module(module, module.__name__.removeprefix("mrfjsp_lib."), own)

    blocks.append(_heading("Statistics", "-"))
    for module in STATISTICS:
        own = [item for item in _members(module) if item not in exports.values()]
        blocks += _module(module, module.__name__.removeprefix("mrfjsp_lib."), own)

    shown = [item for item in exports.values() if callable(item)]
    shown += [item for module in (*modules, *STATISTICS) for item in _members(module)]
    shown += [stage for own in stages.values() for stage in own]
    constants = {name: item for name, item in exports.items() if name.isupper()}
    constants |= {
        f"stages.{name}": item for name, item in vars(mr.stages).items() if _is_stage_list(item)
    }
    constants |= _named_constants(shown)
    blocks.append(_heading("Constants", "-"))
    blocks.append(
        "``ALGORITHMS``, ``OBJECTIVES`` and those of ``stages`` are exported. The others are the"
        " defaults and choices that this page names. ``ROUND_HALF_EVEN`` is from Python's"
        " ``decimal``. Names that begin with ``MRFJSP_`` are environment variables."
    )
    blocks += [f"``{name}``\n   {_value(constants[name])}" for name in sorted(constants)]
    return "\n\n".join(blocks) + "\n"


def _heading(title: str, rule: str) -> str:
    return f"{title}\n{rule * 2 * len(title)}"  # a Chinese character is two columns wide


def _entry(item: Any, name: str) -> str:
    if hasattr(item, "_fields"):  # a named tuple's docstring explains its fields already
        fields = ", ".join(item._fields)
        return f".. autoclass:: {name}\n   :members:\n   :exclude-members: {fields}"
    if inspect.isclass(item):
        return f".. autoclass:: {name}\n   :members:"
    return f".. autofunction:: {name}"


def _members(module: ModuleType) -> list[Any]:
    """Return the public functions and classes that a module defines itself."""
    return [
        item
        for name, item in vars(module).items()
        if callable(item) and not name.startswith("_") and item.__module__ == module.__name__
    ]


def _module(module: ModuleType, title: str, members: Iterable[Any]) -> list[str]:
    name = module.__name__
    entries = (_entry(item, f"{name}.{item.__name__}") for item in members)
    source = f"These are in ``{name}``."
    return [_heading(title, "~"), f".. automodule:: {name}", source, *entries]


def _algorithms() -> Iterator[str]:
    """Describe each algorithm, with what it says of itself: objectives, stages and settings."""
    yield _heading("Algorithms", "-")
    yield "`solve` takes these names."
    for algorithm in every_algorithm():
        yield f"``{algorithm.name}``\n   {DESCRIPTIONS.get(algorithm.name, algorithm.__doc__)}"
        facts = {
            "Objectives": _value(algorithm.objectives or ()) or "all, and any function",
            "Needs": _value(algorithm.packages),
        }
        if isinstance(algorithm, StagedAlgorithm):
            recipe = algorithm.recipe()
            facts["Start"] = _value(recipe.start)
            facts["Stages"] = _value(recipe.stages)
        yield "\n".join(f"   :{name}: {fact}" for name, fact in facts.items() if fact)
    yield "`pareto` takes these."
    for name in FRONT_ALGORITHMS:
        yield f"``{name}``\n   {FRONT_DESCRIPTIONS.get(name, find_front(name).__doc__)}"
    yield "Some algorithms add settings to those of `Settings`."
    kinds = mr.Settings.__subclasses__()
    for kind in kinds:  # the list grows by the subclasses
        kinds += kind.__subclasses__()
        yield _entry(kind, f"{kind.__module__}.{kind.__name__}")


def _other_stages() -> dict[ModuleType, list[Any]]:
    """Return the algorithms' stages that `mrfjsp_lib.stages` lacks, by their modules."""
    found: dict[ModuleType, list[Any]] = {}
    for algorithm in every_algorithm():
        box = algorithm.toolbox
        for stage in (*box.starting, *box.adding, *box.improving, *box.selecting):
            module = sys.modules[stage.__module__]
            if module is not mr.stages and stage not in found.setdefault(module, []):
                found[module].append(stage)
    return found


def _is_stage_list(item: object) -> bool:
    return isinstance(item, tuple) and all(map(inspect.isfunction, item))


def _named_constants(items: Iterable[Any]) -> dict[str, object]:
    """Return the constants that stand in these docstrings as code, or in signatures as defaults."""
    found: dict[str, object] = {}
    for item in items:
        members = vars(item).items() if inspect.isclass(item) else ()
        public = [each for name, each in members if name == "__init__" or name[0] != "_"]
        known = vars(sys.modules[item.__module__])
        for each in (item, *public):
            code = re.findall(r"`+([^`]+)`+", each.__doc__ or "")
            if inspect.isfunction(each) and each.__code__.co_filename.endswith(".py"):
                code += re.findall(r"= (\w+)", inspect.getsource(each).partition('"""')[0])
            found |= {name: known[name] for name in code if _CONSTANT.match(name) and name in known}
    return found


def _value(item: Any) -> str:
    """Show a value as code. A function links to its entry; a mapping shows only numeric values."""
    if inspect.isfunction(item):
        return f":func:`~{item.__module__}.{item.__name__}`"
    if isinstance(item, dict) and all(isinstance(each, int | float) for each in item.values()):
        return ", ".join(f"``{key}``: {number}" for key, number in item.items())
    if isinstance(item, tuple | list | dict):
        return ", ".join(map(_value, item))
    return f"``{item}``"
