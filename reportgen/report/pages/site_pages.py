"""Everything that is generated under site/: the pages about all months, and which months need writing again."""

import hashlib
import json
import logging
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from markupsafe import escape

from reportgen.archive.store import Stored
from reportgen.basics import resources
from reportgen.basics.periods import moment_of
from reportgen.basics.settings.project import Settings
from reportgen.basics.wording import printable
from reportgen.formats.tables import columns
from reportgen.history.levels import Levels
from reportgen.records.results import Results
from reportgen.report.downloads import feed
from reportgen.report.downloads import files as downloads
from reportgen.report.downloads.files import Files
from reportgen.report.pages.events import Event
from reportgen.report.pages.history import History
from reportgen.report.pages.history_pages import history_files
from reportgen.report.pages.home_page import dashboard
from reportgen.report.pages.lab_pages import lab_files
from reportgen.report.pages.month_pages import Neighbours
from reportgen.report.pages.places import place_files
from reportgen.report.pages.rendering import page
from reportgen.report.publishing import assets
from reportgen.report.publishing.generated import GeneratedFolder
from reportgen.report.publishing.publisher import MARK
from reportgen.report.summary import verdict_of

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Site:
    """A project's generated pages. `records` holds each month's revisions, or its one draft, in order of time.

    `levels` are those by which the drafts were judged, if any were.
    """

    root: Path
    settings: Settings
    records: Mapping[str, list[Stored]]
    levels: Levels | None = None

    @cached_property
    def months(self) -> list[Results]:
        return [revisions[-1].results for revisions in self.records.values()]

    @cached_property
    def history(self) -> History:
        return History(self.months, self.settings, self.levels)

    @property
    def updated(self) -> str:
        """The site's date. It is from the records, not the clock, so that a second build changes nothing."""
        return max(r.issue.date if r.issue else f"{moment_of(r.first_mjd):%Y-%m-%d}" for r in self.months)

    def months_to_write(self) -> list[tuple[Path, list[Stored], Neighbours, str]]:
        """The arguments of write_month for each month whose files are out of date."""
        return [(self.root, self.records[month], *arguments) for month, arguments in self._stale.items()]

    @cached_property
    def _stale(self) -> dict[str, tuple[Neighbours, str]]:
        """The neighbours and key of each month that is out of date. Found once, before any of them is written."""
        names: list[str | None] = [None, *self.records, None]
        code = resources.code_digest() + resources.digest_of(self.root / "templates") + assets.shared_hash()
        comings_and_goings: dict[str, list[Event]] = {month: [] for month in self.records}
        for event in self.history.events:
            if event.kind in ("new link", "lost link"):
                comings_and_goings[event.month].append(event)
        stale, last_compared = {}, None
        for index, (month, revisions) in enumerate(self.records.items()):
            neighbours = Neighbours(names[index], names[index + 2], comings_and_goings[month], last_compared)
            if revisions[-1].results.comparisons or revisions[-1].results.bridges:
                last_compared = month
            key = hashlib.sha256(repr((code, neighbours, [s.sha256 for s in revisions])).encode()).hexdigest()[:32]
            if not GeneratedFolder(self.root / "site/reports" / month).is_current(key):
                stale[month] = neighbours, key
        return stale

    def write(self) -> None:
        for listed in self.root.glob("site/reports/[0-9][0-9][0-9][0-9]-[0-9][0-9]/.gitignore"):
            if listed.parent.name not in self.records:
                if (listed.parent / "calr.csv").exists():
                    log.warning(f"The draft of {listed.parent.name} leaves the site: data/ no longer has its tracks.")
                GeneratedFolder(listed.parent).write({})
        GeneratedFolder(self.root / "site").write(
            self._front_files()
            | assets.files_for(self.root / "site")
            | place_files(self.history)
            | lab_files(self.root, self.history)
            | history_files(self.root, self.history, self._current_tables())
        )

    def _current_tables(self) -> dict[str, Path]:
        """The calr.csv of each month that needs no writing."""
        current = self.records.keys() - self._stale.keys()
        return {month: self.root / "site/reports" / month / "calr.csv" for month in current}

    def _front_files(self) -> Files:
        root, simulated = self.root, self.history.simulated
        home = dashboard(self.history, self.records[self.months[-1].month][-1].record().series)
        verdicts = [(results, verdict_of(results)) for results in reversed(self.months)]
        every_record = [stored for revisions in self.records.values() for stored in revisions]
        return {
            "index.md": page(root, "home.html", "", "Home", **home),
            "reports/index.md": page(root, "reports.html", "reports/", "Reports", months=verdicts, simulated=simulated),
            "dictionary.md": page(root, "dictionary.html", "", "Data dictionary", columns=columns, simulated=simulated),
            "calr.schema.json": downloads.json_schema(),
            "feed.xml": feed.atom(self.settings, every_record, self.updated, root),
            ".reportgen.yml": self._configuration(),
            MARK: b"reportgen built this site, and replaces it at each build.\n",
        }

    def _configuration(self) -> bytes:
        """What mkdocs.yml inherits. The theme shows the site's name on every page, and does not escape it."""
        name, simulated = str(escape(printable(self.settings.title))), self.history.simulated
        values = {
            "site_name": f"Simulated: {name}" if simulated else name,
            "site_url": self.settings.site_url,
            "copyright": "The data on this site is simulated. It calibrates no real link." if simulated else None,
            "extra_css": [assets.hashed(assets.STYLE)],
            "extra_javascript": [assets.hashed(assets.SCRIPT)],
        }
        return "".join(
            f"{key}: {json.dumps(value, ensure_ascii=False)}\n" for key, value in values.items() if value
        ).encode()
