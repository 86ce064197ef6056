"""Every test here talks to the loopback address only."""

import hashlib
import socket
import threading
import time
from dataclasses import replace
from email.utils import formatdate
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from blending.compute.progress import Cancelled
from blending.compute.storage import cache_folder
from blending.errors import SeablendError
from blending.io import download as downloading
from blending.io.download import MIRROR_VARIABLE, RECORDS, download

FILES = {f"{site}/{hour}.ruv": f"{site} {hour}".encode() for site in "AB" for hour in range(3)}


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    # A port that is bound but not listening refuses connections, and nobody else can take it.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
        monkeypatch.setenv(MIRROR_VARIABLE, url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(downloading, "_PAUSE_SECONDS", (0.01, 0.02))
        yield url


@pytest.fixture
def serve(offline, monkeypatch):
    asked, servers, mishaps = [], [], []

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            if self.path == "/A/1.ruv" and mishaps:
                self.close_connection = True
                self.wfile.write(mishaps.pop())
            else:
                super().do_GET()

        def log_request(self, *_):
            asked.append(self.path)

        def log_error(self, *_):
            pass

    def start(folder, *first_answers):
        """The file A/1.ruv gets `first_answers`, one each time, before it is served."""
        mishaps.extend(first_answers)
        server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        servers.append(server)
        monkeypatch.setenv(MIRROR_VARIABLE, f"http://127.0.0.1:{server.server_port}")
        return asked

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture
def source(tmp_path, monkeypatch):
    """The files of a record named tiny."""
    folder, registry = tmp_path / "source", tmp_path / "tiny.txt"
    for path, content in FILES.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content)
    registry.write_text("".join(f"{p} {hashlib.sha256(c).hexdigest()}\n" for p, c in FILES.items()))
    monkeypatch.setitem(RECORDS, "tiny", replace(RECORDS["cap-de-creus"], registry=registry))
    return folder


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_the_command_fetches_into_the_cache_and_prints_the_folder(source, serve, seablend):
    serve(source)
    code, output, _ = seablend("download", "Tiny")
    assert (code, output) == (0, f"{cache_folder() / 'records' / 'tiny'}\n")
    assert contents(cache_folder() / "records" / "tiny") == FILES


def test_only_missing_and_damaged_files_are_fetched_again(source, serve, tmp_path):
    asked = serve(source)
    folder = download("tiny", tmp_path / "got")
    (folder / "A/0.ruv").unlink()
    (folder / "B/1.ruv").write_text("damaged")
    asked.clear()
    fractions = []
    download("tiny", folder, lambda fraction, _: fractions.append(fraction))
    assert sorted(asked) == ["/A/0.ruv", "/B/1.ruv"]
    assert contents(folder) == FILES
    assert fractions == pytest.approx([n / 6 for n in range(7)])


def test_a_finished_download_works_offline(source):
    assert download("tiny", source) == source


def test_a_file_with_a_wrong_checksum_is_not_kept(source, serve, tmp_path):
    (source / "B/1.ruv").write_text("changed")
    serve(source)
    with pytest.raises(SeablendError, match=r"B/1\.ruv .* does not match its checksum"):
        download("tiny", tmp_path / "got")
    assert contents(tmp_path / "got").items() < FILES.items()


def test_a_missing_file_is_named(source, serve, tmp_path):
    (source / "A/2.ruv").unlink()
    serve(source)
    with pytest.raises(SeablendError, match=r"A/2\.ruv .* answered 404"):
        download("tiny", tmp_path / "got")


def too_many_requests(retry_after):
    return f"HTTP/1.0 429 Too Many Requests\r\nRetry-After: {retry_after}\r\n\r\n".encode()


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (too_many_requests("soon"), "answered 429"),
        (b"", "keeps failing"),
        (b"HTTP/1.0 200 OK\r\nContent-Length: 3\r\n\r\nA", "keeps failing"),
        (b"HTTP/1.0 200 OK\r\n\r\nA", "does not match its checksum"),
    ],
)
def test_a_passing_failure_is_outlasted_and_a_lasting_one_named(
    answer, words, source, serve, tmp_path
):
    serve(source, answer, answer)
    assert contents(download("tiny", tmp_path / "passing")) == FILES
    serve(source, answer, answer, answer)
    with pytest.raises(SeablendError, match=rf"A/1\.ruv .* {words}"):
        download("tiny", tmp_path / "lasting")


def test_the_pause_that_a_server_asks_for_is_kept_and_can_be_cancelled(source, serve, tmp_path):
    def cancel(_, doing):
        if doing.startswith("Waiting"):
            raise Cancelled

    asked = serve(source, too_many_requests(200))
    with pytest.raises(Cancelled):
        download("tiny", tmp_path / "got", cancel)
    assert "/A/1.ruv" not in asked
    serve(source, too_many_requests(formatdate(time.time() + 3600, usegmt=True)))
    with pytest.raises(SeablendError, match="asks to wait 60 minutes"):
        download("tiny", tmp_path / "got")


def test_being_offline_is_said_plainly(seablend, tmp_path):
    assert "seems to be offline" in seablend.refusal(
        "download", "cap-de-creus", "--folder", tmp_path
    )
    assert contents(tmp_path) == {}


def test_an_unknown_record_and_an_unwritable_folder_are_refused(source, seablend):
    assert "There are: cap-de-creus" in seablend.refusal("download", "atlantis")
    assert "Cannot write to" in seablend.refusal("download", "tiny", "--folder", source / "A/0.ruv")


def test_a_cancelled_download_leaves_only_whole_files(source, serve, tmp_path):
    def cancel(fraction, _):
        if fraction:
            raise Cancelled

    serve(source)
    with pytest.raises(Cancelled):
        download("tiny", tmp_path / "got", cancel)
    assert contents(tmp_path / "got").items() <= FILES.items()


@pytest.mark.real_data
def test_the_shipped_checksums_are_those_of_the_real_record(real_data, serve, tmp_path):
    serve(real_data / "cap-de-creus")
    folder = download("cap-de-creus", tmp_path)
    assert [len(list((folder / site).iterdir())) for site in ("BEGU", "CREU")] == [123, 123]
