"""Changes of satellite channel: CALR values that they have outdated, and the bridges across them."""

from collections.abc import Iterator
from dataclasses import replace

from reportgen.basics.numbers import rounded
from reportgen.basics.periods import DAY_S
from reportgen.calibration.legs import Leg
from reportgen.calibration.satellite import predates
from reportgen.diagnosis.analysis import Analysis
from reportgen.diagnosis.reach import with_doubts
from reportgen.records.evidence import Evidence


def check(analysis: Analysis) -> Iterator[Evidence]:
    bridging, network = analysis.bridging, analysis.network
    for leg in analysis.legs:
        yield from (with_doubts(evidence, analysis.rows) for evidence in _of_leg(leg, analysis))
    yield from (Evidence("not bridged", "action", [key], detail=why) for key, why in bridging.failures)
    yield from (Evidence("idle change", from_mjd=change.mjd) for change in bridging.idle)
    yield from (Evidence("blind change", from_mjd=change.mjd) for change in bridging.blind)
    if moved := {link.id: old.id for link in network.links if (old := network.predecessor(link))}:
        first_mjd = rounded(min(link.t_s[0] for link in network.links if link.id in moved) / DAY_S, 5)
        lost = any(old in analysis.leg_by_id and new not in analysis.leg_by_id for new, old in moved.items())
        is_unbridged = lost and not any(window.holds(first_mjd) for window in bridging.windows)
        evidence = Evidence("satellite", "note", from_mjd=first_mjd, n=len(moved))
        yield replace(evidence, kind="legs lost", severity="action") if is_unbridged else evidence
    if analysis.bridged_legs:
        yield Evidence("bridged", "note", list(analysis.bridged_legs))
    if bridging.unsigned:
        yield Evidence("unsigned bridge", links=bridging.unsigned)


def _of_leg(leg: Leg, analysis: Analysis) -> Iterator[Evidence]:
    link, limits = leg.link, analysis.limits
    if leg.origin == "bridge":
        doubts = analysis.bridging.doubts.get(link.id, [])
        yield from (Evidence("unsteady bridge", links=[link.id], detail=doubt) for doubt in doubts)
    if leg.origin == "files":
        old = analysis.network.predecessor(link)
        if old and link.left_over(old).mean() > limits.max_left_out:
            yield Evidence("left over", links=[link.id], n=link.li, n_of=old.li)
        if any(predates(leg.calibration, change) for change in analysis.bridging.blind):
            yield Evidence("before a blind change", links=[link.id])
