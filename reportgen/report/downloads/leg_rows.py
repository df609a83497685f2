"""A month's legs as the rows of legs.csv, which the legs page shows too."""

from typing import Any, Literal

from reportgen.basics.wording import printable
from reportgen.records.results import LegResult, Results

LegState = Literal["in doubt", "checked", "unchecked"]


def state_of(leg: LegResult) -> LegState:
    if leg.doubts:
        return "in doubt"
    return "checked" if leg.check or leg.is_watched else "unchecked"


def leg_rows(results: Results) -> list[dict[str, Any]]:
    return [_row(leg, results) for leg in sorted(results.legs, key=lambda leg: (leg.loc, leg.rem))]


def _row(leg: LegResult, results: Results) -> dict[str, Any]:
    calibration, check, gnss = leg.calibration, leg.check, leg.gnss
    return {
        "leg": leg,
        "loc": leg.loc,
        "rem": leg.rem,
        "li": leg.li,
        "calr_ns": leg.calr_ns,
        "u_ns": calibration.u_ns,
        "type": printable(calibration.type) or None,
        "ci": calibration.ci,
        "calibration_mjd": calibration.mjd,
        "age_days": None if calibration.mjd is None else results.last_mjd - calibration.mjd,
        "calr_from": leg.origin,
        "chain": " ".join(leg.chain) or None,
        "n_tracks": leg.n_tracks,
        "n_triangles": leg.n_triangles,
        "noise_ns": leg.noise_ns,
        "others_offset_ns": check and check.offset_ns,
        "others_limit_ns": check and check.limit_ns,
        "tw_minus_gnss_ns": gnss and gnss.mean_ns,
        "tw_minus_gnss_u_ns": gnss and gnss.u_ns,
        "tw_minus_gnss_std_ns": gnss and gnss.std_ns,
        "gnss_n": gnss and gnss.n,
        "gnss_source": gnss and printable(gnss.source),
        "state": state_of(leg),
        "doubts": printable(" ".join(leg.doubts)) or None,
        "simulated": results.simulated,
        "draft": results.draft,
        "month": results.month,
        "revision": results.issue and results.issue.revision,
    }
