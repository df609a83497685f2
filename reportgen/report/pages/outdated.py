"""What later drafts have outdated in an issued month's advice on a link."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import hypot

from reportgen.basics.periods import month_name
from reportgen.basics.wording import listing, signed
from reportgen.calibration.tracks import ROUNDING_NS
from reportgen.history.timelines import esdvar_edits
from reportgen.records.results import LegResult, LinkResult, Results

_MATTERS_NS = 1.0


@dataclass(frozen=True)
class Outdated:
    """Why a month's advice on a link no longer holds.

    `settled` is the link in a draft where a sound CALR has been put in force since. There is then nothing to wait for.
    """

    text: str
    settled: LinkResult | None = None


def outdated_by(drafts: Sequence[Results], link: LinkResult, issued: Results) -> Outdated | None:
    """`drafts` are the months after `issued`, in order of time. The newest that has anything to say speaks."""
    for draft in reversed(drafts):
        name = month_name(draft.month)
        if _is_settled(link, draft):
            return Outdated(
                f"In the draft of {name}, a new CALR is in force and holds.", settled=same_link(link, draft)
            )
        if change := next(_changes(link, issued, draft), None):
            return Outdated(f"In the draft of {name}, {change}. Wait until {name} is issued.")
    if link.status != "confirmed" and (stations := _changed_esdvar_unseen(link, [issued, *drafts])):
        return Outdated(
            f"Since this link's last track, {listing(stations)} has logged another ESDVAR on its other links. "
            "Wait for a month in which this link has tracks with it."
        )
    return None


def _changed_esdvar_unseen(link: LinkResult, months: Sequence[Results]) -> list[str]:
    """The stations whose ESDVAR has changed while the link was down, or the other side's files were yet to come."""
    n_seen = max(n for n, results in enumerate(months, 1) if n == 1 or same_link(link, results))
    last_mjd = (same_link(link, months[n_seen - 1]) or link).last_mjd or 0
    within = {c.station for results in months for c in results.changes if c.field == "ESDVAR" and c.mjd > last_mjd}
    return [
        station
        for station in (link.loc, link.rem)
        if not measures_esdvar(station, link, months)
        if station in within or any(_changed_between(station, *pair) for pair in pairwise(months[n_seen - 1 :]))
    ]


def _changed_between(station: str, before: Results, after: Results) -> bool:
    """Whether the station's ESDVAR is another on all its links."""
    signs = {key: key.sign_from(station) for key in before.days.keys() & after.days.keys() if station in key.ends}
    return bool(signs) and all(
        before.days[key].stated[-1].esdvar_ns(sign) != after.days[key].stated[0].esdvar_ns(sign)
        for key, sign in signs.items()
    )


def same_link(link: LinkResult, results: Results) -> LinkResult | None:
    """The link in another month, if it has tracks there."""
    same = (other for other in results.links if (other.loc, other.rem, other.li) == (link.loc, link.rem, link.li))
    return next((other for other in same if other.first_mjd is not None), None)


def measures_esdvar(station: str, link: LinkResult, months: Sequence[Results]) -> bool:
    """Whether the station's ESDVAR on this link keeps changing, as where it is measured for every track."""
    return any(
        (change.link, change.field, change.station) == (link.id, "ESDVAR", station) and change.times > 1
        for results in months
        for change in results.changes
    )


def is_half_taken_up(link: LinkResult, later: LinkResult) -> bool:
    """Whether just one side has put the link's new CALR in its files. The other then needs the text all the more."""
    new_ns = {link.loc: link.calr_ns, link.rem: link.calr_ns and -link.calr_ns}
    return [_is_same(side.calr_ns, new_ns[side.station]) for side in later.disagreement].count(True) == 1


def _is_same(a_ns: float | None, b_ns: float | None) -> bool:
    return a_ns is b_ns if a_ns is None or b_ns is None else abs(a_ns - b_ns) <= ROUNDING_NS


def _is_settled(link: LinkResult, draft: Results) -> bool:
    later = same_link(link, draft)
    return (
        later is not None
        and later.status == "confirmed"
        and not (later.superseded or later.disagreement or _is_same(later.in_force_ns, link.in_force_ns))
    )


def _changes(link: LinkResult, issued: Results, draft: Results) -> Iterator[str]:
    """Clauses, the most telling first."""
    later, ends = same_link(link, draft), {link.loc, link.rem}
    legs = [leg for leg in draft.legs if {leg.loc, leg.rem} == ends]
    links = [other for other in draft.links if other.pair == link.pair and other.first_mjd is not None]
    in_use = {leg.li for leg in legs} | {other.li for other in links}
    known = {other.li for other in issued.links if other.pair == link.pair and not other.superseded}
    is_left = later.superseded if later else link.li not in in_use
    if is_left and (channels := in_use - known):
        yield f"the link has moved from LI {link.li} to LI {min(channels)}"
    if later is None:
        if link.li in in_use:
            yield "the link has a calibration in its files, and is a leg"
        for station in sorted(ends):
            if (now := _channels(station, draft)) and now.isdisjoint(_channels(station, issued)):
                yield f"the other links of {station} have moved to LI {min(now)}"
        if link.status != "confirmed":
            yield from _changes_of_legs(link, issued, draft)
        return
    half_way = is_half_taken_up(link, later)
    if link.status != "confirmed":
        yield from _changes_of_fields(link, later, issued, draft)
    if later.status == "review" and (later.doubted or (link.status != "review" and not half_way)):
        yield f"the link is under review: {later.reason}"
    if not half_way and not _is_same(later.in_force_ns, link.in_force_ns):
        yield "the CALR in force has changed"
    if link.status == "review" and later.status == "confirmed":
        yield "the CALR in force holds"
    if link.status != "confirmed":
        yield from _changes_of_value(link, later, issued, draft)


def _channels(station: str, results: Results) -> set[int]:
    in_use: list[LinkResult | LegResult] = [*results.legs, *(k for k in results.links if k.first_mjd is not None)]
    return {each.li for each in in_use if station in (each.loc, each.rem)}


def _changes_of_fields(link: LinkResult, later: LinkResult, issued: Results, draft: Results) -> Iterator[str]:
    for station, old_ns, new_ns in esdvar_edits(link, later, issued):
        if not measures_esdvar(station, link, [issued, draft]):
            yield f"ESDVAR of {station} has gone from {signed(old_ns, 3)} to {signed(new_ns, 3)} ns"
    if later.s != link.s:
        yield f"S has gone from {link.s} to {later.s}"


def _changes_of_value(link: LinkResult, later: LinkResult, issued: Results, draft: Results) -> Iterator[str]:
    if link.calr_ns is not None and later.calr_ns is not None:
        moved_ns = abs(later.calr_ns - link.calr_ns)
        if moved_ns >= max(_MATTERS_NS, 3 * hypot(link.u_wander_ns or 0, later.u_wander_ns or 0)):
            yield f"the new CALR differs by {moved_ns:.1f} ns"
    else:
        yield from _changes_of_legs(link, issued, draft)


def _changes_of_legs(link: LinkResult, issued: Results, draft: Results) -> Iterator[str]:
    """A draft that gives the link no CALR still shows what became of its legs."""
    rests_on = {leg.id: leg for leg in issued.legs if leg.id in (link.leg_loc, link.leg_rem, *link.chain)}
    for leg in (leg for leg in draft.legs if leg.id in rests_on):
        if leg.doubts:
            yield f"its leg {leg.id.label} is in doubt"
        if leg.li == rests_on[leg.id].li and not _is_same(leg.calr_ns, rests_on[leg.id].calr_ns):
            yield f"its leg {leg.id.label} has another CALR"
