"""AOS on a bowl in two dimensions, moved by the same code that schedules (Fig. 1)."""

from itertools import pairwise
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from mrfjsp_lib.compiled import Floats, Ints
from mrfjsp_lib.report.text import say
from mrfjsp_lib.search.orbitals import Atom, orbital_move
from mrfjsp_lib.search.settings import Settings

BOUND = 5.0  # every coordinate lies between -BOUND and BOUND
MARKERS = "os^Dv"  # one for each layer
RINGS = range(1, 15)  # radii of the contours; the largest reaches from corner to corner
MOVES = {12: "eq. 12, absorption", 13: "eq. 13, emission", 14: "eq. 14, no photon"}
_MOVES_IN_CHINESE = {12: "式 (12)：吸收光子", 13: "式 (13)：发射光子", 14: "式 (14)：无光子作用"}


class Snapshot(NamedTuple):
    """One iteration: the sorted population, its children, and how they came about.

    Attributes
    ----------
    positions
        A row for each candidate, the best first.
    energy
        Of each candidate.
    children
        The position of each candidate's child.
    equations
        Which of eq. 12, 13 and 14 made each child.
    atom
        The layers, with their binding states and energies.
    """

    positions: Floats
    energy: Floats
    children: Floats
    equations: Ints
    atom: Atom


def run_on_bowl(
    optimum: tuple[float, float], iterations: int, settings: Settings, seed: int
) -> list[Snapshot]:
    """Minimise the squared distance to ``optimum`` with plain AOS."""
    rng = np.random.default_rng(seed)
    pool = rng.uniform(-BOUND, BOUND, (settings.population, 2))
    snapshots = []
    for _ in range(iterations):
        energy = ((pool - optimum) ** 2).sum(axis=1)
        best = np.argsort(energy)[: settings.population]
        move = orbital_move(pool[best], energy[best], BOUND, settings, rng)
        snapshots.append(Snapshot(pool[best], energy[best], *move))
        pool = np.vstack((pool[best], snapshots[-1].children))
    return snapshots


def draw_bowl(ax: Axes, optimum: tuple[float, float]) -> None:
    """Draw the contours of the energy."""
    for radius in RINGS:
        ax.add_patch(Circle(optimum, radius, fill=False, ec="0.88", lw=0.7, zorder=0))
    ax.plot(*optimum, "k+", ms=9, label=say("optimum", "最优点"))
    limits = -1.04 * BOUND, 1.04 * BOUND
    ax.set(xlim=limits, ylim=limits, aspect="equal", xticks=[-5, 0, 5], yticks=[-5, 0, 5])


def draw_layers(
    positions: Floats, energy: Floats, atom: Atom, optimum: tuple[float, float]
) -> Axes:
    """Draw the layers in the plane, and as energy levels (Fig. 1)."""
    _, (plane, levels) = plt.subplots(1, 2, figsize=(7, 3.5))
    draw_bowl(plane, optimum)
    for k, (first, last) in enumerate(pairwise(atom.first)):
        look: dict[str, Any] = {"c": f"C{k}", "marker": MARKERS[k % len(MARKERS)], "s": 20}
        plane.scatter(
            *positions[first:last].T, label=say(f"layer {k + 1}", f"第 {k + 1} 层"), **look
        )
        plane.annotate(f"$BS_{k + 1}$", atom.layer_states[k], (-8, -15), textcoords="offset points")
        plane.plot(*atom.layer_states[k], "X", c=f"C{k}", mec="black", ms=8)
        levels.scatter(range(first + 1, last + 1), energy[first:last], **look)
        levels.hlines(atom.layer_energies[k], first + 0.5, last + 0.5, f"C{k}", lw=1)
        levels.text(first + 0.5, atom.layer_energies[k], f"$BE_{k + 1}$", va="bottom")
    plane.plot(*positions[0], "*", c="gold", mec="black", ms=13, label="LE")
    plane.set_title(say("layers and binding states", "电子层与结合态"))
    levels.set(xlabel=say("rank", "排名"), ylabel=say("energy", "能量"))
    levels.set_title(say("binding energies", "结合能"))
    levels.legend(*plane.get_legend_handles_labels(), loc="upper left")
    return plane


def draw_moves(
    ax: Axes, snapshot: Snapshot, optimum: tuple[float, float], only: int | None = None
) -> None:
    """Draw an arrow from each candidate to its child, for one equation or for all."""
    draw_bowl(ax, optimum)
    ax.plot(*snapshot.positions.T, ".", color="0.5")
    for index, (equation, name) in enumerate(MOVES.items()):
        rows = snapshot.equations == equation
        if only in (None, equation) and rows.any():
            start = snapshot.positions[rows]
            step = snapshot.children[rows] - start
            look: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.007}
            label = say(name, _MOVES_IN_CHINESE[equation])
            ax.quiver(*start.T, *step.T, color=f"C{index}", label=label, **look)
    ax.plot(*snapshot.positions[0], "*", c="gold", mec="black", ms=11, label="LE")


def draw_three_moves(snapshots: list[Snapshot], optimum: tuple[float, float]) -> Figure:
    """Draw eq. 12, 13 and 14 side by side, in the first iteration that uses them all (Fig. 1)."""
    with_all_moves = (each for each in snapshots if set(each.equations) == set(MOVES))
    shown = next(with_all_moves, snapshots[0])
    figure, axes = plt.subplots(1, 3, figsize=(7, 2.7))
    for ax, (equation, name) in zip(axes, MOVES.items(), strict=True):
        draw_moves(ax, shown, optimum, only=equation)
        ax.set_title(say(name, _MOVES_IN_CHINESE[equation]))
    return figure
