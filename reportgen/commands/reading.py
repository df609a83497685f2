"""From the paths and settings that a command is given to the links in them."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from reportgen.basics.errors import InputError
from reportgen.basics.periods import Period
from reportgen.basics.settings.method import Method
from reportgen.basics.settings.project import load_settings
from reportgen.basics.wording import listing
from reportgen.calibration.links import Network
from reportgen.formats.itu import problems
from reportgen.formats.itu.catalog import Catalog
from reportgen.formats.itu.reader import Lines
from reportgen.month.inputs import Inputs

log = logging.getLogger(__name__)

Rows = list[dict[str, Any]]

_PASSED_OVER = {
    "backup": "a backup: copy it to another name to have it read",
    "transfer": "an unfinished transfer: wait for it, or rename it if it is whole",
    "CGGTTS": "a CGGTTS file, which `reportgen gnss` reads",
    "TFEX": "a TFEX file, which `bridge` and `align` take as --gnss",
}


@dataclass(frozen=True)
class Options:
    """A settings file, and the flags that override it."""

    path: Path | None
    pivot: str | None = None
    epochs: str | None = None

    @cached_property
    def method(self) -> Method:
        return load_settings(self.path, pivot=self.pivot, epochs=self.epochs).method


def find_inputs(paths: Sequence[Path], options: Options) -> Inputs:
    catalog = Catalog.of_paths(paths)
    if not catalog.entries:
        where = listing(map(str, paths)) or "an empty list of paths"
        if catalog.passed_over:
            found = catalog.passed_over[0]
            what = _PASSED_OVER[found.leftover or str(found.kind)]
            raise InputError(f"No ITU-R TF.1153 file was found in {where}. {found.name} is {what}.")
        raise InputError(f"No ITU-R TF.1153 file was found in {where}. Give the daily files, or a folder of them.")
    catalog.tell_of_passed_over(has_gnss_folder=True)
    return Inputs(catalog, options.path and options.path.parent)


def read_lines(inputs: Inputs, period: Period, method: Method) -> tuple[Lines, Network]:
    """The lines, and the links that they form. What is wrong in the files is logged."""
    lines, network = inputs.network(period, method)
    for kind, group in problems.by_kind(network.problems).items():
        if kind == "unpaired":
            log.info(f"{problems.KINDS[kind].title}: {problems.extent(group)}.")
        else:
            log.warning(problems.summary(kind, group, 10))
    if not len(network.tracks.table):
        raise InputError(
            "There is no usable track. A track needs a line from each of its two stations, with the same MJD and "
            "STTIME, so give both laboratories' files. `reportgen check` shows what is wrong in them."
        )
    if method.simulated or lines.simulated:
        log.info("This data is simulated.")
    return lines, network
