"""Whether each CALR in force holds, and which of a month's links most needs attention."""

from dataclasses import dataclass

from reportgen.records.results import LinkResult, Results


@dataclass(frozen=True)
class Margin:
    """The CALR in force holds while in force − new, `value_ns`, is within `limit_ns` of `centre_ns`.

    The new value is that at the end of the period, after any step or drift.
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
    """None where there is no CALR in force, or no new one from a triangle."""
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
