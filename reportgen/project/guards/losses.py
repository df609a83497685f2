"""What a run would publish or seal less of than before. It stops for that, unless it is told to go on."""

import hashlib
import logging
import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from pydantic import ValidationError

from reportgen.archive import store
from reportgen.archive.store import Stored
from reportgen.basics.errors import ArchiveError
from reportgen.basics.periods import months_of
from reportgen.basics.wording import count, listing
from reportgen.formats.itu.catalog import Catalog
from reportgen.formats.kinds import leftover_of
from reportgen.month.inputs import Inputs
from reportgen.project.folder import Project
from reportgen.project.guards.reasons import Loss, Reason
from reportgen.records.provenance import Provenance
from reportgen.records.results import FORMAT, Results
from reportgen.report.downloads.extent import FILE_NAME, HASH_DIGITS, Extent

log = logging.getLogger(__name__)

IF_MEANT = "If that is meant, add --allow-missing."
PUT_BACK = f"Put the files back, or mount the share that holds them. {IF_MEANT}"
MOUNT = "Mount the share, or mend the link. To go on without it, add --allow-missing."

# Withdrawing a bad file is ordinary. To be left with less than this share of the tracks is more likely an accident.
_LEAST_SHARE = 0.8
# Either may have been deleted, and the other then tells what was published.
_SITES = ("public", "site")
_HASH_OF_NOTHING = hashlib.sha256().hexdigest()[:HASH_DIGITS]


def broken_links(project: Project, inputs: Inputs) -> Iterator[Reason]:
    """A link that leads nowhere is most often a share that is not mounted. One to a day's file is only reported."""
    unreadable = [entry.path for entry in inputs.catalog.undated if entry.error]
    unreadable += [entry.path for entry in inputs.gnss.entries if entry.error and not entry.days]
    for link in sorted({project.data, *map(Path, unreadable)}):
        if link.is_symlink() and not link.exists():
            words = f"{link} is a link to {os.readlink(link)}, which is not there."
            yield Reason(Loss.LINKED_FOLDER, words, [link.relative_to(project.root).as_posix()])


def of_published_drafts(
    project: Project, catalog: Catalog, drafts: Mapping[str, Stored], issued: Collection[str]
) -> Iterator[Reason]:
    """The drafts on the site that would vanish, or lose much of their data."""
    published = {path.parent.name for site in _SITES for path in project.root.glob(f"{site}/reports/[0-9]*/calr.csv")}
    for month in sorted(published.difference(issued)):
        if draft := drafts.get(month):
            if loss := _since_published(project, draft.results, draft.provenance()):
                yield replace(loss, words=f"The draft of {month} would {loss.words}.")
        elif month not in _months_of_what_is_not_data(catalog, project.settings.months):
            words = f"The draft of {month} would leave the site, since data/ no longer has a usable track of it."
            yield Reason(Loss.DRAFT, words, [month])


def of_first_issue(project: Project, results: Results, provenance: Provenance) -> Iterator[Reason]:
    """What a month would lose against its published draft."""
    if loss := _since_published(project, results, provenance):
        yield replace(loss, words=f"Against its draft, {results.month} would {loss.words}.")


def _since_published(project: Project, results: Results, provenance: Provenance) -> Reason | None:
    """A draft follows the settings and corrected files. Only with files gone is it a loss of values, or of doubts."""
    if (published := _published_extent(project, results.month)) is None:
        return None
    succession = Succession(project, published, results, provenance)
    if succession.lost_tracks:
        return succession.lost_tracks
    if succession.gone and succession.lost_values:
        return succession.lost_values
    if succession.lost_gnss and succession.lifts_a_doubt:
        return succession.lost_gnss
    if succession.lost_gnss:
        log.warning(f"Against its last draft, {results.month} will {succession.lost_gnss.words}.")
    return None


def _published_extent(project: Project, month: str) -> Extent | None:
    for site in _SITES:
        with suppress(OSError, ValidationError):
            return Extent.model_validate_json((project.root / site / "reports" / month / FILE_NAME).read_bytes())
    # Versions 0.1 and 0.2 published no extent. The draft that they last computed may still be in the cache.
    for folder in sorted(project.cache.glob(f"drafts/{month}-*"), key=os.path.getmtime):
        with suppress(ArchiveError):
            draft = store.load(folder)
            if draft.results.format < FORMAT:
                return Extent.of(draft.results, draft.provenance())
    return None


