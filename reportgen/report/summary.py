"""What a month's results come to: its verdict, how near each CALR is to its limit, and each uncertainty budget."""

from collections import Counter
from dataclasses import dataclass
from statistics import median

from reportgen.basics.names import LinkId
from reportgen.basics.wording import count, listing
from reportgen.records.results import LegResult, LinkResult, Results

Routes = tuple[list[LegResult], list[LegResult]]


@dataclass(frozen=True)
class Verdict:
    """A month in one sentence, with the number of its links by status."""

    sentence: str
    counts: dict[str, int]
    median_std_ns: float | None


def verdict_of(results: Results) -> Verdict:
    found: Counter[str] = Counter(link.status for link in results.links if not link.superseded)
    counts = {status: found[status] for status in ("review", "new", "confirmed", "insufficient")}
    phrases = {
        "review": ("needs review", "need review"),
        "new": ("has a new CALR to implement", "have a new CALR to implement"),
        "confirmed": ("is confirmed", "are confirmed"),
        "insufficient": ("has no value", "have no value"),
    }
    parts = [f"{n} {phrases[status][n > 1]}" for status, n in counts.items() if n]
    total = found.total()
    if not parts:
        sentence = "There is no link to calibrate."
    elif len(parts) == 1:
        sentence = f"All {total} links {parts[0].split(' ', 1)[1]}." if total > 1 else f"The one link {parts[0][2:]}."
    else:
        sentence = f"Of {count(total, 'link')}, {listing(parts)}."
    if left := len(results.links) - total:
        sentence += f" The tables also have {count(left, 'link')} on a channel that is no longer used."
    stds_ns = [link.std_ns for link in results.triangles if link.std_ns is not None]
    return Verdict(sentence, counts, median(stds_ns) if stds_ns else None)


@dataclass(frozen=True)
class Margin:
    """A CALR in force against its limit. It holds while `value_ns` is within `limit_ns` of `centre_ns`.

    `value_ns` is in force − new, with the new value at the end of the period, after any step or drift.
    The centre is zero, but for a direct calibration: there it is where the other direct calibrations put the link.
    `stated` says that the record has no limit of its own, so that the calibration's stated uncertainty stands in.
    """

    value_ns: float
    centre_ns: float
    limit_ns: float | None
    stated: bool

    @property
    def used(self) -> float:
        """The part of the limit that is used up; above 1, the CALR in force does not hold."""
        return round(abs(self.value_ns - self.centre_ns), 3) / self.limit_ns if self.limit_ns else 0.0


def margin_of(link: LinkResult) -> Margin | None:
    """The link's margin, or None where it has no CALR in force or no new one from a triangle."""
    if link.in_force_ns is None or link.calr_ns is None or link.closure is None:
        return None
    value_ns = round(link.in_force_ns - (link.calr_ns if link.calr_at_end_ns is None else link.calr_at_end_ns), 3)
    if link.check is None:
        stated_ns = link.in_force.u_ns if link.in_force else None
        return Margin(value_ns, 0.0, link.u_b_ns if stated_ns is None else stated_ns, stated=True)
    return Margin(value_ns, round(value_ns - link.check.offset_ns, 2), link.check.limit_ns, stated=False)


def most_urgent(results: Results) -> LinkResult | None:
    """The triangle to look at first.

    Links under review come first, and among them the evidence of the worst finding. Where no finding calls for
    attention, the CALR nearest to its limit leads, and where none is in force, the noisiest triangle.
    """
    urgent = [finding for finding in results.findings if finding.severity != "note"]
    evidence = [finding.shown_on if finding.topic == "triangle" else None for finding in urgent]

    def rank(link: LinkResult) -> tuple[bool, bool, int, float, float]:
        margin = margin_of(link)
        finding = evidence.index(link.id) if link.id in evidence else len(evidence)
        return link.superseded, link.status != "review", finding, -margin.used if margin else 0, -(link.std_ns or 0)

    return min(results.triangles, key=rank, default=None)


@dataclass(frozen=True)
class Budget:
    """A link with the direct calibrations that its uncertainty comes from.

    `routes` lead from loc and from rem towards the pivot, and end where they meet. The pivot's own is empty.
    """

    link: LinkResult
    routes: Routes

    @property
    def has_chain(self) -> bool:
        return any(len(route) > 1 for route in self.routes)

    @property
    def leg_signs(self) -> dict[LinkId, int]:
        """By id, the sign of each leg's a − b value in the closure, [loc − pivot] − [rem − pivot] − link."""
        return {leg.id: side * leg.sign for side, route in zip((1, -1), self.routes, strict=True) for leg in route}


def budgets(results: Results) -> dict[LinkId, Budget]:
    """The budget of each link that has a triangle, by id."""
    legs = {leg.id: leg for leg in results.legs}
    return {link.id: Budget(link, _routes(link, legs)) for link in results.triangles}


def _routes(link: LinkResult, legs: dict[LinkId, LegResult]) -> Routes:
    from_loc, from_rem = ([legs[key]] if key else [] for key in (link.leg_loc, link.leg_rem))
    for leg in (legs[key] for key in link.chain):
        (from_loc if link.terms[leg.id] == leg.sign else from_rem).append(leg)
    return from_loc, from_rem
