"""Everything that a period's results are computed from, and the way from there to its analysis."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from reportgen.calibration.legs import find_legs
from reportgen.calibration.links import Network, form_network
from reportgen.calibration.satellite import bridge_changes, changes_up_to, window_of
from reportgen.calibration.triangles import close_all, common_epochs
from reportgen.diagnostics.analysis import Analysis
from reportgen.errors import InputError
from reportgen.formats import catalog, gnss, references
from reportgen.formats.catalog import Catalog
from reportgen.formats.itu import Lines
from reportgen.formats.sources import walk
from reportgen.formats.tables import File, NoTable
from reportgen.names import parse_pair
from reportgen.periods import ALL_TIME, Period, period_of
from reportgen.records import Input, LegResult, Reference
from reportgen.settings import Method

log = logging.getLogger(__name__)

_REFERENCES = ("references.csv", "references.xlsx")
_GNSS_SUFFIXES = (".csv", ".tsv", ".xlsx", ".tfex")
# These may as well be notes.
_TEXT_SUFFIXES = (".txt", ".dat")


@dataclass(frozen=True)
class Inputs:
    """The ITU files, the folder (if any) whose data/ has the references and GNSS series, and legs of earlier months."""

    catalog: Catalog
    root: Path | None = None
    old_legs: Sequence[LegResult] = ()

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

    def network(self, period: Period, method: Method) -> tuple[Lines, Network]:
        lines = catalog.read(self.catalog.within(period))
        if period != ALL_TIME:
            # A file that gives no day may have been meant for any.
            lines.problems.extend(self.catalog.undated_problems())
        return lines, form_network(lines, period, method)

    def analyse(self, network: Network, period: Period, method: Method) -> Analysis:
        def around(window: Period) -> Network:
            return self.network(window, method)[1]

        bridging = bridge_changes(network, period, method, lambda: self.directed_gnss(method.gnss), around)
        legs = find_legs(network, method, bridging.legs)
        triangles = close_all(network, legs, method, common_epochs(network, legs, method))
        return Analysis(network, method, bridging, legs, triangles, self.old_legs)
