"""What a laboratory is to do with each link, and the text that it puts in its files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from reportgen.basics.names import direction, parse_pair
from reportgen.compat.old_records import esdvar_may_be_halved, without_advice
from reportgen.formats.itu import writer as itu_writer
from reportgen.formats.tables.output import Row, advice, own_in_force_ns
from reportgen.records.results import Calibration, Declared, LinkResult, Results
from reportgen.report.downloads.files import rows_of
from reportgen.report.pages.outdated import is_half_taken_up, measures_esdvar, outdated_by, same_link

# A page's words for the actions, the most urgent first. "done" is a kind of keep, and "superseded" a kind of none.
TASKS = {
    "review": "Look into it",
    "implement": "Implement",
    "wait": "Wait",
    "none": "No value yet",
    "keep": "Keep",
    "done": "Done",
    "superseded": "Old channel",
}
_WAIT = {"action": "wait", "use_ns": None, "use_u_ns": None, "shift_ns": None, "u_now_ns": None}


@dataclass(frozen=True)
class Paste:
    """The text for a laboratory's files.

    `ci` is None until the settings give the link a number that the files do not use already.
    `fields_kept` ends with CALR where the station's ESDVAR is not known as one number. There is no `fields_reset` where
    either station measures its ESDVAR.
    """

    ci: int | None
    ci_taken: int | None
    cal_line: str
    fields_kept: str
    fields_reset: str | None
    gives_esdvar: bool


@dataclass(frozen=True)
class Task:
    """One link from a laboratory's side, as its page shows it and as its downloads give it.

    `row` is the month's row with the advice that later drafts leave, and `kind` a key of TASKS. `in_force_ns` is what
    the station's own lines say. `disagreement` has both sides' last lines where they differ, from the newest month
    that has the link.
    """

    row: Row
    kind: str
    why: str
    in_force_ns: float | None
    disagreement: list[Declared]
    paste: Paste | None


def tasks_of(results: Results, months: Sequence[Results], numbers: Mapping[str, int]) -> list[Task]:
    """The task of each row of `results`, which is one of `months`. `numbers` are the CI numbers of the settings."""
    drafts = [later for later in months if later.month > results.month]
    return [_task(row, results, drafts, numbers) for row in rows_of(results)]


def _task(row: Row, results: Results, drafts: Sequence[Results], numbers: Mapping[str, int]) -> Task:
    link: LinkResult = row["link"]
    newest = next(filter(None, (same_link(link, draft) for draft in reversed(drafts))), link)
    # No text for a value in force that holds, a mean across a step or an old channel.
    has_text = link.status in ("new", "review") and not link.doubted and not link.superseded
    kind = "superseded" if link.superseded else row["action"]
    why = without_advice(link.reason)
    if (has_text or kind == "keep") and (outdated := outdated_by(drafts, link, results)):
        why, has_text = outdated.text, False
        if outdated.settled:
            kind, row = "done", {**row, **advice(outdated.settled, row["loc"])}
        else:
            kind, row = "wait", {**row, **_WAIT}
    return Task(
        row,
        kind,
        why,
        in_force_ns=own_in_force_ns(link, row["loc"]),
        disagreement=[] if link.superseded else newest.disagreement,
        paste=_paste(row, newest, [results, *drafts], numbers) if has_text else None,
    )


def _paste(row: Row, newest: LinkResult, months: Sequence[Results], numbers: Mapping[str, int]) -> Paste:
    link: LinkResult = row["link"]
    results = months[0]
    ci = _assigned_ci(link, results, numbers) if link.id == link.pair else None
    # A number that just one side of this link has taken up is still this link's.
    half_way = [side.ci for side in newest.disagreement].count(ci) == 1
    taken = ci if any(ci in month.ci_in_use for month in months) and not half_way else None
    ci = ci if taken is None else None
    measuring = [station for station in (link.loc, link.rem) if measures_esdvar(station, link, months)]
    gives_esdvar = row["loc"] not in measuring and not (row["esdvar_ns"] and esdvar_may_be_halved(link, results))
    kept = itu_writer.calibration_fields(ci, link.s, row["calr_ns"], row["esdvar_ns"])
    reset = itu_writer.calibration_fields(ci, link.s, row["calr_reset_ns"], 0.0)
    # Once one side has chosen to keep ESDVAR, the other must do the same.
    may_reset = not measuring and not is_half_taken_up(link, newest)
    return Paste(
        ci=ci,
        ci_taken=taken,
        cal_line=itu_writer.cal_line(Calibration(ci, link.cal_type, results.last_mjd, link.u_b_ns)),
        fields_kept=kept if gives_esdvar else kept.rsplit(maxsplit=1)[0],
        fields_reset=reset if may_reset else None,
        gives_esdvar=gives_esdvar,
    )


def _assigned_ci(link: LinkResult, results: Results, numbers: Mapping[str, int]) -> int | None:
    """The link's CI number in the settings. A key may name laboratories where that fits one pair of stations only."""
    for key, number in sorted(numbers.items(), key=lambda item: set(parse_pair(item[0])) != {link.loc, link.rem}):
        wanted = parse_pair(key)
        if direction(wanted, (link.loc, link.rem), results.labs):
            pairs = {other.pair for other in results.links if direction(wanted, (other.loc, other.rem), results.labs)}
            if len(pairs) == 1:
                return number
    return None
