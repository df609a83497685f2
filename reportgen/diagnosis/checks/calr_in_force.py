"""A CALR from an earlier triangle closure against the one that closure gives at the end of this period."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import rounded
from reportgen.calibration.legs import Leg, confirmed_mjd, is_direct
from reportgen.diagnosis.analysis import Analysis
from reportgen.diagnosis.kinds import Kind, with_doubts
from reportgen.diagnosis.sentences import Words
from reportgen.records.evidence import Evidence
from reportgen.records.results import InForceCheck, LinkResult
from reportgen.stats.robust import shared_by_most

LEG_OFF = Kind(
    "leg off",
    Words(
        "{subject} seems off by {size}: {n_alike} of the {n_made_from_it} CALR values in force that were made "
        "from it now miss their new values by about that much.{limit_passed}{values}",
        reason="{subject} seems off by {amount} (limit {limit})",
    ),
    facts=("n_alike", "n_made_from_it"),
    finding="in force",
)
IN_FORCE = Kind(
    "in force",
    Words(
        "The CALR in force on {subject} is off by {size} (in force − new), beyond its limit of {limit}.{wrong_sign}",
        reason="the CALR in force is {amount} from the new one (limit {limit})",
    ),
)


def in_force_checks(analysis: Analysis) -> dict[LinkId, InForceCheck]:
    """By id, for each link and leg whose CALR in force can be tested."""
    return analysis.cross_check.checks | _against_closure(analysis)


def check(analysis: Analysis) -> Iterator[Evidence]:
    checks = _against_closure(analysis)
    rows = [row for row in analysis.rows if row.id in checks]
    off = {row.id for row in rows if _is_off(row, checks[row.id], analysis)}
    for key, leg in analysis.leg_by_id.items():
        witnesses = [row for row in rows if key in row.terms and _is_younger(row, leg, analysis)]
        # An error in a leg moves the new values, and so makes all those in force seem off the other way.
        errors_ns = {row.id: -row.terms[key] * checks[row.id].offset_ns for row in witnesses}
        shared = shared_by_most(errors_ns)
        if shared and len(alike_and_off := off.intersection(shared.keys)) >= 2:
            evidence = LEG_OFF.against(
                {key: shared.ns},
                limit_ns=min(checks[link].limit_ns for link in alike_and_off),
                n_alike=len(shared.keys),
                n_made_from_it=len(witnesses),
            )
            yield with_doubts(evidence, analysis.rows)
            off -= alike_and_off
    for key in sorted(off):
        evidence = IN_FORCE.against({key: checks[key].offset_ns}, severity="action", limit_ns=checks[key].limit_ns)
        yield replace(evidence, doubts_in_force=[key])


def _against_closure(analysis: Analysis) -> dict[LinkId, InForceCheck]:
    """By id, the CALR in force minus the new one, for the links that no other direct calibrations test.

    The limit is the largest of the stated uncertainty, `step_ns`, and what wander explains. That is
    `calibration_sigmas` × √2 × the wander of the triangle's mean, since the older value had its wander too.
    """
    limits, direct, checks = analysis.limits, analysis.cross_check.checks, {}
    for row in analysis.rows:
        if row.calr_ns is None or row.in_force_ns is None or row.in_force is None:
            continue
        if row.id in direct and row.method != "bridged":
            continue
        wander_ns = math.sqrt(2) * analysis.u_wander_ns(row.id, *row.terms)
        stated_ns = (row.u_b_ns or 0) if row.in_force.u_ns is None else row.in_force.u_ns
        if is_direct(row.in_force) and row.method != "bridged":
            # It shares no error with the new value.
            wander_ns = math.hypot(wander_ns, stated_ns, row.u_ns or 0)
        limit_ns = max(stated_ns, limits.step_ns, limits.calibration_sigmas * wander_ns)
        checks[row.id] = InForceCheck(rounded(row.in_force_ns - analysis.calr_at_end_ns[row.id]), rounded(limit_ns))
    return checks


def _is_off(row: LinkResult, result: InForceCheck, analysis: Analysis) -> bool:
    """Whether the CALR is beyond its limit. One that held until a move of this period is left to its evidence."""
    if abs(result.offset_ns) <= result.limit_ns:
        return False
    triangle = analysis.sufficient.get(row.id)
    if triangle is None or any(analysis.is_recalibrated(s.link.id, triangle.t_s[0]) for s in triangle.sides):
        return True
    moved_ns = float(analysis.moved_ns(triangle)[0])
    return abs(moved_ns) < analysis.limits.step_ns or abs(result.offset_ns - moved_ns) > result.limit_ns


def _is_younger(row: LinkResult, leg: Leg, analysis: Analysis) -> bool:
    """Whether the CALR in force was made from the leg's present calibration. If not, it is simply out of date."""
    vouched_mjd = confirmed_mjd(leg.link.ends, leg.link.li, row.last_mjd or 0, analysis.method)
    made_mjd = row.in_force.mjd if row.in_force and row.in_force.mjd else math.inf
    return not np.ptp(leg.link.calr_ns) and made_mjd >= max(leg.calibration.mjd or 0, vouched_mjd)
