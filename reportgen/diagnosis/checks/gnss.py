"""Steps and drifts in TW − GNSS, and jumps that all of a laboratory's links share: station, clock or receiver.

A jump in TW alone is the station's delay, one in both the clock, and one in GNSS alone the receiver. A drift is too
slow to show against the clocks in either, so it names both station and receiver.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import rounded
from reportgen.basics.periods import DAY_S
from reportgen.diagnosis.analysis import Analysis
from reportgen.diagnosis.checks.steps_and_drifts import timed
from reportgen.diagnosis.jumps import LabJump
from reportgen.diagnosis.reach import at_fault, with_doubts
from reportgen.diagnosis.tw_minus_gnss import TwMinusGnss
from reportgen.records.evidence import Evidence
from reportgen.stats.changes import Change, one_drift
from reportgen.stats.jumps import Jump, jump_within
from reportgen.stats.robust import median

# The jump in one link has to be this well known, against the step, to say which link it is in.
_SIGMAS_TO_TELL = 3.0
# These leave the two-way links as right as they were, for all that is known.
HARMLESS = ("receiver", "clock")


def check(analysis: Analysis) -> Iterator[Evidence]:
    usable = {key: each for key, each in analysis.tw_minus_gnss.items() if not each.is_reversed}
    for key, each in analysis.tw_minus_gnss.items():
        if each.runs_against:
            yield Evidence("gnss reversed", links=[key], undecided=key in usable, detail=each.gnss.name)
    found = list(_changes(usable, analysis))
    for jump in analysis.lab_jumps:
        if not any(lab == jump.lab and change.overlaps(jump.change, DAY_S / 2) for lab, change, _ in found):
            found.append((jump.lab, jump.change, _of_a_jump(jump, usable, analysis)))
    for lab, change, evidence in found:
        net_ns = sum(c.size_ns for other, c, e in found if other == lab and e.kind not in HARMLESS)
        # Closure is blind to these, so a delay that has come back has spoilt nothing.
        if evidence.kind in HARMLESS or abs(net_ns) < analysis.limits.step_ns:
            yield evidence
        else:
            legs = [key for key in evidence.links if key in analysis.leg_by_id]
            lasting = not all(analysis.is_recalibrated(key, change.from_s) for key in legs)
            yield replace(with_doubts(evidence, analysis.rows), lasting=lasting)
    if steady := {
        key: each for key, each in usable.items() if not any(key in e.links and e.kind != "clock" for _, _, e in found)
    }:
        offsets_ns = [rounded(each.sound_ns.mean()) for each in steady.values()]
        yield Evidence("gnss offset", "note", list(steady), size_ns=max(offsets_ns, key=abs))


def _of_a_jump(jump: LabJump, usable: Mapping[LinkId, TwMinusGnss], analysis: Analysis) -> Evidence:
    """TW − GNSS is measured at the track where all of a laboratory's links jump, and needs no search there."""
    size_ns, kind, undecided = jump.change.size_ns, "clock", True
    measured = [
        (each.measure(jump.change), 1 if each.leg.labs[0] == jump.lab else -1)
        for each in usable.values()
        if jump.lab in each.leg.labs
    ]
    if measured:
        best, sign = min(measured, key=lambda item: item[0].u_ns)
        shown_ns, reach_ns = sign * best.size_ns, _SIGMAS_TO_TELL * best.u_ns
        if abs(shown_ns - size_ns) < abs(shown_ns):
            kind, undecided = ("gnss step", False) if abs(shown_ns) > reach_ns else ("clock", True)
        else:
            undecided = abs(shown_ns - size_ns) <= reach_ns
    evidence = of_laboratory(kind, jump.lab, size_ns, analysis.network.labs, list(analysis.links))
    return replace(timed(evidence, jump.change, analysis.limits.step_ns), undecided=undecided)


def of_laboratory(kind: str, lab: str, size_ns: float, labs: Mapping[str, str], links: list[LinkId]) -> Evidence:
    """Evidence that all of a laboratory's links are off by `size_ns`, seen from there."""
    signs = {key: key.sign_from_lab(lab, labs) for key in links}
    stations = [station for station, own in labs.items() if own == lab]
    return replace(at_fault(kind, {key: sign * size_ns for key, sign in signs.items() if sign}, stations), detail=lab)


