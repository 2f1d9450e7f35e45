"""Run records: one checksummed JSON file per finished run, written atomically."""

import json
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.writing import PathLike, write_text
from mrfjsp_lib.studies.fingerprint import digest

FORMAT = "mrfjsp-run/2"
FORMATS = ("mrfjsp-run/1", FORMAT)
Record = dict[str, Any]


def read_record(path: PathLike) -> Record:
    """Open a record, whichever code or settings made it."""
    try:
        text = Path(path).read_text(encoding="ascii")
        stored = json.loads(text)
        version, checksum, record = stored["format"], stored["sha256"], stored["run"]
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: not a run record ({error})") from None
    if version not in FORMATS:
        raise InputError(f"{path}: the format is {version!r}; this version reads up to {FORMAT!r}")
    if checksum != digest(text.partition('"run": ')[2][:-1]):
        raise InputError(f"{path}: the checksum does not match")
    return dict(record)


def names(record: Record) -> list[list[Any]]:
    """Return the pairs of instance and variant labels under which studies asked for a run."""
    return [[record["instance"], record.get("variant")], *record.get("other_names", ())]


class Store:
    """A folder of records by key. Any number of processes may share it."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder).expanduser()
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot hold a store: {error.strerror}") from None

    def get(self, key: str) -> Record | None:
        """Return a record; ``None`` if there is none, with a warning if it is damaged."""
        path = self.folder / f"{key}.json"
        try:
            record = read_record(path)
            if record.get("key") != key:
                raise InputError(f"{path}: holds another run")
        except FileNotFoundError:
            return None
        except (InputError, OSError) as error:
            warnings.warn(f"damaged record, running it again: {error}", stacklevel=3)
            return None
        return record

    def put(self, record: Record) -> None:
        """Store a record under its key."""
        stored = {"format": FORMAT, "sha256": digest(json.dumps(record)), "run": record}
        write_text(self.folder / f"{record['key']}.json", json.dumps(stored))

    def add_names(self, record: Record, labels: list[list[Any]]) -> None:
        """Note further labels in a stored record, unless the store is only there to be read."""
        if new := [pair for pair in labels if pair not in names(record)]:
            record["other_names"] += new
            with suppress(InputError):
                self.put(record)
