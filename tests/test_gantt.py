import shutil
import warnings
from decimal import Decimal
from xml.etree import ElementTree

import pytest
from matplotlib import font_manager

import mrfjsp_lib as mr
from mrfjsp_lib.model.schedule import Entry, Schedule
from mrfjsp_lib.report import text
from mrfjsp_lib.report.gantt_page import save_gantt_page
from mrfjsp_lib.report.images import save_figure

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]


def plan_of(shop, *rows):
    return Schedule(shop, tuple(Entry(j, "1", o, m, *map(Decimal, t)) for j, o, m, *t in rows))


def small_plan(a="A", lathe="Lathe", calendar=None):
    """A set-up from 4 to 6, a transport from 4 to 5, a stop from 9 to 11, and B is 2 late."""
    jobs = [
        mr.Job(a, {"turn": {lathe: 4}, "slot": {"Mill": 3}}, [["turn", "slot"]], due=9),
        mr.Job("B", {"turn": {lathe: 6}}, [["turn"]], due=10),
    ]
    shop = mr.Instance(
        a, [lathe, "Mill"], jobs, setups={lathe: {a: {"B": 2}}}, transport={lathe: {"Mill": 1}},
        downtime={"Mill": [(9, 11)]}, calendar=calendar,
    )  # fmt: skip
    rows = (a, "turn", lathe, 0, 4), (a, "slot", "Mill", 5, 8), ("B", "turn", lathe, 6, 12)
    return plan_of(shop, *rows)


def legend_of(ax):
    return [entry.get_text() for entry in ax.get_legend().get_texts()]


def test_each_mark_stands_where_it_belongs():
    ax = mr.plot_gantt(small_plan(), freeze=3)
    drawn = {artist.get_gid(): artist for artist in (*ax.collections, *ax.patches)}
    places = {
        kind: [(b.x0, b.x1, round((b.y0 + b.y1) / 2)) for b in boxes]
        for kind in ("setup", "downtime", "transport", "late")
        for boxes in [[path.get_extents() for path in drawn[kind].get_paths()]]
    }
    assert places["setup"] == [(4, 6, 0)]
    assert places["downtime"] == [(9, 11, 1)]
    assert [place[:2] for place in places["transport"]] == [(4, 5)]
    assert places["late"] == [(10, 12, 0)]
    assert drawn["due"].get_offsets()[:, 0].tolist() == [9, 10]
    assert drawn["frozen"].get_width() == 3
    assert ax.get_title() == "A: makespan 12, tardiness 2"
    assert legend_of(ax) == [
        *("A: route 1", "B: route 1, 2 late", "set-up", "transport", "downtime"),
        *("due date", "late", "before the freeze"),
    ]


def test_a_calendar_puts_round_dates_on_the_axis():
    ax = mr.plot_gantt(small_plan(calendar=mr.Calendar("2025-03-17 19:30", "hour")))
    ticks = dict(zip(ax.get_xticks(), (t.get_text() for t in ax.get_xticklabels()), strict=True))
    assert ticks[0.5] == "20:00\n2025-03-17"
    assert ticks[4.5] == "00:00\n2025-03-18"
    assert ticks[6.5] == "02:00"


def test_an_invalid_plan_is_drawn_too(tmp_path):
    rows = ("B", "turn", "Lathe", 0, 6), ("A", "turn", "Lathe", 1, 5), ("C", "x", "Saw", 0, 1)
    plan = plan_of(small_plan().instance, *rows)
    assert "C: route 1" in legend_of(mr.plot_gantt(plan))
    save_gantt_page(plan, tmp_path / "plan.html")
    assert "Saw" in (tmp_path / "plan.html").read_text("utf-8")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["a\x07b\x00\r\uffff", "long " * 59 + "name", "W" * 300])
def test_any_name_leaves_a_readable_chart(tmp_path, name):
    ax = mr.plot_gantt(small_plan(name, name))
    save_figure(ax, tmp_path / "chart.svg")
    ElementTree.parse(tmp_path / "chart.svg")
    ax.figure.draw_without_rendering()
    assert ax.get_position().width > 0.65 and ax.get_position().height > 0.3
    for artist in (ax.title, ax.get_legend(), *ax.get_yticklabels()):
        box = artist.get_window_extent()
        assert box.x0 >= 0 and box.x1 <= ax.figure.bbox.x1


