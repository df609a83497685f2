"""reports/YYYY-MM/legs.html: each leg's calibration, and what checks it."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from reportgen.formats.tables.output import Row
from reportgen.records import Record
from reportgen.records.results import Finding, LegResult
from reportgen.report.charts import leg_charts
from reportgen.report.downloads.leg_rows import leg_rows


@dataclass(frozen=True)
class LegSection:
    """`row` is the leg's row of legs.csv. `findings` name the leg, but for those that the section tells already."""

    row: Row
    findings: list[Finding]
    gnss_chart: dict[str, object] | None
    residual_chart: dict[str, object] | None
    gnss_moved: bool


def context(record: Record) -> dict[str, Any]:
    rows = leg_rows(record.results)
    doubted_first = sorted(rows, key=lambda row: row["state"] != "in doubt")
    return {
        "sections": [_section(row, record) for row in doubted_first],
        "counts": Counter(row["state"] for row in rows),
        "leg_ids": {leg.id for leg in record.results.legs},
        "has_checks": record.results.format > 1,
    }


def _section(row: Row, record: Record) -> LegSection:
    leg: LegResult = row["leg"]
    results = record.results
    findings = [finding for finding in results.findings if leg.id in finding.links]
    gnss_marks = leg_charts.marks_of(findings, with_gnss=True)
    return LegSection(
        row,
        findings=[finding for finding in findings if not _is_told(finding, leg)],
        gnss_chart=leg_charts.packed(record.series.tw_minus_gnss.get(leg.id), "TW − GNSS (ns)", gnss_marks),
        gnss_moved=any(mark.label != "clock" and mark.from_mjd >= results.first_mjd for mark in gnss_marks),
        residual_chart=leg_charts.packed(
            record.series.residuals.get(leg.id),
            "Residual (ns)",
            leg_charts.marks_of(findings, with_gnss=False),
            sign=leg.sign,
        ),
    )


def _is_told(finding: Finding, leg: LegResult) -> bool:
    """As an open doubt, or as the offsets against GNSS, whose evidence is this page as a whole."""
    return finding.text.startswith(tuple(leg.doubts)) or finding.topic == "legs"
