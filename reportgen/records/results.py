"""results.json: what a month found."""

from dataclasses import dataclass, field
from typing import Literal

from reportgen.basics.names import LinkId
from reportgen.records.evidence import Evidence, Severity, Topic

FORMAT = 3

TRIANGLE_CLOSURE = "TRIANGLE CLOSURE"

Status = Literal["new", "confirmed", "review", "insufficient"]
Shortfall = Literal["few tracks", "ends early", "noisy", "many seams"]

# GNSS checks a leg if it covers this share of its tracks, some of them in its last days.
LEAST_COVERAGE = 2 / 3
RECENT_DAYS = 5
# The level is continued across a receiver's steps and changes, and each could hide a part of a shift.
MOST_BREAKS = 2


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
class InForceCheck:
    """The CALR in force minus what the rest of the network gives for it, and how far apart the two may be.

    For a CALR from triangle closure, the rest is the new CALR at the end of the period. For a direct calibration, it
    is the adjustment of all the other direct calibrations.
    """

    offset_ns: float
    limit_ns: float

    @property
    def holds(self) -> bool:
        return abs(self.offset_ns) <= self.limit_ns

    def times(self, sign: int) -> "InForceCheck":
        """The check from the other side, for a sign of −1."""
        return InForceCheck(sign * self.offset_ns + 0.0, self.limit_ns)


@dataclass(frozen=True)
class GnssCheck:
    """TW − GNSS of one leg, as UTC(loc) − UTC(rem). `u_ns` is the uncertainty of the mean, wander included.

    `source` names the GNSS link and its equipment at the end of the period, and `first_source` at its start.
    `seams_mjd` are the times between at which the receiver, its settings or the kind of solution changed.

    `is_quiet` says that the comparison could show a shift at the limit, for which the `scatter_ns` of its daily means
    has to be small. `is_recent` says that it reaches into the leg's last five days. `missing_mjds` are the days on
    which the leg has tracks and none was compared.
    """

    source: str
    n: int
    mean_ns: float
    u_ns: float
    std_ns: float
    is_quiet: bool = True
    seams_mjd: list[float] = field(default_factory=list)
    first_source: str = ""
    scatter_ns: float | None = None
    is_recent: bool = True
    missing_mjds: list[int] = field(default_factory=list)

    def shortfalls(self, n_tracks: int) -> list[Shortfall]:
        """Why this does not check a leg of so many tracks. Empty if it does."""
        earned: dict[Shortfall, bool] = {
            "few tracks": self.n >= LEAST_COVERAGE * n_tracks,
            "ends early": self.is_recent,
            "many seams" if len(self.seams_mjd) > MOST_BREAKS else "noisy": self.is_quiet,
        }
        return [shortfall for shortfall, is_earned in earned.items() if not is_earned]


@dataclass(frozen=True)
class LinkResult:
    """One link's calibration, from the side of `loc`, the first of its stations in the alphabet.

    `doubted` says that the new CALR itself is in doubt, and not only the one in force. `superseded` says that the
    stations moved on to another channel within the period. `disagreement` has both lines of the last track, if they
    are not of one calibration. `chain` names the direct calibrations that lead on from its legs to the pivot.
    `terms` gives, by id, the sign with which each leg's a − b value enters the new CALR. `u_wander_ns` is how far the
    wander of the triangle's sides may have moved it (1σ); it does not enter u. `calr_at_end_ns` is the CALR
    without the period's steps, drift and bad tracks, as it stands at the end. `shift_ns` is the value to use minus
    the right one, as far as the levels show, and `u_now_ns` that value's uncertainty today.
    """

    id: LinkId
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
    leg_loc: LinkId | None = None
    leg_rem: LinkId | None = None
    r: float = 0.0
    noise_ns: float | None = None
    closure: Closure | None = None
    disagreement: list[Declared] = field(default_factory=list)
    check: InForceCheck | None = None
    chain: list[LinkId] = field(default_factory=list)
    terms: dict[LinkId, int] = field(default_factory=dict)
    u_wander_ns: float | None = None
    calr_at_end_ns: float | None = None
    shift_ns: float | None = None
    u_now_ns: float | None = None
    shift_limit_ns: float | None = None

    @property
    def pair(self) -> LinkId:
        return self.id.pair


