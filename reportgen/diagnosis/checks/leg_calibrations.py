"""What the files and the settings say of each leg's calibration."""

from collections.abc import Iterator

import numpy as np

from reportgen.basics.names import parse_pair
from reportgen.basics.numbers import rounded
from reportgen.calibration.legs import Leg, settings_for
from reportgen.diagnosis.analysis import Analysis
from reportgen.diagnosis.reach import with_doubts
from reportgen.records.evidence import Evidence


def check(analysis: Analysis) -> Iterator[Evidence]:
    if not analysis.legs:
        yield Evidence("no leg", "action", detail=analysis.method.pivot)
    jumped = {key for move in analysis.examined.moves if move.logged for key in move.errors_ns[0]}
    for key, leg in analysis.leg_by_id.items():
        if leg.calibration.u_ns is None:
            evidence = with_doubts(Evidence("no uncertainty", links=[key]), analysis.rows)
            yield from [evidence] if evidence.doubts_new else []
        if np.ptp(leg.link.calr_ns) and key not in jumped:
            yield Evidence(
                "leg recalibrated", "note", [key], size_ns=rounded(leg.link.calr_ns[-1] - leg.link.calr_ns[0])
            )
        if leg.origin == "settings":
            yield from _override(leg, analysis)
    yield from _unused_settings(analysis)


def _override(leg: Leg, analysis: Analysis) -> Iterator[Evidence]:
    filed_ns = next(link.calr_ns[-1] for link in analysis.network.links if link.id == leg.link.id)
    given_ns = leg.link.calr_ns[-1]
    if abs(given_ns - filed_ns) > analysis.limits.outlier_ns:
        evidence = Evidence("override", links=[leg.link.id], size_ns=rounded(given_ns - filed_ns))
        is_reversed = abs(given_ns + filed_ns) < abs(filed_ns) / 4
        yield (
            with_doubts(Evidence("reversed", links=evidence.links, size_ns=evidence.size_ns), analysis.rows)
            if is_reversed
            else evidence
        )


def _unused_settings(analysis: Analysis) -> Iterator[Evidence]:
    method = analysis.method
    for entry in method.legs:
        found = analysis.network.find(parse_pair(entry.link), method.aliases)
        links = [link for link in found if entry.li in (None, link.li)]
        named = [link.id for link in links if entry in settings_for(link, method)]
        if not links or (named and analysis.leg_by_id.keys().isdisjoint(named)):
            name = entry.link + ("" if entry.li is None else f" on LI {entry.li}")
            yield Evidence("unused leg", links=named, detail=name)
