"""What HTTP and FTP have in common: a file comes whole or not at all, and a server in trouble is not pressed."""

import logging
import netrc
import os
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from urllib3 import Retry
from urllib3.exceptions import MaxRetryError

from reportgen.basics import limits
from reportgen.basics.addresses import Login
from reportgen.basics.errors import InputError
from reportgen.basics.settings.fetch import Fetch

log = logging.getLogger(__name__)

# A server that trickles never trips the time-out of a single read.
_TIMEOUTS_A_FILE = 4
# After so many failures in a row, a server is left alone for the rest of the run.
_GIVE_UP_AFTER = 8
_LONGEST_WAIT_S = 300

# What a server says of a file's version, such as its ETag, to be compared when the file is asked for again.
Version = Mapping[str, str]
# Why no file came. One that has "failed" was not asked for, since the run has given up on its server.
NoDownload = Literal["not there", "unchanged", "failed"]


@dataclass(frozen=True)
class Download:
    content: bytes
    version: Version


class Refused(InputError):
    """The server does not give this file, and asking again would not help."""


class ShutOut(Refused):
    """The server will give no other file in this run either."""


class Interrupted(InputError):
    """The download failed, but may work a little later."""


class Unreachable(Interrupted):
    """The server did not answer at all."""


def netrc_logins() -> dict[str, Login]:
    """The logins of the user's .netrc, by host. Its `default` entry is left out, since it would go to any server."""
    given = os.environ.get("NETRC")
    paths = [Path(os.path.expanduser(name)) for name in ([given] if given else ["~/.netrc", "~/_netrc"])]
    if (path := next(filter(os.path.isfile, paths), None)) is None:
        return {}
    try:
        hosts = netrc.netrc(path).hosts
    except (netrc.NetrcParseError, OSError, UnicodeError):
        # The library's own message may have a password in it.
        log.warning(f"{path} cannot be read as a .netrc file, so none of its logins is used.")
        return {}
    hosts.pop("default", None)
    return {host.lower(): (user or account or "", password or "") for host, (user, account, password) in hosts.items()}


class Server(ABC):
    """One host and login, for one run. Several threads may use it."""

    def __init__(self, settings: Fetch, login: Login | None) -> None:
        self.settings, self.login = settings, login
        self._failures = 0
        self._quiet_until = 0.0
        self._closed = threading.Event()

    @abstractmethod
    def _ask(self, url: str, known: Version) -> Download | NoDownload:
        """One try."""

    def get(self, url: str, known: Version) -> Download | NoDownload:
        """`known` is the version of the copy that is here. Raises InputError if all tries fail."""
        if self._closed.is_set() or self._failures >= _GIVE_UP_AFTER:
            return "failed"
        try:
            answer = self._get(url, known)
        except InputError as failure:
            self._failures += _GIVE_UP_AFTER // 2 if isinstance(failure, Unreachable) else 1
            if isinstance(failure, ShutOut):
                self._closed.set()
            raise
        self._failures = 0
        return answer

    def _get(self, url: str, known: Version) -> Download | NoDownload:
        retry = Retry(total=self.settings.retries, backoff_factor=0.5, backoff_max=8)
        while self._wait():
            try:
                return self._ask(url, known)
            except Interrupted as failure:
                try:
                    retry = retry.increment(error=failure)
                except MaxRetryError:
                    raise failure from None
            retry.sleep()
        return "failed"

    def _wait(self) -> bool:
        """Wait out a pause that the server asked for. Returns False if the server has been closed meanwhile."""
        while not self._closed.is_set() and (wait_s := self._quiet_until - time.monotonic()) > 0:
            self._closed.wait(wait_s)
        return not self._closed.is_set()

    def _keep_quiet(self, seconds: float) -> None:
        """Pause all connections to this server. Raises ShutOut if the pause is too long to wait for."""
        if seconds > _LONGEST_WAIT_S:
            raise ShutOut(f"the server asks to be left alone for {seconds / 60:.0f} minutes")
        if seconds > 5 and self._quiet_until < time.monotonic():
            log.info(f"Waiting {seconds:.0f} s, as the server asks.")
        self._quiet_until = max(self._quiet_until, time.monotonic() + seconds)

    def _read(self, next_chunk: Callable[[], bytes]) -> bytes:
        deadline, content = time.monotonic() + _TIMEOUTS_A_FILE * self.settings.timeout_s, bytearray()
        while chunk := next_chunk():
            content += chunk
            limits.check_file_size("the answer", len(content))
            if time.monotonic() > deadline:
                raise Unreachable("the download is too slow")
        return bytes(content)

    def close(self) -> None:
        self._closed.set()
