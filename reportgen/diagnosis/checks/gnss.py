"""Steps and drifts in TW − GNSS, and jumps that all of a laboratory's links share: station, clock or receiver.

A jump in TW alone is the station's delay, one in both the clock, and one in GNSS alone the receiver. A drift is too
slow to show against the clocks in either, so it names both station and receiver.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from reportgen.basics.names import LinkId
from reportgen.basics.periods import DAY_S
from reportgen.basics.wording import count, listing
from reportgen.calibration.legs import Leg
from reportgen.diagnosis.analysis import Analysis
from reportgen.diagnosis.checks.steps_and_drifts import timed
from reportgen.diagnosis.jumps import LabJump
from reportgen.diagnosis.kinds import Kind, MoveTraits, with_doubts
from reportgen.diagnosis.sentences import Words
from reportgen.diagnosis.tw_minus_gnss import TwMinusGnss
from reportgen.records.evidence import Evidence
from reportgen.stats.jumps import Jump, jump_within
from reportgen.stats.moves import Move, one_drift
from reportgen.stats.robust import shared_by_most

# The jump in one link has to be this well known, against the step, to say which link it is in.
_SIGMAS_TO_TELL = 3.0

GNSS_STEP = Kind(
    "gnss step",
    Words(
        "The delay of the two-way station of {name} stepped by {lab_size} {between}: TW − GNSS steps, and the GNSS "
        "link does not.{limit_passed}{values}",
        reason="the delay of the station of {name} stepped by {amount} against GNSS near MJD {mjd} (limit {limit})",
    ),
    if_undecided=Words(
        "TW − GNSS of {name} stepped by {lab_size} {between}. The data do not tell whether its two-way station or "
        "its GNSS receiver changed.{limit_passed}{values}",
        reason="the station of {name} or its GNSS receiver stepped by {amount} near MJD {mjd} (limit {limit})",
    ),
    facts=("name",),
    topic="leg",
    move=MoveTraits("step", "step against GNSS", by_gnss=True),
)
GNSS_DRIFT = Kind(
    "gnss drift",
    Words(
        "TW − GNSS of {name} drifted by {lab_size} {days}. Either its two-way station or its GNSS receiver is "
        "drifting.{limit_passed}{values}",
        reason="the station of {name} or its GNSS receiver drifted by {amount} (limit {limit})",
    ),
    facts=("name",),
    topic="leg",
    move=MoveTraits("drift", "drift against GNSS", by_gnss=True),
)
RECEIVER = Kind(
    "receiver",
    Words(
        "The GNSS receiver of {name} stepped {between}, so that TW − GNSS moved by {lab_size}. The two-way links "
        "did not jump, and their values stand."
    ),
    facts=("name",),
    topic="leg",
    move=MoveTraits("step", "receiver step", by_gnss=True, is_harmless=True),
)
CLOCK = Kind(
    "clock",
    Words(
        "The clock of {name} stepped by {lab_size} {between}: its two-way links and GNSS all jump alike. No CALR "
        "is affected."
    ),
    if_undecided=Words(
        "All links of {name} jump by {lab_size} {between}. Either its clock was stepped, which does no harm, or "
        "its station's delay changed, which would put its CALR values off by as much. Closure cannot tell the two "
        "apart: {name} or a GNSS link can."
    ),
    facts=("name",),
    topic="leg",
    move=MoveTraits("step", "clock step", is_harmless=True),
)
GNSS_REVERSED = Kind(
    "gnss reversed",
    Words(
        "The GNSS link {series} has the opposite sign to {subject}, and is not used.",
        advice="Check which laboratory is subtracted from which.",
    ),
    if_undecided=Words(
        "The GNSS link {series} runs against {subject}. Either its sign is reversed, or the station or the "
        "receiver drifts faster than the clocks do.",
        advice="Check which laboratory is subtracted from which.",
    ),
    facts=("series",),
    topic="leg",
    finding="gnss",
)
GNSS_OFFSET = Kind(
    "gnss offset",
    Words(
        "TW − GNSS is steady on {legs} within the period, with constant offsets of up to {amount}. These come "
        "from the GNSS links' own calibrations, and are no fault unless they change."
    ),
    facts=("legs",),
    topic="legs",
    finding="gnss",
)


class _Culprit(NamedTuple):
    """Stations of one laboratory, whose links have all moved by `move.size_ns`, seen from there."""

    lab: str
    stations: list[str]
    move: Move


def check(analysis: Analysis) -> Iterator[Evidence]:
    usable = analysis.usable_gnss
    for key, each in analysis.tw_minus_gnss.items():
        if each.runs_against:
            yield GNSS_REVERSED.found([key], undecided=key in usable, series=each.gnss.name)
    found = list(_moves(analysis))
    for jump in analysis.lab_jumps:
        if not any(told.lab == jump.lab and told.move.overlaps(jump.move, DAY_S / 2) for told, _ in found):
            found.append(_of_a_jump(jump, analysis))
    harmful = [(culprit, evidence) for culprit, evidence in found if evidence.kind not in (RECEIVER.name, CLOCK.name)]
    for culprit, evidence in found:
        net_ns = sum(other.move.size_ns for other, _ in harmful if other.stations == culprit.stations)
        # Closure is blind to these, so a delay that has come back has spoilt nothing.
        counts = (culprit, evidence) in harmful and abs(net_ns) >= analysis.limits.step_ns
        yield with_doubts(evidence, analysis.rows) if counts else evidence
    moved = {key for _, evidence in found if evidence.kind != CLOCK.name for key in evidence.links}
    if unmoved := {key: each for key, each in usable.items() if each.watches and key not in moved}:
        largest_ns = max((each.sound_ns.mean() for each in unmoved.values()), key=abs)
        yield GNSS_OFFSET.found(list(unmoved), severity="note", size_ns=largest_ns, legs=count(len(unmoved), "leg"))


def _of_a_jump(jump: LabJump, analysis: Analysis) -> tuple[_Culprit, Evidence]:
    """Whether a jump of all of a laboratory's links is its clock or its station, by TW − GNSS at that track."""
    size_ns, kind, undecided = jump.move.size_ns, CLOCK, True
    measured = [
        (each.measure(jump.move), 1 if each.leg.labs[0] == jump.lab else -1)
        for each in analysis.usable_gnss.values()
        if jump.lab in each.leg.labs
    ]
    if measured:
        best, sign = min(measured, key=lambda item: item[0].u_ns)
        shown_ns, reach_ns = sign * best.size_ns, _SIGMAS_TO_TELL * best.u_ns
        if abs(shown_ns - size_ns) < abs(shown_ns):
            kind, undecided = (GNSS_STEP, False) if abs(shown_ns) > reach_ns else (CLOCK, True)
        else:
            undecided = abs(shown_ns - size_ns) <= reach_ns
    labs = analysis.network.labs
    stations = stations_of(jump.lab, labs)
    evidence = of_stations(kind, stations, size_ns, labs, list(analysis.links), undecided=undecided)
    return _Culprit(jump.lab, stations, jump.move), timed(evidence, jump.move, analysis.limits.step_ns)