def test_shifts_are_shown_as_far_as_the_plan_reaches():
    job = mr.Job("A", {"turn": {"Lathe": 1}}, [["turn"]], due=-5)
    shifts = {"Lathe": [("Mon", "08:00", "16:00")]}
    calendar = mr.Calendar("2025-03-17 08:00", "hour")
    shop = mr.Instance("shop", ["Lathe"], [job], calendar=calendar, shifts=shifts)
    far = 80 * 7 * 24
    plan = plan_of(shop, ("A", "turn", "Lathe", far, far + 1))
    stops = next(
        drawn for drawn in mr.plot_gantt(plan).collections if drawn.get_gid() == "downtime"
    )
    assert max(path.get_extents().x0 for path in stops.get_paths()) > 0.97 * far


def test_the_fixed_words_can_be_chinese(tmp_path):
    if not any("CJK" in path for path in font_manager.findSystemFonts()):
        pytest.skip("needs a Noto CJK font")
    text.set_language("zh")
    try:
        with warnings.catch_warnings(action="error"):
            ax = mr.plot_gantt(small_plan(), freeze=3)
            save_figure(ax, tmp_path / "chart.png")
    finally:
        text.set_language("en")
    words = "".join([ax.get_title(), ax.get_xlabel(), *legend_of(ax)])
    assert not set(words) & set("abcdefghijklmnopqrstuvwxyz")


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("needs chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def open_page(browser, tmp_path):
    """Open a plan's page, which must raise no error and ask for nothing but itself."""
    errors, requests = [], []

    def opened(plan, width=1000, **options):
        save_gantt_page(plan, tmp_path / "plan.html", freeze=3)
        page = browser.new_page(viewport={"width": width, "height": 700}, **options)
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "plan.html").as_uri())
        return page

    yield opened
    assert (errors, len(requests)) == ([], 1)


def place(page, time, row):
    x, y = page.evaluate(f"[xOf({time}), yOf({row})]")
    corner = page.locator("canvas").bounding_box()
    return corner["x"] + x, corner["y"] + y


def colour(page, time, row):
    pixel = f"pen.getImageData(xOf({time}), yOf({row}) + 2, 1, 1).data.slice(0, 3)"
    return "#" + bytes(page.evaluate(f"[...{pixel}]")).hex()


@pytest.mark.browser
def test_the_page_hovers_highlights_and_zooms(open_page):
    page = open_page(small_plan(calendar=mr.Calendar("2025-03-17 08:00", "hour")))
    for time, row, told in (
        (7, 1, "A slot\nMill\n2025-03-17 13:00 – 2025-03-17 16:00 (3 h)"),
        (11, 0, "B: route 1, 2 h late, due 2025-03-17 18:00"),
        (5, 0, "set-up A → B"),
        (10, 1, "downtime"),
    ):
        page.mouse.move(*place(page, time, row))
        assert told in page.get_by_role("tooltip").inner_text()
    own, other = colour(page, 0.5, 0), colour(page, 7.3, 0)
    assert (own, other) == ("#8fb8de", "#fdd9a0")
    page.mouse.click(*place(page, 7, 1))
    assert colour(page, 0.5, 0) == own
    assert colour(page, 7.3, 0) != other
    page.keyboard.press("Escape")
    assert colour(page, 7.3, 0) == other

    fixed, near = place(page, 7, 1)[0], place(page, 8, 1)[0]
    page.mouse.wheel(0, -400)
    page.wait_for_function("zoom > 2")
    assert place(page, 7, 1)[0] == pytest.approx(fixed, abs=4)
    assert place(page, 8, 1)[0] - fixed > 2 * (near - fixed)
    page.get_by_role("button", name="fit").click()
    assert place(page, 8, 1)[0] == pytest.approx(near)


