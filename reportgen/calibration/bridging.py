"""A TW link against a GNSS link: bridging a change of satellite, and alignment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reportgen.basics.errors import InputError
from reportgen.basics.numbers import Array, known, rounded
from reportgen.basics.periods import DAY_S
from reportgen.basics.settings.method import Thresholds
from reportgen.basics.wording import count, listing, when
from reportgen.calibration.links import Link
from reportgen.calibration.triangles import screen
from reportgen.calibration.uncertainty import standard_error
from reportgen.compat.rules import TODAY, Rules
from reportgen.gnss.series import GnssSeries
from reportgen.records.results import Bridge, Calibration
from reportgen.records.series import BridgeSeries
from reportgen.stats.interpolation import interpolated
from reportgen.stats.moves import search
from reportgen.stats.noise import SHORTEST_LEVEL, Cleaned, clean, estimate_noise, white_noise_ns
from reportgen.stats.robust import robust_std
from reportgen.stats.signs import Sign, sign_test

# Twice what a code-only link scatters on a long baseline.
_WIDE_SCATTER_NS = 4.0


@dataclass(frozen=True)
class Offset:
    """TW − GNSS at the tracks that have both, without outliers."""

    t_s: Array
    values_ns: Array
    n_left_out: int
    gnss_mean_ns: float

    @property
    def mean_ns(self) -> float:
        return float(self.values_ns.mean())

    @property
    def std_ns(self) -> float:
        return float(self.values_ns.std(ddof=1))

    @property
    def eps_ns(self) -> float:
        return standard_error(self.std_ns, len(self.values_ns))

    @property
    def u_mean_ns(self) -> float:
        """How far the mean lies from the long-term level (1σ), wander included."""
        noise = estimate_noise(clean(self.t_s, self.values_ns), usual_wander_ns=usual_wander_ns(self.values_ns))
        return noise.u_mean_ns(self.t_s)


def require_direction(
    channels: Sequence[Link], series: GnssSeries, limits: Thresholds, remedy: str, rules: Rules = TODAY
) -> Sign:
    """Refuses a series that runs against a link, on one channel or on two that follow each other."""
    gnss_ns = [interpolated(series.t_s, series.ns, link.t_s, limits.max_gap_s) for link in channels]
    if rules.tests_sign_against_noise:
        t_s, tw_ns = (np.concatenate(parts) for parts in zip(*((k.t_s, k.raw_ns) for k in channels), strict=True))
        is_second = np.arange(len(t_s)) >= len(channels[0].t_s)
        change_s = float(channels[1].t_s[0]) if channels[1:] else math.inf
        # Two channels may be in use side by side for a while.
        own = is_second | (t_s < change_s)
        sign = sign_test(t_s[own], tw_ns[own], np.concatenate(gnss_ns)[own], change_s)
    else:
        sign = "reversed" if any(map(_is_plainly_reversed, channels, gnss_ns)) else "agrees"
    if sign == "reversed":
        raise InputError(
            f"{series.name} runs against {'–'.join(channels[0].ends)}: "
            f"the two clocks cancel only with its sign reversed. {remedy}"
        )
    return sign


def _is_plainly_reversed(link: Link, gnss_ns: Array) -> bool:
    """The test of archive format 1, which only clocks that move far can fail."""
    both = ~np.isnan(gnss_ns)
    tw_ns, gnss_ns = link.raw_ns[both], gnss_ns[both]
    return bool(both.any()) and robust_std(tw_ns - gnss_ns) > max(3 * robust_std(tw_ns + gnss_ns), 0.1)


def doubts(parts: Sequence[Offset], series: GnssSeries, limits: Thresholds) -> list[str]:
    """Why the GNSS link's offset may not be one constant over these parts, which follow each other."""
    found = [doubt for part in parts if (doubt := unsteadiness(part.t_s, part.values_ns, limits))]
    if seams_s := [seam_s for seam_s in series.seams_s if parts[0].t_s[0] < seam_s <= parts[-1].t_s[-1]]:
        found.append(f"The GNSS link changes its receiver, equipment or kind of file near MJD {seams_s[0] / DAY_S:.1f}")
    return found


