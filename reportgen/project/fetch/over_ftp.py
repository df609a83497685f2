"""FTP, with one login for the run."""

import contextlib
import ftplib
import posixpath
import re
import threading
import time
from urllib.parse import unquote, urlsplit

from reportgen.basics.addresses import Login
from reportgen.basics.settings.fetch import Fetch
from reportgen.basics.text import decode
from reportgen.project.fetch.server import (
    Download,
    Interrupted,
    NoDownload,
    Refused,
    Server,
    ShutOut,
    Unreachable,
    Version,
)

_TROUBLE = (ftplib.Error, OSError, EOFError, ValueError)
_SAYS_MISSING = re.compile(r"(?i)no such|not found|not exist|n't exist|(cannot|can't|could not) find|not a directory")
_SAYS_DENIED = re.compile(r"(?i)permission|denied|privilege|not (allowed|permitted|authori[sz]ed)|forbidden")


class _AnyEncoding(ftplib.FTP):
    """Sends UTF-8, and reads replies in that or in a code page. ftplib has one encoding for both, and is strict."""

    def __init__(self, timeout_s: float) -> None:
        # Latin-1 lets every byte through.
        super().__init__(timeout=timeout_s, encoding="latin-1")

    def putline(self, line: str) -> None:
        super().putline(line.encode().decode("latin-1"))

    def getline(self) -> str:
        return _as_meant(super().getline())


def _as_meant(latin_1: str) -> str:
    return decode(latin_1.encode("latin-1"))


class FtpServer(Server):
    def __init__(self, settings: Fetch, login: Login | None) -> None:
        super().__init__(settings, login)
        self._ftp: ftplib.FTP | None = None
        self._one_at_a_time = threading.Lock()
        self._listings: dict[str, set[str]] = {}

    def get(self, url: str, known: Version) -> Download | NoDownload:
        with self._one_at_a_time:
            return super().get(url, known)

    def _ask(self, url: str, known: Version) -> Download | NoDownload:
        self._ftp = ftp = self._ftp or self._log_in(url)
        path = unquote(urlsplit(url).path[1:])
        try:
            version = _version(ftp, path)
            if known and version == known:
                return "unchanged"
            return Download(self._retrieve(ftp, path), version if _is_settled(version) else {})
        except ftplib.error_perm as error:
            if self._means_absent(str(error), ftp, path):
                return "not there"
            raise Refused(f"the server does not give the file ({error})") from None
        except _TROUBLE as error:
            self._hang_up()
            raise Interrupted(f"the download broke off ({str(error) or 'the server hung up'})") from None
        except BaseException:
            # The server is still in the middle of the file.
            self._hang_up()
            raise

    def _log_in(self, url: str) -> ftplib.FTP:
        parts, ftp = urlsplit(url), _AnyEncoding(self.settings.timeout_s)
        try:
            ftp.connect(parts.hostname or "", parts.port or 21)
            ftp.login(*self.login or ())
            ftp.voidcmd("TYPE I")
        except _TROUBLE as error:
            ftp.close()
            if isinstance(error, ftplib.error_perm):
                # More tries could have the account locked.
                raise ShutOut(f"the server refuses the login ({error})") from None
            raise Unreachable(f"the server cannot be reached ({str(error) or 'it hung up'})") from None
        return ftp

    def _retrieve(self, ftp: ftplib.FTP, path: str) -> bytes:
        connection, size = ftp.ntransfercmd(f"RETR {path}")
        with connection:
            content = self._read(lambda: connection.recv(1 << 16))
        ftp.voidresp()
        if size is not None and size != len(content):
            raise EOFError(f"{len(content)} of {size} bytes came")
        return content

    def _means_absent(self, reply: str, ftp: ftplib.FTP, path: str) -> bool:
        """550 is the reply both for a file that is not there and for one that may not be read."""
        says_missing, says_denied = (bool(words.search(reply)) for words in (_SAYS_MISSING, _SAYS_DENIED))
        if not reply.startswith("550") or says_missing != says_denied:
            return reply.startswith("550") and says_missing
        # Some servers have the same words for both.
        folder, name = posixpath.split(path)
        try:
            return not _version(ftp, path) and name not in self._listing(ftp, folder)
        except ftplib.all_errors:
            self._hang_up()
            raise Interrupted("the server hung up") from None

    def _listing(self, ftp: ftplib.FTP, folder: str) -> set[str]:
        if folder not in self._listings:
            self._listings[folder] = set()
            with contextlib.suppress(ftplib.error_perm, ftplib.error_temp):
                self._listings[folder] = {posixpath.basename(_as_meant(name)) for name in ftp.nlst(folder or ".")}
            # A listing leaves the connection in text mode.
            ftp.voidcmd("TYPE I")
        return self._listings[folder]

    def _hang_up(self) -> None:
        if self._ftp:
            self._ftp.close()
        self._ftp = None

    def close(self) -> None:
        super().close()
        with self._one_at_a_time:
            if self._ftp:
                with contextlib.suppress(*ftplib.all_errors):
                    self._ftp.quit()
            self._hang_up()


def _version(ftp: ftplib.FTP, path: str) -> Version:
    """Empty for a file that is not there, and from a server that does not tell."""
    try:
        return {command: ftp.sendcmd(f"{command} {path}")[4:].strip() for command in ("MDTM", "SIZE")}
    except ftplib.error_perm:
        return {}


def _is_settled(version: Version) -> bool:
    """A file that was written just now can change again, and keep its date."""
    return version.get("MDTM", "") < time.strftime("%Y%m%d%H%M%S", time.gmtime(time.time() - 2))
