"""The GNSS links that a project's files give in one period, and why a file gives none."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property
from itertools import permutations

from reportgen.basics.errors import InputError
from reportgen.basics.names import lab_of, parse_pair
from reportgen.basics.periods import Period
from reportgen.basics.settings.method import Method
from reportgen.gnss import joining, tfex
from reportgen.gnss.folder import PLACE, GnssFolder
from reportgen.gnss.from_cggtts import Receivers
from reportgen.gnss.series import Ends, GnssSeries, in_column, undated
from reportgen.gnss.two_way import TwoWayLink, why_two_way
from reportgen.records.provenance import Problem

# A way is worth the days that it covers, times these. Series are mostly by carrier phase, and so quieter than CGGTTS.
_IF_THROUGH_A_THIRD, _IF_PAIRED, _IF_CGGTTS = 0.85, 0.9, 0.8


@dataclass(frozen=True)
class _Hop:
    """A link between two laboratories: one series, a pair against one time scale, or else their CGGTTS files."""

    ends: Ends
    days: frozenset[int]
    series: tuple[GnssSeries, ...] = ()

    @property
    def weight(self) -> float:
        return (_IF_CGGTTS, 1, _IF_PAIRED)[len(self.series)]


def _worth(way: tuple[_Hop, ...]) -> float:
    days = len(frozenset.intersection(*(hop.days for hop in way)))
    return days * (_IF_THROUGH_A_THIRD if len(way) > 1 else 1) * min(hop.weight for hop in way)


class GnssLinks:
    """The links between laboratories, each made when it is asked for. A file that cannot give one stops nothing.

    `used` are the names of the files whose values went into a link, and `reasons` say why others' did not.
    """

    def __init__(self, folder: GnssFolder, period: Period, method: Method) -> None:
        self.folder, self._period, self._method = folder.within([period]), period, method
        self.used: set[str] = set()
        self.reasons = {e.name: Problem("gnss file", e.name, [], e.error) for e in self.folder.entries if e.error}
        self._odd_rows: list[Problem] = []
        self._receivers = Receivers(self.folder, period, method, self._reject)
        self._series = self._joined_series()
        ends = {end for pair in self._series for end in pair} | self._receivers.days.keys()
        self._scales = sorted(filter(tfex.system_time, ends))
        self._labs = sorted(ends.difference(self._scales))

    @property
    def faulty_lines(self) -> list[Problem]:
        """The faulty lines of the files that have been parsed so far."""
        return self._odd_rows + self._receivers.problems

    def between(self, a: str, b: str) -> GnssSeries | None:
        """UTC(a) − UTC(b) by the best way, directly or through a third laboratory."""
        for way in self._ways(a, b):
            try:
                whole = self._chained([self._chained(hop.series or [self._receivers.link(*hop.ends)]) for hop in way])
            except InputError as error:
                self._reject(self._files_of(way), str(error).rstrip("."))
                continue
            if len(whole.t_s):
                self.used.update(whole.used_files)
                return whole
            self._reject(self._files_of(way), f"the GNSS files that lead from {a} to {b} have no epoch in common")
        return None

    def own_series(self, a: str, b: str) -> GnssSeries | None:
        """UTC(a) − UTC(b) from a series of that very link."""
        if series := self._series.get((a, b)):
            self.used.update(series.used_files)
        return series

    def _reject(self, names: Iterable[str], why: str, kind: str = "gnss unused") -> None:
        """Note why these files give no link. The first reason stands, and counts only if no other link uses them."""
        for name in names:
            self.reasons.setdefault(name, Problem(kind, name, [], why))

    def _why_unfit(self, series: GnssSeries) -> str | None:
        """Why a sound series cannot serve. For a bridge, any can."""
        return None

    def _joined_series(self) -> dict[Ends, GnssSeries]:
        """Each link's files joined, by its ends in either order."""
        pieces, max_gap_s = defaultdict(list), self._method.thresholds.max_gap_s
        for in_file in self.folder.series([entry for entry in self.folder.entries if entry.kind == "series"]):
            self._odd_rows += in_file[0].within(self._period).problems
            try:
                for series in _links_in_file(in_file, self._method, self.folder.rules.pairs_series):
                    if series.ends and len((piece := series.within(self._period)).t_s):
                        piece = piece if series.ends[0] < series.ends[1] else piece.reversed()
                        pieces[min(series.ends), max(series.ends)].append(piece)
            except InputError as error:
                self._reject(in_file[0].files, str(error))
        links = {}
        for (a, b), own in sorted(pieces.items()):
            fit = []
            for solution in joining.solutions(own, max_gap_s):
                if why := self._why_unfit(solution):
                    self._reject((piece.files[0] for piece in own if piece.source == solution.source), why)
                elif solution.is_two_way and self.folder.rules.names_two_way_series:
                    fit.append(replace(solution, name=f"{solution.name} (two-way data)"))
                else:
                    fit.append(solution)
            if fit:
                links[a, b] = joining.join(fit, max_gap_s)
                links[b, a] = links[a, b].reversed()
        return links

    def _chained(self, parts: Sequence[GnssSeries]) -> GnssSeries:
        return joining.chain(parts[0], parts[1], self._method.thresholds.max_gap_s) if parts[1:] else parts[0]

    def _ways(self, a: str, b: str) -> list[tuple[_Hop, ...]]:
        """The ways from a to b, best first. Each is ranked alone, so `verify` needs only the files that were used."""
        ways: list[tuple[_Hop, ...]] = [(hop,) for hop in self._hops.get((a, b), [])]
        for third in self._labs:
            firsts, seconds = self._hops.get((a, third), []), self._hops.get((third, b), [])
            ways += [(first, second) for first in firsts for second in seconds]
        return sorted(filter(_worth, ways), key=_worth, reverse=True)

    @cached_property
    def _hops(self) -> dict[Ends, list[_Hop]]:
        return {(a, b): list(self._hops_between(a, b)) for a, b in permutations(self._labs, 2)}

    def _hops_between(self, a: str, b: str) -> Iterator[_Hop]:
        if series := self._series.get((a, b)):
            yield _Hop((a, b), series.days, (series,))
        for scale in self._scales:
            if (of_a := self._series.get((a, scale))) and (of_b := self._series.get((scale, b))):
                yield _Hop((a, b), of_a.days & of_b.days, (of_a, of_b))
        days = self._receivers.days
        if a in days and b in days:
            yield _Hop((a, b), days[a] & days[b])

    def _files_of(self, way: Sequence[_Hop]) -> Iterator[str]:
        for hop in way:
            yield from (name for series in hop.series for name in series.files)
            yield from (name for lab in hop.ends if not hop.series for name in self._receivers.files_of(lab))


