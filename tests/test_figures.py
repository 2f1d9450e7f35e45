"""Figures of studies and fronts, tested by their data."""

import re
import shutil
import subprocess
from itertools import product
from types import SimpleNamespace
from xml.etree import ElementTree

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from cycler import cycler
from matplotlib.colors import to_hex
from run_tables import ODD_NAMES, improvements_of, noisy_runs, runs_of

import mrfjsp_lib as mr
from mrfjsp_lib.report import style, text
from mrfjsp_lib.report.front_plots import attained
from mrfjsp_lib.report.images import image_bytes, save_figure
from mrfjsp_lib.report.study_plots import plot_critical_difference, plot_runs
from mrfjsp_lib.studies.statistics import compare

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
LOADS = ["makespan", "total-load"]


@pytest.fixture(autouse=True)
def fresh_settings(monkeypatch):
    monkeypatch.setattr(style, "_places", {})
    monkeypatch.setattr(style, "_wishes", {})
    with mpl.rc_context({key: mpl.rcParamsDefault[key] for key in style.STYLE}):
        yield


def curves(*variants):
    return improvements_of(noisy_runs(["shop"], variants, seeds=3))


def looks_in(ax):
    return {line.get_label(): (to_hex(line.get_color()), line.get_marker()) for line in ax.lines}


def legend_of(ax):
    return [entry.get_text() for entry in ax.get_legend().get_texts()]


def test_a_variant_keeps_its_look_in_every_figure():
    first = looks_in(mr.plot_convergence(curves("mine", "IAOS", "other")))
    second = looks_in(mr.plot_targets(curves("new", "other", "mine")))
    assert (first["mine"], first["other"]) == (second["mine"], second["other"])
    assert len({*first.values(), *second.values()}) == 4
    boxes = mr.plot_boxes(noisy_runs(["shop"], ["other", "iaos"], seeds=3)).axes[0].patches
    assert [to_hex(box.get_edgecolor()) for box in boxes] == [first["other"][0], first["IAOS"][0]]


@pytest.mark.parametrize("names", [list(mr.ALGORITHMS), [f"v{n}" for n in range(16)], ["GA", "ga"]])
def test_lines_differ_in_colour_and_in_grey(names):
    looks = style.looks(names).values()
    assert len({look.color for look in looks}) == len(names)
    assert len({(look.linestyle, look.marker) for look in looks}) == len(names)


def test_the_users_settings_and_wishes_go_first(tmp_path):
    own = {"font.size": 14, "axes.prop_cycle": cycler(color=["red", "blue"]), "savefig.dpi": 30}
    with mpl.rc_context(own | {"figure.figsize": (5, 4)}):
        mr.set_look("B", color="green", marker="h")
        ax = mr.plot_convergence(curves("IAOS", "B"))
        assert looks_in(ax) == {"IAOS": ("#ff0000", "o"), "B": ("#008000", "h")}
        assert ax.xaxis.label.get_fontsize() == 14 and ax.title.get_fontsize() > 14
        mr.Output(tmp_path).figure(ax, "small")
        assert mpl.rcParams["font.size"] == 14 and not mpl.rcParams["axes.spines.top"]
    assert plt.imread(tmp_path / "small.png").shape[1] == 5 * 30
    with pytest.raises(mr.InputError, match="not a colour"):
        mr.set_look("B", color="greenish")


@pytest.mark.parametrize("columns", [1, 2])
def test_twelve_odd_names_leave_the_plot_its_room(columns):
    ax = mr.plot_convergence(curves(*ODD_NAMES, *"abcdefgh"), columns=columns)
    ElementTree.fromstring(image_bytes(ax, ".svg"))
    ax.figure.draw_without_rendering()
    legend = ax.get_legend().get_window_extent()
    assert len(legend_of(ax)) == 12 and legend.y1 <= ax.xaxis.label.get_window_extent().y0
    assert legend.x0 >= 0 and legend.y0 >= 0 and legend.x1 <= ax.figure.bbox.x1
    assert (ax.bbox.size / ax.figure.dpi > 1.5).all()


