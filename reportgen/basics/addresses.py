"""The URL templates under [fetch]: the address to ask for, and what of it may be written down.

The login, the variables of the environment and the fixed part of the query are all treated as secrets.
"""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Self
from urllib.parse import quote, unquote

from reportgen.basics.errors import SettingsError
from reportgen.basics.periods import moment_of
from reportgen.basics.settings.fetch import VARIABLE, Fetch, has_lab

# The two fields whose own signs mean something in an address get plain names.
_PLAIN_FIELDS = {"{MJD/1000}": "{thousands}", "{MJD%1000}": "{rest}"}
FIELD = re.compile(r"\{(lab|LAB|year|yy|month|day|MJD|thousands|rest)\}")
_PARTS = re.compile(r"(\w+)://(?:([^/?#]*)@)?([^/?#]*)([^?#]*)\??([^#]*)")
_SECRET_NAME = re.compile(r"(?i)token|key|secret|pass|pwd|sig|auth|credential")
_SHORT = 6

Fields = Mapping[str, str]
# A user and a password.
Login = tuple[str, str]
Kind = Literal["ITU", "CGGTTS", "series"]


def fields_of(lab: str, mjd: int) -> Fields:
    """The value of each field, for one laboratory and day."""
    day = moment_of(mjd)
    by_date = {"year": f"{day:%Y}", "yy": f"{day:%y}", "month": f"{day:%m}", "day": f"{day:%d}"}
    by_mjd = {"MJD": str(mjd), "thousands": str(mjd // 1000), "rest": f"{mjd % 1000:03d}"}
    return {"lab": lab.lower(), "LAB": lab, **by_date, **by_mjd}


def fill(template: str, fields: Fields) -> str:
    return FIELD.sub(lambda field: fields[field[1]], _plain(template))


def _plain(template: str) -> str:
    for field, plain in _PLAIN_FIELDS.items():
        template = template.replace(field, plain)
    return template


def from_environment(name: str) -> str:
    # A value that was pasted into a form often ends in a line break.
    if not (value := os.environ.get(name, "").strip("\r\n")):
        raise SettingsError(
            f"[fetch] in the settings uses ${{{name}}}, but the environment has no such variable, or it is empty. "
            "Set it for this command. On GitHub, add the secret to the repository, and pass it on in the workflow."
        )
    return value


def with_variables(text: str) -> str:
    return VARIABLE.sub(lambda variable: from_environment(variable[1]), text)


def has_login(headers: Iterable[str]) -> bool:
    """Whether one of these HTTP headers is a login or a token, to go by its name."""
    return any(_SECRET_NAME.search(name) or name.lower() == "cookie" for name in headers)


def file_name(part: str) -> str:
    """One part of an address as the name of a file or folder. Fields stay, and a variable gives only its name."""
    return re.sub(r"[^\w.{}-]", "_", VARIABLE.sub(r"\1", _plain(part))).lstrip(".")


def scrubbed(text: str, secrets: Iterable[str]) -> str:
    """The text without these secrets. What a server or a library says may repeat the address."""
    spellings = {form for secret in secrets for form in (secret, quote(secret, safe=""), unquote(secret)) if form}
    for spelling in sorted(spellings, key=len, reverse=True):
        # A short value, such as the 1 of ?raw=1, is also a part of harmless words and numbers.
        text = re.sub(
            rf"(?<![\w.]){re.escape(spelling)}(?!\w)" if len(spelling) < _SHORT else re.escape(spelling), "…", text
        )
    return text


def _secrets_beside_fields(parameter: str) -> list[str]:
    """What is written out around the fields of a parameter that is named like a secret. A variable is hidden anyway."""
    name, _, value = parameter.partition("=")
    pieces = FIELD.split(VARIABLE.sub("{lab}", value))[::2] if _SECRET_NAME.search(name) else []
    return [secret for piece in pieces if (secret := piece.strip("-_./:"))]


@dataclass(frozen=True)
class Address:
    """The parts of a template, with its fields and variables still in them. `host` includes the port."""

    scheme: str
    userinfo: str
    host: str
    path: str
    query: str

    @classmethod
    def of(cls, template: str) -> Self:
        parts = _PARTS.match(_plain(template))
        assert parts is not None
        return cls(*parts.groups(""))

    def url(self, fields: Fields) -> str:
        """What is asked for. The login goes separately."""

        def expanded(part: str, safe: str) -> str:
            return VARIABLE.sub(lambda variable: quote(from_environment(variable[1]), safe), fill(part, fields))

        query = f"?{expanded(self.query, '')}" if self.query else ""
        return f"{self.scheme}://{expanded(self.host, ':[]')}{expanded(self.path, '/')}{query}"

    def login(self, fields: Fields) -> Login | None:
        user, _, password = (with_variables(unquote(part)) for part in fill(self.userinfo, fields).partition(":"))
        return (user, password) if user or password else None

    def shown(self, fields: Fields) -> str:
        """The address as the log may show it."""
        query = f"?{self._bare_query}" if self.varying else ""
        return fill(f"{self.scheme}://{self.host}{self._bare_path}{query}", fields)

    @property
    def _bare_path(self) -> str:
        """The path without parameters such as ;session=abc."""
        return re.sub(r";[^/{]*(?=/|$)", "", self.path)

    @property
    def _parameters(self) -> list[str]:
        return [parameter for parameter in re.split("[&;]", self.query) if parameter]

    @property
    def varying(self) -> list[str]:
        """The query's parameters that say which file is meant."""
        return [parameter for parameter in self._parameters if FIELD.search(parameter)]

    @property
    def _bare_query(self) -> str:
        """The varying parameters. Of one such as token=abc-{lab}, only the fields are kept."""
        bare = []
        for parameter in self.varying:
            name, _, value = parameter.partition("=")
            fields = "-".join(field[0] for field in FIELD.finditer(value))
            bare.append(f"{name}={fields}" if _secrets_beside_fields(parameter) else parameter)
        return "&".join(bare)

    @property
    def _varying_secrets(self) -> list[str]:
        return [secret for parameter in self.varying for secret in _secrets_beside_fields(parameter)]

    @property
    def is_daily(self) -> bool:
        return not {"day", "MJD", "rest"}.isdisjoint(FIELD.findall(self.path + self.query))

    @property
    def hostname(self) -> str:
        return re.sub(r":\d*$", "", self.host).strip("[]")

    @property
    def last_part(self) -> str:
        return self._bare_path.rpartition("/")[2]

    @property
    def local_parts(self) -> list[str]:
        """Host, path and varying query, as the folders and name of the local copy."""
        host = self.hostname if "{" in self.hostname else self.hostname.lower()
        return [name for part in (host, *self._bare_path.split("/"), self._bare_query) if (name := file_name(part))]

    @property
    def secrets(self) -> list[str]:
        fixed = [parameter.split("=", 1)[-1] for parameter in self._parameters if parameter not in self.varying]
        written = [self.userinfo.partition(":")[2], *fixed, *self._varying_secrets]
        variables = VARIABLE.findall(self.userinfo + self.path + self.query)
        return [*map(with_variables, written), *map(from_environment, variables)]

    @property
    def tokens(self) -> list[str]:
        """The values in the query that are secrets by their name, or by coming from the environment."""
        named = (parameter.partition("=") for parameter in self._parameters if parameter not in self.varying)
        fixed = [value for name, _, value in named if value and (_SECRET_NAME.search(name) or VARIABLE.search(value))]
        # Shorter ones are more likely parts of a file's name, as in key={lab}/tw{lab}{MJD}.txt.
        return fixed + [secret for secret in self._varying_secrets if len(secret) >= _SHORT]

    @property
    def has_login(self) -> bool:
        return bool(self.userinfo or self.tokens)

    @property
    def spells_out_a_secret(self) -> bool:
        user, _, password = self.userinfo.partition(":")
        passwords = [password] if password and user not in ("anonymous", "ftp") else []
        return any(not VARIABLE.search(secret) for secret in (*passwords, *self.tokens))


@dataclass(frozen=True)
class Origin:
    """A template, the laboratories to put in it, and the template of its files' paths under data/."""

    kind: Kind
    address: Address
    labs: Sequence[str]
    local: str


def itu_origins(settings: Fetch) -> Iterator[Origin]:
    seen = Counter[tuple[str, ...]]()
    for template in dict.fromkeys(settings.urls):
        address = Address.of(template)
        host, *rest = parts = tuple(address.local_parts)
        seen[parts] += 1
        # Templates that differ only in what may be secret are told apart by their order.
        folder = host if seen[parts] == 1 else f"{host}-{seen[parts]}"
        yield Origin("ITU", address, settings.labs if has_lab(template) else [""], "/".join(["fetched", folder, *rest]))
