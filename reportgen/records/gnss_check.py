"""What a month's record holds of a leg's comparison with GNSS."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class GnssCheck:
    """TW − GNSS of one leg, as UTC(loc) − UTC(rem). `u_ns` is the uncertainty of the mean, wander included.

    `is_quiet` says that the comparison could show a shift at the limit. `seams_mjd` are the times at which the GNSS
    files say that their equipment changed.
    """

    source: str
    n: int
    mean_ns: float
    u_ns: float
    std_ns: float
    is_quiet: bool = True
    seams_mjd: list[float] = field(default_factory=list)
