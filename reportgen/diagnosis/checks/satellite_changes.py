"""Changes of satellite channel: CALR values that they have outdated, and the bridges across them."""

from collections.abc import Iterator

from reportgen.basics.numbers import rounded
from reportgen.basics.periods import DAY_S
from reportgen.basics.wording import count
from reportgen.calibration.legs import Leg
from reportgen.calibration.satellite import predates
from reportgen.diagnosis.analysis import Analysis
from reportgen.diagnosis.kinds import Kind, with_doubts
from reportgen.diagnosis.sentences import Words
from reportgen.records.evidence import Evidence

NOT_BRIDGED = Kind(
    "not bridged",
    Words("{subject} could not be bridged across the change of satellite.", advice="{why}"),
    facts=("why",),
    topic="inputs",
    finding="bridge",
)
IDLE_CHANGE = Kind(
    "idle change",
    Words(
        "A change of satellite was announced for {moment}, but no link changes its LI there.",
        advice="Check the date under [[satellite_changes]] in the settings, or set renumber if the files kept the LI.",
    ),
    topic="settings",
    finding="bridge",
)
BLIND_CHANGE = Kind(
    "blind change",
    Words(
        "The files of the days before the change of satellite at {moment} are missing, so that no leg can be bridged.",
        advice="Restore those days' files.",
    ),
    topic="settings",
    finding="bridge",
)
SATELLITE = Kind(
    "satellite",
    Words(
        "{links_moved} moved to another satellite channel from {moment} on. The links before and after are "
        "calibrated apart."
    ),
    facts=("links_moved",),
    topic="changes",
)
LEGS_LOST = Kind(
    "legs lost",
    Words(
        "{links_moved} moved to another satellite channel from {moment} on, and legs have lost their CALR by it.",
        advice="To bridge them, add the date under [[satellite_changes]] in the settings.",
    ),
    facts=("links_moved",),
    topic="changes",
    finding="satellite",
)
BRIDGED = Kind(
    "bridged",
    Words("The CALR of {names} is bridged by GNSS across a change of satellite, and not yet in the files."),
    topic="bridges",
    finding="bridge",
)
UNSTEADY_BRIDGE = Kind(
    "unsteady bridge",
    Words(
        "The bridge of {subject} is in doubt. {doubt}.{values}",
        reason="the bridge of {subject} is in doubt ({doubt})",
        advice="Mend the series, or use fewer days under [[satellite_changes]] in the settings.",
    ),
    facts=("doubt",),
    topic="bridges",
    finding="leg",
)
UNSIGNED_BRIDGE = Kind(
    "unsigned bridge",
    Words(
        "The clocks of {names} were too quiet to test the direction of the GNSS link that bridges it.",
        advice="Make sure that the series is the first laboratory minus the second, as its name says.",
    ),
    topic="bridges",
    finding="gnss",
)
LEFT_OVER = Kind(
    "left over",
    Words(
        "{subject} has on LI {li} the CALR that it had on LI {old_li}, and a CALR holds for one channel only.{values}",
        reason="{subject} has on LI {li} the CALR that it had on LI {old_li}",
        advice="Bridge it under [[satellite_changes]] in the settings, or confirm its calr_ns under [[legs]].",
    ),
    facts=("li", "old_li"),
    topic="leg",
    finding="leg",
)
BEFORE_A_BLIND_CHANGE = Kind(
    "before a blind change",
    Words(
        "{subject} has a CALR from before a change of satellite whose files are missing.{values}",
        reason="{subject} has a CALR from before a change of satellite whose files are missing",
        advice="Restore those days' files, or remove the change from the settings if every leg's CALR is right.",
    ),
    topic="settings",
    finding="leg",
)


def check(analysis: Analysis) -> Iterator[Evidence]:
    bridging, network = analysis.bridging, analysis.network
    for leg in analysis.legs:
        yield from (with_doubts(evidence, analysis.rows) for evidence in _of_leg(leg, analysis))
    yield from (NOT_BRIDGED.found([key], severity="action", why=why) for key, why in bridging.failures)
    yield from (IDLE_CHANGE.found(from_mjd=change.mjd) for change in bridging.idle)
    yield from (BLIND_CHANGE.found(from_mjd=change.mjd) for change in bridging.blind)
    if moved := {link.id: old.id for link in network.links if (old := network.predecessor(link))}:
        first_mjd = rounded(min(link.t_s[0] for link in network.links if link.id in moved) / DAY_S, 5)
        lost = any(old in analysis.leg_by_id and new not in analysis.leg_by_id for new, old in moved.items())
        is_unbridged = lost and not any(window.holds(first_mjd) for window in bridging.windows)
        links_moved = count(len(moved), "link")
        if is_unbridged:
            yield LEGS_LOST.found(severity="action", from_mjd=first_mjd, links_moved=links_moved)
        else:
            yield SATELLITE.found(severity="note", from_mjd=first_mjd, links_moved=links_moved)
    if analysis.bridged_legs:
        yield BRIDGED.found(list(analysis.bridged_legs), severity="note")
    if bridging.unsigned:
        yield UNSIGNED_BRIDGE.found(bridging.unsigned)


def _of_leg(leg: Leg, analysis: Analysis) -> Iterator[Evidence]:
    link, limits = leg.link, analysis.limits
    if leg.origin == "bridge":
        doubts = analysis.bridging.doubts.get(link.id, [])
        yield from (UNSTEADY_BRIDGE.found([link.id], doubt=doubt) for doubt in doubts)
    if leg.origin == "files":
        old = analysis.network.predecessor(link)
        if old and link.left_over(old).mean() > limits.max_left_out:
            yield LEFT_OVER.found([link.id], li=link.li, old_li=old.li)
        if any(predates(leg.calibration, change) for change in analysis.bridging.blind):
            yield BEFORE_A_BLIND_CHANGE.found([link.id])
