"""Sealing months: by command, or by the calendar."""

import logging
from dataclasses import replace
from datetime import date

from reportgen.archive import differences
from reportgen.archive.assembly import assemble
from reportgen.archive.inputs import Inputs
from reportgen.archive.store import Stored
from reportgen.archive.verification import input_changes
from reportgen.diagnostics.left_over import old_legs
from reportgen.errors import InputError
from reportgen.periods import mjd_of, moment_of, months_of, parse_month, period_of, today
from reportgen.project.drafts import Drafts, report_problems
from reportgen.project.folder import Project
from reportgen.project.index import find_inputs
from reportgen.project.workers import Workers, workers
from reportgen.records import Provenance, Record, Results
from reportgen.wording import count, listing, printable

log = logging.getLogger(__name__)

# Withdrawing a bad file is ordinary. Losing more than this leaves is more likely an accident.
_LEAST_SHARE = 0.8


def issue(project: Project, month: str, reason: str, allow_missing: bool) -> str:
    """Seal the month, or add a revision, and say what was done."""
    parse_month(month)
    reason = " ".join(printable(reason).split())
    with project.locked(), workers() as pool:
        project.require_whole_archive()
        earlier = project.archive.revisions(month)
        draft = _draft(project, month, pool, bool(earlier))
        if earlier and not _differs(earlier[-1].record(), draft):
            return f"{month} is already issued as revision {len(earlier)}, and nothing has changed. Nothing was done."
        if earlier and not reason:
            raise InputError(
                f"{month} is already issued, and its inputs, settings or results now differ. "
                f'To add a revision, say why: reportgen issue {month} --reason "..."'
            )
        if earlier:
            _check_losses(month, earlier[-1].provenance(), draft.provenance, allow_missing)
        report_problems(draft.provenance.problems)
        stored = project.archive.seal(draft, reason, today())
    return f"Issued {month} as revision {len(earlier) + 1} in {stored.folder}. Run `reportgen build` to publish it."


def _check_losses(month: str, old: Provenance, new: Provenance, allow_missing: bool) -> None:
    if gone := differences.of_inputs(old.inputs, new.inputs).missing:
        told = f"{count(len(gone), 'file')} of the last revision of {month} cannot be found: {listing(gone)}."
        if new.n_lines < _LEAST_SHARE * old.n_lines and not allow_missing:
            raise InputError(
                f"{told} A revision would have {new.n_lines} of its {old.n_lines} lines. "
                "Put the files back, or add --allow-missing."
            )
        log.warning(told)


def _draft(project: Project, month: str, pool: Workers, issued: bool) -> Record:
    method, inputs = project.settings.method, find_inputs(project, pool)
    last_mjd = period_of(month, method.months).last_mjd
    draft = assemble(month, inputs, method, inputs.references(month))
    if draft is None:
        months = listing(months_of(inputs.catalog.days, method.months), 12) or "no month"
        kept = " The issued month stays as it is." if issued else ""
        raise InputError(f"data/ has no usable track for {month}. Its files cover {months}.{kept}")
    if mjd_of(today()) <= last_mjd:
        raise InputError(f"{month} runs until {moment_of(last_mjd):%Y-%m-%d}. Issue it after that day.")
    if not draft.results.legs:
        raise InputError(
            f"{month} has no calibrated link to the pivot {method.pivot}, so there is nothing to issue. "
            "Check pivot in the settings, and that its files are in data/."
        )
    if legs := old_legs(draft.results, _months_before(month, Drafts(project, inputs, pool))):
        return assemble(month, replace(inputs, old_legs=legs), method, inputs.references(month)) or draft
    return draft


def _months_before(month: str, drafts: Drafts) -> list[Results]:
    archive = drafts.project.archive
    issued = [archive.revisions(name)[-1].results for name in archive.months() if name < month]
    waiting = [name for name in drafts.waiting(issued) if name < month]
    return issued + [draft.results for draft in drafts.compute(waiting, issued).values()]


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


def issue_due(project: Project, drafts: dict[str, Stored], day: date) -> dict[str, Stored]:
    """Seal the drafts that ended `issue_after_days` ago. One that plainly lacks something is left as it is."""
    after_days, sealed = project.settings.issue_after_days, {}
    for month, draft in drafts.items():
        if after_days is None or mjd_of(day) - draft.results.last_mjd < max(after_days, 1):
            continue
        unreadable = [problem.file for problem in draft.provenance().problems if problem.kind == "file"]
        if unreadable:
            log.warning(f"{month} is due, but stays a draft while {listing(unreadable)} cannot be read.")
        elif draft.results.legs:
            sealed[month] = project.archive.seal(draft.record(), "", day)
            for finding in draft.results.findings:
                if finding.kind == "days" and finding.severity != "note":
                    log.warning(f"{month}: {finding.text}")
            log.info(f"Issued {month}, which ended {count(mjd_of(day) - draft.results.last_mjd, 'day')} ago.")
        else:
            log.warning(f"{month} is due, but stays a draft: it has no calibrated link to the pivot.")
    return sealed


def warn_of_changes(stored: Stored, inputs: Inputs) -> None:
    """Deleting raw files is a coordinator's right, and no change."""
    month = stored.results.month
    changes = input_changes(month, stored.provenance(), inputs)
    told = [
        f"{listing(names, 3)} ({how})" for names, how in ((changes.changed, "changed"), (changes.added, "new")) if names
    ]
    if told:
        log.warning(
            f"The inputs of {month} have changed since it was issued: {'; '.join(told)}. It is published as issued. "
            + (f"{count(len(changes.missing), 'other file')} of it cannot be found. " if changes.missing else "")
            + f'To revise it: reportgen issue {month} --reason "..."'
        )
