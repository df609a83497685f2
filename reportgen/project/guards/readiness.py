"""Whether a month that is due may be sealed with no one looking, and if not, what it lacks."""

import os
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from reportgen.archive.store import Stored
from reportgen.basics.periods import Period, mjd_of
from reportgen.basics.settings.project import Settings
from reportgen.basics.wording import count, listing, ranges
from reportgen.calibration.satellite import window_of
from reportgen.formats.index import Entry
from reportgen.formats.itu.content import day_in_name
from reportgen.formats.itu.problems import describe, how_to_mend
from reportgen.formats.kinds import final_name, is_transfer
from reportgen.month.inputs import Inputs
from reportgen.project.guards.absences import Absences
from reportgen.project.guards.reasons import Lack, Reason, how_to_get_files
from reportgen.records.provenance import Problem, Provenance
from reportgen.records.results import Bridge, Results

# In an outage some laboratory still writes a file, or the whole network is back within a week.
_LONGEST_OUTAGE_DAYS = 7
# The last files may be this late without holding a month back.
_LATE_DAYS = 2
# Faults whose lines come back once the files are corrected.
_SLIPS = ("swapped", "hhmm", "stray", "line", "conflict")
# A bad line, or a bad day, is not worth waiting for. This share of an average laboratory's lines is.
_MUCH_OF_A_LABORATORY = 0.25
# A bridge may lose a withdrawn day, but must keep this share of its tracks.
_LEAST_OF_A_BRIDGE = 0.8


def is_due(last_mjd: int, settings: Settings, day: date) -> bool:
    """Whether on this day the calendar asks to issue the month that ends on `last_mjd`."""
    return settings.issue_after_days is not None and mjd_of(day) - last_mjd >= max(settings.issue_after_days, 1)


