"""Atomic Orbital Search on any real vectors (Fig. 1, eq. 12-14). NaN marks a missing key."""

from functools import cache
from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import Floats, Ints, inline, kernel
from mrfjsp_lib.search.guards import checked_electrons
from mrfjsp_lib.search.settings import Settings

# The equations that move an electron.
ABSORPTION = 12  # its energy is at least its layer's: it follows the whole atom
EMISSION = 13  # its energy is below its layer's: it follows its own layer
NO_PHOTON = 14  # it moves at random

# exp(-r² / 2σ²) with σ = 1/6 of the atom's radius, as in AOS (Azizi, 2021).
GAUSSIAN_STEEPNESS = 18


class Atom(NamedTuple):
    """A population sorted by energy and cut into layers.

    Attributes
    ----------
    first
        Layer k (from 0) holds the rows ``first[k] .. first[k + 1] - 1``. Its best member LE_k is
        the first of them, and row 0 is LE.
    layer_states
        BS_k, each layer's mean position.
    layer_energies
        BE_k, each layer's binding energy.
    state
        BS, the mean position of the whole atom.
    """

    first: Ints
    layer_states: Floats
    layer_energies: Floats
    state: Floats


@cache
def layer_sizes(population: int, layers: int, shares: str = "gaussian") -> tuple[int, ...]:
    """Share the candidates among the layers, innermost first. Outer layers may stay empty."""
    radius = np.arange(1, layers + 1) / layers
    weights = {
        "gaussian": np.exp(-GAUSSIAN_STEEPNESS * radius**2),
        "equal": np.ones(layers),
        "lognormal": np.exp(-(np.log(radius * layers) ** 2) / 2) / radius,
    }[shares]
    totals = np.floor(population * weights / weights.sum() + 0.5).cumsum().clip(max=population)
    sizes = np.diff(totals, prepend=0).astype(int)
    outermost = max(np.flatnonzero(sizes), default=0)
    sizes[outermost] += population - sizes.sum()  # those that rounding left over
    return tuple(sizes.tolist())


def form_atom(positions: Floats, energy: Floats, layers: int, settings: Settings) -> Atom:
    """Cut a population into layers, and find the binding states and energies (Fig. 1).

    Parameters
    ----------
    positions
        A row for each candidate, sorted by energy.
    energy
        Their energies, lowest first.
    layers
        How many layers to form. Those that get no candidate are left out.
    settings
        Its ``layer_shares`` and ``binding_energy`` are used.
    """
    sizes = layer_sizes(len(positions), layers, settings.layer_shares)
    first = np.cumsum([0, *(size for size in sizes if size)], dtype=np.int64)
    states = np.empty((len(first), positions.shape[1]))
    members = np.empty(positions.shape[1])
    for layer in range(len(first) - 1):
        mean_position(positions[first[layer] : first[layer + 1]], members, states[layer])
    mean_position(positions, members, states[-1])
    if settings.binding_energy == "minimum":
        energies = energy[first[:-1]]
    else:
        energies = np.add.reduceat(energy, first[:-1]) / np.diff(first)
    return Atom(first, states[:-1], energies, states[-1])


@kernel
def mean_position(positions: Floats, members: Floats, mean: Floats) -> None:
    """Fill ``mean`` with each key's mean over the members that have it."""
    mean[:] = 0.0
    members[:] = 0.0
    for row in range(len(positions)):
        for key in range(len(mean)):
            present = not np.isnan(positions[row, key])
            mean[key] += positions[row, key] if present else 0.0
            members[key] += present
    for key in range(len(mean)):
        mean[key] /= members[key]


@inline
def guided_key(
    own: float, best: float, state: float, alpha: float, beta: float, gamma: float, divisor: int
) -> float:
    """Move one key: X + α(β·LE − γ·BS) / k in eq. 12, and with a divisor of 1 in eq. 13.

    Where a guide lacks the key, the candidate's own stands in.

    Parameters
    ----------
    own
        X, the candidate's key.
    best
        LE, the key of the best candidate of the atom or of the layer.
    state
        BS, the mean key of the atom or of the layer.
    alpha, beta, gamma
        Random numbers between 0 and 1.
    divisor
        k, the layer's number from 1.
    """
    best = own if np.isnan(best) else best
    state = own if np.isnan(state) else state
    return own + alpha * (beta * best - gamma * state) / divisor


@kernel
def move_electrons(
    positions: Floats,
    energy: Floats,
    atom: Atom,
    bound: float,
    photon_rate: float,
    restart: bool,
    rng: np.random.Generator,
    children: Floats,
    equations: Ints,
) -> None:
    """Give each candidate a child by eq. 12, 13 or 14, and note which equation it was."""
    for layer in range(len(atom.first) - 1):
        for row in range(atom.first[layer], atom.first[layer + 1]):
            phi = rng.random()
            beta = rng.random()
            gamma = rng.random()
            if energy[row] >= atom.layer_energies[layer]:
                equation = ABSORPTION
                best = positions[0]
                state = atom.state
                divisor = layer + 1
            else:
                equation = EMISSION
                best = positions[atom.first[layer]]
                state = atom.layer_states[layer]
                divisor = 1
            equations[row] = NO_PHOTON if phi < photon_rate else equation

            own = positions[row]
            child = children[row]
            for key in range(len(child)):
                child[key] = rng.random()  # α, or eq. 14's r
            if phi >= photon_rate:
                for key in range(len(child)):
                    child[key] = guided_key(
                        own[key], best[key], state[key], child[key], beta, gamma, divisor
                    )
            else:
                for key in range(len(child)):
                    child[key] = bound * (2 * child[key] - 1) if restart else own[key] + child[key]
            for key in range(len(child)):
                child[key] = np.nan if np.isnan(own[key]) else min(max(child[key], -bound), bound)


def orbital_move(
    positions: Floats, energy: Floats, bound: float, settings: Settings, rng: np.random.Generator
) -> tuple[Floats, Ints, Atom]:
    """Give every candidate of a population a child (eq. 12-14).

    Parameters
    ----------
    positions
        A row for each candidate, sorted by energy.
    energy
        Their energies, lowest first.
    bound
        ε: the children's keys are clipped to ``[-bound, bound]``.
    settings
        The layers and the photon rate.
    rng
        Draws the number of layers, and the move's random numbers.

    Returns
    -------
    children
        A row for each candidate.
    equations
        For each child, the number of the equation that made it.
    atom
        This iteration's layers.
    """
    positions, energy = checked_electrons(positions, energy)
    layers = int(rng.integers(1, settings.layers + 1))
    atom = form_atom(positions, energy, layers, settings)
    children = np.empty_like(positions)
    equations = np.empty(len(positions), np.int64)
    rate = settings.photon_rate
    restart = settings.photon_move == "restart"
    move_electrons(positions, energy, atom, float(bound), rate, restart, rng, children, equations)
    return children, equations, atom
