"""`reportgen build`: from data/ and archive/ to public/."""

import logging
from pathlib import Path

from reportgen.archive.store import Stored
from reportgen.basics.errors import InputError
from reportgen.basics.periods import period_of, today
from reportgen.basics.wording import count
from reportgen.calibration.legs import why_no_legs
from reportgen.compat.fetched_names import rename_old_downloads
from reportgen.month.inputs import Inputs
from reportgen.project.drafts import Drafts
from reportgen.project.folder import Project, find_inputs, start_listing, tell_of_passed_over
from reportgen.project.guards import losses, notices
from reportgen.project.guards.changed_inputs import changed_inputs
from reportgen.project.guards.reasons import stop_for, warn
from reportgen.project.issuing import issue_due
from reportgen.project.scaffold import add_site_files
from reportgen.project.workers import workers
from reportgen.records.results import Results
from reportgen.report.pages import month_pages, site_pages
from reportgen.report.publishing.publisher import Publisher

log = logging.getLogger(__name__)


def build(project: Project, allow_missing: bool = False) -> Path:
    """Returns the home page. Until the last step, a failure leaves public/ as it was.

    `allow_missing` lets it publish less than before.
    """
    settings = project.settings
    with project.locked(), workers() as pool:
        publisher = Publisher(project.root, project.cache)
        add_site_files(project.root)
        project.require_whole_archive()
        rename_old_downloads(project.data, project.settings.fetch)
        listing = start_listing(project, pool)
        months = {month: project.archive.revisions(month) for month in project.archive.months()}
        inputs = find_inputs(project, pool, listing=listing)
        tell_of_passed_over(project, inputs)
        if not allow_missing:
            stop_for(losses.broken_links(project, inputs), losses.MOUNT)
        issued = [revisions[-1].results for revisions in months.values()]
        drafting = Drafts(project, inputs, pool)
        drafts = _compute_drafts(drafting, issued, publisher)
        _require_a_calibration(project, inputs, [draft.results for draft in drafts.values()], issued)
        if not allow_missing:
            stop_for(losses.of_published_drafts(project, inputs.catalog, drafts, issued=months), losses.PUT_BACK)
        drafting.forget_others()
        sealed = issue_due(project, drafts, months, inputs, today())
        months = dict(sorted((months | {month: [stored] for month, stored in (drafts | sealed).items()}).items()))
        newest = {month: revisions[-1] for month, revisions in months.items()}
        warn(changed_inputs([stored for stored in newest.values() if stored.results.issue], inputs, project.cache))
        warn(notices.unused_references(newest, inputs))

        site = site_pages.Site(project.root, settings, months, drafting.levels)
        rendered = pool.start("Rendering months", month_pages.write_month, site.months_to_write())
        site.write()
        for _ in rendered:
            pass
        home = publisher.publish(site.updated)
    n_drafts = sum(results.draft for results in site.months)
    log.info(f"Built {count(len(months), 'month')}: {len(months) - n_drafts} issued, {count(n_drafts, 'draft')}.")
    warn(notices.days_between(site.months, inputs.catalog))
    warn(notices.gaps(list(months), settings, today()))
    # A month's findings are told while it is the latest or a draft just before that, and when it is issued.
    recent = [results.month for results in site.months[-2:] if results.draft]
    for month in sorted({*sealed, *recent, max(months)}):
        warn(notices.of_findings(newest[month].results))
        warn(notices.no_longer_watched(newest[month].results, site.months))
    return home


def _compute_drafts(drafts: Drafts, issued: list[Results], publisher: Publisher) -> dict[str, Stored]:
    if not (waiting := drafts.waiting(issued)):
        warn(notices.of_problems(drafts.inputs.catalog.undated_problems()))
    warn(notices.thin_months(drafts.inputs.catalog, drafts.project.settings.months, issued))
    computed = drafts.compute(waiting, issued, meanwhile=publisher.warm_up)
    warn(notices.of_drafts(computed, read_now=drafts.problems))
    return computed


def _require_a_calibration(project: Project, inputs: Inputs, drafts: list[Results], issued: list[Results]) -> None:
    """One month without legs is reported as such. If no month has any to this pivot, the data or the pivot is wrong."""
    if not drafts and not issued:
        raise InputError(
            "There is nothing to publish: data/ has no usable track and archive/ no issued month. "
            "Put the laboratories' ITU files in data/, and run `reportgen check data` if they are there."
        )
    method = project.settings.method
    if any(results.legs and results.pivot == method.pivot for results in drafts + issued):
        return
    if drafts:
        results = max(drafts, key=lambda results: len(results.links))
        raise why_no_legs(inputs.network(period_of(results.month, method.months), method)[1], method.pivot)
    if method.pivot not in issued[-1].labs.values():
        log.warning(
            f"The pivot {method.pivot} is not among the laboratories of {issued[-1].month}. Check the settings."
        )
