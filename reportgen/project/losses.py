"""Never publish or seal less than before without being told to."""

import logging
import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from reportgen.archive import differences, store
from reportgen.archive.store import Stored
from reportgen.basics.errors import ArchiveError, InputError
from reportgen.basics.names import pair_of
from reportgen.basics.periods import months_of
from reportgen.basics.wording import count, link_name, listing
from reportgen.formats.itu.catalog import Catalog
from reportgen.formats.sources import is_backup
from reportgen.project.folder import Project
from reportgen.records.provenance import Provenance
from reportgen.records.record import Record
from reportgen.records.renaming import new_link_id
from reportgen.records.results import Results

log = logging.getLogger(__name__)

# Withdrawing a bad file is ordinary. Losing more than this leaves is more likely an accident.
_LEAST_SHARE = 0.8
_IF_MEANT = "If that is meant, add --allow-missing."


def require_linked_folders(project: Project, catalog: Catalog) -> None:
    """A link that leads nowhere is most often a share that is not mounted. One to a day's file is only reported."""
    links = [project.data, *(Path(entry.path) for entry in catalog.undated if entry.error)]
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
        if month not in drafts and month not in _months_of_what_is_not_data(catalog, project.settings.months):
            told.append(f"The draft of {month} would leave the site, since data/ no longer has a usable track of it.")
        elif month in drafts:
            for earlier in _earlier_drafts(drafts[month]):
                if loss := _loss_of_data(earlier.provenance(), drafts[month].provenance(), project.settings.renamed):
                    told.append(f"The draft of {month} would {loss}.")
                    break
    if told:
        raise InputError("\n".join([*told, f"Put the files back, or mount the share that holds them. {_IF_MEANT}"]))


def _months_of_what_is_not_data(catalog: Catalog, scheme: str) -> list[str]:
    """Earlier versions published drafts that were made of stray lines or backups alone."""
    left_out = (*catalog.with_stray_lines, *catalog.passed_over)
    days = {day for entry in left_out for day in (entry.days if entry.passed_over else entry.stray_days)}
    return months_of(days, scheme)


def _earlier_drafts(draft: Stored) -> Iterator[Stored]:
    """They stay in the cache until a build has got past this check."""
    for folder in sorted(draft.folder.parent.glob(f"{draft.results.month}-*")):
        if folder != draft.folder:
            with suppress(ArchiveError):
                yield store.load(folder)


def check_revision(last: Stored, draft: Record, renamed: Mapping[str, str], allow_missing: bool) -> None:
    month, old, new = draft.results.month, last.provenance(), draft.provenance
    gone = _gone(old, new)
    if not allow_missing:
        loss = _loss_of_data(old, new, renamed) or _loss_of_values(last.results, draft.results, renamed)
        if not loss and any(file.kind == "gnss" and file.used_sha256 and file.name in gone for file in old.inputs):
            loss = f"lose what rests on GNSS{_cannot_be_found(gone)}"
        if loss:
            raise InputError(f"A revision of {month} would {loss}. The issued month stays as it is. {_IF_MEANT}")
    if gone:
        log.warning(f"{count(len(gone), 'file')} of the last revision of {month} cannot be found: {listing(gone)}.")


def _gone(old: Provenance, new: Provenance) -> list[str]:
    return [name for name in differences.of_inputs(old.inputs, new.inputs).missing if not is_backup(name)]


def _cannot_be_found(gone: list[str]) -> str:
    return f"; {count(len(gone), 'file')} cannot be found: {listing(gone, 3)}" if gone else ""


def _loss_of_data(old: Provenance, new: Provenance, renamed: Mapping[str, str]) -> str | None:
    """Removing a second copy takes lines away, but no track. Adding one that differs takes tracks, but no line."""
    gone = _gone(old, new)
    n_old, n_new = (sum(map(sum, provenance.coverage.values())) for provenance in (old, new))
    if n_new < _LEAST_SHARE * n_old and new.n_lines < old.n_lines:
        return f"have {n_new} of its {n_old} tracks{_cannot_be_found(gone)}"
    if gone and (silent := _stations(old, renamed) - _stations(new, renamed)):
        return f"lose all tracks of {listing(sorted(silent))}{_cannot_be_found(gone)}"
    return None


def _stations(provenance: Provenance, renamed: Mapping[str, str]) -> set[str]:
    with_tracks = (link_id for link_id, n_by_day in provenance.coverage.items() if any(n_by_day))
    return {station for link_id in with_tracks for station in new_link_id(link_id, renamed).split("-")[:2]}


def _loss_of_values(old: Results, new: Results, renamed: Mapping[str, str]) -> str | None:
    """A link that has become a leg still has its value."""
    before = {new_link_id(link.pair, renamed) for link in old.links if link.calr_ns is not None}
    after = {link.pair for link in new.links if link.calr_ns is not None} | {pair_of(leg.id) for leg in new.legs}
    lost = [link for link in new.links if link.pair in before - after]
    if not before - after:
        return None
    why = f" ({link_name(lost[0].id)}: {lost[0].reason.rstrip('.')})" if lost else ""
    return f"give no CALR for {listing(map(link_name, sorted(before - after)))}, where the last one does{why}"
