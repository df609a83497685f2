"""reportgen.toml. Every key is optional."""

import difflib
import logging
import re
import tomllib
from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from reportgen.errors import SettingsError, UsageError
from reportgen.names import NAME, parse_pair
from reportgen.periods import DAY_S, FIRST_MJD, LAST_MJD, MJD_ZERO, mjd_of
from reportgen.records import CAL_TYPE
from reportgen.text import decode, is_code_page

log = logging.getLogger(__name__)

FILE_NAME = "reportgen.toml"


def _name(text: str) -> str:
    if not NAME.fullmatch(text.strip().upper()):
        raise ValueError(f"{text!r} is not a name: use a letter, then up to 14 letters, digits or underscores")
    return text.strip().upper()


def _pair(text: str) -> str:
    try:
        return "-".join(parse_pair(text))
    except UsageError as error:
        raise ValueError(str(error)) from None


def _mjd(value: object) -> object:
    if isinstance(value, str):
        raise ValueError("write an MJD or a date such as 2024-07-19, without quotation marks")
    if isinstance(value, datetime):
        return (value.replace(tzinfo=None) - MJD_ZERO).total_seconds() / DAY_S - (
            offset.total_seconds() / DAY_S if (offset := value.utcoffset()) else 0
        )
    return mjd_of(value) if isinstance(value, date) else value


def _cal_type(text: str) -> str:
    cal_type = " ".join(text.upper().split())
    if not CAL_TYPE.fullmatch(cal_type):
        raise ValueError(f"{text!r} is no CAL type: use one such as PORT ES REL, GPS, CIRCULAR T or CAL 105 BRIDGED")
    return cal_type


def _address(text: str) -> str:
    if not re.fullmatch(r"https?://[^\s\"'<>]+", text):
        raise ValueError("give the site's whole address, starting with https://")
    return text.rstrip("/") + "/"


def _template(text: str) -> str:
    if not re.match(r"(https?|ftp)://[^/]", text):
        raise ValueError("a URL template starts with http://, https:// or ftp://")
    unknown = set(re.findall(r"\{[^}]*\}?", text)) - {"{" + field + "}" for field in URL_FIELDS}
    if unknown:
        raise ValueError(f"{min(unknown)} is not a field: use {', '.join('{' + f + '}' for f in URL_FIELDS)}")
    if "{MJD" not in text and "{day}" not in text:
        raise ValueError("a URL template needs the day in it: {MJD}, {MJD/1000}.{MJD%1000} or {day}")
    return text


