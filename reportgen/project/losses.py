"""Never publish or seal less than before without being told to."""

import logging
import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from reportgen.archive import differences, store
from reportgen.archive.store import Stored
from reportgen.basics.errors import ArchiveError, InputError
from reportgen.basics.periods import months_of
from reportgen.basics.wording import count, listing
from reportgen.formats.itu.catalog import Catalog
from reportgen.formats.kinds import is_backup
from reportgen.month.inputs import Inputs
from reportgen.project.folder import Project
from reportgen.records import Record
from reportgen.records.provenance import Provenance
from reportgen.records.results import Results

log = logging.getLogger(__name__)

# Withdrawing a bad file is ordinary. To be left with less than this share of the tracks is more likely an accident.
_LEAST_SHARE = 0.8
_IF_MEANT = "If that is meant, add --allow-missing."
_PUT_BACK = f"Put the files back, or mount the share that holds them. {_IF_MEANT}"


def require_linked_folders(project: Project, inputs: Inputs) -> None:
    """A link that leads nowhere is most often a share that is not mounted. One to a day's file is only reported."""
    unreadable = [entry.path for entry in inputs.catalog.undated if entry.error]
    unreadable += [entry.path for entry in inputs.gnss.entries if entry.error and not entry.days]
    links = sorted({project.data, *map(Path, unreadable)})
    if broken := [link for link in links if link.is_symlink() and not link.exists()]:
        told = [f"{link} is a link to {os.readlink(link)}, which is not there." for link in broken]
        raise InputError(
            f"{' '.join(told)} Mount the share, or mend the link. To go on without it, add --allow-missing."
        )


def require_published_drafts(
    project: Project, catalog: Catalog, drafts: Mapping[str, Stored], issued: Collection[str]
) -> None:
    """A draft that is on the site must not vanish, or lose much of its data."""
    published = {path.parent.name for path in project.root.glob("site/reports/[0-9]*/calr.csv")}
    told = []
    for month in sorted(published.difference(issued)):
        if draft := drafts.get(month):
            if loss := _loss_since_drafts(project, draft.results, draft.provenance()):
                told.append(f"The draft of {month} would {loss}.")
        elif month not in _months_of_what_is_not_data(catalog, project.settings.months):
            told.append(f"The draft of {month} would leave the site, since data/ no longer has a usable track of it.")
    if told:
        raise InputError("\n".join([*told, _PUT_BACK]))


def require_as_much_as_its_draft(project: Project, first_issue: Record) -> None:
    if loss := _loss_since_drafts(project, first_issue.results, first_issue.provenance):
        raise InputError(f"Against its draft, {first_issue.results.month} would {loss}. {_PUT_BACK}")


def check_revision(project: Project, last: Stored, draft: Record, allow_missing: bool) -> None:
    month, succession = draft.results.month, _Succession(project, last, draft.results, draft.provenance)
    if not allow_missing and (loss := succession.lost_tracks or succession.lost_values or succession.lost_gnss):
        raise InputError(f"A revision of {month} would {loss}. The issued month stays as it is. {_IF_MEANT}")
    if gone := succession.gone:
        log.warning(f"{count(len(gone), 'file')} of the last revision of {month} cannot be found: {listing(gone)}.")


def stations_with_tracks(provenance: Provenance, renamed: Mapping[str, str]) -> set[str]:
    """By today's names."""
    with_tracks = (link_id for link_id, n_by_day in provenance.coverage.items() if any(n_by_day))
    return {station for link_id in with_tracks for station in link_id.renamed(renamed).ends}


def _months_of_what_is_not_data(catalog: Catalog, scheme: str) -> set[str]:
    """Version 0.1 published drafts that were made of backups, stray lines or a few from another month's files alone."""
    left_out = (*catalog.with_stray_lines, *catalog.passed_over)
    days = {day for entry in left_out for day in (entry.days if entry.leftover else entry.stray_days)}
    return {*months_of(days, scheme), *catalog.thin_months(scheme)}


