"""reports/YYYY-MM/: one month's pages and downloads, and those of its earlier revisions."""

from collections import ChainMap, defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from reportgen.archive import differences
from reportgen.archive.store import Stored
from reportgen.basics.names import LinkId
from reportgen.basics.periods import DAY_S, month_name
from reportgen.calibration.comparison import verdict as comparison_verdict
from reportgen.compat.rules import rules_of
from reportgen.formats.itu import problems
from reportgen.records import Record
from reportgen.records.results import Comparison
from reportgen.report.charts import figures, histograms, limits, marks, network, triangle_data
from reportgen.report.downloads import extent
from reportgen.report.downloads import files as downloads
from reportgen.report.downloads.files import Files
from reportgen.report.downloads.leg_rows import leg_rows
from reportgen.report.pages import legs_page
from reportgen.report.pages.addresses import as_shown
from reportgen.report.pages.events import Event
from reportgen.report.pages.rendering import forwarding_page, page
from reportgen.report.publishing.assets import short_hash
from reportgen.report.publishing.generated import GeneratedFolder
from reportgen.report.summary import Budget, budgets, most_urgent, verdict_of

PAGES = {
    "index": "Summary",
    "calr": "CALR",
    "closures": "Closures",
    "legs": "Legs",
    "comparison": "Comparison",
    "data": "Data",
}
# A page lists this many places of each kind of problem, and this many outliers. The downloads have all.
_MOST_LISTED = 40


@dataclass(frozen=True)
class Neighbours:
    """All that a month's pages take from other months. Only `next` looks ahead.

    `last_compared` is the last earlier month that had something to compare.
    """

    previous: str | None
    next: str | None
    events: list[Event]
    last_compared: str | None = None


def write_month(root: Path, revisions: list[Stored], neighbours: Neighbours, key: str) -> None:
    """The newest revision is at the month's own address. Every revision also has one for good: r1/, r2/ …"""
    records = [stored.record() for stored in revisions]
    newest, n_revisions = records[-1], len(records)
    month, simulated = newest.results.month, newest.results.simulated
    shared = {"neighbours": neighbours, "n_revisions": n_revisions, "pages": PAGES, "changes": _changes(records)}
    files = _revision_files(root, newest, revisions[-1].sha256, "", shared)
    for number, (stored, record) in enumerate(zip(revisions[:-1], records, strict=False), 1):
        earlier = _revision_files(root, record, stored.sha256, f"r{number}/", shared)
        files |= {f"r{number}/{name}": content for name, content in earlier.items()}
    if newest.results.issue:
        files[f"r{n_revisions}/calr.csv"] = files["calr.csv"]
        forwarding = forwarding_page(root, month_name(month), "../index.html", simulated, revision=n_revisions)
        files[f"r{n_revisions}/index.html"] = forwarding
    else:
        files[extent.FILE_NAME] = extent.Extent.of(newest.results, newest.provenance).model_dump_json().encode()
    GeneratedFolder(root / "site/reports" / month).write(files, key)


def _revision_files(root: Path, record: Record, sha256: str, subfolder: str, shared: dict[str, Any]) -> Files:
    """The downloads, the charts' data and the pages of one revision. The newest has no `subfolder`."""
    rows = downloads.rows_of(record.results)
    files = downloads.month_files(record, rows)
    results = as_shown(record.results)
    record, budget = replace(record, results=results), budgets(results)
    closures = {link.id: histograms.closures(record.series.triangles[link.id]) for link in results.triangles}
    sides = {link.id: {link.id: -1} | budget[link.id].leg_signs for link in results.triangles}
    data: dict[str, bytes] = {
        link.id: triangle_data.script(record, link, sides[link.id], closures[link.id]) for link in results.triangles
    }
    if record.series.residuals:
        data["legs"] = triangle_data.legs_script(record)
    files |= {f"triangles/{name}.js": script for name, script in data.items()}
    # This names the month on each printed sheet. It is a file, since a server may forbid inline styles.
    files["footer.css"] = f'@page {{ @bottom-left {{ content: "{downloads.standing(results)}"; }} }}\n'.encode()
    shared = shared | {
        "results": results,
        "labs": sorted(set(results.labs.values())),
        "footer_style": f"footer.css?v={short_hash([files['footer.css']])}",
        "up": "../" if subfolder else "",
    }
    contexts: dict[str, dict[str, Any]] = {
        "index": {
            "verdict": verdict_of(results),
            "limits": limits.picture(results),
            "network": network.picture(results),
            "matrix": network.matrix(results),
        },
        "calr": _calr_context(record, rows, list(budget.values())),
        "closures": _closures_context(record, closures, sides) | {"data_hash": short_hash(data.values())},
        "legs": legs_page.context(record),
        "comparison": _comparison_context(record),
        "data": _data_context(record) | {"sha256": sha256},
    }
    contexts["print"] = dict(ChainMap(*contexts.values()), leg_rows=leg_rows(results))
    labels = PAGES | {"print": "Report"}
    if shared["changes"] and not subfolder:
        labels["revisions"], contexts["revisions"] = "Revisions", {}
    for name, label in labels.items():
        title = month_name(results.month) if name == "index" else f"{label}, {month_name(results.month)}"
        context = shared | contexts[name] | {"name": name}
        files[f"{name}.md"] = page(root, f"month/{name}.html", f"reports/{results.month}/{subfolder}", title, **context)
    return files


