"""The settings that bear on a month's numbers."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from reportgen.basics.periods import DAY_S
from reportgen.basics.settings.values import Label, Li, Mjd, Name, Pair, Positive, Renamed, Section

_CAL_TYPE = re.compile(r"PORT ([ES]S (REL|ABS)|CLOCK)|GPS|CIRCULAR T|TRIANGLE CLOSURE|CAL \d+ BRIDGED|UNCALIBRATED")


def _cal_type(text: str) -> str:
    cal_type = " ".join(text.upper().split())
    if not _CAL_TYPE.fullmatch(cal_type):
        raise ValueError(f"{text!r} is no CAL type: use one such as PORT ES REL, GPS, CIRCULAR T or CAL 105 BRIDGED")
    return cal_type


class Thresholds(Section):
    """The limits of the method and of the checks, which docs/settings.md explains one by one."""

    max_gap_h: Positive = 3.0
    outlier_ns: Positive = 10.0
    mark_sigmas: Annotated[float, Field(ge=2)] = 5.0
    drop_marked: bool = False
    min_closures: Annotated[int, Field(ge=2)] = 24
    step_ns: Positive = 1.0
    significance: Annotated[float, Field(ge=3)] = 4.5
    calibration_sigmas: Annotated[float, Field(ge=1)] = 3.3
    pull_ns: Positive = 0.5
    wave_ns: Positive = 1.25
    max_left_out: Annotated[float, Field(ge=0, le=1)] = 0.1
    u_b_step_ns: Annotated[float, Field(ge=0.001)] = 1.0
    u_from_std: bool = False
    gnss_correlation: Annotated[float, Field(ge=0, le=1)] = 0.5
    noisy_factor: Positive = 2.5
    noisy_ns: Positive = 0.5
    shift_ns: Positive = 2.0
    gnss_shift_ns: Positive = 2.5
    unwatched_ns: Annotated[float, Field(ge=0)] = 0.5

    @property
    def max_gap_s(self) -> float:
        return self.max_gap_h * 3600


class LegSetting(Section):
    """An entry under [[legs]]: it prefers a leg, may replace its calibration, and confirms it from `from_mjd`."""

    link: Pair
    li: Li | None = None
    from_mjd: Mjd | None = None
    calr_ns: float | None = None
    type: Annotated[str, AfterValidator(_cal_type)] | None = None
    u_ns: Positive | None = None

    @property
    def from_s(self) -> float:
        return (self.from_mjd or 0) * DAY_S

    @model_validator(mode="after")
    def _calr_has_channel(self) -> Self:
        if self.calr_ns is not None and self.li is None:
            raise ValueError("calr_ns holds for one satellite channel only, so give that channel as li")
        return self


class SatelliteChange(Section):
    """An entry under [[satellite_changes]], which has GNSS bridge the legs over `days` on either side."""

    mjd: Mjd
    days: Annotated[int, Field(ge=1, le=60)] = 10
    u_ns: Positive = 1.0
    renumber: list[Annotated[list[Li], Field(min_length=2, max_length=2)]] = []


class GnssOptions(Section):
    """How GNSS files are made into links. `column` chooses a TFEX file's series, and the others are for CGGTTS."""

    column: Label | None = None
    code: Label | None = None
    elevation_mask_deg: Annotated[float, Field(ge=0, lt=90)] = 10.0
    common_view: bool = False
    min_track_s: Annotated[int, Field(ge=0, le=9999)] = 750
    max_dsg_ns: Annotated[float, Field(gt=0)] = 20.0
    measured_ionosphere: bool = True


class Method(Section):
    """The settings that bear on a month's numbers. They are sealed with it."""

    pivot: Name = "PTB"
    months: Literal["calendar", "bipm"] = "calendar"
    epochs: Pair | None = None
    simulated: bool = False
    aliases: dict[Name, Name] = {}
    renamed: Renamed = {}
    thresholds: Thresholds = Thresholds()
    legs: list[LegSetting] = []
    satellite_changes: list[SatelliteChange] = []
    gnss: dict[str, Pair] = {}
    gnss_options: GnssOptions = GnssOptions()
