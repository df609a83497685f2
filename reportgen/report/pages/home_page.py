"""index.html: the newest month at a glance, and the ways in."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from reportgen.records.results import Comparison, Results
from reportgen.records.series import Series
from reportgen.report.charts import histograms, limits, network, quality
from reportgen.report.charts.histograms import EDGE, HEIGHT, WIDTH
from reportgen.report.pages.addresses import as_shown
from reportgen.report.pages.history import History
from reportgen.report.summary import most_urgent, verdict_of

_WORST_LINKS, _TREND_MONTHS = 16, 24
_TOLERANCE_WIDTH = 24


def dashboard(history: History, newest_series: Series) -> dict[str, Any]:
    """The context of home.html."""
    months = history.as_issued
    newest, recent = as_shown(months[-1]), months[-_TREND_MONTHS:]
    worst = most_urgent(newest)
    closures = {worst.id: histograms.closures(newest_series.triangles[worst.id])} if worst else {}
    compared = next((results for results in reversed(months) if results.comparisons), None)
    return {
        "heading": history.settings.title,
        "simulated": history.simulated,
        "results": newest,
        "verdict": verdict_of(newest),
        "network": network.picture(newest),
        "limits": limits.picture(newest, most=_WORST_LINKS),
        "recent": [results.month for results in recent],
        "noise": quality.noise(recent, quality.SMALL),
        "statuses": quality.statuses(recent, quality.SMALL),
        "to_implement": [link.id for link in newest.links if link.status == "new" and not link.superseded],
        "worst": worst,
        "miniatures": histograms.miniatures(closures),
        "compared": compared,
        "agreement": agreement(compared.comparisons if compared else []),
        "bridged": next((results for results in reversed(months) if _has_bridged_values(results)), None),
        "labs": sorted({lab for results in history.months for lab in results.labs.values()}),
        "first_month": months[0].month,
        "latest": history.latest,
        "events": history.events,
    }


def _has_bridged_values(results: Results) -> bool:
    return bool(results.bridges) or any("bridg" in row.reference.method.lower() for row in results.comparisons)


@dataclass(frozen=True)
class Agreement:
    """The small picture of a comparison. `dots` holds x, y and whether it agrees, for each row with a tolerance."""

    dots: list[tuple[float, float, bool]]
    n_within: int


def agreement(rows: Sequence[Comparison]) -> Agreement:
    """Each difference in units of its tolerance, one below the other. Those off the scale lie at its edge."""
    shares = [(row.difference_ns / row.tolerance_ns, bool(row.agrees)) for row in rows if row.tolerance_ns]
    dots = []
    for index, (share, agrees) in enumerate(shares):
        x = min(max(WIDTH / 2 + share * _TOLERANCE_WIDTH, EDGE), WIDTH - EDGE)
        y = 6 + (HEIGHT - 8) * (index + 0.5) / len(shares)
        dots.append((round(x, 1), round(y, 1), agrees))
    return Agreement(dots, n_within=sum(agrees for _, agrees in shares))
