"""The GNSS files among the indexed ones: what each holds, and parsing them when a period needs them."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path, PurePath

from reportgen.basics import limits
from reportgen.basics.errors import InputError, LimitError
from reportgen.basics.periods import Period, moment_of
from reportgen.basics.text import decode
from reportgen.basics.wording import listing, printable
from reportgen.compat.rules import TODAY, Rules
from reportgen.formats.index import Entry, Files, Index, contents, list_files
from reportgen.formats.itu.content import days_in
from reportgen.formats.kinds import final_name, gnss_format, tell_of_leftovers
from reportgen.formats.sources import ZIP_MAGIC, Source
from reportgen.formats.tables.typed import NoTable
from reportgen.gnss import cggtts, series
from reportgen.gnss.series import GnssSeries
from reportgen.records.provenance import Input, Problem

log = logging.getLogger(__name__)

PLACE = "data/gnss"
BIPM_LINK = "it is named like one of the BIPM's older link files. Turn it into TFEX with tfexconv, from its UTClib"
_UNKNOWN = "it is not CGGTTS, TFEX or a table of mjd and ns whose name ends in .csv, .tsv, .xlsx, .txt, .dat or .json"

_TABLES = (".csv", ".tsv", ".xlsx", ".tfex")
# These may as well be notes.
_PERHAPS_TABLES = (".txt", ".dat", ".json")
_NOTES = re.compile(r"(?i)(readme|licen[cs]e|notes?)\b.*|.*\.(md|pdf)")
_MONTH_DAYS = 31
_HEAD_BYTES = 1 << 14
# Further than this from all of a project's months, a file's dates are more likely wrong than meant for another month.
_FAR_DAYS = 366
_SLIPS_OF_DATES = {
    1024 * 7: "the receiver's GPS week has rolled over",
    2048 * 7: "the receiver's GPS week has rolled over twice",
    15018: "they are a spreadsheet's day numbers. Write them as MJD or as YYYY-MM-DD hh:mm",
}


def describe(entry: Entry, content: bytes) -> Entry:
    """The index's entry of a file among the GNSS files. Unless it is CGGTTS or a series, its `error` says why not.

    One that should have been such a file has no kind, and has the day in its name if that tells one.
    """
    name = final_name(entry.name)
    as_named = entry._replace(days=cggtts.days_in_name(name))
    if entry.error:
        return as_named._replace(error=_reason(entry.error, entry.name))
    form, suffix = format_of(content), PurePath(series.unpacked_name(name).lower()).suffix
    if form == "ITU":
        return entry._replace(kind="ITU", error=f"it is an ITU file, and belongs anywhere in data/ but in {PLACE}/")
    if form == "CGGTTS":
        return _of_cggtts(as_named, cggtts.decoded(name, content))
    if form == "TFEX" or suffix in _TABLES + _PERHAPS_TABLES:
        try:
            days = {day for found in series.read(Source(entry.name, content)) for day in found.days}
            return entry._replace(kind="series", days=tuple(sorted(days)))
        except InputError as error:
            if not isinstance(error, NoTable) or suffix in _TABLES:
                return entry._replace(error=_reason(str(error), entry.name))
    if as_named.days:
        return as_named._replace(error="it is named like a CGGTTS file, but has no header or data")
    return entry._replace(kind="other", error=BIPM_LINK if is_bipm_link(name) else _UNKNOWN)


def format_of(content: bytes) -> str | None:
    """CGGTTS, TFEX or ITU, by the marks at the file's start. A table has none."""
    head = "" if content.startswith(ZIP_MAGIC) else decode(content[:_HEAD_BYTES])
    return "CGGTTS" if cggtts.is_raw(head) else gnss_format(head) or ("ITU" if days_in(head) is not None else None)


def is_bipm_link(name: str) -> bool:
    """The BIPM names such a file after its technique: 333A_ is PPP, and TTTT_ two-way."""
    return re.fullmatch(r".*\.([A-Z0-9]{4}_|TTTT[a-z])", series.unpacked_name(name), re.IGNORECASE) is not None


def _of_cggtts(entry: Entry, text: str) -> Entry:
    entry = entry._replace(days=tuple(cggtts.days_in(text)) or entry.days, lab=cggtts.lab_in(text))
    if cggtts.is_raw(text):
        why = "it holds RAW CLOCK RESULTS, the samples that CGGTTS tracks are fitted to. Give the CGGTTS file itself"
        return entry._replace(error=why)
    if not entry.days:
        return entry._replace(error="it is a CGGTTS file without a line that has a date")
    return entry._replace(kind="CGGTTS", n_lines=text.count("\n"))


def _reason(message: str, name: str) -> str:
    """An error's message without the file's name."""
    first, *more = message.split("\n")
    reason = f"it{first[len(name) :]}" if first.startswith(f"{name} ") else first.removeprefix(name).lstrip(":, ")
    return reason.rstrip(".") + (". Further lines are wrong too" if more else "")


