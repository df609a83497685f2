"""What happened to the network, month by month."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from reportgen.basics.names import LinkId
from reportgen.basics.periods import shift_month
from reportgen.basics.wording import count, listing, signed
from reportgen.calibration.common_station import by_station
from reportgen.calibration.timelines import LINK_STEPS, RESET, SATELLITE, Point, Timeline
from reportgen.records.results import Finding, Results
from reportgen.report.pages.addresses import AS_ISSUED, Addresses

GNSS_DRIFT, GNSS_STEP = "drift against GNSS", "step against GNSS"
# The kind of event that each kind of finding is.
_EVENT_OF = dict.fromkeys(LINK_STEPS, "step") | {
    "gnss step": GNSS_STEP,
    "receiver": "receiver step",
    "clock": "clock step",
    "drift": "drift",
    "gnss drift": GNSS_DRIFT,
    "returned": "return",
}
_KINDS = (
    *("drift", GNSS_DRIFT, "step", GNSS_STEP, "clock step", "receiver step", "return"),
    *(SATELLITE, RESET, "recalibration", "new link", "lost link", "revision"),
)


@dataclass(frozen=True)
class Event:
    month: str
    kind: str
    text: str
    pairs: list[LinkId]
    address: str


class _Move(NamedTuple):
    point: Point
    size_ns: float
    ns_per_month: float = 0.0


def events_of(
    months: Sequence[Results], timelines: Sequence[Timeline], addresses: Addresses = AS_ISSUED
) -> list[Event]:
    """The newest month first."""
    told = _told_by_findings(months)
    moves = [*_moves(timelines, told, addresses), *_moves_against_gnss(timelines, told, addresses)]
    found = [
        *_findings(months, moves, addresses),
        *moves,
        *_alike(months, timelines),
        *_membership(months, timelines),
        *_revisions(months),
    ]
    found.sort(key=lambda event: _KINDS.index(event.kind))
    return sorted(found, key=lambda event: event.month, reverse=True)


def _names(pairs: Sequence[LinkId]) -> str:
    return listing((key.label for key in pairs), 3) if len(pairs) < 5 else f"{len(pairs)} links"


def _revisions(months: Sequence[Results]) -> Iterator[Event]:
    for results in months:
        if results.issue and results.issue.revision > 1:
            text = f"Revision {results.issue.revision}, of {results.issue.date}: {results.issue.reason}"
            yield Event(results.month, "revision", text, [], f"reports/{results.month}/revisions.html")


def _is_event(finding: Finding) -> bool:
    """A step or drift that is only a note may well be wander."""
    return finding.kind in _EVENT_OF and (finding.severity != "note" or finding.kind == "returned")


def _findings(months: Sequence[Results], moves: Sequence[Event], addresses: Addresses) -> Iterator[Event]:
    """Steps and drifts that a month found by itself, each once: a doubt that is carried on repeats its dates, and a
    drift goes on from the month before or belongs to one that `moves` has."""
    seen = set()
    began = {(event.kind, pair): event.month for event in moves for pair in event.pairs}
    for results in months:
        for finding in filter(_is_event, results.findings):
            kind, pairs = _EVENT_OF[finding.kind], [key.pair for key in finding.links]
            if kind in ("drift", GNSS_DRIFT):
                in_moves = any(began.get((kind, pair), "9999") <= shift_month(results.month, 1) for pair in pairs)
                is_news = not in_moves and (kind, *pairs, shift_month(results.month, -1)) not in seen
                seen.add((kind, *pairs, results.month))
            else:
                is_news = (*pairs, str(finding.from_mjd), str(finding.to_mjd)) not in seen
                seen.add((*pairs, str(finding.from_mjd), str(finding.to_mjd)))
            if is_news:
                yield Event(results.month, kind, finding.text, pairs, addresses.of_finding(finding, results))


def _told_by_findings(months: Sequence[Results]) -> set[tuple[str, LinkId]]:
    """(month, pair) where a finding explains why the month's value is not that of the month before."""
    told = set()
    for results in months:
        for finding in results.findings:
            if _is_event(finding) and finding.kind != "clock" and (finding.to_mjd or 0) >= results.first_mjd:
                # What happens in the course of a month moves its own mean and the next one.
                within = (finding.from_mjd or 0) >= results.first_mjd
                moved = (results.month, shift_month(results.month, 1)) if within else (results.month,)
                told |= {(month, key.pair) for month in moved for key in [*finding.links, *finding.touches]}
    return told


def _moves(timelines: Sequence[Timeline], told: set[tuple[str, LinkId]], addresses: Addresses) -> Iterator[Event]:
    """Drifts of CALR, and its steps between months. Those that a station's links share are one event."""
    moves: dict[tuple[str, str], dict[LinkId, _Move]] = defaultdict(dict)
    calibrated: dict[str, set[LinkId]] = defaultdict(set)
    for timeline in timelines:
        pair = timeline.pair
        for point, drift in timeline.drifts:
            # Noise can date the start of one drift a month apart on two links.
            near = (shift_month(point.month, by) for by in (0, -1, 1))
            month = next((month for month in near if ("drift", month) in moves), point.month)
            moves["drift", month][pair] = _Move(point, drift.total_ns, drift.ns_per_month)
        for point, change_ns in (jump for stretch in timeline.stretches for jump in stretch.jumps):
            if (point.month, pair) not in told:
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
            yield Event(first.month, kind, text, group.links, addresses.of(first))
        for pair, move in found.items():
            text = f"The CALR of {pair.label} {_how(move)}."
            yield Event(move.point.month, kind, text, [pair], addresses.of(move.point))


def _moves_against_gnss(
    timelines: Sequence[Timeline], told: set[tuple[str, LinkId]], addresses: Addresses
) -> Iterator[Event]:
    for timeline in timelines:
        pair = timeline.pair
        drifts = [_Move(point, drift.total_ns, drift.ns_per_month) for point, drift in timeline.gnss_drifts]
        steps = [_Move(point, size_ns) for point, size_ns in timeline.gnss_jumps if (point.month, pair) not in told]
        for kind, moves in ((GNSS_DRIFT, drifts), (GNSS_STEP, steps)):
            for move in moves:
                text = f"TW − GNSS of the leg {pair.label} {_how(move)}. A station or a GNSS receiver has changed."
                yield Event(move.point.month, kind, text, [pair], addresses.of(move.point))


def _how(move: _Move) -> str:
    if move.ns_per_month:
        return f"began to drift, by {signed(move.ns_per_month)} ns a month and {signed(move.size_ns, 1)} ns in all"
    return f"moved by {signed(move.size_ns)} ns since its last value"


def _alike(months: Sequence[Results], timelines: Sequence[Timeline]) -> Iterator[Event]:
    """What befalls many links at once is one event."""
    groups: dict[tuple[str, str], set[LinkId]] = defaultdict(set)
    for results in months:
        for change in results.changes:
            if change.field == "CALR" and change.new is not None:
                groups[results.month, "recalibration"].add(change.link.pair)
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
    present: dict[str, set[LinkId]] = {results.month: set() for results in months}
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
            stations = sorted({s for p in pairs for s in p.ends} - {s for p in others for s in p.ends})
            text = (
                whole.format(listing(stations), count(len(pairs), "link")) if stations else part.format(_names(pairs))
            )
            if pairs:
                yield Event(month, kind, text, pairs, f"reports/{month}/data.html#coverage")
