"""HTTP, HTTPS and FTP servers on loopback, each with the files of one folder."""

import hashlib
import os
import ssl
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

# Or else a proxy of the machine would get the requests.
os.environ["no_proxy"] = "127.0.0.1"
# Nor may the logins of whoever runs the tests be sent.
os.environ["NETRC"] = os.devnull


class Files(BaseHTTPRequestHandler):
    """The server's `answers` go to the next requests: a status, (status, headers) or a function of request and file."""

    def do_GET(self):
        self.server.requests.append(self)
        address = urlsplit(self.path)
        path = self.server.folder / parse_qs(address.query).get("file", [address.path[1:]])[0]
        answer = self.server.answers.pop(0) if self.server.answers else None
        if isinstance(answer, int):
            self.send(answer)
        elif isinstance(answer, tuple):
            self.send(*answer)
        elif not path.is_file():
            self.send(404)
        elif answer:
            answer(self, path.read_bytes())
        else:
            tag = f'"{hashlib.sha256(content := path.read_bytes()).hexdigest()}"'
            if self.headers["If-None-Match"] == tag:
                self.send(304)
            else:
                self.send(200, {"ETag": tag, "Content-Length": len(content)}, content)

    def send(self, status, headers=None, content=b""):
        self.status = status
        # As some servers do, it repeats what it was asked for.
        self.send_response(status, self.path)
        for name, value in (headers or {}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


def certificate(folder):
    """A file with a key and a certificate for 127.0.0.1."""
    path = folder / "certificate.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test"
    options = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", path, "-out", path]
    subprocess.run([*request.split(), *options], check=True, capture_output=True)
    return path


@contextmanager
def http_server(folder, certificate=None):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Files)
    server.folder, server.requests, server.answers = folder, [], []
    server.base = f"{'https' if certificate else 'http'}://127.0.0.1:{server.server_port}"
    server.handle_error = lambda *_: None
    if certificate:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(certificate)
        server.socket = context.wrap_socket(server.socket, server_side=True)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()


@contextmanager
def ftp_server(folder, encoding="utf-8"):
    """For anonymous, and for lab with the password p/w@rd. `replies` are given, by file name, in place of a file."""
    from pyftpdlib.authorizers import DummyAuthorizer
    from pyftpdlib.handlers import FTPHandler
    from pyftpdlib.ioloop import IOLoop
    from pyftpdlib.servers import FTPServer

    class Handler(FTPHandler):
        authorizer, auth_failed_timeout = DummyAuthorizer(), 0.001
        banner = "Bienvenue à l'Observatoire"

        def push(self, text):
            """Only the replies are in that encoding, and not the names of files."""
            self.encoding = encoding
            super().push(text)
            self.encoding = "utf-8"

        def process_command(self, command, *arguments, **options):
            server.commands.append(command)
            if command == "RETR" and (reply := server.replies.get(arguments[0].rpartition("/")[2])):
                return self.close() if reply == "hang up" else self.respond(reply)
            return super().process_command(command, *arguments, **options)

    Handler.authorizer.add_anonymous(str(folder))
    Handler.authorizer.add_user("lab", "p/w@rd", str(folder))
    server = FTPServer(("127.0.0.1", 0), Handler, IOLoop())
    server.commands, server.replies, server.base = [], {}, f"ftp://127.0.0.1:{server.address[1]}"
    stop = threading.Event()

    def serve():
        while not stop.is_set():
            server.serve_forever(0.02, blocking=False, handle_exit=False)
        server.close_all()

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield server
    finally:
        stop.set()
        thread.join()
