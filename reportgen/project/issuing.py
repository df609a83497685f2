"""Sealing months: by command, or by the calendar."""

import logging
from collections.abc import Mapping
from datetime import date

from reportgen.archive import differences
from reportgen.archive.store import Stored
from reportgen.basics.errors import InputError
from reportgen.basics.periods import mjd_of, moment_of, months_of, parse_month, period_of, today
from reportgen.basics.wording import count, listing, printable
from reportgen.compat.fetched_names import rename_old_downloads
from reportgen.month.assembly import assemble
from reportgen.month.inputs import Inputs
from reportgen.project.drafts import Drafts
from reportgen.project.fetch.wanted import Memory
from reportgen.project.folder import Project, find_inputs, tell_of_passed_over
from reportgen.project.guards import losses, notices
from reportgen.project.guards.readiness import Readiness, is_due
from reportgen.project.guards.reasons import stop_for, warn
from reportgen.project.workers import Workers, workers
from reportgen.records import Record
from reportgen.report.downloads.extent import Extent

log = logging.getLogger(__name__)


def issue(project: Project, month: str, reason: str, allow_missing: bool) -> str:
    """Seal the month, or add a revision, and say what was done."""
    parse_month(month)
    reason = " ".join(printable(reason).split())
    with project.locked(), workers() as pool:
        project.require_whole_archive()
        earlier = project.archive.revisions(month)
        rename_old_downloads(project.data, project.settings.fetch)
        inputs = find_inputs(project, pool)
        tell_of_passed_over(project, inputs)
        if not allow_missing:
            stop_for(losses.broken_links(project, inputs), losses.MOUNT)
        draft = _draft(project, month, inputs, pool, bool(earlier))
        if earlier and not _differs(earlier[-1].record(), draft):
            return f"{month} is already issued as revision {len(earlier)}, and nothing has changed. Nothing was done."
        if earlier and not reason:
            raise InputError(
                f"{month} is already issued, and its inputs, settings or results now differ. "
                f'To add a revision, say why: reportgen issue {month} --reason "..."'
            )
        if earlier:
            _check_revision(project, earlier[-1], draft, allow_missing)
        elif not allow_missing:
            stop_for(losses.of_first_issue(project, draft.results, draft.provenance), losses.PUT_BACK)
        warn(notices.of_problems(draft.provenance.problems))
        warn(notices.of_findings(draft.results))
        stored = project.archive.seal(draft, reason, today())
    return f"Issued {month} as revision {len(earlier) + 1} in {stored.folder}. Run `reportgen build` to publish it."


def _draft(project: Project, month: str, inputs: Inputs, pool: Workers, issued: bool) -> Record:
    method = project.settings.method
    last_mjd = period_of(month, method.months).last_mjd
    draft = assemble(month, inputs, method, inputs.references(month))
    if draft is None:
        months = listing(months_of(inputs.catalog.days, method.months), 12) or "no month"
        kept = " The issued month stays as it is." if issued else ""
        raise InputError(f"data/ has no usable track for {month}. Its files cover {months}.{kept}")
    if mjd_of(today()) <= last_mjd:
        raise InputError(f"{month} runs until {moment_of(last_mjd):%Y-%m-%d}. Issue it after that day.")
    if not draft.results.legs:
        warn(notices.of_findings(draft.results))
        raise InputError(
            f"{month} has no calibrated link to the pivot {method.pivot}, so there is nothing to issue. "
            "Check pivot in the settings, and that its files are in data/."
        )
    return Drafts(project, inputs, pool).after_earlier_months(draft)


def _check_revision(project: Project, last: Stored, draft: Record, allow_missing: bool) -> None:
    succession = losses.Succession(project, Extent.of(last.results, last.provenance()), draft.results, draft.provenance)
    if not allow_missing:
        stop_for(succession.of_revision(), losses.IF_MEANT)
    if gone := succession.gone:
        month = draft.results.month
        log.warning(f"{count(len(gone), 'file')} of the last revision of {month} cannot be found: {listing(gone)}.")


def _differs(sealed: Record, draft: Record) -> bool:
    old, new = sealed.provenance, draft.provenance
    files = differences.of_inputs(*([file for file in p.inputs if file.kind != "references"] for p in (old, new)))
    return any(
        [
            *vars(files).values(),
            *differences.of_references(old.references, new.references),
            differences.of_settings(old.settings, new.settings),
            differences.of_recomputation(sealed, draft),
        ]
    )


def issue_due(
    project: Project, drafts: Mapping[str, Stored], issued: Mapping[str, list[Stored]], inputs: Inputs, day: date
) -> dict[str, Stored]:
    """Seal the drafts that ended `issue_after_days` ago. One that plainly lacks something is left as it is."""
    due = {month: draft for month, draft in drafts.items() if is_due(draft.results.last_mjd, project.settings, day)}
    if not due:
        return {}
    newest = [revisions[-1] for revisions in issued.values()]
    readiness = Readiness(project.settings, inputs, newest, Memory.of(project).failed_mjds)
    sealed: dict[str, Stored] = {}
    for month, draft in due.items():
        lacks = readiness.lacks(draft.results, draft.provenance(), is_first=month == min([*issued, *drafts]))
        if lack := next(lacks, None):
            # Without a leg there is nothing to issue, by hand either.
            by_hand = f" To seal it as it is: reportgen issue {month}." if draft.results.legs else ""
            log.warning(f"{month} is due, but stays a draft while {lack.words}.{by_hand}")
            if all(month < other for other in (*issued, *sealed)):
                warn(notices.not_fetched_again(month, project.settings))
        else:
            sealed[month] = project.archive.seal(draft.record(), "", day)
            log.info(f"Issued {month}, which ended {count(mjd_of(day) - draft.results.last_mjd, 'day')} ago.")
    return sealed
