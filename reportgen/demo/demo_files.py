"""The files of the demo's project, each as (path in the project, text)."""

import csv
import hashlib
import io
from collections.abc import Iterator

import numpy as np

from reportgen.basics.names import lab_of, parse_pair
from reportgen.basics.periods import Period, period_of
from reportgen.basics.resources import __version__
from reportgen.demo.gnss_files import cggtts_files, series_text
from reportgen.demo.noise import Noise
from reportgen.demo.simulator import CARRIER_PHASE, Simulator
from reportgen.demo.story import Story, paper_table

Files = Iterator[tuple[str, str]]

MARK = "# The settings of reportgen's demo. All its data is simulated."
# A bridge takes ten days on each side of the change.
_DAYS_AROUND_A_CHANGE = 12


def edition(story: Story) -> str:
    """A line of the settings that tells this demo from those whose files would not fit with its own."""
    return f"# Made by reportgen {__version__} from story {hashlib.sha256(repr(story).encode()).hexdigest()[:8]}."


def settings(story: Story) -> str:
    others = enumerate(story.european_stations, story.first_ci)
    lines = [MARK, edition(story), 'title = "TWSTFT link calibration"', ""]
    lines += ["[[satellite_changes]]", f"mjd = {story.satellite.mjd}", ""]
    lines += ["[ci]", *(f'"{story.newcomer.station}-{other}" = {ci}' for ci, other in others), ""]
    return "\n".join(lines)


def of_all_months(story: Story, simulator: Simulator) -> Files:
    yield "data/references.csv", _references(story)
    first, last = (period_of(story.all_months[index], "calendar") for index in (0, -1))
    labs = [lab_of(station, {}) for station in story.legs]
    periods = {
        (lab, lab_of(story.pivot, {})): Period(first.first_mjd, last.last_mjd)
        for lab in labs
        if lab not in story.gnss.cggtts
    }
    around = Period(story.satellite.mjd - _DAYS_AROUND_A_CHANGE, story.satellite.mjd + _DAYS_AROUND_A_CHANGE)
    for a, b in (parse_pair(name) for name in story.satellite.gnss):
        periods[a, b] = around
    for (a, b), period in periods.items():
        mjd = np.arange(period.first_mjd * 24, (period.last_mjd + 1) * 24 + 1) / 24
        offset_ns = receiver_offset_ns(story, a) - receiver_offset_ns(story, b)
        yield f"data/gnss/{a}-{b}.csv", series_text(mjd, simulator.gnss(a, b, mjd, offset_ns, receiver=CARRIER_PHASE))


def of_month(story: Story, simulator: Simulator, month: str) -> Files:
    period = period_of(month, "calendar")
    for name, text in simulator.files(period):
        yield f"data/simulated/{name}", text
    for lab in story.gnss.cggtts:
        joined_mjd = story.newcomer.mjd if lab == lab_of(story.newcomer.station, {}) else period.first_mjd
        if joined_mjd <= period.last_mjd:
            days = Period(max(joined_mjd, period.first_mjd), period.last_mjd)
            for name, text in cggtts_files(simulator, lab, days, receiver_offset_ns(story, lab)):
                yield f"data/gnss/{lab}/{name}", text


def receiver_offset_ns(story: Story, lab: str) -> float:
    """The error of the receiver's own calibration."""
    return float(Noise(story.seed, ("receiver offset", lab)).random().normal(0, story.gnss.offset_ns))


def _references(story: Story) -> str:
    stream = io.StringIO()
    writer = csv.DictWriter(stream, ["loc", "rem", "calr_ns", "u_ns", "method", "source", "month"], lineterminator="\n")
    writer.writeheader()
    for name, table in (("bridged_references.csv", "Table 5"), ("published_references.csv", "Table 4")):
        source = f"Jiang, Lewandowski and Piester (2008), {table}"
        writer.writerows(row | {"source": source, "month": story.first_month} for row in paper_table(name))
    return stream.getvalue()
