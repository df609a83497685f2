"""What `fetch` asks for: the days that the next build needs, their files, and what it knows from its last run."""

import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from pydantic import BaseModel, ValidationError

from reportgen.basics import storage
from reportgen.basics.addresses import Address, Fields, Kind, Origin, fields_of, file_name, fill, itu_origins
from reportgen.basics.errors import SettingsError, UsageError
from reportgen.basics.names import file_stem
from reportgen.basics.periods import FIRST_MJD, LAST_MJD, Period, months_of, period_of, shift_month
from reportgen.basics.settings.fetch import GnssSource, has_lab
from reportgen.basics.settings.project import Settings
from reportgen.calibration.satellite import window_of
from reportgen.project.folder import Project

# A month that was held back while later ones were issued is asked for again, until it is this far behind them.
_MONTHS_BEHIND = 12
_MEMORY = "fetch.json"


def days_between(first_mjd: int, last_mjd: int) -> list[int]:
    if not FIRST_MJD <= first_mjd <= last_mjd <= LAST_MJD:
        raise UsageError(f"--from and --to are MJDs from {FIRST_MJD} on, and --from may not come after --to.")
    return list(range(first_mjd, last_mjd + 1))


def needed_days(settings: Settings, issued: Sequence[str], last_run_mjd: int | None, last_mjd: int) -> list[int]:
    """The recent days, the months that are not issued, and the bridges' days, up to `last_mjd`.

    The folder may have no raw file at all, as in a fresh checkout. A month that is not issued comes whole, since any
    day of it makes a draft.
    """

    def month_of(mjd: float) -> str:
        return months_of([min(max(int(mjd), FIRST_MJD), LAST_MJD)], settings.months)[0]

    def start_of(month: str) -> int:
        return max(period_of(month, settings.months).first_mjd, FIRST_MJD)

    def unissued_days(days: Iterable[int]) -> set[int]:
        months = set(months_of(days, settings.months)).difference(issued)
        return _days(period_of(month, settings.months) for month in months)

    from_mjd = settings.fetch.from_mjd
    first_recent = month_of(last_mjd - settings.fetch.days)
    starts = [first_recent, *(month_of(mjd) for mjd in (last_run_mjd, from_mjd) if mjd is not None)]
    if issued:
        starts.append(max(min(issued), shift_month(max(issued), -_MONTHS_BEHIND)))
    recent = days_between(start_of(first_recent), last_mjd)
    own = {*recent, *unissued_days(range(start_of(min(starts)), last_mjd + 1))}
    first_mjd = FIRST_MJD if from_mjd is None else start_of(month_of(min(from_mjd, last_mjd)))
    bridged = _days(map(window_of, settings.satellite_changes))
    days = {day for day in own if day >= first_mjd} | bridged | unissued_days(bridged)
    return sorted(day for day in days if FIRST_MJD <= day <= last_mjd)


def _days(periods: Iterable[Period]) -> set[int]:
    return {day for period in periods for day in range(period.first_mjd, period.last_mjd + 1)}


@dataclass(frozen=True)
class Wanted:
    """A file to ask for. `mjds` are the days that need it: one, unless it holds a month or a whole series."""

    origin: Origin
    lab: str
    mjds: list[int]

    @cached_property
    def fields(self) -> Fields:
        return fields_of(self.lab, self.mjds[0])

    @cached_property
    def name(self) -> str:
        parts = fill(self.origin.local, self.fields).split("/")
        # Windows can have no folder named AUX.
        return "/".join(file_stem(part) if os.name == "nt" and part.upper() == self.lab else part for part in parts)

    @property
    def url(self) -> str:
        return self.origin.address.url(self.fields)

    @property
    def shown(self) -> str:
        return self.origin.address.shown(self.fields)


def origins(settings: Settings) -> list[Origin]:
    fetch = settings.fetch
    found = list(itu_origins(fetch))
    found += [_gnss_origin("CGGTTS", source, "gnss/{LAB}", source.labs or fetch.labs) for source in fetch.cggtts]
    for source in fetch.series:
        labs = source.labs or [lab for lab in fetch.labs if lab != settings.pivot]
        found.append(_gnss_origin("series", source, "gnss", labs if has_lab(source.url) else [""]))
    if not found:
        raise SettingsError("There is nowhere to fetch from. Give urls and labs under [fetch] in reportgen.toml.")
    if not all(origin.labs for origin in found):
        raise SettingsError('The URL template has {lab}, so list them under [fetch]: labs = ["PTB", "OP"].')
    return found


def _gnss_origin(kind: Kind, source: GnssSource, folder: str, labs: Sequence[str]) -> Origin:
    address = Address.of(source.url)
    return Origin(kind, address, labs, f"{folder}/{file_name(source.name or address.last_part)}")


def wanted_files(origins: Sequence[Origin], days: Sequence[int], gnss_days: Sequence[int]) -> list[Wanted]:
    by_name: dict[str, Wanted] = {}
    for origin in origins:
        for lab in origin.labs:
            for mjd in days if origin.kind == "ITU" else gnss_days:
                file = Wanted(origin, lab, [mjd])
                known = by_name.setdefault(file.name, file)
                if file.name.endswith("/") or (known is not file and known.url != file.url):
                    remedy = (
                        "Remove one." if origin.kind == "ITU" else "Give name, with the fields that tell them apart."
                    )
                    raise SettingsError(f"Files such as {file.shown} would share the name data/{file.name}. {remedy}")
                if known is not file:
                    known.mjds.append(mjd)
    return list(by_name.values())


class _Copy(BaseModel):
    sha256: str
    version: dict[str, str]


class Memory(BaseModel):
    """What one run leaves in the cache for the next. Without it, more is downloaded.

    `last_run_mjd` is the day up to which a run has brought all that was needed.
    `failed_mjds` are the days of which a download failed when they were last asked for.
    """

    last_run_mjd: int | None = None
    failed_mjds: list[int] = []
    copies: dict[str, _Copy] = {}

    @classmethod
    def of(cls, project: Project) -> Self:
        try:
            return cls.model_validate_json((project.cache / _MEMORY).read_bytes())
        except (OSError, ValidationError):
            return cls()

    def save(self, project: Project) -> None:
        storage.replace_file(project.cache / _MEMORY, self.model_dump_json().encode())

    def version_of(self, name: str, content: bytes | None) -> Mapping[str, str]:
        """What the server said of the file's version. Empty unless the copy that is here is still the one that came."""
        copy = self.copies.get(name)
        return copy.version if copy and content and copy.sha256 == hashlib.sha256(content).hexdigest() else {}

    def note(self, name: str, content: bytes, version: Mapping[str, str]) -> None:
        self.copies[name] = _Copy(sha256=hashlib.sha256(content).hexdigest(), version=dict(version))
