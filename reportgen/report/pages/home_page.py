"""index.html: the newest month at a glance, and the ways in."""

from collections.abc import Sequence
from typing import Any

from reportgen.calibration.comparison import verdict as comparison_verdict
from reportgen.records.results import Comparison, Results
from reportgen.records.series import Series
from reportgen.report.attention import most_urgent
from reportgen.report.charts import drawings, histograms, limits, network, quality
from reportgen.report.headline import verdict_of

_WORST_LINKS, _TREND_MONTHS = 16, 24


def dashboard(months: Sequence[Results], newest_series: Series) -> dict[str, Any]:
    """What the first screen shows."""
    newest, recent = months[-1], months[-_TREND_MONTHS:]
    worst = most_urgent(newest)
    closures = {worst.id: histograms.closures(newest_series.triangles[worst.id])} if worst else {}
    compared = next((results for results in reversed(months) if results.comparisons), None)
    return {
        "results": newest,
        "verdict": verdict_of(newest),
        "network": network.picture(newest),
        "limits": limits.picture(newest, most=_WORST_LINKS),
        "recent": [results.month for results in recent],
        "noise": quality.noise(recent, quality.SMALL),
        "statuses": quality.statuses(recent, quality.SMALL),
        "worst": worst,
        "miniatures": drawings.miniatures(closures),
        "compared": compared,
        "agreement": _agreement(compared.comparisons) if compared else "",
        "bridged": next((results for results in reversed(months) if _has_bridged_values(results)), None),
    }


def _agreement(rows: Sequence[Comparison]) -> str:
    """The verdict's first sentence. Its mean difference would mix the methods."""
    return comparison_verdict(rows).partition(". ")[0] + "."


def _has_bridged_values(results: Results) -> bool:
    return bool(results.bridges) or any("bridg" in row.reference.method.lower() for row in results.comparisons)
