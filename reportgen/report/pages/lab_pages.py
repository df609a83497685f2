"""labs/ and latest/: what each laboratory is to do now, as pages and as downloads."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from reportgen.basics.names import direction, file_stem, parse_pair
from reportgen.formats.tables.columns import ADVICE, MONTH_CALR
from reportgen.records.renaming import names_to_change
from reportgen.records.results import Results
from reportgen.report.downloads import files as downloads
from reportgen.report.downloads.files import Files
from reportgen.report.pages.history import History
from reportgen.report.pages.lab_tasks import TASKS, Task, tasks_of
from reportgen.report.pages.rendering import forwarding_page, page

log = logging.getLogger(__name__)


class Lab(NamedTuple):
    """A laboratory in the month that its page shows. `counts` holds the number of its links by kind of task."""

    name: str
    results: Results
    stations: list[str]
    tasks: list[Task]
    counts: Counter[str]


def _month_of_each_lab(months: Sequence[Results]) -> dict[str, Results]:
    """The newest issued month that has the laboratory; while there is none, the newest draft."""
    preferred_last = sorted(months, key=lambda results: (not results.draft, results.month))
    return dict(sorted({lab: results for results in preferred_last for lab in results.labs.values()}.items()))


def lab_files(root: Path, history: History) -> Files:
    _warn_of_unused_numbers(history.months, history.settings.ci)
    chosen = _month_of_each_lab(history.months)
    shown = {results.month: results for results in chosen.values()}
    tasks = {month: tasks_of(results, history.months, history.settings.ci) for month, results in shown.items()}
    labs = {name: _lab(name, results, tasks[results.month]) for name, results in chosen.items()}
    pages = {f"{file_stem(name)}.md": _lab_page(root, lab, history) for name, lab in labs.items()}
    sources = [shown[month] for month in sorted(shown)]
    simulated = any(results.simulated for results in sources)
    pages["index.md"] = page(root, "labs.html", "labs/", "Laboratories", labs=labs.values(), simulated=simulated)
    # Scripts may still fetch a renamed laboratory's files under its old name.
    stems = {file_stem(name): lab for name, lab in labs.items()}
    for old, new in history.former_labs.items():
        pages[f"{file_stem(old)}.html"] = forwarding_page(root, new, f"{file_stem(new)}.html", simulated)
        stems[file_stem(old)] = labs[new]
    tables: Files = {}
    for stem, lab in stems.items():
        tables |= downloads.calr_files(stem, lab.results, [task.row for task in lab.tasks])
    package = downloads.package("labs", sources, tables, {f"{stem}.csv": MONTH_CALR for stem in stems})
    files = {f"labs/{name}": content for name, content in (pages | tables | {"datapackage.json": package}).items()}
    return files | _latest_files(history, tasks[history.latest.month])


def _latest_files(history: History, tasks: Sequence[Task]) -> Files:
    """The latest month's rows under the names that it was issued with, and with the advice of its `tasks`."""
    latest = history.latest
    advised = {(task.row["loc"], task.row["rem"], task.row["li"]): task.row for task in tasks}
    renamed = names_to_change(latest, history.settings.renamed)
    rows = downloads.rows_of(latest)
    for row in rows:
        loc, rem = (renamed.get(station, station) for station in (row["loc"], row["rem"]))
        row.update({column.name: advised[loc, rem, row["li"]][column.name] for column in ADVICE})
    tables = downloads.calr_files("calr", latest, rows)
    tables["datapackage.json"] = downloads.package("latest", [latest], tables, {"calr.csv": MONTH_CALR})
    return {f"latest/{name}": content for name, content in tables.items()}


def _lab(name: str, results: Results, every_task: Sequence[Task]) -> Lab:
    stations = [station for station, own in results.labs.items() if own == name]
    tasks = [task for task in every_task if task.row["loc"] in stations]
    return Lab(name, results, stations, tasks, Counter(task.kind for task in tasks))


def _lab_page(root: Path, lab: Lab, history: History) -> bytes:
    results = lab.results
    by_year = groupby(history.lab_tables[lab.name].items(), key=lambda table: table[1][:4])
    return page(
        root,
        "lab.html",
        "labs/",
        lab.name,
        results=results,
        newest=history.months[-1],
        tasks=sorted(lab.tasks, key=lambda task: list(TASKS).index(task.kind)),
        counts=lab.counts,
        task_words=TASKS,
        addresses=history.addresses,
        legs=[leg for leg in results.legs if lab.name in (results.labs[leg.loc], results.pivot)],
        downloads={year: list(files) for year, files in by_year},
    )


def _warn_of_unused_numbers(months: Sequence[Results], ci: Mapping[str, int]) -> None:
    for key in ci:
        ends = parse_pair(key)
        if not any(direction(ends, (link.loc, link.rem), r.labs) for r in reversed(months) for link in r.links):
            log.warning(f"Under [ci] in the settings, {key} is no link that needs a CALR. Check the names.")
