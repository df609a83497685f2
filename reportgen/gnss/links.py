"""The GNSS links that a project's files give in one period."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property

from reportgen.basics.errors import InputError
from reportgen.basics.names import lab_of, parse_pair
from reportgen.basics.periods import Period
from reportgen.basics.settings.method import Method
from reportgen.gnss import joining
from reportgen.gnss.catalog import Entry
from reportgen.gnss.folder import PLACE, GnssFolder
from reportgen.gnss.from_cggtts import Receivers
from reportgen.gnss.series import Ends, GnssSeries, in_column, undated
from reportgen.records.provenance import Problem

# A way is worth the days that it covers, times these. Series are mostly by carrier phase, and so quieter than CGGTTS.
_IF_THROUGH_A_THIRD, _IF_CGGTTS = 0.85, 0.8


@dataclass(frozen=True)
class _Hop:
    """A link between two laboratories: a series, or else their CGGTTS files."""

    ends: Ends
    days: frozenset[int]
    series: GnssSeries | None = None


def _worth(way: tuple[_Hop, ...]) -> float:
    days = len(frozenset.intersection(*(hop.days for hop in way)))
    return days * (_IF_THROUGH_A_THIRD if len(way) > 1 else 1) * (1 if all(hop.series for hop in way) else _IF_CGGTTS)


class GnssLinks:
    """A file that cannot give a link is one of the `problems`, and stops nothing."""

    def __init__(self, folder: GnssFolder, period: Period, method: Method) -> None:
        self.folder, self._method = folder.within([period]), method
        self._series, self._problems = series_links(self.folder, period, method)
        self._problems += [self._unreadable(entry) for entry in self.folder.entries if entry.error]
        self._receivers = Receivers(self.folder, period, method)
        self._labs = sorted({lab for ends in self._series for lab in ends} | self._receivers.days.keys())

    @property
    def problems(self) -> list[Problem]:
        """Those that have been met so far."""
        return self._problems + self._receivers.problems

    @cached_property
    def to_pivot(self) -> dict[str, GnssSeries]:
        """By laboratory, UTC(laboratory) − UTC(pivot)."""
        pivot, links = self._method.pivot, {}
        for lab in (lab for lab in self._labs if lab != pivot):
            if series := self.between(lab, pivot):
                links[lab] = series
            elif not self._ways(lab, pivot):
                why = (
                    f"no GNSS file of the same days leads from {lab} to the pivot. "
                    f"Add a series such as {PLACE}/{lab}-{pivot}.csv, or the CGGTTS files of both laboratories"
                )
                self._problems.append(Problem("gnss unused", self._a_file_of(lab), [], why))
        return links

    def between(self, a: str, b: str) -> GnssSeries | None:
        """UTC(a) − UTC(b) by the best way: a series of that link, two through a third laboratory, or CGGTTS."""
        failure = None
        for way in self._ways(a, b):
            try:
                parts = [hop.series or self._receivers.link(*hop.ends) for hop in way]
            except InputError as error:
                failure = failure or Problem("gnss unused", self._a_file_of(a), [], str(error).rstrip("."))
                continue
            whole = joining.chain(parts[0], parts[1], self._method.thresholds.max_gap_s) if parts[1:] else parts[0]
            if len(whole.t_s):
                return whole
        self._problems += [failure] if failure else []
        return None

    def own_series(self, a: str, b: str) -> GnssSeries | None:
        """UTC(a) − UTC(b) from a series of that very link."""
        return self._series.get((a, b))

    def _ways(self, a: str, b: str) -> list[tuple[_Hop, ...]]:
        """The best first. No way's rank depends on another, so `verify` needs only the files that were used."""
        ways: list[tuple[_Hop, ...]] = [(hop,) for hop in self._hops(a, b)]
        for third in (lab for lab in self._labs if lab not in (a, b)):
            ways += [(first, second) for first in self._hops(a, third) for second in self._hops(third, b)]
        return sorted(filter(_worth, ways), key=_worth, reverse=True)

    def _hops(self, a: str, b: str) -> Iterator[_Hop]:
        if series := self._series.get((a, b)):
            yield _Hop((a, b), series.days, series)
        days = self._receivers.days
        if a in days and b in days:
            yield _Hop((a, b), days[a] & days[b])

    def _a_file_of(self, lab: str) -> str:
        if lab in self._receivers.entries:
            return self.folder.name_of(self._receivers.entries[lab][0])
        return next(series.files[0] for (a, _), series in self._series.items() if a == lab)

    def _unreadable(self, entry: Entry) -> Problem:
        first, *more = entry.error.split("\n")
        detail = first.removeprefix(entry.name).lstrip(":, ").rstrip(".")
        return Problem("gnss file", entry.name, [], f"{detail}. Further lines are wrong too" if more else detail)


