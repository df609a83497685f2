"""provenance.json: what a month was computed from, and what was left out."""

from dataclasses import dataclass, field
from typing import Any, Literal

from reportgen.basics.names import LinkId
from reportgen.basics.periods import Period
from reportgen.records.evidence import Evidence
from reportgen.records.results import LegResult, Reference


@dataclass(frozen=True)
class Problem:
    """Lines of one file that share a fault. No lines means the file as a whole.

    `pairs` are the pairs of stations, such as CH01-OP01, whose values the fault puts in doubt.
    """

    kind: str
    file: str
    lines: list[int]
    detail: str
    pairs: list[LinkId] = field(default_factory=list)


@dataclass(frozen=True)
class Input:
    """A file that was read. Of a GNSS series, which grows, `used_sha256` covers the days that were used.

    `used_s` gives those as runs [first, last] of epochs. A bridge rests on a file of the kind "gnss", and one of the
    kind "gnss comparison" was only compared with the legs.
    """

    name: str
    sha256: str
    kind: Literal["itu", "references", "gnss", "gnss comparison"] = "itu"
    used_sha256: str | None = None
    size: int | None = None
    used_s: list[list[float]] | None = None


@dataclass(frozen=True)
class BadTrack:
    """A track that explains outliers, with the lines that it was read from."""

    link: LinkId
    mjd: float
    error_ns: float
    alternatives: list[LinkId]
    lines: list[str]


@dataclass(frozen=True)
class Shift:
    """How far a link's value to use, or a leg's CALR, is from the right one, as a − b, and what follows from that.

    `explained_ns` is what shifts that are within their limits add to the CALR's offset from the rest of the network.
    """

    ns: float
    limit_ns: float
    u_now_ns: float | None
    unwatched_years: float
    explained_ns: float = 0.0
    esdvar_to_log_ns: float | None = None


@dataclass(frozen=True)
class Provenance:
    """`carried` is the evidence, and `shifts` the values, that the history of all months up to this one gave.

    Format 1 has `old_legs` instead: legs of earlier months whose CALR this month's files give on another channel.
    """

    inputs: list[Input]
    spans: list[Period]
    references: list[Reference]
    settings: dict[str, Any]
    versions: dict[str, str]
    n_lines: int
    n_ranging: int
    n_repeated: int
    problems: list[Problem]
    bad_tracks: list[BadTrack]
    coverage: dict[LinkId, list[int]]
    old_legs: list[LegResult] = field(default_factory=list)
    carried: list[Evidence] = field(default_factory=list)
    shifts: dict[LinkId, Shift] = field(default_factory=dict)

    @property
    def stations_with_tracks(self) -> set[str]:
        return {station for link_id, n_by_day in self.coverage.items() if any(n_by_day) for station in link_id.ends}
