"""history/: the overview, a page for each link, and all months as one table."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from reportgen.formats.tables import output
from reportgen.formats.tables.columns import MONTH_CALR
from reportgen.report.charts import overview, quality
from reportgen.report.downloads.files import Files, rows_of
from reportgen.report.downloads.leg_rows import state_of
from reportgen.report.pages import link_page
from reportgen.report.pages.history import History
from reportgen.report.pages.rendering import forwarding_page, page


def history_files(root: Path, history: History, tables: Mapping[str, Path]) -> Files:
    """`tables` holds the calr.csv of those months that have a current one."""
    drafts = [results.month for results in history.months if results.draft]
    shared = {"simulated": history.simulated, "drafts": drafts}
    files = {
        "history.csv": _all_months(history, tables),
        "index.md": page(root, "history.html", "history/", "History", **_overview_context(history), **shared),
    }
    own_events = defaultdict(list)
    for event in history.events:
        for pair in event.pairs:
            own_events[pair].append(event)
    for timeline in history.timelines:
        context = link_page.context(timeline, own_events[timeline.pair], history.shifts, history.addresses) | shared
        files[f"{timeline.pair}.md"] = page(root, "link.html", "history/", timeline.pair.label, **context)
    for old, new in history.former_pairs.items():
        files[f"{old}.html"] = forwarding_page(root, new.label, f"{new}.html", history.simulated)
    return {f"history/{name}": content for name, content in files.items()}


def _all_months(history: History, tables: Mapping[str, Path]) -> bytes:
    """The months' tables end to end. To write ten years of rows anew would take a tenth of a build."""
    parts = [output.to_csv(MONTH_CALR, []).encode()]
    for as_issued, results in zip(history.as_issued, history.months, strict=True):
        if results is as_issued and results.month in tables:
            table = tables[results.month].read_bytes()
        else:
            table = output.to_csv(MONTH_CALR, rows_of(results)).encode()
        parts.append(table.partition(b"\n")[2])
    return b"".join(parts)


def _overview_context(history: History) -> dict[str, Any]:
    months = overview.calendar(history.months[0].month, history.months[-1].month)
    rows = overview.rows(history.timelines, months, history.addresses)
    return {
        "months": months,
        "rows": rows,
        "views": overview.VIEWS,
        "picture": overview.picture(rows, months) if len(months) > overview.MONTHS_A_TABLE else None,
        "recent": slice(-overview.MONTHS_A_TABLE, None),
        "events": history.events,
        "legs": [(timeline.newest, state_of(leg)) for timeline in history.timelines if (leg := timeline.newest.leg)],
        "other_pairs": [timeline.pair for timeline in history.timelines if not timeline.newest.leg],
        "noise": quality.noise(history.months),
        "statuses": quality.statuses(history.months),
    }
