"""Why the mean of a triangle's closures may not be its link's CALR. Any doubt sets the status to review."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reportgen.basics.arrays import Array
from reportgen.basics.periods import DAY_S
from reportgen.basics.settings.method import Thresholds
from reportgen.basics.wording import link_name
from reportgen.calibration.legs import Leg
from reportgen.calibration.links import Link, Network
from reportgen.calibration.satellite import Bridging, predates
from reportgen.calibration.triangles import Side, Triangle
from reportgen.diagnosis.blame import LinkStep
from reportgen.records.results import LegResult, Step
from reportgen.records.rounding import rounded
from reportgen.stats.levels import find_levels
from reportgen.stats.robust import median, robust_std

# TW − GNSS scatters by a few tenths of a nanosecond, or about 1 ns with code-only GNSS.
_WIDE_SCATTER_NS = 2.0


class LegDoubt(NamedTuple):
    """`fault` follows the leg's name in a sentence. `of_value` is false if only its uncertainty is in doubt."""

    fault: str
    remedy: str
    evidence: str
    of_value: bool = True


def has_uneven_calr(link: Link, limits: Thresholds) -> bool:
    """Whether the two sides' CALR values are so far from opposite, so often, that their mean cannot be trusted."""
    uneven = link.tracks["calr_mismatch_ns"][~np.isnan(link.calr_ns)] >= limits.step_ns
    return bool(uneven.sum() > limits.max_left_out * len(uneven))


def left_out_share(triangle: Triangle) -> float:
    return (len(triangle.x_ns) - triangle.n) / len(triangle.x_ns)


def unsteadiness(t_s: Array, difference_ns: Array, limits: Thresholds) -> str | None:
    """What is wrong with TW − GNSS on one channel, which should be constant."""
    levels = find_levels(t_s, difference_ns, limits.step_ns)
    if levels.steps:
        return f"TW − GNSS steps by {abs(levels.steps[0].size_ns):.1f} ns near MJD {levels.steps[0].to_mjd:.1f}"
    if abs(levels.drift_ns) >= limits.step_ns:
        return f"TW − GNSS drifts by {abs(levels.drift_ns):.1f} ns"
    return f"TW − GNSS scatters by {levels.std_ns:.1f} ns" if levels.std_ns > _WIDE_SCATTER_NS else None


def of_leg(
    leg: Leg, network: Network, bridging: Bridging, old_legs: Sequence[LegResult], limits: Thresholds
) -> Iterator[LegDoubt]:
    link = leg.link
    if leg.calibration.u_ns is None:
        remedy = "Add its CAL line to the files, or give u_ns under [[legs]] in the settings."
        yield LegDoubt("states no uncertainty (the setting is u_ns under [[legs]])", remedy, "calr.html#legs", False)
    if has_uneven_calr(link, limits):
        yield LegDoubt("has CALR values that are not opposite", "Find which side is wrong.", "data.html#problems")
    if leg.origin == "bridge":
        for part in bridging.offsets[link.id]:
            if fault := unsteadiness(part.t_s, part.values_ns, limits):
                remedy = "Mend the series, or use fewer days under [[satellite_changes]] in the settings."
                yield LegDoubt(f"is bridged while {fault}", remedy, "comparison.html#bridges")
    if leg.origin == "files":
        if (old_li := _channel_of_calr(leg, network, old_legs, limits)) is not None:
            remedy = "Bridge it under [[satellite_changes]] in the settings, or confirm its CALR under [[legs]]."
            yield LegDoubt(f"has on LI {link.li} the CALR that it had on LI {old_li}", remedy, "calr.html#legs")
        if any(predates(leg.calibration, change) for change in bridging.blind):
            fault = "has a CALR from before a change of satellite whose files are missing"
            remedy = "Restore those days' files, or remove the change from the settings if every leg's CALR is right."
            yield LegDoubt(fault, remedy, "data.html#settings")


def _channel_of_calr(leg: Leg, network: Network, old_legs: Sequence[LegResult], limits: Thresholds) -> int | None:
    """The channel that the leg has its CALR from, if that is another: one left within the period, or before it."""
    link, old = leg.link, network.predecessor(leg.link)
    if old and link.left_over(old).mean() > limits.max_left_out:
        return old.li
    own = leg.station, leg.pivot_station, rounded(leg.sign * link.calr_ns[-1])
    return next((was.li for was in old_legs if (was.loc, was.rem, was.calr_ns) == own and was.li != link.li), None)


def of_legs_used(terms: Sequence[tuple[Leg, int]], leg_doubts: Mapping[Leg, list[LegDoubt]]) -> list[str]:
    return [f"the leg {link_name(leg.link.id)} {doubt.fault}" for leg, _ in terms for doubt in leg_doubts[leg]]


def of_closures(
    triangle: Triangle, steps: Sequence[Step], blamed: Sequence[LinkStep], late: Sequence[str], limits: Thresholds
) -> list[str]:
    reasons = [
        f"a step of {abs(step.size_ns):.2f} ns between MJD {step.from_mjd:.2f} and {step.to_mjd:.2f}" for step in steps
    ]
    if not steps:
        # A noisy triangle can hide a step that the others show to be in its leg.
        stepped = [found.link for found in blamed if not found.rivals and _spans(triangle, found.step)]
        reasons += [f"a step on the leg {link_name(leg.link.id)}" for leg, _ in triangle.terms if leg.link in stepped]
    reasons += [f"{change}, which the closures do not bear out" for change in late]
    if left_out_share(triangle) > limits.max_left_out:
        reasons.append(f"{left_out_share(triangle):.0%} of the closures are left out")
    return reasons


def _spans(triangle: Triangle, step: Step) -> bool:
    return bool(triangle.t_s[0] < step.from_mjd * DAY_S and triangle.t_s[-1] > step.middle_mjd * DAY_S)


def late_changes(triangle: Triangle, limits: Thresholds) -> list[str]:
    """Changes in the files that leave the mean behind, but come too late to be seen as a step.

    A result is for the last track's ESDVAR and the legs' last CALR, so the closures have to be so too.
    """
    own, *legs = triangle.sides
    found = []
    if _outdates(triangle, own, own.link.esdvar_term_ns, limits):
        found.append(f"a change of ESDVAR on {link_name(own.link.id)}")
    for side in legs:
        term_ns = side.link.calr_ns + side.link.esdvar_term_ns
        if np.ptp(side.link.calr_ns) and _outdates(triangle, side, term_ns, limits):
            found.append(f"a change of CALR on the leg {link_name(side.link.id)}")
    return found


def _outdates(triangle: Triangle, side: Side, term_ns: Array, limits: Thresholds) -> bool:
    """Whether a term's last value is too new for any closure, or moved the closures and so made up for nothing."""
    behind_ns = term_ns[-1] - side.sampling.of(term_ns)
    earlier = np.abs(behind_ns) >= limits.step_ns / 2
    if not earlier.any() or abs(median(behind_ns[earlier])) < limits.step_ns:
        return False
    if earlier.all():
        return True
    jump_ns = median(triangle.x_ns[~earlier]) - median(triangle.x_ns[earlier])
    noise_ns = robust_std(triangle.x_ns[earlier]) * np.sqrt(1 / earlier.sum() + 1 / (~earlier).sum())
    return bool(abs(jump_ns) > max(abs(jump_ns - side.sign * median(behind_ns[earlier])), 3 * noise_ns))
