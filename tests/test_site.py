"""The build refuses broken pages, and the built site works in a browser without a network."""

import json
import os
import re
import shutil
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from urllib.parse import unquote, urlsplit

import pytest
from shops import ROOT
from test_widgets import CHROMIUM, QUIET

from mrfjsp_lib.algorithms.fronts.registry import FRONT_ALGORITHMS
from mrfjsp_lib.algorithms.registry import ALGORITHMS
from website.build import build, sources
from website.downloads import note
from website.reference import DESCRIPTIONS, FRONT_DESCRIPTIONS

pytestmark = pytest.mark.site
SITE = Path(os.environ.get("MRFJSP_SITE", "")).resolve()
LESSON = "notebooks/02_atomic_orbital_search"


def add_home(root):
    (root / "website").mkdir()
    (root / "website/home.md").write_text("# Home\n")


def test_every_algorithm_is_described():
    assert tuple(DESCRIPTIONS) == ALGORITHMS
    assert tuple(FRONT_DESCRIPTIONS) == FRONT_ALGORITHMS


def test_a_published_notebook_links_to_its_repository(monkeypatch):
    monkeypatch.setenv("GITHUB_SERVER_URL", "https://example.org")
    monkeypatch.setenv("GITHUB_REPOSITORY", "someone/mrfjsp")
    assert "](https://example.org/someone/mrfjsp)" in note("zh_CN")


def test_broken_links_and_formulas_fail_the_build(tmp_path):
    add_home(tmp_path)
    (tmp_path / "README.md").write_text("# A\n\n[b](lost.md) [c](#nowhere) $\\unheard$\n")
    warnings = build("en", tmp_path / "out", tmp_path)
    assert all(word in warnings for word in ("lost.md", "nowhere", "unheard"))
    assert not (tmp_path / "out").exists()


def test_new_pages_and_linked_sources_are_picked_up(tmp_path):
    add_home(tmp_path)
    (tmp_path / "code").mkdir()
    (tmp_path / "code/rule.py").write_text("answer = 8")
    (tmp_path / "README.md").write_text("# A\n\n[b](code)\n")
    shutil.copy(tmp_path / "README.md", tmp_path / "NEWS.md")
    files = sources("en", tmp_path)
    assert b"\nNEWS\n" in files[Path("index.md")]
    assert b"(code/rule.py.md)" in files[Path("code.md")]
    assert b"answer = 8" in files[Path("code/rule.py.md")]


@pytest.fixture(scope="module")
def address():
    if "MRFJSP_SITE" not in os.environ or not CHROMIUM:
        pytest.skip("needs Chromium and a built site that MRFJSP_SITE names: .ci/run site")
    handler = partial(SimpleHTTPRequestHandler, directory=SITE)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser(address):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def page(browser, address):
    """A phone's page, on which a script's error or a request to another host fails the test."""
    page, faults = browser.new_page(viewport={"width": 375, "height": 700}, base_url=address), []
    page.on("pageerror", faults.append)
    page.route(
        lambda url: not url.startswith(address),
        lambda route: (faults.append(route.request.url), route.abort()),
    )
    yield page
    page.close()
    assert not faults


@pytest.mark.browser
def test_every_page_switches_language_and_has_only_local_links_that_work(address):
    from bs4 import BeautifulSoup

    pages = [path for path in SITE.rglob("*.html") if "_" not in {p[0] for p in path.parts[-3:]}]
    assert len(pages) > 2 * len(list(ROOT.glob("notebooks/*.ipynb")))
    for path in pages:
        soup = BeautifulSoup(path.read_bytes(), "html.parser")
        assert soup.select(".language-switch"), path
        for tag in soup.select("a[href], link[href], [src]"):
            url = urlsplit(tag.get("href") or tag["src"])
            works = tag.name == "a" if url.scheme else (path.parent / unquote(url.path)).exists()
            assert works, (path, tag)
        for paragraph in soup.select("article p"):
            loose = "".join(paragraph.find_all(string=True, recursive=False))
            assert "**" not in loose, (path, loose)  # bold that Markdown did not close


