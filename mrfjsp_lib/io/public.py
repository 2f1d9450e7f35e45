"""Public benchmarks by name: their known bounds, and their files from a folder or a download."""

import csv
import os
from functools import cache
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_cache_path

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.paths import DATA

FOLDER_VARIABLE = "MRFJSP_BENCHMARKS"
HOST = "https://raw.githubusercontent.com"
_CLASSIC = "SchedulingLab/fjsp-instances/350c28ee848aba766f58e1629235915559ba6bab"
_THESIS = (
    "StevenCellist/FJSP-with-APP-using-CP-and-MDD-thesis/"
    "8d6b80724b547e170df86c5751ee213daf50774e/instances"
)
_LIBRARY = "ScheduleOpt/benchmarks/79f0edc1a2e95ed0e3cc105e79a6d03910a6d091"
_FLEXIBLE = f"{_LIBRARY}/flexible-jobshop/instances/fjsp"
_NETWORKS = "Lhongpei/ipps-drl/9e1b6331e5724775cdddc1fb8c110bbce93de5f2/data_test"
SOURCES = {  # the first that a file's path starts with
    "classic/mk": f"{_CLASSIC}/brandimarte",
    "classic/k": f"{_CLASSIC}/kacem",
    "routes/": f"{_THESIS}/APP",
    "more-routes/": f"{_THESIS}/APP",
    "kim/": f"{_NETWORKS}/kim/problem",
    **{
        f"networks/{size}/": f"{_NETWORKS}/{size}/problem"
        for size in ("0405", "0605", "1620", "2025")
    },
    "dauzere/": f"{_FLEXIBLE}/DauzerePeresPaulli1994",
    "barnes/": f"{_FLEXIBLE}/ChambersBarnes1996",
    **{f"hurink/{s}data": f"{_FLEXIBLE}/HurinkJurischThole1994/{s}data" for s in "erv"},
    "behnke/": f"{_FLEXIBLE}/BehnkeGeiger2012",
    "taillard/": f"{_LIBRARY}/jobshop/instances/text/Taillard1993",
    **dict.fromkeys(("setups/00", "setups/01", "setups/020"), f"{_THESIS}/SDST/Fattahi"),
    "setups/": f"{_THESIS}/SDST/Hurink-edata",
}
NAMES = (
    "mk01-15, k1-4, routes022-069, kim01-24, dauzere01-18, barnes-mt10c1 and the like, "
    "edata-la01, rdata-la01, vdata-la01 and the like, behnke1-60, ta01-80, setups001-030, "
    "more-routes002 and the like, networks01-30"
)


class Benchmark(NamedTuple):
    """A public benchmark instance.

    Attributes
    ----------
    name
        What `load` knows it by.
    file
        Its path in a folder of benchmarks.
    lower, upper
        The best known bounds on its optimal makespan.
    source
        Where the bounds come from.
    sha256
        The file's checksum.
    """

    name: str
    file: str
    lower: int
    upper: int
    source: str
    sha256: str

    @property
    def url(self) -> str:
        """The file at its pinned commit."""
        return _url(self.file)


class HeldOut(NamedTuple):
    """A public shop that has served no tuning, and has no listed bounds.

    Attributes
    ----------
    name, file, sha256
        As for a `Benchmark`.
    """

    name: str
    file: str
    sha256: str

    @property
    def url(self) -> str:
        """The file at its pinned commit."""
        return _url(self.file)


def _url(file: str) -> str:
    folder = next(path for start, path in SOURCES.items() if file.startswith(start))
    return f"{HOST}/{folder}/{Path(file).name}"


@cache
def benchmarks() -> dict[str, Benchmark]:
    """Return the benchmarks that have listed bounds, by name; see `NAMES`."""
    with (DATA / "benchmarks.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))[1:]
    return {
        name: Benchmark(name, path, int(lower), int(upper), source, sha256)
        for name, path, lower, upper, source, sha256 in rows
    }


@cache
def held_out() -> dict[str, HeldOut]:
    """Return the held-out shops by name. No loop over `benchmarks` meets them."""
    with (DATA / "held_out.csv").open(encoding="utf-8", newline="") as file:
        return {row["name"]: HeldOut(**row) for row in csv.DictReader(file)}


def public_files() -> list[Benchmark | HeldOut]:
    """Return every shop that has a name: the `benchmarks`, and then the `held_out` ones."""
    return [*benchmarks().values(), *held_out().values()]


def find_benchmark(name: str) -> Benchmark | HeldOut | None:
    """Look up a name, or a file as in ``routes/029`` or ``kim/problem24.txt``."""
    name = name.lower()
    found = [
        known
        for known in public_files()
        if name in (known.name, known.file, known.file.rpartition(".")[0], Path(known.file).stem)
    ]
    if len(found) > 1 and found[0].file.startswith("hurink/"):
        choices = ", ".join(known.name for known in found)
        raise InputError(f"{name}: Hurink's sets have three flexible shops of that name: {choices}")
    return found[0] if found else None


def benchmark_path(benchmark: Benchmark | HeldOut) -> Path:
    """Return the file in the folder that ``MRFJSP_BENCHMARKS`` names, or else download it once."""
    if folder := os.environ.get(FOLDER_VARIABLE):
        path = Path(folder).expanduser() / benchmark.file
        if not path.is_file():
            raise InputError(
                f"{FOLDER_VARIABLE} is set, but {path} is missing; get {benchmark.url}"
            )
        return path

    import pooch

    path = user_cache_path("mrfjsp") / "benchmarks" / benchmark.file
    pooch.get_logger().setLevel("WARNING")
    try:
        pooch.retrieve(benchmark.url, f"sha256:{benchmark.sha256}", path.name, path.parent)
    except (OSError, ValueError) as error:
        # Pooch reports a wrong checksum as a ValueError; every error of `requests` is an OSError.
        cause = "the download failed" if isinstance(error, OSError) else "its checksum is wrong"
        raise InputError(
            f"{benchmark.name}: {cause}. Save {benchmark.url} as {path}, or set "
            f"{FOLDER_VARIABLE} to a folder that holds {benchmark.file}"
        ) from None
    return path