def stations_of(lab: str, labs: Mapping[str, str]) -> list[str]:
    return [station for station, own in labs.items() if own == lab]


def of_stations(
    kind: Kind, stations: list[str], size_ns: float, labs: Mapping[str, str], links: list[LinkId], *, undecided: bool
) -> Evidence:
    """Evidence that the links of these stations are off by `size_ns`, seen from there. All are named by laboratory."""
    signs = {key: sum(map(key.sign_from, stations)) for key in links}
    errors_ns = {key: sign * size_ns for key, sign in signs.items() if sign}
    lab = labs[stations[0]]
    name = lab if stations == stations_of(lab, labs) else listing(stations)
    return kind.against(errors_ns, stations=stations, undecided=undecided, name=name)


def where_it_stepped(step_ns: float, in_tw: Jump | None, in_gnss: Jump | None) -> tuple[Kind, bool]:
    """(kind, undecided) of a step in TW − GNSS, by the jump in whichever of the two links shows it better."""
    tw_parts = [in_tw] if in_tw else []
    tw_parts += [Jump(step_ns + in_gnss.size_ns, in_gnss.u_ns)] if in_gnss else []
    best = min(tw_parts, key=lambda jump: jump.u_ns, default=None)
    if best is None or _SIGMAS_TO_TELL * best.u_ns > abs(step_ns):
        return GNSS_STEP, True
    # The receiver is blamed only on a clear showing, since that leaves the values as they are.
    share = best.size_ns / step_ns
    return (RECEIVER, False) if abs(share) < 1 / 3 else (GNSS_STEP, abs(share - 1) > 1 / 3)


