"""`reportgen fetch`: missing and changed files, from the URL templates in the settings."""

import contextlib
import logging
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from reportgen.basics import storage
from reportgen.basics.addresses import Address, Login, from_environment, has_login, scrubbed, with_variables
from reportgen.basics.console import progress
from reportgen.basics.errors import ReportgenError
from reportgen.basics.periods import mjd_of, today
from reportgen.basics.settings.fetch import VARIABLE
from reportgen.basics.wording import count, listing, ranges
from reportgen.compat.fetched_names import rename_old_downloads, warn_of_sealed_tokens
from reportgen.project.fetch import checks
from reportgen.project.fetch.over_ftp import FtpServer
from reportgen.project.fetch.over_http import HttpServer
from reportgen.project.fetch.server import Download, Server, netrc_logins
from reportgen.project.fetch.wanted import Memory, Wanted, days_between, needed_days, origins, wanted_files
from reportgen.project.folder import Project

log = logging.getLogger(__name__)

_CONNECTIONS = 4
Outcome = Literal["new", "changed", "unchanged", "not there", "failed"]
_TOLD: tuple[Outcome, ...] = ("new", "changed", "unchanged", "not there")


def fetch(project: Project, from_mjd: int | None, to_mjd: int | None) -> str:
    """Download the files, and return a tally. If any fails, the others are kept and ReportgenError is raised."""
    sources = origins(project.settings)
    last_mjd = mjd_of(today()) if to_mjd is None else to_mjd
    with project.locked():
        memory = Memory.of(project)
        if from_mjd is None:
            days = needed_days(project.settings, project.archive.months(), memory.last_run_mjd, last_mjd)
            # GNSS is interpolated to the tracks, also to those at either end.
            gnss_days = sorted({day + step for day in days for step in (-1, 0, 1) if day + step <= last_mjd})
        else:
            days = gnss_days = days_between(from_mjd, last_mjd)
        files = wanted_files(sources, days, gnss_days)
        fetcher = _Fetcher(project, memory, files)
        rename_old_downloads(project.data, project.settings.fetch)
        _warn_of_exposed_secrets(project, [source.address for source in sources])
        log.info(f"Asking for {count(len(files), 'file')}, of MJD {listing(ranges(days))}.")
        outcomes = fetcher.bring_all()
        if from_mjd is None and to_mjd is None and "failed" not in outcomes:
            memory.last_run_mjd = last_mjd
        failed = [file for file, outcome in zip(files, outcomes, strict=True) if outcome == "failed"]
        # The days beside these, which GNSS needs, are not judged: their ITU files were not asked for.
        failed_mjds = {mjd for file in failed for mjd in file.mjds}.intersection(days)
        memory.failed_mjds = sorted(failed_mjds.union(set(memory.failed_mjds).difference(days)))
        memory.save(project)
    tally = Counter(outcomes)
    summary = ", ".join(f"{tally[outcome]} {outcome}" for outcome in _TOLD)
    if tally["failed"]:
        raise ReportgenError(
            f"{count(tally['failed'], 'file')} could not be fetched ({summary}). No file was harmed. "
            "Check the addresses under [fetch] in the settings, or try again later."
        )
    _warn_of_silence(files, outcomes)
    return f"Files: {summary}."


def _warn_of_exposed_secrets(project: Project, addresses: Sequence[Address]) -> None:
    if any(address.spells_out_a_secret for address in addresses):
        log.warning(
            "An address under [fetch] has a password or token in it, and settings are often shared. "
            "Write ${NAME} in its place, and set the variable NAME in the environment."
        )
    warn_of_sealed_tokens(project.archive.folder, addresses)


def _warn_of_silence(files: Sequence[Wanted], outcomes: Sequence[Outcome]) -> None:
    """Name the laboratories of which no file was there, since a slip in an address looks just like that."""
    heard = {(f.origin.kind, f.lab) for f, outcome in zip(files, outcomes, strict=True) if outcome != "not there"}
    for kind in dict.fromkeys(file.origin.kind for file in files):
        if silent := {f.lab: f for f in files if f.origin.kind == kind and (kind, f.lab) not in heard}:
            what = "file" if kind == "ITU" else f"{kind} file"
            whose = f"of {listing(silent)} was there" if any(k == kind for k, _ in heard) else "was there at all"
            log.warning(f"No {what} {whose}. Check that an address such as {silent[min(silent)].shown} is right.")


