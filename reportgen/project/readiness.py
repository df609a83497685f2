"""Whether a month that is due may be sealed with no one looking, and if not, what it lacks."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from reportgen.archive.store import Stored
from reportgen.basics.periods import Period
from reportgen.basics.settings.project import Settings
from reportgen.basics.wording import count, listing, ranges
from reportgen.calibration.satellite import window_of
from reportgen.formats.itu.problems import describe, how_to_mend
from reportgen.month.inputs import Inputs
from reportgen.project.absences import Absences
from reportgen.project.losses import stations_with_tracks
from reportgen.project.notices import how_to_get_files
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


@dataclass(frozen=True)
class Readiness:
    """`issued` holds the newest revision of each issued month. On `failed_mjds`, `fetch` could not get some file."""

    settings: Settings
    inputs: Inputs
    issued: Sequence[Stored]
    failed_mjds: Sequence[int]

    def lack(self, draft: Stored, is_first: bool) -> str | None:
        """Completes "it stays a draft …". `is_first` says that the project has no earlier month."""
        results, provenance = draft.results, draft.provenance()
        lack = (
            _faulty_files(provenance.problems)
            or self._unopened_gnss_files(provenance.spans)
            or _lines_lost_by_slips(provenance, results)
            or self._failed_downloads(provenance.spans)
            or self._days_of_bridges(provenance.spans[1:], results)
            or _unbridged(results)
            or _values(results)
            or self._thinner_bridges(results)
            or self._own_days(provenance.spans[0], is_first)
            or self._other_sides(results, provenance)
        )
        # Without a leg there is nothing to issue, by hand either.
        return f"{lack}. To seal it as it is: reportgen issue {results.month}" if lack and results.legs else lack

    @cached_property
    def _days(self) -> set[int]:
        """Those of which data/ has a file, from any laboratory."""
        return set(self.inputs.catalog.days)

    def _unopened_gnss_files(self, spans: Sequence[Period]) -> str | None:
        """Such a file might have put a leg in doubt. One that was opened, and makes no sense, is only reported."""
        entries = self.inputs.gnss.within(spans).entries
        if names := [entry.name for entry in entries if entry.error and not entry.sha256]:
            return f"while {listing(names)} cannot be read. Put a whole copy in its place, or remove it"
        return None

    def _failed_downloads(self, spans: Sequence[Period]) -> str | None:
        """A laboratory whose server was down would look silent."""
        days = sorted(day for day in self.failed_mjds if any(span.holds(day) for span in spans))
        if days and self.settings.fetch.urls:
            return f"while files of MJD {listing(ranges(days))} could not be fetched. Run `reportgen fetch` again"
        return None

    def _own_days(self, month: Period, is_first: bool) -> str | None:
        """A project may start on any day, and a campaign whose files are not fetched may end on any day too."""
        if is_first and not self.settings.fetch.urls:
            return None
        days = range(month.first_mjd, month.last_mjd + 1)
        if is_first:
            days = range(min(self._days.intersection(days)), days.stop)
        lacking = [day for day in days if day not in self._days]
        if self._yet_to_come(month) or _are_too_many(lacking, len(days)):
            return f"while {count(len(lacking), 'day')} of it {self._have_no_file(lacking)}"
        return None

    def _other_sides(self, results: Results, provenance: Provenance) -> str | None:
        """Where partners report a station's tracks, it was not down, and its side can still be had."""
        if not any(problem.kind == "unpaired" for problem in provenance.problems):
            return None
        month, earlier = provenance.spans[0], self._last_issued_before(results.month)
        heard_before = stations_with_tracks(earlier.provenance(), self.settings.renamed) if earlier else None
        absences = Absences.of(self.inputs, month, self.settings.method, heard_before)
        if (n_lines := absences.n_unmatched.total()) > _tolerable_lines(provenance, results):
            names = listing(sorted({station for station, _ in absences.files}))
            return (
                f"while files of {names} give no track, though {count(n_lines, 'line')} of the partners wait for them: "
                f"{listing(sorted(set(absences.files.values())), 2)}. `reportgen check data` says why. "
                "Have them corrected, or remove them if nothing was measured"
            )
        pivot_stations = {leg.rem for leg in results.legs if not leg.chain}
        spoilt = absences.spoilt_days(pivot_stations)
        days = [day for day in self._days if month.holds(day)]
        if _are_too_many(spoilt, len(days)):
            names = listing(sorted(set().union(*spoilt.values())))
            return (
                f"while the lines of {names} are missing on {count(len(spoilt), 'day')} on which partners report "
                f"those links (MJD {listing(ranges(sorted(spoilt)))}). {how_to_get_files(self.settings, min(spoilt))}"
            )
        return None

    def _last_issued_before(self, month: str) -> Stored | None:
        return next((stored for stored in reversed(self.issued) if stored.results.month < month), None)

    def _days_of_bridges(self, windows: Sequence[Period], results: Results) -> str | None:
        """Every month after a change of satellite takes its bridged values from the same days."""
        for change in self.settings.satellite_changes:
            if (window := window_of(change)) not in windows:
                continue
            days = range(window.first_mjd, window.last_mjd + 1)
            lacking = [day for day in days if day not in self._days]
            is_blind = change.mjd <= results.last_mjd and not any(day < change.mjd for day in self._days & {*days})
            if is_blind or self._yet_to_come(window) or self._had_tracks(lacking):
                needed = f"that the bridge across the change of satellite at MJD {change.mjd:g} needs"
                return f"while {count(len(lacking), 'day')} {needed} {self._have_no_file(lacking)}"
        return None

    def _thinner_bridges(self, results: Results) -> str | None:
        """One laboratory's files or the GNSS link may lack days too, and the bridged value would move with them."""
        if (last := self._last_issued_before(results.month)) is None:
            return None
        earlier = last.results
        n_issued = {_key(bridge): _n_tracks(bridge) for bridge in earlier.bridges}
        for bridge in results.bridges:
            if _n_tracks(bridge) < _LEAST_OF_A_BRIDGE * n_issued.get(_key(bridge), 0):
                return (
                    f"while the bridge of {bridge.loc}–{bridge.rem} has {_n_tracks(bridge)} of the "
                    f"{n_issued[_key(bridge)]} tracks that it had in {earlier.month}. Put back the ITU and GNSS "
                    f"files of the days around MJD {bridge.at_mjd:g}"
                )
        return None

    def _yet_to_come(self, period: Period) -> bool:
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


