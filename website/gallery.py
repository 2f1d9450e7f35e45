"""Write the gallery, ``figures/README.md``, from the files and the notebooks that name them.

Run ``python -m website.gallery`` after a notebook has gained or lost a file.
"""

import html
import json
import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAPER = {
    "fig01": "Fig. 1: layers, and the three moves",
    "fig02": "Fig. 2: the position vector",
    "fig03": "Fig. 3: sequence keys",
    "fig04": "Fig. 4: machine keys",
    "fig05": "Fig. 5: self-crossover",
    "fig06": "Fig. 6: neighbourhood mutation",
    "fig07": "Fig. 7: flow chart",
    "fig08": "Fig. 8: best FJSP schedule",
    "fig09": "Fig. 9: best MRFJSP schedule",
    "fig10": "Fig. 10: convergence",
    "table01": "Table 1: symbols",
    "table02": "Table 2: routes of the medium shop",
    "table03": "Table 3: its machines and times",
    "table04": "Table 4: FJSP against MRFJSP",
    "table05": "Table 5: four algorithms",
}
FIRST_STUDY = "20"
MOST_OPEN_ROWS = 30  # a longer table is folded, or it would bury the figures below it
INTRODUCTION = """# Gallery

The notebooks write these files: `make figures` renews them, and `python -m website.gallery` this
page. All shops here are stand-ins or public benchmarks, not the paper's data. Files ending in
`_runs.csv` and `_histories.csv` hold the raw runs. The LaTeX tables need only `booktabs`.
"""


def gallery(root: Path = ROOT) -> str:
    """Return the page: the paper's figures and tables, then the rest by study and by lesson."""
    notebooks = {path: _read(path) for path in sorted((root / "notebooks").glob("*.ipynb"))}
    sections: dict[str | Path, list[Path]] = defaultdict(list)
    writers: dict[str | Path, Path] = {}
    for file in sorted((root / "figures").iterdir()):
        if file.is_file() and file.name != "README.md":
            writer, item = _writer(file, notebooks), file.name.partition("_")[0]
            key: str | Path = item if item in PAPER else writer
            sections[key].append(file)
            writers[key] = writer
    titles = {path: title for path, (title, _) in notebooks.items()}
    parts: dict[str, dict[str, str] | dict[Path, str]] = {
        "The paper's figures and tables": PAPER,
        "Studies": {path: title for path, title in titles.items() if path.name >= FIRST_STUDY},
        "Lessons": {path: title for path, title in titles.items() if path.name < FIRST_STUDY},
    }
    blocks = [INTRODUCTION.strip()]
    for heading, listed in parts.items():
        blocks.append(f"## {heading}")
        for key, title in listed.items():
            if key in sections:
                source = f"From [{writers[key].name}](../notebooks/{writers[key].name})."
                blocks += [f"### {title}", source, *_files(sections[key], title)]
    return "\n\n".join(blocks) + "\n"


def _read(notebook: Path) -> tuple[str, list[str]]:
    """Return a notebook's title, and the strings of its code but those that read others' runs."""
    cells = json.loads(notebook.read_bytes())["cells"]
    prose, code = (
        "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == kind)
        for kind in ("markdown", "code")
    )
    title = re.search(r"^# (.+)", prose, re.MULTILINE)
    code = re.sub(r'saved_(runs|histories)\("\w+"', "", code)
    return title[1] if title else notebook.stem, re.findall(r'"(\w[\w.{}-]*)"', code)


def _writer(file: Path, notebooks: dict[Path, tuple[str, list[str]]]) -> Path:
    """Find the notebook that names a file: in full, as a study, or by an f-string."""
    study = re.sub(r"_(runs|histories)$", "", file.stem)
    for name in (file.name, file.stem, study):
        named = [path for path, (_, strings) in notebooks.items() if name in strings]
        if named:  # a common word may stand in several, so its other files decide
            return max(named, key=lambda p: sum(s.startswith(name) for s in notebooks[p][1]))
    for path, (_, strings) in notebooks.items():
        patterns = (re.sub(r"\{.*?\}", ".+", each) for each in strings if "_{" in each)
        if any(re.fullmatch(each, name) for each in patterns for name in (file.name, study)):
            return path
    raise SystemExit(f"{file}: no notebook names this file; delete it if it is stale")


def _files(files: list[Path], title: str) -> list[str]:
    links = defaultdict(list)
    for file in files:
        links[file.stem].append(f"[{file.suffix[1:]}]({file.name})")
    listing = "\n".join(f"- `{stem}`: {', '.join(each)}" for stem, each in links.items())
    shown = [file for file in files if file.suffix in (".png", ".gif")]
    images = []
    for number, file in enumerate(shown, start=1):
        text = title if len(shown) == 1 else f"{title} (figure {number} of {len(shown)})"
        images.append(f'<img src="{file.name}" alt="{html.escape(text)}" width="560">')
    return [listing, *images]


def with_tables(page: str, root: Path = ROOT) -> str:
    """Return the gallery with each table below its links, as the site shows it.

    The committed page only links to the tables, so that their numbers stand in one place.
    """

    def show(listing: re.Match[str]) -> str:
        blocks = [listing[0]]
        for stem in re.findall(r"\[md\]\((\w+)\.md\)", listing[0]):
            table = (root / "figures" / f"{stem}.md").read_text(encoding="utf-8").strip()
            fold = "<details>" if table.count("\n") > MOST_OPEN_ROWS else "<details open>"
            blocks.append(
                f"{fold}<summary><code>{stem}</code></summary>\n\n{table}\n\n</details>\n"
            )
        return "\n".join(blocks)

    return re.sub(r"(?:^- `.*\n)+", show, page, flags=re.MULTILINE)


if __name__ == "__main__":
    (ROOT / "figures" / "README.md").write_text(gallery(), encoding="utf-8", newline="\n")