@dataclass(frozen=True)
class Readiness:
    """`issued` holds the newest revision of each issued month. On `failed_mjds`, `fetch` could not get some file."""

    settings: Settings
    inputs: Inputs
    issued: Sequence[Stored]
    failed_mjds: Sequence[int]

    def lacks(self, results: Results, provenance: Provenance, is_first: bool) -> Iterator[Reason]:
        """What a draft lacks, causes before their effects. The words complete "it stays a draft while …".

        `is_first` says that the project has no earlier month.
        """
        month, *bridge_windows = provenance.spans
        for files in (self.inputs.catalog, self.inputs.gnss):
            yield from _unfinished_transfers(files.passed_over, files.by_name, provenance.spans)
        yield from _faulty_files(provenance.problems)
        yield from self._unopened_gnss_files(provenance.spans)
        yield from _lines_lost_by_slips(provenance, results)
        yield from self._failed_downloads(provenance.spans)
        yield from self._days_of_bridges(bridge_windows, results)
        yield from _missing_values(results)
        yield from self._thinner_bridges(results)
        yield from self._own_days(month, is_first)
        yield from self._other_sides(results, provenance)

    @cached_property
    def _days(self) -> set[int]:
        """The days of which data/ has a file, from any laboratory."""
        return set(self.inputs.catalog.days)

    def _unopened_gnss_files(self, spans: Sequence[Period]) -> Iterator[Reason]:
        """Such a file might have put a leg in doubt. One that was opened, and makes no sense, is only reported."""
        entries = self.inputs.gnss.within(spans).entries
        if names := [entry.name for entry in entries if entry.error and not entry.sha256]:
            words = f"{listing(names)} cannot be read. Put a whole copy in its place, or remove it"
            yield Reason(Lack.UNREADABLE_FILES, words, names)

    def _failed_downloads(self, spans: Sequence[Period]) -> Iterator[Reason]:
        """A laboratory whose server was down would look silent."""
        days = sorted(day for day in self.failed_mjds if any(span.holds(day) for span in spans))
        if days and self.settings.fetch.urls:
            words = f"files of MJD {listing(ranges(days))} could not be fetched. Run `reportgen fetch` again"
            yield Reason(Lack.FAILED_DOWNLOADS, words, days=days)

    def _own_days(self, month: Period, is_first: bool) -> Iterator[Reason]:
        """A project may start on any day, and a campaign whose files are not fetched may end on any day too."""
        if is_first and not self.settings.fetch.urls:
            return
        days = range(month.first_mjd, month.last_mjd + 1)
        if is_first:
            days = range(min(self._days.intersection(days)), days.stop)
        lacking = [day for day in days if day not in self._days]
        if self._is_yet_to_end(month) or _are_too_many(lacking, len(days)):
            yield Reason(Lack.DAYS, f"{count(len(lacking), 'day')} of it {self._have_no_file(lacking)}", days=lacking)

    def _other_sides(self, results: Results, provenance: Provenance) -> Iterator[Reason]:
        """Where partners report a station's tracks, it was not down, and its side can still be had."""
        if not any(problem.kind == "unpaired" for problem in provenance.problems):
            return
        month, earlier = provenance.spans[0], self._last_issued_before(results.month)
        heard_before = None
        if earlier:
            heard_before = {self.settings.renamed.get(name, name) for name in earlier.provenance().stations_with_tracks}
        absences = Absences.of(self.inputs, month, self.settings.method, heard_before)
        if (n_lines := absences.n_unmatched.total()) > _tolerable_lines(provenance, results):
            stations = sorted({station for station, _ in absences.files})
            words = (
                f"files of {listing(stations)} give no track, though {count(n_lines, 'line')} of the partners wait for "
                f"them: {listing(sorted(set(absences.files.values())), 2)}. `reportgen check data` says why. "
                "Have them corrected, or remove them if nothing was measured"
            )
            yield Reason(Lack.USABLE_FILES, words, stations, sorted({day for _, day in absences.files}))
        spoilt = absences.spoilt_days(pivot_stations={leg.rem for leg in results.legs if not leg.chain})
        if _are_too_many(spoilt, n_days=sum(map(month.holds, self._days))):
            stations, days = sorted(set().union(*spoilt.values())), sorted(spoilt)
            words = (
                f"the lines of {listing(stations)} are missing on {count(len(days), 'day')} on which partners report "
                f"those links (MJD {listing(ranges(days))}). {how_to_get_files(self.settings, days[0])}"
            )
            yield Reason(Lack.OTHER_SIDES, words, stations, days)

    def _last_issued_before(self, month: str) -> Stored | None:
        return next((stored for stored in reversed(self.issued) if stored.results.month < month), None)

    def _days_of_bridges(self, windows: Sequence[Period], results: Results) -> Iterator[Reason]:
        """Every month after a change of satellite takes its bridged values from the same days."""
        for change in self.settings.satellite_changes:
            if (window := window_of(change)) not in windows:
                continue
            days = range(window.first_mjd, window.last_mjd + 1)
            lacking = [day for day in days if day not in self._days]
            has_day_before = any(day < change.mjd for day in self._days.intersection(days))
            has_no_start = change.mjd <= results.last_mjd and not has_day_before
            if has_no_start or self._is_yet_to_end(window) or self._had_tracks(lacking):
                needed = f"that the bridge across the change of satellite at MJD {change.mjd:g} needs"
                words = f"{count(len(lacking), 'day')} {needed} {self._have_no_file(lacking)}"
                yield Reason(Lack.DAYS_OF_A_BRIDGE, words, days=lacking)

    def _thinner_bridges(self, results: Results) -> Iterator[Reason]:
        """One laboratory's files or the GNSS link may lack days too, and the bridged value would move with them."""
        if (earlier := self._last_issued_before(results.month)) is None:
            return
        n_issued = {_key(bridge): _n_tracks(bridge) for bridge in earlier.results.bridges}
        for bridge in results.bridges:
            if _n_tracks(bridge) < _LEAST_OF_A_BRIDGE * n_issued.get(_key(bridge), 0):
                words = (
                    f"the bridge of {bridge.loc}–{bridge.rem} has {_n_tracks(bridge)} of the {n_issued[_key(bridge)]} "
                    f"tracks that it had in {earlier.results.month}. Put back the ITU and GNSS files of the days "
                    f"around MJD {bridge.at_mjd:g}"
                )
                yield Reason(Lack.TRACKS_OF_A_BRIDGE, words, [bridge.loc, bridge.rem])

    def _is_yet_to_end(self, period: Period) -> bool:
        """Whether the newest file is from well before the period's end."""
        return max(self._days) < period.last_mjd - _LATE_DAYS

    def _had_tracks(self, days: Sequence[int]) -> bool:
        """Whether an issued month shows that one of these days was no outage."""
        for stored in self.issued:
            first_mjd, last_mjd = stored.results.first_mjd, stored.results.last_mjd
            if own := [day - first_mjd for day in days if first_mjd <= day <= last_mjd]:
                coverage = stored.provenance().coverage.values()
                if any(n_by_day[index] for n_by_day in coverage for index in own):
                    return True
        return False

    def _have_no_file(self, days: Sequence[int]) -> str:
        remedy = how_to_get_files(self.settings, days[0])
        return f"{'has' if len(days) == 1 else 'have'} no file (MJD {listing(ranges(days))}). {remedy}"


