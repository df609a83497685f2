"""What the log of an unattended run has to say, since no one may look at the site."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import pairwise

from reportgen.archive.store import Stored
from reportgen.basics.periods import mjd_of, month_number, period_of, shift_month, today
from reportgen.basics.settings.project import Settings
from reportgen.basics.wording import listing, ranges
from reportgen.formats.itu import problems
from reportgen.formats.itu.catalog import Catalog
from reportgen.month.inputs import Inputs
from reportgen.project.guards.readiness import is_due
from reportgen.project.guards.reasons import Notice, Reason, how_to_get_files
from reportgen.records.provenance import Problem
from reportgen.records.results import Results
from reportgen.report.downloads.leg_rows import unwatched_mjds, why_unwatched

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


def of_problems(found: list[Problem], prefix: str = "") -> Iterator[Reason]:
    """The faults in the files, kind by kind."""
    for kind, group in problems.by_kind(found).items():
        if problems.KINDS[kind].fault:
            words = prefix + problems.summary(kind, group, 5)
            yield Reason(Notice.FAULTY_FILES, words, [problem.file for problem in group])


def of_drafts(drafts: Mapping[str, Stored], read_now: Mapping[str, list[Problem]]) -> Iterator[Reason]:
    """`read_now` has the problems of the months whose files had to be read in this run.

    Faults are told when their files are read. Copies that differ are told at every build, until someone has chosen.
    """
    for month, found in read_now.items():
        if month not in drafts:
            # Such a month is most often a slip in one line's MJD.
            places = [problems.describe(problem, 3) for problem in found if problem.kind == "unpaired"]
            where = f" {listing(places, 3)}." if places else ""
            words = f"{month} is left out: no track has a usable line from both of its stations.{where}"
            yield Reason(Notice.NO_TRACK, words, [month])
        yield from of_problems(found, f"{month}: ")
    for month in sorted(drafts.keys() - read_now.keys()):
        if any(finding.kind == "copies" for finding in drafts[month].results.findings):
            copies = [problem for problem in drafts[month].provenance().problems if problem.kind == "copies"]
            yield from of_problems(copies, f"{month}: ")


def thin_months(catalog: Catalog, scheme: str, issued: Sequence[Results]) -> Iterator[Reason]:
    for month in sorted(set(catalog.thin_months(scheme)) - {results.month for results in issued}):
        files = listing((entry.name for entry in catalog.within(period_of(month, scheme))), 3)
        words = (
            f"{month} is left out: its only lines are a few in files of another month's days ({files}). "
            "Correct their MJD, unless those files run past midnight."
        )
        yield Reason(Notice.THIN_MONTH, words, [month])


def of_findings(results: Results) -> Iterator[Reason]:
    """The findings that ask something of the coordinator."""
    is_running = mjd_of(today()) <= results.last_mjd
    for finding in results.findings:
        # Copies are told with the faults of the files, pair by pair.
        if finding.kind == "copies" or (finding.kind == "days" and is_running):
            continue
        is_to_mend = finding.severity == "warning" and finding.kind in _FOR_THE_COORDINATOR
        if finding.severity == "action" or finding.advice or is_to_mend:
            yield Reason(Notice.FINDING, f"{results.month}: {finding.text} {finding.advice}".rstrip(), [results.month])
    for sentence in results.unmatched:
        yield Reason(Notice.UNUSED_REFERENCES, f"{results.month}: {sentence}", [results.month])


def no_longer_watched(results: Results, months: Sequence[Results]) -> Iterator[Reason]:
    """The legs of `results` that GNSS watched in the month before, and does not now."""
    before = [month for month in months if month.month < results.month][-1:]
    watched = {leg.id.pair for month in before for leg in month.legs if leg.is_watched}
    for leg in (leg for leg in results.legs if leg.id.pair in watched and not leg.is_watched):
        days = unwatched_mjds(leg, results)
        words = (
            f"{results.month}: GNSS no longer watches the leg {leg.loc}–{leg.rem}, as it did in {before[0].month}: "
            f"{why_unwatched(leg)}. A change of its station's delay could pass unseen. "
            f"Look for the GNSS files of MJD {listing(ranges(days))} in data/gnss/."
        )
        yield Reason(Notice.NO_LONGER_WATCHED, words, [leg.id], days)


def days_between(months: Sequence[Results], catalog: Catalog) -> Iterator[Reason]:
    """Days with files that are in no report, since issued months keep their days when the setting `months` changes."""
    with_data = set(catalog.days)
    for before, after in pairwise(months):
        days = sorted(with_data.intersection(range(before.last_mjd + 1, after.first_mjd)))
        if days and shift_month(before.month, 1) == after.month:
            words = (
                f"MJD {listing(ranges(days))} is in no report: {before.month} and {after.month} differ in the setting "
                "months. Revise the issued one to take those days in."
            )
            yield Reason(Notice.DAYS_IN_NO_REPORT, words, days=days)


def gaps(months: Sequence[str], settings: Settings, day: date) -> Iterator[Reason]:
    """Months without a report between those that have one, and after them if they are due by the calendar.

    A gap's names are its first and its last month.
    """
    ends = list(months)
    if settings.issue_after_days is not None:
        not_due = shift_month(ends[-1], 1)
        while is_due(period_of(not_due, settings.months).last_mjd, settings, day):
            not_due = shift_month(not_due, 1)
        ends.append(not_due)
    for before, after in pairwise(ends):
        if month_number(after) - month_number(before) > 1:
            first, last = shift_month(before, 1), shift_month(after, -1)
            gap = f"{first} has" if first == last else f"{first} to {last} have"
            where = f"between {before} and {after}" if after in months else f"after {before}"
            remedy = how_to_get_files(settings, period_of(first, settings.months).first_mjd)
            words = f"There is a gap {where}: {gap} no report, for lack of tracks in data/. {remedy}."
            yield Reason(Notice.GAP, words, [first, last])


def not_fetched_again(held_month: str, settings: Settings) -> Iterator[Reason]:
    """Of a month before the first issued one, the archive has no trace. Only from_mjd says that it is wanted."""
    if settings.fetch.urls and settings.fetch.from_mjd is None:
        first_mjd = period_of(held_month, settings.months).first_mjd
        words = (
            f"No month before {held_month} is issued, so `fetch` will stop asking for it once it is no longer recent, "
            "and a fresh checkout will then publish the site without it. To keep it, put "
            f"from_mjd = {first_mjd} under [fetch] in the settings."
        )
        yield Reason(Notice.NOT_FETCHED_AGAIN, words, days=[first_mjd])


def unused_references(newest: Mapping[str, Stored], inputs: Inputs) -> Iterator[Reason]:
    """References that name a month which cannot take them up."""
    dated = [row for _, rows in inputs.reference_files for row in rows if row.month]
    for month in sorted({row.month or "" for row in dated}):
        used = newest[month].provenance().references if month in newest else []
        if names := [f"{row.loc}–{row.rem}" for row in dated if row.month == month and row not in used]:
            why = (
                f'it was issued without them. To revise it: reportgen issue {month} --reason "..."'
                if month in newest
                else "there is no report of it. Check the column month."
            )
            words = f"The references {listing(names)} for {month} are not compared, since {why}"
            yield Reason(Notice.UNUSED_REFERENCES, words, [month])
