"""Every parameter of the algorithms. The defaults are the paper's, where it gives one."""

from dataclasses import dataclass, fields
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

from mrfjsp_lib.builders.plain import BUILDERS
from mrfjsp_lib.errors import InputError

OPTIONS = {
    "builder": BUILDERS,
    "layer_shares": ("gaussian", "equal", "lognormal"),
    "binding_energy": ("mean", "minimum"),
    "photon_move": ("restart", "step"),
    "operate_on": ("better", "child"),
    "selection": ("tournament", "roulette", "scaled-roulette"),
    "ties": ("own", "parent", "child"),
}
MAX_NEIGHBOURHOOD = 10  # 10! is 3.6 million evaluations for one mutation


@dataclass(frozen=True)
class Settings:
    """Parameters that `solve` takes as keywords.

    An algorithm may have other defaults, as ``iaos-ts`` has for ``population`` and
    ``photon_rate``, and further parameters in a subclass.

    Attributes
    ----------
    population
        The number of candidates.
    builder
        ``"gap"`` puts an operation into its machine's earliest idle gap that fits. ``"append"``
        always puts it at the machine's end.
    layers
        The most layers of the atom. Each iteration draws their number, from 1 to this.
    layer_shares
        How the candidates are shared among the layers: ``"gaussian"``, with most in the innermost,
        ``"equal"`` or ``"lognormal"``.
    binding_energy
        A layer's ``"mean"`` energy, or its ``"minimum"``, which leaves eq. 13 unreachable.
    photon_rate
        PR, the chance that a candidate moves by eq. 14 and not by eq. 12 or 13.
    photon_move
        What eq. 14 does: a ``"restart"`` anywhere in the box, or the ``"step"`` X + r.
    operate_on
        The operators get the ``"better"`` of parent and child, or the ``"child"``.
    crossover_rate
        The chance of a self-crossover for each candidate, or of the GA's crossover.
    mutation_rate
        The chance of a neighbourhood mutation for each candidate, or of each of the GA's mutations.
    neighbourhood
        The fewest and the most positions that a neighbourhood mutation permutes.
    tournament
        How many members meet in one of the GA's tournaments.
    elites
        How many of the GA's best survive unchanged.
    vns_members
        How many of its best members GA-VNS improves in each generation.
    vns_steps
        How many neighbours it tries for each of them.
    tabu_moves
        ``iaos-ts`` ends a tabu search after this many moves without a better schedule.
    selection
        The GA picks parents by ``"tournament"``, by a ``"roulette"`` on 1 / makespan, or by a
        ``"scaled-roulette"`` on the distance from the population's worst makespan.
    ties
        Who ranks first among equals when a generation is selected: the ``"parent"``, the
        ``"child"``, or each algorithm's ``"own"`` choice: the parent in IAOS, the child in the GA.

    Examples
    --------
    >>> Settings(population=50).mutation_rate
    0.2
    >>> Settings(photon_rate=2)
    Traceback (most recent call last):
    mrfjsp_lib.errors.InputError: photon_rate must lie between 0 and 1, not 2
    """

    population: int = 200
    builder: str = "gap"
    layers: int = 5
    layer_shares: str = "gaussian"
    binding_energy: str = "mean"
    photon_rate: float = 0.1
    photon_move: str = "restart"
    operate_on: str = "better"
    crossover_rate: float = 0.8
    mutation_rate: float = 0.2
    neighbourhood: tuple[int, int] = (2, 4)
    tournament: int = 2
    elites: int = 2
    vns_members: int = 10
    vns_steps: int = 50
    tabu_moves: int = 400
    selection: str = "tournament"
    ties: str = "own"

    def __post_init__(self) -> None:
        """Refuse values that no algorithm can use."""
        for field in fields(self):
            name = field.name
            value = getattr(self, name)
            if name in OPTIONS and value not in OPTIONS[name]:
                raise InputError(f"{name} must be one of {', '.join(OPTIONS[name])}, not {value!r}")
            if field.type in (int, "int"):  # a subclass's annotations may be strings
                least = 0 if name == "elites" else 1
                object.__setattr__(self, name, whole_number(name, value, least))
            if field.type in (float, "float"):
                if not isinstance(value, Real) or not 0 <= float(value) <= 1:
                    raise InputError(f"{name} must lie between 0 and 1, not {value!r}")
                object.__setattr__(self, name, float(value))
        if not isinstance(self.neighbourhood, tuple | list) or len(self.neighbourhood) != 2:
            raise InputError(f"neighbourhood must be (fewest, most), not {self.neighbourhood!r}")
        fewest, most = (whole_number("neighbourhood", size, 2) for size in self.neighbourhood)
        if not fewest <= most <= MAX_NEIGHBOURHOOD:
            raise InputError(f"neighbourhood needs fewest <= most <= {MAX_NEIGHBOURHOOD}")
        object.__setattr__(self, "neighbourhood", (fewest, most))


def settings_from(keywords: dict[str, Any], kind: type[Settings] = Settings) -> Settings:
    """Make `Settings` or a subclass of it, naming the nearest parameter if one is misspelt."""
    known = [field.name for field in fields(kind)]
    for name in keywords:
        if name not in known:
            nearest = get_close_matches(name, [*known, "max_iterations", "max_evaluations"], 1)
            hint = f"did you mean {nearest[0]!r}?" if nearest else f"known: {', '.join(known)}"
            raise InputError(f"unknown setting {name!r}; {hint}")
    return kind(**keywords)


def whole_number(name: str, value: object, least: int) -> int:
    """Return ``value`` as an ``int`` of at least ``least``, or raise naming the parameter."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)
