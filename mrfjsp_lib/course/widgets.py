"""Sliders that redraw a picture."""

import io
from base64 import b64encode
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets
import numpy as np
from matplotlib.figure import Figure

from mrfjsp_lib.builders.plain import build_schedule
from mrfjsp_lib.compiled import Floats
from mrfjsp_lib.course.atom import Snapshot, draw_moves
from mrfjsp_lib.course.motion import draw_builders
from mrfjsp_lib.course.vectors import draw_vector
from mrfjsp_lib.keys.choices import Choices
from mrfjsp_lib.keys.vectors import choices_from_keys, pad_or_trim, split_vector
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.report.gantt import plot_gantt
from mrfjsp_lib.report.text import say


class Explorer(ipywidgets.VBox):
    """Controls over a picture. ``draw(figure, *values)`` draws it and returns a caption."""

    def __init__(
        self, controls: Sequence[ipywidgets.ValueWidget], draw: Callable[..., str], height: float
    ) -> None:
        self.controls = controls
        self.caption = ipywidgets.Label()
        self.picture = ipywidgets.Image(format="png", layout={"max_width": "700px"})

        def redraw(_: object = None) -> None:
            figure = Figure((7, height), layout="constrained")
            caption = draw(figure, *(control.value for control in controls))
            image = io.BytesIO()
            figure.savefig(image, format="png", dpi=100)
            self.picture.value = image.getvalue()
            self.caption.value = caption

        for control in controls:  # during a drag, ipywidgets skips values while the kernel is busy
            control.observe(redraw, "value")
        redraw()
        row = ipywidgets.Box(controls, layout={"flex_flow": "row wrap"})
        super().__init__([row, self.caption, self.picture])

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Add the first picture, which a page without a kernel shows in place of the widget."""
        picture = b64encode(self.picture.value).decode()
        return {**super()._repr_mimebundle_(**options), "image/png": picture}

    def __repr__(self) -> str:
        """Stand in for the widget where there are no pictures."""
        return "Run this cell in JupyterLab to get the sliders."


def key_explorer(instance: Instance, vector: Floats) -> Explorer:
    """Drag any key, and watch the vector and the schedule."""
    bound = len(instance.jobs)
    places = range(1, len(split_vector(instance, vector)[1]) + 1)
    names = [say(f"{job.name}'s route", f"{job.name} 的路线") for job in instance.jobs]
    names += [say(f"sequence key {place}", f"排序位置值 {place}") for place in places]
    names += [say(f"machine key {place}", f"机器位置值 {place}") for place in places]
    look = {"layout": {"width": "300px"}, "style": {"description_width": "105px"}}
    sliders = [
        ipywidgets.FloatSlider(key, min=-bound, max=bound, step=0.05, description=name, **look)
        for name, key in zip(names, vector, strict=True)
    ]

    def draw(figure: Figure, *keys: float) -> str:
        fitted = pad_or_trim(instance, keys, np.random.default_rng(0))
        schedule = build_schedule(instance, choices_from_keys(instance, fitted))
        top, bottom = figure.subplots(2, height_ratios=(1, 1.5))
        draw_vector(instance, fitted, top)
        plot_gantt(schedule, bottom)
        caption = say("{} keys, makespan {}", "{} 个位置值，最大完工时间 {}")
        return caption.format(len(fitted), schedule.makespan)

    return Explorer(sliders, draw, height=4.0)


def atom_explorer(snapshots: list[Snapshot], optimum: tuple[float, float]) -> Explorer:
    """Step through the iterations of AOS."""

    def draw(figure: Figure, iteration: int) -> str:
        ax = figure.subplots()
        snapshot = snapshots[iteration - 1]
        draw_moves(ax, snapshot, optimum)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
        return f"{len(snapshot.atom.layer_energies)} layers, best energy {snapshot.energy[0]:.4f}"

    return Explorer(
        [ipywidgets.IntSlider(1, 1, len(snapshots), description="iteration")], draw, height=4.0
    )


def draw_building(figure: Figure, instance: Instance, choices: Choices, placed: int) -> str:
    """Draw both builders after ``placed`` operations, side by side, and return a caption."""
    return "; ".join(draw_builders(figure.subplots(1, 2), instance, choices, placed))


def building_explorer(instance: Instance, choices: Choices) -> Explorer:
    """Step through the building of a schedule."""
    slider = ipywidgets.IntSlider(1, 1, len(choices.sequence), description="placed")
    return Explorer(
        [slider], lambda figure, n: draw_building(figure, instance, choices, n), height=2.2
    )
