"""A month's legs as the rows of legs.csv, which the legs page shows too."""

from typing import Any, Literal

from reportgen.basics.wording import listing, printable, ranges
from reportgen.records.results import RECENT_DAYS, LegResult, Results

LegState = Literal["in doubt", "checked", "unchecked"]


def state_of(leg: LegResult) -> LegState:
    if leg.doubts:
        return "in doubt"
    return "checked" if leg.check or leg.is_watched else "unchecked"


def why_unwatched(leg: LegResult) -> str | None:
    """Why GNSS could not have shown a fault of the leg's station, or None if it could."""
    if not (gnss := leg.gnss):
        return "no independent GNSS link could be compared with it"
    scatter = "" if gnss.scatter_ns is None else f" (its daily means scatter by {gnss.scatter_ns:.1f} ns)"
    words = {
        "few tracks": f"GNSS covers {gnss.n} of its {leg.n_tracks} tracks, which is under two thirds",
        "ends early": f"GNSS covers no track of its last {RECENT_DAYS} days",
        "noisy": f"TW − GNSS is too noisy to show a shift at the limit{scatter}",
        "many seams": f"the GNSS link changes its equipment {len(gnss.seams_mjd)} times",
    }
    return "; ".join(words[shortfall] for shortfall in gnss.shortfalls(leg.n_tracks)) or None


def unwatched_mjds(leg: LegResult, results: Results) -> list[int]:
    """The days on which GNSS could not have shown a fault."""
    if leg.gnss and leg.gnss.is_quiet and (leg.gnss.missing_mjds or leg.is_watched):
        return leg.gnss.missing_mjds
    return list(range(results.first_mjd, results.last_mjd + 1))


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
        "checked": listing(part for part, by in (("CALR", check), ("station", leg.is_watched)) if by) or None,
        "unwatched_reason": why_unwatched(leg),
        "unwatched_mjd": listing(ranges(unwatched_mjds(leg, results)), 31) or None,
        "shift_ns": leg.shift_ns,
        "u_now_ns": leg.u_now_ns,
        "esdvar_to_log_ns": leg.esdvar_to_log_ns,
    }
