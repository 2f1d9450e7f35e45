"""A Sphinx extension that names figures, lets films pause, and leads a search to the gallery."""

import json
import re
from collections import Counter
from pathlib import Path

import PIL.Image
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

from website.gallery import PAPER

# The ways in which a reader may ask for "Fig. 9" or "Table 5".
SPELLINGS = {"Fig.": ("Fig. ", "Fig ", "Figure ", "图", "图 "), "Table": ("Table ", "表", "表 ")}


def _describe_images(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Give an image without a text its caption in the paper, or else its section's title."""
    chinese = app.config.language != "en"
    seen: Counter[str] = Counter()
    for image in list(doctree.findall(nodes.image)):
        file = app.srcdir / image["uri"]
        is_film = _is_film(file)
        if image.get("alt", "") in ("", file.stem):
            kinds = ("动画：", "图：") if chinese else ("Film: ", "Figure: ")
            text = kinds[0 if is_film else 1] + _subject(image)
            seen[text] += 1
            image["alt"] = text if seen[text] == 1 else f"{text} ({seen[text]})"
        if is_film:
            image.parent.insert(image.parent.index(image) + 1, _player(app, file))


def _subject(image: nodes.image) -> str:
    around = image.parent
    while around.parent and not isinstance(around, nodes.section):
        if "cell" in around["classes"]:
            named = set(re.findall(r'"(fig\d\d)_', around.astext()))
            if len(named) == 1:
                return PAPER[named.pop()].partition(": ")[2]
        around = around.parent
    return around[0].astext()


def _is_film(file: Path) -> bool:
    if file.suffix not in (".png", ".gif") or not file.is_file():
        return False
    with PIL.Image.open(file) as image:
        return getattr(image, "is_animated", False)


def _player(app: Sphinx, file: Path) -> nodes.raw:
    """Write a film's frames one below the other, and return the place where ``site.js`` plays them.

    A browser cannot stop an animated PNG, nor tell a script which frame it shows.
    """
    durations = []
    with PIL.Image.open(file) as film:
        frames = getattr(film, "n_frames", 1)
        strip = PIL.Image.new("RGB", (film.width, film.height * frames))
        for frame in range(frames):
            film.seek(frame)
            strip.paste(film.convert("RGB"), (0, film.height * frame))
            durations.append(film.info["duration"])
    name = f"_films/{file.stem}.png"
    (app.outdir / name).parent.mkdir(parents=True, exist_ok=True)
    strip.save(app.outdir / name)
    place = f'<div class="film" data-strip="{name}" data-durations="{json.dumps(durations)}"></div>'
    return nodes.raw("", place, format="html")


def _index_paper_items(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Let a search for one of the paper's figures or tables end at its heading."""
    for section in doctree.findall(nodes.section):
        if item := re.match(r"(Fig\.|Table) (\d+):", section[0].astext()):
            names = (spelling + item[2] for spelling in SPELLINGS[item[1]])
            entries = [("single", name, section["ids"][0], "main", None) for name in names]
            section.append(addnodes.index(entries=entries))


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the two changes to each page."""
    app.connect("doctree-resolved", _describe_images)
    app.connect("doctree-resolved", _index_paper_items)
    return {"parallel_read_safe": True}
