"""All months together, under the names that the stations have today."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from reportgen.basics.names import LinkId, file_stem
from reportgen.basics.settings.project import Settings
from reportgen.history.levels import Levels
from reportgen.history.shifts import Shifts
from reportgen.history.timelines import Timeline, timelines
from reportgen.records.renaming import names_to_change, under_new_names
from reportgen.records.results import Results
from reportgen.report.pages.addresses import Addresses
from reportgen.report.pages.events import Event, events_of


@dataclass(frozen=True)
class History:
    """`as_issued` holds each month's newest revision or its draft, in order of time. `levels` may spare work."""

    as_issued: Sequence[Results]
    settings: Settings
    levels: Levels | None = None

    @cached_property
    def months(self) -> list[Results]:
        return [under_new_names(results, self.settings.renamed, self.settings.aliases) for results in self.as_issued]

    @cached_property
    def timelines(self) -> list[Timeline]:
        return timelines(self.months)

    @cached_property
    def shifts(self) -> Shifts:
        """Through the months that have the newest one's pivot."""
        months = [results for results in self.months if results.pivot == self.months[-1].pivot]
        if self.levels and list(self.levels.by_id) == [results.month for results in months]:
            return Shifts(self.levels, self.settings.method)
        levels = Levels.over(months, self.settings.thresholds)
        for results in months:
            levels.add(results)
        return Shifts(levels, self.settings.method)

    @cached_property
    def events(self) -> list[Event]:
        return events_of(self.months, self.timelines, self.addresses)

    @cached_property
    def addresses(self) -> Addresses:
        return Addresses(
            {
                (results.month, link_id.renamed(renamed)): link_id
                for results in self.as_issued
                if (renamed := names_to_change(results, self.settings.renamed))
                for link_id in [*(link.id for link in results.links), *(leg.id for leg in results.legs)]
            }
        )

    @property
    def former_pairs(self) -> dict[LinkId, LinkId]:
        """Today's pair by each old one that has no history of its own left."""
        present = {timeline.pair for timeline in self.timelines}
        pairs = {old.pair: new.pair for (_, new), old in self.addresses.issued_ids.items()}
        return {old: new for old, new in pairs.items() if old not in present}

    @property
    def former_labs(self) -> dict[str, str]:
        """The same for laboratories."""
        present = {lab for results in self.months for lab in results.labs.values()}
        return {
            lab: joined.labs[self.settings.renamed[station]]
            for results, joined in zip(self.as_issued, self.months, strict=True)
            for station, lab in results.labs.items()
            if lab not in present
        }

    @cached_property
    def lab_tables(self) -> dict[str, dict[str, str]]:
        """By laboratory, the month of each of its tables by address, the newest first. An old one has its old name."""
        tables: dict[str, dict[str, str]] = defaultdict(dict)
        for results, joined in zip(reversed(self.as_issued), reversed(self.months), strict=True):
            for station, lab in results.labs.items():
                today = joined.labs.get(station) or joined.labs[self.settings.renamed[station]]
                tables[today][f"reports/{results.month}/labs/{file_stem(lab)}.csv"] = results.month
        return tables

    @property
    def latest(self) -> Results:
        """The newest issued month as it was issued; while there is none, the newest draft."""
        return next((results for results in reversed(self.as_issued) if not results.draft), self.as_issued[-1])

    @property
    def simulated(self) -> bool:
        return any(results.simulated for results in self.months)
