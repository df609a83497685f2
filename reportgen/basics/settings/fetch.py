"""The table [fetch]."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from reportgen.basics.settings.values import Name, Section

URL_FIELDS = ("lab", "LAB", "year", "month", "day", "MJD", "MJD/1000", "MJD%1000")


def _template(text: str) -> str:
    if not re.match(r"(https?|ftp)://[^/]", text):
        raise ValueError("a URL template starts with http://, https:// or ftp://")
    unknown = set(re.findall(r"\{[^}]*\}?", text)) - {"{" + field + "}" for field in URL_FIELDS}
    if unknown:
        raise ValueError(f"{min(unknown)} is not a field: use {', '.join('{' + f + '}' for f in URL_FIELDS)}")
    if "{MJD" not in text and "{day}" not in text:
        raise ValueError("a URL template needs the day in it: {MJD}, {MJD/1000}.{MJD%1000} or {day}")
    return text


class Fetch(Section):
    urls: list[Annotated[str, AfterValidator(_template)]] = []
    labs: list[Name] = []
    days: Annotated[int, Field(ge=1, le=20000)] = 45
    timeout_s: Annotated[float, Field(gt=0, le=600)] = 30.0
    retries: Annotated[int, Field(ge=0, le=10)] = 2
    absent: list[int] = [404, 410]
