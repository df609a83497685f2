"""The GNSS series that a command is given with --gnss."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from reportgen.basics.errors import InputError
from reportgen.basics.names import direction, parse_pair
from reportgen.basics.settings.method import Method
from reportgen.basics.wording import listing
from reportgen.formats.kinds import is_backup
from reportgen.formats.sources import Source, walk
from reportgen.formats.tables.typed import File, NoTable
from reportgen.gnss import catalog, joining, series
from reportgen.gnss.series import Ends, GnssSeries

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class GivenSeries:
    """A file, or a folder or archive of files that follow each other, with the flags that say how to read it."""

    path: Path
    direction: str | None = None
    column: str | None = None

    def read(self) -> list[list[GnssSeries]]:
        """Each file's series."""
        if not self.path.exists():
            raise InputError(f"Cannot read {self.path}: it does not exist. Check the path.")
        sources = [source for path in walk(self.path) for source in catalog.sources(path, path)]
        if len(sources) == 1:
            return [_series_in(sources[0])]
        found, refusal = [], InputError(f"{self.path} holds no file. Give a series of UTC(A) − UTC(B) in ns.")
        for source in (source for source in sources if not is_backup(source.name)):
            try:
                found.append(_series_in(source))
            except NoTable as error:
                refusal = error
        if not found:
            raise refusal
        return found

    def of_link(
        self, files: Sequence[Sequence[GnssSeries]], wanted: Ends, link: Ends, labs: Mapping[str, str], method: Method
    ) -> GnssSeries:
        """The series as the link's a − b. `wanted` is the link as the user names it."""
        pieces, refusals = [], []
        for in_file in files:
            chosen = self._with_ends(self._chosen(in_file, link, method), wanted, labs, alone=len(files) == 1)
            if oriented := chosen.oriented(link, method.aliases):
                pieces.append((chosen, oriented))
            else:
                refusals.append(
                    f"{chosen.name} is a series of {'-'.join(chosen.ends or ())}, not of {'-'.join(wanted)}."
                )
        if not pieces:
            raise InputError(
                f"{refusals[0]} Give this link's series, or say what this one holds with --gnss-direction."
            )
        whole = joining.join([oriented for _, oriented in pieces], method.thresholds.max_gap_s)
        used = [chosen for chosen, _ in pieces if chosen.files[0] in whole.files]
        log.info(f"{whole.name} {'are' if used[1:] else 'is'} read as {' − '.join(used[0].ends or ())}.")
        if unused := [chosen.name for chosen, _ in pieces if chosen.files[0] not in whole.files]:
            log.warning(f"Not used, since other files cover the same days: {listing(unused, 3)}.")
        if any(chosen.has_constant_delays for chosen in used):
            log.warning(
                f"{self.path}: CONSTANT_DELAYS is not applied. It cancels in a bridge, but not in an alignment."
            )
        return whole

    def _chosen(self, in_file: Sequence[GnssSeries], link: Ends, method: Method) -> GnssSeries:
        name = in_file[0].files[0]
        own = [one for one in in_file if one.ends and direction(one.ends, link, method.aliases)] or in_file
        if self.column and not own[0].is_tfex:
            raise InputError(f"{name} is no TFEX file, and its values are in the column ns. Leave out --gnss-column.")
        label = self.column or (method.gnss_options.column if len(own) > 1 and own[0].is_tfex else None)
        try:
            return series.in_column(in_file if self.column else own, label) if label else _only_one(own)
        except InputError as error:
            raise InputError(f"{name}: {error}.") from None

    def _with_ends(self, chosen: GnssSeries, wanted: Ends, labs: Mapping[str, str], alone: bool) -> GnssSeries:
        # A header that names a system's time outweighs the flag. A file's name does not.
        if chosen.system_time and (chosen.is_tfex or not self.direction):
            raise InputError(
                f"{chosen.name} holds a clock minus {chosen.system_time}, which is no link between two laboratories. "
                "Give UTC(A) − UTC(B): `reportgen gnss A B` makes it from their CGGTTS files."
            )
        if self.direction:
            return replace(chosen, ends=parse_pair(self.direction))
        names_labs = chosen.ends and set(chosen.ends) <= {*labs, *labs.values()}
        if not chosen.is_tfex and not chosen.names_its_ends and not names_labs and alone:
            return replace(chosen, ends=wanted)
        if chosen.ends is None:
            a, b = wanted
            raise InputError(
                f"{chosen.name} does not say which laboratory is subtracted from which. "
                f"Add --gnss-direction {a}-{b} if it holds {a} − {b}, or --gnss-direction {b}-{a} if {b} − {a}."
            )
        return chosen


def _only_one(found: Sequence[GnssSeries]) -> GnssSeries:
    if len(found) == 1:
        return found[0]
    if found[0].is_tfex:
        labels = listing((one.column for one in found), 12)
        raise InputError(f"it holds the series {labels}. Choose one with --gnss-column")
    links = listing("-".join(one.ends or ("?",)) for one in found)
    raise InputError(f"it holds the links {links}. Give a table of just the one that is wanted")


def _series_in(source: Source) -> list[GnssSeries]:
    if source.error:
        raise InputError(f"Cannot read {source.name}: {source.error}.")
    form = catalog.format_of(source)
    if form == "CGGTTS":
        raise NoTable(
            f"{source.name} is a CGGTTS file, which holds one laboratory's clock and no link. Make the link from "
            "both laboratories' files, and give that: reportgen gnss A B --format csv > A-B.csv"
        )
    if form == "ITU":
        raise NoTable(
            f"{source.name} is an ITU-R TF.1153 file of TWSTFT, and no GNSS series. Give it among the paths, "
            "and for --gnss a TFEX file or a table of mjd and ns."
        )
    return series.read(File(source.name, source.content))
