"""Downloads, from a server of the test's own on the loopback address."""

import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from beatwarp.recordings import open_recording
from tests.recordings import assert_refused, ecg, write_wfdb

FILES = "/files/testdb/1.2.0"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        content = self.server.pages.get(self.path)
        if content is None:
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[: self.server.cut_at])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    write_wfdb(tmp_path)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.cut_at = [], None
        server.pages = {f"{FILES}/{path.name}": path.read_bytes() for path in tmp_path.iterdir()}
        server.pages["/content/testdb/"] = b"<p>Version: 1.2.0</p>"
        monkeypatch.chdir(tmp_path)
        monkeypatch.setenv("BEATWARP_PHYSIONET", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("BEATWARP_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "*")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_a_record_is_downloaded_once(server):
    for _ in range(2):
        np.testing.assert_allclose(open_recording("testdb/r").read(), ecg())
    assert server.asked == ["/content/testdb/", f"{FILES}/r.hea", f"{FILES}/r.dat"]


def test_a_signal_file_in_a_subfolder(server):
    server.pages[f"{FILES}/r.hea"] = server.pages[f"{FILES}/r.hea"].replace(b"r.dat", b"a/r.dat")
    server.pages[f"{FILES}/a/r.dat"] = server.pages.pop(f"{FILES}/r.dat")
    np.testing.assert_allclose(open_recording("testdb/r").read(), ecg())


def test_a_broken_download_is_not_kept(server):
    server.cut_at = 1000
    assert_refused("testdb/r", "broke off")
    server.cut_at = None
    np.testing.assert_allclose(open_recording("testdb/r").read(), ecg())


def test_unknown_names(server):
    assert_refused("otherdb/r", "no database otherdb")
    assert_refused("testdb/s", "no file s.hea")


def test_no_network(server, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("BEATWARP_PHYSIONET", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        assert_refused("testdb/r", "check the network", "BEATWARP_DATA")


def test_a_header_cannot_reach_outside_the_cache(server):
    server.pages[f"{FILES}/r.hea"] = b"r 1 360 10\n../../../r.dat 16\n"
    assert_refused("testdb/r", "no plain file name")


@pytest.mark.parametrize("name", ["mine/smith", "smith", "other/smith.csv", "./other/smith"])
def test_a_slip_in_a_local_path_is_not_sent(server, tmp_path, name):
    (tmp_path / "mine").mkdir()
    assert_refused(name, "check the path")
    assert not server.asked
