"""Sliders that redraw a picture."""

import io
from base64 import b64encode
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets
import numpy as np
from matplotlib.figure import Figure

from mrfjsp_lib.builders.plain import BUILDERS, build_schedule
from mrfjsp_lib.compiled import Floats
from mrfjsp_lib.course.atom import Snapshot, draw_moves
from mrfjsp_lib.course.vectors import draw_vector
from mrfjsp_lib.keys.choices import Choices
from mrfjsp_lib.keys.vectors import choices_from_keys, pad_or_trim, split_vector
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.report.gantt import plot_gantt


class Explorer(ipywidgets.VBox):
    """Controls over a picture. ``draw(figure, *values)`` draws it and returns a caption."""

    def __init__(
        self, controls: Sequence[ipywidgets.ValueWidget], draw: Callable[..., str], height: float
    ) -> None:
        self.controls, self.caption = controls, ipywidgets.Label()
        self.picture = ipywidgets.Image(format="png", layout={"max_width": "700px"})

        def redraw(_: object = None) -> None:
            figure, image = Figure((7, height), layout="constrained"), io.BytesIO()
            caption = draw(figure, *(control.value for control in controls))
            figure.savefig(image, format="png", dpi=100)
            self.picture.value, self.caption.value = image.getvalue(), caption

        for control in controls:
            control.continuous_update = False  # a redraw per pixel of a drag would queue up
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
    segments = zip(("route", "sequence", "machine"), split_vector(instance, vector), strict=True)
    names = [f"{name} {n + 1}" for name, keys in segments for n in range(len(keys))]
    sliders = [
        ipywidgets.FloatSlider(
            key, min=-bound, max=bound, step=0.05, description=name, layout={"width": "250px"}
        )
        for name, key in zip(names, vector, strict=True)
    ]

    def draw(figure: Figure, *keys: float) -> str:
        fitted = pad_or_trim(instance, keys, np.random.default_rng(0))
        schedule = build_schedule(instance, choices_from_keys(instance, fitted))
        top, bottom = figure.subplots(2, height_ratios=(1, 1.5))
        draw_vector(instance, fitted, top)
        plot_gantt(schedule, bottom)
        return f"{len(fitted)} keys, makespan {schedule.makespan}"

    return Explorer(sliders, draw, 4.0)


def atom_explorer(snapshots: list[Snapshot], optimum: tuple[float, float]) -> Explorer:
    """Step through the iterations of AOS."""

    def draw(figure: Figure, iteration: int) -> str:
        ax, snapshot = figure.subplots(), snapshots[iteration - 1]
        draw_moves(ax, snapshot, optimum)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
        return f"{len(snapshot.atom.layer_energies)} layers, best energy {snapshot.energy[0]:.4f}"

    return Explorer(
        [ipywidgets.IntSlider(1, 1, len(snapshots), description="iteration")], draw, 4.0
    )


def draw_building(figure: Figure, instance: Instance, choices: Choices, placed: int) -> str:
    """Draw both builders after ``placed`` operations."""
    whole = {builder: build_schedule(instance, choices, builder) for builder in BUILDERS[::-1]}
    horizon, starts = max(schedule.makespan for schedule in whole.values()), []
    for ax, (builder, schedule) in zip(figure.subplots(1, 2), whole.items(), strict=True):
        last = schedule.entries[placed - 1]
        title = f"{builder}: {last.job} {last.operation} starts at {last.start}"
        partial = Schedule(instance, schedule.entries[:placed])
        plot_gantt(partial, ax, title=title, horizon=horizon, legend=False)
        starts.append(title)
    return "; ".join(starts)


def building_explorer(instance: Instance, choices: Choices) -> Explorer:
    """Step through the building of a schedule."""
    slider = ipywidgets.IntSlider(1, 1, len(choices.sequence), description="placed")
    return Explorer([slider], lambda figure, n: draw_building(figure, instance, choices, n), 2.2)
