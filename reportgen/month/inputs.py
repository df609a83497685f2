"""Everything that a period's results are computed from."""

import hashlib
import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from reportgen.basics.errors import InputError
from reportgen.basics.names import lab_of, parse_pair
from reportgen.basics.periods import ALL_TIME, DAY_S, Period, period_of
from reportgen.basics.settings.method import Method
from reportgen.calibration.links import Network, form_network
from reportgen.calibration.satellite import Bridging, bridge_changes, changes_up_to, window_of
from reportgen.formats.gnss import series as gnss
from reportgen.formats.itu import catalog
from reportgen.formats.itu.catalog import Catalog
from reportgen.formats.itu.reader import Lines
from reportgen.formats.sources import walk
from reportgen.formats.tables import references
from reportgen.formats.tables.typed import File, NoTable
from reportgen.records.provenance import Input, Provenance
from reportgen.records.results import FORMAT, Reference

log = logging.getLogger(__name__)

_REFERENCES = ("references.csv", "references.xlsx")
_GNSS_SUFFIXES = (".csv", ".tsv", ".xlsx", ".tfex")
# These may as well be notes.
_TEXT_SUFFIXES = (".txt", ".dat")


@dataclass(frozen=True)
class Inputs:
    """The ITU files, and the folder (if any) whose data/ has the references and GNSS files.

    `rules` is the archive format whose way of reading and choosing applies: an earlier one only to verify its months.
    """

    catalog: Catalog
    root: Path | None = None
    rules: int = FORMAT
    cache: Path | None = None

    def within(self, periods: Iterable[Period], names: Iterable[str] = ()) -> "Inputs":
        """The files of these periods or names, and those of no known day: few enough to hand to another process."""
        entries = [*self.catalog.within(*periods), *self.catalog.named(names), *self.catalog.undated]
        return replace(self, catalog=Catalog(entries))

    def of_month(self, month: str, method: Method) -> "Inputs":
        period = period_of(month, method.months)
        windows = map(window_of, changes_up_to(period, method))
        return self.within([period, *windows])

    @cached_property
    def reference_files(self) -> list[tuple[Input, list[Reference]]]:
        paths = sorted((self.root / "data").glob("*")) if self.root else []
        files = [File.read(path, f"data/{path.name}") for path in paths if path.name.lower() in _REFERENCES]
        for path in paths:
            if not files and path.name.lower().startswith("ref") and path.is_file():
                log.warning(f"data/{path.name} is not read. References go in data/{' or data/'.join(_REFERENCES)}.")
        return [(Input(file.name, file.sha256, "references"), references.read(file)) for file in files]

    def references(self, month: str) -> list[Reference]:
        return [row for _, rows in self.reference_files for row in rows if row.month in (None, month)]

    @cached_property
    def gnss_series(self) -> list[gnss.GnssSeries]:
        if self.root is None or not (self.root / "data/gnss").is_dir():
            return []
        series = []
        for path in map(Path, walk(self.root / "data/gnss")):
            if path.suffix.lower() in _GNSS_SUFFIXES + _TEXT_SUFFIXES and not path.name.startswith("~$"):
                try:
                    series.append(gnss.read(File.read(path, path.relative_to(self.root).as_posix())))
                except NoTable:
                    if path.suffix.lower() in _GNSS_SUFFIXES:
                        raise
        return series

    def directed_gnss(self, directions: Mapping[str, str]) -> list[gnss.GnssSeries]:
        result = []
        for series in self.gnss_series:
            name = series.name.removeprefix("data/gnss/")
            if name in directions:
                series = replace(series, ends=parse_pair(directions[name]))
            if series.ends is None:
                raise InputError(
                    f"{series.name} does not say which laboratory is subtracted from which. "
                    f'For UTC(OP) − UTC(PTB), put "{name}" = "OP-PTB" under [gnss] in the settings.'
                )
            result.append(series)
        return result

    def gnss_links(self, period: Period, method: Method) -> dict[str, gnss.GnssSeries]:
        """By laboratory, UTC(laboratory) − UTC(pivot) by GNSS, where there is such a link in the period."""
        links = {}
        for series in self.gnss_series:
            for turned in (series, series.reversed()) if series.ends else ():
                lab, other = (lab_of(end, method.aliases) for end in turned.ends or ())
                if other == method.pivot and any(period.holds(t_s / DAY_S) for t_s in series.t_s):
                    links[lab] = turned
        return links

    def bridges(self, network: Network, period: Period, method: Method) -> Bridging:
        """The period's links that GNSS carries across the changes of satellite in the settings."""

        def around(window: Period) -> Network:
            return self.network(window, method)[1]

        return bridge_changes(network, period, method, lambda: self.directed_gnss(method.gnss), around)

    def as_sealed(self, provenance: Provenance, rules: int) -> "Inputs":
        """What an issued month is recomputed from, under the rules of its format."""
        return replace(self, rules=rules)

    def network(self, period: Period, method: Method) -> tuple[Lines, Network]:
        lines = catalog.read(self.catalog.within(period))
        if period != ALL_TIME:
            # A file that gives no day may have been meant for any.
            lines.problems.extend(self.catalog.undated_problems())
        return lines, form_network(lines, period, method)

    def fingerprint(self, month: str, method: Method) -> str:
        """Changes whenever something that this month's draft is computed from does."""
        files = [(entry.name, entry.sha256, entry.error) for entry in self.of_month(month, method).catalog.entries]
        tables = [file for file, _ in self.reference_files] if self.references(month) else []
        series = [(series.name, series.sha256) for series in self.gnss_series] if method.satellite_changes else []
        return hashlib.sha256(repr((files, tables, series, method)).encode()).hexdigest()
