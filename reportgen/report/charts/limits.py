"""Does my calibration still hold? In force − new against its limit, a column for each link."""

import math
from dataclasses import dataclass

from reportgen.basics.wording import signed
from reportgen.records.results import Finding, LinkResult, Results
from reportgen.report.charts.figures import round_step
from reportgen.report.charts.marks import CLOSURE_TOPICS
from reportgen.report.summary import Margin, margin_of

# The scale ends at this many of the widest limit, so that one gross error does not squash all the others.
# Nor does a wide limit, unless its link has used half of it.
_MOST_LIMITS = 3


@dataclass(frozen=True)
class Column:
    """One link's mark and band, in per cent of the height from the top.

    `off_scale` is "above", "below" or empty.
    `cause` is the finding to lead to, where the link's own triangle does not show why it is under review.
    """

    link: LinkResult
    mark: float
    band_top: float
    band_height: float
    off_scale: str
    text: str
    cause: Finding | None


@dataclass(frozen=True)
class Limits:
    """The picture, and the numbers for its caption.

    `ticks` are the labels of evenly spaced rules, from the top. `n_without` links have no CALR in force.
    `is_at_end` says that the new values are those at the end of the period, and not its means.
    """

    columns: list[Column]
    ticks: list[str]
    n_links: int
    n_beyond: int
    n_otherwise_doubted: int
    n_without: int
    n_stated: int
    n_off_centre: int
    is_at_end: bool


def picture(results: Results, most: int | None = None) -> Limits:
    """The links that have a CALR in force on their present channel, or the `most` worst of them."""
    margins = [(link, margin) for link in results.triangles if not link.superseded and (margin := margin_of(link))]
    margins.sort(key=lambda pair: (pair[0].status != "review", -pair[1].used))
    shown = margins[:most]
    step_ns, n_steps = _scale([margin for _, margin in shown])
    return Limits(
        columns=[_column(link, margin, step_ns * n_steps, results) for link, margin in shown],
        ticks=[f"{i * step_ns:+g}".replace("-", "−") if i else "0" for i in range(n_steps, -n_steps - 1, -1)],
        n_links=len(margins),
        n_beyond=sum(margin.used > 1 for _, margin in margins),
        n_otherwise_doubted=sum(link.status == "review" and margin.used <= 1 for link, margin in margins),
        n_without=sum(link.in_force_ns is None and not link.superseded for link in results.triangles),
        n_stated=sum(margin.stated for _, margin in shown),
        n_off_centre=sum(margin.centre_ns != 0 for _, margin in shown),
        is_at_end=any(link.calr_at_end_ns is not None for link, _ in shown),
    )


def _scale(margins: list[Margin]) -> tuple[float, int]:
    """A round step in ns, and how many of them lie on each side of zero."""
    limits_ns = sorted(margin.limit_ns for margin in margins if margin.limit_ns) or [1.0]
    reaches_ns = [limits_ns[len(limits_ns) * 2 // 3], *(abs(margin.value_ns) for margin in margins)]
    reaches_ns += [abs(margin.centre_ns) + (margin.limit_ns or 0) for margin in margins if margin.used > 0.5]
    reach_ns = 1.1 * min(max(reaches_ns), _MOST_LIMITS * max(limits_ns))
    step_ns = round_step(reach_ns / 4)
    return step_ns, math.ceil(reach_ns / step_ns)


def _column(link: LinkResult, margin: Margin, half_ns: float, results: Results) -> Column:
    def place(value_ns: float) -> float:
        return round(min(max(50 - 50 * value_ns / half_ns, 0), 100), 1)

    limit_ns = margin.limit_ns or 0
    top, bottom = place(margin.centre_ns + limit_ns), place(margin.centre_ns - limit_ns)
    off_scale = "above" if margin.value_ns > half_ns else "below" if margin.value_ns < -half_ns else ""
    text = f"{link.id.label}: {signed(margin.value_ns)} ns, {_limit_text(margin)}; {link.status}"
    cause = None
    if link.status == "review" and margin.used <= 1:
        text += f", because {link.reason}"
        # What closure cannot see, such as a step against GNSS, has its evidence on another page.
        first = next((finding for finding in results.findings if link.id in finding.touches), None)
        cause = first if first and first.topic not in CLOSURE_TOPICS else None
    return Column(link, place(margin.value_ns), top, round(bottom - top, 1), off_scale, text, cause)


def _limit_text(margin: Margin) -> str:
    if margin.limit_ns is None:
        return "no limit known"
    centre = f"{signed(margin.centre_ns)} ± " if margin.centre_ns else "±"
    return f"{'beyond' if margin.used > 1 else 'within'} {centre}{margin.limit_ns:.2f} ns"
