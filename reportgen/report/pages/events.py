"""What happened to the network, month by month."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from reportgen.basics.names import pair_of
from reportgen.basics.periods import shift_month
from reportgen.basics.wording import count, link_name, listing, signed
from reportgen.calibration.common_station import by_station
from reportgen.calibration.timelines import RESET, SATELLITE, Point, Timeline
from reportgen.records.results import Results

_KINDS = ("drift", "step", SATELLITE, RESET, "recalibration", "new link", "lost link", "revision")


@dataclass(frozen=True)
class Event:
    month: str
    kind: str
    text: str
    pairs: list[str]
    address: str


class _Move(NamedTuple):
    point: Point
    size_ns: float
    ns_per_month: float = 0.0


def events_of(months: Sequence[Results], timelines: Sequence[Timeline]) -> list[Event]:
    """The newest month first."""
    found = [*_within_months(months), *_moves(timelines), *_alike(months, timelines), *_membership(months, timelines)]
    found.sort(key=lambda event: _KINDS.index(event.kind))
    return sorted(found, key=lambda event: event.month, reverse=True)


def _names(pairs: Sequence[str]) -> str:
    return listing(map(link_name, pairs), 3) if len(pairs) < 5 else f"{len(pairs)} links"


def _within_months(months: Sequence[Results]) -> Iterator[Event]:
    for results in months:
        folder = f"reports/{results.month}/"
        for finding in results.findings:
            if finding.kind == "step":
                yield Event(
                    results.month, "step", finding.text, list(map(pair_of, finding.links)), folder + finding.evidence
                )
        if results.issue and results.issue.revision > 1:
            text = f"Revision {results.issue.revision}, of {results.issue.date}: {results.issue.reason}"
            yield Event(results.month, "revision", text, [], folder + "revisions.html")


def _moves(timelines: Sequence[Timeline]) -> Iterator[Event]:
    """Drifts, and steps between months. Those that a station's links share are one event."""
    moves: dict[tuple[str, str], dict[str, _Move]] = defaultdict(dict)
    calibrated: dict[str, set[str]] = defaultdict(set)
    for timeline in timelines:
        pair = timeline.pair
        for point, drift in timeline.drifts:
            # Noise can date the start of one drift a month apart on two links.
            near = (shift_month(point.month, by) for by in (0, -1, 1))
            month = next((month for month in near if ("drift", month) in moves), point.month)
            moves["drift", month][pair] = _Move(point, drift.total_ns, drift.ns_per_month)
        for point, change_ns in (jump for stretch in timeline.stretches for jump in stretch.jumps):
            moves["step", point.month][pair] = _Move(point, change_ns)
        for point in timeline.points:
            if point.calr_ns is not None:
                calibrated[point.month].add(pair)
    for (kind, month), found in moves.items():
        for group in by_station({pair: move.size_ns for pair, move in found.items()}, sorted(calibrated[month])):
            first = min((found.pop(pair).point for pair in group.links), key=lambda point: point.month)
            size = f"by about {signed(group.size_ns, 1)} ns"
            how = f"began to drift, {size} in all" if kind == "drift" else f"moved {size}"
            text = (
                f"The CALR of {len(group.links)} of {group.n_links} links of {group.station} {how}, "
                "seen from that station. A change in its leg would explain all."
            )
            yield Event(first.month, kind, text, group.links, first.address)
        for pair, (point, size_ns, rate_ns) in found.items():
            how = (
                f"began to drift, by {signed(rate_ns)} ns a month and {signed(size_ns, 1)} ns in all"
                if kind == "drift"
                else f"moved by {signed(size_ns)} ns since its last value"
            )
            yield Event(point.month, kind, f"The CALR of {link_name(pair)} {how}.", [pair], point.address)


def _alike(months: Sequence[Results], timelines: Sequence[Timeline]) -> Iterator[Event]:
    """What befalls many links at once is one event."""
    groups: dict[tuple[str, str], set[str]] = defaultdict(set)
    for results in months:
        for change in results.changes:
            if change.field == "CALR" and change.new is not None:
                groups[results.month, "recalibration"].add(pair_of(change.link))
    for timeline in timelines:
        last_ns: dict[int, float | None] = {}
        for stretch in timeline.stretches:
            if stretch.cause:
                groups[stretch.points[0].month, stretch.cause].add(timeline.pair)
            for point in (point for point in stretch.points if point.has_tracks):
                if point.in_force_ns not in (None, last_ns.get(point.li, point.in_force_ns)):
                    groups[point.month, "recalibration"].add(timeline.pair)
                last_ns[point.li] = point.in_force_ns
    texts = {
        "recalibration": ("A new CALR came into force on {}.", "calr.html"),
        SATELLITE: ("{} moved to another satellite channel.", "data.html#changes"),
        RESET: ("ESDVAR was reset on {}, which moves the CALR and not the link.", "calr.html"),
    }
    for (month, kind), pairs in groups.items():
        text, page = texts[kind]
        yield Event(month, kind, text.format(_names(sorted(pairs))), sorted(pairs), f"reports/{month}/{page}")


def _membership(months: Sequence[Results], timelines: Sequence[Timeline]) -> Iterator[Event]:
    present: dict[str, set[str]] = {results.month: set() for results in months}
    for timeline in timelines:
        for point in timeline.points:
            if point.has_tracks:
                present[point.month].add(timeline.pair)
    for (_, before), (month, now) in pairwise(present.items()):
        for kind, these, others, whole, part in (
            ("new link", now, before, "{} joined, with {}.", "{} began."),
            ("lost link", before, now, "{} is silent, and {} lost.", "No track came for {}."),
        ):
            pairs = sorted(these - others)
            stations = sorted({s for p in pairs for s in p.split("-")} - {s for p in others for s in p.split("-")})
            text = (
                whole.format(listing(stations), count(len(pairs), "link")) if stations else part.format(_names(pairs))
            )
            if pairs:
                yield Event(month, kind, text, pairs, f"reports/{month}/data.html#coverage")
