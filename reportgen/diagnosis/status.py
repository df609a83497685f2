"""What a laboratory should make of a link's new CALR."""

from collections.abc import Sequence

import numpy as np

from reportgen.basics.settings.method import Thresholds
from reportgen.basics.wording import count, listing
from reportgen.calibration.links import Link
from reportgen.calibration.triangles import Triangle
from reportgen.diagnosis.doubts import has_uneven_calr
from reportgen.records.results import Calibration, Status
from reportgen.records.rounding import known
from reportgen.stats.segmentation import SHORTEST


def in_force(link: Link) -> tuple[float | None, Calibration | None]:
    """The link's last CALR and its calibration. A few last tracks without one do not withdraw it."""
    calibrated = np.flatnonzero(~np.isnan(link.calr_ns))
    if not len(calibrated) or len(link.tracks) - calibrated[-1] > SHORTEST:
        return None, None
    return known(link.calr_ns[calibrated[-1]]), link.calibration_at(int(calibrated[-1]))


def excess(link: Link, calr_ns: float, u_b_ns: float | None) -> tuple[float, float] | None:
    """(in force − new, what is allowed) in ns, if the CALR in force is off by more than that."""
    value_ns, calibration = in_force(link)
    allowed_ns = calibration.u_ns if calibration and calibration.u_ns is not None else u_b_ns
    if value_ns is None or allowed_ns is None or round(abs(value_ns - calr_ns), 3) <= allowed_ns:
        return None
    return value_ns - calr_ns, allowed_ns


def status(
    link: Link, calr_ns: float, u_b_ns: float | None, doubts: Sequence[str], limits: Thresholds
) -> tuple[Status, str]:
    """The reason has no signed value, since it serves both directions of the link."""
    reasons = list(doubts)
    if has_uneven_calr(link, limits):
        reasons.append("the two sides' CALR values in force are not opposite")
    if off := excess(link, calr_ns, u_b_ns):
        reasons.append(f"the CALR in force is {abs(off[0]):.2f} ns from the new one, more than {off[1]:g} ns")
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
        return "the links to the pivot have no calibrated tracks at that time"
    left_out = len(triangle.x_ns) - triangle.n
    return f"only {count(triangle.n, 'closure')} of the {limits.min_closures} needed" + (
        f", with {left_out} left out" if left_out else ""
    )
