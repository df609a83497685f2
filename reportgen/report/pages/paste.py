"""What a laboratory is to do with each link, and the text that it puts in its files."""

from collections.abc import Mapping
from dataclasses import dataclass

from reportgen.basics.names import direction, parse_pair
from reportgen.formats.itu import writer as itu_writer
from reportgen.formats.tables.output import Row
from reportgen.records.results import Calibration, LinkResult, Results

ACTIONS = {"new": "Implement", "confirmed": "Keep", "review": "Look into it", "insufficient": "No value yet"}


@dataclass(frozen=True)
class Paste:
    """`ci` is None until the settings give the link a number that the files do not use already."""

    ci: int | None
    ci_taken: int | None
    cal_line: str
    fields_kept: str
    fields_reset: str


def paste_for(row: Row, results: Results, numbers: Mapping[str, int]) -> Paste | None:
    """None where there is nothing fit to paste: a value in force that holds, a mean across a step, an old channel."""
    link: LinkResult = row["link"]
    if link.status not in ("new", "review") or link.doubted or link.superseded:
        return None
    ci = assigned_ci(link, results, numbers) if link.id == link.pair else None
    # A number that just one side of this link has taken up is still this link's.
    half_way = [side.ci for side in link.disagreement].count(ci) == 1
    taken = ci if ci in results.ci_in_use and not half_way else None
    ci = ci if taken is None else None
    return Paste(
        ci,
        taken,
        itu_writer.cal_line(Calibration(ci, link.cal_type, results.last_mjd, link.u_b_ns)),
        itu_writer.calibration_fields(ci, link.s, row["calr_ns"], row["esdvar_ns"]),
        itu_writer.calibration_fields(ci, link.s, row["calr_reset_ns"], 0.0),
    )


def assigned_ci(link: LinkResult, results: Results, numbers: Mapping[str, int]) -> int | None:
    """A key may name laboratories where that fits one pair of stations only."""
    for key, number in sorted(numbers.items(), key=lambda item: set(parse_pair(item[0])) != {link.loc, link.rem}):
        wanted = parse_pair(key)
        if direction(wanted, (link.loc, link.rem), results.labs):
            pairs = {other.pair for other in results.links if direction(wanted, (other.loc, other.rem), results.labs)}
            if len(pairs) == 1:
                return number
    return None
