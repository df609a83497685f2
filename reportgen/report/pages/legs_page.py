"""reports/YYYY-MM/legs.html: each leg's calibration, and what checks it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from reportgen.basics.settings.method import Thresholds
from reportgen.basics.wording import count, listing
from reportgen.compat.rules import rules_of
from reportgen.formats.tables.output import Row
from reportgen.history import move_of
from reportgen.records import Record
from reportgen.records.results import Finding, LegResult
from reportgen.records.series import Trace
from reportgen.report.charts.packing import packed
from reportgen.report.downloads.leg_rows import leg_rows, state_of

_NO_CHECKS = "This month was issued without checks of its legs against GNSS, other direct calibrations and the network."
_CHART_UNIT_PS = 10


@dataclass(frozen=True)
class LegSection:
    """`row` is the leg's row of legs.csv. `findings` name the leg, but for those that the section tells already.

    `ageing_ns` is what the years without GNSS add to the leg's uncertainty today.
    """

    row: Row
    findings: list[Finding]
    gnss_chart: dict[str, object] | None
    residual_chart: dict[str, object] | None
    gnss_moved: bool
    ageing_ns: float


def context(record: Record) -> dict[str, Any]:
    results, sealed = record.results, record.provenance.settings.get("thresholds", {})
    limits = Thresholds.model_construct(**sealed)
    doubted_first = sorted(leg_rows(results), key=lambda row: row["state"] != "in doubt")
    sections = [_section(row, record, limits) for row in doubted_first]
    by_need = sorted((one for one in sections if one.row["u_now_ns"]), key=lambda one: -one.row["u_now_ns"])
    has_checks = rules_of(results.format).checks_legs
    return {
        "sections": sections,
        "headline": _headline(results.legs) if has_checks else _NO_CHECKS,
        "neediest": by_need[0] if by_need else None,
        "runner_up": by_need[1].row["leg"] if by_need[1:] else None,
        "without_u": [_name(leg) for leg in results.legs if leg.calibration.u_ns is None],
        "limits": limits,
        "leg_ids": {leg.id for leg in results.legs},
        "has_checks": has_checks,
        "has_offsets": any(leg.check for leg in results.legs),
        "has_shifts": any(leg.shift_ns is not None for leg in results.legs),
        "has_unused_files": any(p.kind in ("gnss file", "gnss unused") for p in record.provenance.problems),
    }


def _headline(legs: Sequence[LegResult]) -> str:
    """How many legs are in doubt, and what has been checked of how many."""

    def share(n: int) -> str:
        if len(legs) == 1:
            return "the leg"
        return "every leg" if n == len(legs) else f"{n} of {len(legs)} legs"

    doubted = [leg for leg in legs if leg.doubts]
    n_watched, n_tested = sum(leg.is_watched for leg in legs), sum(leg.check is not None for leg in legs)
    unchecked = [_name(leg) for leg in legs if state_of(leg) == "unchecked"]
    if len(unchecked) == len(legs):
        return f"Nothing checks {'any leg' if legs[1:] else 'the leg'}, so that a fault could pass unseen."
    sentences = [
        f"{len(doubted)} of {count(len(legs), 'leg')} {'are' if doubted[1:] else 'is'} in doubt."
        if doubted
        else "No leg is in doubt.",
        f"GNSS checks the station of {share(n_watched)}." if n_watched else "GNSS checks no leg's station.",
        f"Other direct calibrations check the CALR of {share(n_tested)}."
        if n_tested
        else "No other direct calibration checks a CALR.",
    ]
    if unchecked:
        sentences.append(f"Nothing checks {listing(unchecked, 3, 'or')}.")
    return " ".join(sentences)


def _name(leg: LegResult) -> str:
    return f"{leg.loc}–{leg.rem}"


def _section(row: Row, record: Record, limits: Thresholds) -> LegSection:
    leg: LegResult = row["leg"]
    results = record.results
    findings = [finding for finding in results.findings if leg.id in finding.links]
    gnss_marks, residual_marks = _marks(findings, with_gnss=True), _marks(findings, with_gnss=False)
    return LegSection(
        row,
        findings=[finding for finding in findings if not _is_told(finding, leg)],
        gnss_chart=_chart(record.series.tw_minus_gnss.get(leg.id), "TW − GNSS (ns)", gnss_marks),
        gnss_moved=any(mark["label"] != "clock" and mark["from_mjd"] >= results.first_mjd for mark in gnss_marks),
        residual_chart=_chart(record.series.residuals.get(leg.id), "Residual (ns)", residual_marks, sign=leg.sign),
        ageing_ns=limits.unwatched_ns * math.sqrt(leg.unwatched_years or 0),
    )


def _is_told(finding: Finding, leg: LegResult) -> bool:
    """Whether the section has it already: as an open doubt, or as the offsets against GNSS of all legs."""
    return (finding.severity == "action" and bool(leg.doubts)) or finding.topic == "legs"


def _marks(findings: Sequence[Finding], *, with_gnss: bool) -> list[dict[str, Any]]:
    """The steps and drifts, for legs.js. A step lies somewhere between its two dates, and a drift lasts that long."""
    return [
        {"label": move.label, "from_mjd": finding.from_mjd, "to_mjd": finding.to_mjd, "is_drift": move.shape == "drift"}
        for finding in findings
        if (move := move_of(finding.kind)) and finding.from_mjd is not None and finding.to_mjd is not None
        if with_gnss or not move.by_gnss
    ]


def _chart(trace: Trace | None, title: str, marks: list[dict[str, Any]], sign: int = 1) -> dict[str, object] | None:
    """A series, packed for legs.js. As plain figures, the legs would take a tenth of a month's share of the site.

    `minutes` has (interval, times) for each run of equal intervals, from MJD 0. Values are `base + steps × unit`.
    """
    if trace is None or not trace.ps:
        return None
    minutes = np.diff(np.cumsum(trace.dt_s) // 60, prepend=0).tolist()
    units = np.rint(sign * np.array(trace.ps) / _CHART_UNIT_PS).astype(int)
    base = int(np.median(units))
    return {
        "title": title,
        "minutes": [(interval, len(list(run))) for interval, run in groupby(minutes)],
        "unit_ps": _CHART_UNIT_PS,
        "base": base,
        "steps": packed(units - base),
        "marks": marks,
    }
