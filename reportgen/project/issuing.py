"""Sealing months: by command, or by the calendar."""

import logging
from datetime import date

from reportgen.archive import differences
from reportgen.archive.store import Stored
from reportgen.basics.errors import InputError
from reportgen.basics.periods import mjd_of, moment_of, months_of, parse_month, period_of, today
from reportgen.basics.wording import count, link_name, listing, printable
from reportgen.month.assembly import assemble
from reportgen.project.drafts import Drafts
from reportgen.project.folder import Project
from reportgen.project.index import find_inputs
from reportgen.project.notices import report_findings, report_problems
from reportgen.project.workers import Workers, workers
from reportgen.records.provenance import Provenance
from reportgen.records.record import Record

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
        report_findings(draft.results)
        stored = project.archive.seal(draft, reason, today())
    return f"Issued {month} as revision {len(earlier) + 1} in {stored.folder}. Run `reportgen build` to publish it."


def _check_losses(month: str, old: Provenance, new: Provenance, allow_missing: bool) -> None:
    if gone := differences.of_inputs(old.inputs, new.inputs).missing:
        told = f"{count(len(gone), 'file')} of the last revision of {month} cannot be found: {listing(gone)}."
        remedy = "Put the files back, or add --allow-missing."
        if new.n_lines < _LEAST_SHARE * old.n_lines and not allow_missing:
            raise InputError(f"{told} A revision would have {new.n_lines} of its {old.n_lines} lines. {remedy}")
        if any(file.kind == "gnss" and file.name in gone for file in old.inputs) and not allow_missing:
            raise InputError(f"{told} A revision could lose the values that were bridged. {remedy}")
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
        report_findings(draft.results)
        raise InputError(
            f"{month} has no calibrated link to the pivot {method.pivot}, so there is nothing to issue. "
            "Check pivot in the settings, and that its files are in data/."
        )
    return Drafts(project, inputs, pool).after_earlier_months(draft)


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
        if lack := _lack(draft):
            log.warning(f"{month} is due, but stays a draft {lack}.")
        else:
            sealed[month] = project.archive.seal(draft.record(), "", day)
            log.info(f"Issued {month}, which ended {count(mjd_of(day) - draft.results.last_mjd, 'day')} ago.")
    return sealed


def _lack(draft: Stored) -> str | None:
    results = draft.results
    by_hand = f"To seal it as it is: reportgen issue {results.month}"
    if unreadable := [problem.file for problem in draft.provenance().problems if problem.kind == "file"]:
        return f"while {listing(unreadable)} cannot be read. {by_hand}"
    if not results.legs:
        return "while it has no calibrated link to the pivot"
    if all(link.calr_ns is None for link in results.links):
        return f"while no link has a CALR. {by_hand}"
    unbridged = {key for finding in results.findings if finding.kind == "bridge" for key in finding.links}
    if names := [link_name(k.id) for k in results.links if k.id in unbridged and k.calr_ns is None]:
        return f"while {listing(names)} cannot be bridged. {by_hand}"
    return None