def _months_of_what_is_not_data(catalog: Catalog, scheme: str) -> set[str]:
    """Earlier versions published drafts made only of leftovers, stray lines or a few from another month's files."""
    days = {day for entry in catalog.with_stray_lines for day in entry.stray_days}
    days |= {day for entry in catalog.passed_over for day in entry.days}
    return {*months_of(days, scheme), *catalog.thin_months(scheme)}


@dataclass(frozen=True)
class Succession:
    """A month as it was `before`, and the record that is to take its place. A loss's words complete "it would …"."""

    project: Project
    before: Extent
    results: Results
    provenance: Provenance

    def of_revision(self) -> Iterator[Reason]:
        """An issued month must lose nothing, whatever the cause."""
        if loss := self.lost_tracks or self.lost_values or self.lost_gnss:
            words = f"A revision of {self.results.month} would {loss.words}. The issued month stays as it is."
            yield replace(loss, words=words)

    @cached_property
    def _now(self) -> Extent:
        return Extent.of(self.results, self.provenance)

    @cached_property
    def gone(self) -> list[str]:
        """The files that the month had, and that are nowhere to be found."""
        hashes, root = set(self._now.hashes.values()), self.project.root
        unused = {name for name, old_hash in self.before.hashes.items() if old_hash not in hashes}
        return sorted(n for n in unused - self._now.hashes.keys() if not leftover_of(n) and not (root / n).exists())

    @cached_property
    def _emptied(self) -> list[str]:
        """The files that have become empty, as after a failed transfer or on a full disk."""
        had_content = [name for name, old_hash in self.before.hashes.items() if old_hash not in ("", _HASH_OF_NOTHING)]
        paths = {name: self.project.root / name for name in had_content}
        return [name for name, path in paths.items() if path.is_file() and not path.stat().st_size]

    @property
    def _cause(self) -> str:
        causes = {"cannot be found": self.gone, "became empty": self._emptied}
        return "".join(
            f"; {count(len(names), 'file')} {cause}: {listing(names, 3)}" for cause, names in causes.items() if names
        )

    @cached_property
    def lost_tracks(self) -> Reason | None:
        """Removing a second copy takes lines away, but no track. Adding one that differs takes tracks, but no line."""
        before, now = self.before, self._now
        if now.n_tracks < _LEAST_SHARE * before.n_tracks and now.n_lines < before.n_lines:
            return Reason(Loss.TRACKS, f"have {now.n_tracks} of its {before.n_tracks} tracks{self._cause}")
        renamed = self.project.settings.renamed
        silent = sorted({renamed.get(station, station) for station in before.stations}.difference(now.stations))
        if silent and (self.gone or self._emptied):
            return Reason(Loss.STATIONS, f"lose all tracks of {listing(silent)}{self._cause}", silent)
        return None

    @cached_property
    def lost_values(self) -> Reason | None:
        """A link that has become a leg still has its value."""
        had_calr = {pair.renamed(self.project.settings.renamed) for pair in self.before.pairs_with_calr}
        lost = sorted(had_calr.difference(self._now.pairs_with_calr, (leg.id.pair for leg in self.results.legs)))
        if not lost:
            return None
        example = next((link for link in self.results.links if link.pair in lost), None)
        why = f" ({example.id.label}: {example.reason.rstrip('.')})" if example else ""
        names = listing(pair.label for pair in lost)
        return Reason(Loss.VALUES, f"give no CALR for {names}, where it had one{why}{self._cause}", lost)

    @property
    def lifts_a_doubt(self) -> bool:
        return any(link.id in self.before.in_review and link.status != "review" for link in self.results.links)

    @cached_property
    def lost_gnss(self) -> Reason | None:
        before, now = self.before.gnss_sources, self._now.gnss_sources
        if len(now) < len(before) and any(name.startswith("data/gnss/") for name in self.gone):
            lost = [source for source in before if source not in now]
            return Reason(Loss.GNSS, f"lose what rests on {listing(lost)} in data/gnss/{self._cause}", lost)
        return None
