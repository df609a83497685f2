"""`reportgen demo`: a project of simulated files, which take the same path as a user's."""

import logging
from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path

from reportgen.archive.store import Stored
from reportgen.basics import storage
from reportgen.basics.errors import ReportgenError
from reportgen.basics.periods import moment_of, period_of
from reportgen.basics.settings.project import FILE_NAME
from reportgen.demo import demo_files
from reportgen.demo.demo_network import simulator_of
from reportgen.demo.story import Revision, Story, read_story
from reportgen.formats.itu.catalog import Catalog
from reportgen.formats.sources import walk
from reportgen.month.assembly import assemble
from reportgen.project.build import build
from reportgen.project.drafts import Drafts
from reportgen.project.folder import Project, find_inputs
from reportgen.project.scaffold import add_site_files, refuse_a_file
from reportgen.project.workers import Workers, workers

log = logging.getLogger(__name__)

_ISSUED_AFTER = timedelta(days=5)
_REVISED_AFTER = timedelta(days=19)


def make_demo(root: Path) -> Path:
    """Returns the home page. Running it again in the same folder finishes what is missing."""
    _refuse_real_data(root)
    story, settings = read_story(), root / FILE_NAME
    if not settings.exists():
        storage.replace_file(settings, demo_files.settings(story).encode())
    project = Project.open(root)
    if demo_files.edition(story).encode() in settings.read_bytes():
        add_site_files(root)
        with project.locked(), workers() as pool:
            _simulate(root, story, pool)
            _issue_all_but_the_last_month(project, story, pool)
    else:
        # Today's files would not continue those, and the archive is not ours to throw away.
        log.warning(
            f"{root.resolve()} holds the demo of another version of reportgen. Its data and archive are kept, and "
            "built as they are. For this version's demo, give a new folder: reportgen demo DIR"
        )
    return build(project)


def _refuse_real_data(root: Path) -> None:
    refuse_a_file(root)
    settings, data = root / FILE_NAME, root / "data"
    files = [Path(entry.path) for entry in Catalog.of_paths([data]).entries] if data.exists() else []
    files += map(Path, walk(data / "gnss")) if (data / "gnss").is_dir() else []
    if settings.exists() and settings.read_bytes().startswith(demo_files.MARK.encode()):
        found = [path for path in files if b"simulated" not in path.read_bytes().lower()]
    else:
        places = [settings, *root.glob("data/references.*"), *root.glob("archive/[0-9]*")]
        found = files + [path for path in places if path.exists()]
    if found:
        raise ReportgenError(
            f"{root.resolve()} holds data or settings that are not the demo's, such as {found[0]}. "
            "The demo would mix simulated data with them. Give it a new folder: reportgen demo DIR"
        )


def _simulate(root: Path, story: Story, pool: Workers) -> None:
    simulator = simulator_of(story)
    parts = [partial(demo_files.of_all_months, story, simulator)]
    parts += [partial(demo_files.of_month, story, simulator, month) for month in story.all_months]
    list(pool.start("Simulating files", _write_missing, [(root, part) for part in parts]))


def _write_missing(root: Path, files: Callable[[], demo_files.Files]) -> None:
    for name, text in files():
        if not (root / name).exists():
            storage.replace_file(root / name, text.encode())


def _issue_all_but_the_last_month(project: Project, story: Story, pool: Workers) -> None:
    archive, inputs, revision = project.archive, find_inputs(project, pool), story.revision
    archive.prepare()
    issued, waiting = [], []
    for month in story.all_months[:-1]:
        revisions = archive.revisions(month)
        if len(revisions) < (2 if month == revision.month else 1):
            waiting.append(month)
        else:
            issued.append(revisions[-1].results)
    # The last month is computed with the others, and the build then finds it ready.
    computing = Drafts(project, inputs, pool)
    drafts = computing.compute([*waiting, story.all_months[-1]], issued)
    if revision.month in waiting and not archive.revisions(revision.month):
        _issue_without_the_late_files(computing, revision)
    list(pool.start("Issuing months", _issue, [(project, drafts[month], revision) for month in waiting]))


def _issue_without_the_late_files(drafts: Drafts, revision: Revision) -> None:
    project, inputs = drafts.project, drafts.inputs
    month, method, folder = revision.month, project.settings.method, f"/{revision.lab.lower()}/"
    entries = inputs.of_month(month, method).catalog.entries
    early = [entry for entry in entries if not (folder in entry.name and entry.days[0] >= revision.from_mjd)]
    if record := assemble(month, replace(inputs, catalog=Catalog(early)), method, inputs.references(month)):
        project.archive.seal(drafts.after_earlier_months(record), "", _last_day(month) + _ISSUED_AFTER)


def _issue(project: Project, draft: Stored, revision: Revision) -> None:
    month = draft.results.month
    reason, delay = (revision.reason, _REVISED_AFTER) if month == revision.month else ("", _ISSUED_AFTER)
    project.archive.seal(draft.record(), reason, _last_day(month) + delay)


def _last_day(month: str) -> date:
    return moment_of(period_of(month, "calendar").last_mjd).date()
