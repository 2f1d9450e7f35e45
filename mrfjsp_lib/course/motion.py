"""Short films as animated PNG, which plays on any page without a script or a kernel."""

import io
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import PIL.Image
from IPython.display import Image
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mrfjsp_lib.builders.plain import build_schedule
from mrfjsp_lib.course.atom import Snapshot, draw_bowl
from mrfjsp_lib.keys.choices import Choices
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.report.gantt import plot_gantt


def film(figure: Figure, draw: Callable[[Any], None], moments: Iterable[Any], pace: int) -> Image:
    """Call ``draw`` for each moment, and loop the pictures at ``pace`` milliseconds each."""
    canvas, frames = FigureCanvasAgg(figure), []
    for moment in moments:
        draw(moment)
        canvas.draw()
        figure.set_layout_engine("none")  # the first frame's layout holds for all
        frames.append(np.array(canvas.buffer_rgba())[..., :3])
    strip = PIL.Image.fromarray(np.vstack(frames)).quantize(96, PIL.Image.Quantize.MAXCOVERAGE)
    height, width, _ = frames[0].shape
    first, *rest = (strip.crop((0, y, width, y + height)) for y in range(0, strip.height, height))
    file, durations = io.BytesIO(), [*[pace] * len(rest), 3000]
    first.save(file, "png", save_all=True, append_images=rest, duration=durations, loop=0)
    return Image(file.getvalue(), format="png")


def atom_film(snapshots: Sequence[Snapshot], optimum: tuple[float, float]) -> Image:
    """Show a population and its children, iteration by iteration."""
    figure = Figure((5.2, 3.6), layout="constrained")
    ax = figure.subplots()
    draw_bowl(ax, optimum)
    (children,) = ax.plot([], [], "x", color="C1", ms=4, label="children")
    (parents,) = ax.plot([], [], "o", color="C0", ms=4, label="population")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))

    def draw(iteration: int) -> None:
        snapshot = snapshots[iteration]
        parents.set_data(*snapshot.positions.T)
        children.set_data(*snapshot.children.T)
        ax.set_title(f"iteration {iteration}: best energy {snapshot.energy[0]:.3f}")

    return film(figure, draw, range(len(snapshots)), 600)


def building_film(instance: Instance, choices: Choices) -> Image:
    """Show both builders placing the same operations, one at a time."""
    figure = Figure((7, 3.6), layout="constrained")
    axes = figure.subplots(2)
    whole = {name: build_schedule(instance, choices, name) for name in ("append", "gap")}
    horizon = max(schedule.makespan for schedule in whole.values())

    def draw(placed: int) -> None:
        for ax, (name, schedule) in zip(axes, whole.items(), strict=True):
            ax.clear()
            last = schedule.entries[placed - 1]
            title = f"{name}: {last.job} {last.operation} starts at {last.start}"
            begun = Schedule(instance, schedule.entries[:placed])
            plot_gantt(begun, ax, title=title, horizon=horizon, legend=False)

    return film(figure, draw, range(1, len(choices.sequence) + 1), 1200)


def population_film(history: Sequence[Sequence[tuple[int, float]]], frames: int = 14) -> Image:
    """Show each iteration's (operation count, makespan) pairs; a disc's area counts candidates."""
    figure = Figure((6, 3), layout="constrained")
    ax, everything = figure.subplots(), np.concatenate(history)
    discs = ax.scatter(*everything.T[::-1], alpha=0.7)
    ax.set(xlabel="makespan", ylabel="operation count")
    ax.margins(0.06, 0.12)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))

    def draw(iteration: int) -> None:
        counts = Counter(history[iteration])
        discs.set_offsets([(makespan, label) for label, makespan in counts])
        discs.set_sizes([30 * count for count in counts.values()])
        ax.set_title(f"iteration {iteration}: best makespan {min(m for _, m in counts):g}")

    shown = np.unique(np.geomspace(1, len(history), frames).round().astype(int)) - 1
    return film(figure, draw, shown, 800)
