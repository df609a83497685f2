"""`reportgen fetch`: missing and changed daily files, from the URL templates in the settings."""

import io
import logging
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from reportgen.basics import storage
from reportgen.basics.console import progress
from reportgen.basics.errors import InputError, ReportgenError, SettingsError, UsageError
from reportgen.basics.periods import FIRST_MJD, LAST_MJD, mjd_of, moment_of, months_of, period_of, today
from reportgen.basics.settings.fetch import Fetch
from reportgen.basics.text import decode
from reportgen.basics.wording import count, listing
from reportgen.formats.itu import reader as itu
from reportgen.formats.itu.content import days_in, text_of
from reportgen.formats.sources import Source, unpack_stream
from reportgen.project.fetch.download import Unreachable, download, without_password
from reportgen.project.folder import Project

log = logging.getLogger(__name__)

_CONNECTIONS = 4
# After so many failures in a row, a server is left alone for the rest of the run.
_GIVE_UP_AFTER = 8


@dataclass(frozen=True)
class _Day:
    url: str
    lab: str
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
            outcomes = list(progress(pool.map(fetcher.bring, days), len(days), "Fetching files"))
        finally:
            pool.shutdown(cancel_futures=True)
    tally = Counter(outcomes)
    summary = ", ".join(f"{tally[outcome]} {outcome}" for outcome in ("new", "changed", "unchanged", "not there"))
    if tally["failed"]:
        raise ReportgenError(
            f"{count(tally['failed'], 'file')} could not be fetched ({summary}). No file was harmed. "
            "Check urls under [fetch] in the settings, or try again later."
        )
    heard = {day.lab for day, outcome in zip(days, outcomes, strict=True) if outcome != "not there"}
    if silent := {day.lab: without_password(day.url) for day in days if day.lab not in heard}:
        whose = f"of {listing(silent)} was there" if heard else "was there at all"
        log.warning(f"No file {whose}. Check that an address such as {min(silent.values())} is right.")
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
                day = _Day(url, lab, mjd, project.data / "fetched" / _local_name(url))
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
            content = download(day.url, self.settings.timeout_s, self.settings.retries, self.settings.absent)
        except ReportgenError as error:
            self.failures[server] += _GIVE_UP_AFTER // 2 if isinstance(error, Unreachable) else 1
            return _failed(day, error)
        self.failures[server] = 0
        if content is None or (200 in self.settings.absent and _is_web_page(content)):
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
    """Refuse what is not that day's ITU file, is cut short, or has lost much of the file that is already there."""
    sources = list(unpack_stream(io.BytesIO(content), day.target.name))
    if errors := [source.error for source in sources if source.error]:
        raise InputError(errors[0])
    texts = [text_of(source.name, source.content) for source in sources]
    found = [days for text in texts if (days := days_in(text)) is not None]
    if not found or _is_web_page(content):
        raise InputError("the answer is no ITU file. If the server says so of a missing day, set absent under [fetch]")
    if any(found) and not any(day.mjd in days for days in found):
        raise InputError(f"the file has no line of MJD {day.mjd}")
    unended = texts[-1].rpartition("\n")[2]
    if unended.strip() and len(unended.split()) < 19 and not (any(found) and unended.lstrip()[0] in "*#"):
        raise InputError("the file ends in the middle of a line")
    if old is not None:
        before, now = _extent(list(unpack_stream(io.BytesIO(old), ""))), _extent(sources)
        remedy = f"To take it all the same, delete {day.target}"
        if now.stations and before.stations and now.stations.isdisjoint(before.stations):
            raise InputError(f"the file is of {listing(sorted(now.stations))}, unlike the one here. {remedy}")
        damaged = now.last < before.last or now.n_faults > before.n_faults or now.n_lines < before.n_lines / 2
        if now.n_lines < before.n_lines and damaged:
            raise InputError(f"the file is cut short or damaged. {remedy}")


def _is_web_page(content: bytes) -> bool:
    return decode(content[:200]).lstrip().startswith("<")


class _Extent(NamedTuple):
    n_lines: int
    n_faults: int
    last: tuple[int, int]
    stations: set[str]


def _extent(sources: list[Source]) -> _Extent:
    lines = itu.read(sources)
    last = max(lines.table[["mjd", "sttime"]].tolist(), default=(0, 0))
    stations = {lines.stations[number] for number in lines.table["loc"].tolist()}
    return _Extent(len(lines.table), sum(len(problem.lines) for problem in lines.problems), last, stations)