URL_FIELDS = ("lab", "LAB", "year", "month", "day", "MJD", "MJD/1000", "MJD%1000")
Name = Annotated[str, AfterValidator(_name)]
Pair = Annotated[str, AfterValidator(_pair)]
Mjd = Annotated[float, Field(ge=FIRST_MJD, le=LAST_MJD), BeforeValidator(_mjd)]
Positive = Annotated[float, Field(gt=0, le=1e6)]
Li = Annotated[int, Field(ge=0, le=99)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class Thresholds(_Table):
    max_gap_h: Positive = 3.0
    outlier_ns: Positive = 10.0
    mark_sigmas: Annotated[float, Field(ge=2)] = 5.0
    drop_marked: bool = False
    min_closures: Annotated[int, Field(ge=2)] = 24
    step_ns: Positive = 1.0
    max_left_out: Annotated[float, Field(ge=0, le=1)] = 0.1
    u_b_step_ns: Annotated[float, Field(ge=0.001)] = 1.0
    gnss_correlation: Annotated[float, Field(ge=0, le=1)] = 0.5
    noisy_factor: Positive = 2.5
    noisy_ns: Positive = 0.5

    @property
    def max_gap_s(self) -> float:
        return self.max_gap_h * 3600


class LegSetting(_Table):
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


class SatelliteChange(_Table):
    mjd: Mjd
    days: Annotated[int, Field(ge=1, le=60)] = 10
    u_ns: Positive = 1.0
    renumber: list[Annotated[list[Li], Field(min_length=2, max_length=2)]] = []


class Method(_Table):
    """The settings that bear on a month's numbers. They are sealed with it."""

    pivot: Name = "PTB"
    months: Literal["calendar", "bipm"] = "calendar"
    epochs: Pair | None = None
    simulated: bool = False
    aliases: dict[Name, Name] = {}
    thresholds: Thresholds = Thresholds()
    legs: list[LegSetting] = []
    satellite_changes: list[SatelliteChange] = []
    gnss: dict[str, Pair] = {}


class Fetch(_Table):
    urls: list[Annotated[str, AfterValidator(_template)]] = []
    labs: list[Name] = []
    days: Annotated[int, Field(ge=1, le=20000)] = 45
    timeout_s: Annotated[float, Field(gt=0, le=600)] = 30.0
    retries: Annotated[int, Field(ge=0, le=10)] = 2
    absent: list[int] = [404, 410]


class Settings(Method):
    title: Annotated[str, Field(min_length=1, max_length=200)] = "TWSTFT link calibration"
    site_url: Annotated[str, AfterValidator(_address)] | None = None
    issue_after_days: Annotated[int, Field(ge=0)] | None = None
    ci: dict[Pair, Annotated[int, Field(ge=0, le=998)]] = {}
    fetch: Fetch = Fetch()

    @model_validator(mode="after")
    def _one_ci_a_link(self) -> Self:
        links = {frozenset(pair.split("-")) for pair in self.ci}
        if len(links) < len(self.ci) or len(set(self.ci.values())) < len(self.ci):
            raise ValueError("under [ci], give each link one number and each number to one link")
        return self

    @property
    def method(self) -> Method:
        return Method(**{key: getattr(self, key) for key in Method.model_fields})


def load(path: Path | None, **overrides: str | None) -> Settings:
    """The settings in `path` (the defaults without one), with the overrides that are not None on top."""
    text = ""
    if path is not None:
        try:
            content = path.read_bytes()
        except OSError as error:
            raise SettingsError(f"Cannot read the settings {path}: {error.strerror}.") from None
        text = decode(content)
        if is_code_page(content):
            log.warning(
                f"{path} is not UTF-8, so it is read as Western European. If letters come out wrong, save it as UTF-8."
            )
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f'{path}: {error}. Settings are TOML: key = "text" or key = 1.5, one a line.') from None
    for table in ("aliases", "gnss"):
        # Any key may stand in these, so that a setting would be swallowed.
        if isinstance(values.get(table), dict) and (astray := values[table].keys() & Settings.model_fields):
            raise SettingsError(f"{path}: {min(astray)} stands under [{table}]. Move it above the first [table].")
    given = {key: value for key, value in overrides.items() if value is not None}
    for source, label, error_type in ((given, "", UsageError), (values | given, str(path), SettingsError)):
        try:
            settings = Settings.model_validate(source)
        except ValidationError as error:
            raise error_type("\n".join(_explain(fault, label, text) for fault in error.errors())) from None
    return settings


def _keys(model: type[BaseModel], prefix: str = "") -> list[str]:
    keys = []
    for name, field in model.model_fields.items():
        keys.append(prefix + name)
        for inner in (field.annotation, *get_args(field.annotation)):
            if isinstance(inner, type) and issubclass(inner, BaseModel):
                keys += _keys(inner, f"{prefix}{name}.")
    return keys


def _nearest(key: str) -> str:
    """The valid key most like this one, in whichever table it belongs."""
    table, _, name = key.lower().rpartition(".")

    def likeness(valid: str) -> float:
        valid_table, _, valid_name = valid.rpartition(".")
        return difflib.SequenceMatcher(None, name, valid_name).ratio() + 0.15 * (table == valid_table)

    return max(_keys(Settings), key=likeness)


def _explain(fault: Mapping[str, Any], label: str, text: str) -> str:
    parts = [part for part in fault["loc"] if isinstance(part, str) and part != "[key]"]
    key = ".".join(parts)
    if label and parts:
        pattern = re.compile(rf"""\s*\[*["']?{re.escape(parts[-1])}["']?\s*[=\]]""")
        lines = [number for number, line in enumerate(text.split("\n"), 1) if pattern.match(line)]
        label += f", line {lines[0]}" if len(lines) == 1 else ""
    where = f"{label}: " if label else ""
    if fault["type"] == "extra_forbidden":
        nearest = _nearest(key)
        place = "" if "." in nearest or "." not in key else ", which goes above the first [table]"
        return f"{where}unknown setting {key!r}. The nearest valid one is {nearest!r}{place}."
    if fault["type"] == "list_type" and isinstance(fault["input"], dict):
        return f"{where}there can be several {key}, so start each with [[{key}]], in double brackets."
    if fault["type"] in ("model_type", "dict_type"):
        return f"{where}{key} is a table. Write [{key}] on a line of its own, and its keys below."
    if fault["type"] == "missing":
        return f"{where}{key} is missing. Add it."
    if fault["type"] == "value_error":
        return f"{where}{key + ': ' if key else ''}{str(fault['ctx']['error']).rstrip('.')}."
    return f"{where}{key} is {fault['input']!r}, but it {fault['msg'].split(' ', 1)[1]}."
