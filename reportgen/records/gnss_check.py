"""What a month's record holds of a leg's comparison with GNSS, and whether that could have found a fault."""

from dataclasses import dataclass, field
from typing import Literal

Shortfall = Literal["few tracks", "ends early", "noisy", "many seams"]

LEAST_COVERAGE = 2 / 3
RECENT_DAYS = 5
# The level is continued across a receiver's steps and changes, and each could hide a part of a shift.
MOST_BREAKS = 2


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
