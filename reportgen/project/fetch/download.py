"""One file from an HTTP, HTTPS or FTP address: whole, or not at all."""

import ftplib
import http.client
import re
import time
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Collection
from typing import IO

from reportgen.basics import limits
from reportgen.basics.errors import InputError
from reportgen.basics.version import __version__

_FIRST_PAUSE_S = 0.5
_LONGEST_PAUSE_S = 8.0
# A server that trickles never trips the time-out of a single read.
_TIMEOUTS_A_FILE = 4


class Unreachable(InputError):
    """The server did not answer at all."""


def without_password(url: str) -> str:
    return re.sub(r"//[^/]*@", "//", url)


def download(url: str, timeout_s: float, retries: int, absent: Collection[int]) -> bytes | None:
    """The file, or None if it is not there, as the statuses in `absent` say. Raises InputError if all tries fail."""
    for attempt in range(retries + 1):
        time.sleep(min(_FIRST_PAUSE_S * 2 ** (attempt - 1), _LONGEST_PAUSE_S) if attempt else 0)
        try:
            return _ftp(url, timeout_s) if url.startswith("ftp:") else _http(url, timeout_s)
        except urllib.error.HTTPError as error:
            if error.code in absent:
                return None
            failure = InputError(f"the server answered {error.code} {error.reason}")
            if error.code < 500 and error.code not in (408, 429):
                break
        except urllib.error.URLError as error:
            failure = Unreachable(str(error.reason))
        except (TimeoutError, ConnectionRefusedError, ftplib.error_perm) as error:
            failure = Unreachable(str(error))
        except (OSError, EOFError, ValueError, ftplib.Error, http.client.HTTPException) as error:
            failure = InputError(f"the download broke off ({error})")
    raise failure


def _http(url: str, timeout_s: float) -> bytes:
    parts, passwords = urllib.parse.urlsplit(url), urllib.request.HTTPPasswordMgrWithPriorAuth()
    address = without_password(url)
    if parts.username:
        passwords.add_password(None, address, *_login(parts), is_authenticated=True)
    opener = urllib.request.build_opener(urllib.request.HTTPBasicAuthHandler(passwords))
    request = urllib.request.Request(address, headers={"User-Agent": f"reportgen/{__version__}"})
    with opener.open(request, timeout=timeout_s) as response:
        content = _read(response, address, timeout_s)
        _check_length(content, response.headers.get("Content-Length", ""))
    return content


def _ftp(url: str, timeout_s: float) -> bytes | None:
    parts = urllib.parse.urlsplit(url)
    path = urllib.parse.unquote(parts.path[1:])
    ftp = ftplib.FTP(timeout=timeout_s)
    try:
        ftp.connect(parts.hostname or "", parts.port or 21)
        ftp.login(*_login(parts))
        ftp.voidcmd("TYPE I")
        try:
            connection, size = ftp.ntransfercmd(f"RETR {path}")
        except ftplib.error_perm as error:
            if str(error).startswith("550"):
                return None
            raise
        with connection, connection.makefile("rb") as stream:
            content = _read(stream, without_password(url), timeout_s)
        ftp.voidresp()
    finally:
        ftp.close()
    _check_length(content, str(size))
    return content


def _login(parts: urllib.parse.SplitResult) -> tuple[str, str]:
    return urllib.parse.unquote(parts.username or ""), urllib.parse.unquote(parts.password or "")


def _read(stream: IO[bytes], name: str, timeout_s: float) -> bytes:
    deadline, content = time.monotonic() + _TIMEOUTS_A_FILE * timeout_s, bytearray()
    while chunk := stream.read1(1 << 16):  # type: ignore[attr-defined]
        content += chunk
        limits.check_file_size(name, len(content))
        if time.monotonic() > deadline:
            raise TimeoutError("the download is too slow")
    return bytes(content)


def _check_length(content: bytes, announced: str) -> None:
    if announced.isdigit() and int(announced) != len(content):
        raise EOFError(f"{len(content)} of {announced} bytes came")