@pytest.mark.browser
def test_a_lesson_has_formulas_and_folds(page):
    page.goto(f"{LESSON}.html")
    assert page.locator("math msub").first.is_visible()
    for fold in ("details:has(> summary:text('Solution'))", "details.hide"):
        details = page.locator(fold).first
        assert not details.locator("pre").is_visible()
        details.locator("summary").click()
        assert details.locator("pre").is_visible()


@pytest.mark.browser
def test_a_film_pauses_and_steps(page):
    page.clock.install(time=0)
    page.clock.pause_at(60)  # from here the film moves only when the test lets time pass
    page.goto(f"{LESSON}.html")
    film = page.locator(".film").first
    film.get_by_role("slider").wait_for()
    page.clock.run_for(2000)
    film.get_by_role("button", name="Pause").click()
    frame = film.get_by_role("slider").input_value()
    picture = film.locator("canvas").evaluate("canvas => canvas.toDataURL()")
    page.clock.run_for(2000)
    assert film.get_by_role("slider").input_value() == frame
    film.get_by_role("slider").press("Home")
    assert film.locator("canvas").evaluate("canvas => canvas.toDataURL()") != picture
    film.get_by_role("button", name="Play").click()
    page.clock.run_for(1000)
    assert film.get_by_role("slider").input_value() != "0"


@pytest.mark.browser
@pytest.mark.parametrize(("folder", "title"), [("", "Atomic Orbital"), ("zh/", "原子轨道搜索")])
def test_a_notebook_downloads_and_says_how_to_get_the_library(page, folder, title):
    page.goto(f"{folder}{LESSON}.html")
    page.click(".dropdown-download-buttons > button")
    with page.expect_download() as download:
        page.click("a.btn-download-source-button")
    assert download.value.suggested_filename == f"{Path(LESSON).name}.ipynb"
    cells = json.loads(download.value.path().read_bytes())["cells"]
    assert title in cells[0]["source"][0]
    assert "pip install" in cells[1]["source"][0]


@pytest.mark.browser
def test_a_notebook_downloads_from_a_site_on_the_disk(browser):
    with browser.new_page() as page:
        page.goto((SITE / f"{LESSON}.html").as_uri())
        page.click(".dropdown-download-buttons > button")
        with page.expect_download() as download:
            page.click("a.btn-download-source-button")
        assert download.value.suggested_filename.endswith(".ipynb")
        assert json.loads(download.value.path().read_bytes())["nbformat"] == 4


@pytest.mark.browser
def test_the_language_switch_keeps_the_place(page):
    page.goto(f"{LESSON}.html")
    heading = page.locator("article h2").nth(3)
    heading.evaluate("heading => heading.scrollIntoView({behavior: 'instant'})")
    for url in (f"**/zh/{LESSON}.html", lambda url: "/zh/" not in url and "#" not in url):
        box = page.locator(".language-switch").bounding_box()
        page.mouse.click(box["x"] + 10, box["y"] + 10)
        page.wait_for_url(url)
        assert 0 <= heading.bounding_box()["y"] < 250


@pytest.mark.browser
@pytest.mark.parametrize("folder", ["", "zh/"])
def test_the_home_page_leads_with_three_paths(page, folder):
    page.set_viewport_size({"width": 1280, "height": 720})
    for path, target in enumerate(["01_problem", "own-paper", "12_your_own_shop"]):
        page.goto(f"{folder}index.html")
        link = page.locator("article a:has(strong)").nth(path)
        assert link.bounding_box()["y"] < 500
        link.click()
        page.wait_for_url(f"**/{target}.html")


@pytest.mark.browser
def test_numbers_stand_apart_and_a_cut_table_says_so(page):
    page.goto("notebooks/22_algorithms.html")
    table = page.locator(".cell_output .output:has(table):has-text('paper R')").first
    padding = table.locator("td").first.evaluate("cell => getComputedStyle(cell).paddingLeft")
    assert float(padding.removesuffix("px")) > 4
    assert "scroll" in table.locator("xpath=preceding-sibling::*[1]").inner_text()