def usual_wander_ns(difference_ns: Array) -> float:
    """What TW − GNSS is expected to wander by: as much as its white noise.

    A code-only link's white noise can hide its wander for ten days on end, and chance would then pass for a step.
    """
    return white_noise_ns(difference_ns)


def _wander_within_a_day_ns(series: Cleaned) -> float:
    """wander² = 2 (s² − 2 white²), where s is the robust scatter of a track minus the one a day before.

    A bridge has too few daily means to tell its wander, and many more such pairs. Flicker noise would have 1.4 in
    place of the first 2, which leaves room for an estimate that is low by chance.
    """
    later = np.searchsorted(series.t_s, series.t_s + DAY_S - 60)
    paired = later < len(later)
    if paired.sum() < SHORTEST_LEVEL:
        return 0.0
    scatter_ns = robust_std(series.ns[later[paired]] - series.ns[paired])
    return math.sqrt(2 * max(scatter_ns**2 - 2 * white_noise_ns(series.ns) ** 2, 0))


def unsteadiness(t_s: Array, difference_ns: Array, limits: Thresholds) -> str | None:
    """What is wrong with TW − GNSS on one channel, which should be constant but for its own noise and wander."""
    if len(t_s) < 2 * SHORTEST_LEVEL:
        return None
    series = clean(t_s, difference_ns)
    wander_ns = max(usual_wander_ns(series.ns), _wander_within_a_day_ns(series))
    moves, _ = search(series, limits.step_ns, limits.significance, wander_ns)
    if moves:
        worst = max(moves, key=lambda move: abs(move.size_ns))
        if worst.kind == "step":
            return f"TW − GNSS steps by {abs(worst.size_ns):.1f} ns near MJD {worst.at_s / DAY_S:.1f}"
        return f"TW − GNSS drifts by {abs(worst.size_ns):.1f} ns"
    std_ns = robust_std(difference_ns)
    return f"TW − GNSS scatters by {std_ns:.1f} ns" if std_ns > _WIDE_SCATTER_NS else None


def offset(link: Link, tw_ns: Array, series: GnssSeries, limits: Thresholds, part: str = "") -> Offset:
    """`tw_ns` minus the series, which is oriented as the link. Raises if too few tracks have both, or agree."""
    gnss_ns = interpolated(series.t_s, series.ns, link.t_s, limits.max_gap_s)
    valid = ~np.isnan(tw_ns - gnss_ns)
    tw_ns, gnss_ns = tw_ns[valid], gnss_ns[valid]
    name = f"{link.id.label}{part}"
    if len(tw_ns) < limits.min_closures:
        raise InputError(
            f"{name} has {count(len(tw_ns), 'track')} with a value from {series.name}, "
            f"and needs {limits.min_closures}. The series runs from {when(series.t_s[0] / DAY_S)} to "
            f"{when(series.t_s[-1] / DAY_S)}. "
            f"It has to cover the tracks, with points at most {limits.max_gap_h:g} h apart."
        )
    kept, _ = screen(tw_ns - gnss_ns, limits)
    if kept.sum() < 2 or 1 - kept.mean() > limits.max_left_out:
        raise InputError(
            f"{name} and {series.name} do not follow each other: {int((~kept).sum())} of {len(kept)} differences "
            "are outliers. Check that the series is of this link, in ns, and has no jump."
        )
    return Offset(link.t_s[valid][kept], (tw_ns - gnss_ns)[kept], int((~kept).sum()), float(gnss_ns[kept].mean()))


def split_at(links: list[Link], at_mjd: float) -> tuple[Link, Link]:
    """One pair's channel that was in use last before a change, and the one that follows it."""
    name = "–".join(links[0].ends)
    before = [part for link in links if len((part := link.select(link.t_s < at_mjd * DAY_S)).tracks)]
    after = [part for link in links if len((part := link.select(link.t_s >= at_mjd * DAY_S)).tracks)]
    if not before or not after:
        side = "after" if before else "before"
        raise InputError(f"{name} has no track {side} MJD {at_mjd:g}. Check the date of the change, or add the files.")
    old = max(before, key=lambda link: (not np.isnan(link.calr_ns).all(), link.t_s[-1]))
    new = [link for link in after if link.li != old.li] or after
    if len(new) > 1:
        channels = listing((str(link.li) for link in new), last="or")
        raise InputError(f"After MJD {at_mjd:g}, {name} may be on LI {channels}. Use fewer days around the change.")
    if new[0].li == old.li and len(links) > 1:
        moves = listing(f"LI {link.li} from MJD {link.t_s[0] / DAY_S:.2f}" for link in links)
        raise InputError(f"{name} keeps its LI at MJD {at_mjd:g}, but uses {moves}. Give the date of that change.")
    return old, new[0]