@dataclass(frozen=True)
class LegResult:
    """A directly calibrated link that leads to the pivot, from the side of the laboratory that it serves.

    `rem` is a station of the pivot, unless the laboratory has no such leg: then `chain` names the legs that lead on
    from `rem`. `check` is None where no other direct calibration tests this one, and `gnss` where no GNSS link does.
    `doubts` holds a sentence on each doubt that is open at the end of the period, from earlier months too.
    """

    id: LinkId
    loc: str
    rem: str
    li: int
    calr_ns: float
    calibration: Calibration
    origin: Literal["files", "settings", "bridge"]
    n_tracks: int
    n_triangles: int
    noise_ns: float | None
    check: InForceCheck | None = None
    gnss: GnssCheck | None = None
    doubts: list[str] = field(default_factory=list)
    chain: list[LinkId] = field(default_factory=list)
    shift_ns: float | None = None
    u_now_ns: float | None = None
    esdvar_to_log_ns: float | None = None
    shift_limit_ns: float | None = None
    unwatched_years: float | None = None

    @property
    def sign(self) -> int:
        """The factor between the leg's values, which are loc − rem, and a − b."""
        return self.id.sign_from(self.loc)

    @property
    def is_watched(self) -> bool:
        """Whether GNSS could have shown a fault of its station in this period."""
        return self.gnss is not None and not self.gnss.shortfalls(self.n_tracks)


@dataclass(frozen=True)
class Finding:
    """Something to know about the month. `links` are those it blames, and `topic` says what bears it out.

    `size_ns` is the error of the first link's value, as a − b with its stations in alphabetical order. `touches` are
    the links whose value it puts in doubt. `advice` is for the coordinator, and goes to the log but on no page.
    `shown_on` is the triangle or leg that shows it best, which the report chooses where it is empty.
    """

    kind: str
    severity: Severity
    text: str
    topic: Topic
    links: list[LinkId] = field(default_factory=list)
    station: str | None = None
    size_ns: float | None = None
    from_mjd: float | None = None
    to_mjd: float | None = None
    touches: list[LinkId] = field(default_factory=list)
    advice: str = ""
    shown_on: str = ""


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
    """A row of the paper's Table 5, in the reference's direction.

    `link` names the value: in a month's record by its link's id, and in `reportgen compare` with its month and LI.
    """

    reference: Reference
    link: str
    calr_ns: float
    u_b_ns: float | None
    difference_ns: float
    tolerance_ns: float | None
    agrees: bool | None

    @property
    def link_id(self) -> LinkId:
        return LinkId(self.link)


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
class Edit:
    """A field of a link's lines took another value. A field that keeps changing has one entry, with `times`."""

    link: LinkId
    field: str
    mjd: float
    old: float | None
    new: float | None
    station: str | None = None
    times: int = 1


@dataclass(frozen=True)
class Stated:
    """What a link's lines state from one day on, as a − b. `esdvar_term_ns` is what their ESDVAR adds to the link.

    `by_settings` says that the CALR was given under [[legs]].
    """

    mjd: int
    esdvar_a_ns: float
    esdvar_b_ns: float
    esdvar_term_ns: float
    calr_ns: float | None = None
    calibration: Calibration | None = None
    by_settings: bool = False

    def esdvar_ns(self, sign: int) -> float:
        """The ESDVAR of a, whose sign is +1, or of b."""
        return self.esdvar_a_ns if sign > 0 else self.esdvar_b_ns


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
class Days:
    """One link's month, day by day from `first_mjd` on, as a − b with ESDVAR and without CALR. The history rests on it.

    `network_ps` is the link minus the network's clock difference, of which only sums around a loop mean anything.
    A leg also has `gnss_ps`, the link minus its GNSS link, and both links' readings at their first and last tracks,
    by which a jump between two months is measured. A day without that witness has None.
    """

    li: int
    first_mjd: int
    network_ps: list[int | None]
    stated: list[Stated]
    gnss_ps: list[int | None] = field(default_factory=list)
    tw_readings: list[Reading] = field(default_factory=list)
    gnss_readings: list[Reading] = field(default_factory=list)

    @property
    def last_mjd(self) -> int:
        return self.first_mjd + len(self.network_ps) - 1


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
    changes: list[Edit]
    ci_in_use: list[int]
    n_network_triangles: int
    evidence: list[Evidence] = field(default_factory=list)
    days: dict[LinkId, Days] = field(default_factory=dict)

    @property
    def draft(self) -> bool:
        return self.issue is None

    @property
    def triangles(self) -> list[LinkResult]:
        return [link for link in self.links if link.closure]