def series_links(folder: GnssFolder, period: Period, method: Method) -> tuple[dict[Ends, GnssSeries], list[Problem]]:
    """Each link's files joined, by its laboratories in either order; and why other files give no link."""
    pieces, problems = defaultdict(list), []
    for in_file in folder.series([entry for entry in folder.entries if entry.kind == "series"]):
        try:
            for series in _links_in_file(in_file, method):
                if series.ends and len((piece := series.within(period)).t_s):
                    piece = piece if series.ends[0] < series.ends[1] else piece.reversed()
                    pieces[min(series.ends), max(series.ends)].append(piece)
        except InputError as error:
            problems.append(Problem("gnss unused", in_file[0].files[0], [], str(error)))
    links = {ends: joining.join(own, method.thresholds.max_gap_s) for ends, own in sorted(pieces.items())}
    return links | {(b, a): series.reversed() for (a, b), series in links.items()}, problems


def directed(series: GnssSeries, directions: Mapping[str, str]) -> GnssSeries:
    """With the ends that [gnss] gives its file, by name or by a pattern such as ippp/*.tfex."""
    name = series.files[0].removeprefix(f"{PLACE}/")
    pair = directions.get(name) or next((pair for key, pair in directions.items() if fnmatchcase(name, key)), None)
    return replace(series, ends=parse_pair(pair)) if pair else series


def _links_in_file(in_file: Sequence[GnssSeries], method: Method) -> Iterator[GnssSeries]:
    """One series for each link, with laboratories as its ends."""
    # A header that names a system's time outweighs the settings. A file's name does not.
    links = [series for series in in_file if not (series.is_tfex and series.system_time)]
    by_pair = defaultdict(list)
    for series in links:
        by_pair[frozenset(series.ends or ())].append(series)
    chosen = [_column(columns, method.gnss_options.column) for columns in by_pair.values()]
    if len(chosen) == 1:
        chosen = [directed(chosen[0], method.gnss)]
    usable = [series for series in chosen if series.ends and not series.system_time]
    if not usable:
        raise InputError(_why_no_link([*chosen, *in_file][0], method.pivot))
    for series in usable:
        a, b = (lab_of(end, method.aliases) for end in series.ends or ())
        if a != b:
            yield replace(series, ends=(a, b))


def _column(columns: Sequence[GnssSeries], label: str | None) -> GnssSeries:
    """A constant offset matters neither to a bridge nor to a leg's check, so the first serves unless one is set."""
    return in_column(columns, label) if label and len(columns) > 1 else columns[0]


def _why_no_link(series: GnssSeries, pivot: str) -> str:
    if series.system_time:
        return f"it holds a clock minus {series.system_time}, which is no link. Give UTC(A) − UTC(B), or CGGTTS files"
    key = undated(series.files[0]).removeprefix(f"{PLACE}/")
    return (
        "it does not say which laboratory is subtracted from which. "
        f'For UTC(OP) − UTC({pivot}), put "{key}" = "OP-{pivot}" under [gnss] in the settings'
    )
