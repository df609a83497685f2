"""labs/: a page and downloads for each laboratory, from its own side."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from reportgen.basics.names import direction, parse_pair
from reportgen.formats.tables.columns import MONTH_CALR
from reportgen.records.results import Results
from reportgen.report.downloads import files as downloads
from reportgen.report.downloads.files import Files
from reportgen.report.pages.paste import ACTIONS, paste_for
from reportgen.report.pages.rendering import page

log = logging.getLogger(__name__)

_ORDER = ("review", "new", "insufficient", "confirmed")


def month_of_each_lab(months: Sequence[Results]) -> dict[str, Results]:
    """The newest issued month that has the laboratory; while there is none, the newest draft."""
    preferred_last = sorted(months, key=lambda results: (not results.draft, results.month))
    return dict(sorted({lab: results for results in preferred_last for lab in results.labs.values()}.items()))


def lab_files(root: Path, months: Sequence[Results], ci: Mapping[str, int]) -> Files:
    files: Files = {}
    tables: Files = {}
    overview = []
    chosen = month_of_each_lab(months)
    month_rows = {month: downloads.rows_of(results) for month, results in {r.month: r for r in chosen.values()}.items()}
    for lab, results in chosen.items():
        rows = [row for row in month_rows[results.month] if results.labs[row["loc"]] == lab]
        tables |= downloads.calr_files(lab, results, rows)
        by_urgency = sorted(rows, key=lambda row: (row["superseded"], _ORDER.index(row["status"])))
        counts = Counter(row["status"] for row in rows if not row["superseded"])
        files[f"{lab}.md"] = page(
            root,
            "lab.html",
            "labs/",
            lab,
            results=results,
            newest=months[-1],
            rows=by_urgency,
            counts=counts,
            actions=ACTIONS,
            pastes=[(row, paste) for row in by_urgency if (paste := paste_for(row, results, ci))],
            legs=[leg for leg in results.legs if lab in (results.labs[leg.loc], results.pivot)],
        )
        overview.append((lab, results, [station for station, own in results.labs.items() if own == lab], counts))
    for key in ci:
        ends = parse_pair(key)
        if not any(direction(ends, (link.loc, link.rem), r.labs) for r in months for link in r.links):
            log.warning(f"Under [ci] in the settings, {key} is no link that needs a CALR. Check the names.")
    sources = sorted(chosen.values(), key=lambda results: results.month)
    simulated = any(results.simulated for results in sources)
    files["index.md"] = page(root, "labs.html", "labs/", "Laboratories", labs=overview, simulated=simulated)
    files["datapackage.json"] = downloads.package("labs", sources, tables, {f"{lab}.csv": MONTH_CALR for lab in chosen})
    return {f"labs/{name}": content for name, content in (files | tables).items()}
