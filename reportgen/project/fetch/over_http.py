"""HTTP and HTTPS, by way of requests."""

import contextlib
import ssl
import threading
from collections.abc import Mapping
from email.utils import parsedate_to_datetime
from http.client import responses
from typing import Any
from urllib.parse import urlsplit

import requests
import urllib3
from requests.adapters import HTTPAdapter
from requests.auth import HTTPBasicAuth

from reportgen.basics.addresses import Login
from reportgen.basics.resources import __version__
from reportgen.basics.settings.fetch import Fetch
from reportgen.project.fetch.server import Download, Interrupted, NoDownload, Refused, Server, Unreachable, Version

_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


class _SystemCertificates(HTTPAdapter):
    """An institute's own authority is among the system's certificates, and not among those that come with requests."""

    def __init__(self) -> None:
        super().__init__()
        self._context: ssl.SSLContext | None = None

    def build_connection_pool_key_attributes(self, *arguments: Any, **options: Any) -> Any:
        host, pool = super().build_connection_pool_key_attributes(*arguments, **options)
        self._context = self._context or ssl.create_default_context()
        return host, {**pool, "ssl_context": self._context}


class _Session(requests.Session):
    """`private` are the headers from the settings, which follow a redirect only where the login does.

    Left to itself, requests would put a login from .netrc in the place of ours. So it never gets to look there.
    """

    def __init__(self, private: Mapping[str, str], netrc: Mapping[str, Login]) -> None:
        super().__init__()
        self._private, self._netrc = private, netrc
        self.auth = lambda request: request
        self.max_redirects = 10
        self.headers.update({"User-Agent": f"reportgen/{__version__}", **private})
        self.mount("https://", _SystemCertificates())

    def should_strip_auth(self, old_url: str, new_url: str) -> bool:
        old, new = urlsplit(old_url), urlsplit(new_url)
        is_upgrade = (old.scheme, new.scheme) == ("http", "https") and old.hostname == new.hostname
        return not is_upgrade and super().should_strip_auth(old_url, new_url)

    def rebuild_auth(self, prepared_request: requests.PreparedRequest, response: requests.Response) -> None:
        old_url, new_url = response.url, prepared_request.url or ""
        if urlsplit(old_url).scheme == "https" and urlsplit(new_url).scheme != "https":
            raise Refused("the server redirects from HTTPS to an address without encryption, which is not followed")
        if self.should_strip_auth(old_url, new_url):
            for name in ("Authorization", *self._private):
                prepared_request.headers.pop(name, None)
            if login := self._netrc.get(urlsplit(new_url).hostname or ""):
                prepared_request.prepare_auth(_basic(login))


def _basic(login: Login) -> HTTPBasicAuth:
    return HTTPBasicAuth(*(part.encode() for part in login))


class HttpServer(Server):
    """`netrc` has the logins, by host, for the servers to which this one may redirect."""

    def __init__(
        self, settings: Fetch, login: Login | None, headers: Mapping[str, str], netrc: Mapping[str, Login]
    ) -> None:
        super().__init__(settings, login)
        self._headers, self._netrc = headers, netrc
        self._sessions: dict[int, _Session] = {}

    def _session(self) -> _Session:
        """Each thread keeps a connection of its own."""
        if (thread := threading.get_ident()) not in self._sessions:
            self._sessions[thread] = _Session(self._headers, self._netrc)
        return self._sessions[thread]

    def _ask(self, url: str, known: Version) -> Download | NoDownload:
        try:
            with self._session().get(
                url,
                auth=_basic(self.login) if self.login else None,
                headers={condition: known[name] for name, condition in _CONDITIONS.items() if name in known},
                timeout=self.settings.timeout_s,
                stream=True,
            ) as response:
                return self._answer(response, known)
        # The library's own sentences have the whole address in them.
        except requests.TooManyRedirects:
            raise Refused("the server redirects without end") from None
        except requests.exceptions.SSLError as error:
            raise Unreachable(f"no secure connection could be made ({_cause(error)})") from None
        except (requests.Timeout, urllib3.exceptions.TimeoutError):
            raise Unreachable(f"the server did not answer in {self.settings.timeout_s:g} s") from None
        except requests.ConnectionError as error:
            raise Unreachable(f"the server cannot be reached ({_cause(error)})") from None
        except ValueError:
            raise Refused("the address, a header or the target of a redirect is not valid HTTP") from None
        except (OSError, urllib3.exceptions.HTTPError):
            raise Interrupted("the download broke off") from None

    def _answer(self, response: requests.Response, known: Version) -> Download | NoDownload:
        status = response.status_code
        if status == 200:
            content = self._read(lambda: response.raw.read1(1 << 16, decode_content=True))
            return Download(content, _version(response.headers))
        # Read to its end, an answer leaves the connection open for the next.
        with contextlib.suppress(urllib3.exceptions.HTTPError):
            response.raw.read1(1 << 16)
        if status == 304 and known:
            return "unchanged"
        if status in self.settings.absent:
            return "not there"
        told = f"the server answered {status} {responses.get(status, '')}".rstrip()
        if status < 500 and status not in (408, 429):
            raise Refused(told + (". Check the login or token" if status in (401, 403) else ""))
        with contextlib.suppress(urllib3.exceptions.InvalidHeader):
            self._keep_quiet(urllib3.Retry().get_retry_after(response.raw) or 0)
        raise Interrupted(told)

    def close(self) -> None:
        super().close()
        for session in list(self._sessions.values()):
            session.close()


def _version(headers: Mapping[str, str]) -> Version:
    version = {name: headers[name] for name in _CONDITIONS if name in headers}
    with contextlib.suppress(KeyError, ValueError, TypeError):
        # A file that was written in this very second can change again, and keep its date.
        if parsedate_to_datetime(headers["Last-Modified"]) == parsedate_to_datetime(headers["Date"]):
            del version["Last-Modified"]
    return version


def _cause(error: BaseException) -> str:
    """The system's own words, at the bottom of the chain of exceptions."""
    while deeper := error.__cause__ or error.__context__:
        error = deeper
    return (error.strerror if isinstance(error, OSError) else None) or type(error).__name__
