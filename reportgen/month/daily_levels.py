"""Each link's level on each day of a period, which the record keeps for the history."""

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import Array, daily_means_ns, in_daily_ps, known, rounded, run_starts
from reportgen.basics.periods import DAY_S
from reportgen.calibration.links import Link
from reportgen.diagnosis.analysis import Analysis
from reportgen.records.results import Days, Reading, Stated
from reportgen.stats.jumps import reading


def days_of(analysis: Analysis) -> dict[LinkId, Days]:
    gauge_ns = _gauge_ns(analysis)
    return {key: _days(link, gauge_ns[key], analysis) for key, link in analysis.links.items()}


def _gauge_ns(analysis: Analysis) -> dict[LinkId, float]:
    """What to take from each link's constant so that the network's clock differences are those that the legs give."""
    adjustment = analysis.steady.adjustment
    constants_ns = np.array([link.constant_ns for link in adjustment.links.values()])
    is_leg = np.array([key in analysis.leg_by_id for key in adjustment.links], bool)
    clocks_ns, *_ = np.linalg.lstsq(adjustment.gauge[is_leg], constants_ns[is_leg], rcond=1e-7)
    return dict(zip(adjustment.links, (adjustment.gauge @ clocks_ns).tolist(), strict=True))


def _days(link: Link, gauge_ns: float, analysis: Analysis) -> Days:
    steady, leg = analysis.steady, analysis.leg_by_id.get(link.id)
    mjds = range(int(link.t_s[0] // DAY_S), int(link.t_s[-1] // DAY_S) + 1)
    moved_ns = steady.moved_ns(link.id, link.t_s)
    calr_ns = analysis.added_calr_ns(link.id)
    adjusted = steady.adjustment.links[link.id]
    network_ns = adjusted.constant_ns - gauge_ns + adjusted.residual_ns + moved_ns - calr_ns
    residuals = steady.residuals.get(link.id)
    sound = residuals.sound if residuals else np.empty(0, int)
    gnss_ps, gnss_readings = [], []
    compared = analysis.usable_gnss.get(link.id)
    if compared and compared.check.is_quiet:
        t_s = compared.series.t_s
        gnss_ns = compared.leg.sign * compared.sound_ns - calr_ns[np.searchsorted(link.t_s, t_s)]
        gnss_ps = in_daily_ps(daily_means_ns(t_s, gnss_ns, mjds))
        gnss_readings = _readings(compared.t_s, compared.leg.sign * compared.gnss_ns, np.zeros(2))
    return Days(
        li=link.li,
        first_mjd=mjds.start,
        network_ps=in_daily_ps(daily_means_ns(link.t_s[sound], network_ns[sound], mjds)),
        stated=_stated(link, by_settings=bool(leg and leg.origin == "settings"), least_ns=analysis.limits.step_ns),
        gnss_ps=gnss_ps,
        tw_readings=_readings(link.t_s, steady.links[link.id].ns, moved_ns[[0, -1]]) if leg else [],
        gnss_readings=gnss_readings,
    )


def _stated(link: Link, *, by_settings: bool, least_ns: float) -> list[Stated]:
    """An entry for the first track, and one for each day that ends with another CALR or another ESDVAR.

    A CALR counts only where both sides agree on it. An ESDVAR that is measured for every track moves by little.
    """
    mjds = (link.t_s // DAY_S).astype(int)
    is_agreed = ~np.isnan(link.calr_ns) & (link.tracks["calr_mismatch_ns"] < least_ns)
    agreed = np.flatnonzero(is_agreed)
    esdvar_ns = np.nan_to_num([link.tracks[name] for name in ("esdvar_a_ns", "esdvar_b_ns", "esdvar_term_ns")])
    edits = [*run_starts(*esdvar_ns, link.calr_ns, is_agreed), *(first for first, _ in link.calibrations)]
    ends_of_edited_days = np.searchsorted(mjds, mjds[edits], "right") - 1
    entries: list[Stated] = []
    for track in sorted({0, *ends_of_edited_days.tolist(), len(mjds) - 1}):
        n_agreed = int(np.searchsorted(agreed, track, "right"))
        calr_ns = known(link.calr_ns[agreed[n_agreed - 1]]) if n_agreed else None
        calibration = link.calibration_at(int(agreed[n_agreed - 1])) if n_agreed else None
        a_ns, b_ns, term_ns = map(rounded, esdvar_ns[:, track].tolist())
        is_given = by_settings and calibration is not None and calibration.ci is None
        entry = Stated(int(mjds[track]), a_ns, b_ns, term_ns, calr_ns, calibration, by_settings=is_given)
        least_edit_ns = 0 if track == len(mjds) - 1 else least_ns / 2
        if not entries or _differs(entry, entries[-1], least_edit_ns):
            entries.append(entry)
    return entries


def _differs(new: Stated, old: Stated, least_edit_ns: float) -> bool:
    edit_ns = max(abs(new.esdvar_a_ns - old.esdvar_a_ns), abs(new.esdvar_b_ns - old.esdvar_b_ns))
    return edit_ns > least_edit_ns or (new.calr_ns, new.calibration) != (old.calr_ns, old.calibration)


def _readings(t_s: Array, y_ns: Array, moved_ns: Array) -> list[Reading]:
    """The readings at the first and the last tracks, where the period's steps and drifts add `moved_ns`.

    The outermost track is left out, so that a jump which has too few tracks beyond it for the month lies outside.
    """
    n_left_out = 1 if len(t_s) >= 4 else 0
    first = reading(t_s[n_left_out:], y_ns[n_left_out:] + moved_ns[0], "first")
    last = reading(t_s[: len(t_s) - n_left_out], y_ns[: len(t_s) - n_left_out] + moved_ns[1], "last")
    return [Reading(**{name: rounded(value) for name, value in vars(end).items()}) for end in (first, last)]
