"""What the log of an unattended run has to say, since no one may look at the site."""

import logging
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import pairwise

from reportgen.archive.store import Stored
from reportgen.basics.periods import mjd_of, month_number, period_of, shift_month, today
from reportgen.basics.settings.project import Settings
from reportgen.basics.wording import listing, ranges
from reportgen.formats.itu import problems
from reportgen.formats.itu.catalog import Catalog
from reportgen.month.inputs import Inputs
from reportgen.records.provenance import Problem
from reportgen.records.results import Results

log = logging.getLogger(__name__)

# Warnings that the coordinator can mend, by finding files or changing a setting, or should pass on to a laboratory.
_FOR_THE_COORDINATOR = (
    "silent",
    "insufficient",
    "days",
    "bridge",
    "tail",
    "unused setting",
    "clock",
    "receiver",
    "gnss",
)


def report_problems(found: list[Problem], prefix: str = "") -> None:
    for kind, group in problems.by_kind(found).items():
        if problems.KINDS[kind].fault:
            log.warning(prefix + problems.summary(kind, group, 5))


def report_copies(draft: Stored) -> None:
    """Other faults are told when their files are read. These are told at every build, until someone has chosen."""
    if any(finding.kind == "copies" for finding in draft.results.findings):
        copies = [problem for problem in draft.provenance().problems if problem.kind == "copies"]
        report_problems(copies, f"{draft.results.month}: ")


def report_left_out(month: str, found: list[Problem]) -> None:
    """Such a month is most often a slip in one line's MJD."""
    places = [problems.describe(problem, 3) for problem in found if problem.kind == "unpaired"]
    where = f" {listing(places, 3)}." if places else ""
    log.warning(f"{month} is left out: no track has a usable line from both of its stations.{where}")


def report_thin_months(catalog: Catalog, scheme: str, issued: Sequence[Results]) -> None:
    for month in sorted(set(catalog.thin_months(scheme)) - {results.month for results in issued}):
        files = listing((entry.name for entry in catalog.within(period_of(month, scheme))), 3)
        log.warning(
            f"{month} is left out: its only lines are a few in files of another month's days ({files}). "
            "Correct their MJD, unless those files run past midnight."
        )


def report_findings(results: Results) -> None:
    is_running = mjd_of(today()) <= results.last_mjd
    for finding in results.findings:
        # Copies are told with the faults of the files, pair by pair.
        if finding.kind == "copies" or (finding.kind == "days" and is_running):
            continue
        is_to_mend = finding.severity == "warning" and finding.kind in _FOR_THE_COORDINATOR
        if finding.severity == "action" or finding.advice or is_to_mend:
            log.warning(f"{results.month}: {finding.text} {finding.advice}".rstrip())
    for sentence in results.unmatched:
        log.warning(f"{results.month}: {sentence}")


def warn_of_days_between(months: Sequence[Results], inputs: Inputs) -> None:
    """Issued months keep their days when the setting `months` changes."""
    with_data = set(inputs.catalog.days)
    for before, after in pairwise(months):
        between = range(before.last_mjd + 1, after.first_mjd)
        if shift_month(before.month, 1) == after.month and (days := sorted(with_data.intersection(between))):
            log.warning(
                f"MJD {listing(ranges(days))} is in no report: {before.month} and {after.month} differ in the setting "
                "months. Revise the issued one to take those days in."
            )


def warn_of_gaps(months: Sequence[str], settings: Settings, day: date) -> None:
    """Months without a report between those that have one, and after them if they are due by the calendar."""
    ends = list(months)
    if settings.issue_after_days is not None:
        not_due = shift_month(ends[-1], 1)
        while mjd_of(day) - period_of(not_due, settings.months).last_mjd >= max(settings.issue_after_days, 1):
            not_due = shift_month(not_due, 1)
        ends.append(not_due)
    for before, after in pairwise(ends):
        if month_number(after) - month_number(before) > 1:
            first, last = shift_month(before, 1), shift_month(after, -1)
            gap = f"{first} has" if first == last else f"{first} to {last} have"
            where = f"between {before} and {after}" if after in months else f"after {before}"
            remedy = how_to_get_files(settings, period_of(first, settings.months).first_mjd)
            log.warning(f"There is a gap {where}: {gap} no report, for lack of tracks in data/. {remedy}.")


def warn_that_fetch_forgets(held_month: str, settings: Settings) -> None:
    """Of a month before the first issued one, the archive has no trace. Only from_mjd says that it is wanted."""
    if settings.fetch.urls and settings.fetch.from_mjd is None:
        log.warning(
            f"No month before {held_month} is issued, so `fetch` will stop asking for it once it is no longer recent, "
            "and a fresh checkout will then publish the site without it. To keep it, put "
            f"from_mjd = {period_of(held_month, settings.months).first_mjd} under [fetch] in the settings."
        )


def how_to_get_files(settings: Settings, first_mjd: int) -> str:
    return "Put the files in data/" + (f", or run `reportgen fetch --from {first_mjd}`" if settings.fetch.urls else "")


def warn_of_unused_references(newest: Mapping[str, Stored], inputs: Inputs) -> None:
    """Those that name a month which cannot take them up."""
    dated = [row for _, rows in inputs.reference_files for row in rows if row.month]
    for month in sorted({row.month or "" for row in dated}):
        used = newest[month].provenance().references if month in newest else []
        if names := [f"{row.loc}–{row.rem}" for row in dated if row.month == month and row not in used]:
            why = (
                f'it was issued without them. To revise it: reportgen issue {month} --reason "..."'
                if month in newest
                else "there is no report of it. Check the column month."
            )
            log.warning(f"The references {listing(names)} for {month} are not compared, since {why}")
