"""One level a day for each link and leg through all months: raw, with ESDVAR and without CALR, against witnesses."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import Array
from reportgen.basics.settings.method import Thresholds
from reportgen.diagnosis.checks.gnss import GNSS_STEP, RECEIVER
from reportgen.diagnosis.checks.steps_and_drifts import STEP
from reportgen.history.known_moves import KnownMove, known_moves
from reportgen.history.loops import Channel, LinkHistory, add_own_parts
from reportgen.history.parts import MeasuredMove, Part, in_ns
from reportgen.history.watches import Watch, steady_parts_ns
from reportgen.records.evidence import Evidence
from reportgen.records.results import Days, LegResult, Results


@dataclass
class Levels:
    """The months so far, which are added in order of time. `mjds` are the days that they may reach over.

    `by_id` gives, by month, the link behind each of its ids.
    """

    mjds: range
    limits: Thresholds
    months: list[Results] = field(default_factory=list)
    links: list[LinkHistory] = field(default_factory=list)
    by_id: dict[str, dict[LinkId, LinkHistory]] = field(default_factory=dict)
    labs: dict[str, str] = field(default_factory=dict)
    _stations: dict[str, Part] = field(default_factory=dict)
    _of_pair: dict[LinkId, list[LinkHistory]] = field(default_factory=lambda: defaultdict(list))
    _watches: dict[str, Watch] = field(default_factory=dict)
    _served_labs: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))

    @classmethod
    def over(cls, months: Sequence[Results], limits: Thresholds) -> "Levels":
        """Levels with room for these months, none of which has been added."""
        spans = [(days.first_mjd, days.last_mjd) for month in months for days in month.days.values()] or [(0, 0)]
        # The spare first day stands for all time before the data.
        return cls(range(min(first for first, _ in spans) - 1, max(last for _, last in spans) + 2), limits)

    @property
    def present(self) -> dict[LinkId, LinkHistory]:
        """The links of the last month, by its ids."""
        return self.by_id[self.months[-1].month]

    def add(self, month: Results) -> None:
        self.labs |= month.labs
        earliest_first = sorted(month.days.items(), key=lambda item: item[1].first_mjd)
        links: dict[LinkId, LinkHistory] = {}
        anchors_ns: dict[LinkId, float | None] = {}
        for key, days in earliest_first:
            links[key] = self._continued(key, days)
            anchors_ns[key] = links[key].anchor_ns
        self.by_id[month.month] = links
        moves = list(known_moves(month, self.months, self.limits))
        for move in moves:
            self._lay(move, links)
        channels = {key: _channel(links[key], key, days, anchors_ns[key], moves) for key, days in earliest_first}
        channels = {key: channel for key, channel in channels.items() if len(channel.days)}
        add_own_parts(list(channels.values()), month.labs)
        for key, channel in channels.items():
            if month.days[key].li == channel.link.li:
                channel.link.anchor_ns = channel.anchor_ns
        for row in month.links:
            if row.terms and row.id in links:
                links[row.id].terms[month.last_mjd] = {links[key]: sign for key, sign in row.terms.items()}
        self._watch(month, links, moves)
        self.months.append(month)
        self._enter(month.evidence)

    def add_steps_at_the_start(self, found: Sequence[Evidence]) -> None:
        """Those that the levels of the last month have shown, which an issued month has among its evidence already."""
        self.months[-1] = replace(self.months[-1], evidence=[*self.months[-1].evidence, *found])
        self._enter(found)

    def _enter(self, found: Sequence[Evidence]) -> None:
        """The last month's steps of receivers, and its steps at the start, which the steady parts hold already."""
        month = self.months[-1]
        for evidence in RECEIVER.among(found):
            labs = {month.labs[leg.loc] for leg in month.legs if leg.id in evidence.links}
            for lab in labs & self._watches.keys():
                self._watches[lab].add_seam(evidence.from_mjd or 0, evidence.to_mjd or 0)
        for evidence in (*STEP.among(found), *GNSS_STEP.among(found)):
            if (evidence.from_mjd or 0) < month.first_mjd and (evidence.stations or not evidence.undecided):
                for part, size_ns in self._parts_of(evidence.errors, evidence.stations, self.present).items():
                    part.moves.append(
                        MeasuredMove(int(evidence.to_mjd or 0), size_ns, evidence.kind, is_between_months=True)
                    )

    def update_stations(self) -> None:
        """Work out the stations' steady parts, from all that has been added."""
        parts_ns = steady_parts_ns(self._watches, self._served_labs, self.months[-1].pivot)
        for name, part in self._stations.items():
            part.steady_ns = parts_ns.get(name, parts_ns.get(self.labs[name], part.steady_ns))

    def moving_with(self, station: str) -> list[str]:
        """The last month's stations of which GNSS shows the same as of this one."""
        steady_ns = self._stations[station].steady_ns
        present = (name for name in self.months[-1].labs if name in self._stations)
        return [name for name in present if np.array_equal(self._stations[name].steady_ns, steady_ns, equal_nan=True)]

    def watched(self, link: LinkHistory) -> Array:
        """The days on which GNSS watched the laboratories at both ends of the link."""
        watched = np.ones(len(self.mjds), bool)
        for lab in {self.labs[station] for station in link.pair.ends} - {self.months[-1].pivot}:
            watched &= ~np.isnan(self._watches[lab].measured.steady_ns) if lab in self._watches else False
        return watched

    def _continued(self, key: LinkId, days: Days) -> LinkHistory:
        """The link on this channel, or the one whose channel has ended before, or else a new one."""
        known = self._of_pair[key.pair]
        link = next((link for link in known if link.li == days.li), None)
        if link is None:
            link = next((link for link in known if link.last_mjd <= days.first_mjd + 1), None) or self._new(key.pair)
            link.li, link.anchor_ns = days.li, None
            link.channel_mjds.append(days.first_mjd)
        link.last_mjd = days.last_mjd
        link.has_tracks[link.days_of(days)] = True
        link.stated += days.stated
        return link

    def _new(self, pair: LinkId) -> LinkHistory:
        a, b = (self._stations.setdefault(station, Part(self.mjds, station)) for station in pair.ends)
        link = LinkHistory(pair, Part(self.mjds), a, b, has_tracks=np.zeros(len(self.mjds), bool))
        self.links.append(link)
        self._of_pair[pair].append(link)
        return link

    def _lay(self, move: KnownMove, links: dict[LinkId, LinkHistory]) -> None:
        for part, size_ns in self._parts_of(move.sizes_ns, move.stations, links).items():
            part.add_move(
                MeasuredMove(int(move.to_mjd), size_ns, move.kind), move.from_mjd, move.to_mjd, is_drift=move.is_drift
            )

    def _parts_of(
        self, sizes_ns: dict[LinkId, float], stations: Sequence[str], links: dict[LinkId, LinkHistory]
    ) -> dict[Part, float]:
        """A step is a station's if most of that station's links have it, and otherwise each link's own."""
        parts = {}
        for station in stations:
            seen_ns = [key.sign_from(station) * ns for key, ns in sizes_ns.items() if station in key.ends]
            n_links = len({key.pair for key in links if station in key.ends})
            if station in self._stations and len(seen_ns) > n_links / 2:
                parts[self._stations[station]] = float(np.median(seen_ns))
        return parts or {links[key].own: ns for key, ns in sizes_ns.items() if key in links}

    def _watch(self, month: Results, links: dict[LinkId, LinkHistory], moves: Sequence[KnownMove]) -> None:
        for leg in month.legs:
            if month.labs[leg.rem] == month.pivot:
                self._served_labs[leg.rem].add(month.labs[leg.loc])
        for leg in self._watching_legs(month, links):
            link, days, lab = links[leg.id], month.days[leg.id], month.labs[leg.loc]
            assert leg.gnss is not None
            first_source, far_lab = leg.gnss.first_source or leg.gnss.source, month.labs[leg.rem]
            watch = self._watches.setdefault(lab, Watch(Part(self.mjds), link, far_lab, first_source))
            if (watch.leg, watch.source) != (link, first_source):
                watch.add_seam(days.first_mjd, days.first_mjd)
            for mjd in {*leg.gnss.seams_mjd, *link.channel_mjds[1:]}:
                watch.add_seam(mjd, mjd)
            watch.leg, watch.far_lab, watch.source = link, far_lab, leg.gnss.source
            within = link.days_of(days)
            known_ns = link.own.daily_ns(within) + link.a.stepped_ns[within] - link.b.stepped_ns[within]
            measured_ns = in_ns(days.gnss_ps) - known_ns
            measured_ns[_across_a_step(leg.id, days, moves)] = np.nan
            watch.measured.steady_ns[within] = leg.sign * measured_ns

    def _watching_legs(self, month: Results, links: dict[LinkId, LinkHistory]) -> Iterator[LegResult]:
        """One leg of each laboratory, with all its channels: the one of last month, or else the best compared."""
        by_lab: dict[str, list[LegResult]] = defaultdict(list)
        for leg in month.legs:
            if leg.gnss and leg.id in links and month.days[leg.id].gnss_ps:
                by_lab[month.labs[leg.loc]].append(leg)
        for lab, legs in by_lab.items():
            last = self._watches[lab].leg if lab in self._watches else None
            best = max(legs, key=lambda leg: (leg.is_watched, links[leg.id] is last, leg.gnss.n if leg.gnss else 0))
            channels = (leg for leg in legs if links[leg.id] is links[best.id])
            yield from sorted(channels, key=lambda leg: month.days[leg.id].first_mjd)


def _channel(
    link: LinkHistory, key: LinkId, days: Days, anchor_ns: float | None, moves: Sequence[KnownMove]
) -> Channel:
    within = link.days_of(days)
    stepped_ns = link.own.stepped_ns[within] + link.a.stepped_ns[within] - link.b.stepped_ns[within]
    steady_ns = in_ns(days.network_ps) - stepped_ns
    steady_ns[_across_a_step(key, days, moves)] = np.nan
    seen = np.flatnonzero(~np.isnan(steady_ns))
    return Channel(link, within.start + seen, steady_ns[seen], anchor_ns)


def _across_a_step(key: LinkId, days: Days, moves: Sequence[KnownMove]) -> list[int]:
    """The indexes of the days whose mean may lie across a step."""
    own = (move for move in moves if key in move.sizes_ns and not move.is_drift)
    mjds = {mjd for move in own for mjd in range(int(move.from_mjd), int(move.to_mjd) + 1)}
    return [mjd - days.first_mjd for mjd in mjds if days.first_mjd <= mjd <= days.last_mjd]
