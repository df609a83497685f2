"""What a laboratory should make of a link's new CALR."""

from collections.abc import Sequence

import numpy as np

from reportgen.calibration.links import Link
from reportgen.calibration.triangles import Triangle
from reportgen.diagnostics.blame import LinkStep
from reportgen.periods import DAY_S
from reportgen.records import Calibration, Status, Step, known
from reportgen.settings import Thresholds
from reportgen.wording import count, link_name, listing


def in_force(link: Link) -> tuple[float | None, Calibration | None]:
    """The CALR of the link's last track, and its calibration."""
    if not len(link.tracks):
        return None, None
    return known(link.calr_ns[-1]), link.calibrations[-1][1]


def excess(link: Link, calr_ns: float, u_b_ns: float | None) -> tuple[float, float] | None:
    """(in force − new, what is allowed) in ns, if the CALR in force is off by more than that."""
    value_ns, calibration = in_force(link)
    allowed_ns = calibration.u_ns if calibration and calibration.u_ns is not None else u_b_ns
    if value_ns is None or allowed_ns is None or round(abs(value_ns - calr_ns), 3) <= allowed_ns:
        return None
    return value_ns - calr_ns, allowed_ns


def has_uneven_calr(link: Link, limits: Thresholds) -> bool:
    """Whether the two sides' CALR values are so far from opposite, so often, that their mean cannot be trusted."""
    return bool(np.mean(link.tracks["calr_mismatch_ns"] >= limits.step_ns) > limits.max_left_out)


def left_out_share(triangle: Triangle) -> float:
    return 1 - triangle.n / len(triangle.x_ns)


def doubts(triangle: Triangle, steps: Sequence[Step], blamed: Sequence[LinkStep], limits: Thresholds) -> list[str]:
    """Why the mean of these closures may not be the link's CALR."""
    reasons = [
        f"a step of {abs(step.size_ns):.2f} ns between MJD {step.from_mjd:.2f} and {step.to_mjd:.2f}" for step in steps
    ]
    for leg, _ in triangle.terms:
        name = link_name(leg.link.id)
        # A noisy triangle can hide a step that the others show to be in its leg.
        if not steps and any(b.link is leg.link and not b.rivals and _spans(triangle, b.step) for b in blamed):
            reasons.append(f"a step on its leg {name}")
        if has_uneven_calr(leg.link, limits):
            reasons.append(f"the two CALR values of its leg {name} are not opposite")
    if left_out_share(triangle) > limits.max_left_out + 1e-12:
        reasons.append(f"{left_out_share(triangle):.0%} of the closures are left out")
    if unknown := [link_name(leg.link.id) for leg, _ in triangle.terms if leg.calibration.u_ns is None]:
        reasons.append(f"u is unknown: give u_ns for {listing(unknown)} under [[legs]] in the settings")
    return reasons


def _spans(triangle: Triangle, step: Step) -> bool:
    return bool(triangle.t_s[0] < step.from_mjd * DAY_S and triangle.t_s[-1] > step.to_mjd * DAY_S)


def status(link: Link, calr_ns: float, u_b_ns: float | None, doubted: Sequence[str]) -> tuple[Status, str]:
    """The reason has no signed value, since it serves both directions of the link."""
    reasons = list(doubted)
    if off := excess(link, calr_ns, u_b_ns):
        reasons.insert(0, f"the CALR in force is off by {abs(off[0]):.2f} ns, more than {off[1]:g} ns")
    if reasons:
        return "review", "; ".join(reasons)
    value_ns, _ = in_force(link)
    if value_ns is None:
        return "new", "no CALR is in force"
    return "confirmed", f"the CALR in force holds: it is {abs(value_ns - calr_ns):.3f} ns from the new one"


def why_insufficient(link: Link, triangle: Triangle | None, legless: Sequence[str], limits: Thresholds) -> str:
    """`legless` are the link's laboratories that have no leg."""
    if not len(link.tracks):
        return "no track has a usable line from both stations"
    if triangle is None and legless:
        return f"no leg for {listing(legless)}"
    if triangle is None:
        return "no leg has tracks at this link's epochs"
    left_out = len(triangle.x_ns) - triangle.n
    return f"only {count(triangle.n, 'closure')} of the {limits.min_closures} needed" + (
        f", with {left_out} left out" if left_out else ""
    )