def bridge(
    old: Link, new: Link, series: GnssSeries, at_mjd: float, u_gnss_ns: float, limits: Thresholds
) -> tuple[Bridge, tuple[Offset, Offset]]:
    """CALR = mean(calibrated link − G) before − mean(raw − G) after: the paper's §5.2.2. G's own offset cancels.

    u = √(u_old² + ε_before² + ε_after² + u_G²), where u_G is what G's offset may wander across the change.
    """
    calibrated = np.flatnonzero(~np.isnan(old.calr_ns))
    if not len(calibrated):
        raise InputError(
            f"{'–'.join(old.ends)} has no CALR before MJD {at_mjd:g}, so there is none to carry over. "
            "Use `reportgen align`, or give it under [[legs]] in the settings."
        )
    before = offset(old, old.raw_ns + old.calr_ns, series, limits, " before the change")
    after = offset(new, new.raw_ns, series, limits, " after the change")
    calibration = old.calibration_at(int(calibrated[-1])) or Calibration()
    calr_ns = before.mean_ns - after.mean_ns
    u_old_ns = math.nan if calibration.u_ns is None else calibration.u_ns
    result = Bridge(
        loc=old.a,
        rem=old.b,
        li_before=old.li,
        li_after=new.li,
        at_mjd=at_mjd,
        old_calr_ns=rounded(old.calr_ns[calibrated[-1]]),
        old=calibration,
        calr_ns=rounded(calr_ns),
        n_before=len(before.t_s),
        n_after=len(after.t_s),
        n_left_out=before.n_left_out + after.n_left_out,
        std_after_ns=rounded(after.std_ns),
        eps_before_ns=rounded(before.eps_ns),
        eps_after_ns=rounded(after.eps_ns),
        u_gnss_ns=u_gnss_ns,
        u_ns=known(math.hypot(u_old_ns, before.eps_ns, after.eps_ns, u_gnss_ns)),
        source=series.name,
    )
    return result, (before, after)


def plotted(result: Bridge, before: Offset, after: Offset) -> BridgeSeries:
    """Calibrated TW − GNSS on both sides of the change, as the record holds it."""
    mjd = np.concatenate([before.t_s, after.t_s]) / DAY_S
    difference_ns = np.concatenate([before.values_ns, after.values_ns + result.calr_ns])
    return BridgeSeries(mjd.round(4).tolist(), (difference_ns.round(3) + 0.0).tolist())


@dataclass(frozen=True)
class Alignment:
    calr_ns: float
    u_ns: float
    raw: Offset
    correction_ns: float | None
    u_correction_ns: float | None


def align(link: Link, series: GnssSeries, u_gnss_ns: float, limits: Thresholds) -> Alignment:
    """CALR = mean(G − raw), with u = √(u_G² + ε²): the paper's §1.

    The other way round, mean(calibrated link − G) is what calibrates G by TW, with u = √(u_TW² + u_mean²). Both
    links wander, so that their mean difference is much less certain than ε says, and u_mean allows for that.
    """
    raw = offset(link, link.raw_ns, series, limits)
    correction_ns = u_correction_ns = None
    calibrated = np.flatnonzero(~np.isnan(link.calr_ns) & np.isin(link.t_s, raw.t_s))
    if len(calibrated) >= limits.min_closures:
        correction = offset(link, link.raw_ns + link.calr_ns, series, limits)
        u_tw_ns = (link.calibration_at(int(calibrated[-1])) or Calibration()).u_ns
        correction_ns = correction.mean_ns
        if u_tw_ns is not None:
            u_correction_ns = math.hypot(u_tw_ns, correction.u_mean_ns)
    return Alignment(-raw.mean_ns, math.hypot(u_gnss_ns, raw.eps_ns), raw, correction_ns, u_correction_ns)
