"""Zip archives without dates, so that the same content gives the same bytes."""

import io
from collections.abc import Mapping
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

UNIX = 3  # the system that an entry claims to come from, wherever it is written
READABLE = 0o644 << 16


def zipped(files: Mapping[str, bytes]) -> bytes:
    """Return an archive of these contents, by their paths."""
    archive = io.BytesIO()
    with ZipFile(archive, "w") as writer:
        for name, content in files.items():
            entry = ZipInfo(name)  # dated 1980
            entry.create_system = UNIX
            entry.external_attr = READABLE
            writer.writestr(entry, content, ZIP_DEFLATED)
    return archive.getvalue()


def undated(archive: bytes) -> bytes:
    """Return an archive, such as a Word file, without the time at which it was made."""
    with ZipFile(io.BytesIO(archive)) as reader:
        return zipped({name: reader.read(name) for name in reader.namelist()})