class Witnesses(GnssLinks):
    """The links that can check a period's legs, which are those that are independent of its `two_way` links."""

    def __init__(self, folder: GnssFolder, period: Period, method: Method, two_way: Sequence[TwoWayLink]) -> None:
        self._two_way = two_way
        super().__init__(folder, period, method)

    @cached_property
    def to_pivot(self) -> dict[str, GnssSeries]:
        """By laboratory, UTC(laboratory) − UTC(pivot)."""
        pivot, in_network = self._method.pivot, {lab for link in self._two_way for lab in link.labs}
        wanted = [lab for lab in self._labs if lab != pivot and lab in in_network]
        links = {lab: series for lab in wanted if (series := self.between(lab, pivot))}
        for scale in self._scales:
            partners = [(lab, series) for (lab, other), series in self._series.items() if other == scale]
            if len(partners) == 1:
                [(lab, series)] = partners
                why = f"it holds {lab} minus {scale}, which is no link. Add another laboratory's series against {scale}"
                self._reject(series.files, why)
        for lab in (lab for lab in wanted if lab not in links):
            why = (
                f"no GNSS file of the same days leads from {lab} to the pivot. "
                f"Add a series such as {PLACE}/{lab}-{pivot}.csv, or the CGGTTS files of both laboratories"
            )
            self._reject(self._files_naming(lab), why)
        for lab in (lab for lab in self._labs if lab not in in_network):
            why = f"{lab} has no two-way link in this period. If it has one by another name, give that under [aliases]"
            self._reject(self._files_naming(lab), why, "gnss spare")
        return links

    def _why_unfit(self, series: GnssSeries) -> str | None:
        why = why_two_way(series, self._two_way, self._method.thresholds.max_gap_s)
        return why and f"{why}, so it is no witness of a leg. Give a link by GNSS"

    def _files_naming(self, lab: str) -> list[str]:
        of_series = [name for (a, _), series in self._series.items() if a == lab for name in series.files]
        return of_series + self._receivers.files_of(lab)


