"""Every server here is started by the test, on loopback."""

import base64
import ssl
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from pyftpdlib.authorizers import DummyAuthorizer
from pyftpdlib.handlers import FTPHandler
from pyftpdlib.servers import FTPServer
from support import network, run, write

from reportgen.project.fetch.addresses import fields_of, fill

LAYOUT = "{lab}/TW{LAB}{MJD/1000}.{MJD%1000}"


@pytest.fixture
def remote(tmp_path):
    return write(tmp_path / "remote", network())


@pytest.fixture
def http(remote):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests.append(self)
            path = remote / self.path[1:]
            fault = server.faults.pop(0) if server.faults else None
            if isinstance(fault, int) or not path.exists():
                return self.send_error(fault or 404)
            content = path.read_bytes()
            time.sleep(1.5 if fault == "slow" else 0)
            self.send_response(200)
            if fault in (None, "cut"):
                self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            answers = {
                "cut": content[:900],
                "cut, no length": content[:2500],
                "page": b"<html>Sorry</html>",
                "empty": b"",
            }
            answers["other header, fewer lines"] = b"".join(content.replace(b"NONE", b"NEW").splitlines(True)[:25])
            answers["another laboratory"] = (remote / "op/TWOP54.557").read_bytes()
            answers["the last line alone"] = b"".join(content.splitlines(True)[-1:])
            answers["cut header"] = content[:200]
            answers["another day"] = content.replace(b" 54557 ", b" 54000 ")
            return self.wfile.write(answers.get(fault, content))

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.requests, server.faults = [], []
    server.handle_error = lambda *_: None
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def fetch(root, base, last=54557, labs='["CH"]', retries=0, status=0, more="", timeout_s=30, **options):
    text = f'[fetch]\nlabs = {labs}\nurls = ["{base}/{LAYOUT}"]\nretries = {retries}\ntimeout_s = {timeout_s}\n{more}'
    (root / "reportgen.toml").write_text(text)
    return run("fetch", "--from", 54557, "--to", last, cwd=root, status=status, **options)


def local(root):
    return {path.name: path.read_bytes() for path in root.glob("data/**/*") if path.is_file()}


def test_the_bipm_layout_has_three_digits_after_the_dot():
    assert fill("{year}/{lab}/tw{lab}{MJD/1000}.{MJD%1000}", fields_of("PTB", 60007)) == "2023/ptb/twptb60.007"


def test_missing_and_changed_days_are_brought(tmp_path, remote, http):
    base = f"http://127.0.0.1:{http.server_port}"
    assert "10 new, 0 changed, 0 unchanged, 4 not there" in fetch(tmp_path, base, 54563, '["CH", "OP"]').stdout
    write(remote, network(), seed=1)
    (remote / "ch/TWCH54.558").unlink()
    assert "0 new, 1 changed, 0 unchanged, 1 not there" in fetch(tmp_path, base, 54558).stdout
    assert "1 unchanged" in fetch(tmp_path, base).stdout
    assert len(local(tmp_path)) == 10
    assert local(tmp_path)["TWCH54.557"] == (remote / "ch/TWCH54.557").read_bytes()


@pytest.mark.parametrize(
    "fault",
    [
        *("cut", "cut, no length", "page", "empty", "slow", 500, 403),
        *("another day", "another laboratory", "other header, fewer lines", "the last line alone"),
    ],
)
def test_a_bad_answer_never_replaces_a_good_file(tmp_path, http, fault):
    base = f"http://user:secret@127.0.0.1:{http.server_port}"
    fetch(tmp_path, base)
    good, http.faults = local(tmp_path), [fault]
    told = fetch(tmp_path, base, status=1, timeout_s=0.3 if fault == "slow" else 30).stderr
    assert "TWCH54.557" in told
    assert "secret" not in told
    assert local(tmp_path) == good
    assert http.requests[0].headers["Authorization"] == f"Basic {base64.b64encode(b'user:secret').decode()}"


@pytest.mark.parametrize("fault", ["cut, no length", "cut header", "page"])
def test_a_broken_first_download_is_not_kept(tmp_path, http, fault):
    http.faults = [fault]
    fetch(tmp_path, f"http://127.0.0.1:{http.server_port}", status=1)
    assert local(tmp_path) == {}


def test_a_laboratory_without_any_file_is_named(tmp_path, http):
    assert "No file of UNSO" in fetch(tmp_path, f"http://127.0.0.1:{http.server_port}", labs='["CH", "UNSO"]').stderr


@pytest.mark.parametrize("answer", [403, "page"])
def test_a_servers_own_way_to_say_that_a_day_is_absent(tmp_path, http, answer):
    http.faults = [answer]
    assert "1 not there" in fetch(tmp_path, f"http://127.0.0.1:{http.server_port}", more="absent = [200, 403]").stdout


def test_retries_are_bounded_and_a_failing_server_is_left_alone(tmp_path, http):
    base = f"http://127.0.0.1:{http.server_port}"
    http.faults = [503, "cut"]
    assert "1 new" in fetch(tmp_path, base, retries=2).stdout
    http.faults, http.requests = [503] * 200, []
    fetch(tmp_path, base, retries=1, status=1)
    assert len(http.requests) == 2
    assert "100 files could not be fetched" in fetch(tmp_path, base, 54656, status=1).stderr
    assert len(http.requests) < 20


def test_https_checks_the_certificate(tmp_path, http):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    accept = http.get_request
    http.get_request = lambda: (context.wrap_socket(accept()[0], server_side=True), ("127.0.0.1", 0))
    base = f"https://127.0.0.1:{http.server_port}"
    assert "certificate" in fetch(tmp_path, base, status=1).stderr
    assert "1 new" in fetch(tmp_path, base, env={"SSL_CERT_FILE": str(certificate)}).stdout


def test_ftp(tmp_path, remote):
    authorizer = DummyAuthorizer()
    authorizer.add_anonymous(str(remote))
    server = FTPServer(("127.0.0.1", 0), type("Handler", (FTPHandler,), {"authorizer": authorizer}))
    stop = threading.Event()

    def serve():
        while not stop.is_set():
            server.serve_forever(0.02, blocking=False, handle_exit=False)
        server.close_all()

    threading.Thread(target=serve, daemon=True).start()
    try:
        told = fetch(tmp_path, f"ftp://127.0.0.1:{server.address[1]}", 54562, retries=2).stdout
    finally:
        stop.set()
    assert "5 new, 0 changed, 0 unchanged, 1 not there" in told
    assert local(tmp_path) == {path.name: path.read_bytes() for path in remote.glob("ch/*")}
