"""Run records: one checksummed JSON file per finished run, written atomically."""

import json
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.writing import PathLike, write_text
from mrfjsp_lib.studies.fingerprint import digest

FORMAT = "mrfjsp-run/3"
FORMATS = ("mrfjsp-run/1", "mrfjsp-run/2", FORMAT)
Record = dict[str, Any]


def read_record(path: PathLike) -> Record:
    """Open a record, whichever code or settings made it.

    Parameters
    ----------
    path
        A file of a store, in any of `FORMATS`.

    Returns
    -------
    dict
        The fields that its format has, as the manual lists them.
    """
    try:
        text = Path(path).read_text(encoding="ascii")
        stored = json.loads(text)
        version = stored["format"]
        checksum = stored["sha256"]
        record = stored["run"]
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: not a run record ({error})") from None
    if version not in FORMATS:
        raise InputError(f"{path}: the format is {version!r}; this version reads up to {FORMAT!r}")
    run_as_written = text.partition('"run": ')[2].removesuffix("}")
    if checksum != digest(run_as_written):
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

    def add_names(self, record: Record, asked: Record) -> None:
        """Note in a stored record the labels and factors under which a study has ``asked`` for it.

        A store that is only there to be read stays as it is.
        """
        new = [pair for pair in names(asked) if pair not in names(record)]
        factors = record["factors"] | asked["factors"]
        if new or factors != record["factors"]:
            record["other_names"] += new
            record["factors"] = factors
            with suppress(InputError):
                self.put(record)