def _moves(analysis: Analysis) -> Iterator[tuple[_Culprit, Evidence]]:
    """The steps and drifts in TW − GNSS, the clearest first, and each once."""
    limits, labs, named = analysis.limits, analysis.network.labs, list[_Culprit]()
    seen = [(each, move) for each in analysis.usable_gnss.values() for move in each.moves if move.kind == "step"]
    seen += [(each, drift) for each in analysis.usable_gnss.values() if (drift := one_drift(each.moves))]
    for each, move in sorted(seen, key=lambda item: -item[1].sigmas):
        if any(_is_same(each.leg, move, culprit) for culprit in named):
            continue
        lab = each.leg.labs[0]
        culprit = _at_the_far_end(each, move, analysis) or _Culprit(lab, stations_of(lab, labs), move)
        kind, undecided = _kind(each, move, analysis)
        links = [each.leg.link.id, *analysis.links]
        evidence = of_stations(kind, culprit.stations, culprit.move.size_ns, labs, links, undecided=undecided)
        named.append(culprit)
        yield culprit, timed(evidence, move, max(limits.step_ns, limits.significance * move.u_ns))


def _at_the_far_end(each: TwMinusGnss, move: Move, analysis: Analysis) -> _Culprit | None:
    """The leg's far laboratory, or those of its stations, to which most legs show the same."""
    far_lab, far_stations = each.leg.labs[1], stations_of(each.leg.labs[1], analysis.network.labs)
    measured = {
        other.leg: other.measure(move)
        for other in analysis.usable_gnss.values()
        if other.leg.labs[1] == far_lab and other.leg.labs != each.leg.labs
    }
    sizes_ns = {leg: own.size_ns for leg, own in measured.items() if own.u_ns < abs(move.size_ns)}
    if not sizes_ns:
        # With no other GNSS link, the TW links themselves may show that it was the far end.
        jumps = (jump for jump in analysis.lab_jumps if jump.lab == far_lab)
        has_jumped = any(jump.move.overlaps(move, analysis.limits.max_gap_s) for jump in jumps)
        return _Culprit(far_lab, far_stations, replace(move, size_ns=-move.size_ns)) if has_jumped else None
    sizes_ns[each.leg] = move.size_ns
    to_its_station = {leg: ns for leg, ns in sizes_ns.items() if leg.next_station == each.leg.next_station}
    for shared in map(shared_by_most, (sizes_ns, to_its_station)):
        if shared and each.leg in shared.keys:
            moved = {leg.next_station for leg in shared.keys}
            is_whole_lab = moved == {leg.next_station for leg in sizes_ns}
            return _Culprit(far_lab, far_stations if is_whole_lab else sorted(moved), replace(move, size_ns=-shared.ns))
    return None


def _is_same(leg: Leg, move: Move, culprit: _Culprit) -> bool:
    """Whether this move of a leg is the one that was already laid at the culprit."""
    sign = (leg.station in culprit.stations) - (leg.next_station in culprit.stations)
    known = culprit.move
    is_near = max(move.from_s, known.from_s) <= min(move.to_s, known.to_s) + DAY_S / 2
    return is_near and 0 < sign * move.size_ns / known.size_ns < 2


def _kind(each: TwMinusGnss, move: Move, analysis: Analysis) -> tuple[Kind, bool]:
    """(kind, undecided) of a move in TW − GNSS."""
    if move.kind == "drift":
        return GNSS_DRIFT, True
    link = analysis.steady.links[each.leg.link.id]
    in_tw = jump_within(link.t_s, each.leg.sign * link.ns, move.from_s, move.to_s)
    is_own_series = each.leg.labs[1] == analysis.method.pivot
    in_gnss = jump_within(each.gnss.t_s, each.gnss.ns, move.from_s, move.to_s) if is_own_series else None
    kind, undecided = where_it_stepped(move.size_ns, in_tw, in_gnss)
    if kind is RECEIVER and not each.is_sudden(move):
        kind, undecided = GNSS_STEP, True
    # Where the series cannot tell, a GNSS link that says that it changed its receiver or delays then is believed.
    at_a_seam = any(move.from_s <= seam_s <= move.to_s for seam_s in each.gnss.seams_s)
    return (RECEIVER, False) if undecided and at_a_seam else (kind, undecided)