def check_lines(n_lines: float) -> None:
    if n_lines > limits.PERIOD_LINES:
        raise LimitError(
            f"The CGGTTS files of one period have more than the limit of {limits.PERIOD_LINES} lines. "
            "Give a month at a time, and only one receiver for each laboratory."
        )


class GnssFolder:
    """The files in data/gnss/. The `entries` are to be read, or should have been readable; others are `passed_over`.

    While an issued month is recomputed, `sealed` has what its record says of each entry.
    """

    def __init__(self, entries: Iterable[Entry], sealed: Mapping[Entry, Input] | None = None, rules: Rules = TODAY):
        self.sealed, self.rules = sealed or {}, rules
        self._files = Files(entries, kinds=["CGGTTS", "series", None])
        self.entries = sorted(self._files.entries, key=self.name_of)
        self.passed_over, self.by_name = self._files.passed_over, self._files.by_name
        self.by_hash = {entry.sha256: entry for entry in (*self.passed_over, *self.entries)}
        self._series: dict[Entry, list[GnssSeries]] = {}
        self._contents: dict[Entry, bytes] = {}

    @classmethod
    def of_project(cls, root: Path, index: Index) -> "GnssFolder":
        return cls(index.entries(list_files(root, PLACE), describe))

    def within(self, periods: Sequence[Period], names: Iterable[str] = ()) -> "GnssFolder":
        """The files of these periods or names. An unreadable one that gives no day may have been meant for any."""
        files = self._files
        left = [e for e in self.passed_over if any(period.holds(day) for period in periods for day in e.days)]
        return GnssFolder(
            [*files.within(*periods), *files.undated, *files.named(names), *left], self.sealed, self.rules
        )

    def tell_of_strays(self, months: Period | None) -> None:
        """Name the files that belong to no month, with the reason. `months` spans all that the project has.

        Every other file belongs to some month, which names it if it is not used: see `links.problems_of`.
        """
        tell_of_leftovers(sorted({name for entry in self.passed_over for name in (entry.label, entry.name)}))
        reasons = {entry: entry.error for entry in self.passed_over if not entry.leftover}
        reasons |= {entry: why for entry in self.entries if months and (why := _why_far(entry.days, months))}
        names = defaultdict(list)
        for entry, reason in reasons.items():
            is_note = _NOTES.fullmatch(PurePath(entry.name).name)
            names[logging.INFO if is_note else logging.WARNING, reason].append(printable(entry.name))
        for (level, reason), own in names.items():
            log.log(level, f"Passed over {listing(own, 10)}: {reason}.")

    def name_of(self, entry: Entry) -> str:
        """A file that was moved after it was sealed keeps its old name, which may tell its direction or laboratory."""
        return self.sealed[entry].name if entry in self.sealed else entry.name

    def content(self, entry: Entry) -> bytes:
        """The file's bytes. They are kept, since every issued month asks for a file that has grown."""
        if entry not in self._contents:
            self._contents.update(contents([entry]))
        return self._contents[entry]

    def series(self, entries: Sequence[Entry]) -> list[list[GnssSeries]]:
        """Each file's series."""
        unread = [entry for entry in entries if entry not in self._series]
        found = {e: _long_series(e, self.name_of(e), self.rules) for e in unread if len(e.days) > _MONTH_DAYS}
        for entry, content in contents([entry for entry in unread if entry not in found]):
            found[entry] = series.read(Source(self.name_of(entry), content), self.rules)
        for entry, in_file in found.items():
            runs_s = self.sealed[entry].used_s if entry in self.sealed else None
            self._series[entry] = in_file if runs_s is None else [one.between(runs_s) for one in in_file]
        return [self._series[entry] for entry in entries]

    def cggtts(self, entries: Sequence[Entry]) -> Iterator[tuple[list[cggtts.Part], list[Problem]]]:
        for entry, content in contents(entries):
            yield cggtts.read(self.name_of(entry), cggtts.decoded(entry.name, content), self.rules)


@lru_cache(maxsize=64)
def _long_series(entry: Entry, name: str, rules: Rules) -> list[GnssSeries]:
    """The series in a file of many months, which is parsed once for all of them."""
    [(_, content)] = contents([entry])
    return series.read(Source(name, content), rules)


def _why_far(days: Sequence[int], months: Period) -> str | None:
    """What may be wrong with these days, if none is near the project's months."""
    near = Period(months.first_mjd - _FAR_DAYS, months.last_mjd + _FAR_DAYS)
    if not days or any(map(near.holds, days)):
        return None
    slip = next((slip for lag, slip in _SLIPS_OF_DATES.items() if any(near.holds(day + lag) for day in days)), None)
    if slip:
        return f"the dates are of {moment_of(days[0]).year}, long before the project's months. Perhaps {slip}"
    return "the dates are more than a year from every month of the project. Check them, or move the files away"
