"""The kinds of value that settings have."""

from datetime import date, datetime
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from reportgen.basics.errors import UsageError
from reportgen.basics.names import NAME, parse_pair
from reportgen.basics.periods import FIRST_MJD, LAST_MJD, mjd_at, mjd_of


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
        return mjd_at(value)
    return mjd_of(value) if isinstance(value, date) else value


def _last_names(renamed: dict[str, str]) -> dict[str, str]:
    """Each old name with the last of its new ones, for a station that was renamed twice."""
    last_names = {}
    for old, new in renamed.items():
        passed = [old]
        while new in renamed:
            if new in passed:
                raise ValueError(f"{new} is renamed back to itself. Give each old name the one that it has today")
            passed.append(new)
            new = renamed[new]
        last_names[old] = new
    return last_names


Name = Annotated[str, AfterValidator(_name)]
Renamed = Annotated[dict[Name, Name], AfterValidator(_last_names)]
Pair = Annotated[str, AfterValidator(_pair)]
Mjd = Annotated[float, Field(ge=FIRST_MJD, le=LAST_MJD), BeforeValidator(_mjd)]
Label = Annotated[str, Field(min_length=1, max_length=100)]
Positive = Annotated[float, Field(gt=0, le=1e6)]
Li = Annotated[int, Field(ge=0, le=99)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)
