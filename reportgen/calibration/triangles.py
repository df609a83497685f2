"""Triangle closure: x = [UTC(a) − UTC(pivot)] − [UTC(b) − UTC(pivot)] − raw(a,b), whose mean is CALR(a,b)."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from reportgen.basics.names import LinkId, parse_pair
from reportgen.basics.numbers import Array
from reportgen.basics.settings.method import Method, Thresholds
from reportgen.calibration import uncertainty
from reportgen.calibration.legs import Leg, Route, routes, terms_of
from reportgen.calibration.links import Link, Network
from reportgen.compat.rules import TODAY, Rules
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
    """One link's closures `x_ns`, at the epochs `t_s` where all its sides have a value.

    `routes` lead from a and from b to the pivot. The first of the `sides` is the link itself. Of the closures, the
    `kept` ones enter the mean, and the `marked` ones among those are outliers.
    """

    link: Link
    routes: tuple[Route, Route]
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
        """The mean closure, which is the paper's eq. 2.5b: ESDVAR stays as it is."""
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

    @cached_property
    def terms(self) -> list[tuple[Leg, int]]:
        return terms_of(*self.routes)

    @property
    def legs(self) -> list[Leg | None]:
        """The first leg of a and of b: None for the pivot, and for one that cancels."""
        return [next((leg for leg, sign in self.terms if sign == side), None) for side in (1, -1)]

    def correlation(self, thresholds: Thresholds) -> float:
        first, second = self.legs
        return uncertainty.correlation(first, second, thresholds.gnss_correlation) if first and second else 0.0

    def own_u_ns(self, thresholds: Thresholds) -> float:
        """What the closures add to u: the paper's ε, or their Std as is present practice."""
        return self.std_ns if thresholds.u_from_std else self.eps_ns

    def u_ns(self, thresholds: Thresholds) -> float | None:
        return uncertainty.combined(self.terms, self.own_u_ns(thresholds), thresholds.gnss_correlation)


def common_epochs(network: Network, legs: list[Leg], method: Method) -> Array | None:
    """The epochs of the link that the settings name for all triangles. Among several, a leg is meant."""
    if method.epochs is None:
        return None
    wanted = parse_pair(method.epochs)
    pairs = {link.ends for link in network.find(wanted, method.aliases)} & {leg.link.ends for leg in legs}
    links = network.find_pair(pairs.pop() if len(pairs) == 1 else wanted, method.aliases)
    return np.unique(np.concatenate([link.t_s for link in links]))


def close_all(
    network: Network, legs: list[Leg], method: Method, epochs_s: Array | None, rules: Rules = TODAY
) -> dict[LinkId, Triangle]:
    """By id, the triangle of every link that is not a leg and has any closure."""
    choices = {lab: routes(lab, legs, method.pivot) for lab in network.labs.values()}
    leg_ids = {leg.link.id for leg in legs}
    triangles: dict[LinkId, Triangle] = {}
    for link in network.links:
        if link.id in leg_ids or not len(link.tracks):
            continue
        pairs = product(choices[network.labs[link.a]], choices[network.labs[link.b]])
        epochs = link.t_s if epochs_s is None else epochs_s
        # Less preferred legs serve only if the preferred ones give too few closures.
        for pair in sorted(pairs, key=lambda pair: _preference(link, pair, rules)):
            if triangle := close(link, pair, epochs, method.thresholds):
                triangles.setdefault(link.id, triangle)
                if len(triangle.x_ns) >= method.thresholds.min_closures:
                    triangles[link.id] = triangle
                    break
    return triangles


class _Preference(NamedTuple):
    """What counts against a choice of legs, the weightiest first."""

    fewer_named: int
    unknown_u: int
    fewer_own_stations: int
    two_pivot_stations: bool
    variance_ns2: float
    fewer_tracks: int


def _preference(link: Link, pair: tuple[Route, Route], rules: Rules) -> _Preference:
    ends = list(zip(pair, link.ends, strict=True))
    is_chain = max(map(len, pair)) > 1
    used = [leg for leg, _ in terms_of(*pair)] if is_chain else [*pair[0], *pair[1]]
    at_pivot = {route[-1].next_station if route else station for route, station in ends}
    return _Preference(
        fewer_named=-sum(leg.named for leg in used),
        unknown_u=sum(leg.calibration.u_ns is None for leg in used) if rules.prefers_stated_uncertainty else 0,
        fewer_own_stations=-sum(route[0].station == station for route, station in ends if route),
        two_pivot_stations=len(at_pivot) > 1 and not is_chain,
        variance_ns2=sum(leg.variance_ns2 for leg in used),
        fewer_tracks=-sum(len(leg.link.tracks) for leg in used),
    )


def close(link: Link, pair: tuple[Route, Route], epochs_s: Array, limits: Thresholds) -> Triangle | None:
    """The closures at those epochs where all sides have a value, or None if there is no such epoch."""
    parts = [(link, -1, link.raw_ns)]
    parts += [(leg.link, sign * leg.sign, leg.value_ns) for leg, sign in terms_of(*pair)]
    samplings = [sample(part.t_s, epochs_s, limits.max_gap_s) for part, _, _ in parts]
    valid = np.logical_and.reduce([sampling.valid for sampling in samplings])
    if not valid.any():
        return None
    sides = [Side(part, sign, s.select(valid)) for (part, sign, _), s in zip(parts, samplings, strict=True)]
    x_ns = np.sum([side.sign * side.sampling.of(part[2]) for side, part in zip(sides, parts, strict=True)], axis=0)
    kept, marked = screen(x_ns, limits)
    return Triangle(link, pair, sides, epochs_s[valid], x_ns, kept, marked)


def screen(values_ns: Array, limits: Thresholds) -> tuple[Array, Array]:
    """Which values are kept, and which of those are marked as outliers."""
    off_ns = np.abs(values_ns - median(values_ns))
    kept = off_ns <= limits.outlier_ns
    marked = kept & (off_ns > limits.mark_sigmas * robust_std(values_ns))
    return (kept & ~marked, np.zeros_like(marked)) if limits.drop_marked else (kept, marked)
