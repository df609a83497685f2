"""What the guards are given, made in the test's own process and without a site."""

from datetime import date
from itertools import starmap
from types import SimpleNamespace

from reportgen.month.assembly import assemble
from reportgen.project.folder import Project, find_inputs

THREE = ("CH01", "OP01", "PTB04")
FETCHED = '[fetch]\nurls = ["http://127.0.0.1/{MJD}"]\n'
IN_THIS_PROCESS = SimpleNamespace(start=lambda title, function, calls: starmap(function, calls))


def opened(root, settings=""):
    (root / "reportgen.toml").write_text(settings)
    project = Project.open(root)
    return project, find_inputs(project, IN_THIS_PROCESS, trust_index=False)


def draft_of(project, inputs, month):
    return assemble(month, inputs, project.settings.method, inputs.references(month))


def seal(root, month="2008-04", settings=""):
    project, inputs = opened(root, settings)
    return project.archive.seal(draft_of(project, inputs, month), "", date(2008, 7, 5))


def remove(root, *patterns):
    for pattern in patterns:
        for path in list(root.glob(pattern)):
            path.unlink()


def span(first_mjd, last_mjd):
    return list(range(first_mjd, last_mjd + 1))