class _Fetcher:
    def __init__(self, project: Project, memory: Memory, files: Sequence[Wanted]) -> None:
        """Raises SettingsError, before anything is asked for, if the environment lacks a variable."""
        self.data, self.settings, self.memory, self.files = project.data, project.settings.fetch, memory, files
        self._servers: dict[tuple[str, str, Login | None], Server] = {}
        self._netrc = self._usable_netrc()
        self._server_of = {file.name: self._server(file) for file in files}
        headers = [text for table in self.settings.headers.values() for text in table.values()]
        self._secrets = [secret for address in {file.origin.address for file in files} for secret in address.secrets]
        self._secrets += [*headers, *map(from_environment, VARIABLE.findall(" ".join(headers)))]
        self._secrets += [password for _, password in self._netrc.values()]

    def _usable_netrc(self) -> dict[str, Login]:
        """The logins of .netrc, without the hosts for which the settings give a login or a token."""
        hosts = {urlsplit(file.url).hostname for file in self.files if file.origin.address.has_login}
        hosts |= {urlsplit(f"//{host}").hostname for host, given in self.settings.headers.items() if has_login(given)}
        logins = {host: login for host, login in netrc_logins().items() if host not in hosts}
        if used := sorted(logins.keys() & {urlsplit(file.url).hostname or "" for file in self.files}):
            log.info(f"Logging in to {listing(used)} as .netrc says.")
        return logins

    def _server(self, file: Wanted) -> Server:
        url = urlsplit(file.url)
        login = file.origin.address.login(file.fields) or self._netrc.get(url.hostname or "")
        key = url.scheme, url.netloc, login
        if key not in self._servers and url.scheme == "ftp":
            self._servers[key] = FtpServer(self.settings, login)
        elif key not in self._servers:
            given = self.settings.headers.get(url.netloc.lower()) or self.settings.headers.get(url.hostname or "", {})
            headers = {name: with_variables(text) for name, text in given.items()}
            self._servers[key] = HttpServer(self.settings, login, headers, self._netrc)
        return self._servers[key]

    def bring_all(self) -> list[Outcome]:
        pool = ThreadPoolExecutor(_CONNECTIONS)
        try:
            return list(progress(pool.map(self._bring, self.files), len(self.files), "Fetching files"))
        finally:
            for server in self._servers.values():
                server.close()
            pool.shutdown(cancel_futures=True)

    def _bring(self, file: Wanted) -> Outcome:
        try:
            return self._update(file)
        except ReportgenError as error:
            log.warning(f"{file.shown}: {scrubbed(str(error), self._secrets).rstrip('.')}.")
            return "failed"

    def _update(self, file: Wanted) -> Outcome:
        target = self.data / file.name
        old = target.read_bytes() if target.exists() else None
        answer = self._server_of[file.name].get(file.url, self.memory.version_of(file.name, old))
        if not isinstance(answer, Download):
            return answer
        if 200 in self.settings.absent and checks.is_web_page(answer.content):
            return "not there"
        if answer.content != old:
            checks.check(answer.content, old, file)
            storage.replace_file(target, answer.content, durable=True)
            if file.origin.kind == "CGGTTS":
                _keep_out_of_git(target.parent)
        self.memory.note(file.name, answer.content, answer.version)
        return "new" if old is None else "unchanged" if answer.content == old else "changed"


def _keep_out_of_git(folder: Path) -> None:
    """A project's .gitignore may let all of data/gnss/ in, for the sake of the series."""
    with contextlib.suppress(FileExistsError), (folder / ".gitignore").open("x") as ignored:
        ignored.write("# A laboratory's raw files are its own.\n*\n")
