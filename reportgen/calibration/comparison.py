"""Two sets of CALR values against each other, as in the paper's Table 5."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from reportgen.basics.errors import InputError
from reportgen.basics.names import direction, lab_of
from reportgen.basics.numbers import known, rounded
from reportgen.basics.wording import count, listing, signed
from reportgen.calibration.tracks import ROUNDING_NS
from reportgen.records.results import Comparison, Reference


def one_direction(values: Iterable[Reference], name: str) -> list[Reference]:
    """One row for each link of the table `name`, which may give it from both sides. Raises if those disagree."""
    kept: dict[tuple[str, str, int | None, str | None], Reference] = {}
    for value in values:
        if value.loc > value.rem:
            value = replace(value, loc=value.rem, rem=value.loc, calr_ns=-value.calr_ns)
        first = kept.setdefault((value.loc, value.rem, value.li, value.month), value)
        if abs(first.calr_ns - value.calr_ns) > ROUNDING_NS:
            raise InputError(
                f"{name} gives {value.loc}-{value.rem} both as {first.calr_ns:.3f} and as {value.calr_ns:.3f} ns, "
                "where CALR(i,j) = −CALR(j,i). Keep one value for each link."
            )
    return list(kept.values())


def without_mirrors(references: Iterable[Reference]) -> list[Reference]:
    """The references, but for those that repeat an earlier one from the other side and would cancel it in the mean."""
    kept = []
    values_ns: dict[tuple[object, ...], list[float]] = defaultdict(list)
    for row in references:
        origin = (row.li, row.month, row.method, row.source)
        if all(abs(row.calr_ns + other_ns) > ROUNDING_NS for other_ns in values_ns[row.rem, row.loc, origin]):
            kept.append(row)
            values_ns[row.loc, row.rem, origin].append(row.calr_ns)
    return kept


class _Match(NamedTuple):
    """A value of the link that a reference names. `sign` turns it into the reference's direction."""

    name: str
    value: Reference
    sign: int


def compare(
    references: Iterable[Reference], values: Sequence[tuple[str, Reference]], aliases: Mapping[str, str]
) -> tuple[list[Comparison], list[str]]:
    """The comparisons, and a sentence for each reference that should have one. `values` are (link's name, its value).

    difference = reference − value; tolerance = √(u_reference² + u_value²), at 1σ.
    """
    by_labs = defaultdict(list)
    for name, value in values:
        by_labs[frozenset(lab_of(end, aliases) for end in (value.loc, value.rem))].append((name, value))
    rows, unmatched = [], []
    for reference in references:
        ends = (reference.loc, reference.rem)
        of_link = [
            _Match(name, value, sign)
            for name, value in by_labs[frozenset(lab_of(end, aliases) for end in ends)]
            if (sign := direction(ends, (value.loc, value.rem), aliases))
            and (None in (reference.month, value.month) or reference.month == value.month)
        ]
        matches = _on_its_channel(reference, of_link)
        if len(matches) == 1 and reference.loc != reference.rem:
            rows.append(_row(reference, *matches[0]))
        elif why := _why_unmatched(reference, of_link, matches):
            unmatched.append(f"The reference {reference.loc}–{reference.rem} ({signed(reference.calr_ns, 3)} ns) {why}")
    return rows, unmatched


def _on_its_channel(reference: Reference, of_link: list[_Match]) -> list[_Match]:
    """For each pair of stations and month, the value of the reference's LI, or without one of the channel in use."""
    if reference.li is None:
        matches = [match for match in of_link if not match.value.superseded]
    else:
        matches = [match for match in of_link if match.value.li in (None, reference.li)]
    # Of one pair's channels, the last is the one in use.
    return list({(match.value.loc, match.value.rem, match.value.month): match for match in matches}.values())


def _why_unmatched(reference: Reference, of_link: list[_Match], matches: list[_Match]) -> str | None:
    if matches:
        names = listing((match.name for match in matches), last="or")
        return f"may mean {names}. Name the stations, or give a column month."
    if not of_link or reference.li is None:
        return "matches no link that has a CALR to compare. If it should, check its loc and rem."
    if reference.superseded:
        return None  # A table of ours says that the channel was given up, so no later one is expected to have it.
    channels = listing(sorted({match.value.li or 0 for match in of_link}))
    return f"is for LI {reference.li}, but that link has a CALR only for LI {channels}."


def _row(reference: Reference, name: str, value: Reference, sign: int) -> Comparison:
    difference_ns = rounded(reference.calr_ns - sign * value.calr_ns)
    tolerance_ns = None
    if reference.u_ns is not None and value.u_ns is not None:
        tolerance_ns = known(math.hypot(reference.u_ns, value.u_ns))
    agrees = None if tolerance_ns is None else abs(difference_ns) <= tolerance_ns
    return Comparison(reference, name, rounded(sign * value.calr_ns), value.u_ns, difference_ns, tolerance_ns, agrees)


def verdict(rows: Sequence[Comparison]) -> str:
    """Sentences on how many agree, the mean difference, and whether all share a sign."""
    judged = [row for row in rows if row.agrees is not None]
    differences_ns = [row.difference_ns for row in rows]
    text = f"Within tolerance: {sum(bool(row.agrees) for row in judged)} of {count(len(judged), 'link')}."
    if len(judged) < len(rows):
        text += f" For {len(rows) - len(judged)} more, an uncertainty is not known."
    text += f" The mean difference is {signed(sum(differences_ns) / len(rows))} ns."
    if len(rows) > 1 and (min(differences_ns) > 0 or max(differences_ns) < 0):
        sign = "positive" if differences_ns[0] > 0 else "negative"
        text += f" All {len(rows)} differences are {sign}, which may point to a common bias."
    return text + reversed_signs(rows)


def reversed_signs(rows: Sequence[Comparison]) -> str:
    """A sentence to append, if some references would agree with the other sign."""
    names = [
        f"{row.reference.loc}–{row.reference.rem}"
        for row in rows
        if row.agrees is False
        and abs(row.reference.calr_ns + row.calr_ns) <= 3 * (row.tolerance_ns or 0) < abs(row.difference_ns)
    ]
    return f" With its sign reversed, the reference {listing(names)} would agree: check its direction." if names else ""
