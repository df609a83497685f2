"""history/: the overview, a page for each link, and all months as one table."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from reportgen.basics.wording import link_name
from reportgen.calibration.timelines import Timeline
from reportgen.formats.tables import output
from reportgen.formats.tables.columns import MONTH_CALR
from reportgen.records.results import Results
from reportgen.report.charts import link_history, overview, quality
from reportgen.report.downloads import files as downloads
from reportgen.report.downloads.files import Files
from reportgen.report.pages.events import Event
from reportgen.report.pages.rendering import page


def history_files(
    root: Path, months: Sequence[Results], timelines: Sequence[Timeline], events: Sequence[Event]
) -> Files:
    names = [results.month for results in months]
    rows = overview.rows(timelines, names)
    shared = {
        "simulated": any(results.simulated for results in months),
        "drafts": [results.month for results in months if results.draft],
    }
    files = {
        "history.csv": output.to_csv(MONTH_CALR, (row for r in months for row in downloads.rows_of(r))).encode(),
        "index.md": page(
            root,
            "history.html",
            "history/",
            "History",
            months=names,
            rows=rows,
            blocks=overview.blocks(len(names)),
            glance=overview.glance(rows),
            steps={"std": overview.STD_STEPS_NS, "operated": overview.OPERATED_STEPS_NS, "n": overview.N_STEPS},
            events=events,
            pairs=[timeline.pair for timeline in timelines],
            noise=quality.noise(months),
            statuses=quality.statuses(months),
            **shared,
        ),
    }
    own_events = defaultdict(list)
    for event in events:
        for pair in event.pairs:
            own_events[pair].append(event)
    for timeline in timelines:
        files[f"{timeline.pair}.md"] = page(
            root,
            "link.html",
            "history/",
            link_name(timeline.pair),
            timeline=timeline,
            events=own_events[timeline.pair],
            calr_figure=link_history.link_calr(timeline),
            noise_figure=link_history.link_noise(timeline),
            **shared,
        )
    return {f"history/{name}": content for name, content in files.items()}
