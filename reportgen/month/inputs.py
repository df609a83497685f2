"""Everything that a period's results are computed from."""

import hashlib
import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from reportgen.basics.periods import ALL_TIME, Period, period_of
from reportgen.basics.settings.method import Method
from reportgen.calibration.links import Network, form_network
from reportgen.calibration.satellite import Bridging, bridge_changes, changes_up_to, window_of
from reportgen.compat.rules import TODAY, Rules
from reportgen.formats.index import Index
from reportgen.formats.itu import catalog
from reportgen.formats.itu.catalog import Catalog
from reportgen.formats.itu.copies import bare_headers
from reportgen.formats.itu.reader import Lines
from reportgen.formats.sources import Source
from reportgen.formats.tables import references
from reportgen.gnss import sealing
from reportgen.gnss.folder import GnssFolder
from reportgen.gnss.links import GnssLinks, Witnesses, directed, problems_of
from reportgen.gnss.series import Ends, GnssSeries
from reportgen.gnss.two_way import TwoWayLink
from reportgen.records.provenance import Input, Problem, Provenance
from reportgen.records.results import Reference

log = logging.getLogger(__name__)

_REFERENCES = ("references.csv", "references.xlsx")


@dataclass(frozen=True)
class Inputs:
    """The ITU files, and the folder (if any) whose data/ has the references and GNSS files.

    `rules` are today's, except to verify a month of an earlier release.
    `gnss_files` takes the place of all that is in data/gnss/. `sealed_spans` are the days that an issued month used.
    """

    catalog: Catalog
    root: Path | None = None
    rules: Rules = TODAY
    gnss_files: GnssFolder | None = None
    sealed_spans: Sequence[Period] | None = None
    _witnesses: dict[str, Witnesses] = field(default_factory=dict, init=False, repr=False)
    _for_bridges: dict[str, GnssLinks] = field(default_factory=dict, init=False, repr=False)

    def within(self, periods: Iterable[Period], names: Iterable[str] = ()) -> "Inputs":
        """The files of these periods or names, and those of no known day: few enough to hand to another process."""
        periods, names = list(periods), list(names)
        gnss_files = self.gnss.within([sealing.widened(period) for period in periods], names)
        entries = [*self.catalog.within(*periods), *self.catalog.named(names), *self.catalog.undated]
        return replace(self, catalog=Catalog(entries), gnss_files=gnss_files)

    def of_month(self, month: str, method: Method) -> "Inputs":
        period = period_of(month, method.months)
        windows = map(window_of, changes_up_to(period, method))
        return self.within([period, *windows])

    @cached_property
    def reference_files(self) -> list[tuple[Input, list[Reference]]]:
        paths = sorted((self.root / "data").glob("*")) if self.root else []
        files = [Source.read(path, f"data/{path.name}") for path in paths if path.name.lower() in _REFERENCES]
        for path in paths:
            if not files and path.name.lower().startswith("ref") and path.is_file():
                log.warning(f"data/{path.name} is not read. References go in data/{' or data/'.join(_REFERENCES)}.")
        return [(Input(file.name, file.sha256, "references"), references.read(file)) for file in files]

    def references(self, month: str) -> list[Reference]:
        return [row for _, rows in self.reference_files for row in rows if row.month in (None, month)]

    @cached_property
    def gnss(self) -> GnssFolder:
        return self.gnss_files or (GnssFolder.of_project(self.root, Index()) if self.root else GnssFolder([]))

    def gnss_links(self, period: Period, method: Method, network: Network) -> dict[str, GnssSeries]:
        """By laboratory, UTC(laboratory) − UTC(pivot) by GNSS, where a link in the period can check the network's."""
        if not self.rules.forms_gnss_links:
            return {}
        if period == ALL_TIME and (days := self.catalog.days):
            period = Period(days[0], days[-1])
        if (key := repr((period, method))) not in self._witnesses:
            labs = network.labs
            two_way = [TwoWayLink((labs[link.a], labs[link.b]), link.t_s, link.raw_ns) for link in network.links]
            self._witnesses[key] = Witnesses(self.gnss, period, method, two_way)
        return self._witnesses[key].to_pivot

    def gnss_problems(self) -> list[Problem]:
        """What is wrong in the GNSS files that links have been made from so far, and which files were not used."""
        return problems_of([*self._witnesses.values(), *self._for_bridges.values()])

    def bridges(self, network: Network, period: Period, method: Method) -> Bridging:
        """The period's links that GNSS carries across the changes of satellite in the settings."""

        def around(window: Period) -> Network:
            return self.network(window, method)[1]

        def series(labs: Ends, window: Period, is_leg: bool) -> list[GnssSeries]:
            if not self.rules.forms_gnss_links:
                return [directed(one, method.gnss) for own in self.gnss.series(self.gnss.entries) for one in own]
            if (key := repr((window, method))) not in self._for_bridges:
                self._for_bridges[key] = GnssLinks(self.gnss, sealing.widened(window), method)
            links = self._for_bridges[key]
            # Any other link is bridged only to be compared, which tells nothing if its series is made of the legs'.
            found = links.between(*labs) if is_leg else links.own_series(*labs)
            return [found] if found else []

        if self.sealed_spans is not None:
            # Any other change of satellite had no bearing on the month, and its days are not among the sealed inputs.
            changes = [change for change in method.satellite_changes if window_of(change) in self.sealed_spans]
            method = method.model_copy(update={"satellite_changes": changes})
        return bridge_changes(network, period, method, series, around, self.rules)

    def as_sealed(self, provenance: Provenance, rules: Rules) -> "Inputs":
        """What an issued month is recomputed from: the GNSS values that it had, and the rules of its format."""
        files = sealing.recover(self.gnss, provenance).files
        return replace(
            self, rules=rules, gnss_files=GnssFolder(list(files), files, rules), sealed_spans=provenance.spans
        )

    def network(self, period: Period, method: Method) -> tuple[Lines, Network]:
        """The period's data lines, and the links that they form."""
        lines = catalog.read(self.catalog.within(period), method.renamed, self.rules)
        read = [lines]
        if period != ALL_TIME and self.catalog.undated:
            # A file that gives no day may have been meant for any.
            read.append(catalog.read(self.catalog.undated, method.renamed))
            lines.problems.extend(read[-1].problems)
        if self.rules.compares_copies:
            lines.problems.extend(problem for files in read for problem in bare_headers(files, lines))
        return lines, form_network(lines, period, method)

    def fingerprint(self, month: str, method: Method) -> str:
        """A hash of all that this month's draft is computed from."""
        own = self.of_month(month, method)
        files = [(entry.name, entry.sha256, entry.error) for entry in own.catalog.entries]
        tables = [file for file, _ in self.reference_files] if self.references(month) else []
        gnss = [(entry.name, entry.sha256, entry.error) for entry in own.gnss.entries]
        return hashlib.sha256(repr((files, tables, gnss, method)).encode()).hexdigest()
