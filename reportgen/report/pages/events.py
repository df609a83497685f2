"""What happened to the network, month by month."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from reportgen.basics.names import LinkId
from reportgen.basics.wording import count, listing
from reportgen.history import move_of
from reportgen.history.shift_checks import RETURNED, SHIFT
from reportgen.history.timelines import Cause, Timeline
from reportgen.records.results import Finding, Results
from reportgen.report.pages.addresses import Addresses

# The words for each edit of the lines, and the month's page that shows it.
_EDITS: dict[Cause, tuple[str, str]] = {
    "change of satellite": ("{} moved to another satellite channel.", "data.html#changes"),
    "ESDVAR reset": ("ESDVAR was reset on {}.", "calr.html"),
    "recalibration": ("A new CALR came into force on {}.", "calr.html"),
}


@dataclass(frozen=True)
class Event:
    month: str
    kind: str
    text: str
    pairs: list[LinkId]
    address: str


def events_of(months: Sequence[Results], timelines: Sequence[Timeline], addresses: Addresses) -> list[Event]:
    """The newest month first."""
    found = [*_findings(months, addresses), *_edits(timelines), *_membership(months, timelines), *_revisions(months)]
    return sorted(found, key=lambda event: event.month, reverse=True)


def _names(pairs: Sequence[LinkId]) -> str:
    return listing((key.label for key in pairs), 3) if len(pairs) < 5 else f"{len(pairs)} links"


def _revisions(months: Sequence[Results]) -> Iterator[Event]:
    for results in months:
        if results.issue and results.issue.revision > 1:
            text = f"Revision {results.issue.revision}, of {results.issue.date}: {results.issue.reason}"
            yield Event(results.month, "revision", text, [], f"reports/{results.month}/revisions.html")


def _findings(months: Sequence[Results], addresses: Addresses) -> Iterator[Event]:
    """Steps, drifts and shifts, each in the month in which it was first found."""
    last_month: set[tuple[object, ...]] = set()
    for results in months:
        this_month = set()
        for finding in results.findings:
            if kind := _kind_of_event(finding):
                this_month.add(identity := _identity(finding))
                if identity not in last_month:
                    pairs = [key.pair for key in (*finding.links, *finding.touches)]
                    address = addresses.of_finding(finding, results)
                    yield Event(results.month, kind, finding.text, list(dict.fromkeys(pairs)), address)
        last_month = this_month


def _kind_of_event(finding: Finding) -> str | None:
    """A step or drift that is only a note may well be wander, but a return is news."""
    move = move_of(finding.kind)
    if move and (finding.severity != "note" or finding.kind == RETURNED.name):
        return move.label
    return SHIFT if finding.kind == SHIFT else None


def _identity(finding: Finding) -> tuple[object, ...]:
    """What two months' findings of one thing have in common. A shift or a drift goes on, and a step has its date."""
    move = move_of(finding.kind)
    mjd = int(finding.from_mjd or 0) if move and move.shape == "step" else None
    return finding.kind, finding.station or finding.links[0].pair, mjd


def _edits(timelines: Sequence[Timeline]) -> Iterator[Event]:
    """What befalls many links in one month is one event."""
    groups: dict[tuple[str, Cause], set[LinkId]] = defaultdict(set)
    for timeline in timelines:
        for point, cause in timeline.edits:
            groups[point.month, cause].add(timeline.pair)
    for (month, cause), pairs in sorted(groups.items()):
        text, page = _EDITS[cause]
        yield Event(month, cause, text.format(_names(sorted(pairs))), sorted(pairs), f"reports/{month}/{page}")


def _membership(months: Sequence[Results], timelines: Sequence[Timeline]) -> Iterator[Event]:
    present: dict[str, set[LinkId]] = {results.month: set() for results in months}
    for timeline in timelines:
        for point in timeline.points:
            if point.stated:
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
