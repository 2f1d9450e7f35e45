import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest
from shops import GOOD, ROOT

import mrfjsp_lib as mr
from mrfjsp_lib.io import public


@pytest.fixture
def served(tmp_path, monkeypatch):
    """A loopback server that holds our own sample in the place of mk01."""
    content = (GOOD / "classic-from-0.txt").read_bytes()
    file = tmp_path / "site" / public.SOURCES["classic/mk"] / "mk01.txt"
    file.parent.mkdir(parents=True)
    file.write_bytes(content)
    server = HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    known = public.benchmarks()["mk01"]._replace(sha256=hashlib.sha256(content).hexdigest())
    monkeypatch.setitem(public.benchmarks(), "mk01", known)
    monkeypatch.setattr(public, "HOST", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setattr(public, "user_cache_path", lambda _: tmp_path / "cache")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv(public.FOLDER_VARIABLE, raising=False)
    yield file
    server.shutdown()
    server.server_close()


def test_a_file_is_downloaded_once(served):
    first = mr.load("mk01")
    served.unlink()
    assert (mr.load("mk01"), first.name, len(first.jobs)) == (first, "mk01", 3)


def test_a_changed_file_is_refused(served):
    served.write_text("1 1\n1 1 1 1\n")
    with pytest.raises(mr.InputError, match="checksum"):
        mr.load("mk01")


def test_a_failed_download_says_what_to_put_where(served):
    served.unlink()
    with pytest.raises(mr.InputError, match=r"Save http.*mk01.txt as .*MRFJSP_BENCHMARKS"):
        mr.load("mk01")


def test_a_folder_without_the_file_is_reported(tmp_path, monkeypatch):
    monkeypatch.setenv(public.FOLDER_VARIABLE, str(tmp_path))
    with pytest.raises(mr.InputError, match=r"029\.fjs is missing"):
        mr.load("routes/029")


def test_the_checksums_are_those_of_the_public_files(public_files):
    for known in public.public_files():
        assert hashlib.sha256(public.benchmark_path(known).read_bytes()).hexdigest() == known.sha256


def test_the_held_out_shops_load_by_name(public_files):
    assert len(public.held_out()) == 58
    for name in public.held_out():
        assert mr.load(name).name == name
    assert [len(mr.load(name).jobs) for name in ("networks01", "networks30")] == [4, 20]


def test_the_held_out_shops_are_no_benchmarks_and_have_an_address():
    checksums = {known.sha256 for known in public.benchmarks().values()}
    assert not checksums & {known.sha256 for known in public.held_out().values()}
    assert public.find_benchmark("more-routes/079").url.endswith("/instances/APP/079.fjs")
    assert "/data_test/0605/problem/6_5_" in public.find_benchmark("networks06").url


def test_kims_job_bounds_are_the_listed_ones(public_files):
    for name in (f"kim{number:02}" for number in range(1, 25)):
        assert mr.lower_bounds(mr.load(name))["job length"] == public.benchmarks()[name].lower


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("data/records/*.csv")), ids=lambda path: path.stem
)
def test_kept_schedules_are_valid_and_beat_the_listed_bound(public_files, cli, path):
    status, out, _ = cli("check", path.stem, path)
    assert status == 0
    assert int(out.split()[-1]) < public.benchmarks()[path.stem].upper
