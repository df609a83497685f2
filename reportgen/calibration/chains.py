"""The ways from a laboratory to the pivot: by one leg, or failing that by a chain of direct calibrations."""

from collections.abc import Sequence

from reportgen.basics.settings.method import Method
from reportgen.calibration.legs import Leg, as_leg
from reportgen.calibration.links import Network

# From a laboratory to the pivot. That of the pivot itself is empty.
Route = tuple[Leg, ...]


def chain_legs(network: Network, method: Method, legs: Sequence[Leg]) -> list[Leg]:
    """The further legs by which laboratories without one reach the pivot with the least variance (Dijkstra).

    A leg with too few tracks for a value serves only where no chain does.
    """
    variance_ns2 = {method.pivot: 0.0}
    short = [leg for leg in legs if len(leg.link.tracks) < method.thresholds.min_closures]
    for leg in (leg for leg in legs if leg not in short):
        variance_ns2[leg.labs[0]] = min(leg.variance_ns2, variance_ns2.get(leg.labs[0], leg.variance_ns2))

    def cost(leg: Leg) -> tuple[bool, bool, bool, float, int]:
        n, total_ns2 = len(leg.link.tracks), leg.variance_ns2 + variance_ns2[leg.labs[1]]
        return n < method.thresholds.min_closures, leg not in short, not leg.named, total_ns2, -n

    found: list[Leg] = []
    while True:
        candidates = _leading_to(set(variance_ns2), network, method)
        best = min([*(leg for leg in short if leg.labs[0] not in variance_ns2), *candidates], key=cost, default=None)
        if best is None:
            return found
        variance_ns2[best.labs[0]] = best.variance_ns2 + variance_ns2[best.labs[1]]
        found += [leg for leg in candidates if leg.link.ends == best.link.ends]  # On each of its channels.


def _leading_to(reached: set[str], network: Network, method: Method) -> list[Leg]:
    candidates = []
    for link in network.links:
        near = [network.labs[end] for end in link.ends if network.labs[end] in reached]
        if len(near) == 1 and near != [method.pivot] and network.labs[link.a] != network.labs[link.b]:
            candidates.append(as_leg(link, near[0], network, method))
    return [leg for leg in candidates if leg]


def routes(lab: str, legs: Sequence[Leg], pivot: str) -> list[Route]:
    if lab == pivot:
        return [()]
    return [(leg, *onward) for leg in legs if leg.labs[0] == lab for onward in routes(leg.labs[1], legs, pivot)]


def terms_of(from_a: Route, from_b: Route) -> list[tuple[Leg, int]]:
    """The legs and signs in [UTC(a) − UTC(pivot)] − [UTC(b) − UTC(pivot)]. One that serves both sides cancels."""
    return [(leg, 1) for leg in from_a if leg not in from_b] + [(leg, -1) for leg in from_b if leg not in from_a]
