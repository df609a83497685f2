"""What the files and the settings say of each leg's calibration."""

from collections.abc import Iterator

import numpy as np

from reportgen.basics.names import parse_pair
from reportgen.calibration.legs import Leg, settings_for
from reportgen.diagnosis.analysis import Analysis
from reportgen.diagnosis.kinds import Kind, with_doubts
from reportgen.diagnosis.sentences import Words
from reportgen.records.evidence import Evidence

NO_LEG = Kind(
    "no leg",
    Words("No link to the pivot {pivot} has a direct calibration, so no link can be calibrated."),
    facts=("pivot",),
    topic="coverage",
)
NO_UNCERTAINTY = Kind(
    "no uncertainty",
    Words(
        "{subject} states no uncertainty, since its files have no CAL line that gives one.{values}",
        reason="{subject} states no uncertainty (its CAL line or the setting u_ns would give one)",
        advice="Have the CAL line added, or give u_ns under [[legs]] in the settings.",
    ),
    topic="leg",
    finding="leg",
)
LEG_RECALIBRATED = Kind(
    "leg recalibrated",
    Words("The CALR of {subject} changed by {size} within the period, and its values show no jump there."),
    topic="changes",
    finding="leg changed",
)
OVERRIDE = Kind(
    "override", Words("This report uses a CALR for {subject} that is {size} from the one in the files."), topic="leg"
)
REVERSED = Kind(
    "reversed",
    Words(
        "This report uses a CALR for {subject} whose sign is the opposite of that in the files.{values}",
        reason="the CALR given for {subject} has the opposite sign to that in the files, {amount} away",
        advice="Check calr_ns and the direction of link under [[legs]] in the settings.",
    ),
    topic="leg",
    finding="override",
)
UNUSED_LEG = Kind(
    "unused leg",
    Words(
        "{entry} was chosen as a leg, but has no directly calibrated tracks that lead to the pivot in this period.",
        advice="Check that entry under [[legs]] in the settings.",
    ),
    facts=("entry",),
    topic="settings",
    finding="unused setting",
)
UNUSED_EPOCHS = Kind(
    "unused epochs",
    Words(
        "{link}, whose epochs were chosen for all triangles, has no tracks. Each link's own epochs are used.",
        advice="Check epochs in the settings.",
    ),
    facts=("link",),
    topic="settings",
    finding="unused setting",
)


def check(analysis: Analysis) -> Iterator[Evidence]:
    if not analysis.legs:
        yield NO_LEG.found(severity="action", pivot=analysis.method.pivot)
    jumped = {key for blame in analysis.steady.blames if blame.logged for key in blame.errors_ns[0]}
    for key, leg in analysis.leg_by_id.items():
        if leg.calibration.u_ns is None:
            evidence = with_doubts(NO_UNCERTAINTY.found([key]), analysis.rows)
            yield from [evidence] if evidence.doubts_new else []
        if np.ptp(leg.link.calr_ns) and key not in jumped:
            yield LEG_RECALIBRATED.found([key], severity="note", size_ns=leg.link.calr_ns[-1] - leg.link.calr_ns[0])
        if leg.origin == "settings":
            yield from _override(leg, analysis)
    yield from _unused_settings(analysis)


def _override(leg: Leg, analysis: Analysis) -> Iterator[Evidence]:
    """A CALR in the settings that is far from the one in the files, if they have any."""
    filed_ns = next(link.calr_ns[-1] for link in analysis.network.links if link.id == leg.link.id)
    given_ns = leg.link.calr_ns[-1]
    if np.isnan(filed_ns) or abs(given_ns - filed_ns) <= analysis.limits.outlier_ns:
        return
    if abs(given_ns + filed_ns) < abs(filed_ns) / 4:
        yield with_doubts(REVERSED.found([leg.link.id], size_ns=given_ns - filed_ns), analysis.rows)
    else:
        yield OVERRIDE.found([leg.link.id], size_ns=given_ns - filed_ns)


def _unused_settings(analysis: Analysis) -> Iterator[Evidence]:
    method = analysis.method
    for entry in method.legs:
        found = analysis.network.find(parse_pair(entry.link), method.aliases)
        links = [link for link in found if entry.li in (None, link.li)]
        named = [link.id for link in links if entry in settings_for(link, method)]
        if not links or (named and analysis.leg_by_id.keys().isdisjoint(named)):
            name = entry.link + ("" if entry.li is None else f" on LI {entry.li}")
            yield UNUSED_LEG.found(named, entry=name)