def _are_too_many(lacking: Collection[int], n_days: int) -> bool:
    in_a_row = any(all(day + n in lacking for n in range(_LONGEST_OUTAGE_DAYS + 1)) for day in lacking)
    return in_a_row or len(lacking) > n_days / 2


def _tolerable_lines(provenance: Provenance, results: Results) -> float:
    return _MUCH_OF_A_LABORATORY * provenance.n_lines / len(set(results.labs.values()))


def _key(bridge: Bridge) -> tuple[str, str, float]:
    return bridge.loc, bridge.rem, bridge.at_mjd


def _n_tracks(bridge: Bridge) -> int:
    return bridge.n_before + bridge.n_after


def _unfinished_transfers(
    passed_over: Sequence[Entry], every_name: Collection[str], spans: Sequence[Period]
) -> Iterator[Reason]:
    """A transfer that gives no day yet, by its lines or its name, may be any month's."""
    names = set()
    for entry in passed_over:
        if entry.leftover == "transfer" and not _has_arrived(entry, every_name):
            days = [day for day in (*entry.days, day_in_name(final_name(entry.name))) if day]
            if not days or any(span.holds(day) for span in spans for day in days):
                names.add(entry.label if is_transfer(entry.label) else entry.name)
    if names:
        words = f"the transfer of {listing(sorted(names))} is unfinished. Wait for it, send it again, or remove it"
        yield Reason(Lack.UNFINISHED_TRANSFERS, words, sorted(names))


def _has_arrived(transfer: Entry, every_name: Collection[str]) -> bool:
    """Whether the whole file is beside the transfer. A browser may keep the name free with an empty one."""
    if is_transfer(transfer.label):
        return os.path.isfile(whole := final_name(transfer.path)) and os.path.getsize(whole) > 0
    return final_name(transfer.name) in every_name


def _faulty_files(problems: Sequence[Problem]) -> Iterator[Reason]:
    if unreadable := [problem.file for problem in problems if problem.kind == "file"]:
        yield Reason(Lack.UNREADABLE_FILES, f"{listing(unreadable)} cannot be read", unreadable)
    if copies := [problem.file for problem in problems if problem.kind == "copies"]:
        words = f"it has {count(len(copies), 'pair')} of files for one day that differ. Remove the wrong copies"
        yield Reason(Lack.DIFFERING_COPIES, words, copies)
    for bare in (problem for problem in problems if problem.kind == "bare header"):
        words = f"a header has no data lines: {describe(bare, 3)}. {how_to_mend(bare.kind).rstrip('.')}"
        yield Reason(Lack.BARE_HEADER, words, [bare.file])


def _lines_lost_by_slips(provenance: Provenance, results: Results) -> Iterator[Reason]:
    """A laboratory that is silent may stay so. One whose files are there, but wrong, can still be had."""
    n_lines = Counter[str]()
    for problem in provenance.problems:
        n_lines[problem.kind] += len(problem.lines)
    lost = Counter({kind: n_lines[kind] for kind in _SLIPS})
    if n_lines["name"] > 2:
        # Under two names, a station's lines and as many of its partners' are unpaired.
        lost["name"] = n_lines["unpaired"] // 2
    if lost.total() > _tolerable_lines(provenance, results):
        [(worst, _)] = lost.most_common(1)
        example = next(problem for problem in provenance.problems if problem.kind == worst)
        remedy = how_to_mend(worst).rstrip(".")
        words = f"faults cost it {count(lost.total(), 'line')}, as in {describe(example, 3)}. {remedy}"
        yield Reason(Lack.FAULTY_LINES, words, [example.file])


def _missing_values(results: Results) -> Iterator[Reason]:
    failed = {key for evidence in results.evidence if evidence.kind == "not bridged" for key in evidence.links}
    # Such a leg has no CALR, or still the old channel's. A link with a value is bridged only to be compared.
    needed = {leg.id for leg in results.legs} | {link.id for link in results.links if link.calr_ns is None}
    if unbridged := sorted(failed & needed):
        yield Reason(Lack.BRIDGE, f"{listing(key.label for key in unbridged)} cannot be bridged", unbridged)
    if not results.legs:
        yield Reason(Lack.LEGS, "it has no calibrated link to the pivot")
    elif all(link.calr_ns is None for link in results.links):
        yield Reason(Lack.VALUES, "no link has a CALR")
