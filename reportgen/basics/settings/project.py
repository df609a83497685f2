"""All the settings of a project: reading them, and saying what is wrong in them."""

import difflib
import logging
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self, get_args

from pydantic import AfterValidator, BaseModel, Field, ValidationError, model_validator

from reportgen.basics.errors import SettingsError, UsageError
from reportgen.basics.names import parse_pair
from reportgen.basics.settings.fetch import Fetch
from reportgen.basics.settings.method import Method
from reportgen.basics.settings.values import Pair
from reportgen.basics.text import NOT_UNICODE, decode, is_code_page

log = logging.getLogger(__name__)

FILE_NAME = "reportgen.toml"


def _address(text: str) -> str:
    if not re.fullmatch(r"https?://[^\s\"'<>]+", text):
        raise ValueError("give the site's whole address, starting with https://")
    return text.rstrip("/") + "/"


class Settings(Method):
    """All of reportgen.toml: the method, and what bears on no number."""

    title: Annotated[str, Field(min_length=1, max_length=200)] = "TWSTFT link calibration"
    site_url: Annotated[str, AfterValidator(_address)] | None = None
    issue_after_days: Annotated[int, Field(ge=0)] | None = None
    ci: dict[Pair, Annotated[int, Field(ge=0, le=998)]] = {}
    fetch: Fetch = Fetch()

    @model_validator(mode="after")
    def _one_ci_a_link(self) -> Self:
        links = {frozenset(parse_pair(pair)) for pair in self.ci}
        if len(links) < len(self.ci) or len(set(self.ci.values())) < len(self.ci):
            raise ValueError("under [ci], give each link one number and each number to one link")
        return self

    def with_new_names(self) -> Self:
        """The settings with renamed stations under today's names, so that they go on applying to them."""

        def pair(names: str) -> str:
            return "-".join(self.renamed.get(name, name) for name in parse_pair(names))

        new_aliases = {self.renamed[name]: lab for name, lab in self.aliases.items() if name in self.renamed}
        return self.model_copy(
            update={
                "epochs": self.epochs and pair(self.epochs),
                "aliases": new_aliases | self.aliases,
                "legs": [leg.model_copy(update={"link": pair(leg.link)}) for leg in self.legs],
                "ci": {pair(names): ci for names, ci in self.ci.items()},
            }
        )

    @property
    def method(self) -> Method:
        return Method(**{key: getattr(self, key) for key in Method.model_fields})


def load_settings(path: Path | None, **overrides: str | None) -> Settings:
    """The settings in `path` (the defaults without one), with the overrides that are not None on top."""
    text = ""
    if path is not None:
        try:
            content = path.read_bytes()
        except OSError as error:
            raise SettingsError(f"Cannot read the settings {path}: {error.strerror}.") from None
        text = decode(content)
        if is_code_page(content):
            log.warning(NOT_UNICODE.format(path))
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{path}: {error}. {_how_to_mend(error, text)}") from None
    for table in ("aliases", "renamed", "gnss"):
        # Any key may stand in these, so that a setting would be swallowed.
        if isinstance(values.get(table), dict) and (astray := values[table].keys() & Settings.model_fields):
            raise SettingsError(f"{path}: {min(astray)} stands under [{table}]. Move it above the first [table].")
    given = {key: value for key, value in overrides.items() if value is not None}
    for source, label, error_type in ((given, "", UsageError), (values | given, str(path), SettingsError)):
        try:
            settings = Settings.model_validate(source)
        except ValidationError as error:
            raise error_type("\n".join(_explain(each, label, text) for each in error.errors())) from None
    return settings.with_new_names()


def _how_to_mend(error: tomllib.TOMLDecodeError, text: str) -> str:
    """The remedy for a TOML error. Text from a web page or a word processor has characters that only look right."""
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    if re.search("[\u00a0\u202f\u200b\u3000“”„‘’−–]", line):
        return "That line has a typographic space, dash or quotation mark. Type it anew in a plain text editor."
    return 'Settings are TOML: key = "text" or key = 1.5, one a line.'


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


def _explain(error: Mapping[str, Any], label: str, text: str) -> str:
    parts = [part for part in error["loc"] if isinstance(part, str) and part != "[key]"]
    key = ".".join(parts)
    if label and parts:
        pattern = re.compile(rf"""\s*\[*["']?{re.escape(parts[-1])}["']?\s*[=\]]""")
        lines = [number for number, line in enumerate(text.split("\n"), 1) if pattern.match(line)]
        label += f", line {lines[0]}" if len(lines) == 1 else ""
    where = f"{label}: " if label else ""
    if error["type"] == "extra_forbidden":
        nearest = _nearest(key)
        place = "" if "." in nearest or "." not in key else ", which goes above the first [table]"
        return f"{where}unknown setting {key!r}. The nearest valid one is {nearest!r}{place}."
    if error["type"] == "list_type" and isinstance(error["input"], dict):
        return f"{where}there can be several {key}, so start each with [[{key}]], in double brackets."
    if error["type"] in ("model_type", "dict_type"):
        return f"{where}{key} is a table. Write [{key}] on a line of its own, and its keys below."
    if error["type"] == "missing":
        return f"{where}{key} is missing. Add it."
    if error["type"] == "value_error":
        return f"{where}{key + ': ' if key else ''}{str(error['ctx']['error']).rstrip('.')}."
    return f"{where}{key} is {error['input']!r}, but it {error['msg'].split(' ', 1)[1]}."
