"""What happened to the network, month by month."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from reportgen.names import pair_of
from reportgen.records import Results
from reportgen.report.history import RESET, SATELLITE, Timeline
from reportgen.wording import count, link_name, listing, signed

_KINDS = ("drift", "step", SATELLITE, RESET, "recalibration", "new link", "lost link", "revision")


@dataclass(frozen=True)
class Event:
    month: str
    kind: str
    text: str
    pairs: list[str]
    address: str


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
    for timeline in timelines:
        name, pairs = link_name(timeline.pair), [timeline.pair]
        for point, drift in timeline.drifts:
            text = (
                f"The CALR of {name} began to drift, by {signed(drift.ns_per_month)} ns a month "
                f"and {signed(drift.total_ns, 1)} ns in all."
            )
            yield Event(point.month, "drift", text, pairs, point.address)
        for stretch in timeline.stretches:
            for point, change_ns in stretch.jumps:
                text = f"The CALR of {name} moved by {signed(change_ns)} ns since its last value."
                yield Event(point.month, "step", text, pairs, point.address)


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
