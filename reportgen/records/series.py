"""series.json: the values behind a month's charts."""

from dataclasses import dataclass, field

from reportgen.basics.names import LinkId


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
class Trace:
    """Values in time. Epochs are counted as in TriangleSeries."""

    dt_s: list[int]
    ps: list[int]


@dataclass(frozen=True)
class Series:
    """`residuals` holds, by id, each link's and leg's tracks minus what the other links give, as a − b about its mean.

    `tw_minus_gnss` holds, by id, each leg's UTC(loc) − UTC(rem) minus that of its GNSS link.
    """

    triangles: dict[LinkId, TriangleSeries]
    bridges: list[BridgeSeries]
    covariance_links: list[LinkId]
    covariance_ns2: list[list[float | None]]
    residuals: dict[LinkId, Trace] = field(default_factory=dict)
    tw_minus_gnss: dict[LinkId, Trace] = field(default_factory=dict)
