"""The month record: plain data, from which every page and download is rendered.

These classes are the archive's format. A field that is added needs a default, so that older records still open; any
other change needs a new FORMAT, a migration and a frozen sample in the tests.
"""

import math
import re
from dataclasses import dataclass, field
from typing import Any, Literal

from reportgen.periods import Period

FORMAT = 1

TRIANGLE_CLOSURE = "TRIANGLE CLOSURE"
CAL_TYPE = re.compile(r"PORT ([ES]S (REL|ABS)|CLOCK)|GPS|CIRCULAR T|TRIANGLE CLOSURE|CAL \d+ BRIDGED|UNCALIBRATED")

Status = Literal["new", "confirmed", "review", "insufficient"]
Severity = Literal["action", "warning", "note"]


def rounded(value: float, decimals: int = 3) -> float:
    """A number as records hold it: rounded, and never −0."""
    return round(float(value), decimals) + 0.0


def known(value: float | None, decimals: int = 3) -> float | None:
    """The same for a number that may be unknown."""
    return None if value is None or not math.isfinite(value) else rounded(value, decimals)


@dataclass(frozen=True)
class Calibration:
    """What a CAL header line says. Without such a line the type is empty."""

    ci: int | None = None
    type: str = ""
    mjd: int | None = None
    u_ns: float | None = None

    @property
    def kind(self) -> str:
        if self.type.startswith("PORT"):
            return "portable"
        if self.type.endswith("BRIDGED"):
            return "bridged"
        kinds = {"GPS": "gnss", "CIRCULAR T": "gnss", TRIANGLE_CLOSURE: "closure", "UNCALIBRATED": "none"}
        return kinds.get(self.type, "unknown")


@dataclass(frozen=True)
class Step:
    size_ns: float
    from_mjd: float
    to_mjd: float

    @property
    def middle_mjd(self) -> float:
        return (self.from_mjd + self.to_mjd) / 2


@dataclass(frozen=True)
class Declared:
    """What one station's line gives, from its own side."""

    station: str
    ci: int | None
    calr_ns: float | None


@dataclass(frozen=True)
class Closure:
    """Statistics of one triangle's closure with the new CALR, and as operated."""

    min_ns: float
    max_ns: float
    mean_ns: float
    median_ns: float
    rms_ns: float
    operated_mean_ns: float | None
    operated_rms_ns: float | None
    n_marked: int
    n_left_out: int
    eps_corrected_ns: float
    normality_p: float | None
    skewness: float | None
    excess_kurtosis: float | None
    daily_ns: float | None
    u_daily_ns: float | None
    steps: list[Step]


@dataclass(frozen=True)
class LinkResult:
    """One link's calibration, from the side of `loc`, the first of its stations in the alphabet.

    `doubted` says that the new CALR itself is in doubt, and not only the one in force. `superseded` says that the
    stations moved on to another channel within the period. `disagreement` has both lines of the last track, if they
    are not of one calibration.
    """

    id: str
    loc: str
    rem: str
    li: int
    status: Status
    reason: str
    doubted: bool = False
    superseded: bool = False
    method: str = "triangle closure"
    n: int = 0
    first_mjd: float | None = None
    last_mjd: float | None = None
    calr_ns: float | None = None
    calr_reset_ns: float | None = None
    esdvar_loc_ns: float | None = None
    esdvar_rem_ns: float | None = None
    std_ns: float | None = None
    eps_ns: float | None = None
    u_ns: float | None = None
    u_b_ns: float | None = None
    in_force_ns: float | None = None
    in_force: Calibration | None = None
    cal_type: str = TRIANGLE_CLOSURE
    s: int = 1
    leg_loc: str | None = None
    leg_rem: str | None = None
    r: float = 0.0
    noise_ns: float | None = None
    closure: Closure | None = None
    disagreement: list[Declared] = field(default_factory=list)

    @property
    def pair(self) -> str:
        return f"{self.loc}-{self.rem}"


@dataclass(frozen=True)
class LegResult:
    """A calibrated link to the pivot, from the side of the other laboratory."""

    id: str
    loc: str
    rem: str
    li: int
    calr_ns: float
    calibration: Calibration
    origin: Literal["files", "settings", "bridge"]
    n_tracks: int
    n_triangles: int
    noise_ns: float | None


@dataclass(frozen=True)
class Finding:
    """Something to know about the month. `links` are those it blames; `evidence` is an address within the report."""

    kind: str
    severity: Severity
    text: str
    evidence: str
    links: list[str] = field(default_factory=list)
    station: str | None = None
    size_ns: float | None = None
    from_mjd: float | None = None
    to_mjd: float | None = None