def test_panels_share_one_legend():
    figure, (left, right) = plt.subplots(1, 2, layout="constrained")
    mr.plot_convergence(curves("A", "B"), ax=left)
    mr.plot_convergence(curves("B", "C"), ax=right, best_known=50)
    (legend,) = figure.legends
    assert [entry.get_text() for entry in legend.get_texts()] == ["A", "B", "C", "best known"]


def test_fractions_of_a_second_are_not_rounded_away():
    steps = pd.DataFrame({"seconds": [0.1, 0.3], "makespan": [9, 4], "seed": 0})
    line = mr.plot_convergence(steps.assign(instance="s", variant="v"), "seconds").lines[0]
    assert line.get_xydata()[[0, -1]].tolist() == [[0.1, 9], [0.3, 4]]


def test_the_share_of_targets_by_hand():
    steps = [("a", 0, 1, 9), ("a", 0, 10, 5), ("a", 1, 2, 7), ("b", 0, 1, 90), ("b", 0, 100, 10)]
    frame = pd.DataFrame(steps, columns=["instance", "seed", "evaluations", "makespan"])
    ax = mr.plot_targets(frame.assign(variant="v"), {"a": [5, 8], "b": [10]})
    x, y = ax.lines[0].get_data()
    assert [y[np.searchsorted(x, at)] for at in (1, 3, 20, 100)] == [0, 12.5, 37.5, 87.5]
    with pytest.raises(mr.InputError, match="'b' has none"):
        mr.plot_targets(frame.assign(variant="v"), {"a": [5]})


def test_panels_share_a_scale_only_if_their_ranges_are_alike():
    for step, is_shared in ((1, True), (100, False)):
        left, right = plot_runs(runs_of(lambda shop, _, seed, s=step: s * shop + seed)).axes
        assert (left.get_xlim() == right.get_xlim()) == is_shared


def test_ranks_keep_names_apart_that_are_shortened_alike():
    names = [f"{'x' * 40}{n}{'y' * 40}" for n in range(3)]
    ax = plot_critical_difference(noisy_runs(list("abcdef"), names, seeds=1), columns=1)
    assert len(ax.texts) == 3


def test_effects_of_a_comparison_name_the_reference_and_the_value():
    runs = runs_of(lambda _, v, seed: 100 + seed - 9 * (v == 1), ["a"], "ABC", column="energy")
    (ax,) = mr.plot_effects(compare(runs, "A", value="energy")).axes
    assert ax.get_xlabel() == "change in energy, %, against A"
    dots = ax.collections[-1]
    assert dots.get_offsets().tolist() == [[-8.7, 0], [0, 1]]
    assert [to_hex(face) == "#ffffff" for face in dots.get_facecolors()] == [False, True]


def test_levels_and_interactions_by_hand():
    rows = [
        (shop, f"{levy} {size}", 0, levy, size, 100 + 10 * (levy and size == 50) - 2.5)
        for shop, levy, size in product("abc", [False, True], [50, 20])
    ]
    runs = pd.DataFrame(rows, columns=["instance", "variant", "seed", "levy", "size", "cost"])
    levy, size = mr.plot_main_effects(runs, ["levy", "size"], value="cost").axes
    assert [tick.get_text() for tick in size.get_xticklabels()] == ["20", "50"]
    assert levy.lines[0].get_ydata().tolist() == size.lines[0].get_ydata().tolist() == [-2.5, 2.5]
    ax = mr.plot_interaction(runs, "size", "levy", value="cost")
    assert legend_of(ax) == ["levy = False", "levy = True"]
    assert [line.get_ydata().tolist() for line in ax.lines[:2]] == [[-2.5, -2.5], [-2.5, 7.5]]


def points_of(*runs):
    rows = [(seed, *point) for seed, points in enumerate(runs) for point in points]
    return pd.DataFrame(rows, columns=["seed", *LOADS]).assign(instance="k1", variant="A")


def markers_in(ax):
    return [line.get_xydata().tolist() for line in ax.lines if line.get_linestyle() == "None"]


