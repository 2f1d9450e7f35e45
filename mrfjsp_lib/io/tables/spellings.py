"""Names that are typed in two ways: join those that are surely one, and warn of the others."""

import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache

from mrfjsp_lib.io.files.sheets import Sheet
from mrfjsp_lib.io.tables.jobs import Draft
from mrfjsp_lib.io.tables.reading import Reading


def spell_alike(sheet: Sheet, spellings: dict[str, str]) -> None:
    """Give a name one spelling, whether its accents are letters or marks of their own."""
    for _, cells in sheet.rows:
        for column, cell in enumerate(() if "".join(cells).isascii() else cells):
            if not cell.isascii():
                cells[column] = spellings.setdefault(unicodedata.normalize("NFC", cell), cell)


def warn_of_lookalikes(machines: list[str], drafts: dict[str, Draft], reading: Reading) -> None:
    """Warn of names that differ only in case, spaces, the width of letters or a final stop."""
    for first, second in _lookalikes(machines):
        reading.warn(f"{first!r} and {second!r} are read as two machines")
    found = {"jobs": [("", *pair) for pair in _lookalikes(drafts)], "routes": [], "operations": []}
    for job, draft in drafts.items():
        operations = dict.fromkeys(operation for _, operation in draft.times)
        for kind, names in (("routes", draft.steps), ("operations", operations)):
            found[kind] += [(job, *pair) for pair in _lookalikes(names)]
    for kind, pairs in found.items():
        if pairs:
            job, first, second = pairs[0]
            owner = f" of job {job!r}" if job else ""
            count = f" ({len(pairs)} such pairs in all)" if pairs[1:] else ""
            reading.warn(f"{first!r} and {second!r} are read as two {kind}{owner}{count}")


def _lookalikes(names: Iterable[str]) -> Iterator[tuple[str, str]]:
    seen: dict[str, str] = {}
    for name in names:
        if (first := seen.setdefault(_bare(name), name)) != name:
            yield first, name


@lru_cache(maxsize=4096)
def _bare(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".。")
