import json
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from shops import ROOT

import mrfjsp_lib as mr
from mrfjsp_lib.course import atom, shops, widgets

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = [
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def test_each_widget_redraws():
    choices = mr.Choices([0] * 3, range(7), [0] * 7)
    snapshots = atom.run_on_bowl((1, 1), 3, mr.Settings(population=9), 0)
    for explorer in (
        widgets.key_explorer(shops.two_jobs(), [-1.0] * 10),
        widgets.atom_explorer(snapshots, (1, 1)),
        widgets.building_explorer(shops.three_jobs(), choices),
    ):
        before = explorer.picture.value
        explorer.controls[0].value = explorer.controls[0].max
        assert explorer.picture.value != before


@contextmanager
def lab_page(folder):
    """Start JupyterLab on loopback as `make lab` does, in a copy of the project's pages."""
    from playwright.sync_api import sync_playwright

    for name in ("notebooks", "docs", "data"):
        shutil.copytree(ROOT / name, folder / name)
    arguments = re.search(r"/jupyter lab (.*)", (ROOT / "Makefile").read_text())[1].split()
    homes = ("JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTERLAB_WORKSPACES_DIR")
    environment = os.environ | dict.fromkeys(homes, str(folder / "home"))
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"),
        *("--port=0", "--expose-app-in-browser", "--LabApp.news_url=None"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
        *arguments,
    ]
    with subprocess.Popen(
        command, cwd=folder, env=environment, stderr=subprocess.DEVNULL
    ) as server:
        try:
            while not (
                found := [f for f in folder.glob("home/jpserver-*.json") if f.stat().st_size]
            ):
                assert server.poll() is None
                time.sleep(0.2)
            info = json.loads(found[0].read_text())
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
                page = browser.new_page(viewport={"width": 1300, "height": 1000})
                page.set_default_timeout(240_000)
                index = (folder / arguments[-1]).relative_to(info["root_dir"]).as_posix()
                page.goto(f"{info['url']}lab/tree/{index}?token={info['token']}")
                yield page
        finally:
            server.terminate()


def scroll_to_widget(page):
    page.evaluate("""() => {
        const notebook = jupyterapp.shell.currentWidget.content;
        const source = cell => cell.model.sharedModel.getSource();
        const index = notebook.widgets.findIndex(cell => source(cell).includes('_explorer('));
        return notebook.scrollToItem(index, 'start');
    }""")


@pytest.mark.browser
@pytest.mark.skipif(not CHROMIUM, reason="needs chromium on the PATH")
def test_under_make_lab_links_lead_to_the_docs_and_dragging_a_route_key_pads_at_once(tmp_path):
    with lab_page(tmp_path) as page:
        page.get_by_role("link", name="glossary").click()
        page.get_by_role("heading", name="Glossary").wait_for()
        page.get_by_role("tab", name="00_index.ipynb").click()
        page.get_by_role("link", name="Padding and trimming").click()
        session = "jupyterapp.shell.currentWidget?.sessionContext?.session"
        page.wait_for_function(
            f"{session}?.path.includes('04_') && {session}.kernel?.status === 'idle'"
        )
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => 0)")
        scroll_to_widget(page)
        page.get_by_text("10 keys, makespan").wait_for()
        picture = page.locator("img.widget-image")
        before = picture.get_attribute("src")
        handle = page.locator(".noUi-handle").first
        handle.hover()
        page.mouse.down()
        page.mouse.move(handle.bounding_box()["x"] + 35, handle.bounding_box()["y"])
        page.get_by_text("12 keys, makespan").wait_for()  # with the button still down
        assert page.get_by_text("Shaft's route", exact=True).is_visible()
        assert picture.get_attribute("src") != before