@dataclass(frozen=True)
class Reference:
    """A CALR from another source, which may name laboratories or stations. `superseded` is as in LinkResult."""

    loc: str
    rem: str
    calr_ns: float
    u_ns: float | None
    method: str = ""
    source: str = ""
    mjd: float | None = None
    li: int | None = None
    month: str | None = None
    superseded: bool = False


@dataclass(frozen=True)
class Comparison:
    """A row of the paper's Table 5, in the reference's direction."""

    reference: Reference
    link: str
    calr_ns: float
    u_b_ns: float | None
    difference_ns: float
    tolerance_ns: float | None
    agrees: bool | None


@dataclass(frozen=True)
class Bridge:
    """A calibration carried across a change of satellite by a GNSS series."""

    loc: str
    rem: str
    li_before: int
    li_after: int
    at_mjd: float
    old_calr_ns: float
    old: Calibration
    calr_ns: float
    n_before: int
    n_after: int
    n_left_out: int
    std_after_ns: float
    eps_before_ns: float
    eps_after_ns: float
    u_gnss_ns: float
    u_ns: float | None
    source: str


@dataclass(frozen=True)
class Change:
    """A field of a link's lines took another value. A field that keeps changing has one entry, with `times`."""

    link: str
    field: str
    mjd: float
    old: float | None
    new: float | None
    station: str | None = None
    times: int = 1


@dataclass(frozen=True)
class Issue:
    revision: int
    date: str
    reason: str
    previous_sha256: str | None


@dataclass(frozen=True)
class Results:
    format: int
    month: str
    first_mjd: int
    last_mjd: int
    pivot: str
    simulated: bool
    issue: Issue | None
    labs: dict[str, str]
    links: list[LinkResult]
    legs: list[LegResult]
    findings: list[Finding]
    comparisons: list[Comparison]
    unmatched: list[str]
    bridges: list[Bridge]
    changes: list[Change]
    ci_in_use: list[int]
    n_network_triangles: int

    @property
    def draft(self) -> bool:
        return self.issue is None

    @property
    def triangles(self) -> list[LinkResult]:
        return [link for link in self.links if link.closure]


@dataclass(frozen=True)
class Problem:
    """Lines of one file that share a fault. No lines means the file as a whole."""

    kind: str
    file: str
    lines: list[int]
    detail: str


@dataclass(frozen=True)
class Input:
    """A file that was read. Of a GNSS series, which grows, `used_sha256` covers the days that were used."""

    name: str
    sha256: str
    kind: Literal["itu", "references", "gnss"] = "itu"
    used_sha256: str | None = None
    size: int | None = None


@dataclass(frozen=True)
class BadTrack:
    """A track that explains outliers, with the lines that it was read from."""

    link: str
    mjd: float
    error_ns: float
    alternatives: list[str]
    lines: list[str]


@dataclass(frozen=True)
class Provenance:
    """`old_legs` are legs of earlier months whose CALR this month's files still give, on another channel."""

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
    coverage: dict[str, list[int]]
    old_legs: list[LegResult] = field(default_factory=list)


@dataclass(frozen=True)
class Fit:
    """Chebyshev terms over the series' span, then cosine and sine of one and two cycles per UTC day."""

    trend_ns: list[float]
    periodic_ns: list[float]


@dataclass(frozen=True)
class TriangleSeries:
    """Epochs are whole seconds, each counted from the one before, the first from MJD 0.

    `operated_ps` holds runs: from this index on, add this to get the closure as operated.
    """

    dt_s: list[int]
    closure_ps: list[int]
    operated_ps: list[tuple[int, int | None]]
    marked: list[int]
    left_out: list[int]
    fit: Fit | None
    frequency_step_per_day: float
    amplitude_ps: list[int]
    tau_s: list[int]
    tdev_ps: list[float]
    qq_normal: list[float]
    qq_ps: list[int]


@dataclass(frozen=True)
class BridgeSeries:
    """Calibrated TW − GNSS, with the old CALR before the change and the bridged one after it."""

    mjd: list[float]
    difference_ns: list[float]


@dataclass(frozen=True)
class Series:
    triangles: dict[str, TriangleSeries]
    bridges: list[BridgeSeries]
    covariance_links: list[str]
    covariance_ns2: list[list[float | None]]


@dataclass(frozen=True)
class Record:
    results: Results
    provenance: Provenance
    series: Series