@pytest.mark.browser
@pytest.mark.parametrize("folder", ["", "zh/"])
def test_the_findings_keep_their_verdicts_on_a_phone(page, folder):
    page.goto(f"{folder}docs/findings.html")
    cells = page.locator("article table").first.locator("td")
    assert (
        cells.evaluate_all("all => Math.max(...all.map(c => c.getBoundingClientRect().right))")
        <= 375
    )


@pytest.mark.browser
@pytest.mark.parametrize("name", ["notebooks/09_iaos", "notebooks/22_algorithms", "figures/README"])
def test_print_cuts_nothing(page, name):
    page.set_viewport_size({"width": 700, "height": 1000})  # A4 within its margins
    page.goto(f"{name}.html")
    page.emulate_media(media="print")
    cut = """all => all
        .filter(e => e.scrollWidth > e.clientWidth + 2 || e.getBoundingClientRect().right > 700)
        .map(e => e.textContent)"""
    assert not page.locator("article :is(pre, table):visible").evaluate_all(cut)


@pytest.mark.browser
@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_the_device_chooses_light_or_dark(page, scheme):
    page.emulate_media(color_scheme=scheme)
    page.goto("index.html")
    assert page.get_attribute("html", "data-theme") == scheme


@pytest.mark.browser
def test_the_gallery_shows_tables_and_no_figure_is_called_by_its_file(page):
    for name in (LESSON, "figures/README"):
        page.goto(f"{name}.html")
        texts = page.locator("article img").evaluate_all("all => all.map(image => image.alt)")
        assert texts and not [text for text in texts if not text or re.search(r"_|\.png", text)]
    assert page.locator("#table-5-four-algorithms td:has-text('GA-VNS')").first.is_visible()


@pytest.mark.browser
def test_the_reference_has_every_constant_that_it_names(page):
    page.goto("api.html")
    named = page.locator("article :is(code, .default_value)").all_inner_texts()
    constants = {name for name in named if re.fullmatch(r"(?!MRFJSP_)[A-Z][A-Z_]{2,}", name)}
    listed = page.locator("#constants dt").all_inner_texts()
    assert "OBJECTIVES" in constants
    assert constants <= {name.rpartition(".")[2] for name in listed}
    for name in ("search.stages.self_crossover", "studies.statistics.compare"):
        assert page.locator(f"[id='mrfjsp_lib.{name}']").count() == 1


@pytest.mark.browser
@pytest.mark.parametrize(("folder", "query"), [("", "Fig. 9"), ("zh/", "图9"), ("zh/", "fig 9")])
def test_search_leads_to_a_figure_of_the_paper(page, folder, query):
    page.goto(f"{folder}search.html")
    page.locator("article input[name=q], .bd-search-container input[name=q]").first.fill(query)
    page.keyboard.press("Enter")
    page.locator("#search-results a").first.click()
    page.wait_for_url("**/figures/README.html#fig-9-*")


@pytest.mark.browser
@pytest.mark.parametrize(
    ("folder", "query", "found"),
    [
        ("", "tabu moves", "10_tabu_search"),
        ("", "save_schedule", "api"),
        ("zh/", "图9", "docs/paper"),
        ("zh/", "早熟收敛", "08_elite_retention"),
        ("zh/", "IAOS为什么停滞", "13_why_iaos_stalls"),
    ],
)
def test_search_finds(page, folder, query, found):
    page.goto(f"{folder}search.html?q={query}")
    page.wait_for_selector(f"#search-results a[href*='{found}.html']")
    assert not page.locator("#search-results a[href*='04_padding']").count()


@pytest.mark.browser
@pytest.mark.parametrize(
    "name", ["index", "api", "figures/README", "zh/notebooks/01_problem", "zh/docs/paper"]
)
def test_a_page_fits_a_phone(page, name):
    page.goto(f"{name}.html")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.locator(".language-switch").bounding_box()["y"] >= 0
    page.locator("button.primary-toggle:visible").click()
    page.locator(".bd-sidebar-primary a[href*='09_iaos']:visible").click()
    page.wait_for_url("**/09_iaos.html")
