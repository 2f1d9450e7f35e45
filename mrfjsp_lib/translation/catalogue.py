"""One gettext catalogue for each translated page, under ``zh/``."""

import re
from collections import Counter
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po

from mrfjsp_lib.paths import ROOT
from mrfjsp_lib.translation.paragraphs import CODE, FORMULA, paragraphs

CATALOGUES = Path(__file__).with_name("zh")
TRANSLATED = (
    "README.md",
    "website/home.md",
    "notebooks/[01]*.ipynb",
    *(f"docs/{name}.md" for name in ("findings", "glossary", "paper", "teachers")),
)
# What a translation must have as the English has it: code, formulas, links, columns and numbers.
_KEPT = re.compile(rf"{CODE}|{FORMULA}|\]\([^)]*\)|(?<!\\)\||\d+(?:[.,]\d+)*")
_HEADER = rb"""# Simplified Chinese, model-translated. Update: python -m mrfjsp_lib.translation
msgid ""
msgstr ""
"Language: zh_CN\n"
"Content-Type: text/plain; charset=utf-8\n"

"""


def translated_pages() -> list[Path]:
    """List the pages that must have a translation, relative to the project's folder."""
    return [page.relative_to(ROOT) for each in TRANSLATED for page in sorted(ROOT.glob(each))]


def translations(page: Path) -> dict[str, str]:
    """Map a page's paragraphs to Chinese, but for those whose translation is a draft (fuzzy)."""
    done = [message for message in read(page) if message.string and not message.fuzzy]
    return {str(message.id): str(message.string) for message in done if message.id}


def faults(page: Path) -> list[str]:
    """List the paragraphs without a translation, or with other numbers, links or code in it."""
    known = translations(page)
    found = []
    drafts = {message.id: message.string for message in read(page)}
    for english in paragraphs(ROOT / page):
        if english not in known:
            draft = f"\n  start from: {drafts[english]}" if drafts.get(english) else ""
            found.append(f"{page}: not translated: {english}{draft}")
            continue
        in_english = Counter(_KEPT.findall(english))
        in_chinese = Counter(_KEPT.findall(known[english]))
        if unlike := (in_english - in_chinese) + (in_chinese - in_english):
            found.append(f"{page}: the translation differs in {' '.join(unlike)}: {english}")
    return found


def update(page: Path) -> None:
    """Bring a catalogue into line with its page; a changed paragraph gets the nearest as draft."""
    catalogue = read(page)
    template = Catalog()
    for english in paragraphs(ROOT / page):
        template.add(english)
    catalogue.update(template)
    write(page, catalogue)


def read(page: Path) -> Catalog:
    """Read a page's catalogue, which is empty if there is none."""
    if not _file(page).is_file():
        return Catalog("zh_CN")
    with _file(page).open("rb") as file:
        return read_po(file, abort_invalid=True)


def write(page: Path, catalogue: Catalog) -> None:
    """Write a page's catalogue, with one line for each paragraph."""
    for message in catalogue:
        message.flags &= {"fuzzy"}  # a per cent sign is no format
        message.previous_id = message.previous_id if message.fuzzy else []
    _file(page).parent.mkdir(parents=True, exist_ok=True)
    with _file(page).open("wb") as file:
        file.write(_HEADER)
        write_po(
            file, catalogue, width=0, omit_header=True, ignore_obsolete=True, include_previous=True
        )


def _file(page: Path) -> Path:
    return CATALOGUES / page.with_suffix(".po")
