"""index.html: the newest month at a glance, and the ways in."""

from collections.abc import Sequence
from typing import Any

from reportgen.compat.old_records import for_readers
from reportgen.records.results import Results
from reportgen.records.series import Series
from reportgen.report.attention import most_urgent
from reportgen.report.charts import drawings, histograms, limits, network, quality
from reportgen.report.headline import verdict_of
from reportgen.report.pages.addresses import with_located_findings

_WORST_LINKS, _TREND_MONTHS = 16, 24


def dashboard(months: Sequence[Results], newest_series: Series) -> dict[str, Any]:
    """What the first screen shows."""
    newest, recent = with_located_findings(for_readers(months[-1])), months[-_TREND_MONTHS:]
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
        "to_implement": [link.id for link in newest.links if link.status == "new" and not link.superseded],
        "worst": worst,
        "miniatures": drawings.miniatures(closures),
        "compared": compared,
        "agreement": drawings.agreement(compared.comparisons if compared else []),
        "bridged": next((results for results in reversed(months) if _has_bridged_values(results)), None),
    }


def _has_bridged_values(results: Results) -> bool:
    return bool(results.bridges) or any("bridg" in row.reference.method.lower() for row in results.comparisons)