def _calr_context(record: Record, rows: list[dict[str, Any]], budget: list[Budget]) -> dict[str, Any]:
    def has_esdvar(row: dict[str, Any]) -> bool:
        return bool(row["link"].esdvar_loc_ns or row["link"].esdvar_rem_ns)

    thresholds = record.provenance.settings["thresholds"]
    return {
        "rows_4a": [row for row in rows if not has_esdvar(row)],
        "rows_4b": [row for row in rows if has_esdvar(row)],
        "unfit": [link for link in record.results.links if link.doubted or link.status in ("review", "insufficient")],
        "has_shifts": any(row["shift_ns"] is not None or row["u_now_ns"] is not None for row in rows),
        "budgets": budget,
        "has_chains": any(each.has_chain for each in budget),
        "u_from_std": thresholds.get("u_from_std", False),
        "gnss_correlation": thresholds["gnss_correlation"],
    }


def _closures_context(
    record: Record, closures: dict[LinkId, histograms.Values], sides: dict[LinkId, dict[LinkId, int]]
) -> dict[str, Any]:
    triangles = record.results.triangles
    return {
        "miniatures": histograms.miniatures(closures),
        "bins_ps": histograms.BINS_PS,
        "most_urgent": most_urgent(record.results),
        "has_residuals": bool(record.series.residuals),
        "noise_from_residuals": rules_of(record.results.format).takes_noise_from_residuals,
        "claims": [
            (finding, concerned)
            for finding in record.results.findings
            if (concerned := [link.id for link in triangles if marks.concerns(finding, link, sides[link.id])])
        ],
    }


def _comparison_context(record: Record) -> dict[str, Any]:
    """References are grouped by method, since a mean over several kinds says little. Small groups come first."""
    groups: dict[str, list[Comparison]] = defaultdict(list)
    for row in record.results.comparisons:
        groups[row.reference.method].append(row)
    bridges = zip(record.results.bridges, record.series.bridges, strict=True)
    return {
        "groups": [
            {"method": method, "rows": rows, "verdict": comparison_verdict(rows), "figure": figures.comparison(rows)}
            for method, rows in sorted(groups.items(), key=lambda group: len(group[1]))
        ],
        "doubted": {link.id for link in record.results.links if link.doubted},
        "bridges": [(bridge, figures.bridge(bridge, series)) for bridge, series in bridges],
    }


def _data_context(record: Record) -> dict[str, Any]:
    provenance = record.provenance
    outliers = [
        (link_id, sum(series.dt_s[: i + 1]) / DAY_S, series.closure_ps[i] / 1000, fate)
        for link_id, series in record.series.triangles.items()
        for fate, indices in (("left out", series.left_out), ("marked, kept", series.marked))
        for i in indices
    ]
    return {
        "provenance": provenance,
        "days": range(record.results.first_mjd, record.results.last_mjd + 1),
        "coverage": [(key, counts, sum(counts), 0.7 * max(counts)) for key, counts in provenance.coverage.items()],
        "problems": [
            (
                problems.KINDS[kind],
                problems.extent(group),
                [problems.describe(p, 12) for p in group[:_MOST_LISTED]],
                len(group),
            )
            for kind, group in problems.by_kind(provenance.problems).items()
        ],
        "outliers": sorted(outliers, key=lambda outlier: -abs(outlier[2]))[: 5 * _MOST_LISTED],
        "n_outliers": len(outliers),
        # Files can mark themselves as simulated, so that setting would contradict the page's banner.
        "settings": [(key, value) for key, value in differences.flattened(provenance.settings) if key != "simulated"],
    }


def _changes(records: list[Record]) -> list[dict[str, Any]]:
    """What each revision changed, the newest first."""
    return [
        {
            "before": old.results.issue,
            "issue": new.results.issue,
            "links": differences.of_values(old.results.links, new.results.links),
            "inputs": differences.of_inputs(old.provenance.inputs, new.provenance.inputs),
            "settings": differences.of_settings(old.provenance.settings, new.provenance.settings),
            "references": differences.of_references(old.provenance.references, new.provenance.references),
            "versions": [record.provenance.versions.get("reportgen") for record in (old, new)],
        }
        for new, old in pairwise(reversed(records))
    ]
