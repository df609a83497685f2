"""What a month was computed from, as its record holds it."""

import platform

import numpy as np

from reportgen.basics.periods import Period
from reportgen.basics.settings.method import Method
from reportgen.basics.version import __version__
from reportgen.calibration.changes import coverage
from reportgen.calibration.links import Network
from reportgen.calibration.satellite import Bridging
from reportgen.formats.itu.reader import Lines
from reportgen.gnss import sealing
from reportgen.month.inputs import Inputs
from reportgen.records.provenance import BadTrack, Input, Provenance
from reportgen.records.results import Reference


def provenance_of(
    inputs: Inputs,
    lines: Lines,
    network: Network,
    bridging: Bridging,
    period: Period,
    method: Method,
    references: list[Reference],
    bad_tracks: list[BadTrack],
) -> Provenance:
    spans = [period, *bridging.windows]
    files = [Input(entry.name, entry.sha256, size=entry.size) for entry in inputs.catalog.within(*spans)]
    if references:
        files += [file for file, rows in inputs.reference_files if not set(rows).isdisjoint(references)]
    compared = {name for series in inputs.gnss_links(period, method).values() for name in series.files}
    files += sealing.seal(inputs.gnss, period, compared, bridging.windows, bridging.files)
    known = {(problem.kind, problem.file) for problem in network.problems}
    around_changes = [problem for problem in bridging.problems if (problem.kind, problem.file) not in known]
    return Provenance(
        inputs=files,
        spans=spans,
        references=references,
        settings=method.model_dump(mode="json"),
        versions={"reportgen": __version__, "python": platform.python_version(), "numpy": np.__version__},
        n_lines=network.tracks.n_lines,
        n_ranging=network.tracks.n_ranging,
        n_repeated=network.tracks.n_repeated,
        problems=network.problems + around_changes + inputs.gnss_problems(),
        bad_tracks=bad_tracks,
        coverage={link.id: coverage(link, period) for link in network.links},
    )
