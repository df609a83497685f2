"""What the checks found, as data. Statuses and findings are both made from this, and from nothing else."""

from dataclasses import dataclass, field
from typing import Literal

from reportgen.basics.names import LinkId

Severity = Literal["action", "warning", "note"]
# The part of a report that bears a finding out. "history" is that of its first link, and "events" of the network.
Topic = Literal[
    "triangle",
    "noise",
    "leg",
    "legs",
    "leg table",
    "references",
    "unmatched",
    "bridges",
    "coverage",
    "problems",
    "changes",
    "inputs",
    "settings",
    "history",
    "events",
]


@dataclass(frozen=True)
class Evidence:
    """One thing that a check found. `diagnosis/sentences.py` has the kinds, and what their fields mean to a reader.

    `links` and `stations` are at fault: all of them, or if `undecided` one of them. `errors_ns` gives, where it is
    known, the error of each of those links as a − b. `size_ns` is the size that was tested, and `limit_ns` the limit
    that it was tested against. `n` of `n_of` counts what the kind counts.

    `doubts_new` are the links whose new CALR may be wrong, and `doubts_in_force` those whose CALR in force may be.
    `lasting` says that the doubt is about a leg, and holds in later months too.
    """

    kind: str
    severity: Severity = "warning"
    links: list[LinkId] = field(default_factory=list)
    errors_ns: list[float] = field(default_factory=list)
    stations: list[str] = field(default_factory=list)
    undecided: bool = False
    size_ns: float | None = None
    u_ns: float | None = None
    limit_ns: float | None = None
    from_mjd: float | None = None
    to_mjd: float | None = None
    n: int = 0
    n_of: int = 0
    detail: str = ""
    doubts_new: list[LinkId] = field(default_factory=list)
    doubts_in_force: list[LinkId] = field(default_factory=list)
    lasting: bool = False

    @property
    def errors(self) -> dict[LinkId, float]:
        return dict(zip(self.links, self.errors_ns, strict=False))


@dataclass(frozen=True)
class Level:
    ns: float
    u_ns: float


@dataclass(frozen=True)
class Reading:
    """Where a difference of two clocks stands at one end of a series, and how it runs there.

    `roam_ns` is how far it strays from that course in a day.
    """

    t_s: float
    ns: float
    u_ns: float
    ns_per_day: float
    roam_ns: float


@dataclass(frozen=True)
class Edge:
    """A link at its first or last tracks of the period, as a − b, so that a step between two months can be found.

    `network` is its constant in the adjustment, of which only sums around a loop mean anything. `logged_ns` is what
    ESDVAR adds to it. `clocks`, and the same by `gnss`, and `tw_minus_gnss` are kept for legs only.
    """

    mjd: float
    logged_ns: float
    calr_ns: float | None
    network: Level | None = None
    clocks: Reading | None = None
    tw_minus_gnss: Level | None = None
    gnss: Reading | None = None


@dataclass(frozen=True)
class Edges:
    li: int
    first: Edge
    last: Edge