def test_fronts_show_what_is_not_dominated():
    points = points_of([(1, 5), (3, 3)], [(2, 6), (2, 2)])
    frame = pd.DataFrame([(1, 4), (2, 2)], columns=LOADS)
    proven = SimpleNamespace(objectives=LOADS, to_frame=lambda: frame)
    ax = mr.plot_front(points, reference=proven)
    assert markers_in(ax) == [[[1, 4], [2, 2]], [[1, 5], [2, 2]]]
    assert (legend_of(ax), ax.get_title()) == (["proven front", "A"], "k1")
    assert legend_of(mr.plot_front({"one": proven, "two": frame})) == ["one", "two"]
    space = mr.plot_front(points.assign(energy=[1, 1, 0, 2]))
    assert len(space.lines[-1].get_data_3d()[2]) == 4 and space.get_zlabel() == "energy"


def test_attainment_against_a_count_of_runs():
    rng = np.random.default_rng(0)
    runs = [rng.integers(0, 9, (4, 2)).tolist() for _ in range(5)]
    grid = np.array(list(product(range(9), repeat=2)))

    def covered(corners):
        return (np.array(corners)[:, None] <= grid).all(axis=2).any(axis=0)

    counts = sum(map(covered, runs))
    for percentile, needed in ((20, 1), (50, 3), (100, 5)):
        assert (covered(attained(points_of(*runs), LOADS, percentile)) == (counts >= needed)).all()
    median = mr.plot_attainment(points_of(*runs)).lines[0].get_xydata()[1:-1]
    assert (covered(median) == (counts >= 3)).all()
    assert mr.plot_attainment(points_of([(1, 1)])).lines[0].get_xydata()[1].tolist() == [1, 1]


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda points: mr.plot_front(points.assign(instance=["a", "b"])), "2 shops"),
        (lambda points: mr.plot_front(points, ["makespan"]), "two or three"),
        (lambda points: mr.plot_front(points, ["makespan", "load"]), "no column 'load'"),
        (lambda points: mr.plot_front(points.assign(makespan=[1, None])), "needs a number"),
        (lambda points: mr.plot_front(points.assign(z=1), ax=plt.gca()), "3d"),
        (lambda points: mr.plot_front(points, ax=plt.gca(), columns=1), "cannot go with ax"),
        (lambda points: mr.plot_front([1, 2]), "not list"),
        (lambda points: mr.plot_attainment(points.assign(z=1)), "two objectives"),
        (lambda points: mr.plot_attainment(points, percentile=0), "percentile"),
    ],
)
def test_points_that_cannot_be_drawn_are_refused(draw, message):
    with pytest.raises(mr.InputError, match=message):
        draw(points_of([(1, 5), (3, 3)]))


def test_a_chinese_pdf_has_truetype_fonts_that_draw_the_same_characters(tmp_path):
    if not text._fallback("时间")[1]:
        pytest.skip("no font has Chinese characters")
    figure = plt.figure(figsize=(2, 1), layout="none")
    label = text.write(figure.text(0.05, 0.3, "", size=36), "车间调")
    figure.set_layout_engine("constrained")
    families = label.get_fontfamily()
    pdf = image_bytes(figure, ".pdf")
    assert b"/Type3" not in pdf and b"/FontFile2" in pdf
    assert image_bytes(figure, ".pdf") == pdf and label.get_fontfamily() == families
    if not shutil.which("pdftoppm"):
        pytest.skip("needs pdftoppm to draw the PDF")
    (tmp_path / "a.pdf").write_bytes(pdf)
    command = ["pdftoppm", "-r", "200", "-png", "-singlefile", "a.pdf", "a"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert not re.search("font", done.stderr, re.IGNORECASE)
    save_figure(figure, tmp_path / "b.png")
    drawn, wanted = (plt.imread(tmp_path / f"{name}.png")[..., 0] < 0.5 for name in "ab")
    assert (drawn & wanted).sum() > 0.7 * (drawn | wanted).sum()
