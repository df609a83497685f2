"""Direct calibrations against one another, legs included.

A right CALR is minus the link's constant in the adjustment, but for the clocks. So CALR + constant is adjusted around
the loops with the stated uncertainties, and the worst normalised residual is taken first.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import rounded
from reportgen.basics.settings.method import Thresholds
from reportgen.calibration.legs import is_direct
from reportgen.calibration.links import Link
from reportgen.calibration.results import in_force
from reportgen.diagnosis.attribution import Offset, Suspect, equally_likely, simplest, suspects
from reportgen.diagnosis.steady_network import SteadyNetwork
from reportgen.records.results import InForceCheck
from reportgen.stats.robust import median

# For a calibration that states no uncertainty: that of the paper's legs, which is twice today's.
UNSTATED_U_NS = 1.0


@dataclass(frozen=True)
class CrossCheck:
    """`checks` has each calibration that the others can test. `odd` are those found wrong, each with its rivals."""

    checks: dict[LinkId, InForceCheck]
    odd: list[list[Suspect]]


def cross_check(links: Mapping[LinkId, Link], legs: Collection[LinkId], steady: SteadyNetwork) -> CrossCheck:
    offsets, limits = list(_offsets(links, legs, steady)), steady.limits
    place = {key: row for row, key in enumerate(steady.adjustment.links)}
    usual_u_ns = median(np.array([offset.u_ns for offset in offsets])) if offsets else 0
    checks: dict[LinkId, InForceCheck] = {}
    odd: list[list[Suspect]] = []
    while True:
        gauge = steady.adjustment.gauge[[place[offset.link] for offset in offsets]]
        tested = suspects(offsets, steady.labs, gauge, station_u_ns=usual_u_ns)
        failing = [suspect for suspect in tested if abs(suspect.size_ns) > limit_of(suspect, limits)]
        rivals = simplest(equally_likely(max(failing, key=lambda s: s.sigmas), failing)) if failing else []
        for suspect in rivals or [suspect for suspect in tested if suspect.station is None]:
            limit_ns = limit_of(suspect, limits)
            checks = {key: InForceCheck(rounded(ns), limit_ns) for key, ns in suspect.errors_ns.items()} | checks
        if not rivals:
            return CrossCheck(checks, odd)
        odd.append(rivals)
        offsets = [offset for offset in offsets if offset.link not in rivals[0].pattern]


def limit_of(suspect: Suspect, limits: Thresholds) -> float:
    return rounded(max(limits.calibration_sigmas * suspect.u_ns, limits.step_ns))


def _offsets(links: Mapping[LinkId, Link], legs: Collection[LinkId], steady: SteadyNetwork) -> Iterator[Offset]:
    for key, residuals in steady.residuals.items():
        calr_ns, calibration = in_force(links[key])
        if calr_ns is None or calibration is None or not is_direct(calibration):
            continue
        if len(residuals.series.t_s) >= steady.limits.min_closures:
            # A leg is in the adjustment with its CALR.
            offset_ns = steady.level_ns(key) + (0 if key in legs else calr_ns)
            u_ns = UNSTATED_U_NS if calibration.u_ns is None else calibration.u_ns
            yield Offset(key, key.ends, offset_ns, math.hypot(u_ns, residuals.u_mean_ns))
