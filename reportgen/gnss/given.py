"""The GNSS series that a command is given with --gnss."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from reportgen.basics.errors import InputError
from reportgen.basics.names import direction, parse_pair
from reportgen.basics.settings.method import Method
from reportgen.basics.wording import listing
from reportgen.formats.itu import problems
from reportgen.formats.kinds import is_backup
from reportgen.formats.sources import Source, unpack, walk
from reportgen.formats.tables.typed import NoTable
from reportgen.gnss import folder, joining, series, tfex
from reportgen.gnss.series import Ends, GnssSeries

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class GivenSeries:
    """Files, folders or archives, with the flags that say how to read them."""

    paths: Sequence[Path]
    direction: str | None = None
    column: str | None = None

    def read(self) -> list[list[GnssSeries]]:
        """Each file's series."""
        if missing := [path for path in self.paths if not path.exists()]:
            raise InputError(f"Cannot read {missing[0]}: it does not exist. Check the path.")
        sources = [source for root in self.paths for path in walk(root) for source in unpack(path, path)]
        if len(sources) == 1:
            return [_series_in(sources[0])]
        found, refusal = [], InputError(f"{listing(self.paths)} holds no file. Give a series of UTC(A) − UTC(B) in ns.")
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
        whole = self._of_a_pair(files, link, method) or self._of_its_own(files, wanted, link, labs, method)
        used = [in_file[0] for in_file in files if in_file[0].files[0] in whole.files]
        if odd_rows := [problem for one in used for problem in one.problems]:
            log.warning(problems.summary("gnss row", odd_rows, 3))
        if constant := [one.files[0] for one in used if one.has_constant_delays]:
            names = listing(constant, 3)
            log.warning(f"{names}: CONSTANT_DELAYS is not applied. It cancels in a bridge, but not in an alignment.")
        return whole

    def _of_a_pair(self, files: Sequence[Sequence[GnssSeries]], link: Ends, method: Method) -> GnssSeries | None:
        """The link from its two laboratories' series against one time scale, unless a series is of the link itself."""
        every = [one for in_file in files for one in in_file if one.has_known_ends]
        if self.direction or any(one.oriented(link, method.aliases) for one in every):
            return None
        for scale in sorted({end for one in every for end in one.ends or ()} - {tfex.UNKNOWN_SYSTEM}):
            sides = [self._pieces(files, ends, method) for ends in ((link[0], scale), (scale, link[1]))]
            if all(sides):
                first, second = (_joined(pieces, method) for pieces in sides)
                whole = joining.chain(first, second, method.thresholds.max_gap_s)
                if not len(whole.t_s):
                    raise InputError(f"{first.name} and {second.name} have no epoch in common. Give the same days.")
                log.info(
                    f"{first.name} and {second.name} are read as {' − '.join(whole.ends or ())}, by way of {scale}."
                )
                return whole
        return None

    def _pieces(self, files: Sequence[Sequence[GnssSeries]], ends: Ends, method: Method) -> list[GnssSeries]:
        """From each file that says that it has one, the series of these ends."""
        having = (in_file for in_file in files if any(one.oriented(ends, method.aliases) for one in in_file))
        return [piece for own in having if (piece := self._chosen(own, ends, method).oriented(ends, method.aliases))]

    def _of_its_own(
        self, files: Sequence[Sequence[GnssSeries]], wanted: Ends, link: Ends, labs: Mapping[str, str], method: Method
    ) -> GnssSeries:
        chosen = [self._with_ends(self._chosen(own, link, method), wanted, labs, len(files) == 1) for own in files]
        pieces = [piece for one in chosen if (piece := one.oriented(link, method.aliases))]
        if not pieces:
            raise InputError(_why_not_of(chosen[0], wanted))
        whole = _joined(pieces, method)
        used = [one for one in chosen if one.files[0] in whole.files]
        log.info(f"{whole.name} {'are' if used[1:] else 'is'} read as {' − '.join(used[0].ends or ())}.")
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
        if self.direction:
            return chosen.declared_as(parse_pair(self.direction))
        if chosen.system_time:
            return chosen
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


def _joined(pieces: Sequence[GnssSeries], method: Method) -> GnssSeries:
    max_gap_s = method.thresholds.max_gap_s
    whole = joining.join(joining.solutions(pieces, max_gap_s), max_gap_s)
    if unused := [piece.name for piece in pieces if piece.files[0] not in whole.files]:
        log.warning(f"Not used, since other files cover the same days: {listing(unused, 3)}.")
    return whole


def _why_not_of(chosen: GnssSeries, wanted: Ends) -> str:
    if scale := chosen.system_time:
        return (
            f"{chosen.name} holds a clock minus {scale}, which is no link between two laboratories. Give both "
            f"laboratories' series against {scale}, each with its own --gnss, and named as in {wanted[0]}-{scale}.csv "
            f"or with UTC({wanted[0]}) in its TFEX header."
        )
    return (
        f"{chosen.name} is a series of {'-'.join(chosen.ends or ())}, not of {'-'.join(wanted)}. "
        "Give this link's series, or say what this one holds with --gnss-direction."
    )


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
    form = folder.format_of(source.content)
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
    try:
        return series.read(source)
    except NoTable:
        if folder.is_bipm_link(source.name):
            raise NoTable(f"{source.name}: {folder.BIPM_LINK}.") from None
        raise
