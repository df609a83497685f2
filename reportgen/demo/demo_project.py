"""`reportgen demo`: a project of simulated ITU files, which take the same path as a user's."""

import csv
import io
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from reportgen.basics import storage
from reportgen.basics.errors import ReportgenError
from reportgen.basics.periods import moment_of, period_of, shift_month
from reportgen.basics.settings.project import FILE_NAME
from reportgen.demo import demo_network
from reportgen.demo.demo_network import Story
from reportgen.demo.simulator import COMMENT, Simulator
from reportgen.formats.itu.catalog import Catalog
from reportgen.month.assembly import assemble
from reportgen.month.inputs import Inputs
from reportgen.project.build import build
from reportgen.project.folder import Project
from reportgen.project.index import find_inputs
from reportgen.project.scaffold import add_site_files, refuse_a_file
from reportgen.project.workers import workers

_MARK = "# The settings of reportgen's demo. All its data is simulated."
_ISSUED_AFTER = timedelta(days=5)
_REVISED_AFTER = timedelta(days=19)


def make_demo(root: Path) -> Path:
    """Returns the home page. Running it again in the same folder finishes what is missing."""
    _refuse_real_data(root)
    story = demo_network.story()
    simulator = Simulator(demo_network.links_of(story), story["seed"])
    months = [shift_month(story["first_month"], by) for by in range(story["months"])]
    for name, text in {
        FILE_NAME: _settings(story),
        "data/references.csv": _references(story),
        **_gnss(story, simulator),
    }.items():
        if not (root / name).exists():
            storage.replace_file(root / name, text.encode())
    add_site_files(root)
    project = Project.open(root)
    with project.locked(), workers() as pool:
        list(pool.start("Simulating months", _simulate, [(simulator, month, project.data) for month in months]))
        inputs, method = find_inputs(project, pool), project.settings.method
        calls = [(project, month, inputs.of_month(month, method), story["revision"]) for month in months[:-1]]
        project.archive.prepare()
        list(pool.start("Issuing months", _issue, calls))
    return build(project)


def _refuse_real_data(root: Path) -> None:
    refuse_a_file(root)
    settings = root / FILE_NAME
    entries = Catalog.of_paths([root / "data"]).entries if (root / "data").exists() else []
    if settings.exists() and settings.read_bytes().startswith(_MARK.encode()):
        found = [entry.name for entry in entries if COMMENT.encode() not in Path(entry.path).read_bytes()]
    else:
        places = [settings, *root.glob("data/references.*"), *root.glob("data/gnss/*"), *root.glob("archive/[0-9]*")]
        found = [entry.name for entry in entries] + [str(path) for path in places if path.exists()]
    if found:
        raise ReportgenError(
            f"{root.resolve()} holds data or settings that are not the demo's, such as {found[0]}. "
            "The demo would mix simulated data with them. Give it a new folder: reportgen demo DIR"
        )


def _settings(story: Story) -> str:
    newcomer = story["newcomer"]
    stations = demo_network.european_stations(story)
    numbers = [f'"{newcomer["station"]}-{other}" = {ci}' for ci, other in enumerate(stations, story["first_ci"])]
    lines = [
        _MARK,
        'title = "TWSTFT link calibration"',
        "",
        "[[satellite_changes]]",
        f"mjd = {story['satellite']['mjd']}",
    ]
    return "\n".join([*lines, "", "[ci]", *numbers, ""])


def _references(story: Story) -> str:
    stream = io.StringIO()
    writer = csv.DictWriter(stream, ["loc", "rem", "calr_ns", "u_ns", "method", "source", "month"], lineterminator="\n")
    writer.writeheader()
    for name, table in (("bridged_references.csv", "Table 5"), ("published_references.csv", "Table 4")):
        source = f"Jiang, Lewandowski and Piester (2008), {table}"
        writer.writerows(
            row | {"source": source, "month": story["first_month"]} for row in demo_network.paper_table(name)
        )
    return stream.getvalue()


def _gnss(story: Story, simulator: Simulator) -> dict[str, str]:
    change = story["satellite"]
    mjd = np.arange((change["mjd"] - 12) * 48, (change["mjd"] + 12) * 48) / 48
    files = {}
    for number, name in enumerate(change["gnss"]):
        a, b = name.split("-")
        ns = simulator.gnss(a, b, mjd, offset_ns=1.5 * number - 3.2, noise_ns=0.08)
        rows = "".join(f"{t:.5f},{value:.3f},true\n" for t, value in zip(mjd, ns, strict=True))
        files[f"data/gnss/{name}.csv"] = "mjd,ns,simulated\n" + rows
    return files


def _simulate(simulator: Simulator, month: str, data: Path) -> None:
    for name, text in simulator.files(period_of(month, "calendar")):
        path = data / "simulated" / name
        if not path.exists():
            storage.replace_file(path, text.encode())


def _issue(project: Project, month: str, inputs: Inputs, revision: Story) -> None:
    ended: date = moment_of(period_of(month, "calendar").last_mjd).date()
    issues = [(inputs, "", ended + _ISSUED_AFTER)]
    if month == revision["month"]:
        folder = f"/{revision['lab'].lower()}/"
        early = [e for e in inputs.catalog.entries if not (folder in e.name and e.days[0] >= revision["from_mjd"])]
        issues = [
            (Inputs(Catalog(early), inputs.root), *issues[0][1:]),
            (inputs, revision["reason"], ended + _REVISED_AFTER),
        ]
    for given, reason, day in issues[len(project.archive.revisions(month)) :]:
        if record := assemble(month, given, project.settings.method, given.references(month)):
            project.archive.seal(record, reason, day)
