"""The README, the docs and the set-up files against the product."""

import re
import tomllib
from importlib import import_module

import pandas as pd
import pytest
import yaml
from shops import ROOT

import mrfjsp_lib as mr

README = (ROOT / "README.md").read_text(encoding="utf-8")
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("[df]*/README.md")]
FOLDERS = [path.parent.name for path in ROOT.glob("mrfjsp_lib/*/__init__.py")]


def test_the_readmes_example_runs(capsys):
    namespace = {}
    exec(re.search(r"```python\n(.*?)```", README, re.DOTALL)[1], namespace)
    assert capsys.readouterr().out.startswith(f"{namespace['result'].makespan} ")
    assert f"# {namespace['result'].makespan} {namespace['result'].status}" in README


def test_the_readmes_gist_is_that_of_the_claims_table():
    claims = pd.read_csv(ROOT / "figures/claims.csv").set_index("claim")
    text = " ".join(README.split())
    ours = claims["ours"]
    assert claims.loc["IAOS beats AOS", "marginal"] == "yes"
    assert f"leads plain AOS by a marginal {ours['IAOS beats AOS']} %" in text
    assert f"{-ours['IAOS beats GA']} % behind a textbook genetic algorithm" in text
    assert f"{-ours['IAOS beats GA-VNS']} % behind GA-VNS" in text
    helping = claims[claims.index.str.endswith(" helps") & (claims["verdict"] == "holds")]
    assert list(helping.index) == ["Self-crossover helps"]


def test_the_quoted_gaps_are_those_of_the_standard_runs():
    page = (ROOT / "docs/benchmarks.md").read_text(encoding="utf-8")
    table = pd.read_csv(ROOT / "figures/benchmark_standard.csv", index_col="set")
    quoted = table.map(lambda gap: f"{gap:.2f}".replace("-", "\N{MINUS SIGN}"), na_action="ignore")
    for name, (long, short, *_) in quoted.fillna("").iterrows():
        row = re.search(rf"^\| {name} \|.*", page, re.MULTILINE)[0]
        cells = [cell.strip() for cell in row.split("|")]
        assert (cells[3], cells[4]) == (short, long)
        assert re.search(rf"{name} \| {cells[2]} \| \d+ \| {short} % \|", README)


def test_the_readme_leads_to_every_page_of_the_manual():
    assert not [page for page in ROOT.glob("docs/*.md") if f"(docs/{page.name}" not in README]


def test_the_changelog_and_the_citation_give_this_version():
    assert re.search(r"## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"))[1] == mr.__version__
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == mr.__version__


def test_the_conda_environment_and_the_pins_follow_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"].values()
    wanted = {
        re.split("[>=]", line)[0] for group in (project["dependencies"], *extras) for line in group
    }
    lines = (ROOT / "constraints.txt").read_text().lower().replace("_", "-").splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"][-1]["pip"]
    assert set(listed) == {"-e .", *(f"{name}=={pins[name]}" for name in wanted)}


def test_the_gallery_lists_every_file_and_the_paper_is_complete():
    gallery = (ROOT / "figures/README.md").read_text(encoding="utf-8")
    files = {path.name for path in (ROOT / "figures").glob("*.*")} - {"README.md"}
    assert not [name for name in files if f"({name})" not in gallery]
    items = [f"fig{n:02}_.*(png|pdf)" for n in range(1, 11)] + [
        f"table{n:02}_.*tex" for n in range(1, 6)
    ]
    assert not [item for item in items if not any(re.fullmatch(item, name) for name in files)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert not [target for target in targets if not (page.parent / target).exists()]


def test_the_functions_that_the_paper_page_names_exist():
    text = (ROOT / "docs/paper.md").read_text(encoding="utf-8")
    names = re.findall(rf"`((?:{'|'.join(FOLDERS)})[\w.]+)\.(\w+)`", text)
    assert len(names) > 15
    assert not [n for module, n in names if not hasattr(import_module(f"mrfjsp_lib.{module}"), n)]
