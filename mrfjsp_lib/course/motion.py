"""Short films as animated PNG, which plays on any page without a script or a kernel."""

import io
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import PIL.Image
from IPython.display import Image
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mrfjsp_lib.builders.plain import build_schedule
from mrfjsp_lib.course.atom import Snapshot, draw_bowl
from mrfjsp_lib.keys.choices import Choices
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.report.gantt import plot_gantt
from mrfjsp_lib.report.text import say

PALETTE = 96  # colours: enough for smooth edges, and far smaller than a film in full colour
LAST_FRAME_MILLISECONDS = 3000  # time to take in the result before the film starts again


def film(figure: Figure, draw: Callable[[Any], None], moments: Iterable[Any], pace: int) -> Image:
    """Call ``draw`` for each moment, and loop the pictures at ``pace`` milliseconds each."""
    canvas = FigureCanvasAgg(figure)
    frames = []
    for moment in moments:
        draw(moment)
        canvas.draw()
        figure.set_layout_engine("none")  # the first frame's layout holds for all
        frames.append(np.array(canvas.buffer_rgba())[..., :3])

    # The frames must share one palette, so they get it as one tall picture.
    strip = PIL.Image.fromarray(np.vstack(frames)).quantize(PALETTE, PIL.Image.Quantize.MAXCOVERAGE)
    height, width, _ = frames[0].shape
    first, *rest = (strip.crop((0, y, width, y + height)) for y in range(0, strip.height, height))
    durations = [*[pace] * len(rest), LAST_FRAME_MILLISECONDS]
    file = io.BytesIO()
    first.save(file, "png", save_all=True, append_images=rest, duration=durations, loop=0)
    return Image(file.getvalue(), format="png")


def atom_film(snapshots: Sequence[Snapshot], optimum: tuple[float, float]) -> Image:
    """Show a population and its children, iteration by iteration."""
    figure = Figure((5.2, 3.6), layout="constrained")
    ax = figure.subplots()
    draw_bowl(ax, optimum)
    (children,) = ax.plot([], [], "x", color="C1", ms=4, label=say("children", "子代"))
    (parents,) = ax.plot([], [], "o", color="C0", ms=4, label=say("population", "种群"))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))

    def draw(iteration: int) -> None:
        snapshot = snapshots[iteration]
        parents.set_data(*snapshot.positions.T)
        children.set_data(*snapshot.children.T)
        title = say("iteration {}: best energy {:.3f}", "第 {} 次迭代：最低能量 {:.3f}")
        ax.set_title(title.format(iteration, snapshot.energy[0]))

    return film(figure, draw, range(len(snapshots)), pace=600)


def draw_builders(
    axes: Sequence[Axes], instance: Instance, choices: Choices, placed: int
) -> list[str]:
    """Draw the appending and the gap-filling builder after some turns, and return their titles."""
    whole = {
        say("append", "追加法"): build_schedule(instance, choices, "append"),
        say("gap", "插空法"): build_schedule(instance, choices, "gap"),
    }
    horizon = max(schedule.makespan for schedule in whole.values())
    titles = []
    for ax, (builder, schedule) in zip(axes, whole.items(), strict=True):
        last = schedule.entries[placed - 1]
        title = say("{}: {} {} starts at {}", "{}：{} {} 在 {} 开始")
        titles.append(title.format(builder, last.job, last.operation, last.start))
        begun = Schedule(instance, schedule.entries[:placed])
        plot_gantt(begun, ax, title=titles[-1], horizon=horizon, legend=False)
    return titles


def building_film(instance: Instance, choices: Choices) -> Image:
    """Show both builders placing the same operations, one at a time."""
    figure = Figure((7, 3.6), layout="constrained")
    axes = figure.subplots(2)

    def draw(placed: int) -> None:
        for ax in axes:
            ax.clear()
        draw_builders(axes, instance, choices, placed)

    return film(figure, draw, range(1, len(choices.sequence) + 1), pace=1200)


def population_film(history: Sequence[Sequence[tuple[int, float]]], frames: int = 14) -> Image:
    """Show each iteration's (operation count, makespan) pairs; a disc's area counts candidates."""
    figure = Figure((6, 3), layout="constrained")
    ax = figure.subplots()
    labels, makespans = np.concatenate(history).T
    discs = ax.scatter(makespans, labels, alpha=0.7)  # all at once, to set the limits
    ax.set(xlabel=say("makespan", "最大完工时间"), ylabel=say("operation count", "工序数"))
    ax.margins(0.06, 0.12)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))

    def draw(iteration: int) -> None:
        counts = Counter(history[iteration])
        discs.set_offsets([(makespan, label) for label, makespan in counts])
        discs.set_sizes([30 * count for count in counts.values()])
        title = say("iteration {}: best makespan {:g}", "第 {} 次迭代：最好的最大完工时间 {:g}")
        ax.set_title(title.format(iteration, min(makespan for _, makespan in counts)))

    # Most happens early, so the film skips ever more iterations.
    shown = np.unique(np.geomspace(1, len(history), frames).round().astype(int)) - 1
    return film(figure, draw, shown, pace=800)