@pytest.mark.browser
def test_names_stay_text_on_the_page(open_page):
    job, machine = "</script></title><b>$script & \"车'", "<!--<script><img src=x>"
    page = open_page(small_plan(job, machine))
    page.mouse.click(*place(page, 1, 0))
    assert page.get_by_role("tooltip").inner_text().startswith(f"{job} turn\n{machine}")
    for shown in (page.title(), page.inner_text("h1"), page.inner_text("#chosen")):
        assert shown.startswith(job)
    assert page.locator("b, img").count() == 0


@pytest.mark.browser
def test_long_names_leave_the_page_its_chart(open_page):
    page = open_page(small_plan("job " * 75, "machine " * 38), 360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#view").bounding_box()["height"] > 400
    assert page.evaluate("left") < 110
    page.mouse.move(*place(page, 1, 0))
    assert page.get_by_role("tooltip").inner_text().count("machine") == 38


@pytest.mark.browser
def test_any_of_5000_operations_can_be_reached_on_a_phone(open_page):
    machines, rows, jobs = [f"M{n}" for n in range(50)], [], []
    for job in range(500):
        steps = {f"O{n}": machines[(job + n) % 50] for n in range(10)}
        jobs.append(mr.Job(f"J{job}", {o: {m: 1} for o, m in steps.items()}, [list(steps)]))
        times = range(job // 50 * 10, 101)
        rows += [
            (f"J{job}", *step, t, t + 1) for step, t in zip(steps.items(), times, strict=False)
        ]
    plan = plan_of(mr.Instance("large", machines, jobs), *rows)
    page = open_page(plan, 360, has_touch=True, is_mobile=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    for _ in range(4):
        page.get_by_role("button", name="zoom in").tap()
    page.select_option("select", label="J495")
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    page.touchscreen.tap(*place(page, 91.5, 47))
    tip = page.get_by_role("tooltip")
    assert tip.inner_text().startswith("J496 O1\nM47\n91 – 92")
    assert tip.bounding_box()["x"] + tip.bounding_box()["width"] <= 360
    assert page.inner_text("#chosen") == "J496: route 1"


@pytest.mark.browser
def test_only_a_tap_on_empty_space_stops_following_a_job(open_page):
    page = open_page(small_plan(), 360, has_touch=True, is_mobile=True)
    for time, row, told in ((2, 0, "A turn"), (7, 1, "A slot"), (10, 1, "downtime")):
        page.touchscreen.tap(*place(page, time, row))
        assert page.get_by_role("tooltip").inner_text().startswith(told)
        assert page.inner_text("#chosen").startswith("A: route 1")
    page.touchscreen.tap(*place(page, 2, 1))
    assert page.inner_text("#chosen").startswith("Click a bar")


@pytest.mark.browser
def test_the_keys_work_before_the_chart_is_clicked(open_page):
    page = open_page(small_plan())
    page.keyboard.press("+")
    assert page.evaluate("zoom") == 2
    page.get_by_role("button", name="zoom in").click()
    before = page.evaluate("view.scrollLeft")
    page.keyboard.press("ArrowRight")
    assert page.evaluate("view.scrollLeft") > before
    page.keyboard.press("0")
    assert page.evaluate("zoom") == 1


@pytest.mark.browser
@pytest.mark.parametrize(
    ("pattern", "marks"),
    [
        ("Machining centre {} in the north hall", ["1", "2", "12"]),
        ("一号车间立式加工中心{}号机床（北区厂房）", ["甲", "乙", "丙"]),
        ("Machining centre {} in the north hall", [f"{'x' * 40}{c}{'x' * 40}" for c in "abc"]),
    ],
)
def test_long_machine_names_stay_distinct_on_a_phone(open_page, pattern, marks):
    machines = [pattern.format(mark) for mark in marks]
    job = mr.Job("A", {"turn": dict.fromkeys(machines, 4)}, [["turn"]])
    plan = plan_of(mr.Instance("shop", machines, [job]), ("A", "turn", machines[0], 0, 4))
    page = open_page(plan, 360)
    labels = page.evaluate("rowLabels")
    assert len(set(labels)) == len(machines)
    assert page.evaluate("rowLabels.every(label => textWidth(label) < left)")
    assert all(mark in label for mark, label in zip(marks, labels, strict=True) if len(mark) < 3)
