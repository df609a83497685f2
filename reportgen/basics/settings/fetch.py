"""The table [fetch]. An address may hold a secret, so no message here repeats one."""

import re
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from reportgen.basics.settings.values import Mjd, Name, Section

URL_FIELDS = ("lab", "LAB", "year", "yy", "month", "day", "MJD", "MJD/1000", "MJD%1000")
# ${NAME} stands for a variable of the environment.
VARIABLE = re.compile(rf"\$\{{(?!(?:{'|'.join(URL_FIELDS)})\}})([A-Za-z_]\w*)\}}")


def has_lab(template: str) -> bool:
    return "{lab}" in template or "{LAB}" in template


def _known_fields(text: str) -> str:
    fields = ["{" + field + "}" for field in URL_FIELDS]
    if unknown := set(re.findall(r"\{(?:[\w/%]*\})?", VARIABLE.sub("", text))) - {*fields}:
        raise ValueError(f"{min(unknown)} is not a field: use {', '.join(fields)}, or ${{NAME}} for the environment's")
    return text


def _template(text: object) -> str:
    if not isinstance(text, str) or not re.match(r"(https?|ftp)://[^/]", text):
        raise ValueError("a URL template stands in quotation marks, and starts with http://, https:// or ftp://")
    try:
        _ = urlsplit(VARIABLE.sub("1", text)).port
    except ValueError:
        raise ValueError(
            "a URL template has no valid host and port. A password with / ? or # in it has to come as ${NAME}"
        ) from None
    return _known_fields(text)


def _daily(text: str) -> str:
    if "{MJD" not in text and "{day}" not in text:
        raise ValueError("a URL template needs the day in it: {MJD}, {MJD/1000}.{MJD%1000} or {day}")
    return text


def _list(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _tables(value: object) -> object:
    if not all(isinstance(item, dict) for item in (value if isinstance(value, list) else [value])):
        raise ValueError('start each with its name in double brackets, and put url = "..." on the next line')
    return _list(value)


def _headers(value: object) -> object:
    example = 'give them by host, as in "data.example.org" = { Authorization = "Bearer ${TOKEN}" }'
    if not isinstance(value, dict) or not all(isinstance(table, dict) for table in value.values()):
        raise ValueError(example)
    if not all(isinstance(text, str) for table in value.values() for text in table.values()):
        raise ValueError(example)
    return {host.lower(): table for host, table in value.items()}


Template = Annotated[str, BeforeValidator(_template)]


class GnssSource(Section):
    """`labs` are those of [fetch] unless given. `name` is the local file's, where the address does not end in it."""

    url: Template
    labs: list[Name] | None = None
    name: Annotated[str, AfterValidator(_known_fields)] | None = None


class Fetch(Section):
    urls: Annotated[list[Annotated[Template, AfterValidator(_daily)]], BeforeValidator(_list)] = []
    labs: list[Name] = []
    days: Annotated[int, Field(ge=1, le=20000)] = 45
    from_mjd: Mjd | None = None
    timeout_s: Annotated[float, Field(gt=0, le=600)] = 30.0
    retries: Annotated[int, Field(ge=0, le=10)] = 2
    absent: list[int] = [404, 410]
    headers: Annotated[dict[str, dict[str, str]], BeforeValidator(_headers)] = {}
    cggtts: Annotated[list[GnssSource], BeforeValidator(_tables)] = []
    series: Annotated[list[GnssSource], BeforeValidator(_tables)] = []

    @model_validator(mode="after")
    def _cggtts_is_of_a_laboratory(self) -> Self:
        if any(not has_lab(source.url) and len(source.labs or []) != 1 for source in self.cggtts):
            raise ValueError('a url under [[fetch.cggtts]] has no {lab}, so say whose files these are: labs = ["OP"]')
        return self