def problems_of(all_links: Collection[GnssLinks]) -> list[Problem]:
    """Each of a period's files that neither checks a leg nor bridges one, with the reason; and the faulty lines."""
    used = {name for links in all_links for name in links.used}
    unused: dict[str, Problem] = {}
    for links in all_links:
        unused = links.reasons | unused
    for links in (links for links in all_links if isinstance(links, Witnesses)):
        for name in map(links.folder.name_of, links.folder.entries):
            unused.setdefault(name, Problem("gnss spare", name, [], "the legs' GNSS links are made without it"))
    lines = {repr(problem): problem for links in all_links for problem in links.faulty_lines}
    return [unused[name] for name in sorted(unused.keys() - used)] + list(lines.values())


def directed(series: GnssSeries, directions: Mapping[str, str]) -> GnssSeries:
    """The series with the ends that [gnss] gives its file, by name or by a pattern such as ippp/*.tfex."""
    name = series.files[0].removeprefix(f"{PLACE}/")
    pair = directions.get(name) or next((pair for key, pair in directions.items() if fnmatchcase(name, key)), None)
    return series.declared_as(parse_pair(pair)) if pair else series


def _links_in_file(in_file: Sequence[GnssSeries], method: Method, pairs_series: bool) -> Iterator[GnssSeries]:
    """One series for each pair of ends, which are laboratories or a system's time."""
    by_pair = defaultdict(list)
    for series in in_file:
        by_pair[frozenset(series.ends or ())].append(series)
    chosen = [_column(columns, method.gnss_options.column) for columns in by_pair.values()]
    # The settings speak of a file's one link, whatever other columns it has against a system's time.
    if len(named := [one for one in chosen if not (one.is_tfex and one.system_time)] or chosen) == 1:
        chosen = [directed(one, method.gnss) if one is named[0] else one for one in chosen]
    usable = [one for one in chosen if one.has_known_ends and (pairs_series or not one.system_time)]
    if not usable:
        raise InputError(_why_no_link(chosen[0], method.pivot))
    for series in usable:
        a, b = (lab_of(end, method.aliases) for end in series.ends or ())
        if a != b:
            yield replace(series, ends=(a, b))


def _column(columns: Sequence[GnssSeries], label: str | None) -> GnssSeries:
    """The column that is set, or else the first: a constant offset matters neither to a bridge nor to a check."""
    return in_column(columns, label) if label and len(columns) > 1 else columns[0]


def _why_no_link(series: GnssSeries, pivot: str) -> str:
    key, scale = undated(series.files[0]).removeprefix(f"{PLACE}/"), series.system_time
    if scale == tfex.UNKNOWN_SYSTEM:
        return "it holds a clock minus a system's time that it does not name. Give UTC(A) − UTC(B), or CGGTTS files"
    lack = f"whose clock it holds against {scale}" if scale else "which laboratory is subtracted from which"
    return (
        f"it does not say {lack}. For UTC(OP) − {scale or f'UTC({pivot})'}, "
        f'put "{key}" = "OP-{scale or pivot}" under [gnss] in the settings'
    )