def _faulty_files(problems: Sequence[Problem]) -> str | None:
    if unreadable := [problem.file for problem in problems if problem.kind == "file"]:
        return f"while {listing(unreadable)} cannot be read"
    if copies := [problem for problem in problems if problem.kind == "copies"]:
        return f"while it has {count(len(copies), 'pair')} of files for one day that differ. Remove the wrong copies"
    if bare := next((problem for problem in problems if problem.kind == "bare header"), None):
        return f"while a header has no data lines: {describe(bare, 3)}. {how_to_mend(bare.kind).rstrip('.')}"
    return None


def _lines_lost_by_slips(provenance: Provenance, results: Results) -> str | None:
    """A laboratory that is silent may stay so. One whose files are there, but wrong, can still be had."""
    n_lines = Counter[str]()
    for problem in provenance.problems:
        n_lines[problem.kind] += len(problem.lines)
    # Under two names, a station's lines and as many of its partners' are unpaired.
    lost = {kind: n_lines[kind] for kind in _SLIPS} | {"name": n_lines["unpaired"] // 2 if n_lines["name"] > 2 else 0}
    if sum(lost.values()) <= _tolerable_lines(provenance, results):
        return None
    worst = max(lost, key=lost.__getitem__)
    example = next(problem for problem in provenance.problems if problem.kind == worst)
    remedy = how_to_mend(worst).rstrip(".")
    return f"while faults cost it {count(sum(lost.values()), 'line')}, as in {describe(example, 3)}. {remedy}"


def _unbridged(results: Results) -> str | None:
    """Such a leg has no CALR, or still the old channel's. Any other link is bridged only to be compared."""
    failed = {key for evidence in results.evidence if evidence.kind == "not bridged" for key in evidence.links}
    needed = {leg.id for leg in results.legs} | {link.id for link in results.links if link.calr_ns is None}
    names = [key.label for key in sorted(failed & needed)]
    return f"while {listing(names)} cannot be bridged" if names else None


def _values(results: Results) -> str | None:
    if not results.legs:
        return "while it has no calibrated link to the pivot"
    if all(link.calr_ns is None for link in results.links):
        return "while no link has a CALR"
    return None