def _loss_since_drafts(project: Project, results: Results, provenance: Provenance) -> str | None:
    """A draft follows the settings and corrected files. Only with files gone is it a loss of values, or of doubts."""
    successions = [_Succession(project, old, results, provenance) for old in _cached_drafts(project, results.month)]
    for succession in successions:
        if loss := succession.lost_tracks or (succession.gone and succession.lost_values):
            return loss
        if succession.lost_gnss and succession.lifts_a_doubt:
            return succession.lost_gnss
    if loss := next(filter(None, (succession.lost_gnss for succession in successions)), None):
        log.warning(f"Against its last draft, {results.month} will {loss}.")
    return None


def _cached_drafts(project: Project, month: str) -> Iterator[Stored]:
    """Earlier drafts stay in the cache until a build has got past these checks."""
    for folder in sorted(project.cache.glob(f"drafts/{month}-*")):
        with suppress(ArchiveError):
            yield store.load(folder)


@dataclass(frozen=True)
class _Succession:
    """A month's `last` record, and the one that is to take its place. Each loss completes "it would …"."""

    project: Project
    last: Stored
    results: Results
    provenance: Provenance

    @cached_property
    def _before(self) -> Provenance:
        return self.last.provenance()

    @cached_property
    def gone(self) -> list[str]:
        """The files of the last record that are nowhere to be found."""
        unused = differences.of_inputs(self._before.inputs, self.provenance.inputs).missing
        return [name for name in unused if not is_backup(name) and not (self.project.root / name).exists()]

    @cached_property
    def _emptied(self) -> list[str]:
        """A transfer that failed, or a full disk, leaves the names behind."""
        paths = {file.name: self.project.root / file.name for file in self._before.inputs if file.size}
        return [name for name, path in paths.items() if path.is_file() and not path.stat().st_size]

    @property
    def _cause(self) -> str:
        causes = {"cannot be found": self.gone, "became empty": self._emptied}
        return "".join(
            f"; {count(len(names), 'file')} {cause}: {listing(names, 3)}" for cause, names in causes.items() if names
        )

    @property
    def lost_tracks(self) -> str | None:
        """Removing a second copy takes lines away, but no track. Adding one that differs takes tracks, but no line."""
        old, new = self._before, self.provenance
        n_old, n_new = (sum(map(sum, provenance.coverage.values())) for provenance in (old, new))
        if n_new < _LEAST_SHARE * n_old and new.n_lines < old.n_lines:
            return f"have {n_new} of its {n_old} tracks{self._cause}"
        before, after = (stations_with_tracks(provenance, self.project.settings.renamed) for provenance in (old, new))
        if (self.gone or self._emptied) and (silent := before - after):
            return f"lose all tracks of {listing(sorted(silent))}{self._cause}"
        return None

    @property
    def lost_values(self) -> str | None:
        """A link that has become a leg still has its value."""
        renamed = self.project.settings.renamed
        before = {link.pair.renamed(renamed) for link in self.last.results.links if link.calr_ns is not None}
        after = {link.pair for link in self.results.links if link.calr_ns is not None}
        if not (lost := before - after - {leg.id.pair for leg in self.results.legs}):
            return None
        reasons = [f" ({k.id.label}: {k.reason.rstrip('.')})" for k in self.results.links if k.pair in lost]
        names = listing(key.label for key in sorted(lost))
        return f"give no CALR for {names}, where it had one{''.join(reasons[:1])}{self._cause}"

    @property
    def lifts_a_doubt(self) -> bool:
        in_doubt = {link.id for link in self.last.results.links if link.status == "review"}
        return any(link.id in in_doubt and link.status != "review" for link in self.results.links)

    @property
    def lost_gnss(self) -> str | None:
        old, new = _gnss_sources(self._before), _gnss_sources(self.provenance)
        if len(new) < len(old) and any(name.startswith("data/gnss/") for name in self.gone):
            return f"lose what rests on {listing(sorted(old - new))} in data/gnss/{self._cause}"
        return None


def _gnss_sources(provenance: Provenance) -> set[str]:
    """Series, and laboratories' folders, by their names in data/gnss/."""
    return {file.name.split("/")[2] for file in provenance.inputs if file.kind in ("gnss", "gnss comparison")}