def where_it_stepped(step_ns: float, in_tw: Jump | None, in_gnss: Jump | None) -> tuple[str, bool]:
    """(kind, undecided) of a step in TW − GNSS, by the jump in whichever of the two links shows it better."""
    tw_parts = [in_tw] if in_tw else []
    tw_parts += [Jump(step_ns + in_gnss.size_ns, in_gnss.u_ns)] if in_gnss else []
    best = min(tw_parts, key=lambda jump: jump.u_ns, default=None)
    if best is None or _SIGMAS_TO_TELL * best.u_ns > abs(step_ns):
        return "gnss step", True
    # The receiver is blamed only on a clear showing, since that leaves the values as they are.
    share = best.size_ns / step_ns
    return ("receiver", False) if abs(share) < 1 / 3 else ("gnss step", abs(share - 1) > 1 / 3)


def lab_that_moved(lead: tuple[str, str], size_ns: float, others: Mapping[str, float]) -> tuple[str, float]:
    """(laboratory, size seen from there) of a change on the leg `lead`: its far end if most legs to that agree."""
    if others and median(np.array(list(others.values()))) / size_ns > 0.5:
        return lead[1], -median(np.array([size_ns, *others.values()]))
    return lead[0], size_ns


def _changes(usable: Mapping[LinkId, TwMinusGnss], analysis: Analysis) -> Iterator[tuple[str, Change, Evidence]]:
    """Each with the laboratory at fault, and as seen from there."""
    limits, named = analysis.limits, list[tuple[str, Change]]()
    seen = [(each, c) for each in usable.values() for c in each.changes if c.kind == "step"]
    seen += [(each, drift) for each in usable.values() if (drift := one_drift(each.changes))]
    for each, change in sorted(seen, key=lambda item: -item[1].sigmas):
        if any(lab in each.leg.labs and _is_same(each, change, lab, known) for lab, known in named):
            continue
        beside = (other for other in usable.values() if other.leg.labs[1] == each.leg.labs[1])
        measured = {other.leg.labs[0]: other.measure(change) for other in beside if other.leg.labs != each.leg.labs}
        others = {lab: c.size_ns for lab, c in measured.items() if c.u_ns < abs(change.size_ns)}
        # With no other GNSS link, the TW links themselves may show that it was the far end.
        others = others or {
            jump.lab: change.size_ns
            for jump in analysis.lab_jumps
            if jump.lab == each.leg.labs[1] and jump.change.overlaps(change, limits.max_gap_s)
        }
        lab, size_ns = lab_that_moved(each.leg.labs, change.size_ns, others)
        kind, undecided = _kind(each, change, analysis)
        evidence = of_laboratory(kind, lab, size_ns, analysis.network.labs, [each.leg.link.id, *analysis.links])
        evidence = timed(evidence, change, max(limits.step_ns, limits.significance * change.u_ns))
        named.append((lab, replace(change, size_ns=size_ns)))
        yield *named[-1], replace(evidence, undecided=undecided)


def _is_same(each: TwMinusGnss, change: Change, lab: str, known: Change) -> bool:
    seen_from_lab_ns = change.size_ns * (1 if lab == each.leg.labs[0] else -1)
    is_near = max(change.from_s, known.from_s) <= min(change.to_s, known.to_s) + DAY_S / 2
    return is_near and 0 < seen_from_lab_ns / known.size_ns < 2


def _kind(each: TwMinusGnss, change: Change, analysis: Analysis) -> tuple[str, bool]:
    if change.kind == "drift":
        return "gnss drift", True
    link = analysis.examined.links[each.leg.link.id]
    in_tw = jump_within(link.t_s, each.leg.sign * link.ns, change.from_s, change.to_s)
    is_own_series = each.leg.labs[1] == analysis.method.pivot
    in_gnss = jump_within(each.gnss.t_s, each.gnss.ns, change.from_s, change.to_s) if is_own_series else None
    kind, undecided = where_it_stepped(change.size_ns, in_tw, in_gnss)
    if kind == "receiver" and not each.is_sudden(change):
        kind, undecided = "gnss step", True
    # Where the series cannot tell, a GNSS link that says that it changed its receiver or delays then is believed.
    at_a_seam = any(change.from_s <= seam_s <= change.to_s for seam_s in each.gnss.seams_s)
    return ("receiver", False) if undecided and at_a_seam else (kind, undecided)
