"""Plain AOS for any function of a box, with the very move that IAOS makes."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import Bounds, OptimizeResult

from mrfjsp_lib.compiled import Floats
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.search.orbitals import NO_PHOTON, orbital_move
from mrfjsp_lib.search.settings import Settings, settings_from, whole_number

PAPER_ITERATIONS = 300
SETTINGS = ("population", "layers", "layer_shares", "binding_energy", "photon_rate", "photon_move")


def atomic_orbital_search(
    function: Callable[[Floats], Any],
    bounds: Any,
    *,
    seed: int | np.random.Generator = 0,
    max_evaluations: int | None = None,
    max_iterations: int | None = None,
    callback: Callable[[OptimizeResult], object] | None = None,
    **settings: Any,
) -> OptimizeResult:
    """Minimise a function of a box by Atomic Orbital Search (eq. 10-14; Azizi, 2021).

    The move works in the function's own coordinates, so it depends on where their origin lies.

    Parameters
    ----------
    function
        Takes a vector and returns a number; ``inf`` for a point that is not allowed.
    bounds
        A ``(lower, upper)`` pair for each variable, or SciPy's ``Bounds``.
    seed
        A number or a generator. It fixes the result.
    max_evaluations, max_iterations
        The run ends at the first that is reached; with neither, after 300 iterations.
    callback
        Called with the result so far, for the first population and after every iteration.
    **settings
        The fields of `Settings` that concern AOS: those in `SETTINGS`.

    Returns
    -------
    OptimizeResult
        SciPy's dictionary with attributes: ``x``, the best point; ``fun``, its value; ``nfev`` and
        ``nit``, the evaluations and iterations; ``population`` and ``population_energies``, best
        first; and ``history``, the best value after each iteration.

    Examples
    --------
    >>> def bowl(x):
    ...     return (x**2).sum()
    >>> result = atomic_orbital_search(bowl, [(-5, 5)] * 3, seed=1, max_evaluations=10_000)
    >>> result.nfev, result.fun < 0.01
    (10000, True)
    """
    chosen = settings_from(settings)
    lower, upper = _checked_box(bounds)
    if unused := sorted(set(settings) - set(SETTINGS)):
        raise InputError(f"AOS has no setting {unused[0]!r}; it has {', '.join(SETTINGS)}")
    if max_evaluations is None and max_iterations is None:
        max_iterations = PAPER_ITERATIONS
    budget = _limit("max_evaluations", max_evaluations, 1)
    last_iteration = _limit("max_iterations", max_iterations, 0)
    is_generator = isinstance(seed, np.random.Generator)
    rng = np.random.default_rng(seed if is_generator else whole_number("seed", seed, 0))

    children = rng.uniform(lower, upper, (chosen.population, len(lower)))
    positions = children[:0]
    energy = np.empty(0)
    evaluations = 0
    history = []
    while True:
        children = children[: int(min(len(children), budget - evaluations))]
        evaluations += len(children)
        positions = np.concatenate((positions, children))
        energy = np.concatenate((energy, [_value(function, child) for child in children]))

        kept = np.argsort(energy, kind="stable")[: chosen.population]
        positions = positions[kept]
        energy = energy[kept]
        history.append(float(energy[0]))
        result = OptimizeResult(
            x=positions[0].copy(),
            fun=history[-1],
            nfev=evaluations,
            nit=len(history) - 1,
            population=positions.copy(),
            population_energies=energy.copy(),
        )
        if callback:
            callback(OptimizeResult(result, history=np.array(history)))
        if evaluations == budget or result.nit == last_iteration:
            break
        children = _move_in_box(positions, energy, lower, upper, chosen, rng)
    found = result.fun < math.inf
    message = "The budget is spent." if found else "No point had a finite value."
    return OptimizeResult(result, history=np.array(history), success=found, message=message)


def _move_in_box(
    positions: Floats,
    energy: Floats,
    lower: Floats,
    upper: Floats,
    settings: Settings,
    rng: np.random.Generator,
) -> Floats:
    """Make the orbital move, which knows only a cube about the origin, and return to the box."""
    reach = float(np.abs([lower, upper]).max()) or 1.0
    children, equations, _ = orbital_move(positions, energy, reach, settings, rng)
    if settings.photon_move == "restart":
        fresh = equations == NO_PHOTON
        children[fresh] = lower + (children[fresh] / reach + 1) / 2 * (upper - lower)
    return children.clip(lower, upper)


def _limit(name: str, value: int | None, least: int) -> float:
    return math.inf if value is None else whole_number(name, value, least)


def _checked_box(bounds: Any) -> Floats:
    pairs = np.column_stack((bounds.lb, bounds.ub)) if isinstance(bounds, Bounds) else bounds
    try:
        box = np.array(pairs, dtype=np.float64)
    except (TypeError, ValueError):
        box = np.empty(0)
    if box.ndim != 2 or box.shape[1] != 2 or not len(box):
        raise InputError("bounds must hold a (lower, upper) pair for each variable")
    for variable, (lower, upper) in enumerate(box.tolist()):
        if not 0 <= upper - lower < math.inf:
            raise InputError(f"bounds[{variable}] must be finite, lower first: ({lower}, {upper})")
    return box.T


def _value(function: Callable[[Floats], Any], point: Floats) -> float:
    returned = function(point.copy())
    try:
        value = float(np.asarray(returned).item())
    except (TypeError, ValueError):
        value = math.nan
    if not value > -math.inf:
        raise InputError(f"the function must return one number or inf, not {returned!r} at {point}")
    return value
