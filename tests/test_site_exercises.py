"""A student does the exercises on a small site, by typing and clicking."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path
from threading import Thread

import pytest
from shops import ROOT
from test_widgets import CHROMIUM, QUIET

from mrfjsp_lib.course.cases import cases
from mrfjsp_lib.course.own_parts import Parts
from mrfjsp_lib.course.solutions import EXERCISES
from mrfjsp_lib.course.sources import solution_text
from mrfjsp_lib.translation.edition import edition
from website.exercises import bundle, in_browser, runtime, serve

pytestmark = pytest.mark.site
INDEX, PROBLEM, VECTOR, PADDING, IAOS = LESSONS = [
    f"notebooks/{name}"
    for name in (
        *("00_index", "01_problem", "03_position_vector"),
        *("04_padding_and_trimming", "09_iaos"),
    )
]


def build(language, lessons, source, out, environment=()):
    """Build some lessons alone. Their links to other pages are broken, which only warns."""
    pages = [Path(f"{lesson}.ipynb") for lesson in lessons]
    files = edition(pages, language, Path)
    (source / "notebooks").mkdir(parents=True)
    (source / "index.md").write_text("# Lessons\n")
    for page in pages:
        (source / page).write_bytes(files[page])
    command = [sys.executable, "-m", "sphinx", "-Q", "-c", "website", "-t", language, source, out]
    subprocess.run(command, cwd=ROOT, check=True, env=os.environ | dict(environment))


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    if not CHROMIUM:
        pytest.skip("needs chromium on the PATH")
    try:
        runtime.archive()
    except runtime.Unavailable as reason:
        (pytest.fail if "GITHUB_ACTIONS" in os.environ else pytest.skip)(str(reason))
    folder = tmp_path_factory.mktemp("exercises")
    build("en", LESSONS, folder / "en", folder / "site")
    build("zh", [PROBLEM], folder / "zh", folder / "site/zh")
    return folder / "site"


@pytest.fixture(scope="module")
def address(site):
    with serve.server(site, 0) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser(site):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def page(browser, address):
    """A new reader's page, on which a script's error or a request to another host is a failure."""
    context = browser.new_context(base_url=address, viewport={"width": 1200, "height": 900})
    faults = []
    context.route(
        lambda url: not url.startswith((address, "file:")),
        lambda route: (faults.append(route.request.url), route.abort()),
    )
    page = context.new_page()
    page.set_default_timeout(60_000)
    page.on("pageerror", faults.append)
    yield page
    context.close()
    assert not faults


def submit(box, code=None):
    """Type into an editor, press its first button, and return the verdict."""
    if code is not None:
        box.locator("textarea").fill(code)
    box.locator("button.main").click()
    return box.locator(".verdict:is([data-state=right], [data-state=wrong])").inner_text()


def test_every_exercise_gets_an_editor():
    found = [name for names in bundle.exercises_by_lesson().values() for name in names]
    assert tuple(found) == EXERCISES


@pytest.mark.browser
def test_an_exercise_is_typed_judged_kept_and_downloaded(page, tmp_path, monkeypatch):
    requested = []
    page.context.on("request", lambda request: requested.append(request.url))
    page.goto(f"{PROBLEM}.html")
    box = page.locator(".live-exercise")
    assert not [url for url in requested if "pyodide" in url]
    assert "Replace the three dots" in submit(box)

    box.locator("textarea").fill("")
    page.keyboard.type("def has_clash(spans):\nspans = sorted(spans)\n")
    page.keyboard.type("for a, b in zip(spans, spans[1:]):\nif b[0] < a[1]:\nreturn True\n")
    assert "without a `return`" in submit(box)
    box.locator("textarea").press("Control+End")
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Shift+Tab")
    page.keyboard.type("return False")
    page.keyboard.press("Control+Enter")
    box.get_by_text("Correct on all 150 cases. Kept in this browser.").wait_for()
    typed = box.locator("textarea").input_value()
    box.get_by_text("Solution").click()
    assert "pairwise" in box.locator("details pre").inner_text()

    page.goto(f"zh/{PROBLEM}.html")
    assert box.locator("textarea").input_value() == typed
    assert box.locator("summary").inner_text() == "参考答案"
    assert "而正确答案是 False" in submit(box, typed.replace("<", "<="))

    page.goto(f"{INDEX}.html")
    assert "1 of the 19 functions" in page.inner_text(".live-progress")
    assert "✓ 1/1" in page.locator("tr", has_text="The problem").inner_text()
    assert "0/3" in page.locator("tr", has_text="The position vector").inner_text()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download my_parts").click()
    zipfile.ZipFile(download.value.path()).extractall(tmp_path)
    monkeypatch.setenv("MRFJSP_PARTS", str(tmp_path / "my_parts"))
    assert Parts(cases, lambda: "en").authors("has_clash") == {"has_clash": "yours"}


@pytest.mark.browser
def test_endless_code_is_stopped_by_the_checker_or_by_the_button(page):
    page.goto(f"{PROBLEM}.html")
    box = page.locator(".live-exercise")
    assert "does not come to an end" in submit(box, "def has_clash(spans):\n    while True: pass")
    box.locator("textarea").fill("import itertools\nsum(itertools.repeat(0))")
    box.locator("button.main").click()
    box.get_by_role("button", name="Stop").click()
    box.get_by_text("Stopped.").wait_for()
    assert "No module named 'numpy'" in submit(box, "import numpy")
    assert "Correct" in submit(box, solution_text("has_clash"))


@pytest.mark.browser
def test_lesson_9_runs_the_reader_s_parts_as_the_notebook_does(page):
    page.goto(f"{VECTOR}.html")
    assert "Correct" in submit(page.locator(".live-exercise").first, solution_text("pick_route"))
    page.goto(f"{IAOS}.html")
    box = page.locator(".live-search")
    found = submit(box)
    assert "pick_route: yours" in found and "move_key: the solution" in found
    evaluations = (
        page.get_by_text("evaluations; no schedule is shorter").last.inner_text().split()[0]
    )
    assert f"after {evaluations} evaluations" in found
    assert box.locator("polyline").count() == 2

    text = box.locator("textarea").input_value()
    two_jobs = text + "\njobs = {'<b>Shaft</b>': shaft, 'Gear': gear}"
    assert "makespan 8," in submit(box, two_jobs)
    assert box.locator("svg text", has_text="<b>Shaft</b>").count() == 1
    assert "whole hours" in submit(box, text.replace('"Lathe": 5', '"Lathe": 2.5'))
    assert "must be a list of its" in submit(box, text.replace('["turn", ', '["trun", '))

    # Every solution passes in this Python too, whichever lesson it is in.
    solutions = {name: solution_text(name) for name in EXERCISES}
    replies = page.evaluate(
        """async (solutions) => {
            const worker = new Worker("../_static/exercises/worker.js", {type: "module"});
            const replies = [];
            for (const [name, code] of Object.entries(solutions)) {
                const request = {task: "check", arguments: {name, code}, language: "en"};
                worker.postMessage({request: {...request, passed: {}}});
                replies.push((await new Promise((done) => (worker.onmessage = done))).data.reply);
            }
            return replies;
        }""",
        solutions,
    )
    assert replies == [{"text": "Correct on all 150 cases."}] * len(EXERCISES)


@pytest.mark.browser
def test_dragging_a_route_key_pads_the_vector_before_the_release(page):
    page.goto(f"{PADDING}.html")
    assert page.locator(".live-sliders img").is_visible()
    slider = page.get_by_label("Shaft's route")
    slider.hover()
    page.mouse.down()
    place = slider.bounding_box()
    page.mouse.move(place["x"] + place["width"] - 5, place["y"] + 5, steps=5)
    page.get_by_text("12 keys, makespan").wait_for()
    assert page.locator(".live-sliders rect.bar").count() == 5


@pytest.mark.browser
def test_from_a_file_the_page_reads_as_before_and_says_how_to_serve_it(page, site):
    page.goto((site / f"{PROBLEM}.html").as_uri())
    assert "make serve" in page.inner_text(".live-exercise")
    assert page.get_by_text("has_clash returns nothing yet").is_visible()
    assert not page.locator("article textarea").count()


@pytest.mark.skipif(sys.platform != "linux", reason="moves the cache by XDG_CACHE_HOME")
def test_without_the_runtime_the_site_is_built_without_editors(tmp_path):
    bare = {"PATH": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    build("en", [PROBLEM], tmp_path / "source", tmp_path / "site", bare)
    html = (tmp_path / f"site/{PROBLEM}.html").read_text(encoding="utf-8")
    assert "returns nothing yet" in html
    assert "data-live" not in html and "exercises.js" not in html


@pytest.mark.unix
def test_a_runtime_with_another_checksum_is_refused(tmp_path, monkeypatch):
    npm = tmp_path / "npm"
    npm.write_text(f"#!/bin/sh\necho other > pyodide-{runtime.VERSION}.tgz\n")
    npm.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(runtime, "user_cache_path", lambda _: tmp_path / "cache")
    with pytest.raises(ValueError, match="another checksum"):
        runtime.archive()
    assert not list((tmp_path / "cache").iterdir())


def test_the_browser_s_validator_knows_each_rule():
    job = {"operations": {"a": {"M": 2}, "b": {"N": 1}}, "routes": [["a", "b"]]}
    jobs = {"J": job, "K": job}
    first = [("J", "a", "M", 0, 2), ("J", "b", "N", 2, 3), ("K", "b", "N", 4, 5)]
    assert in_browser.is_valid(jobs, [*first, ("K", "a", "M", 2, 4)])
    assert not in_browser.is_valid(jobs, first)
    for wrong in (("M", 1, 3), ("M", 3, 5), ("M", 2, 3), ("N", 0, 2), ("M", -2, 0)):
        assert not in_browser.is_valid(jobs, [*first, ("K", "a", *wrong)]), wrong
