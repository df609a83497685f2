"""Which link, or which station, explains offsets that do not close around the network's loops.

The offsets d are adjusted like the tracks, with weights 1/u². For each suspect, with the pattern h that it would leave
on the links, size = hᵀPd / hᵀPh and u = 1/√(hᵀPh), where P takes out whatever the clocks can explain (Baarda's test).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import Array
from reportgen.diagnosis.adjustment import incidence

# A suspect fits as well as the best if it is within three standard deviations of it in χ².
RIVAL_CHI2 = 9.0


class Offset(NamedTuple):
    link: LinkId
    ends: tuple[str, str]
    ns: float
    u_ns: float


@dataclass(frozen=True, eq=False)
class Suspect:
    """One link, or all links of one `station`. `pattern` gives the sign of `size_ns` in each link's a − b."""

    pattern: dict[LinkId, int]
    station: str | None
    size_ns: float
    u_ns: float
    direction: Array

    @property
    def sigmas(self) -> float:
        return abs(self.size_ns) / self.u_ns

    @property
    def errors_ns(self) -> dict[LinkId, float]:
        return {link: sign * self.size_ns for link, sign in self.pattern.items()}

    def likeness(self, other: "Suspect") -> float:
        """1 if the network cannot tell the two apart at all, and 0 if they have nothing to do with each other."""
        return float(self.direction @ other.direction) ** 2


def suspects(
    offsets: Sequence[Offset], labs: Mapping[str, str], gauge: Array | None = None, station_u_ns: float = 0.0
) -> list[Suspect]:
    """Every link and station that the others can test. A laboratory's only station is not among them.

    `gauge` is what the offsets leave open, if that is more than the clocks. `station_u_ns` is how far all of a sound
    station's links may be off together.
    """
    if not offsets:
        return []
    weight = 1 / np.array([offset.u_ns for offset in offsets])
    design = incidence([offset.ends for offset in offsets], labs) if gauge is None else gauge
    basis, singular, _ = np.linalg.svd(design * weight[:, None], full_matrices=False)
    basis = basis[:, singular > 1e-7 * singular.max(initial=0)]
    stations = sorted({end for offset in offsets for end in offset.ends})
    of_stations = incidence([offset.ends for offset in offsets], {station: station for station in stations})
    patterns = np.hstack([np.eye(len(offsets)), of_stations])
    weighted = patterns * weight[:, None]
    unexplained = weighted - basis @ (basis.T @ weighted)
    information = np.square(unexplained).sum(axis=0)
    fitted = (np.array([offset.ns for offset in offsets]) * weight) @ unexplained
    found = []
    for column in np.flatnonzero(information > 1e-6 * np.square(weighted).sum(axis=0)).tolist():
        station = stations[column - len(offsets)] if column >= len(offsets) else None
        pattern = {
            offsets[row].link: int(patterns[row, column]) for row in np.flatnonzero(patterns[:, column]).tolist()
        }
        if station is None or len(pattern) > 1:
            u_ns = float(np.sqrt(1 / information[column] + (station_u_ns**2 if station else 0)))
            direction = unexplained[:, column] / np.sqrt(information[column])
            found.append(Suspect(pattern, station, float(fitted[column] / information[column]), u_ns, direction))
    return found


def equally_likely(best: Suspect, others: Sequence[Suspect]) -> list[Suspect]:
    """`best`, and those that would explain the same offsets about as well."""
    least_chi2 = max(best.sigmas**2 - RIVAL_CHI2, best.sigmas**2 / 2)
    return [best, *(s for s in others if s is not best and s.sigmas**2 >= least_chi2 and s.likeness(best) > 0.5)]


def simplest(rivals: Sequence[Suspect]) -> list[Suspect]:
    """The single links among these, or the whole stations if there are none."""
    return [suspect for suspect in rivals if suspect.station is None] or list(rivals)
