"""All the settings of a project."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from reportgen.basics.settings.fetch import Fetch
from reportgen.basics.settings.method import Method
from reportgen.basics.settings.values import Pair

FILE_NAME = "reportgen.toml"


def _address(text: str) -> str:
    if not re.fullmatch(r"https?://[^\s\"'<>]+", text):
        raise ValueError("give the site's whole address, starting with https://")
    return text.rstrip("/") + "/"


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

    def with_new_names(self) -> Self:
        """Settings that were written before a station was renamed go on applying to it."""

        def pair(names: str) -> str:
            return "-".join(self.renamed.get(name, name) for name in names.split("-"))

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
