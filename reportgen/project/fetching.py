"""`reportgen fetch`: missing and changed daily files, from the URL templates in the settings."""

import io
import logging
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from reportgen import storage
from reportgen.console import progress
from reportgen.errors import InputError, ReportgenError, SettingsError, UsageError
from reportgen.formats import itu
from reportgen.formats.download import Unreachable, download, without_password
from reportgen.formats.itu_content import days_in, text_of
from reportgen.formats.sources import Source, unpack_stream
from reportgen.periods import FIRST_MJD, LAST_MJD, mjd_of, moment_of, months_of, period_of, today
from reportgen.project.folder import Project
from reportgen.settings import Fetch
from reportgen.wording import count

log = logging.getLogger(__name__)

_CONNECTIONS = 4
# After so many failures in a row, a server is left alone for the rest of the run.
_GIVE_UP_AFTER = 8


@dataclass(frozen=True)
class _Day:
    url: str
    mjd: int
    target: Path


def expand(template: str, lab: str, mjd: int) -> str:
    day = moment_of(mjd)
    fields = {"lab": lab.lower(), "LAB": lab, "year": f"{day:%Y}", "month": f"{day:%m}", "day": f"{day:%d}"}
    fields |= {"MJD": str(mjd), "MJD/1000": str(mjd // 1000), "MJD%1000": f"{mjd % 1000:03d}"}
    for name, value in fields.items():
        template = template.replace(f"{{{name}}}", value)
    return template


def fetch(project: Project, from_mjd: int | None, to_mjd: int | None) -> str:
    """Raises ReportgenError at the end if any download failed; all others are kept."""
    days = _days(project, from_mjd, to_mjd)
    fetcher = _Fetcher(project.settings.fetch)
    with project.locked():
        pool = ThreadPoolExecutor(_CONNECTIONS)
        try:
            tally = Counter(progress(pool.map(fetcher.bring, days), len(days), "Fetching files"))
        finally:
            pool.shutdown(cancel_futures=True)
    summary = ", ".join(f"{tally[outcome]} {outcome}" for outcome in ("new", "changed", "unchanged", "not there"))
    if tally["failed"]:
        raise ReportgenError(
            f"{count(tally['failed'], 'file')} could not be fetched ({summary}). No file was harmed. "
            "Check urls under [fetch] in the settings, or try again later."
        )
    if tally["not there"] == len(days):
        log.warning(
            f"No file was there at all. Check that an address such as {without_password(days[0].url)} is right."
        )
    return f"Files: {summary}."


def _days(project: Project, from_mjd: int | None, to_mjd: int | None) -> list[_Day]:
    settings = project.settings.fetch
    if not settings.urls:
        raise SettingsError("There is nowhere to fetch from. Give urls and labs under [fetch] in reportgen.toml.")
    last = mjd_of(today()) if to_mjd is None else to_mjd
    first = from_mjd
    if first is None:
        # Whole months, since a part of one could be issued by the calendar.
        back = min(max(last - settings.days, FIRST_MJD), LAST_MJD)
        first = period_of(months_of([back], project.settings.months)[0], project.settings.months).first_mjd
    if not FIRST_MJD <= first <= last <= LAST_MJD:
        raise UsageError(f"--from and --to are MJDs from {FIRST_MJD} on, and --from may not come after --to.")
    days: dict[Path, _Day] = {}
    for template in settings.urls:
        by_lab = "{lab}" in template.lower()
        if by_lab and not settings.labs:
            raise SettingsError('The URL template has {lab}, so list them under [fetch]: labs = ["PTB", "OP"].')
        for lab in settings.labs if by_lab else [""]:
            for mjd in range(first, last + 1):
                url = expand(template, lab, mjd)
                day = _Day(url, mjd, project.data / "fetched" / _local_name(url))
                days[day.target] = day
    return list(days.values())


def _local_name(url: str) -> Path:
    """The address as a path, so that two addresses never share a file."""
    parts = urlsplit(url)
    names = [parts.hostname or "", *parts.path.split("/"), parts.query]
    return Path(*("".join(c if c.isalnum() or c in "._-" else "_" for c in n).lstrip(".") for n in names if n))


class _Fetcher:
    def __init__(self, settings: Fetch) -> None:
        self.settings = settings
        self.failures: Counter[str] = Counter()

    def bring(self, day: _Day) -> str:
        server = urlsplit(day.url).netloc
        if self.failures[server] >= _GIVE_UP_AFTER:
            return "failed"
        try:
            content = download(day.url, self.settings.timeout_s, self.settings.retries)
        except ReportgenError as error:
            self.failures[server] += _GIVE_UP_AFTER // 2 if isinstance(error, Unreachable) else 1
            return _failed(day, error)
        self.failures[server] = 0
        if content is None:
            return "not there"
        old = day.target.read_bytes() if day.target.exists() else None
        if content == old:
            return "unchanged"
        try:
            _check(content, old, day)
        except ReportgenError as error:
            return _failed(day, error)
        storage.replace_file(day.target, content, durable=True)
        return "new" if old is None else "changed"


def _failed(day: _Day, error: ReportgenError) -> str:
    log.warning(f"{without_password(day.url)}: {str(error).rstrip('.')}.")
    return "failed"


def _check(content: bytes, old: bytes | None, day: _Day) -> None:
    """Refuse what is not that day's ITU file, and what is only a part of the file that is already there."""
    sources = list(unpack_stream(io.BytesIO(content), day.target.name))
    if errors := [source.error for source in sources if source.error]:
        raise InputError(errors[0])
    found = [days for source in sources if (days := days_in(text_of(source.name, source.content))) is not None]
    if not found or any(source.content.lstrip()[:1] == b"<" for source in sources):
        raise InputError("the answer is no ITU file, perhaps an error page")
    if any(found) and not any(day.mjd in days for days in found):
        raise InputError(f"the file has no line of MJD {day.mjd}")
    if old is None:
        return
    (n_old, faults_old), (n_new, faults_new) = _quality(list(unpack_stream(io.BytesIO(old), ""))), _quality(sources)
    if n_new < n_old and (old.startswith(content) or faults_new > faults_old or not n_new):
        raise InputError(f"the file is cut short or damaged. To take it all the same, delete {day.target}")


def _quality(sources: list[Source]) -> tuple[int, int]:
    """How many lines can be read, and how many cannot."""
    lines = itu.read(sources)
    return len(lines.table), sum(len(problem.lines) for problem in lines.problems)
