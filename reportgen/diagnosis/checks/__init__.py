"""The checks. Each takes the analysed network and yields evidence; none sets a status or words a sentence."""

from reportgen.diagnosis.analysis import Analysis
from reportgen.diagnosis.checks import (
    bad_tracks,
    calr_in_force,
    coverage,
    direct_calibrations,
    gnss,
    leg_calibrations,
    noise,
    satellite_changes,
    steps_and_drifts,
    two_sides,
)
from reportgen.records.evidence import Evidence

CHECKS = (
    leg_calibrations,
    two_sides,
    steps_and_drifts,
    gnss,
    direct_calibrations,
    calr_in_force,
    bad_tracks,
    coverage,
    satellite_changes,
    noise,
)


def gather_evidence(analysis: Analysis) -> list[Evidence]:
    return [evidence for module in CHECKS for evidence in module.check(analysis)]
