"""A link's tracks after its last closure, as when a leg falls silent or moves to another channel."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from reportgen.basics.periods import DAY_S
from reportgen.basics.settings.method import Method
from reportgen.calibration.legs import Leg
from reportgen.calibration.links import Network
from reportgen.calibration.triangles import Triangle, close_all
from reportgen.stats.levels import find_levels


@dataclass(frozen=True)
class Tail:
    """`off_ns` is how far other legs put the link's last tracks from its new CALR, if that is beyond their errors."""

    from_mjd: float
    checked: bool = False
    off_ns: float | None = None


def find_tails(triangles: Mapping[str, Triangle], network: Network, legs: list[Leg], method: Method) -> dict[str, Tail]:
    """By id, for the links with enough such tracks to close a triangle of their own."""
    limits = method.thresholds
    later = {key: triangle.link.t_s > triangle.t_s[-1] for key, triangle in triangles.items()}
    parts = [triangles[key].link.select(mask) for key, mask in later.items() if mask.sum() >= limits.min_closures]
    others = close_all(replace(network, links=parts), legs, method, None)
    tails = {}
    for part in parts:
        tail, triangle, other = Tail(part.t_s[0] / DAY_S), triangles[part.id], others.get(part.id)
        if other and len(other.x_ns) >= limits.min_closures:
            levels = find_levels(other.t_s, other.x_ns, limits.step_ns)
            off_ns = float(levels.level_ns[-1]) - triangle.calr_ns
            stepped = bool(levels.steps) and abs(off_ns) >= limits.step_ns / 2
            apart = abs(off_ns) > limits.step_ns + _u_between_ns(triangle, other)
            tail = replace(tail, checked=True, off_ns=off_ns if stepped or apart else None)
        tails[part.id] = tail
    return tails


def _u_between_ns(first: Triangle, second: Triangle) -> float:
    """The root sum of squares of the calibrations that the two do not share."""
    ours, theirs = ({leg.link.id: leg.calibration.u_ns or 0 for leg, _ in each.terms} for each in (first, second))
    return float(sum((ours | theirs)[key] ** 2 for key in ours.keys() ^ theirs.keys()) ** 0.5)
