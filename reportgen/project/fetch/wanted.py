"""The files that the settings ask for on some days, and where each is kept."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from reportgen.basics.errors import SettingsError
from reportgen.basics.names import file_stem
from reportgen.basics.settings.fetch import Fetch, GnssSource, has_lab
from reportgen.basics.settings.project import Settings
from reportgen.project.fetch.addresses import Address, Fields, fields_of, file_name, fill

Kind = Literal["ITU", "CGGTTS", "series"]


@dataclass(frozen=True)
class Origin:
    """A template, the laboratories to put in it, and the template of its files' paths under data/."""

    kind: Kind
    address: Address
    labs: Sequence[str]
    local: str


@dataclass(frozen=True)
class Wanted:
    """`mjds` are the days that lead to this file: one, unless it holds a month or a whole series."""

    origin: Origin
    lab: str
    mjds: list[int]

    @cached_property
    def fields(self) -> Fields:
        return fields_of(self.lab, self.mjds[0])

    @cached_property
    def name(self) -> str:
        parts = fill(self.origin.local, self.fields).split("/")
        # Windows can have no folder named AUX.
        return "/".join(file_stem(part) if os.name == "nt" and part.upper() == self.lab else part for part in parts)

    @property
    def url(self) -> str:
        return self.origin.address.url(self.fields)

    @property
    def shown(self) -> str:
        return self.origin.address.shown(self.fields)


def itu_origins(settings: Fetch) -> Iterator[Origin]:
    seen = Counter[tuple[str, ...]]()
    for template in dict.fromkeys(settings.urls):
        address = Address.of(template)
        host, *rest = parts = tuple(address.local_parts)
        seen[parts] += 1
        # Templates that differ only in what may be secret are told apart by their order.
        folder = host if seen[parts] == 1 else f"{host}-{seen[parts]}"
        yield Origin("ITU", address, settings.labs if has_lab(template) else [""], "/".join(["fetched", folder, *rest]))


def origins(settings: Settings) -> list[Origin]:
    fetch = settings.fetch
    found = list(itu_origins(fetch))
    found += [_gnss_origin("CGGTTS", source, "gnss/{LAB}", source.labs or fetch.labs) for source in fetch.cggtts]
    for source in fetch.series:
        labs = source.labs or [lab for lab in fetch.labs if lab != settings.pivot]
        found.append(_gnss_origin("series", source, "gnss", labs if has_lab(source.url) else [""]))
    if not found:
        raise SettingsError("There is nowhere to fetch from. Give urls and labs under [fetch] in reportgen.toml.")
    if not all(origin.labs for origin in found):
        raise SettingsError('The URL template has {lab}, so list them under [fetch]: labs = ["PTB", "OP"].')
    return found


def _gnss_origin(kind: Kind, source: GnssSource, folder: str, labs: Sequence[str]) -> Origin:
    address = Address.of(source.url)
    return Origin(kind, address, labs, f"{folder}/{file_name(source.name or address.last_part)}")


def wanted_files(origins: Sequence[Origin], days: Sequence[int], gnss_days: Sequence[int]) -> list[Wanted]:
    by_name: dict[str, Wanted] = {}
    for origin in origins:
        for lab in origin.labs:
            for mjd in days if origin.kind == "ITU" else gnss_days:
                file = Wanted(origin, lab, [mjd])
                known = by_name.setdefault(file.name, file)
                if file.name.endswith("/") or (known is not file and known.url != file.url):
                    remedy = (
                        "Remove one." if origin.kind == "ITU" else "Give name, with the fields that tell them apart."
                    )
                    raise SettingsError(f"Files such as {file.shown} would share the name data/{file.name}. {remedy}")
                if known is not file:
                    known.mjds.append(mjd)
    return list(by_name.values())
