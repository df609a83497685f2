"""Links that are off alike point to the station that they share, and so to its leg."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from statistics import fmean, median

from reportgen.basics.names import LinkId


@dataclass(frozen=True)
class Alike:
    """`size_ns` is the mean of these `links`, each seen from the station, which has `n_links` in all."""

    station: str
    links: list[LinkId]
    n_links: int
    size_ns: float


def by_station(sizes_ns: Mapping[LinkId, float], links: Collection[LinkId]) -> list[Alike]:
    """Stations with one size on three or more of their `links`, and on at least half. Sizes are a − b, by link id."""
    found, left = [], dict(sizes_ns)
    for station in sorted({end for key in sizes_ns for end in key.split("-")[:2]}):
        own = [key for key in links if station in key.split("-")]
        seen_ns = {key: left[key] * (1 if key.startswith(f"{station}-") else -1) for key in own if key in left}
        usual_ns = median(seen_ns.values()) if seen_ns else 0
        keys = [key for key, ns in seen_ns.items() if abs(ns - usual_ns) < abs(usual_ns) / 4]
        if len(keys) >= max(3, len(own) / 2):
            found.append(Alike(station, keys, len(own), fmean(seen_ns[key] for key in keys)))
            left = {key: ns for key, ns in left.items() if key not in keys}
    return found
