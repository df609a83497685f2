"""Triangle closure: x = [UTC(a) − UTC(pivot)] − [UTC(b) − UTC(pivot)] − raw(a,b), whose mean is CALR(a,b)."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from reportgen.basics.arrays import Array
from reportgen.basics.names import parse_pair
from reportgen.basics.settings.method import Method, Thresholds
from reportgen.calibration import uncertainty
from reportgen.calibration.legs import Leg
from reportgen.calibration.links import Link, Network
from reportgen.stats.interpolation import Sampling, sample
from reportgen.stats.robust import median, robust_std


@dataclass(frozen=True)
class Side:
    """How one link's a − b values enter a closure."""

    link: Link
    sign: int
    sampling: Sampling


@dataclass(frozen=True, eq=False)
class Triangle:
    """`legs` are those of a and b: None for the pivot, and for both where one leg would serve both and so cancel."""

    link: Link
    legs: tuple[Leg | None, Leg | None]
    sides: list[Side]
    t_s: Array
    x_ns: Array
    kept: Array
    marked: Array

    @cached_property
    def kept_ns(self) -> Array:
        return np.asarray(self.x_ns[self.kept])

    @property
    def n(self) -> int:
        return len(self.kept_ns)

    @cached_property
    def calr_ns(self) -> float:
        """The paper's eq. 2.5b: ESDVAR stays as it is."""
        return float(self.kept_ns.mean())

    @cached_property
    def std_ns(self) -> float:
        return float(self.kept_ns.std(ddof=1))

    @property
    def eps_ns(self) -> float:
        return uncertainty.standard_error(self.std_ns, self.n)

    @property
    def in_force_ns(self) -> Array:
        """The CALR that the files gave at each epoch."""
        return np.asarray(self.link.calr_ns[self.sides[0].sampling.lower])

    @property
    def terms(self) -> list[tuple[Leg, int]]:
        return [(leg, sign) for leg, sign in zip(self.legs, (1, -1), strict=True) if leg]

    def correlation(self, thresholds: Thresholds) -> float:
        first, second = self.legs
        if first is None or second is None:
            return 0.0
        return uncertainty.correlation(first.calibration, second.calibration, thresholds.gnss_correlation)

    def own_u_ns(self, thresholds: Thresholds) -> float:
        """What the closures add to u: the paper's ε, or their Std as is present practice."""
        return self.std_ns if thresholds.u_from_std else self.eps_ns

    def u_ns(self, thresholds: Thresholds) -> float | None:
        u_i, u_j = (leg.calibration.u_ns if leg else 0.0 for leg in self.legs)
        if u_i is None or u_j is None:
            return None
        return uncertainty.combined(u_i, u_j, self.correlation(thresholds), self.own_u_ns(thresholds))


def common_epochs(network: Network, legs: list[Leg], method: Method) -> Array | None:
    """The epochs of the link that the settings name for all triangles. Among several, a leg is meant."""
    if method.epochs is None:
        return None
    wanted = parse_pair(method.epochs)
    pairs = {link.ends for link in network.find(wanted, method.aliases)} & {leg.link.ends for leg in legs}
    links = network.find_pair(pairs.pop() if len(pairs) == 1 else wanted, method.aliases)
    return np.unique(np.concatenate([link.t_s for link in links]))


def close_all(network: Network, legs: list[Leg], method: Method, epochs_s: Array | None) -> dict[str, Triangle]:
    """By id, the triangle of every link that is not a leg and has any closure."""
    choices: dict[str, list[Leg | None]] = defaultdict(list)
    for leg in legs:
        choices[network.labs[leg.station]].append(leg)
    choices[method.pivot] = [None]
    leg_ids = {leg.link.id for leg in legs}
    triangles: dict[str, Triangle] = {}
    for link in network.links:
        if link.id in leg_ids or not len(link.tracks):
            continue
        pairs = product(choices[network.labs[link.a]], choices[network.labs[link.b]])
        epochs = link.t_s if epochs_s is None else epochs_s
        # Less preferred legs serve only if the preferred ones give too few closures.
        for pair in sorted(pairs, key=lambda pair: _preference(link, pair)):
            if triangle := close(link, pair, epochs, method.thresholds):
                triangles.setdefault(link.id, triangle)
                if len(triangle.x_ns) >= method.thresholds.min_closures:
                    triangles[link.id] = triangle
                    break
    return triangles


def _preference(link: Link, legs: tuple[Leg | None, Leg | None]) -> tuple[int, int, bool, float, int]:
    """Named in the settings, then the link's own station, a common pivot station, the smaller u, more tracks."""
    ends = list(zip(legs, link.ends, strict=True))
    used = [leg for leg in legs if leg]
    return (
        -sum(leg.named for leg in used),
        -sum(leg.station == station for leg, station in ends if leg),
        len({leg.pivot_station if leg else station for leg, station in ends}) > 1,
        sum(math.inf if leg.calibration.u_ns is None else leg.calibration.u_ns**2 for leg in used),
        -sum(len(leg.link.tracks) for leg in used),
    )


def close(link: Link, legs: tuple[Leg | None, Leg | None], epochs_s: Array, limits: Thresholds) -> Triangle | None:
    """The closures at those epochs where all sides have a value, or None if there is no such epoch."""
    if legs[0] is legs[1]:
        legs = (None, None)
    parts = [(link, -1, link.raw_ns)]
    parts += [(leg.link, sign * leg.sign, leg.value_ns) for leg, sign in zip(legs, (1, -1), strict=True) if leg]
    samplings = [sample(part.t_s, epochs_s, limits.max_gap_s) for part, _, _ in parts]
    valid = np.logical_and.reduce([sampling.valid for sampling in samplings])
    if not valid.any():
        return None
    sides = [Side(part, sign, s.select(valid)) for (part, sign, _), s in zip(parts, samplings, strict=True)]
    x_ns = np.sum([side.sign * side.sampling.of(part[2]) for side, part in zip(sides, parts, strict=True)], axis=0)
    kept, marked = screen(x_ns, limits)
    return Triangle(link, legs, sides, epochs_s[valid], x_ns, kept, marked)


def screen(values_ns: Array, limits: Thresholds) -> tuple[Array, Array]:
    """Which values are kept, and which of those are marked as outliers."""
    off_ns = np.abs(values_ns - median(values_ns))
    kept = off_ns <= limits.outlier_ns
    marked = kept & (off_ns > limits.mark_sigmas * robust_std(values_ns))
    return (kept & ~marked, np.zeros_like(marked)) if limits.drop_marked else (kept, marked)
